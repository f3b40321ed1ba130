//! The leading eigenvectors of a noisy state that is too large to decompose.
//!
//! The state is a mixture of the core after each set of errors. The core and its likeliest single errors
//! span the leading eigenvectors well. Within that span, the sets of no or one error count exactly, and
//! a sample stands for the larger ones.

use ndarray::{Array2, ArrayRef2, s};
use rand::Rng as _;
use rayon::prelude::*;

use crate::channel::{Channel, chance_of};
use crate::error::Result;
use crate::limits;
use crate::linalg::{self, C64};
use crate::pauli::Pauli;
use crate::random::stream;
use crate::state::Factor;

/// The most entries of the span, which also bounds each batch of errors.
const ENTRIES: usize = 1 << 21;
/// The most columns of the span.
const COLUMNS: usize = 192;
/// The most columns that stand for two errors or more.
const SAMPLES: usize = 768;

/// Some errors that struck together.
#[derive(Clone, Copy, Default)]
struct Strike {
    /// The product of the Pauli terms.
    pauli: Pauli,
    /// The bits that decayed.
    decayed: usize,
}

/// Each error alone, with its chance. That of a decay is for a qubit in 1.
fn errors(channel: &Channel) -> Vec<(Strike, f64)> {
    let terms = channel.terms().iter().map(|&(pauli, rate)| (Strike { pauli, decayed: 0 }, chance_of(rate)));
    let decays = channel
        .damping()
        .iter()
        .enumerate()
        .map(|(bit, &chance)| (Strike { decayed: 1 << bit, ..Strike::default() }, chance));
    terms.chain(decays).filter(|error| error.1 > 0.0).collect()
}

/// The core after each strike, side by side and with these weights.
///
/// Whether a bit decayed was drawn as if it were 1. So a 0 that did not decay weighs `1/(1 − γ)`.
fn images(core: &ArrayRef2<C64>, strikes: &[(Strike, f64)], of_zeros: &[f64]) -> Array2<C64> {
    let (n, rank) = core.dim();
    let mut entries = vec![C64::ZERO; n * rank * strikes.len()];
    entries.par_chunks_mut(n * rank).zip(strikes).for_each(
        |(image, &(Strike { pauli, decayed }, weight))| {
            for j in (0..n).filter(|j| j & decayed == 0) {
                let from = (j | decayed) ^ pauli.x as usize;
                let factor = pauli.phase(from) * (weight.sqrt() * of_zeros[j | decayed]);
                (0..rank).for_each(|column| image[column * n + j] = factor * core[[from, column]]);
            }
        },
    );
    Array2::from_shape_vec((rank * strikes.len(), n), entries).expect("whole columns").reversed_axes()
}

pub(super) fn leading(core: &Factor, channel: &Channel) -> Result<Factor> {
    let (n, rank) = core.columns.dim();
    let batch = (COLUMNS.min(ENTRIES / n) / rank).max(1);
    limits::check_memory("the eigenvectors of the state", 96.0 * (n * rank * batch) as f64)?;
    let errors = errors(channel);
    let none: f64 = errors.iter().map(|(_, chance)| 1.0 - chance).product();
    let mut strikes: Vec<(Strike, f64)> =
        errors.iter().map(|&(strike, chance)| (strike, none * chance / (1.0 - chance))).collect();
    strikes.sort_by(|a, b| b.1.total_cmp(&a.1));
    strikes.insert(0, (Strike::default(), none));
    let spanning = batch.min(strikes.len());
    let rest = 1.0 - strikes.iter().map(|strike| strike.1).sum::<f64>();
    if rest > 1e-4 {
        let (count, rng) = (SAMPLES.div_ceil(rank).min((1e4 * rest) as usize), &mut stream(0, "errors", 0));
        let several = std::iter::repeat_with(|| {
            let struck: Vec<Strike> =
                errors.iter().filter(|error| rng.random_bool(error.1)).map(|error| error.0).collect();
            let both = |a: Strike, b: Strike| Strike {
                pauli: a.pauli.times(b.pauli),
                decayed: a.decayed | b.decayed,
            };
            (struck.len() > 1)
                .then(|| (struck.into_iter().fold(Strike::default(), both), rest / count as f64))
        });
        strikes.extend(several.flatten().take(count));
    }

    let of_zeros = channel.damping().iter().fold(vec![1.0], |table: Vec<f64>, chance| {
        table.iter().map(|factor| factor / (1.0 - chance).sqrt()).chain(table.iter().copied()).collect()
    });
    let span = linalg::qr(&images(&core.columns, &strikes[..spanning], &of_zeros))?.0;
    let across = linalg::adjoint(&span);
    let mut inside = Array2::eye(span.ncols()) * C64::from(core.floor());
    for strikes in strikes.chunks(batch) {
        let parts = linalg::dot(&across, &images(&core.columns, strikes, &of_zeros));
        inside += &linalg::dot_adjoint(&parts, &parts);
    }
    let (mut values, vectors) = linalg::eigh(&inside)?;
    values.reverse();
    Ok(Factor::of_eigenvectors(&linalg::dot(&span, &vectors.slice(s![.., ..;-1]).to_owned()), &values))
}

/// An upper bound of the entropy in bits: that of the core, plus that of which errors struck it.
pub(super) fn entropy_of_errors(core: &Factor, channel: &Channel) -> f64 {
    let surprise = |chance: f64| if chance > 0.0 { -chance * chance.log2() } else { 0.0 };
    let of_errors: f64 =
        errors(channel).into_iter().map(|(_, chance)| surprise(chance) + surprise(1.0 - chance)).sum();
    // A mixture has at most the entropy of its weights, plus the mean entropy of its parts.
    let white = core.white_noise;
    let apart =
        linalg::column_norms_squared(&core.columns).into_iter().map(surprise).sum::<f64>() + surprise(white);
    apart + white * core.qubits() as f64 + (1.0 - white) * of_errors
}
