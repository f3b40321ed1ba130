//! Tables of a process: the rows of each input are a table of counts.

use super::{Layout, Table};
use crate::error::Result;
use crate::io::layout::groups::of_inputs;
use crate::io::words::names::PREPARED;
use crate::measurement::Measurements;

impl Table<'_> {
    /// The data of a process, if a column has several inputs.
    pub(super) fn process(&self) -> Result<Option<Measurements>> {
        let header = &self.header;
        let is_counted = !matches!(self.layout, Layout::Calibration | Layout::Quadratures | Layout::Parities);
        let column = header.open().find(|&at| header.is(at, PREPARED) && !header.basis.contains(&at));
        let Some(column) = column.filter(|_| self.input.is_none() && is_counted) else { return Ok(None) };
        let read = |rows: &Vec<_>| Table { input: Some(column), ..self.only(rows) }.measurements();
        of_inputs(self.reading, header.qubits(self.reading), &self.split(&[column], usize::MAX)?, read)
    }
}
