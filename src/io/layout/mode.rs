//! The data of one mode, from a table or from arrays.

use std::f64::consts::PI;

use super::Reading;
use crate::error::{Error, Result};
use crate::linalg::C64;
use crate::measurement::{Data, General, Homodyne, Measurements};
use crate::register::Register;

/// What a file says of its quadratures. The options come first.
pub(super) struct Stated {
    /// What its unit of the phase is in radians.
    pub radians: Option<f64>,
    pub efficiency: Option<f64>,
    pub vacuum_variance: Option<f64>,
}

fn of_mode(data: Data, reading: &Reading) -> Result<Measurements> {
    match reading.keep.is_some() || reading.dims.is_some() || reading.device_qubits.is_some() {
        true => Err(Error::input("the data are of one mode, which has no qubits to name and no dims")
            .with_hint("its cut is --levels")),
        false => Ok(Measurements::new(data, Register::mode(2))),
    }
}

/// From each sample's phase and quadrature. `place` puts the place of a sample into an error.
pub(super) fn of_quadratures(
    mut samples: Vec<[f64; 2]>,
    stated: Stated,
    reading: &Reading,
    place: impl Fn(usize, Error) -> Error,
) -> Result<Measurements> {
    ["--efficiency", "--vacuum-variance"].into_iter().for_each(|option| reading.apply(option));
    let variance = reading.vacuum_variance.or(stated.vacuum_variance).unwrap_or(0.5);
    if !(1e-100..1e100).contains(&variance) {
        return Err(Error::input(format!("the vacuum variance {variance} is not a positive number")));
    }
    let (radians, scale) = (stated.radians.unwrap_or(1.0), (0.5 / variance).sqrt());
    samples.iter_mut().for_each(|[phase, x]| (*phase, *x) = (*phase * radians, *x * scale));
    let widest = samples.iter().map(|sample| sample[0].abs()).fold(0.0, f64::max);
    let are_round = widest > 7.0 && samples.iter().all(|sample| (4.0 * sample[0]).fract() == 0.0);
    const UNIT: &str = "call the column \"phase (deg)\" or \"phase (rad)\"";
    if stated.radians.is_none() && (are_round || (80.0..=361.0).contains(&widest)) {
        return Err(Error::input(format!(
            "the phases reach {widest}, which looks like degrees, but are taken in radians"
        ))
        .with_hint(format!("convert them, or {UNIT}")));
    }
    let extent = Homodyne::extent(&samples);
    let limit = if samples.len() < 2000 { f64::MAX } else { 1.6 * extent + 2.0 };
    if let Some(at) = samples.iter().position(|sample| sample[1].abs() > limit.min(1e6)) {
        let cause = format!(
            "the quadrature {} is far outside the others, of which 99.9% are under {:.3}",
            samples[at][1] / scale,
            extent / scale
        );
        return Err(place(
            at,
            Error::input(cause).with_hint("it would decide the levels alone; leave it out if it is a glitch"),
        ));
    }
    let samples = Homodyne::new(samples, reading.efficiency.or(stated.efficiency).unwrap_or(1.0))?;
    // The variances of two conjugate quadratures add up to at least twice the vacuum's.
    let (square, count) = (samples.mean_square(), samples.samples.len() as f64);
    let bunching = samples.samples.iter().map(|sample| C64::cis(2.0 * sample[0])).sum::<C64>().norm() / count;
    let is_narrow = square < 0.5 * (1.0 - bunching * bunching).max(0.0).sqrt() * (0.98 - 6.0 / count.sqrt());
    let mut data = of_mode(Data::Homodyne(samples), reading)?;
    data.notes.push(format!("the quadratures were read with the vacuum variance {variance}"));
    data.ignored.extend(is_narrow.then(|| {
        format!("the quadratures have the mean square {:.3}, which is less than any state gives; check --vacuum-variance", square / (scale * scale))
    }));
    data.ignored.extend((stated.radians.is_none() && widest > 4.0 * PI + 0.1).then(|| {
        format!("the phases reach {widest:.1}, and were taken in radians; if they are degrees or to say that they are not, {UNIT}")
    }));
    Ok(data)
}

/// A displacement, its mean parity and any shots.
pub(super) type Point = (C64, f64, Option<f64>);

pub(super) fn point(alpha: C64, parity: f64, shots: Option<f64>) -> Result<Point> {
    match shots {
        _ if !(0.0..=15.0).contains(&alpha.norm()) => {
            Err(Error::input(format!("the displacement {alpha} is over the limit of 15")))
        }
        _ if !(0.0..=1.5).contains(&parity.abs()) => {
            Err(Error::input(format!("the parity {parity} is not between -1 and 1")))
        }
        Some(shots) if !(1.0..1e15).contains(&shots) => {
            Err(Error::input(format!("{shots} shots are not at least 1")))
        }
        _ => Ok((alpha, parity, shots)),
    }
}

pub(super) fn of_parities(
    points: &[Point],
    contrast: Option<f64>,
    reading: &Reading,
) -> Result<Measurements> {
    reading.apply("--efficiency");
    let contrast = reading.efficiency.or(contrast).unwrap_or(1.0);
    let stated = reading.shots.map(|shots| shots as f64).or(reading.facts.borrow().shots);
    let shots: Option<Vec<f64>> = points.iter().map(|point| point.2.or(stated)).collect();
    let (alphas, parities): (_, Vec<f64>) = points.iter().map(|point| (point.0, point.1)).unzip();
    of_mode(
        Data::General(General::of_parities(alphas, &parities, shots.as_deref())?.with_contrast(contrast)?),
        reading,
    )
}
