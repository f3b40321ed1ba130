//! Tables of sites with more levels, and of one mode.

use std::collections::HashMap;

use super::amounts::Amounts;
use super::decimal::Numbers;
use super::settings::Settings;
use super::{Layout, Table};
use crate::error::{Error, Result, quoted};
use crate::io::layout::mode::{self, Stated};
use crate::io::words::labels::bare;
use crate::io::words::names::{IMAGINARY, INDEX, NAME, OUTCOME, PARITY, PHASE, QUADRATURE, REAL, SHOTS};
use crate::io::words::number::{parse_small, whole};
use crate::io::words::unit::Unit;
use crate::linalg::C64;
use crate::measurement::{Bases, Data, Local, Measurements};
use crate::qudit;

impl Table<'_> {
    /// Those of `--dims` or of a comment, unless all are 2.
    pub(super) fn dims(&self) -> Result<Option<Vec<usize>>> {
        let stated = self.stated("dims").map(|list| {
            let words = list.split([' ', ',', ';', '\t', 'x', '×', '[', ']']).filter(|word| !word.is_empty());
            let dims: Option<Vec<usize>> = words.map(|word| word.parse().ok()).collect();
            dims.ok_or_else(|| Error::input(format!("the dims {} are not whole numbers", quoted(list))))
        });
        let dims = self.reading.dims.clone().map(Ok).or(stated).transpose()?;
        dims.iter().try_for_each(|dims| qudit::checked_dimension(dims).map(drop))?;
        Ok(dims.filter(|dims| dims.iter().any(|&levels| levels != 2)))
    }

    /// The same, or else those that the kets of the first row's bases show.
    pub(super) fn dims_of_counts(&self) -> Result<Option<Vec<usize>>> {
        let of_kets = self.reading.bases.as_ref().and_then(|bases| bases.dims(&self.header.first_label()));
        Ok(self.dims()?.or(of_kets))
    }

    pub(super) fn site_counts(&self, dims: &[usize]) -> Result<Measurements> {
        let (header, n) = (&self.header, qudit::checked_dimension(dims)?);
        let (outcome, named) = (header.outcome(dims.len()), header.outcomes(dims.len()));
        let columns: Vec<(Option<usize>, Option<usize>)> = match self.layout {
            _ if header.basis.is_empty() => return Err(self.wrong_kind("has no column of bases")),
            Layout::Long => vec![(self.amount()?, None)],
            Layout::Wide if named.len() == n => {
                let own = |(at, name): &(usize, String)| Ok((Some(*at), Some(qudit::index_of(name, dims)?)));
                named.iter().map(own).collect::<Result<_>>().map_err(|error| self.at_header(error))?
            }
            _ => {
                return Err(self.wrong_kind(
                    "has neither basis,outcome,count nor a column for every outcome of these sites",
                ));
            }
        };
        let counted: Vec<usize> = columns.iter().filter_map(|column| column.0).collect();
        let amounts = (!counted.is_empty()).then(|| Amounts::of(self, &counted, false)).transpose()?;
        let joined = |row: &super::Row, columns: &[usize]| -> Result<String> {
            Ok(columns.iter().map(|&at| row.cell(at)).collect::<Result<Vec<_>>>()?.join(" "))
        };
        // A spreadsheet drops every leading zero or none.
        let (mut is_padded, has_digits) =
            (false, outcome.len() == 1 && dims.iter().all(|&levels| levels <= 10));
        self.each(|row| {
            is_padded |= joined(row, &outcome)
                .map(|own| own.len() > 1 && own.starts_with('0') || own.contains(' '))?;
            Ok(())
        })?;
        let (mut local, mut known, mut numbers, mut counts) =
            (Local::default(), HashMap::new(), HashMap::new(), Vec::new());
        let given = |name: &str, levels| self.reading.bases.as_ref()?.unitary(name, levels);
        self.each(|row| {
            let label = joined(row, &header.basis)?;
            if !numbers.contains_key(&label) {
                let setting = local.setting_named(&label, dims, &mut known, given)?;
                numbers.insert(label.clone(), local.settings.len());
                local.settings.push(setting);
                if local.settings.len().is_power_of_two() {
                    Local::check_size(dims, local.settings.len())?;
                }
                counts.resize(n * local.settings.len(), 0.0);
            }
            for &(column, index) in &columns {
                let index = match (index, joined(row, &outcome)?.trim_matches(['|', '⟩', '>', '\''])) {
                    (Some(index), _) => index,
                    (_, digits) if has_digits && !is_padded && !digits.is_empty() => {
                        qudit::index_of(&format!("{digits:0>width$}", width = dims.len()), dims)?
                    }
                    (_, digits) => qudit::index_of(digits, dims)?,
                };
                counts[n * numbers[&label] + index] +=
                    amounts.as_ref().zip(column).map_or(Ok(1.0), |(amounts, at)| amounts.count(row, at))?;
            }
            Ok(())
        })?;
        self.reading.apply("--bases");
        let data = Data::General(local.with_counts(dims, &counts)?);
        let mut data = self.reading.of_sites(data, self.order()?, self.numbers()?.as_deref())?;
        if counted.is_empty() {
            let is_other =
                |at: &usize| !header.basis.contains(at) && !outcome.contains(at) && header.is_numeric(*at);
            if header.open().any(|at| is_other(&at) && !header.is(at, crate::io::words::names::SERIAL)) {
                return Err(self.wrong_kind("has a column of numbers, but none called count"));
            }
            data.notes.push("there is no column of counts, so each row was read as one shot".into());
        }
        self.finish(data, &Settings::of(self)?, amounts.as_ref(), &outcome)
    }

    pub(super) fn quadratures(&self) -> Result<Measurements> {
        let columns = [
            self.required(PHASE)?,
            self.required(if self.header.has(QUADRATURE) { QUADRATURE } else { &["x"] })?,
        ];
        let (numbers, mut samples) = (Numbers::new(self, columns), Vec::new());
        self.each(|row| {
            let phase = numbers.at(row, columns[0]).or_else(|_| row.small(columns[0]))?;
            samples.push([phase, numbers.at(row, columns[1])?]);
            Ok(())
        })?;
        let stated =
            |names: &[&str]| names.iter().find_map(|name| self.stated(name)).map(parse_small).transpose();
        let stated = Stated {
            radians: match self.header.headings[columns[0]].unit {
                Unit::Radians(radians) => Some(radians),
                _ => self.first_cell(columns[0]).ends_with('°').then_some(1f64.to_radians()),
            },
            efficiency: stated(&["efficiency"])?,
            vacuum_variance: stated(&["vacuum_variance", "vacuum variance"])?,
        };
        let data = mode::of_quadratures(samples, stated, self.reading, |number, error| {
            self.each(|row| if row.number == number { Err(error.clone()) } else { Ok(()) })
                .err()
                .unwrap_or(error)
        })?;
        self.finish(data, &Settings::of(self)?, None, &columns)
    }

    pub(super) fn parities(&self) -> Result<Measurements> {
        let (columns, shots) =
            ([self.required(REAL)?, self.required(IMAGINARY)?, self.required(PARITY)?], self.column(SHOTS)?);
        let (counted, mut points) = (Numbers::new(self, shots), Vec::new());
        self.each(|row| {
            let [re, im, parity] = columns.map(|at| row.small(at));
            let own = shots.map(|at| counted.at(row, at)).transpose()?;
            points.push(mode::point(C64::new(re?, im?), parity?, own)?);
            Ok(())
        })?;
        let data = mode::of_parities(
            &points,
            self.stated("efficiency").or(self.stated("contrast")).map(parse_small).transpose()?,
            self.reading,
        )?;
        self.finish(data, &Settings::of(self)?, None, &[&columns[..], shots.as_slice()].concat())
    }

    /// Named bases, as the amplitudes of each outcome's ket.
    pub(super) fn kets(&self) -> Result<Bases> {
        let (name, real, imaginary) = (self.required(NAME)?, self.required(REAL)?, self.required(IMAGINARY)?);
        let (places, mut all) =
            ([self.required(OUTCOME)?, self.required(INDEX)?], crate::io::layout::Grouping::default());
        self.each(|row| {
            let [outcome, index] = places.map(|at| whole(parse_small(&bare(row.cell(at)?))?, "level"));
            let [outcome, index] = [outcome?, index?].map(|level| level as usize);
            qudit::checked_dimension(&[outcome.max(index).max(1) + 1])?;
            all.add(row.cell(name)?, ([outcome, index], C64::new(row.small(real)?, row.small(imaginary)?)));
            Ok(())
        })?;
        let mut bases = Bases::default();
        for (name, entries) in all.groups {
            let levels = entries.iter().flat_map(|entry| entry.0).max().unwrap_or(0) + 1;
            let mut kets = ndarray::Array2::zeros((levels, levels));
            if let Some((at, _)) =
                entries.iter().find(|(at, entry)| std::mem::replace(&mut kets[*at], *entry) != C64::ZERO)
            {
                return Err(Error::input(format!(
                    "the basis {} has the outcome and index {at:?} twice",
                    quoted(&name)
                )));
            }
            bases.insert_kets(&name, &kets)?;
        }
        Ok(bases)
    }
}
