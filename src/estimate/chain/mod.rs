//! Fits a chain to counts by likelihood.

mod adam;
mod search;
mod shots;

use std::ops::ControlFlow;

use super::{Progress, Run};
use crate::chain::{Strings, Tensors};
use crate::error::Result;
use crate::random::stream;
use search::{REFITTING, Search};

pub(crate) use shots::Shots;

/// The disjoint parts of the shots that are refitted for the scatter, and the most bundles of each.
const PARTS: usize = 6;
const LARGEST_PART: usize = 100;

pub(crate) struct ChainFit {
    pub tensors: Tensors,
    /// Whether it was still gaining when its bond, or the search, met a limit.
    pub is_limited: bool,
    /// Whether `max_iterations` ended it.
    pub ran_out: bool,
    /// The loss a shot of each step's batch.
    pub history: Vec<f64>,
    /// Refits to parts of the shots, and the share of them that each had.
    pub refits: (Vec<Tensors>, f64),
    /// How far the fit's own bias may still move the logarithm of its purity or fidelity.
    pub doubt: f64,
}

pub(crate) fn fit_chain(run: &Run, shots: &Shots, start: Option<Tensors>) -> Result<ChainFit> {
    let (options, effects, mut history) = (run.options, shots.effects(), Vec::new());
    let bundles = shots.bundles(effects[0].len());
    let tell = |stage, rank, [done, total]: [usize; 2], loss| {
        run.tell(Progress { stage, rank, done, total: Some(total), loss: Some(loss), is_chain: true })
    };
    let observe = &mut |stage, bond, steps, loss| {
        history.push(loss);
        tell(stage, bond, steps, loss)?;
        if options.max_iterations.is_some_and(|most| history.len() > most) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let rng = stream(options.seed, "chain", 0);
    let mut search =
        Search { effects: &effects, bundles: &bundles, bond: options.bond, rng, observe, is_stopped: false };
    let (tensors, is_limited) = search.fit(start)?;
    let ran_out = search.is_stopped && !run.interrupted();

    let size = (bundles.len() / PARTS).min(LARGEST_PART);
    let parts =
        bundles.chunks_exact(size.max(1)).take(if search.is_stopped || size == 0 { 0 } else { PARTS });
    let mut search = Search { observe: &mut { tell }, ..search };
    let refits: Vec<Tensors> = parts
        .map(|part| search.refitted("finding the scatter", tensors.clone(), part, [100, 2], REFITTING))
        .collect::<Result<_>>()?;
    let share = size as f64 / bundles.len() as f64;
    let is_cut_short = search.is_stopped || refits.is_empty();
    let (tensors, doubt) = if is_cut_short { (tensors, 0.0) } else { without_bias(tensors, &refits, share)? };
    Ok(ChainFit { tensors, is_limited, ran_out, history, refits: (refits, share), doubt })
}

/// Scales the fitted noise to make up for the bias of the purity, which has two estimates from the refits.
///
/// A fit explains some of the noise with its own error `Δ`, which adds `tr Δ²`; disjoint refits err independently and
/// measure that. The jackknife also sees the noise that a fit invents, but overstates it. Their mean is taken,
/// and how far they disagree is returned.
fn without_bias(tensors: Tensors, refits: &[Tensors], share: f64) -> Result<(Tensors, f64)> {
    const MOST_SCALED: f64 = 0.1;
    let log_overlap = |a: &Strings, b: &Strings| a.overlaps(b, 0, a.transfers.len()).pop().unwrap_or(0.0);
    let log_purity = |tensors: &Tensors| {
        let strings = Strings::new(tensors);
        log_overlap(&strings, &strings)
    };
    let between = |pair: &[Tensors]| log_overlap(&Strings::new(&pair[0]), &Strings::new(&pair[1]));
    let (whole, count) = (log_purity(&tensors), refits.len() as f64);
    let alone = refits.iter().map(log_purity).sum::<f64>() / count;
    let paired = 2.0 * refits.chunks_exact(2).map(between).sum::<f64>() / count;
    let (absorbed, jackknife) = (share * (alone - paired), share * (alone - whole) / (1.0 - share));
    let needed = 0.5 * (absorbed + jackknife) / (whole - log_purity(&tensors.noisier(MOST_SCALED)?));
    let scaled =
        if needed.is_finite() { tensors.noisier(MOST_SCALED * needed.clamp(-1.0, 1.0))? } else { tensors };
    Ok((scaled, absorbed.max(0.5 * (absorbed - jackknife).abs())))
}
