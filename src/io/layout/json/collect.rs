//! Walks through objects and lists, and gathers the results under their labels.

use super::counts::{Count, holds_objects};
use super::labels::{is_label, is_word, label_of, side_by_side, spelled};
use super::metadata::{described, label_in, learn, shots_in, written};
use super::series::Part;
use super::{CONTENT, File, braket, qiskit, sampler, unwrapped};
use crate::error::{Error, Result, listing, quoted, shell_word};
use crate::io::Format;
use crate::io::container::literal::{Entry, Node, Value};
use crate::io::layout::facts::qubit_list;
use crate::io::words::heading::Heading;
use crate::io::words::labels::{bare, basis_in, circular_note, is_made_of, is_polarization};
use crate::io::words::names::{self, key};
use crate::io::words::settings::projector;
use crate::measurement::{Measurements, Uncertainty};
use crate::pauli::{QubitOrder, check_letters};

/// What the objects around a node say about it.
#[derive(Clone, Copy, Default)]
struct Known<'k> {
    label: Option<&'k str>,
    shots: Option<f64>,
}

/// The rows found so far.
pub(super) struct Found<'f, 'n> {
    pub file: &'f File<'n>,
    pub format: Format,
    pub order: QubitOrder,
    /// The qubit of each bit from the left, or else of the data's qubits 0, 1, …, where the file names them.
    pub numbers: Option<Vec<usize>>,
    device: Option<Vec<usize>>,
    pub bases: Vec<String>,
    pub counts: Vec<Count<'n>>,
    /// Expectations or projector counts.
    values: Vec<(String, &'n Node<'n>, Uncertainty)>,
    /// The results without a label, and the settings for them once their number is known.
    pub unlabelled: Vec<&'n Node<'n>>,
    settings: Vec<String>,
    /// Which of a batch of Qiskit's experiments the records belong to.
    pub experiment: Option<Vec<usize>>,
    notes: Vec<String>,
    ignored: Vec<String>,
}

