//! The readout error of sites with more levels.

use std::collections::BTreeMap;

use ndarray::{Array2, Axis, arr2};

use super::Readout;
use crate::error::{Error, Result, listing};
use crate::linalg;
use crate::measurement::Misread;
use crate::register::Register;

/// From counts or chances as `[prepared][read]`.
fn misread(tally: &Array2<f64>, is_counted: bool) -> Result<Misread> {
    let shots = tally.sum_axis(Axis(1));
    if let Some(level) = shots.iter().position(|&shots| shots <= 0.0) {
        return Err(Error::input(format!("it is never prepared in level {level}")));
    }
    let matrix = &tally.t() / &shots;
    let is_clear = matrix.diag().mean() > Some(1.0 / matrix.nrows() as f64);
    let inverse = linalg::inverse(&matrix)
        .ok()
        .filter(|inverse| is_clear && inverse.iter().all(|entry| entry.abs() < 1e6));
    let inverse = inverse.ok_or_else(|| {
        Error::input("its confusion matrix reads some levels alike, or most of them wrongly")
    })?;
    Ok(Misread { matrix, inverse, shots: is_counted.then(|| shots.to_vec()) })
}

impl Readout {
    /// From each site's counts or chances as `[prepared][read]`. With `by_place`, the sites are counted from the left.
    pub(crate) fn of_levels(tallies: BTreeMap<usize, Array2<f64>>, by_place: bool) -> Result<Self> {
        let site = |(&site, tally): (&usize, &Array2<f64>)| {
            let is_counted =
                tally.iter().all(|count| count.fract() == 0.0) && tally.iter().any(|&count| count > 1.0);
            Ok((site, misread(tally, is_counted).map_err(|error| error.at(format!("site {site},")))?))
        };
        let sites = tallies.iter().map(site).collect::<Result<_>>()?;
        Ok(Self { sites, label_width: by_place.then_some(tallies.len()), ..Self::default() })
    }

    /// The error of each site of a register, from the left.
    pub(crate) fn of_sites(&self, register: &Register) -> Result<Vec<Misread>> {
        let of_site = |(number, levels): (&usize, usize)| {
            let place = register.whole().iter().position(|own| own == number);
            let key = place.filter(|_| self.label_width == Some(register.whole().len())).unwrap_or(*number);
            let of_qubit = self.qubits.get(&key).map(|qubit| {
                let ([up, down], [zeros, ones]) = (qubit.rates, qubit.shots.unwrap_or([1.0; 2]));
                misread(
                    &arr2(&[[zeros * (1.0 - up), zeros * up], [ones * down, ones * (1.0 - down)]]),
                    qubit.shots.is_some(),
                )
            });
            match self.sites.get(&key).cloned().map(Ok).or(of_qubit).transpose()? {
                Some(site) if site.matrix.nrows() == levels => Ok(site),
                Some(site) => Err(Error::input(format!(
                    "the readout error of site {number} has {} levels, but its data have {levels}",
                    site.matrix.nrows()
                ))),
                None => Err(Error::input(format!("the readout errors leave out site {number}")).with_hint(
                    format!("they are for {}", listing(self.sites.keys().chain(self.qubits.keys()))),
                )),
            }
        };
        register.numbers().iter().zip(register.dims()).map(of_site).collect()
    }
}
