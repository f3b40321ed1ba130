//! Measurements in JSON: by label, as records, or as a framework saves its results.

mod braket;
mod cirq;
mod collect;
mod counts;
mod flat;
mod labels;
mod metadata;
mod qiskit;
mod sampler;
mod series;

use std::cell::Cell;

use super::groups::{of_inputs, read_each};
use super::reading::nothing_called;
use super::{Phase, Reading, Stored, Wanted, arrays, kwiat};
use crate::error::Result;
use crate::io::Format;
use crate::io::container::array::Array;
use crate::io::container::literal::{Entry, Node, Parser, Value};
use crate::io::container::matrix;
use crate::io::words::labels::{bare, is_made_of};
use crate::io::words::names::{self, Names};
use crate::measurement::{Measurements, UNUSED_CALIBRATION};
use crate::pauli::QubitOrder;
use collect::Found;
use metadata::learn;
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
    let (whole, table) =
        ([Part::whole(asked.unwrap_or(&root))], flat::table(content(asked.unwrap_or(&root)), &root));
    let is_state = reading.wanted == Wanted::State && table.is_none();
    if asked.is_some() {
        reading.apply("--array");
    } else if let Some(all) = arrays_of(&root, reading.array.is_some() || is_state) {
        return arrays::read(&all, Format::Json, conf, reading);
    }
    let file = File {
        name,
        reading,
        root: &root,
        order: metadata::order_in(&root)?,
        format: Cell::new(Format::Json),
        inputs: ["p_idx", "input"].into_iter().find(|key| text.contains(key) && !reading.passes_over(key)),
    };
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
    /// The key that may hold the inputs of a process.
    inputs: Option<&'static str>,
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
        let (mut groups, mut note) =
            (self.inputs.map(|key| series::split(parts, key)).unwrap_or_default(), None);
        let is_calibration = |part: &Part| qiskit::calibration(part.node).is_some();
        let calibrations = groups.extract_if(.., |group| group.1.iter().all(is_calibration)).count();
        if self.inputs == Some("p_idx") {
            note = Some(qiskit::name_inputs(&mut groups));
        }
        let Some(mut process) = of_inputs(self.reading, 0, &groups, |parts| self.of_one_state(parts))? else {
            return self.of_one_state(parts);
        };
        process.notes.extend(note);
        process.ignored.extend((calibrations > 0).then(|| UNUSED_CALIBRATION.into()));
        Ok(process)
    }

    fn of_one_state(&self, parts: &[Part<'n>]) -> Result<Measurements> {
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
