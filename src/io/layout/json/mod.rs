//! Measurements in JSON: by label, as records, or as a framework saves its results.

mod braket;
mod cirq;
mod counts;
mod flat;
mod labels;
mod qiskit;

use super::arrays::shadow;
use super::{Stored, kwiat};
use crate::error::{Error, Result, quoted};
use crate::io::container::literal::{Entry, Node, Parser, Value};
use crate::io::words::labels::{
    bare, circular_note, is_made_of, is_pauli, is_polarization, order_named, projector,
};
use crate::io::words::names;
use crate::io::words::names::{Names, key};
use crate::io::{Format, ReadOptions};
use crate::measurement::{Measurements, Uncertainty};
use crate::pauli::{QubitOrder, check_letters};
use counts::{Count, bits_of};
use labels::{basis_in, is_word, label_of};

/// Keys under which a record or a whole file keeps its data.
#[rustfmt::skip]
const CONTENT: Names = &[
    "counts", "measurementcounts", "histogram", "expectations", "expectationvalues", "results", "result", "data",
    "measurements", "records", "outcomes", "memory", "samples", "bitstrings", "bits", "shots", "probabilities",
    "measurementprobabilities", "probs", "quasidist", "values", "settings",
];

/// Whether the text starts as JSON does, and not as a title such as `[Run 7]`.
pub(crate) fn is_json(text: &str) -> bool {
    let is_blank =
        |line: &&str| line.is_empty() || ["#", "//", "```"].iter().any(|mark| line.starts_with(mark));
    let lines = text.split(['\n', '\r']).map(str::trim_start).filter(|line| !is_blank(line));
    let mut marks = lines.flat_map(str::chars).filter(|mark| !mark.is_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), _) | (Some('['), None | Some('{' | '[' | '(' | ']' | '"' | '\''))
    )
}

pub(crate) fn read(
    text: &str,
    file_name: &str,
    options: &ReadOptions,
    conf: Option<&kwiat::Conf>,
) -> Result<(Stored, Format)> {
    let root = Parser::new(text)?.document()?;
    if options.format == Some(Format::Kwiat) || root.get("measurement_states").is_some() {
        return Ok((Stored::Measurements(kwiat::from_json(&root, conf, options)?), Format::Kwiat));
    }
    if let (Some(bits), Some(recipes)) = (root.get("bits"), root.get("recipes")) {
        return Ok((Stored::Measurements(shadow::from_lists(bits, recipes, options)?), Format::Pennylane));
    }
    let mut found = Found::new(file_name);
    match flat::table(found.unwrap(&root)?) {
        Some(table) => flat::read(&table, found.order, options),
        None => found.collect(&root, Known::default()).and_then(|()| found.finish(options)),
    }
}

/// A list of settings or a readout calibration, as CSV with a line for each record.
pub(crate) fn as_table(text: &str) -> Result<String> {
    let root = Parser::new(text)?.document()?;
    let root = Found::new("").unwrap(&root)?;
    let calibrations: Vec<_> = match &root.value {
        Value::List(records) => records.iter().filter_map(qiskit::calibration).collect(),
        _ => root
            .entries()
            .iter()
            .filter(|entry| is_made_of(&bare(&entry.0), b"01"))
            .map(|(name, counts)| (name.as_ref(), counts))
            .collect(),
    };
    match &root.value {
        _ if !calibrations.is_empty() => flat::of_calibrations(&calibrations),
        Value::List(bases) if bases.iter().all(|basis| basis.text().is_some()) => Ok(flat::of_bases(bases)),
        _ => flat::table(root).ok_or_else(|| root.expected("a list of records")),
    }
}

/// What the objects around a node say about it.
#[derive(Clone, Copy, Default)]
struct Known<'k> {
    label: Option<&'k str>,
    shots: Option<f64>,
}

/// The rows found so far.
struct Found<'n> {
    file_name: &'n str,
    format: Format,
    order: QubitOrder,
    /// The qubit of each bit, where the results name them.
    numbers: Option<Vec<usize>>,
    bases: Vec<String>,
    counts: Vec<Count<'n>>,
    /// Expectations or projector counts.
    values: Vec<(String, &'n Node<'n>, Uncertainty)>,
    /// Which of a batch of Qiskit's experiments the records belong to.
    experiment: Option<Vec<usize>>,
    /// The parameters of the first of Cirq's results.
    parameters: Option<Option<Vec<u64>>>,
    notes: Vec<String>,
}

