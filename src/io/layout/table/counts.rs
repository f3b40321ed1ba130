//! Tables of counts: a row an outcome or a shot, a row a setting, or a column a setting.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};

use super::Table;
use super::amounts::Amounts;
use super::decimal::Numbers;
use super::header::Say;
use super::settings::Settings;
use crate::error::{Error, Result, quoted, shell_word};
use crate::io::container::literal::Parser;
use crate::io::layout::Phase;
use crate::io::layout::counter::{self, Add};
use crate::io::words::labels::{bare, is_pauli};
use crate::io::words::names::{AMOUNT, OUTCOME, PERCENT, PROBABILITY, SERIAL, SHOTS, TIME};
use crate::measurement::{Measurements, snapped};
use crate::pauli::Pauli;

impl Table<'_> {
    fn count(&self, rows: impl Fn(&mut Add) -> Result<()>) -> Result<Measurements> {
        counter::count(self.reading, self.order()?, self.numbers()?, rows)
    }

    /// The column of counts or probabilities.
    pub(super) fn amount(&self) -> Result<Option<usize>> {
        let mut found = self.header.counts().map_err(|error| self.at_header(error))?;
        for names in [PROBABILITY, PERCENT, AMOUNT, SHOTS] {
            found = found.map_or_else(|| self.column(names), |found| Ok(Some(found)))?;
        }
        Ok(found)
    }

    pub(super) fn long_counts(&self) -> Result<Measurements> {
        let (settings, column) = (Settings::of(self)?, self.amount()?);
        let outcome = self.bit_columns()?;
        let amounts = column.map(|column| Amounts::of(self, &[column], false)).transpose()?;
        let (tally, last) = (Cell::new((0, 0)), RefCell::new(String::new()));
        let mut data = self.count(|add| {
            let (mut setting, mut rows, mut unnamed) = (Cow::Borrowed(""), 0, 0);
            amounts.iter().for_each(|amounts| amounts.total.set(0.0));
            self.each(|row| {
                // Merged cells and pivot tables name a basis on its first row only.
                match settings.at(row)? {
                    label if label.is_empty() => unnamed += 1,
                    label => setting = label,
                }
                rows += 1;
                let bits = row.joined(&outcome)?;
                add(
                    &setting,
                    &bits,
                    amounts.as_ref().zip(column).map_or(Ok(1.0), |(amounts, at)| amounts.count(row, at))?,
                )
            })?;
            tally.set((rows, unnamed));
            last.replace(setting.into_owned());
            Ok(())
        })?;
        let ((rows, unnamed), last) = (tally.get(), last.take());
        if unnamed > 0 {
            data.repairs.push(format!("{unnamed} rows have no basis, and were given that of the row above"));
        }
        if column.is_none() {
            self.check_one_shot_a_row(
                &data,
                rows,
                &[&settings.used[..], &outcome, self.input.as_slice()].concat(),
            )?;
            data.notes.push("there is no column of counts, so each row was read as one shot".into());
        }
        if self.picked.is_none() && !self.body.rest.ends_with(['\n', '\r']) && ends_early(&data, &last) {
            data.repairs.push(format!(
                "the file may be cut off: it ends within a line, and its last setting, {last}, alone has fewer shots"
            ));
        }
        self.finish(data, &settings, amounts.as_ref(), &outcome)
    }

    /// Refuses to take rows for shots if they hardly repeat and an unknown column may be their counts.
    fn check_one_shot_a_row(&self, measurements: &Measurements, rows: usize, used: &[usize]) -> Result<()> {
        let (Some(counts), header) = (measurements.counts(), &self.header) else { return Ok(()) };
        let may_be_counts = |&at: &usize| {
            !used.contains(&at)
                && !header.is(at, SERIAL)
                && header.is_numeric(at)
                && !header.headings[at].is_division()
                && !header.headings[at].is_theory()
        };
        let hardly_repeat = rows < 8 * counts.counts.len() || self.reading.keep.is_some();
        match header
            .open()
            .find(may_be_counts)
            .filter(|_| hardly_repeat && self.reading.phase() != Phase::Probe)
        {
            Some(at) => {
                let (name, word) = (quoted(header.cells[at]), shell_word(header.cells[at]));
                Err(self.at_header(Error::input(format!("no column is called count, and {name} may be it"))).with_hint(
                    format!("say --column count={word}; or, if each row is one shot, --by {word} or --column ignore={word}"),
                ))
            }
            None => Ok(()),
        }
    }

    /// As pandas saves a column of dictionaries.
    pub(super) fn nested_counts(&self) -> Result<Measurements> {
        let (settings, column) = (Settings::of(self)?, self.header.nested().unwrap_or(0));
        let data = self.count(|add| {
            self.each(|row| {
                let setting = settings.at(row)?;
                add(&setting, "", 0.0)?;
                counts_in(row.cell(column)?)?
                    .iter()
                    .try_for_each(|(outcome, count)| add(&setting, outcome, *count))
            })
        })?;
        self.finish(data, &settings, None, &[column])
    }

    pub(super) fn wide_counts(&self) -> Result<Measurements> {
        let (settings, outcomes) =
            (Settings::of(self)?, self.header.outcomes(self.header.qubits(self.reading)));
        let mut sorted: Vec<(&str, usize)> = outcomes.iter().map(|(at, name)| (name.as_str(), *at)).collect();
        sorted.sort_unstable();
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let [first, second] = [pair[0].1, pair[1].1].map(|at| quoted(self.header.cells[at]));
            return Err(self
                .at_header(Error::input(format!("the columns {first} and {second} are for one outcome")))
                .with_hint("leave one out with --column ignore=HEADER"));
        }
        let columns: Vec<usize> = outcomes.iter().map(|(column, _)| *column).collect();
        let amounts = Amounts::of(self, &columns, false)?;
        if let [(column, outcome)] = &outcomes[..] {
            return self.one_outcome(&settings, &amounts, *column, outcome);
        }
        let mut data = self.count(|add| {
            amounts.total.set(0.0);
            self.each(|row| {
                let setting = settings.at(row)?;
                outcomes.iter().try_for_each(|(column, outcome)| match row.cell(*column)? {
                    "" => add(&setting, outcome, 0.0),
                    _ => add(&setting, &outcome.to_ascii_uppercase(), amounts.count(row, *column)?),
                })
            })
        })?;
        if (columns.len() as f64) < 2f64.powi(data.register.whole().len() as i32) {
            if let Some(column) = self.unknown(&settings.used, &columns) {
                let (name, word) = (quoted(self.header.cells[column]), shell_word(self.header.cells[column]));
                return Err(self
                    .at_header(Error::input(format!(
                        "some outcomes have no column, and the column {name} may be one of them"
                    )))
                    .with_hint(format!(
                        "give every outcome its column, as --column 01=HEADER, or say --column ignore={word}"
                    )));
            }
            data.notes
                .push(format!("only {} outcomes have a column, so the others count as 0", columns.len()));
        }
        self.finish(data, &settings, Some(&amounts), &[])
    }

    /// One qubit, whose other outcome takes the rest of the shots or of the probability.
    fn one_outcome(
        &self,
        settings: &Settings,
        amounts: &Amounts,
        column: usize,
        outcome: &str,
    ) -> Result<Measurements> {
        let (shots, name) = (self.column(SHOTS)?, quoted(self.header.cells[column]));
        let (numbers, other) =
            (Numbers::new(self, shots), if ["0", "+", "h", "t"].contains(&outcome) { "1" } else { "0" });
        let mut data = self.count(|add| {
            self.each(|row| {
                let (setting, seen) = (settings.at(row)?, amounts.count(row, column)?);
                let whole = shots.map_or(Ok(1.0), |at| numbers.at(row, at))?;
                if seen > 1.2 * whole {
                    return Err(Error::input(format!(
                        "{name} is the only outcome, and has {seen} of {whole}"
                    ))
                    .with_hint(
                        "name the other outcome or the shots, as --column 0=HEADER or --column shots=HEADER",
                    ));
                }
                add(&setting, if other == "1" { "0" } else { "1" }, seen)?;
                add(&setting, other, snapped(whole - seen))
            })
        })?;
        amounts.total.set(0.0);
        data.notes.push(format!("the outcome {other} was read as all that {name} leaves"));
        self.finish(data, settings, Some(amounts), shots.as_slice())
    }

    /// A column of numbers that is neither the `setting`, nor among the `outcomes`, nor known as something else.
    fn unknown(&self, setting: &[usize], outcomes: &[usize]) -> Option<usize> {
        let header = &self.header;
        let is_other = |at: &usize| {
            header.says[*at] == Say::Own
                && self.input != Some(*at)
                && !setting.contains(at)
                && outcomes.binary_search(at).is_err()
        };
        let is_among = |at: usize| outcomes.first() < Some(&at) && Some(&at) < outcomes.last();
        let is_known = |at: usize| [SERIAL, SHOTS, TIME].iter().any(|names| header.is(at, names));
        (0..header.cells.len())
            .filter(is_other)
            .find(|&at| is_among(at) || !is_known(at) && header.is_numeric(at))
    }

    pub(super) fn transposed_counts(&self) -> Result<Measurements> {
        let name = |column: usize| bare(&self.header.headings[column].stem);
        let outcome = self.column(OUTCOME)?.or(self.header.open().next()).unwrap_or(0);
        if is_pauli(&name(outcome)) {
            return Err(self.wrong_kind("has a column for each basis but none of outcomes"));
        }
        let columns: Vec<usize> = self.header.open().filter(|&column| is_pauli(&name(column))).collect();
        let amounts = Amounts::of(self, &columns, false)?;
        let data = self.count(|add| {
            amounts.total.set(0.0);
            self.each(|row| {
                columns.iter().try_for_each(|&column| {
                    let count =
                        if row.cell(column)?.is_empty() { 0.0 } else { amounts.count(row, column)? };
                    add(&name(column), row.cell(outcome)?, count)
                })
            })
        });
        let word = shell_word(self.header.cells[outcome]);
        let data = data.map_err(|error| {
            match self.header.is(outcome, OUTCOME) || self.header.cells[outcome].is_empty() {
                true => error,
                false => error.with_hint(format!(
                    "if each row is an experiment with its expectations, say --by {word}"
                )),
            }
        })?;
        self.finish(data, &Settings::of(self)?, Some(&amounts), &[outcome])
    }
}

fn counts_in(cell: &str) -> Result<Vec<(String, f64)>> {
    let text = cell.replace("\"\"", "\"");
    let object = Parser::new(&text)?.document().ok().filter(|object| object.is_map());
    let counts = object.and_then(|object| {
        object
            .entries()
            .iter()
            .map(|(outcome, count)| Some((outcome.to_string(), count.number().ok()?)))
            .collect()
    });
    counts.ok_or_else(|| Error::input(format!("{} is not counts such as {{'01': 30}}", quoted(cell))))
}

/// Whether all settings have the same shots, but for fewer in the `last`.
fn ends_early(measurements: &Measurements, last: &str) -> bool {
    let (Some(counts), Ok(last)) = (measurements.counts(), Pauli::parse(last, measurements.qubits())) else {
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
