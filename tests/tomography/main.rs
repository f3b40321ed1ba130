//! Reconstruction through the library: on laboratory data, on simulations, and in statistics.

mod bases;
mod cases;
#[path = "../../examples/common/circuits.rs"]
mod circuits;
#[path = "../common/laboratory.rs"]
mod laboratory;
mod noise;
mod real_data;
mod recovery;
mod statistics;

use rhofit::{
    Design, Measurements, Options, Rank, Reconstruction, SimulateOptions, WarningCode, reconstruct,
};

/// A reconstruction with the default options, after `change`.
fn fit(data: &Measurements, change: impl FnOnce(&mut Options)) -> Reconstruction {
    let mut options = Options::default();
    change(&mut options);
    reconstruct(data, &options).unwrap()
}

fn full_rank(data: &Measurements) -> Reconstruction {
    fit(data, |options| options.rank = Rank::Full)
}

/// A simulation of a Haar-random state, after `change`.
fn lab(qubits: usize, design: Design, change: impl FnOnce(&mut SimulateOptions)) -> rhofit::Simulation {
    let mut options = SimulateOptions::new(qubits, design);
    change(&mut options);
    rhofit::simulate(&options).unwrap()
}

/// The message of the warning with this code, if there is one.
fn warning(fit: &Reconstruction, code: WarningCode) -> Option<&str> {
    let mut warnings = fit.summary().warnings.iter();
    warnings.find(|warning| warning.code == code).map(|warning| &*warning.message)
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance, "{found} is not within {tolerance} of {wanted}");
}
