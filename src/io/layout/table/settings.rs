//! Where a row's setting comes from: a label, wave plates, kets, or its place under `--settings`.

use std::borrow::Cow;
use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, PI};

use super::header::Header;
use super::{Layout, Row, Table};
use crate::basis::Direction;
use crate::error::{Error, Result, quoted};
use crate::io::Circular;
use crate::io::layout::Reading;
use crate::io::words::labels::{is_pauli, recipe_letter};
use crate::io::words::names::{AMPLITUDES, HALF_WAVE, KET, POLARIZER, QUARTER_WAVE};
use crate::io::words::number::{complex, is_number, parse_small};
use crate::io::words::settings::{behind_plates, direction_of, is_setting, spelled};
use crate::io::words::unit::Unit;
use crate::pauli::QubitOrder;

pub(super) enum Source {
    Label,
    Plates(Plates),
    /// Two amplitudes for each qubit.
    Kets(Vec<usize>),
    Listed,
}

#[derive(Default)]
pub(super) struct Plates {
    /// The half-wave plates, or else polarizers.
    half: Vec<usize>,
    are_polarizers: bool,
    quarter: Vec<usize>,
    /// What an angle without a unit is in radians.
    unit: f64,
    half_is_first: bool,
}

impl Source {
    pub fn of(header: &Header, reading: &Reading) -> Option<Self> {
        let has_label = !header.basis.is_empty();
        if has_label && (reading.settings.is_none() || is_setting(&header.first_label())) {
            return Some(Self::Label);
        }
        let numeric = |names| {
            let mut all = header.label(names, &[]);
            // Each qubit's plate may have the same header, under a title of its own.
            if let [one] = all[..] {
                all =
                    header.open().filter(|&at| header.headings[at].key == header.headings[one].key).collect();
            }
            // A faulty angle is refused in its row.
            let is_empty = header.first.iter().all(|cell| !is_number(cell));
            Some(all).filter(|all| !all.is_empty() && !is_empty)
        };
        let (half, quarter) = (numeric(HALF_WAVE), numeric(QUARTER_WAVE).unwrap_or_default());
        let are_polarizers = half.is_none();
        let [zero, one] = AMPLITUDES.map(|names| header.label(names, &[]));
        let mut kets = header.label(KET, &[]);
        if kets.len() < 2 && zero.len() == one.len() {
            kets = zero.into_iter().zip(one).flat_map(<[usize; 2]>::from).collect();
        }
        match half.or_else(|| numeric(POLARIZER)) {
            _ if reading.settings.is_some() => Some(Self::Listed),
            Some(half) if quarter.is_empty() || quarter.len() == half.len() => {
                Some(Self::Plates(Plates { half, are_polarizers, quarter, ..Plates::default() }))
            }
            _ => (kets.len() > 1 && kets.len().is_multiple_of(2)).then_some(Self::Kets(kets)),
        }
    }
}

impl Plates {
    pub fn qubits(&self) -> usize {
        self.half.len()
    }

    fn directions(&self, row: &Row, circular: Circular) -> Result<Vec<Direction>> {
        let angle = |column: usize| {
            let unit =
                if let Unit::Radians(unit) = row.header.headings[column].unit { unit } else { self.unit };
            Ok(unit * row.small(column)?)
        };
        let direction = |(qubit, &column): (usize, &usize)| {
            // A polarizer at θ passes what a half-wave plate at θ/2 turns into H.
            let half = (angle(column)? / if self.are_polarizers { 2.0 } else { 1.0 }, PI);
            let quarter = self
                .quarter
                .get(qubit)
                .map_or(Ok((0.0, 0.0)), |&column| angle(column).map(|angle| (angle, FRAC_PI_2)))?;
            Ok(behind_plates(if self.half_is_first { [half, quarter] } else { [quarter, half] }, circular))
        };
        self.half.iter().enumerate().map(direction).collect()
    }

    /// Finds the unit and the order of the plates, and says what was taken.
    fn settle(&mut self, table: &Table) -> Result<String> {
        let mut largest: f64 = 0.0;
        table.each(|row| {
            for &column in self.half.iter().chain(&self.quarter) {
                largest = largest.max(row.small(column)?.abs());
            }
            Ok(())
        })?;
        // No tomography turns its plates by less than 7 degrees.
        let stated = table.header.headings[self.half[0]].unit;
        self.unit = if let Unit::Radians(unit) = stated {
            unit
        } else if largest < 7.0 {
            1.0
        } else {
            PI / 180.0
        };
        let mut spans = |half_is_first| {
            self.half_is_first = half_is_first;
            self.spans(table)
        };
        let is_evident = !spans(false) && spans(true);
        self.half_is_first = match table.stated("plate_order") {
            None => is_evident && !self.are_polarizers,
            Some(order @ ("hwp-first" | "qwp-first")) => order == "hwp-first",
            Some(other) => {
                return Err(Error::input(format!(
                    "the plate order {} is not hwp-first or qwp-first",
                    quoted(other)
                )));
            }
        };
        let path = match (self.quarter.is_empty(), self.are_polarizers, self.half_is_first) {
            (true, true, _) => "the polarizer",
            (false, true, _) => "the quarter-wave plate, then the polarizer",
            (true, ..) => "the half-wave plate, then a splitter that transmits H",
            (.., false) => "the quarter-wave plate, the half-wave plate, then a splitter that transmits H",
            (.., true) => "the half-wave plate, the quarter-wave plate, then a splitter that transmits H",
        };
        let unit = if self.unit == 1.0 { "radians" } else { "degrees" };
        let sign = if table.reading.circular == Circular::Plus { '+' } else { '-' };
        Ok(format!(
            "angles were read in {unit} from H, for light that meets {path}. A quarter-wave plate at 45° turns \
             (H {sign} iV)/√2 into H; --circular changes that sign, and a line # plate_order: hwp-first or qwp-first the order"
        ))
    }

