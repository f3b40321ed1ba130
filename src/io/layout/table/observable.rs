//! An observable: Pauli strings with their coefficients.

use super::Table;
use super::decimal::Numbers;
use super::header::only;
use crate::error::{Error, Result, quoted};
use crate::io::words::labels::{bare, is_pauli};
use crate::io::words::names::{COEFFICIENT, SERIAL};
use crate::io::words::number::complex;
use crate::io::words::sparse::SparsePauli;

impl Table<'_> {
    pub(crate) fn observable(&self) -> Result<Vec<(String, f64)>> {
        let header = &self.header;
        let refuse = || {
            self.at_header(Error::input(format!(
                "the columns {} are not those of an observable",
                header.listed()
            )))
        };
        let [pauli] = header.basis[..] else { return Err(refuse()) };
        let others = (0..header.cells.len()).filter(|&at| at != pauli && !header.is(at, SERIAL));
        let named = others.clone().filter(|&at| header.is(at, COEFFICIENT));
        // A second column of numbers might be the imaginary part, or another observable.
        let numeric = others.filter(|&at| header.is_numeric(at) || header.is(at, COEFFICIENT));
        let column = only(numeric)
            .filter(|&at| named.clone().eq([at]) || self.header_line.is_none())
            .ok_or_else(refuse)?;
        let (numbers, mut terms) = (Numbers::new(self, [column]), Vec::new());
        self.each(|row| {
            let (label, cell) = (row.cell(pauli)?, row.cell(column)?);
            let label = if is_pauli(&bare(label)) {
                bare(label).into_owned()
            } else {
                SparsePauli::parse(label).map(|_| label.into())?
            };
            let coefficient = match complex(cell).filter(|_| cell.contains(['i', 'j'])) {
                Some(number) if number.im.abs() <= 1e-12 * number.re.abs().max(1.0) => number.re,
                Some(_) => return Err(Error::input(format!("the coefficient {} is not real", quoted(cell)))),
                None => numbers.parse(cell)?,
            };
            terms.push((label, coefficient));
            Ok(())
        })?;
        Ok(terms)
    }
}
