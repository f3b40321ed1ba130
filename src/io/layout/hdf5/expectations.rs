//! Expectations in HDF5.

use std::ops::Range;

use super::Root;
use crate::cluster::Share;
use crate::error::Result;
use crate::io::container::hdf5::datasets::{BLOCK, Column};
use crate::limits;
use crate::measurement::{Data, Expectation, Expectations, Measurements, MeasurementsBuilder, Uncertainty};
use crate::pauli::Pauli;

impl Root {
    fn each_expectation(&self, mut visit: impl FnMut(&str, f64, Uncertainty) -> Result<()>) -> Result<()> {
        let pauli = Column::required(&self.file, "pauli")?;
        let total = pauli.rows()?;
        let value = Column::required(&self.file, "value")?.with_rows(total)?;
        for start in (0..total).step_by(BLOCK) {
            let rows = start..total.min(start + BLOCK);
            let values = value.numbers(rows.clone())?;
            let (stderr, shots) = (
                self.optional_numbers("stderr", total, &rows)?,
                self.optional_numbers("shots", total, &rows)?,
            );
            pauli.each_text(rows, |row, label| {
                let uncertainty = match (&stderr, &shots) {
                    (Some(stderr), _) => Uncertainty::Stderr(stderr[row - start]),
                    (None, Some(shots)) => Uncertainty::Shots(shots[row - start]),
                    (None, None) => Uncertainty::Unknown,
                };
                visit(label, values[row - start], uncertainty)
            })?;
        }
        Ok(())
    }

    /// The rows whose x mask is among the `masks`, about one in `parts`.
    pub(super) fn expectations(&self, masks: Range<u32>, parts: usize) -> Result<(Data, Vec<String>)> {
        let expected = Column::required(&self.file, "pauli")?.rows()? / parts;
        limits::check_memory("the expectations", (size_of::<Expectation>() * expected) as f64)?;
        let mut rows = Vec::with_capacity(expected);
        self.each_expectation(|label, value, uncertainty| {
            let row = Expectation { string: Pauli::parse(label, self.qubits)?, value, uncertainty };
            row.check().map(|()| rows.extend(masks.contains(&row.string.x).then_some(row)))
        })?;
        Expectations::new(rows).map(|(expectations, repairs)| (Data::Expectations(expectations), repairs))
    }

    /// The x masks of a share, unless it is empty or some row needs a repair that depends on the others.
    pub(super) fn masks_of(&self, share: Share) -> Result<Option<Range<u32>>> {
        let (mut masks, mut is_plain) = (Vec::new(), true);
        self.each_expectation(|label, _, uncertainty| {
            let string = Pauli::parse(label, self.qubits)?;
            is_plain &=
                string != Pauli::IDENTITY && uncertainty.column().is_none_or(|(_, size)| size > 1e-12);
            masks.push(string.x);
            Ok(())
        })?;
        Ok(Some(share.of_masks(masks)).filter(|masks| is_plain && !masks.is_empty()))
    }

    pub(super) fn wide_expectations(&self, mut builder: MeasurementsBuilder) -> Result<Measurements> {
        self.each_expectation(|label, value, uncertainty| {
            self.check_width(label).and_then(|()| builder.add_expectation(label, value, uncertainty))
        })?;
        builder.build()
    }
}
