//! New data from a fitted state, measured as the real data were.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rand::RngCore;
use rayon::prelude::*;

use crate::error::Result;
use crate::estimate::{Fit, Model, Progress};
use crate::measurement::Misreading;
use crate::random::stream;

/// `analyse` on the model of each of the resamples with these `numbers`. Those after an interruption are left out.
///
/// Each model has a replicate of the calibration, which is as far from the truth as a new one would be.
pub(super) fn on_resamples<T: Send>(
    model: &Model,
    fit: &Fit,
    misreading: &Misreading,
    numbers: Range<usize>,
    stage: &'static str,
    analyse: impl Fn(&Model) -> Result<T> + Sync,
) -> Vec<Result<T>> {
    let done = AtomicUsize::new(numbers.start);
    let count = numbers.end;
    let one = |index: usize| {
        let progress = Progress {
            stage,
            rank: fit.rank(),
            done: done.fetch_add(1, Relaxed),
            total: Some(count),
            loss: None,
            is_chain: false,
        };
        model.run.tell(progress).is_continue().then_some(())?;
        let seed = stream(model.run.options.seed, stage, index).next_u64();
        let rng = &mut stream(seed, "resample", model.census.first_setting);
        let scatter = model.dispersion(fit.value, fit.rank()).sqrt();
        let data = model.data.resample(&model.setup(), &fit.factor, scatter, rng);
        let confusion =
            misreading.confusion(&misreading.everywhere(), index.checked_rem(misreading.replicates()));
        let result = model
            .run
            .peers
            .agreed(data)
            .and_then(|data| analyse(&model.of(&data)?.read_with(&confusion)?.unwatched()));
        (!model.run.interrupted()).then_some(result)
    };
    // Large fits use every thread already, and one resample at a time is what memory allows.
    if model.memory(fit.rank()) > 2e8 || !model.run.peers.is_alone() {
        numbers.filter_map(one).collect()
    } else {
        numbers.into_par_iter().filter_map(one).collect()
    }
}
