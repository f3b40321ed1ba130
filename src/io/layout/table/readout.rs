//! Readout errors: rates, or calibration counts.

use std::collections::BTreeMap;

use ndarray::{Array2, s};

use super::Table;
use super::decimal::Numbers;
use super::kind::Layout;
use crate::error::{Error, Result, quoted};
use crate::io::words::labels::{bare, is_made_of};
use crate::io::words::names::{COUNT, DOWN, OUTCOME, PREPARED, QUBIT, STAYS_0, STAYS_1, UP};
use crate::io::words::number::{parse_small, whole};
use crate::io::words::outcomes::Style;
use crate::measurement::Readout;
use crate::register::Register;

impl Table<'_> {
    pub(crate) fn readout(&self) -> Result<Readout> {
        match self.layout {
            Layout::ReadoutRates => self.rates(),
            Layout::Calibration => self.calibration(),
            _ => Err(self.at_header(
                Error::input(format!("the columns {} are not those of readout errors", self.header.listed()))
                    .with_hint(super::find::NAMING),
            )),
        }
    }

    fn rates(&self) -> Result<Readout> {
        let qubit = self.required(QUBIT)?;
        // The chance of a wrong reading, or else of a right one.
        let column =
            |wrong, right| Ok(self.column(right)?.filter(|_| !self.header.has(wrong)).map(|at| (at, true)));
        let find = |wrong, right| {
            column(wrong, right)
                .and_then(|found| found.map_or_else(|| Ok((self.required(wrong)?, false)), Ok))
        };
        let (columns, mut readout) = ([find(UP, STAYS_0)?, find(DOWN, STAYS_1)?], Readout::default());
        self.each(|row| {
            let [up, down] = columns.map(|(at, is_right)| {
                self.plain(row.cell(at)?, &[at]).map(|chance| if is_right { 1.0 - chance } else { chance })
            });
            readout.insert(qubit_number(row.cell(qubit)?)?, up?, down?)
        })?;
        Ok(readout)
    }

    fn calibration(&self) -> Result<Readout> {
        let (prepared, outcome, qubit) =
            (self.required(PREPARED)?, self.required(OUTCOME)?, self.column(QUBIT)?);
        let count = self.amount()?.map_or_else(|| self.required(COUNT), Ok)?;
        let mut has_levels = false;
        self.each(|row| {
            has_levels |= bare(row.cell(prepared)?).contains('2');
            Ok(())
        })?;
        if has_levels {
            return self.calibration_of_levels([prepared, outcome], count, qubit);
        }
        // A spreadsheet drops every leading zero or none.
        let (mut width, mut style) = (1, Style::Unpadded);
        self.each(|row| {
            for label in [bare(row.cell(prepared)?), bare(row.cell(outcome)?)] {
                if !is_made_of(&label, b"01") || label.len() > if qubit.is_some() { 1 } else { 4096 } {
                    return Err(Error::input(format!("{} is not one bit for each qubit", quoted(&label))));
                }
                width = width.max(label.len());
                style = if label.len() > 1 && label.starts_with('0') { Style::Bits } else { style };
            }
            Ok(())
        })?;

        let (numbers, any_basis) = (Numbers::new(self, [count]), "Z".repeat(width));
        // By qubit, then prepared bit, then bit read.
        let mut tallies: BTreeMap<usize, [[f64; 2]; 2]> = BTreeMap::new();
        let (mut bits, mut counts) = (Vec::new(), Vec::new());
        self.each(|row| {
            let (prepared, read) =
                (style.bits(&any_basis, row.cell(prepared)?)?, style.bits(&any_basis, row.cell(outcome)?)?);
            if let Some(short) = [&prepared, &read].into_iter().find(|label| label.len() != width) {
                return Err(Error::input(format!(
                    "{} has {} bits, but other labels have {width}",
                    quoted(short),
                    short.len()
                )));
            }
            let count = numbers.at(row, count)?;
            if count < 0.0 {
                return Err(Error::input(format!("the calibration count {count} is negative")));
            }
            let mut pairs = prepared
                .bytes()
                .zip(read.bytes())
                .map(|(prepared, read)| [prepared, read].map(|bit| bit == b'1'));
            match qubit {
                Some(column) => {
                    let [prepared, read] = pairs.next().unwrap_or_default().map(usize::from);
                    tallies.entry(qubit_number(row.cell(column)?)?).or_default()[prepared][read] += count;
                }
                None => {
                    bits.extend(pairs);
                    counts.push(count);
                }
            }
            Ok(())
        })?;

        let of_rows =
            |numbers: &[usize]| Readout::of_rows(numbers, &counts, |row, place| bits[row * width + place]);
        match (self.numbers()?, self.stated_order()?) {
            _ if qubit.is_some() => Readout::of_tallies(tallies),
            (Some(numbers), _) => of_rows(Register::new(width, self.order()?, Some(&numbers))?.numbers()),
            (None, order) => {
                self.learn();
                let listed = self.reading.facts.borrow().qubits.clone();
                Ok(of_rows(&Vec::from_iter(0..width))?.by_place(order).listing(listed))
            }
        }
    }

    /// Each site's own counts, from a row for one `site` or for all at once.
    fn calibration_of_levels(
        &self,
        labels: [usize; 2],
        count: usize,
        site: Option<usize>,
    ) -> Result<Readout> {
        let (numbers, mut rows) = (Numbers::new(self, [count]), Vec::new());
        self.each(|row| {
            let both = [bare(row.cell(labels[0])?), bare(row.cell(labels[1])?)];
            let count = numbers.at(row, count)?;
            if count < 0.0
                || both.iter().any(|own| !is_made_of(own, b"0123456789") || site.is_some() && own.len() > 1)
            {
                return Err(Error::input(
                    "the row is not a digit for each site, prepared and read, and a count of 0 or more",
                ));
            }
            rows.push((site.map(|at| qubit_number(row.cell(at)?)).transpose()?.unwrap_or(0), both, count));
            Ok(())
        })?;
        let width = rows.iter().flat_map(|row| &row.1).map(|label| label.len()).max().unwrap_or(1);
        let mut tallies = BTreeMap::<usize, Array2<f64>>::new();
        for (first, both, count) in rows {
            let [prepared, read] = both.map(|label| format!("{label:0>width$}").into_bytes());
            for (site, (prepared, read)) in (first..).zip(prepared.into_iter().zip(read)) {
                tallies.entry(site).or_insert_with(|| Array2::zeros((10, 10)))
                    [[prepared, read].map(|digit| usize::from(digit - b'0'))] += count;
            }
        }
        for tally in tallies.values_mut() {
            let levels = tally
                .indexed_iter()
                .filter(|cell| *cell.1 > 0.0)
                .map(|((a, b), _)| a.max(b) + 1)
                .max()
                .unwrap_or(2);
            tally.slice_collapse(s![..levels, ..levels]);
        }
        Readout::of_levels(tallies, site.is_none())
    }
}

fn qubit_number(cell: &str) -> Result<usize> {
    Ok(whole(parse_small(cell.trim_start_matches(['q', 'Q']))?, "qubit")? as usize)
}
