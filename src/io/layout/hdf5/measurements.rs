//! Reads measurements from HDF5, all of them or one share.

use std::ops::Range;

use super::Root;
use crate::cluster::Share;
use crate::error::{Error, Result, quoted};
use crate::io::ReadOptions;
use crate::io::container::hdf5::datasets::{Column, numbers_attribute};
use crate::io::words::number::whole;
use crate::limits;
use crate::measurement::{Data, Measurements, check_numbers};

enum Kind {
    Counts,
    Expectations,
    Projectors,
}

impl Root {
    fn kind(&self, options: &ReadOptions) -> Result<Kind> {
        limits::check_qubits(options.keep.as_ref().map_or(self.qubits, Vec::len).min(self.qubits))?;
        match ["basis", "pauli", "projector"].map(|name| self.file.link_exists(name)) {
            [true, false, false] => Ok(Kind::Counts),
            [false, true, false] => Ok(Kind::Expectations),
            [false, false, true] => Ok(Kind::Projectors),
            _ => Err(Error::input(
                "the file must have one of the datasets basis, unitaries, pauli and projector",
            )),
        }
    }

    fn numbers(&self) -> Result<Option<Vec<usize>>> {
        let Some(numbers) = numbers_attribute(&self.file, "qubit_numbers")? else { return Ok(None) };
        let numbers = numbers.into_iter().map(|number| Ok(whole(number, "qubit number")? as usize));
        let numbers: Vec<usize> = numbers.collect::<Result<_>>()?;
        check_numbers(&numbers, self.qubits).map(|()| Some(numbers))
    }

    fn finish(&self, (data, repairs): (Data, Vec<String>), options: &ReadOptions) -> Result<Measurements> {
        let all = Measurements::new(data, self.qubits, options.order(self.order));
        Ok(Measurements { repairs, numbers: self.numbers()?.unwrap_or(all.numbers), ..all })
    }

    pub(super) fn measurements(&self, options: &ReadOptions) -> Result<Measurements> {
        let builder = options.builder(self.order).numbered(self.numbers()?);
        if self.file.link_exists("unitaries") {
            let unitaries = Column::required(&self.file, "unitaries")?;
            if unitaries.shape.get(1) != Some(&self.qubits) {
                return Err(unitaries.misshapen(&format!("the attribute qubits is {}", self.qubits)));
            }
            return super::counts::of_unitaries(&self.file, builder);
        }
        // Labels go through the builder only where it has to narrow them.
        let is_wide = self.qubits > limits::MAX_QUBITS;
        let data = match self.kind(options)? {
            Kind::Counts if is_wide => return self.wide_counts(builder),
            Kind::Counts => self.counts(Share::ALL)?,
            Kind::Expectations if is_wide => return self.wide_expectations(builder),
            Kind::Expectations => self.expectations(0..u32::MAX, 1)?,
            Kind::Projectors => return self.projectors(builder, options),
        };
        let all = self.finish(data, options)?;
        match &options.keep {
            Some(keep) => all.marginal(keep),
            None => Ok(all),
        }
    }

    pub(super) fn share(&self, options: &ReadOptions, share: Share) -> Result<Option<Measurements>> {
        let data = match self.kind(options)? {
            Kind::Counts if self.has_share_of_counts(share)? => Some(self.counts(share)?),
            Kind::Expectations => {
                self.masks_of(share)?.map(|masks| self.expectations(masks, share.parts)).transpose()?
            }
            _ => None,
        };
        data.map(|data| self.finish(data, options)).transpose()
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
