//! Reads measurements from HDF5, all of them or one share.

use std::ops::Range;

use super::{AS_ARRAYS, Root, is_rewritten};
use crate::cluster::Share;
use crate::error::{Error, Result, quoted};
use crate::io::Format;
use crate::io::container::hdf5::arrays;
use crate::io::container::hdf5::datasets::Column;
use crate::io::layout::Reading;
use crate::io::layout::arrays::{sites, unitaries};
use crate::limits;
use crate::measurement::{Data, Measurements};
use crate::register::Register;

enum Kind {
    Counts,
    Expectations,
    Projectors,
}

impl Root {
    fn kind(&self, reading: &Reading) -> Result<Kind> {
        let kept = reading.keep.as_ref().map_or(self.qubits, Vec::len).min(self.qubits);
        if !(self.file.link_exists("basis") && (1..=limits::MAX_MEASURED).contains(&kept)) {
            limits::check_qubits(kept)?;
        }
        match ["basis", "pauli", "projector"].map(|name| self.file.link_exists(name)) {
            [true, false, false] => Ok(Kind::Counts),
            [false, true, false] => Ok(Kind::Expectations),
            [false, false, true] => Ok(Kind::Projectors),
            _ => Err(Error::input(
                "the file must have one of the datasets basis, unitaries, pauli and projector",
            )),
        }
    }

    fn finish(&self, (data, repairs): (Data, Vec<String>), reading: &Reading) -> Result<Measurements> {
        let register = Register::new(self.qubits, reading.order(self.order), self.numbers.as_deref())?;
        Ok(Measurements {
            repairs,
            ..Measurements::new(data, register.on_device(reading.device_qubits.as_deref())?)
        })
    }

    fn of_arrays(&self, reading: &Reading) -> Result<Measurements> {
        let mut all = arrays::all(&self.file)?.0;
        all.retain(|array| !array.is_attribute() || ["dims", "efficiency"].contains(&array.leaf()));
        if let Some(data) = sites::read(&all, reading, self.order, self.numbers.as_deref())? {
            return Ok(data);
        }
        let mut data =
            crate::io::layout::arrays::read(&all, Format::Hdf5, None, reading)?.0.into_measurements()?;
        let register = Register::new(data.qubits(), reading.order(self.order), self.numbers.as_deref())?;
        data.register = register.on_device(reading.device_qubits.as_deref())?;
        data.notes.clear();
        Ok(data)
    }

    pub(super) fn measurements(&self, reading: &Reading) -> Result<Measurements> {
        if self.version == AS_ARRAYS {
            return self.of_arrays(reading);
        }
        let builder = reading.builder(self.order, self.numbers.clone());
        if self.file.link_exists("unitaries") {
            let unitaries = Column::required(&self.file, "unitaries")?;
            if unitaries.shape.get(1) != Some(&self.qubits) {
                return Err(unitaries.misshapen(&format!("the attribute qubits is {}", self.qubits)));
            }
            return unitaries::read(&arrays::all(&self.file)?.0, builder);
        }
        // Labels go through the builder only where it has to narrow or rewrite them.
        let is_wide = self.qubits > limits::MAX_QUBITS;
        let data = match self.kind(reading)? {
            Kind::Counts if is_wide => return self.wide_counts(reading),
            Kind::Counts if is_rewritten(reading) => return self.rewritten_counts(reading),
            Kind::Counts => self.counts(Share::ALL)?,
            Kind::Expectations if is_wide || is_rewritten(reading) => return self.wide_expectations(builder),
            Kind::Expectations => self.expectations(0..u32::MAX, 1)?,
            Kind::Projectors => return self.projectors(builder, reading),
        };
        let all = self.finish(data, reading)?;
        match &reading.keep {
            Some(keep) => all.marginal(keep),
            None => Ok(all),
        }
    }

    pub(super) fn share(&self, reading: &Reading, share: Share) -> Result<Option<Measurements>> {
        let data = match self.kind(reading)? {
            Kind::Counts if self.qubits <= limits::MAX_QUBITS && self.has_share_of_counts(share)? => {
                Some(self.counts(share)?)
            }
            Kind::Expectations => {
                self.masks_of(share)?.map(|masks| self.expectations(masks, share.parts)).transpose()?
            }
            _ => None,
        };
        data.map(|data| self.finish(data, reading)).transpose()
    }

    /// Where each of some `groups` starts among `rows` rows, and where the last ends.
    pub(super) fn starts(&self, total: usize, groups: Range<usize>, rows: usize) -> Result<Vec<usize>> {
        let Some(start) = Column::optional(&self.file, "start")? else {
            return match total == rows {
                true => Ok((groups.start..=groups.end).collect()),
                false => Err(Error::input(format!(
                    "without the dataset start, {rows} rows need as many labels, not {total}"
                ))),
            };
        };
        let start = start.with_rows(total + 1)?;
        let starts = start.numbers(groups.start..groups.end + 1)?;
        let ends = [start.numbers(0..1)?[0], start.numbers(total..total + 1)?[0]];
        let is_row = |start: &f64| start.fract() == 0.0 && (0.0..=rows as f64).contains(start);
        if ends != [0.0, rows as f64] || !starts.is_sorted() || !starts.iter().all(is_row) {
            return Err(Error::input(format!("the dataset start must ascend from 0 to the {rows} rows")));
        }
        Ok(starts.into_iter().map(|start| start as usize).collect())
    }

    pub(super) fn check_width(&self, label: &str) -> Result<()> {
        if label.len() != self.qubits {
            return Err(Error::input(format!("{} is not a label of {} qubits", quoted(label), self.qubits)));
        }
        Ok(())
    }

    /// Some rows of a dataset that may be absent.
    pub(super) fn optional_numbers(
        &self,
        name: &'static str,
        total: usize,
        rows: &Range<usize>,
    ) -> Result<Option<Vec<f64>>> {
        Column::optional(&self.file, name)?
            .map(|column| column.with_rows(total)?.numbers(rows.clone()))
            .transpose()
    }
}
