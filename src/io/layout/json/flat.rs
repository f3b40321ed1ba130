//! JSON that is a table: a list of flat records, or an object of columns.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::error::Result;
use crate::io::container::literal::{Node, Value};
use crate::io::layout::Stored;
use crate::io::layout::table::Table;
use crate::io::words::labels::{bare, is_pauli, is_polarization, order_name};
use crate::io::words::names;
use crate::io::words::names::key;
use crate::io::words::outcomes::Style;
use crate::io::write::table::{Exact, end_row, push_cell};
use crate::io::{Format, ReadOptions};
use crate::pauli::QubitOrder;

/// More would let a few ragged records fill a huge table.
const MOST_COLUMNS: usize = 1 << 10;

/// The node as CSV with a line for each record, if it is a table.
pub(super) fn table(node: &Node) -> Option<String> {
    let is_label = |name: &str| {
        [names::BASIS, names::REAL, names::UP, names::PREPARED]
            .iter()
            .any(|names| names.contains(&key(name).as_str()))
    };
    let (names, rows) = match &node.value {
        Value::List(records) if records.first()?.entries().iter().any(|(name, _)| is_label(name)) => {
            of_records(records)?
        }
        Value::Map(columns) if columns.iter().any(|(name, column)| is_label(name) && column.is_nested()) => {
            of_columns(node)?
        }
        _ => return None,
    };
    let mut text = String::new();
    names.iter().for_each(|name| push_cell(&mut text, name));
    end_row(&mut text);
    for row in rows.chunks(names.len()) {
        for node in row {
            push_cell(&mut text, &node.map_or(Some("".into()), cell)?);
        }
        end_row(&mut text);
    }
    Some(text)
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

/// The names of the columns, and the cells row by row.
type Cells<'n> = (Vec<&'n str>, Vec<Option<&'n Node<'n>>>);

fn of_records<'n>(records: &'n [Node<'n>]) -> Option<Cells<'n>> {
    let (mut names, mut places) = (Vec::new(), HashMap::new());
    for record in records {
        for (name, value) in record.is_map().then(|| record.entries())? {
            if value.is_nested() || names.len() > MOST_COLUMNS {
                return None;
            }
            places.entry(name.as_ref()).or_insert_with(|| {
                names.push(name.as_ref());
                names.len() - 1
            });
        }
    }
    crate::limits::check_memory("the table", 16.0 * (names.len() * records.len()) as f64).ok()?;
    let mut cells = vec![None; names.len() * records.len()];
    for (row, record) in cells.chunks_mut(names.len()).zip(records) {
        record.entries().iter().for_each(|(name, value)| row[places[name.as_ref()]] = Some(value));
    }
    Some((names, cells))
}

/// Lists of one length, or pandas's objects that are keyed by row.
fn of_columns<'n>(node: &'n Node<'n>) -> Option<Cells<'n>> {
    let columns: Vec<_> = node.entries().iter().filter(|(_, column)| column.is_nested()).collect();
    let first = &columns[0].1;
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
    let cell = |column: &'n Node<'n>, row: usize| {
        column.list().map_or_else(|_| &column.entries()[row].1, |cells| &cells[row])
    };
    let cells =
        (0..rows).flat_map(|row| columns.iter().map(move |(_, column)| Some(cell(column, row)))).collect();
    Some((columns.iter().map(|(name, _)| name.as_ref()).collect(), cells))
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

pub(super) fn read(table: &str, order: QubitOrder, options: &ReadOptions) -> Result<(Stored, Format)> {
    // The comment and the header come before record 1.
    let text = format!("# qubit_order: {}\n{table}", order_name(order));
    Ok((Table::find_in(&text, "record", -1, options)?.read()?.0, Format::Json))
}
