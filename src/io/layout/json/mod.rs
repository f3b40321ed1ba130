//! Measurements in JSON: by label, as records, or as a framework saves its results.

mod braket;
mod cirq;
mod collect;
mod counts;
mod flat;
mod labels;
mod qiskit;
mod sampler;
mod series;

use std::borrow::Cow;
use std::cell::Cell;

use super::groups::read_each;
use super::reading::nothing_called;
use super::{Phase, Reading, Stored, Wanted, arrays, kwiat};
use crate::error::Result;
use crate::io::Format;
use crate::io::container::array::Array;
use crate::io::container::literal::{Entry, Node, Parser, Value};
use crate::io::container::matrix;
use crate::io::words::labels::{bare, is_made_of, order_named};
use crate::io::words::names::{self, Names};
use crate::measurement::Measurements;
use crate::pauli::QubitOrder;
use collect::Found;
use labels::label_of;
use series::Part;

/// Keys under which a record or a whole file keeps its data.
#[rustfmt::skip]
const CONTENT: Names = &[
    "counts", "measurementcounts", "histogram", "expectations", "expectationvalues", "results", "result", "data",
    "measurements", "records", "outcomes", "memory", "samples", "bitstrings", "bits", "shots", "probabilities",
    "measurementprobabilities", "probs", "quasidist", "values", "settings", "pubresults", "populations", "quasidists", "coincidences", "p",
];

/// Whether the text starts as JSON does, and not as a title such as `[Run 7]`.
pub(crate) fn is_json(text: &str) -> bool {
    let is_blank =
        |line: &&str| line.is_empty() || ["#", "//", "```"].iter().any(|mark| line.starts_with(mark));
    let lines = text.split(['\n', '\r']).map(str::trim_start).filter(|line| !is_blank(line));
    let mut marks = lines.flat_map(str::chars).filter(|mark| !mark.is_whitespace());
    match (marks.next(), marks.next()) {
        (Some('{'), _) | (Some('['), None | Some('{' | '[' | '(' | ']' | '"' | '\'')) => true,
        (Some('['), Some('0'..='9' | '-')) => text.trim_end().ends_with(']'),
        _ => false,
    }
}

fn parse(text: &str) -> Result<Node<'_>> {
    let mut parser = Parser::new(text)?;
    parser.spaced_lists = !text.contains(',');
    parser.document()
}

pub(crate) fn read(
    text: &str,
    name: &str,
    reading: &Reading,
    conf: Option<&kwiat::Conf>,
) -> Result<(Stored, Format)> {
    let root = parse(text)?;
    learn(&root, reading);
    if reading.format == Some(Format::Kwiat) || root.get("measurement_states").is_some() {
        return Ok((Stored::Measurements(kwiat::from_json(&root, conf, reading)?), Format::Kwiat));
    }
    let asked = reading
        .array
        .as_ref()
        .and_then(|path| path.split(['/', '.']).try_fold(&root, |node, key| node.get(key)));
    let asked = asked.filter(|node| node.is_map() || node.list().is_ok_and(counts::holds_objects));
    if asked.is_some() {
        reading.apply("--array");
    } else if let Some(all) = arrays_of(&root, reading.array.is_some() || reading.wanted == Wanted::State) {
        return arrays::read(&all, Format::Json, conf, reading);
    }
    let order = described(&root)
        .find_map(|node| {
            node.get("qubit_order").filter(|order| {
                std::ptr::eq(node, &root) || order.text().is_some_and(|order| order.ends_with("-first"))
            })
        })
        .filter(|node| !node.is_list())
        .map(|node| order_named(node.text().unwrap_or_default()).map_err(|error| node.at(error)));
    let file = File {
        name,
        reading,
        root: &root,
        order: order.transpose()?.unwrap_or_default(),
        format: Cell::new(Format::Json),
    };
    let (whole, table) =
        ([Part::whole(asked.unwrap_or(&root))], flat::table(content(asked.unwrap_or(&root)), &root));
    let stored = match (table, reading.splitting()) {
        (Some(table), _) => file.table(&table)?,
        (None, None) => Stored::Measurements(file.measurements(&whole)?),
        (None, Some(by)) => match series::split(&whole, by) {
            groups if !groups.is_empty() => read_each(reading, &groups, |parts| file.measurements(parts)),
            _ => match file.measurements(&whole) {
                _ if !reading.is_by_other() && reading.conditions.borrow().is_empty() => {
                    return Err(nothing_called(by, "key", series::keys(&root)));
                }
                data => Stored::Measurements(data?),
            },
        },
    };
    Ok((stored, file.format.get()))
}

