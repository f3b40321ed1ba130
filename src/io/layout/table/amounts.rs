//! From what a table gives, be it rates, percentages or means, to the events that were counted.

use std::cell::Cell;

use super::decimal::Numbers;
use super::header::{Say, only};
use super::{Row, Table};
use crate::error::{Error, Result, quoted};
use crate::io::words::heading::Heading;
use crate::io::words::names::{BACKGROUND, EFFICIENCY, PERCENT, PROBABILITY, SHOTS, STDERR, TIME};
use crate::io::words::number::{count_of, parse_small};
use crate::io::words::unit::{Unit, error_in};
use crate::measurement::{Measurements, snapped};

pub(super) struct Amounts<'t, 'a> {
    table: &'t Table<'a>,
    numbers: Numbers<'t, 'a>,
    first: usize,
    are_probabilities: bool,
    /// Those behind a probability or a mean, or else a projector's exposure.
    shots: Option<usize>,
    pub time: Option<usize>,
    /// The seconds of a rate that has no column of times.
    period: f64,
    background: Option<usize>,
    efficiency: Option<usize>,
    stderr: Option<usize>,
    /// The events for each unit of an amount, as its error tells: one factor, or one for each kind of row.
    scales: Vec<f64>,
    /// The sum of all probabilities that were read since it was last taken.
    pub total: Cell<f64>,
    pub used: Vec<usize>,
    notes: Vec<String>,
    ignored: Vec<String>,
}

impl<'t, 'a> Amounts<'t, 'a> {
    /// For these `columns`. Projector counts have exposures, and the outcomes of a setting have none.
    pub fn of(table: &'t Table<'a>, columns: &[usize], are_projectors: bool) -> Result<Self> {
        let (header, first) = (&table.header, columns[0]);
        let heading = &header.headings[first];
        let other = |names| Ok(table.column(names)?.filter(|at| !columns.contains(at)));
        let (mut notes, mut ignored, is_rate) = (Vec::new(), Vec::new(), heading.hertz().is_some());
        let mut time = if are_projectors || is_rate {
            other(TIME)?.filter(|&at| header.is_numeric(at) || header.says[at] == Say::Given)
        } else {
            None
        };
        if let Some(at) = time.filter(|&at| header.says[at] == Say::Own && table.rises(at)) {
            let name = quoted(header.cells[at]);
            let is_clock = table.first_cell(at).contains(':');
            time = time.filter(|_| header.is(at, TIME) && !is_clock);
            ignored.extend((!is_clock).then(|| match time {
                Some(_) => format!("the times in {name} rise from row to row, and were read as exposures; if it is a clock, say --column ignore=HEADER"),
                None => format!("the times in {name} rise from row to row, and were not used; if they are exposures, say --column time=HEADER"),
            }));
        }
        let shots =
            other(SHOTS)?.or(other(&["n", "runs", "nruns"]).ok().flatten().filter(|_| heading.is_mean()));
        let are_probabilities = !is_rate
            && (heading.is(PROBABILITY)
                || heading.is(PERCENT)
                || heading.likeness() == Some(PROBABILITY) && header.says[first] == Say::Own
                || heading.unit == Unit::Factor(0.01)
                || shots.is_some() && Numbers::new(table, None).are_probabilities(columns));
        let is_repeated = |at: &usize| {
            !header.headings[*at].says(&["total"]) && (heading.is_mean() || are_projectors && time.is_none())
        };
        let shots = shots.filter(|at| are_probabilities || is_repeated(at));
        let is_net = heading.says(&["corrected", "net", "subtracted"]);
        let [background, efficiency] =
            [BACKGROUND, EFFICIENCY].map(|names| if are_projectors { other(names) } else { Ok(None) });
        let (background, efficiency) = (background?.filter(|_| !is_net), efficiency?);
        let stated = match heading.unit {
            Unit::Period(seconds) => Some(seconds),
            _ => table.reading.facts.borrow().seconds,
        };

        let used = [columns, shots.as_slice(), time.as_slice(), background.as_slice(), efficiency.as_slice()]
            .concat();
        let (numbers, period, total) =
            (Numbers::new(table, used.clone()), stated.unwrap_or(1.0), Cell::new(0.0));
        let (stderr, scales) = (None, vec![1.0]);
        let by = time.map(|at| quoted(header.cells[at])).or(stated.map(|seconds| format!("{seconds} s")));
        notes.extend(
            by.as_ref().filter(|_| is_rate).map(|by| {
                format!("{} was read as a rate, and multiplied by {by}", quoted(header.cells[first]))
            }),
        );
        if let Some(at) = background {
            let (name, above) = (
                quoted(header.cells[at]),
                table.preamble.to_lowercase().replace(&header.cells[at].to_lowercase(), ""),
            );
            notes.push(format!("{name} was modelled as a background that the counts include"));
            if header.headings[at].hertz().is_some() && !is_rate && by.is_none() {
                ignored.push(format!(
                    "the column {name} holds rates, but there is no time; the counts were taken to be of 1 s"
                ));
            }
            if ["already", "were subtracted", "are subtracted"].iter().any(|words| above.contains(words)) {
                ignored.push(format!("a line above the table may say that {name} is subtracted already; if so, say --column ignore=HEADER"));
            }
        }
        let mut amounts = Self {
            table,
            numbers,
            first,
            are_probabilities,
            shots,
            time,
            period,
            background,
            efficiency,
            stderr,
            scales,
            total,
            used,
            notes,
            ignored,
        };
        let errors = header
            .open()
            .filter(|&at| columns.len() == 1 && at != first && header.headings[at].is_error_of(heading));
        let given = header.open().find(|&at| header.says[at] == Say::Given && header.is(at, STDERR));
        let own = error_in(table.first_cell(first)).filter(|_| columns.len() == 1).map(|_| first);
        if let Some(stderr) = given.or(own).or(only(errors)) {
            amounts.weigh(stderr, are_projectors);
        }
        let name = quoted(header.cells[first]);
        let doubt = match amounts.stderr {
            None if is_rate && time.is_none() && stated.is_none() => {
                Some("holds rates, but there is no time; they were read as counts in 1 s")
            }
            None if heading.is_mean() && shots.is_none() => {
                Some("holds means, but not their errors or repeats; they were read as totals")
            }
            Some(at)
                if (heading.is_mean() || amounts.scales != [1.0])
                    && shots.is_none()
                    && header.headings[at].is_deviation() =>
            {
                Some(
                    "holds means and deviations, but no repeats; the deviations were read as errors of the means",
                )
            }
            None if heading.unit == Unit::Unknown => {
                Some("has a unit that is not understood; it was read as counts")
            }
            _ => None,
        };
        amounts.ignored.extend(doubt.map(|doubt| {
            format!("the column {name} {doubt}, so intervals and the test of fit may be wrong; add a column time, repeats or stderr")
        }));
        Ok(amounts)
    }