impl<'n> Found<'n> {
    fn new(file_name: &'n str) -> Self {
        let (bases, counts, values, notes) = Default::default();
        let (format, order) = (Format::Json, QubitOrder::LeftFirst);
        Self {
            file_name,
            format,
            order,
            numbers: None,
            bases,
            counts,
            values,
            experiment: None,
            parameters: None,
            notes,
        }
    }

    fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.into());
        }
    }

    /// The data within an object such as `{"backend": …, "data": […]}`.
    fn unwrap(&mut self, root: &'n Node<'n>) -> Result<&'n Node<'n>> {
        if let Some(node) = root.get("qubit_order") {
            self.order = order_named(node.text().unwrap_or_default()).map_err(|error| node.at(error))?;
        }
        let is_labelled = root.find(names::BASIS, |_| true).is_some();
        Ok(root.find(CONTENT, Node::is_nested).filter(|_| !is_labelled).unwrap_or(root))
    }

    fn collect(&mut self, node: &'n Node<'n>, outer: Known) -> Result<()> {
        if let Some((labels, contents)) = side_by_side(node) {
            let each = |(label, content)| {
                self.collect(content, Known { label: label_of(label).as_deref(), ..outer })
            };
            return labels.iter().zip(contents).try_for_each(each);
        }
        let own = node.find(names::BASIS, |node| label_of(node).is_some()).and_then(label_of);
        if let (Some(own), Some(outer)) = (&own, outer.label)
            && !own.eq_ignore_ascii_case(outer)
        {
            return Err(node.error(format!("the record of {} stands under {}", quoted(own), quoted(outer))));
        }
        let shots = node.find(names::SHOTS, Node::is_number).map(Node::number).transpose()?;
        let known = Known { label: own.as_deref().or(outer.label), shots: shots.or(outer.shots) };
        match (&node.value, known.label) {
            (Value::Map(_), _) if node.get("cirq_type").is_some() => self.cirq(node, known.label),
            (Value::Map(_), _) if braket::is_result(node) => self.braket(node, known.label),
            (Value::Map(_), None) if qiskit::is_record(node) => self.qiskit(node),
            (Value::Map(_), _) => self.object(node, known),
            (Value::List(items), None) => match &items[..] {
                [label, content] if label.text().is_some() => {
                    self.collect(content, Known { label: label.text(), ..known })
                }
                _ => items.iter().try_for_each(|item| self.collect(item, known)),
            },
            (Value::List(items), Some(_)) if counts::holds_objects(items) => {
                items.iter().try_for_each(|item| self.collect(item, known))
            }
            (Value::List(_), Some(basis)) => self.listed(basis, node, known.shots),
            (_, Some(label)) => {
                self.values.push((
                    label.into(),
                    node,
                    known.shots.map_or(Uncertainty::Unknown, Uncertainty::Shots),
                ));
                Ok(())
            }
            (_, None) => Err(node.expected("an object with labels such as XZ").with_hint(LAYOUT)),
        }
    }

    fn object(&mut self, node: &'n Node<'n>, known: Known) -> Result<()> {
        let is_label = |name: &str| is_pauli(&bare(name)) || is_polarization(&bare(name));
        let has_labels =
            known.label.is_none() && node.entries().iter().any(|(name, _)| is_label(name) && !is_word(name));
        if let Some(content) = node.find(CONTENT, Node::is_nested).filter(|_| !has_labels) {
            if known.label.is_none() {
                self.note_unused(
                    node.entries()
                        .iter()
                        .filter(|(_, other)| other.is_nested() && !std::ptr::eq(other, content)),
                );
            }
            return self.collect(content, known);
        }
        let Some(label) = known.label else {
            return match has_labels {
                true => self.labelled(node, known),
                false => self.unlabelled(node, known),
            };
        };
        let Some(value) = node.find(names::VALUE, |node| !node.is_nested()) else {
            return self.keyed(label, node, known.shots);
        };
        let uncertainty = match node.find(names::STDERR, |_| true) {
            Some(stderr) => Uncertainty::Stderr(stderr.number()?),
            None => known.shots.map_or(Uncertainty::Unknown, Uncertainty::Shots),
        };
        self.values.push((label.into(), value, uncertainty));
        Ok(())
    }

    /// `{label: data}`, perhaps beside some remarks.
    fn labelled(&mut self, node: &'n Node<'n>, known: Known) -> Result<()> {
        for (name, content) in node.entries().iter().filter(|(name, _)| !is_word(name)) {
            self.collect(content, Known { label: Some(&bare(name)), ..known })?;
        }
        let is_read = |name: &str| name == "qubit_order" || names::SHOTS.contains(&key(name).as_str());
        self.note_unused(node.entries().iter().filter(|(name, _)| is_word(name) && !is_read(name)));
        Ok(())
    }

    fn note_unused(&mut self, entries: impl Iterator<Item = &'n Entry<'n>>) {
        let names: Vec<String> = entries.take(4).map(|(name, _)| quoted(name)).collect();
        if !names.is_empty() && self.notes.len() < 8 {
            self.note(&format!("keys not used: {}", names.join(", ")));
        }
    }

    /// The counts of one setting, which the file's name may give.
    fn unlabelled(&mut self, node: &'n Node<'n>, known: Known) -> Result<()> {
        let mut nested = node.entries().iter().filter(|(_, content)| content.is_nested());
        if let (Some((name, only)), None) = (nested.next(), nested.next())
            && is_word(name)
        {
            return self.collect(only, known);
        }
        match node.entries() {
            [(name, content), ..] if !name.starts_with(|first: char| first.is_ascii_digit()) => {
                let fault = check_letters(name).err().filter(|_| !is_word(name));
                Err(content.at(fault.unwrap_or_else(|| {
                    Error::input("no key is a basis or a Pauli string").with_hint(LAYOUT)
                })))
            }
            [] => Err(node.error("there are no measurements")),
            _ => {
                let basis = self.basis_or_name(None, node)?;
                self.keyed(&basis, node, known.shots)
            }
        }
    }

    /// The basis that is `known`, or else the one in a name such as `run_XZY.json`.
    fn basis_or_name(&mut self, known: Option<&str>, node: &Node) -> Result<String> {
        if let Some(basis) = known {
            return Ok(basis.into());
        }
        let basis = basis_in(self.file_name).filter(|_| self.bases.is_empty()).ok_or_else(|| {
            node.error("the result does not say in which basis it was measured").with_hint(
                "save {\"XZ\": result, …} with the basis as each key, or a file for each, named as XZ.json",
            )
        })?;
        self.note("the basis was taken from the file's name");
        Ok(basis.into())
    }

    fn finish(mut self, options: &ReadOptions) -> Result<(Stored, Format)> {
        let measurements = match self.values.first() {
            Some((_, node, _)) if !self.counts.is_empty() => {
                return Err(node.expected("counts by outcome, as for the other labels"));
            }
            Some(_) => self.finish_values(options)?,
            None => self.finish_counts(options)?,
        };
        Ok((
            Stored::Measurements(Measurements {
                notes: [self.notes, measurements.notes].concat(),
                ..measurements
            }),
            self.format,
        ))
    }

    fn finish_values(&self, options: &ReadOptions) -> Result<Measurements> {
        let mut builder = options.builder(self.order);
        let are_projectors = is_polarization(&self.values[0].0);
        for (label, node, uncertainty) in &self.values {
            let value = node.number()?;
            match are_projectors {
                true => projector(label, options.circular, value, 1.0)
                    .and_then(|row| builder.add_projector_row(row)),
                false => builder.add_expectation(label, value, *uncertainty),
            }
            .map_err(|error| node.at(error))?;
        }
        builder.notes.extend(are_projectors.then(|| circular_note(options.circular)));
        builder.build()
    }
}

const LAYOUT: &str =
    "write counts as {\"XZ\": {\"00\": 12, \"01\": 30}, …}, or expectations as {\"XZ\": 0.4, …}";

/// The two lists of `{"bases": ["XZ", "YY"], "counts": [{…}, {…}]}`.
fn side_by_side<'n>(node: &'n Node<'n>) -> Option<(&'n [Node<'n>], &'n [Node<'n>])> {
    let labels = node.find(names::BASIS, Node::is_list)?.list().ok()?;
    let contents = node.find(CONTENT, Node::is_list)?.list().ok()?;
    // One basis may be spelled as a list of letters, beside a list of shots.
    let is_one = labels.iter().all(|label| label.text().is_some_and(|letter| letter.len() == 1))
        && !contents.first()?.is_map();
    (labels.len() == contents.len() && !is_one && labels.iter().all(|label| label_of(label).is_some()))
        .then_some((labels, contents))
}