/// The arrays of a bare matrix, of a shadow, or of any object if one of them `is_asked` for.
fn arrays_of(root: &Node, is_asked: bool) -> Option<Vec<Array<'static>>> {
    if is_asked && root.is_map() || root.get("bits").zip(root.get("recipes")).is_some() {
        return Some(arrays_within("", root)).filter(|all| !all.is_empty());
    }
    matrix::of_lists("", root).filter(|array| !array.is_text).map(|array| vec![array])
}

fn arrays_within(path: &str, node: &Node) -> Vec<Array<'static>> {
    let within = |(name, node): &Entry| match node.is_map() {
        true => arrays_within(&format!("{path}{name}/"), node),
        false => matrix::of_lists(&format!("{path}{name}"), node).into_iter().collect(),
    };
    node.entries().iter().flat_map(within).collect()
}

/// An object, and those within it that describe its experiment.
fn described<'n>(node: &'n Node<'n>) -> impl Iterator<Item = &'n Node<'n>> {
    const AROUND: Names = &[
        "metadata",
        "meta",
        "info",
        "config",
        "parameters",
        "params",
        "experiment",
        "settings",
        "acquisition",
        "sweep",
    ];
    let within =
        node.entries().iter().filter(|(name, entry)| entry.is_map() && AROUND.contains(&name.as_ref()));
    std::iter::once(node).chain(within.map(|entry| &entry.1))
}

/// Takes the facts that the outermost object states. A long one is a list of groups, and has none.
fn learn(root: &Node, reading: &Reading) {
    for (name, value) in described(root).flat_map(Node::entries).take(1000) {
        let text = series::written(value);
        reading.facts.borrow_mut().learn(name, &if value.is_list() { format!("[{text}]") } else { text });
    }
}

/// The setting that a record names, itself or in its metadata. A framework's record is left to its own reader.
fn label_in<'n>(node: &'n Node<'n>) -> Option<Cow<'n, str>> {
    let is_framework = qiskit::is_record(node) || sampler::is_result(node) || braket::is_result(node);
    let around = described(node).take(if is_framework { 1 } else { usize::MAX });
    // A sweep or a list of settings may hold the records themselves.
    let is_beside =
        |inner: &&Node| std::ptr::eq(*inner, node) || inner.find(CONTENT, Node::is_nested).is_none();
    around
        .filter(is_beside)
        .find_map(|node| node.find(names::BASIS, |node| label_of(node).is_some()).and_then(label_of))
}

/// The shots that an object states for each setting within it. A total is one only if it `is_one` setting.
fn shots_in<'n>(node: &'n Node<'n>, is_one: bool) -> Option<&'n Node<'n>> {
    let is_total = |shots: &Node| {
        let own = node.entries().iter().find(|entry| std::ptr::eq(&entry.1, shots));
        own.is_some_and(|(name, _)| name.to_lowercase().contains("total"))
    };
    node.find(names::SHOTS, |shots| !shots.is_nested() && shots.is_number())
        .filter(|shots| is_one || !is_total(shots))
}