impl<'f, 'n> Found<'f, 'n> {
    pub fn in_parts(file: &'f File<'n>, parts: &[Part<'n>], settings: Vec<String>) -> Result<Self> {
        let (numbers, device, bases, counts, values, unlabelled, experiment, notes, ignored) =
            Default::default();
        let (format, order) = (Format::Json, file.order);
        let mut found = Self {
            file,
            format,
            order,
            numbers,
            device,
            bases,
            counts,
            values,
            unlabelled,
            settings,
            experiment,
            notes,
            ignored,
        };
        // A long root is a list of groups, and has no such keys.
        if file.root.entries().len() < 1000 {
            found.name_qubits(file.root)?;
        }
        parts.iter().try_for_each(|part| {
            found.collect(part.node, Known { label: part.label.as_deref(), shots: part.shots })
        })?;
        Ok(found)
    }

    pub fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.into());
        }
    }

    pub fn ignore(&mut self, warning: &str) {
        if !self.ignored.iter().any(|known| known == warning) && self.ignored.len() < 8 {
            self.ignored.push(warning.into());
        }
    }

    /// Takes the qubits that an object lists.
    pub fn name_qubits(&mut self, node: &Node) -> Result<()> {
        let is_list = |(name, list): &&Entry| {
            list.is_list() && (name == "qubit_numbers" || names::QUBITS.contains(&key(name).as_str()))
        };
        let lists =
            described(node).flat_map(Node::entries).filter(is_list).filter(|_| !braket::is_result(node));
        let lists =
            lists.filter_map(|(name, list)| Some((name, qubit_list(&format!("[{}]", written(list)))?)));
        let rank = |name: &str| names::QUBITS.iter().position(|known| *known == key(name));
        if let Some((name, listed)) = lists.min_by_key(|list| rank(list.0)) {
            let known = if name == "qubit_numbers" { &mut self.numbers } else { &mut self.device };
            if *known.get_or_insert_with(|| listed.clone()) != listed {
                return Err(node
                    .error("the result is of other qubits than those before it")
                    .with_hint(format!("fit each with --by {}", shell_word(name))));
            }
        }
        Ok(())
    }

    /// The qubits from the left, if the file names so many.
    pub fn numbers(&self, width: usize) -> Option<Vec<usize>> {
        let device = self.device.as_ref().filter(|device| device.len() == width);
        let places = self.file.reading.order(self.order).numbers(width);
        self.numbers
            .clone()
            .or_else(|| device.map(|device| places.into_iter().map(|qubit| device[qubit]).collect()))
    }

    fn collect(&mut self, node: &'n Node<'n>, outer: Known) -> Result<()> {
        let node = unwrapped(node);
        self.name_qubits(node)?;
        if let Some((labels, contents)) = side_by_side(node) {
            let each = |(label, content)| {
                self.collect(content, Known { label: label_of(label).as_deref(), ..outer })
            };
            return labels.iter().zip(contents).try_for_each(each);
        }
        let own = label_in(node);
        if own.is_some() && node.get("outcomes").is_some() {
            learn(node, self.file.reading);
        }
        if let (Some(own), Some(outer)) = (&own, outer.label)
            && !own.eq_ignore_ascii_case(outer)
        {
            return Err(node.error(format!("the record of {} stands under {}", quoted(own), quoted(outer))));
        }
        let shots = shots_in(node, own.is_some() || outer.label.is_some());
        let shots = shots.map(Node::number).transpose()?;
        let known = Known { label: own.as_deref().or(outer.label), shots: shots.or(outer.shots) };
        match (&node.value, known.label) {
            (Value::Map(_), _) if node.get("cirq_type").is_some() => self.cirq(node, known.label),
            (Value::Map(_), _) if braket::is_result(node) => self.braket(node, known.label),
            (Value::Map(_), _) if sampler::is_result(node) => self.sampler(node, known.label),
            (Value::Map(_), None) if qiskit::is_record(node) => self.qiskit(node),
            (Value::Map(_), _) => self.object(node, known),
            (Value::List(items), None) => match &items[..] {
                [label, content] if label.text().is_some_and(|label| !is_made_of(label, b"01")) => {
                    self.collect(content, Known { label: label.text().map(spelled).as_deref(), ..known })
                }
                [first, ..] if !first.is_nested() => self
                    .basis_or_name(None, node)
                    .map_or(Ok(()), |basis| self.listed(&basis, node, known.shots)),
                _ => items.iter().try_for_each(|item| self.collect(item, known)),
            },
            (Value::List(items), Some(_)) if holds_objects(items) => {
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
        let has_labels = known.label.is_none() && node.entries().iter().any(|(name, _)| self.is_label(name));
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
            // A job that failed has no shots.
            if node.find(&CONTENT[..2], |counts| matches!(counts.value, Value::Null)).is_some() {
                self.begin(label, node);
                return Ok(());
            }
            return self.keyed(label, node, known.shots);
        };
        let uncertainty = match node.find(names::STDERR, |_| true) {
            Some(stderr) => Uncertainty::Stderr(stderr.number()?),
            None => known.shots.map_or(Uncertainty::Unknown, Uncertainty::Shots),
        };
        self.values.push((label.into(), value, uncertainty));
        Ok(())
    }

    fn is_label(&self, name: &str) -> bool {
        is_label(name) || self.file.reading.bases.as_ref().is_some_and(|bases| bases.directions(name).is_ok())
    }

    /// `{label: data}`, perhaps beside some remarks.
    fn labelled(&mut self, node: &'n Node<'n>, known: Known) -> Result<()> {
        let has_nested =
            node.entries().iter().any(|(name, content)| content.is_nested() && self.is_label(name));
        let is_remark = |(name, content): &&Entry| {
            !self.is_label(name)
                && (is_word(name)
                    || has_nested && !content.is_nested()
                    || self.file.reading.passes_over(name))
        };
        let (remarks, results): (Vec<&Entry>, Vec<&Entry>) = node.entries().iter().partition(is_remark);
        for (name, content) in results {
            self.collect(content, Known { label: Some(&spelled(name)), ..known })?;
        }
        self.note_unused(remarks.into_iter());
        Ok(())
    }

    fn note_unused(&mut self, entries: impl Iterator<Item = &'n Entry<'n>>) {
        let reading = self.file.reading;
        let is_read = |name: &str| {
            name.contains("qubit")
                || names::QUBITS.contains(&key(name).as_str())
                || name == "metadata"
                || names::SHOTS.contains(&key(name).as_str())
                || reading.passes_over(name)
        };
        let is_times = |entry: &Entry| self.times().is_some_and(|times| std::ptr::eq(times, &entry.1));
        let entries: Vec<_> = entries.filter(|entry| !is_read(&entry.0) && !is_times(entry)).collect();
        // Probabilities follow from the counts beside them.
        for (name, _) in entries
            .iter()
            .filter(|entry| !names::PROBABILITY.contains(&key(&entry.0).as_str()))
            .filter(|entry| entry.1.entries().iter().any(|(name, _)| name.len() > 1 && is_label(name)))
        {
            let (word, name) = (shell_word(name), quoted(name));
            self.ignore(&format!("the key {name} holds results too, and was not used; --column ignore={word} says that it does not matter"));
        }
        if !entries.is_empty() && self.notes.len() < 8 {
            self.note(&format!("keys not used: {}", listing(entries.iter().map(|entry| quoted(&entry.0)))));
        }
    }

    /// The counts of one setting, which `--settings` or the file's name may give.
    fn unlabelled(&mut self, node: &'n Node<'n>, known: Known) -> Result<()> {
        let mut nested = node.entries().iter().filter(|(_, content)| content.is_nested());
        let is_outcome = |name: &str| {
            is_made_of(&bare(name), b"+-TR")
                || name.trim_start_matches(['+', '-', '(']).starts_with(|first: char| first.is_ascii_digit())
        };
        match (nested.next(), nested.next(), node.entries()) {
            (Some((name, only)), None, _) if is_word(name) => self.collect(only, known),
            (.., []) => Err(node.error("there are no measurements")),
            (None, _, [(name, _), ..]) if is_outcome(name) => {
                self.basis_or_name(None, node).map_or(Ok(()), |basis| self.keyed(&basis, node, known.shots))
            }
            // Results that are keyed by their numbers or their circuits' names.
            (Some(_), _, entries) if self.file.reading.settings.is_some() => entries
                .iter()
                .filter(|entry| entry.1.is_nested())
                .try_for_each(|entry| self.collect(&entry.1, known)),
            (several, _, [(name, content), ..]) => {
                let fault = check_letters(name).err().filter(|_| !is_word(name) && node.entries().len() == 1);
                let cause = format!("none of the keys {} is a basis or a Pauli string", node.keys());
                Err(content.at(fault.unwrap_or_else(|| {
                    Error::input(cause).with_hint(if several.is_some() { SEVERAL } else { LAYOUT })
                })))
            }
        }
    }

    /// The basis that is `known`, the next of `--settings`, or the one in a name such as `run_XZY.json`.
    pub fn basis_or_name(&mut self, known: Option<&str>, node: &'n Node<'n>) -> Option<String> {
        if let Some(basis) = known {
            return Some(basis.into());
        }
        let is_first =
            self.bases.is_empty() && self.unlabelled.is_empty() && self.file.reading.settings.is_none();
        if let Some(basis) = basis_in(self.file.name).filter(|_| is_first) {
            self.note("the basis was taken from the file's name");
            return Some(basis.into());
        }
        self.unlabelled.push(node);
        self.settings.get(self.unlabelled.len() - 1).map(|setting| spelled(setting).into())
    }

    pub fn finish(mut self) -> Result<Measurements> {
        let mut data = match self.values.first() {
            Some((_, node, _)) if !self.counts.is_empty() => {
                return Err(node.expected("counts by outcome, as for the other labels"));
            }
            Some(_) => self.finish_values()?,
            None => self.finish_counts()?,
        };
        self.file.format.set(self.format);
        data.notes.splice(..0, self.notes);
        data.ignored.extend(self.ignored);
        Ok(data)
    }

    fn finish_values(&self) -> Result<Measurements> {
        let (reading, first) = (self.file.reading, bare(&self.values[0].0));
        let (mut builder, are_projectors) =
            (reading.builder(self.order, self.numbers(first.len())), is_polarization(&first));
        let times = self.times();
        let time = |label: &str| times.map_or(Ok(1.0), |times| times.require(label)?.number());
        for (label, node, uncertainty) in &self.values {
            let value = node.number()?;
            match are_projectors {
                true => projector(label, reading.circular, value, time(label)?)
                    .and_then(|row| builder.add_projector_row(row)),
                false => builder.add_expectation(&bare(label), value, *uncertainty),
            }
            .map_err(|error| node.at(error))?;
        }
        builder.notes.extend(are_projectors.then(|| circular_note(reading.circular)));
        builder.build()
    }

    /// The exposure of each projector, where the outermost object has them.
    fn times(&self) -> Option<&'n Node<'n>> {
        let are_times = |(name, times): &&Entry| {
            times.entries().first().is_some_and(|first| is_polarization(&first.0))
                && Heading::new(name).likeness() == Some(names::TIME)
        };
        self.file.root.entries().iter().take(1000).find(are_times).map(|entry| &entry.1)
    }
}

const SEVERAL: &str = "if each holds an experiment, fit them with --by key; if each holds one result, give their \
    bases with --settings; or name the counts with --array";
const LAYOUT: &str =
    "write counts as {\"XZ\": {\"00\": 12, \"01\": 30}, …}, or expectations as {\"XZ\": 0.4, …}";
