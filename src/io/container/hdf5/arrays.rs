//! All datasets of a lab's own HDF5 file or of MATLAB's version 7.3, as arrays.

use std::collections::BTreeSet;
use std::rc::Rc;

use hdf5::types::{IntSize, TypeDescriptor as Type, VarLenAscii, VarLenUnicode};
use hdf5::{File, Group, LinkType, Location, ObjectReference1, ReferencedObject};

use super::datasets::{Column, DOUBLE, numbers_attribute, record, text_attribute, texts_attribute};
use super::{damaged, ffi};
use crate::error::{Error, Result};
use crate::io::container::array::{Array, Entries, Packing, Values, unpadded};
use crate::io::container::mat;
use crate::limits;

const CLASS: &str = "MATLAB_class";

/// Also says whether MATLAB wrote them. Links are not followed.
pub(crate) fn all(file: &File) -> Result<(Vec<Array<'static>>, bool)> {
    let (mut arrays, mut is_matlab) = (Vec::new(), false);
    let (mut waiting, mut seen) = (vec![(Group::clone(file), String::new())], BTreeSet::new());
    while let Some((group, path)) = waiting.pop() {
        let token = group.loc_info().map_err(damaged)?.token;
        if !seen.insert(format!("{token:?}")) || path.matches('/').count() > limits::MAX_DEPTH {
            continue;
        }
        arrays.extend(attributes(&group, &path));
        let (mut names, first) = (Vec::new(), waiting.len());
        let visit = |name: &str, info: hdf5::LinkInfo| {
            // MATLAB keeps the content of cells and objects under #refs# and #subsystem#.
            names.extend(
                (info.link_type == LinkType::Hard && !name.starts_with('#')).then(|| name.to_owned()),
            );
            Ok(())
        };
        group.iter_visit_default(visit).map_err(damaged)?;
        for name in names {
            let full = format!("{path}{name}");
            if let Ok(inner) = group.group(&name) {
                waiting.push((inner, full + "/"));
                continue;
            }
            let found = group.dataset(&name).map_err(damaged).and_then(|dataset| {
                let column = Column::of(dataset, &full)?;
                let class = text_attribute(&column.dataset, CLASS)?;
                is_matlab |= class.is_some();
                match class.as_deref() {
                    Some("char" | "cell" | "string" | "table") => {
                        Ok(mat::named(&full, leaves(file, &column, 0)?).collect())
                    }
                    None if matches!(column.kind, Type::Reference(_)) => {
                        Ok(mat::named(&full, leaves(file, &column, 0)?).collect())
                    }
                    _ => {
                        let named = ["units", "unit", "Units", "Unit"].iter();
                        let unit =
                            named.filter_map(|name| text_attribute(&column.dataset, name).ok()?).next();
                        let further = attributes(&column.dataset, &full);
                        let mut all = fields(&full, column, class.is_some());
                        all.iter_mut().for_each(|array| array.unit.clone_from(&unit));
                        all.extend(further);
                        Ok(all)
                    }
                }
            });
            arrays.extend(found.unwrap_or_else(|error| vec![Array::unreadable(&full, error)]));
        }
        waiting[first..].reverse();
    }
    Ok((arrays, is_matlab))
}

/// The attributes of a group or dataset that are numbers or text, but for those that libraries add.
fn attributes(owner: &Location, path: &str) -> Vec<Array<'static>> {
    let is_own = |name: &&String| {
        !["_", "MATLAB_", "Python.", "unit", "Unit"].iter().any(|prefix| name.starts_with(prefix))
            && name.contains(char::is_lowercase)
    };
    let array = |name: &String| {
        let texts = || Some(Values::Texts(texts_attribute(owner, name).ok()??));
        let numbers = numbers_attribute(owner, name).ok().flatten();
        let values =
            numbers.map(|all| Values::Numbers(all.into_iter().map(Into::into).collect())).or_else(texts)?;
        let entries = Entries::new(owner.attr(name).ok()?.shape(), false, values).ok()?;
        Some(Array::of(&format!("{path}@{name}"), entries))
    };
    owner.attr_names().unwrap_or_default().iter().filter(is_own).take(64).filter_map(array).collect()
}

