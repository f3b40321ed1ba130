//! JSON that is a table: a list of flat records, or an object of columns.

use std::borrow::Cow;
use std::collections::HashMap;

use super::File;
use super::labels::is_label;
use crate::error::Result;
use crate::io::container::literal::{Node, Value};
use crate::io::container::rows::{Rows, end_row, push_cell};
use crate::io::layout::Stored;
use crate::io::layout::table::Table;
use crate::io::words::labels::{bare, is_pauli, is_polarization, order_name};
use crate::io::words::names::{self, Names, key};
use crate::io::words::number::Exact;
use crate::io::words::outcomes::Style;
use crate::io::words::settings::is_setting;

/// More would let a few ragged records fill a huge table.
const MOST_COLUMNS: usize = 1 << 10;

/// The node as CSV with a line for each record, if it is a table. The shots may stand in the `outer` node.
pub(super) fn table(node: &Node, outer: &Node) -> Option<String> {
    let has = |record: &Node, all: &[Names]| {
        let is_named = |name: &str| {
            all.iter().any(|names| {
                [&key(name), key(name).trim_end_matches(char::is_numeric)]
                    .iter()
                    .any(|key| names.contains(key))
            })
        };
        record
            .entries()
            .iter()
            .any(|(name, value)| is_named(name) && (value.is_nested() || !std::ptr::eq(record, node)))
    };
    let labels = [names::BASIS, names::REAL, names::UP, names::STAYS_0, names::PREPARED, names::HALF_WAVE];
    let is_record = |record: &Node| {
        record.entries().iter().all(|entry| !entry.1.is_nested())
            && (has(record, &labels) || has(record, &[names::COUNT]))
    };
    let (mut names, rows) = match &node.value {
        Value::List(records) if is_record(records.first()?) => of_records(records.iter())?,
        Value::List(rows) if rows.first()?.list().is_ok_and(is_row) => (Vec::new(), of_lists(rows)?),
        Value::Map(_) if node.get("columns").is_some() => {
            let names = node.get("columns")?.list().ok()?.iter().map(cell).collect::<Option<_>>()?;
            (names, of_lists(node.get("data")?.list().ok()?)?)
        }
        Value::Map(_) if has(node, &labels) => of_columns(node)?,
        Value::Map(records) if records.iter().all(|record| is_record(&record.1)) => {
            let (mut names, mut rows) = of_records(records.iter().map(|record| &record.1))?;
            let (index, first) = records.first()?;
            names.push(match () {
                () if has(first, &[names::UP, names::STAYS_0]) && !has(first, &[names::QUBIT]) => {
                    "qubit".into()
                }
                () if is_label(index) && !has(first, &[names::BASIS]) => "basis".into(),
                () => "".into(),
            });
            rows.iter_mut().zip(records).for_each(|(row, record)| row.push(record.0.as_ref().into()));
            (names, rows)
        }
        _ => return None,
    };
    let has_own = names.is_empty() || names.iter().any(|name| names::SHOTS.contains(&key(name).as_str()));
    let is_bare = |name: &Cow<str>| {
        [names::PROBABILITY, names::VALUE].iter().any(|all| all.contains(&key(name).as_str()))
    };
    let shots = super::metadata::shots_in(outer, false)
        .filter(|_| !has_own && names.iter().any(is_bare))
        .and_then(cell);
    names.extend(shots.is_some().then_some("shots".into()));
    let mut text = String::new();
    for (row, further) in std::iter::once((&names, &None)).chain(rows.iter().zip(std::iter::repeat(&shots))) {
        row.iter().chain(further).for_each(|cell| push_cell(&mut text, cell));
        end_row(&mut text);
    }
    Some(text)
}

/// Whether a list is a setting with several further cells, and not a setting with its result.
fn is_row(cells: &[Node]) -> bool {
    cells.len() > 2
        && cells.iter().all(|cell| !cell.is_nested())
        && cells.iter().any(|cell| {
            cell.text().is_some_and(|text| is_setting(text) || names::BASIS.contains(&key(text).as_str()))
        })
}

/// What a table would say above its header about the qubits, in two lines.
pub(super) fn comments(order: Option<&str>, root: &Node) -> Result<String> {
    let numbers = root.get("qubit_numbers").map(|numbers| numbers.each(Node::index)).transpose()?;
    let numbers =
        numbers.map(|numbers| numbers.iter().map(|number| format!(" {number}")).collect::<String>());
    let order = order.map(|order| format!("# qubit_order: {}", order.escape_debug()));
    Ok(format!(
        "{}\n{}\n",
        order.unwrap_or_default(),
        numbers.map(|all| format!("# qubit_numbers:{all}")).unwrap_or_default()
    ))
}

