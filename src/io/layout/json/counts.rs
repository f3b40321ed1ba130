//! The counts of one basis, keyed by outcome or listed.

use std::borrow::Cow;

use super::collect::Found;
use super::labels::is_word;
use crate::error::{Result, quoted};
use crate::io::Format;
use crate::io::container::literal::{Node, Value};
use crate::io::layout::counter;
use crate::io::words::labels::is_made_of;
use crate::io::words::number::as_counts;
use crate::io::words::outcomes::{padded, prefixed_bits};
use crate::io::words::settings::width_of;
use crate::measurement::Measurements;
use crate::pauli::QubitOrder;

pub(super) struct Count<'n> {
    /// Its place among the bases found.
    basis: usize,
    outcome: Cow<'n, str>,
    count: f64,
    node: &'n Node<'n>,
}

/// Whether a list holds results or counts by outcome, perhaps in further lists.
pub(super) fn holds_objects(items: &[Node]) -> bool {
    items.first().is_some_and(|first| first.is_map() || first.list().is_ok_and(holds_objects))
}

impl<'n> Found<'_, 'n> {
    /// Begins the rows of a basis, which is reported as left out if none follow.
    pub(super) fn begin(&mut self, basis: &str, node: &'n Node<'n>) {
        self.bases.push(basis.into());
        self.push("", 0.0, node);
    }

    pub(super) fn push(&mut self, outcome: impl Into<Cow<'n, str>>, count: f64, node: &'n Node<'n>) {
        self.counts.push(Count { basis: self.bases.len() - 1, outcome: outcome.into(), count, node });
    }

    /// The entries of `{outcome: count}`, with counts in place of any probabilities.
    pub(super) fn amounts(
        node: &'n Node<'n>,
        shots: Option<f64>,
    ) -> Result<impl Iterator<Item = (&'n str, f64, &'n Node<'n>)>> {
        if !node.is_map() {
            return Err(node.expected("counts by outcome"));
        }
        let entries = node.entries().iter().filter(move |(name, _)| shots.is_none() || name != "shots");
        let amounts = entries.clone().map(|entry| entry.1.number()).collect::<Result<_>>()?;
        let counts = as_counts(amounts, shots).map_err(|error| node.at(error))?;
        Ok(entries.zip(counts).map(|((outcome, node), count)| (outcome.as_ref(), count, node)))
    }

    pub(super) fn keyed(&mut self, basis: &str, node: &'n Node<'n>, shots: Option<f64>) -> Result<()> {
        self.begin(basis, node);
        let is_stray = |name: &str| is_word(name) && !name.starts_with('0') && !is_made_of(name, b"GE");
        if node.entries().iter().any(|(name, value)| is_stray(name) && !value.is_number()) {
            return Err(node
                .error(format!("the keys {} are not the outcomes of {}", node.keys(), quoted(basis)))
                .with_hint("put those under a key counts or probabilities; a record of one count or value must be flat"));
        }
        for (outcome, count, node) in Self::amounts(node, shots)? {
            if outcome.is_empty() || is_stray(outcome) {
                return Err(node.error(format!("{} is not an outcome", quoted(outcome))));
            }
            self.push(outcome, count, node);
        }
        Ok(())
    }

    /// A list of shots, or of one count for each outcome.
    pub(super) fn listed(&mut self, basis: &str, node: &'n Node<'n>, shots: Option<f64>) -> Result<()> {
        self.begin(basis, node);
        let (items, width) = (node.list()?, width_of(basis, self.file.reading));
        if !items.first().is_some_and(|first| matches!(first.value, Value::Number(_))) {
            for shot in items {
                let bits = shot
                    .text()
                    .filter(|bits| !bits.is_empty())
                    .map_or_else(|| bits_of(shot).map(Cow::Owned), |bits| Ok(bits.into()))?;
                if bits.is_empty() {
                    return Err(shot.error("the shot has no bits"));
                }
                self.push(bits, 1.0, shot);
            }
            return Ok(());
        }
        let amounts = node.each(Node::number)?;
        // With one qubit, `[0.4, 0.01]` would be a value and its error.
        let is_small = amounts.iter().all(|amount| amount.abs() <= 1.0)
            && (amounts.iter().sum::<f64>() - 1.0).abs() > 0.02;
        if width >= 32
            || items.len() != 1 << width
            || is_small && amounts.iter().any(|amount| amount.fract() != 0.0)
        {
            return Err(node
                .error(format!("the list under {} is not one count for each outcome", quoted(basis)))
                .with_hint("write counts as {\"01\": 30, …}, or an expectation as {\"value\": 0.4, \"stderr\": 0.01}"));
        }
        for (index, count) in
            as_counts(amounts, shots).map_err(|error| node.at(error))?.into_iter().enumerate()
        {
            let outcome = self.file.reading.facts.borrow().outcome(index, width);
            self.push(outcome, count, &items[index]);
        }
        Ok(())
    }

    pub(super) fn finish_counts(&mut self) -> Result<Measurements> {
        let reading = self.file.reading;
        let width = self.bases.first().map_or(0, |basis| width_of(basis, reading));
        let is_qiskit = |row: &Count| row.outcome.starts_with("0x") || is_registers(&row.outcome);
        if self.format == Format::Json && reading.format.is_none() && self.counts.iter().any(is_qiskit) {
            (self.format, self.order) = (Format::Qiskit, QubitOrder::RightFirst);
        }
        if reading.bits.is_none() && reading.by_bit().is_none() {
            self.drop_idle_registers(width);
        }
        let rows = |add: &mut counter::Add| {
            self.counts.iter().try_for_each(|row| {
                add(&self.bases[row.basis], &row.outcome, row.count).map_err(|error| row.node.at(error))
            })
        };
        counter::count(reading, self.order, self.numbers(width), rows)
    }

    /// Writes the hexadecimal outcomes from row `first` on as registers of these `sizes`.
    pub(super) fn split_registers(&mut self, first: usize, sizes: &[usize]) {
        let width = sizes.iter().sum();
        for row in &mut self.counts[first..] {
            let bits = prefixed_bits(&row.outcome).map(|bits| padded(bits.trim_start_matches('0'), width));
            if let Some(mut rest) = bits.as_deref().filter(|bits| width > 0 && bits.len() == width) {
                let mut register = |size: usize| {
                    let (register, after) = rest.split_at(size);
                    rest = after;
                    register
                };
                row.outcome = sizes.iter().map(|&size| register(size)).collect::<Vec<_>>().join(" ").into();
            }
        }
    }

    /// `measure_all` adds a register beside the circuit's own, which then stays zero.
    fn drop_idle_registers(&mut self, qubits: usize) {
        let outcomes = || self.counts.iter().map(|row| &row.outcome).filter(|outcome| !outcome.is_empty());
        let Some(first) = outcomes().next().filter(|first| is_registers(first)) else { return };
        let widths: Vec<usize> = first.split(' ').map(str::len).collect();
        let mut used = vec![false; widths.len()];
        for outcome in outcomes() {
            if !outcome.split(' ').map(str::len).eq(widths.iter().copied()) {
                return;
            }
            used.iter_mut()
                .zip(outcome.split(' '))
                .for_each(|(used, bits)| *used |= bits.bytes().any(|bit| bit != b'0'));
        }
        let width: usize = widths.iter().zip(&used).map(|(width, &used)| width * usize::from(used)).sum();
        if width == qubits && used.contains(&false) {
            for row in &mut self.counts {
                row.outcome = row
                    .outcome
                    .split(' ')
                    .zip(&used)
                    .filter_map(|(bits, used)| used.then_some(bits))
                    .collect::<String>()
                    .into();
            }
            self.note("classical registers that are always zero were left out");
        }
    }
}

fn is_registers(outcome: &str) -> bool {
    outcome.trim().contains(' ') && outcome.bytes().all(|mark| b"01 ".contains(&mark))
}

/// A list of zeros and ones, as a string.
pub(super) fn bits_of(shot: &Node) -> Result<String> {
    let bit = |node: &Node| match (&node.value, node.text()) {
        (Value::Number(0.0) | Value::Bool(false), _) | (_, Some("0")) => Ok('0'),
        (Value::Number(1.0) | Value::Bool(true), _) | (_, Some("1")) => Ok('1'),
        _ => Err(node.expected("0 or 1")),
    };
    shot.list()?.iter().map(bit).collect()
}
