//! Counts in HDF5: compressed rows, or a matrix of settings by outcomes.

use std::ops::Range;

use super::Root;
use crate::basis::Basis;
use crate::cluster::Share;
use crate::error::{Error, Result, quoted};
use crate::io::container::hdf5::datasets::{BLOCK, Column};
use crate::io::layout::{Reading, counter};
use crate::limits;
use crate::measurement::{Counts, Data, Measurements, left_out_repair};
use crate::pauli::{Pauli, outcome_label};

impl Root {
    /// Whether each share of the settings is the same in the file as in the data, and this one has any.
    pub(super) fn has_share_of_counts(&self, share: Share) -> Result<bool> {
        if !self.file.link_exists("outcome") {
            return Ok(false);
        }
        let ([basis, ..], settings, starts) = self.rows_of_counts(Share::ALL)?;
        let bases = self.bases(&basis, settings)?;
        Ok(!share.of(bases.len()).is_empty()
            && bases[0] != Pauli::IDENTITY
            && bases.is_sorted_by(|a, b| a.index() < b.index())
            && starts.is_sorted_by(|a, b| a < b))
    }

    pub(super) fn bases(&self, basis: &Column, settings: Range<usize>) -> Result<Vec<Pauli>> {
        let mut bases = Vec::with_capacity(settings.len());
        basis.each_text(settings, |_, label| {
            Pauli::parse(label, self.qubits).map(|basis| bases.push(basis))
        })?;
        Ok(bases)
    }

    /// The columns `basis`, `outcome` and `count`, a share of the settings, and where their rows start.
    fn rows_of_counts(&self, share: Share) -> Result<([Column; 3], Range<usize>, Vec<usize>)> {
        let (basis, count) = (Column::required(&self.file, "basis")?, Column::required(&self.file, "count")?);
        let (total, rows) = (basis.rows()?, count.rows()?);
        let outcome = Column::required(&self.file, "outcome")?.with_rows(rows)?;
        let settings = share.of(total);
        limits::check_memory("the settings", 100.0 * settings.len() as f64)?;
        let starts = self.starts(total, settings.clone(), rows)?;
        limits::check_memory("the counts", 12.0 * (starts[settings.len()] - starts[0]) as f64)?;
        Ok(([basis, outcome, count], settings, starts))
    }

    pub(super) fn counts(&self, share: Share) -> Result<(Data, Vec<String>)> {
        let (counts, left_out) = if self.file.link_exists("outcome") {
            let ([basis, outcome, count], settings, starts) = self.rows_of_counts(share)?;
            let rows = starts[0]..starts[settings.len()];
            let starts = starts.iter().map(|start| start - rows.start).collect();
            Counts::from_rows(
                self.bases(&basis, settings)?.into_iter().map(Basis::Pauli).collect(),
                starts,
                self.outcomes(&outcome, rows.clone())?,
                count.numbers(rows)?,
            )?
        } else {
            let (basis, count) =
                (Column::required(&self.file, "basis")?, Column::required(&self.file, "count")?);
            let (total, size) = (basis.rows()?, 1usize << self.qubits);
            if count.shape != [total, size] {
                return Err(count.misshapen(&format!(
                    "without the dataset outcome, {} qubits call for [{total}, {size}]",
                    self.qubits
                )));
            }
            let (settings, counts) = (0..total, count.all_numbers()?);
            let outcomes = (0..counts.len()).map(|row| (row % size) as u32).collect();
            let starts = (0..=settings.len()).map(|setting| setting * size).collect();
            Counts::from_rows(
                self.bases(&basis, settings)?.into_iter().map(Basis::Pauli).collect(),
                starts,
                outcomes,
                counts,
            )?
        };
        Ok((Data::Counts(counts), left_out_repair(&left_out, self.qubits)))
    }

    fn outcomes(&self, outcome: &Column, rows: Range<usize>) -> Result<Vec<u32>> {
        let refuse =
            |text: String| Error::input(format!("{text} is not an outcome of {} qubits", self.qubits));
        if outcome.is_unsigned_word() {
            let outcomes: Vec<u32> = outcome.slice(rows.clone())?;
            return match outcomes.iter().position(|index| index >> self.qubits != 0) {
                Some(at) => Err(outcome.at(rows.start + at, refuse(outcomes[at].to_string()))),
                None => Ok(outcomes),
            };
        }
        let mut outcomes = Vec::with_capacity(rows.len());
        if outcome.is_text() {
            outcome.each_text(rows, |_, bits| {
                let index = u32::from_str_radix(bits, 2)
                    .ok()
                    .filter(|&index| outcome_label(index, self.qubits) == bits && bits.len() == self.qubits);
                index.map(|index| outcomes.push(index)).ok_or_else(|| refuse(quoted(bits)))
            })?;
            return Ok(outcomes);
        }
        // The library would clip a negative or huge integer on its way to 32 bits.
        for start in rows.clone().step_by(BLOCK) {
            for (row, index) in (start..).zip(outcome.numbers(start..rows.end.min(start + BLOCK))?) {
                if index.fract() != 0.0 || !(0.0..(1u64 << self.qubits) as f64).contains(&index) {
                    return Err(outcome.at(row, refuse(index.to_string())));
                }
                outcomes.push(index as u32);
            }
        }
        Ok(outcomes)
    }

    pub(super) fn wide_counts(&self, reading: &Reading) -> Result<Measurements> {
        let ([basis, outcome, count], settings, starts) = self.rows_of_counts(Share::ALL)?;
        let (first, rows) = (starts[0], starts[0]..starts[settings.len()]);
        let (counts, mut labels) = (count.numbers(rows.clone())?, Vec::new());
        limits::check_memory("the settings", self.qubits as f64 * settings.len() as f64)?;
        basis.each_text(settings, |_, label| {
            self.check_width(label).map(|()| labels.push(label.to_owned()))
        })?;
        counter::count(reading, self.order, self.numbers.clone(), |add| {
            outcome.each_text(rows.clone(), |row, bits| {
                add(&labels[starts.partition_point(|&start| start <= row) - 1], bits, counts[row - first])
            })
        })
    }

    pub(super) fn rewritten_counts(&self, reading: &Reading) -> Result<Measurements> {
        let (Data::Counts(counts), repairs) = self.counts(Share::ALL)? else {
            unreachable!("these are counts")
        };
        let data = counter::count(reading, self.order, self.numbers.clone(), |add| {
            counts.letters().enumerate().try_for_each(|(index, letters)| {
                let label = letters.label(self.qubits);
                counts
                    .observed(index)
                    .try_for_each(|(outcome, count)| add(&label, &outcome_label(outcome, self.qubits), count))
            })
        })?;
        Ok(Measurements { repairs, ..data })
    }
}
