//! New data from a fitted state, measured as the real data were.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rand::{Rng as _, RngCore};
use rand_distr::{Poisson, StandardNormal};
use rayon::prelude::*;

use super::residuals::predicted_expectations;
use crate::error::Result;
use crate::estimate::{Fit, Model, Progress};
use crate::measurement::{Data, Expectation, Expectations, Projector, Projectors, Uncertainty};
use crate::random::{draw_mean, stream};
use crate::simulate::draw_counts;

/// `analyse` on the model of each of `count` resamples. Those after an interruption are left out.
pub(super) fn on_resamples<T: Send>(
    model: &Model,
    fit: &Fit,
    count: usize,
    stage: &'static str,
    analyse: impl Fn(&Model) -> Result<T> + Sync,
) -> Vec<Result<T>> {
    let done = AtomicUsize::new(0);
    let one = |index: usize| {
        let progress = Progress {
            stage,
            rank: fit.rank(),
            done: done.fetch_add(1, Relaxed),
            total: Some(count),
            loss: None,
        };
        model.run.tell(progress).is_continue().then_some(())?;
        let data = resample(model, fit, stream(model.run.options.seed, stage, index).next_u64());
        let result = model.run.peers.agreed(data).and_then(|data| analyse(&model.of(&data)?.unwatched()));
        (!model.run.interrupted()).then_some(result)
    };
    // Large fits use every thread already, and one resample at a time is what memory allows.
    if model.memory(fit.rank()) > 2e8 || !model.run.peers.is_alone() {
        (0..count).filter_map(one).collect()
    } else {
        (0..count).into_par_iter().filter_map(one).collect()
    }
}

fn resample(model: &Model, fit: &Fit, seed: u64) -> Result<Data> {
    let rng = &mut stream(seed, "resample", model.census.first_setting);
    Ok(match model.data {
        Data::Counts(counts) => {
            let shots: Vec<Option<u64>> = counts.shots.iter().map(|&shots| Some(whole(shots))).collect();
            Data::Counts(draw_counts(&fit.state()?, &counts.bases, &shots, model.confusion, rng.next_u64())?)
        }
        Data::Expectations(expectations) => {
            let scatter = model.dispersion(fit.value, fit.rank()).sqrt();
            let row = |(row, exact): (&Expectation, f64)| {
                let value = match row.uncertainty {
                    Uncertainty::Shots(shots) => draw_mean(exact, whole(shots), rng),
                    Uncertainty::Stderr(stderr) => exact + stderr * rng.sample::<f64, _>(StandardNormal),
                    Uncertainty::Unknown => exact + scatter * rng.sample::<f64, _>(StandardNormal),
                };
                Expectation { value, ..*row }
            };
            let exact = predicted_expectations(expectations, model.qubits, &fit.factor);
            Data::Expectations(Expectations { rows: expectations.rows.iter().zip(exact).map(row).collect() })
        }
        Data::Projectors(projectors) => {
            let row = |(row, mean): (&Projector, f64)| {
                // The distribution refuses a mean of zero, and one so large that it has no noise.
                Projector {
                    count: Poisson::new(mean).map_or(mean, |poisson| rng.sample(poisson)),
                    ..row.clone()
                }
            };
            let means = model.expected_counts(projectors, &model.predict(&fit.factor));
            Data::Projectors(Projectors::new(projectors.rows.iter().zip(means).map(row).collect())?)
        }
    })
}

fn whole(shots: f64) -> u64 {
    shots.round().clamp(1.0, 2f64.powi(53)) as u64
}