/// The dataset, or each field of its records. MATLAB stores the axes in reverse.
pub(crate) fn fields(name: &str, column: Column, reversed: bool) -> Vec<Array<'static>> {
    let parts: Vec<(Option<String>, Type)> = match &column.kind {
        Type::Compound(all) if !column.is_complex => {
            all.fields.iter().map(|field| (Some(field.name.clone()), field.ty.clone())).collect()
        }
        kind => vec![(None, kind.clone())],
    };
    let (shape, column) = (axes(&column, reversed), Rc::new(column));
    let array = |(field, kind): (Option<String>, Type)| {
        let name = field.as_ref().map_or(name.into(), |field| format!("{name}/{field}"));
        let is_text = matches!(
            kind,
            Type::FixedAscii(_) | Type::FixedUnicode(_) | Type::VarLenAscii | Type::VarLenUnicode
        );
        let (column, whole) = (column.clone(), shape.clone());
        Array::lazy(name, shape.clone(), is_text, move || {
            Entries::new(whole.clone(), reversed, values(&column, field.as_deref(), &kind)?)
        })
    };
    parts.into_iter().map(array).collect()
}

fn axes(column: &Column, reversed: bool) -> Vec<usize> {
    if reversed { column.shape.iter().rev().copied().collect() } else { column.shape.clone() }
}

fn values(column: &Column, field: Option<&str>, kind: &Type) -> Result<Values> {
    let unreadable = |error| column.unreadable(error);
    let read = |kind: &Type, bytes: usize| {
        column.check_size(bytes as f64)?;
        let kind = field.map_or(kind.clone(), |field| record(&[(field, kind.clone())]));
        ffi::read_as(&column.dataset, &kind).map_err(unreadable)
    };
    let packed = |kind, size| Packing { kind, size, big_endian: cfg!(target_endian = "big") };
    let text = |bytes: &[u8]| unpadded(&String::from_utf8_lossy(bytes));
    Ok(match *kind {
        _ if column.is_complex => Values::Numbers(column.complex()?),
        Type::Unsigned(IntSize::U1) | Type::Boolean => Values::Packed(read(kind, 1)?, packed(b'u', 1)),
        Type::FixedAscii(size @ 1..) | Type::FixedUnicode(size @ 1..) => {
            Values::Texts(read(kind, 2 * size + 32)?.chunks_exact(size).map(text).collect())
        }
        Type::VarLenAscii if field.is_none() => {
            column.check_size(100.0)?;
            let all = column.dataset.read_raw::<VarLenAscii>().map_err(unreadable)?;
            Values::Texts(all.iter().map(|one| text(one.as_bytes())).collect())
        }
        Type::VarLenUnicode if field.is_none() => {
            column.check_size(100.0)?;
            let all = column.dataset.read_raw::<VarLenUnicode>().map_err(unreadable)?;
            Values::Texts(all.iter().map(|one| text(one.as_bytes())).collect())
        }
        _ => Values::Packed(read(&DOUBLE, 8)?, packed(b'f', 8)),
    })
}

/// What MATLAB's characters or cells hold. A cell is a reference to another dataset.
fn leaves(file: &File, column: &Column, depth: usize) -> Result<mat::Leaves> {
    let shape = axes(column, true);
    let entries = match (text_attribute(&column.dataset, CLASS)?.as_deref(), &column.kind) {
        (_, Type::Reference(_)) if depth < 2 => {
            column.check_size(1e3)?;
            let references = column.dataset.read_raw::<ObjectReference1>().map_err(damaged)?;
            let cell = |reference| match file.dereference(reference).map_err(damaged)? {
                ReferencedObject::Dataset(dataset) => {
                    leaves(file, &Column::of(dataset, "of a cell")?, depth + 1)
                }
                _ => Err(Error::input("a structure within a cell cannot be read")),
            };
            return Ok(mat::joined(&shape, references.iter().map(cell).collect::<Result<_>>()?));
        }
        (Some("char"), _) => {
            let letters: Vec<char> =
                column.all_numbers()?.into_iter().filter_map(|code| char::from_u32(code as u32)).collect();
            mat::lines(shape.first().copied().unwrap_or(1), &letters)
        }
        (Some("string" | "table"), _) => Err(mat::of_other_class()),
        _ => Entries::new(shape, true, values(column, None, &column.kind)?),
    };
    Ok(vec![(String::new(), entries)])
}