    /// Whether the first qubit is measured in three independent directions.
    fn spans(&self, table: &Table) -> bool {
        let mut moments = [[0.0; 3]; 3];
        // A fault in a row is reported by the pass that reads it.
        let _ = table.each(|row| {
            let axis = self.directions(row, Circular::Plus)?[0];
            (0..9).for_each(|at| moments[at / 3][at % 3] += axis[at / 3] * axis[at % 3]);
            Ok(())
        });
        let [a, b, c] = moments;
        let volume: f64 = (0..3)
            .map(|at| a[at] * (b[(at + 1) % 3] * c[(at + 2) % 3] - b[(at + 2) % 3] * c[(at + 1) % 3]))
            .sum();
        volume > 1e-3 * (a[0] + b[1] + c[2]).powi(3)
    }
}

/// Gives each row its setting.
pub(super) struct Settings {
    source: Source,
    /// The columns of the label, from the leftmost qubit.
    columns: Vec<usize>,
    /// Under `--settings`: each in turn, and the turn of each value of the `columns`.
    listed: Vec<String>,
    turns: HashMap<String, usize>,
    circular: Circular,
    joins_letters: bool,
    pub used: Vec<usize>,
    pub note: Option<String>,
}

impl Settings {
    pub fn of(table: &Table) -> Result<Self> {
        let mut source = Source::of(&table.header, table.reading).unwrap_or(Source::Label);
        let (columns, mut turns, mut listed) =
            (table.by_qubit(table.header.basis.clone())?, HashMap::new(), Vec::new());
        let (used, note) = match &mut source {
            Source::Label => (columns.clone(), None),
            Source::Plates(plates) => {
                ([&plates.half[..], &plates.quarter].concat(), Some(plates.settle(table)?))
            }
            Source::Kets(kets) => (
                kets.clone(),
                Some("each ket was read as its amplitudes of H and V, and scaled to length 1".into()),
            ),
            Source::Listed => {
                let (mut rows, mut values) = (0, Vec::new());
                table.each(|row| {
                    rows += 1;
                    let value = row.joined(&columns)?.into_owned();
                    values.extend(
                        (!value.is_empty() && turns.insert(value.clone(), 0).is_none()).then_some(value),
                    );
                    Ok(())
                })?;
                if let Ok(mut numbers) = values
                    .iter()
                    .map(|value| Ok((parse_small(value)?, value.clone())))
                    .collect::<Result<Vec<_>>>()
                {
                    numbers.sort_by(|a, b| a.0.total_cmp(&b.0));
                    values = numbers.into_iter().map(|pair| pair.1).collect();
                }
                // A table of outcomes without a column of settings is one result.
                let results = if !columns.is_empty() {
                    values.len()
                } else if table.layout == Layout::Long {
                    1
                } else {
                    rows
                };
                listed = table.reading.settings_for(results)?;
                turns = values.into_iter().zip(0..).collect();
                (columns.clone(), None)
            }
        };
        let (circular, joins_letters) = (table.reading.circular, table.reading.bases.is_none());
        Ok(Self { source, columns, listed, turns, circular, joins_letters, used, note })
    }

    /// The row's setting, as [`directions`](crate::io::words::settings::directions) reads it.
    pub fn at<'s>(&'s self, row: &Row<'_, 's>) -> Result<Cow<'s, str>> {
        Ok(match &self.source {
            Source::Label if self.columns.is_empty() => "".into(),
            Source::Label if row.header.is_recipe(self.columns[0]) => {
                let letter =
                    |digit: char| digit.to_digit(10).map_or(Ok(digit), |recipe| recipe_letter(recipe.into()));
                row.label(&self.columns)?.chars().map(letter).collect::<Result<_>>()?
            }
            Source::Label => match row.joined(&self.columns)? {
                label
                    if self.columns.len() == 1
                        || label.is_empty()
                        || self.joins_letters && is_pauli(&label) =>
                {
                    label
                }
                _ => self
                    .columns
                    .iter()
                    .map(|&column| row.cell(column))
                    .collect::<Result<Vec<_>>>()?
                    .join(" ")
                    .into(),
            },
            Source::Plates(plates) => spelled(&plates.directions(row, self.circular)?).into(),
            Source::Kets(columns) => {
                let amplitude = |column| {
                    let cell = row.cell(column)?;
                    complex(cell).map_or_else(|| parse_small(cell).map(Into::into), Ok)
                };
                let direction =
                    |pair: &[usize]| match direction_of([amplitude(pair[0])?, amplitude(pair[1])?]) {
                        axis if axis.iter().all(|part| part.is_finite()) => Ok(axis),
                        _ => Err(Error::input("a ket is zero")),
                    };
                spelled(&columns.chunks(2).map(direction).collect::<Result<Vec<_>>>()?).into()
            }
            Source::Listed if self.columns.is_empty() => {
                self.listed[row.number.min(self.listed.len() - 1)].as_str().into()
            }
            Source::Listed => {
                self.turns.get(&*row.joined(&self.columns)?).map_or("", |&turn| &self.listed[turn]).into()
            }
        })
    }
}

impl Table<'_> {
    /// The columns from the leftmost qubit on, where each qubit has its own and the first is qubit 0's.
    pub(super) fn by_qubit(&self, mut columns: Vec<usize>) -> Result<Vec<usize>> {
        if self.reading.order(self.order()?) == QubitOrder::RightFirst {
            columns.reverse();
        }
        Ok(columns)
    }
}
