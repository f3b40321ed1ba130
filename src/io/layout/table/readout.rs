//! Readout errors: rates, or calibration counts reduced to rates.

use std::collections::BTreeMap;

use super::Table;
use super::decimal::Numbers;
use super::header::Layout;
use crate::error::{Error, Result, quoted};
use crate::io::words::labels::{bare, is_made_of};
use crate::io::words::names::{AMOUNT, DOWN, OUTCOME, PREPARED, PROBABILITY, QUBIT, SHOTS, UP};
use crate::io::words::number::{parse_small, whole};
use crate::io::words::outcomes::Style;
use crate::measurement::Readout;

impl Table<'_> {
    pub(crate) fn readout(&self) -> Result<Readout> {
        match self.layout {
            Layout::ReadoutRates => self.rates(),
            Layout::Calibration => self.calibration(),
            _ => Err(self.at_header(Error::input("the table does not hold readout errors"))),
        }
    }

    fn rates(&self) -> Result<Readout> {
        let (qubit, up, down) = (self.required(QUBIT)?, self.required(UP)?, self.required(DOWN)?);
        let mut readout = Readout::default();
        self.each(|row| {
            readout.insert(
                qubit_number(row.cell(qubit)?)?,
                parse_small(row.cell(up)?)?,
                parse_small(row.cell(down)?)?,
            )
        })?;
        Ok(readout)
    }

    /// Each qubit's share of wrong readings, whatever the other qubits were prepared in.
    fn calibration(&self) -> Result<Readout> {
        let (prepared, outcome, qubit) =
            (self.required(PREPARED)?, self.required(OUTCOME)?, self.column(QUBIT)?);
        let mut count = self.header.counts().map_err(|error| self.at_header(error))?;
        for names in [PROBABILITY, AMOUNT, SHOTS] {
            count = count.or(self.column(names)?);
        }
        let count = count.ok_or_else(|| self.at_header(Error::input("there is no column called count")))?;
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
            let first = qubit.map_or(Ok(0), |column| qubit_number(row.cell(column)?))?;
            for (place, (prepared, read)) in prepared.bytes().zip(read.bytes()).enumerate() {
                tallies.entry(first + place).or_default()[usize::from(prepared & 1)]
                    [usize::from(read & 1)] += count;
            }
            Ok(())
        })?;

        let mut readout = Readout::default();
        readout.label_width = qubit.is_none().then_some(width);
        for (qubit, tally) in tallies {
            let rate = |bit: usize| match tally[bit][0] + tally[bit][1] {
                0.0 => Err(Error::input(format!("qubit {qubit} is never prepared in {bit}"))
                    .with_hint("calibrate with at least all zeros and all ones")),
                shots => Ok(tally[bit][1 - bit] / shots),
            };
            readout.insert(qubit, rate(0)?, rate(1)?)?;
        }
        Ok(readout)
    }
}

fn qubit_number(cell: &str) -> Result<usize> {
    Ok(whole(parse_small(cell.trim_start_matches(['q', 'Q']))?, "qubit")? as usize)
}
