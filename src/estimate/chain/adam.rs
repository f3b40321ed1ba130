//! Adam on batches of shots.

use std::ops::ControlFlow;

use ndarray::{Array1, Array4, Axis, Zip};
use rand::seq::SliceRandom;
use rayon::prelude::*;

use crate::chain::{Tensor, Tensors, Transfer, gradient_of, transfer_of};
use crate::error::Result;
use crate::operator::{Bundle, ChainEffect, ChainKernel, Room};
use crate::random::Rng;

/// What each step keeps of the mean gradient, and of its mean square.
const KEPT: [f64; 2] = [0.9, 0.99];

/// One run, whose rate falls evenly to zero.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub steps: usize,
    /// The bundles of a step.
    pub batch: usize,
    pub rate: f64,
}

/// The loss a shot on these bundles, each of which has its room. `take` gets the gradient in each tensor.
pub(super) fn with_gradient<T: Send>(
    tensors: &mut Tensors,
    beside: &mut [T],
    effects: &[Vec<ChainEffect>],
    (batch, rooms): (&[&Bundle], &mut [Room]),
    take: impl Fn(&mut Tensor, &mut T, Tensor) + Sync,
) -> f64 {
    let transfers: Vec<Transfer> = tensors.0.par_iter().map(transfer_of).collect();
    let (kernel, trace) = rayon::join(|| ChainKernel::new(&transfers, effects), || Trace::of(&transfers));
    let swept: Vec<_> =
        batch.par_iter().zip(rooms).map(|(bundle, room)| kernel.sweep(bundle, room, true)).collect();
    let counts = || batch.iter().flat_map(|bundle| &bundle.counts).map(|&count| f64::from(count));
    let shots: f64 = counts().sum();
    tensors.0.par_iter_mut().zip(beside).enumerate().for_each(|(place, (tensor, beside))| {
        let mut slopes = kernel.slopes(&swept, place) * -shots.recip();
        for (mut row, &before) in
            slopes.index_axis_mut(Axis(0), 0).rows_mut().into_iter().zip(&trace.before[place])
        {
            row.scaled_add(before, &trace.after[place + 1]);
        }
        let gradient = gradient_of(tensor, &slopes);
        take(tensor, beside, gradient);
    });
    let logs = counts().zip(swept.iter().flat_map(|swept| &swept.logs)).map(|(count, log)| count * log);
    trace.log - logs.sum::<f64>() / shots
}

/// `ln tr UUᴴ`, and the vectors at each cut whose outer product is its derivative in the identity's map between them.
struct Trace {
    log: f64,
    before: Vec<Array1<f64>>,
    after: Vec<Array1<f64>>,
}

impl Trace {
    fn of(transfers: &[Transfer]) -> Self {
        let (mut before, mut scales) = (vec![Array1::ones(1)], Vec::new());
        for transfer in transfers {
            let next = before[before.len() - 1].dot(&transfer.index_axis(Axis(0), 0));
            scales.push(next.dot(&next).sqrt());
            before.push(next / scales[scales.len() - 1]);
        }
        let (mut after, mut vector) = (vec![Array1::ones(1); before.len()], Array1::ones(1));
        for (place, transfer) in transfers.iter().enumerate().rev() {
            after[place + 1] = vector / scales[place];
            vector = transfer.index_axis(Axis(0), 0).dot(&after[place + 1]);
        }
        Self { log: scales.iter().map(|scale| scale.ln()).sum(), before, after }
    }
}

/// Descends from tensors that are normalized. `observe` is told each step's number and loss.
pub(super) fn descend(
    mut tensors: Tensors,
    effects: &[Vec<ChainEffect>],
    bundles: &[&Bundle],
    schedule: Schedule,
    rng: &mut Rng,
    mut observe: impl FnMut(usize, f64) -> ControlFlow<()>,
) -> Result<Tensors> {
    let zeros = |tensor: &Tensor| (Tensor::zeros(tensor.dim()), Array4::<f64>::zeros(tensor.dim()));
    let (mut moments, mut waiting): (Vec<_>, Vec<&Bundle>) =
        (tensors.0.iter().map(zeros).collect(), Vec::new());
    let size = schedule.batch.min(bundles.len());
    let mut rooms: Vec<Room> = (0..size).map(|_| Room::default()).collect();
    for step in 0..schedule.steps {
        if waiting.len() < size {
            let mut all = bundles.to_vec();
            all.shuffle(rng);
            waiting.splice(..0, all);
        }
        // The first steps know too little of the squares to be long.
        let rate =
            schedule.rate * (1.0 - step as f64 / schedule.steps as f64) * ((step + 1) as f64 / 10.0).min(1.0);
        let [first, second] = KEPT.map(|kept| (1.0 - kept.powi(step as i32 + 1)).recip());
        let batch = waiting.split_off(waiting.len() - size);
        let loss = with_gradient(
            &mut tensors,
            &mut moments,
            effects,
            (&batch, &mut rooms),
            |tensor, (mean, square), gradient| {
                Zip::from(tensor).and(mean).and(square).and(&gradient).for_each(
                    |entry, mean, square, gradient| {
                        // A shot that the chain all but rules out can overflow single precision.
                        if gradient.is_finite() {
                            *mean += (gradient - *mean) * (1.0 - KEPT[0]);
                            *square += (gradient.norm_sqr() - *square) * (1.0 - KEPT[1]);
                            *entry -= *mean * (rate * first / ((*square * second).sqrt() + 1e-9));
                        }
                    },
                );
            },
        );
        if observe(step, loss).is_break() {
            break;
        }
    }
    tensors.normalized()
}
