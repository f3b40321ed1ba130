//! Least squares on expectations: half a χ² where their errors are given.

use super::{Expectation, Expectations, Uncertainty};
use crate::error::Result;
use crate::measurement::kind::{Noise, Parts, Reading, median};
use crate::operator::{Apparatus, FadedStrings, Kernel, Strings};
use crate::solvers::Squared;

/// Also returns, for each row of the kernel, its place among the expectations.
pub(super) fn kernel<'a>(
    expectations: &Expectations,
    apparatus: Apparatus<'a>,
) -> (Box<dyn Kernel + 'a>, Vec<usize>) {
    let (strings, order) = Strings::new(apparatus.qubits, &expectations.strings());
    match apparatus.channel {
        Some(channel) => (Box::new(FadedStrings { strings, channel }), order),
        None => (Box::new(strings), order),
    }
}

pub(super) fn by_squares<'a>(expectations: &Expectations, apparatus: Apparatus<'a>) -> Result<Parts<'a>> {
    let (kernel, order) = kernel(expectations, apparatus);
    let rows = || order.iter().map(|&place| &expectations.rows[place]);
    let values = rows().map(|row| row.value).collect();
    let loss = match expectations.has_errors() {
        true => Squared::weighted(values, rows().map(weight_of).collect())?,
        false => Squared::new(values)?,
    };
    Ok((kernel, Box::new(loss)))
}

/// One over the variance of an expectation.
pub(super) fn weight_of(row: &Expectation) -> f64 {
    match row.uncertainty {
        Uncertainty::Unknown => 1.0,
        Uncertainty::Stderr(stderr) => stderr.powi(-2),
        Uncertainty::Shots(shots) => {
            // The variance is (1 − v²)/N. Putting in the measured v would favour the values that
            // noise has made larger, so this takes the least |v| within three Wilson sigmas.
            let (value, pull) = (row.value.abs().min(1.0), 9.0 / shots);
            let least = ((value - (pull * (1.0 - value * value + pull)).sqrt()) / (1.0 + pull)).max(0.0);
            shots / (1.0 - least * least).max(1.0 / shots.max(1.0))
        }
    }
}

/// One over the standard deviation. It does not depend on the value, which may be the glitch.
fn precision(row: &Expectation) -> f64 {
    match row.uncertainty {
        Uncertainty::Unknown => 1.0,
        Uncertainty::Stderr(stderr) => stderr.recip(),
        Uncertainty::Shots(shots) => shots.sqrt(),
    }
}

/// The rows of [`by_squares`], for the ℓ1 fit.
pub(super) fn readings(data: &Expectations, qubits: usize) -> Vec<Reading> {
    // A glitch may claim a tiny error too, and must not outvote the other rows with it.
    let most = 2.0 * median(data.rows.iter().map(precision));
    let reading = |unit: usize| {
        let (value, precision) = (data.rows[unit].value, precision(&data.rows[unit]));
        Reading { unit, outcome: None, value, weight: precision.min(most), noise: Noise::Even(precision) }
    };
    Strings::new(qubits, &data.strings()).1.into_iter().map(reading).collect()
}
