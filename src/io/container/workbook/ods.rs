//! OpenDocument workbooks. calamine drops their percent cells, and expands repeated ones without our limits.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::{Cell, Sheet, damaged};
use crate::error::Result;
use crate::io::container::archive::Archive;

pub(super) fn sheets(archive: &Archive, blank: &Sheet) -> Result<Vec<(String, Sheet)>> {
    let content = String::from_utf8(archive.member("content.xml")?).map_err(damaged)?;
    let mut xml = Reader::from_str(&content);
    xml.config_mut().expand_empty_elements = true;
    let (mut sheets, mut cells) = (Vec::<(String, Sheet)>::new(), Vec::<(usize, usize, Cell)>::new());
    let (mut row, mut rows, mut column) = (0usize, 1, 0usize);
    loop {
        match xml.read_event().map_err(damaged)? {
            Event::Start(tag) => match tag.local_name().as_ref() {
                "table" => {
                    // The limit on the length holds for all sheets together.
                    let length = sheets.last().map_or(0, |last| last.1.length);
                    sheets.push((
                        attribute(&tag, "name")?.unwrap_or_default(),
                        Sheet { length, ..blank.clone() },
                    ));
                    row = 0;
                }
                "table-row" => (rows, column) = (repeats(&tag, "number-rows-repeated")?, 0),
                "table-cell" | "covered-table-cell" => {
                    let end = column.saturating_add(repeats(&tag, "number-columns-repeated")?);
                    cells.extend(cell(&tag, text_within(&mut xml)?)?.map(|cell| (column, end, cell)));
                    column = end;
                }
                _ => {}
            },
            Event::End(tag) if tag.local_name().as_ref() == "table-row" => {
                let (end, sheet) = (
                    row.saturating_add(rows),
                    sheets.last_mut().ok_or_else(|| damaged("a row has no sheet"))?,
                );
                for row in (row..end).take_while(|_| !cells.is_empty()) {
                    for (first, end, cell) in &cells {
                        (*first..*end).try_for_each(|column| sheet.1.put(row, column, cell))?;
                    }
                }
                cells.clear();
                row = end;
            }
            Event::Eof => return Ok(sheets),
            _ => {}
        }
    }
}

fn cell(tag: &BytesStart, text: String) -> Result<Option<Cell>> {
    let value = attribute(tag, "value")?.and_then(|value| value.parse().ok());
    Ok(match (attribute(tag, "value-type")?.as_deref(), value, attribute(tag, "formula")?) {
        (Some("percentage"), Some(value), _) => Some(Cell::Percent(value)),
        (Some("float" | "currency"), Some(value), _) => Some(Cell::Number(value)),
        (None | Some("float"), None, Some(formula)) if text.is_empty() => {
            Some(Cell::Formula(formula.split_once('=').map_or(&*formula, |parts| parts.1).into()))
        }
        _ => Some(attribute(tag, "string-value")?.unwrap_or(text))
            .filter(|text| !text.is_empty())
            .map(Cell::Text),
    })
}

/// The text up to the end of the element that has just begun, without any comment on it.
fn text_within(xml: &mut Reader<&[u8]>) -> Result<String> {
    let (mut text, mut depth) = (String::new(), 1);
    while depth > 0 {
        match xml.read_event().map_err(damaged)? {
            Event::Start(tag) if tag.local_name().as_ref() == "annotation" => {
                xml.read_to_end(tag.name()).map_err(damaged)?;
            }
            Event::Start(tag) => {
                text.extend(["p", "s", "tab"].contains(&tag.local_name().as_ref()).then_some(' '));
                depth += 1;
            }
            Event::End(_) => depth -= 1,
            Event::Text(part) => text += &part,
            Event::GeneralRef(name) => text += &unescape(&format!("&{};", &*name)).map_err(damaged)?,
            Event::Eof => return Err(damaged("it is cut off")),
            _ => {}
        }
    }
    Ok(text.trim().into())
}

/// The first attribute of this name, in any namespace.
fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    let found =
        tag.attributes().with_checks(false).flatten().find(|found| found.key.local_name().as_ref() == name);
    found.map(|found| Ok(unescape(&found.value).map_err(damaged)?.into_owned())).transpose()
}

fn repeats(tag: &BytesStart, name: &str) -> Result<usize> {
    attribute(tag, name)?
        .map_or(Ok(1), |count| count.parse().map(|count: usize| count.max(1)).map_err(damaged))
}
