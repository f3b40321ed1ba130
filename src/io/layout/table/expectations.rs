//! Tables of expectations, forest-benchmarking's among them.

use std::collections::BTreeSet;

use super::Table;
use super::decimal::Numbers;
use super::header::only;
use super::settings::Settings;
use crate::error::{Error, Result, quoted};
use crate::io::words::labels::{bare, is_pauli};
use crate::io::words::names::{SHOTS, STDERR, VALUE};
use crate::io::words::number::parse_small;
use crate::io::words::sparse::SparsePauli;
use crate::io::words::unit::error_in;
use crate::measurement::{Measurements, Uncertainty, is_spread_of_shots};

/// Between the prepared state and the observable in one of forest-benchmarking's settings.
const ARROW: char = '→';

impl Table<'_> {
    pub(super) fn is_forest(&self) -> bool {
        self.header.first.iter().any(|cell| cell.contains(ARROW))
    }

    pub(super) fn expectations(&self) -> Result<Measurements> {
        let (settings, value) = (Settings::of(self)?, self.required(VALUE)?);
        let errors = self
            .header
            .open()
            .filter(|&at| self.header.headings[at].is_error_of(&self.header.headings[value]));
        let stderr = self.column(STDERR)?.filter(|&at| self.header.is(at, STDERR)).or(only(errors));
        let stderr = stderr.or(error_in(self.first_cell(value)).map(|_| value));
        let shots = self.column(SHOTS)?.or(self.column(&["count", "counts", "n"])?);
        let stderr = stderr.filter(|&stderr| shots.is_none() || !self.is_spread(value, stderr));
        // A deviation is over runs where those are few, or are called so.
        let is_few = |at: &usize| parse_small(self.first_cell(*at)).is_ok_and(|runs| runs <= 50.0);
        let runs = self.column(&["runs", "nruns", "repeats"])?.or(shots.filter(is_few));
        let runs = runs.filter(|_| stderr.is_some_and(|at| self.header.headings[at].is_deviation()));
        let shots = shots.filter(|_| stderr.is_none());
        let (register, order) = (self.register(&self.header.basis)?, self.order()?);
        let mut builder = match &register {
            Some(register) if *register == self.reading.order(order).numbers(register.len()) => {
                self.reading.builder(order, None)
            }
            Some(register) => self.reading.builder(order, Some(register.clone())),
            None => self.reading.builder(order, self.numbers()?),
        };
        let numbers = Numbers::new(self, shots.into_iter().chain([value]));
        self.each(|row| {
            let text = settings.at(row)?;
            let (label, coefficient) = match &register {
                Some(register) => SparsePauli::parse(observable(&text))?.over(register),
                None => signed(&bare(&text)),
            };
            let uncertainty = match (stderr, shots) {
                (Some(column), _) => match row.cell(column)? {
                    // The identity is often given without an error.
                    "" if label.bytes().all(|letter| letter.eq_ignore_ascii_case(&b'I')) => {
                        Uncertainty::Unknown
                    }
                    cell => Uncertainty::Stderr(
                        self.plain(error_in(cell).unwrap_or(cell), &[column, value])?
                            / coefficient.abs()
                            / runs.map_or(Ok(1.0), |at| row.small(at))?.sqrt(),
                    ),
                },
                (None, Some(column)) => Uncertainty::Shots(numbers.scaled(row, column)?),
                (None, None) => Uncertainty::Unknown,
            };
            builder.add_expectation(
                &label,
                self.plain(real_part(self.header.headings[value].number_in(row.cell(value)?).0), &[value])?
                    / coefficient,
                uncertainty,
            )
        })?;
        self.finish(
            builder.build()?,
            &settings,
            None,
            &[&[value], stderr.as_slice(), shots.as_slice(), runs.as_slice()].concat(),
        )
    }

    /// A row is a whole experiment.
    pub(super) fn strings(&self) -> Result<Measurements> {
        let label = |at: usize| bare(&self.header.headings[at].stem);
        let columns: Vec<usize> = self.header.open().filter(|&at| is_pauli(&label(at))).collect();
        let (shots, mut builder) =
            (self.column(SHOTS)?, self.reading.builder(self.order()?, self.numbers()?));
        let (numbers, mut sums, mut rows) = (Numbers::new(self, shots), vec![0.0; columns.len()], 0);
        self.each(|row| {
            rows += 1;
            sums.iter_mut().zip(&columns).for_each(|(sum, &at)| *sum += row.small(at).map_or(2.0, f64::abs));
            let uncertainty = shots
                .map_or(Ok(Uncertainty::Unknown), |at| numbers.scaled(row, at).map(Uncertainty::Shots))?;
            columns.iter().try_for_each(|&at| {
                builder.add_expectation(&label(at), self.plain(row.cell(at)?, &[at])?, uncertainty)
            })
        })?;
        // Such columns are the probabilities of outcomes.
        if sums.iter().all(|sum| (sum - 1.0).abs() < 0.02) && rows > 1 {
            return Err(self.wrong_kind("has a column for each basis but none of outcomes"));
        }
        self.finish(builder.build()?, &Settings::of(self)?, None, &[&columns, shots.as_slice()].concat())
    }

    /// Whether the errors are those of single shots, and not of their means.
    fn is_spread(&self, value: usize, stderr: usize) -> bool {
        let mut rows = Vec::new();
        let read = self.each(|row| {
            rows.push((
                self.plain(row.cell(value)?, &[value])?,
                self.plain(row.cell(stderr)?, &[stderr, value])?,
            ));
            Ok(())
        });
        read.is_ok() && is_spread_of_shots(rows.into_iter())
    }

    /// A small number, in the unit of the first of these columns that has one.
    pub(super) fn plain(&self, cell: &str, columns: &[usize]) -> Result<f64> {
        let mut factors = columns.iter().map(|&at| self.header.headings[at].factor());
        Ok(parse_small(cell)? * factors.find(|&factor| factor != 1.0 && !cell.ends_with('%')).unwrap_or(1.0))
    }

    /// The qubits named, from the left, if the strings are written as `X0 Z2`.
    fn register(&self, pauli: &[usize]) -> Result<Option<Vec<usize>>> {
        let is_sparse =
            |cell: &&str| SparsePauli::parse(observable(cell)).is_ok_and(|string| !string.letters.is_empty());
        let mut rows = 0;
        let mut sparse = false;
        // The first row may be the identity, which names no qubit.
        self.until(|row| {
            rows += 1;
            sparse |= pauli.len() == 1 && row.cells.get(pauli[0]).is_some_and(is_sparse);
            Ok(if rows < 2 { std::ops::ControlFlow::Continue(()) } else { std::ops::ControlFlow::Break(()) })
        })?;
        if !sparse {
            return Ok(None);
        }
        let (mut qubits, mut prepared) = (BTreeSet::new(), None);
        self.each(|row| {
            let cell = row.cell(pauli[0])?;
            let state = cell.split_once(ARROW).map(|(state, _)| state);
            if *prepared.get_or_insert(state) != state {
                return Err(Error::input(format!(
                    "{} starts from another state than the rows above",
                    quoted(cell)
                ))
                .with_hint("this looks like process tomography; keep the rows of one input state"));
            }
            qubits.extend(SparsePauli::parse(observable(cell))?.letters.into_keys());
            SparsePauli::check_register(qubits.len())
        })?;
        self.by_qubit(qubits.into_iter().collect()).map(Some)
    }
}

/// `0.5` from Python's `(0.5+0j)`.
fn real_part(cell: &str) -> &str {
    let real = || cell.strip_suffix("+0j)").or(cell.strip_suffix("-0j)"))?.strip_prefix('(');
    if cell == "0j" { "0" } else { real().unwrap_or(cell) }
}

fn observable(setting: &str) -> &str {
    setting.split_once(ARROW).map_or(setting, |(_, observable)| observable)
}

/// The letters and the sign of a string such as `-X_Z`, as Stim writes it.
fn signed(label: &str) -> (String, f64) {
    let sign = if label.starts_with('-') { -1.0 } else { 1.0 };
    (label.strip_prefix(['+', '-']).unwrap_or(label).replace('_', "I"), sign)
}