/// A file that goes with the data.
pub(crate) enum Side {
    /// As CSV, with a line for each record.
    Table(String),
    Arrays(Vec<Array<'static>>),
}

/// A list of settings or a readout calibration.
pub(crate) fn side(text: &str, reading: &Reading) -> Result<Side> {
    let whole = parse(text)?;
    learn(&whole, reading);
    let is_table = |node: &Node| node.is_map() || node.list().is_ok_and(counts::holds_objects);
    let root =
        whole.find(&["calibration", "readoutcalibration", "readout", "qubits"], is_table).unwrap_or(&whole);
    let root = content(root);
    if let Some(side) =
        arrays_of(root, false).map(Side::Arrays).or_else(|| flat::table(root, &whole).map(Side::Table))
    {
        return Ok(side);
    }
    let is_prepared = |entry: &&Entry| is_made_of(&bare(&entry.0), b"01");
    let (calibrations, order): (Vec<_>, _) = match &root.value {
        Value::List(records) => {
            (records.iter().filter_map(qiskit::calibration).collect(), Some("right-first"))
        }
        _ => {
            let labelled =
                root.entries().iter().filter(is_prepared).map(|(name, counts)| (name.as_ref(), counts));
            (labelled.collect(), whole.get("qubit_order").and_then(Node::text))
        }
    };
    Ok(Side::Table(match &root.value {
        _ if !calibrations.is_empty() => {
            flat::comments(order, &whole)? + &flat::of_calibrations(&calibrations)?
        }
        Value::List(bases) if bases.iter().all(|basis| basis.text().is_some()) => flat::of_bases(bases),
        Value::Map(_) => {
            let all = Some(arrays_within("", root)).filter(|all| !all.is_empty()).map(Side::Arrays);
            return all
                .ok_or_else(|| root.error(format!("the keys {} are not those of a table", root.keys())));
        }
        _ => return Err(root.expected("a list of records")),
    }))
}

/// The data within an object such as `{"backend": …, "data": […]}`.
fn content<'n>(root: &'n Node<'n>) -> &'n Node<'n> {
    let is_labelled = root.find(names::BASIS, |_| true).is_some() || root.get("columns").is_some();
    root.find(CONTENT, Node::is_nested).filter(|_| !is_labelled).unwrap_or(root)
}

/// Without the wrappers `{"__type__": …, "__value__": …}` of Qiskit's encoders.
fn unwrapped<'n>(node: &'n Node<'n>) -> &'n Node<'n> {
    node.get("__value__").map_or(node, unwrapped)
}

struct File<'n> {
    name: &'n str,
    reading: &'n Reading<'n>,
    root: &'n Node<'n>,
    order: QubitOrder,
    format: Cell<Format>,
}

impl<'n> File<'n> {
    fn table(&self, table: &str) -> Result<Stored> {
        let mut stored = flat::read(table, self)?;
        let doubts = series::doubts_beside(self.root, self.reading);
        match &mut stored {
            Stored::Measurements(data) => data.ignored.extend(doubts),
            Stored::Groups(groups) => groups
                .iter_mut()
                .flat_map(|group| &mut group.1)
                .for_each(|data| data.ignored.extend(doubts.clone())),
            _ => {}
        }
        Ok(stored)
    }

    /// The experiment that these parts make up.
    fn measurements(&self, parts: &[Part<'n>]) -> Result<Measurements> {
        if let [Part { node, label: None, .. }] = parts
            && let Some(table) = flat::table(content(node), node)
        {
            return flat::read(&table, self)?.into_measurements();
        }
        let mut found = Found::in_parts(self, parts, Vec::new())?;
        if let Some(first) = found.unlabelled.first() {
            let settings =
                self.reading.settings_for(found.unlabelled.len()).map_err(|error| first.at(error))?;
            found = Found::in_parts(self, parts, settings)?;
        }
        let mut data = found.finish()?;
        if self.reading.phase() != Phase::Probe {
            self.account(parts, &mut data)?;
        }
        Ok(data)
    }
}
