//! The fidelity of the state in the lab with a pure target, without a model of that state.
//!
//! `F = Σ_P t_P·⟨P⟩/n` over all strings, where `t_P` is the target's expectation, so `F` is linear
//! in the data. If they measure every string that matters, only shot noise is left. If they measure
//! a uniformly random share, the sum is a sample, and its spread between settings counts too.

mod chosen;
mod counts;
mod expectations;
mod interval;
mod planned;
mod projectors;
mod sampling;

use ndarray::Axis;

use crate::estimate::{Fit, Model};
use crate::measurement::Data;
use crate::state::State;

pub(crate) use chosen::chosen_bases;
pub(super) use interval::Direct;

/// The estimate, or the reason why there is none.
pub(super) fn estimate(model: &Model, fit: &Fit, target: &State) -> Result<Direct, String> {
    let ket = target.ket().ok_or("the target is not a pure state")?.insert_axis(Axis(1));
    model.run.count_pass();
    match model.data {
        Data::Counts(counts) => counts::estimate(model, counts, &ket, target),
        Data::Expectations(expectations) => expectations::estimate(model, expectations, fit, &ket, target),
        Data::Projectors(projectors) => projectors::estimate(model, projectors, &ket),
    }
}