    /// Finds how many events lie behind each amount: `N = (v/σ)²`, or `p(1 − p)/σ²` shots.
    fn weigh(&mut self, stderr: usize, are_projectors: bool) {
        let (mut scales, mut are_whole) = (Vec::new(), !self.heading(self.first).is_mean());
        self.stderr = Some(stderr);
        let read = self.table.each(|row| {
            are_whole &= self.events(row, self.first)?.fract() == 0.0;
            scales.extend(self.own_scale(row)?);
            Ok(())
        });
        if read.is_err() || scales.is_empty() {
            self.stderr = None;
            return;
        }
        scales.sort_by(f64::total_cmp);
        let middle = scales[scales.len() / 2];
        // Errors that were computed from counts fall into a few groups. Measured ones scatter, and are pooled.
        let kinds: Vec<&[f64]> = scales.chunk_by(|a, b| *b < 1.03 * a).collect();
        let is_computed = kinds.iter().all(|kind| kind.len() > 1 && kind[kind.len() - 1] < 1.06 * kind[0]);
        let as_counted = if are_projectors { 0.8..1.25 } else { 0.8..3.5 };
        let is_plain = self.are_probabilities && self.shots.is_some()
            || !self.are_probabilities
                && as_counted.contains(&middle)
                && (are_whole || middle < 1.25)
                && !(is_computed && kinds.len() > 1 && !are_whole);
        if !is_plain
            && are_whole
            && middle > 1.0
            && !is_computed
            && self.heading(self.first).hertz().is_none()
        {
            self.stderr = None;
            return;
        }
        self.used.push(stderr);
        if is_plain {
            return;
        }
        let round =
            |scale: f64| if (scale / scale.round() - 1.0).abs() < 2e-3 { scale.round() } else { scale };
        self.scales = match is_computed && (are_projectors || kinds.len() == 1) {
            true => kinds.iter().map(|kind| round(kind[kind.len() / 2])).collect(),
            false => vec![scales.len() as f64 / scales.iter().map(|scale| 1.0 / scale).sum::<f64>()],
        };
        let (name, scale) = (quoted(self.table.header.cells[stderr]), self.scales[self.scales.len() / 2]);
        self.notes.push(format!("{name} was read as the standard error, by which each amount stands for {scale:.4} times as many events"));
    }

    fn heading(&self, column: usize) -> &Heading {
        &self.table.header.headings[column]
    }