/// From the counts that each prepared bit string gave.
pub(super) fn of_calibrations(calibrations: &[(&str, &Node)]) -> Result<String> {
    let mut text = String::from("prepared,outcome,count\n");
    for (prepared, counts) in calibrations {
        if !counts.is_map() {
            return Err(counts.expected("counts by outcome"));
        }
        for (outcome, count) in counts.entries() {
            let outcome = Style::Bits.bits(&bare(prepared), outcome).map_err(|error| count.at(error))?;
            [prepared, &*outcome, &Exact(count.number()?).to_string()]
                .into_iter()
                .for_each(|cell| push_cell(&mut text, cell));
            end_row(&mut text);
        }
    }
    Ok(text)
}

pub(super) fn of_bases(bases: &[Node]) -> String {
    let mut text = String::from("basis\n");
    for basis in bases.iter().filter_map(Node::text) {
        push_cell(&mut text, basis);
        end_row(&mut text);
    }
    text
}

type Line<'n> = Vec<Cow<'n, str>>;
/// The names of the columns, and the rows.
type Cells<'n> = (Line<'n>, Vec<Line<'n>>);

fn of_lists<'n>(rows: &'n [Node<'n>]) -> Option<Vec<Line<'n>>> {
    rows.iter().map(|row| row.list().ok()?.iter().map(cell).collect()).collect()
}

fn of_records<'n>(records: impl ExactSizeIterator<Item = &'n Node<'n>> + Clone) -> Option<Cells<'n>> {
    let (mut names, mut places) = (Line::new(), HashMap::new());
    for record in records.clone() {
        for (name, value) in record.is_map().then(|| record.entries())? {
            if value.is_nested() || names.len() > MOST_COLUMNS {
                return None;
            }
            places.entry(name.as_ref()).or_insert_with(|| {
                names.push(name.as_ref().into());
                names.len() - 1
            });
        }
    }
    crate::limits::check_memory("the table", 64.0 * (names.len() * records.len()) as f64).ok()?;
    let row = |record: &'n Node<'n>| {
        let mut row = vec![Cow::from(""); names.len()];
        record
            .entries()
            .iter()
            .try_for_each(|(name, value)| cell(value).map(|cell| row[places[name.as_ref()]] = cell))?;
        Some(row)
    };
    let rows = records.map(row).collect::<Option<_>>()?;
    Some((names, rows))
}

/// Lists of one length, or pandas's objects that are keyed by row.
fn of_columns<'n>(node: &'n Node<'n>) -> Option<Cells<'n>> {
    let columns: Vec<_> = node
        .entries()
        .iter()
        .filter(|(name, column)| column.is_nested() && name != "qubit_numbers")
        .collect();
    let first = &columns.first()?.1;
    let rows = first.list().map_or(first.entries().len(), <[_]>::len);
    let keys = |column: &'n Node<'n>| column.entries().iter().map(|entry| &entry.0);
    let is_even = |column: &'n Node<'n>| {
        keys(column).eq(keys(first)) && column.list().map_or(column.entries().len(), <[_]>::len) == rows
    };
    // `{"pauli": {"XZ": 0.4}}` has no rows.
    let has_labels = keys(first).any(|name| is_pauli(&bare(name)) || is_polarization(name));
    if has_labels || !columns.iter().all(|(_, column)| is_even(column)) {
        return None;
    }
    let entry = |column: &'n Node<'n>, row: usize| {
        column.list().map_or_else(|_| &column.entries()[row].1, |cells| &cells[row])
    };
    let rows = (0..rows)
        .map(|row| columns.iter().map(|(_, column)| cell(entry(column, row))).collect())
        .collect::<Option<_>>()?;
    Some((columns.iter().map(|(name, _)| name.as_ref().into()).collect(), rows))
}

fn cell<'n>(node: &'n Node) -> Option<Cow<'n, str>> {
    Some(match &node.value {
        Value::Null => "null".into(),
        Value::Bool(flag) => flag.to_string().into(),
        Value::Number(number) => Exact(*number).to_string().into(),
        Value::Complex(number) => number.to_string().into(),
        Value::Text(text) => text.as_ref().into(),
        Value::List(_) | Value::Map(_) => return None,
    })
}

pub(super) fn read(table: &str, file: &File) -> Result<Stored> {
    // The comments and the header come before record 1.
    let text = comments(Some(order_name(file.order)), file.root)? + table;
    Ok(Table::find(Rows::new(&text, "record", -2), file.reading)?.read()?.0)
}
