//! Long tables of counts: a row an outcome, or a row a shot.

use std::borrow::Cow;

use super::decimal::{Numbers, count_of};
use super::{Row, Table};
use crate::error::{Error, Result, quoted};
use crate::io::Outcomes;
use crate::io::words::labels::recipe_letter;
use crate::io::words::names::{AMOUNT, PERCENT, PROBABILITY, SERIAL, SHOTS, key};
use crate::io::words::number::{is_number, parse_small};
use crate::io::words::outcomes::{Style, Survey};
use crate::measurement::{Data, Measurements};
use crate::pauli::{Pauli, QubitOrder};

/// Where a row's count comes from.
#[derive(Clone, Copy)]
enum Amount {
    OneShot,
    Count(usize),
    Probability { column: usize, scale: f64, shots: Option<usize> },
}

struct Columns {
    basis: Vec<usize>,
    /// Whether the bases are PennyLane's digits.
    recipes: bool,
    outcome: Vec<usize>,
    amount: Amount,
}

impl<'a> Table<'a> {
    pub(super) fn long_counts(&self) -> Result<Measurements> {
        let mut basis = self.header.basis(&self.first);
        let mut outcome = self.header.outcome(&basis, &self.first);
        if self.options.order(self.order()?) == QubitOrder::RightFirst {
            // Where each qubit has its own column, that of qubit 0 gives the rightmost letter.
            basis.reverse();
            outcome.reverse();
        }
        let recipes = key(self.header.cells[basis[0]]).contains("recipe");
        let columns = Columns { basis, recipes, outcome, amount: self.amount()? };
        // Most files have whole bit strings, and need no survey.
        let plain = (self.options.outcomes != Some(Outcomes::Integers))
            .then(|| self.read_long(&columns, Style::Bits));
        if let Some(Ok(measurements)) = plain {
            return Ok(measurements);
        }
        let mut survey = Survey::default();
        // A fault in a row is reported by the pass that reads it.
        let _ = self.each_outcome(&columns, |basis, outcome, _| {
            survey.see(&self.letters(basis)?, outcome);
            Ok(())
        });
        match (survey.style(self.options.outcomes)?, plain) {
            (Style::Bits, Some(failed)) => failed,
            (style, _) => self.read_long(&columns, style),
        }
    }

    fn amount(&self) -> Result<Amount> {
        let shots = self.column(SHOTS)?;
        let probability = |column, scale| Amount::Probability { column, scale, shots };
        let by_size = |column| match shots.is_some() && Numbers::new(self, None).are_probabilities(&[column])
        {
            true => probability(column, 1.0),
            false => Amount::Count(column),
        };
        let counts = self.header.counts().map_err(|error| self.at_header(error))?;
        Ok(match (counts, self.column(PROBABILITY)?, self.column(PERCENT)?, self.column(AMOUNT)?) {
            (Some(column), ..) => by_size(column),
            (_, Some(column), ..) if !self.header.cells[column].contains('%') => probability(column, 1.0),
            (_, Some(column), ..) | (_, _, Some(column), _) => probability(column, 0.01),
            (.., Some(column)) => by_size(column),
            _ => shots.map_or(Amount::OneShot, Amount::Count),
        })
    }

    fn each_outcome(
        &self,
        columns: &Columns,
        mut visit: impl FnMut(&str, &str, &Row<'_, 'a>) -> Result<()>,
    ) -> Result<()> {
        let mut basis = Cow::Borrowed("");
        self.each(|row| {
            // Merged cells and pivot tables name a basis on its first row only.
            match self.basis_of(row, &columns.basis)? {
                label if label.is_empty() => {}
                label if columns.recipes => {
                    let letter = |digit: char| {
                        digit.to_digit(10).map_or(Ok(digit), |recipe| recipe_letter(recipe.into()))
                    };
                    basis = label.chars().map(letter).collect::<Result<_>>()?;
                }
                label => basis = label,
            }
            visit(&basis, &row.joined(&columns.outcome)?, row)
        })
    }

    fn read_long(&self, columns: &Columns, style: Style) -> Result<Measurements> {
        let amounts = match columns.amount {
            Amount::OneShot => vec![],
            Amount::Count(column) => vec![column],
            Amount::Probability { column, shots, .. } => [column].into_iter().chain(shots).collect(),
        };
        let (numbers, mut builder) = (Numbers::new(self, amounts.clone()), self.builder()?);
        let (mut rows, mut unnamed, mut last) = (0, 0, String::new());
        self.each_outcome(columns, |basis, outcome, row| {
            let count = match columns.amount {
                Amount::OneShot => 1.0,
                Amount::Count(column) => numbers.at(row, column)?,
                Amount::Probability { column, scale, shots } => {
                    let cell = row.cell(column)?;
                    let probability = parse_small(cell)? * if cell.ends_with('%') { 1.0 } else { scale };
                    count_of(probability, shots.map_or(Ok(1.0), |shots| numbers.at(row, shots))?)?
                }
            };
            rows += 1;
            unnamed += usize::from(row.cells[columns.basis[0]].is_empty());
            basis.clone_into(&mut last);
            builder.add_count(basis, &style.bits(&self.letters(basis)?, outcome)?, count)
        })?;
        style.report(&mut builder);
        if unnamed > 0 {
            builder
                .repairs
                .push(format!("{unnamed} rows have no basis, and were given that of the row above"));
        }
        let used = [&columns.basis[..], &columns.outcome, &amounts].concat();
        self.report(&mut builder, &used);
        let mut measurements = builder.build()?;
        if matches!(columns.amount, Amount::OneShot) {
            self.check_one_shot_a_row(&measurements, rows, &used)?;
            measurements.notes.push("there is no column of counts, so each row was read as one shot".into());
        }
        if !self.body.rest.ends_with(['\n', '\r']) && ends_early(&measurements, &last) {
            measurements.repairs.push(format!(
                "the file may be cut off: it ends within a line, and its last setting, {last}, alone has fewer shots"
            ));
        }
        Ok(measurements)
    }

    /// Refuses to take rows for shots if they hardly repeat and an unknown column may be their counts.
    fn check_one_shot_a_row(&self, measurements: &Measurements, rows: usize, used: &[usize]) -> Result<()> {
        let Data::Counts(counts) = &measurements.data else { return Ok(()) };
        let may_be_counts =
            |&at: &usize| !used.contains(&at) && !self.header.is(at, SERIAL) && is_number(self.first[at]);
        match (0..self.header.cells.len().min(self.first.len())).find(may_be_counts) {
            Some(at) if rows < 8 * counts.counts.len() || self.options.keep.is_some() => Err(self
                .at_header(Error::input(format!(
                    "no column is called count, and {} may be it",
                    quoted(self.header.cells[at])
                )))
                .with_hint("call it count, or remove it if each row is one shot")),
            _ => Ok(()),
        }
    }
}

/// Whether all settings have the same shots, but for fewer in the `last`.
fn ends_early(measurements: &Measurements, last: &str) -> bool {
    let (Data::Counts(counts), Ok(last)) = (&measurements.data, Pauli::parse(last, measurements.qubits()))
    else {
        return false;
    };
    let most = counts.shots.iter().copied().fold(0.0, f64::max);
    let short = |shots: f64| shots < most * (1.0 - 1e-6);
    counts.bases.len() > 3
        && counts.has_shots()
        && counts
            .bases
            .iter()
            .zip(&counts.shots)
            .all(|(basis, &shots)| short(shots) == (basis.pauli() == Some(last)))
}