    /// The events for each unit of this row's amount, if its error tells.
    fn own_scale(&self, row: &Row) -> Result<Option<f64>> {
        let Some(stderr) = self.stderr else { return Ok(None) };
        let (heading, cell) = (self.heading(stderr), row.cell(stderr)?);
        let (cell, factor) = heading.number_in(error_in(cell).unwrap_or(cell));
        let (events, number) = (self.events(row, self.first)?, factor * parse_small(cell)?);
        let repeats = self.shots.filter(|_| self.heading(self.first).is_mean() && heading.is_deviation());
        let error = match () {
            () if self.are_probabilities => self.converted(row, stderr, cell, number)?,
            () if cell.ends_with('%') => events * number,
            () if heading.unit == Unit::Factor(0.01) => events * number / 100.0,
            () => self.converted(row, stderr, cell, number)? / self.optional(row, repeats)?.sqrt(),
        };
        let variance = if self.are_probabilities { events * (1.0 - events) } else { events };
        let is_moot = self.are_probabilities && self.shots.is_some();
        Ok(Some(if is_moot { 1.0 } else { variance / (error * error) })
            .filter(|scale| scale.is_normal() && *scale > 0.0))
    }

    fn scale(&self, row: &Row) -> Result<f64> {
        let middle = self.scales[self.scales.len() / 2];
        let own = if self.scales.len() > 1 { self.own_scale(row)?.unwrap_or(middle) } else { middle };
        let nearest = self.scales.get(self.scales.partition_point(|scale| *scale < own / 1.06));
        Ok(*nearest.unwrap_or(&middle))
    }

    fn optional(&self, row: &Row, column: Option<usize>) -> Result<f64> {
        column.map_or(Ok(1.0), |column| self.numbers.scaled(row, column))
    }

    fn seconds(&self, row: &Row) -> Result<f64> {
        self.time.map_or(Ok(self.period), |time| {
            Ok(self.numbers.at(row, time)? * self.heading(time).unit.seconds())
        })
    }

    /// A `number` in the unit of its column, or else in that of the amounts, as events.
    fn converted(&self, row: &Row, column: usize, cell: &str, number: f64) -> Result<f64> {
        let own = self.heading(column);
        let is_shared = Some(column) != self.background || self.heading(self.first).hertz().is_some();
        let heading =
            if own.unit == Unit::None && own.hertz().is_none() && !own.says(&["counts"]) && is_shared {
                self.heading(self.first)
            } else {
                own
            };
        let number = match heading.hertz() {
            Some(hertz) => snapped(number * hertz * self.seconds(row)?),
            None if cell.ends_with('%') => number,
            None => number * heading.factor(),
        };
        match self.shots {
            _ if self.are_probabilities => count_of(number, self.optional(row, self.shots)?),
            Some(shots) if self.heading(self.first).is_mean() => {
                Ok(snapped(number * self.numbers.at(row, shots)?))
            }
            _ => Ok(number),
        }
    }

    fn events(&self, row: &Row, column: usize) -> Result<f64> {
        let cell = row.cell(column)?;
        let number = if self.are_probabilities { row.small(column) } else { self.numbers.at(row, column) };
        self.converted(row, column, cell, number?)
    }

    /// The events that were counted.
    pub fn count(&self, row: &Row, column: usize) -> Result<f64> {
        let events = self.events(row, column)?;
        if self.are_probabilities && self.shots.is_some() {
            self.total.set(self.total.get() + events / self.optional(row, self.shots)?);
        }
        Ok(if self.scales == [1.0] { events } else { snapped(events * self.scale(row)?) })
    }

    /// The exposure and the expected background of a projector's count.
    pub fn exposure(&self, row: &Row) -> Result<(f64, f64)> {
        let (scale, seconds) = (self.scale(row)?, self.seconds(row)?);
        if let Some(time) = self.time.filter(|_| seconds <= 0.0) {
            return Err(Error::input(format!(
                "the time {} is not a positive number",
                quoted(row.cell(time)?)
            ))
            .with_hint("if the column is no exposure, name it with --by or with --column ignore=HEADER"));
        }
        let exposure =
            seconds * self.optional(row, self.efficiency)? * self.optional(row, self.shots)? * scale;
        let background = |at: usize| {
            let is_share = self.heading(at).unit == Unit::Factor(0.01) && !self.are_probabilities;
            Ok(self.events(row, at)? * if is_share { self.events(row, self.first)? } else { 1.0 })
        };
        Ok((exposure, self.background.map_or(Ok(0.0), background)? * scale))
    }

    /// Tells what was assumed, and whether the noise of the amounts is known.
    pub fn report(&self, data: &mut Measurements) -> bool {
        data.notes.extend(self.notes.iter().cloned());
        data.ignored.extend(self.ignored.iter().cloned());
        let each = self.total.get() / data.settings() as f64;
        if each > 0.0 && each < 0.5 && data.nature().takes_readout {
            let name = quoted(self.table.header.cells[self.first]);
            data.ignored.push(format!("the probabilities in {name} add up to {each:.3} in a setting, so most of its shots are missing; check their unit"));
        }
        self.stderr.is_some()
    }
}
