//! The fit of a chain: from a random start to the bonds and the mixing that held-out shots support.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::adam::{Schedule, descend};
use crate::chain::{MAX_BOND, Strings, Tensors};
use crate::error::Result;
use crate::linalg::C64;
use crate::operator::{BUNDLE, Bundle, ChainEffect, ChainKernel, Room};
use crate::random::Rng;

/// Finds the shape of a state from random tensors. It needs steps more than it needs shots.
const EXPLORING: Schedule = Schedule { steps: 600, batch: 2, rate: 0.04 };
/// Lets new directions grow.
const GROWING: Schedule = Schedule { steps: 200, batch: 2, rate: 0.015 };
const SETTLING: Schedule = Schedule { steps: 200, batch: 4, rate: 0.006 };
/// The bond of the random start. Narrower ones have local minima even where the state is narrow.
const FIRST_BOND: usize = 4;
const MOST_MIXING: usize = 4;
/// The least mixing of the last run.
const LAST_MIXING: usize = 6;
/// The rate of a run from a chain that is close already.
pub(super) const REFITTING: f64 = 0.004;
/// Beyond so many bundles the last run's rate falls, or the jitter of its steps would leave the chain too pure.
const CALM_BEYOND: f64 = 400.0;
/// The standard deviations by which a wider chain must be better on the held-out shots.
const CLEAR: f64 = 3.0;
/// And those by which a narrower one may be worse.
const DOUBT: f64 = 1.5;
/// A direction is dropped unasked up to this multiple of the weight that noise gives an idle one.
const LEAST: f64 = 3.0;
/// Directions of a bond below this weight may only be standing in for mixing.
const WEAK: f64 = 0.025;
const MOST_ROUNDS: usize = 12;
/// The most bundles that are held out.
const MOST_HELD: usize = 400;

/// Is told the stage, the largest bond, the step, the stage's steps and the loss.
pub(super) type Observe<'a> = &'a mut dyn FnMut(&'static str, usize, [usize; 2], f64) -> ControlFlow<()>;

pub(super) struct Search<'a> {
    pub effects: &'a [Vec<ChainEffect>],
    pub bundles: &'a [Bundle],
    /// Unless the held-out shots choose it.
    pub bond: Option<usize>,
    pub rng: Rng,
    pub observe: Observe<'a>,
    /// Whether the observer has ended the work.
    pub is_stopped: bool,
}

/// A chain, with the logarithm of its chance for each held-out shot, times that shot's count.
struct Scored {
    tensors: Tensors,
    scores: Vec<f64>,
}

impl Scored {
    /// By how many standard deviations it is better.
    fn lead_over(&self, other: &Self) -> f64 {
        let gains = || self.scores.iter().zip(&other.scores).map(|(ours, theirs)| ours - theirs);
        let (sum, count) = (gains().sum::<f64>(), self.scores.len() as f64);
        sum / gains().map(|gain| (gain - sum / count).powi(2)).sum::<f64>().sqrt().max(1e-3)
    }
}

impl<'a> Search<'a> {
    /// The bundles that are held out, and the others.
    fn parts(&self) -> (&'a [Bundle], &'a [Bundle]) {
        self.bundles.split_at((self.bundles.len() / 8).clamp(1, MOST_HELD))
    }

    fn descend(
        &mut self,
        stage: &'static str,
        start: Tensors,
        on: &[Bundle],
        schedule: Schedule,
    ) -> Result<Tensors> {
        let (bond, steps) = (start.bond(), if self.is_stopped { 0 } else { schedule.steps });
        let observe = |step, loss| {
            let flow = (self.observe)(stage, bond, [step, steps], loss);
            self.is_stopped |= flow.is_break();
            flow
        };
        descend(
            start,
            self.effects,
            &Vec::from_iter(on),
            Schedule { steps, ..schedule },
            &mut self.rng,
            observe,
        )
    }

    fn scored(&self, tensors: Tensors) -> Scored {
        let kernel = ChainKernel::new(&Strings::new(&tensors).transfers, self.effects);
        let scores = |room: &mut Room, bundle: &Bundle| -> Vec<f64> {
            let logs = kernel.sweep(bundle, room, false).logs;
            logs.iter().zip(&bundle.counts).map(|(log, &count)| log * f64::from(count)).collect()
        };
        Scored {
            scores: self.parts().0.par_iter().map_init(Room::default, scores).collect::<Vec<_>>().concat(),
            tensors,
        }
    }

    /// Drops the weakest directions of the bonds and then of the mixing, as far as the held-out shots do not object.
    fn pruned(&self, tensors: Tensors) -> Result<Scored> {
        // Noise gives an idle direction a weight of about its parameters over the shots.
        let noise = 60.0 / (BUNDLE * self.parts().1.len()).min(200_000) as f64;
        let mut kept = self.scored(tensors);
        for side in (0..2).filter(|&side| !self.is_stopped && (side == 1 || self.bond.is_none())) {
            let whole = kept.tensors.clone();
            let mut best = Scored { tensors: kept.tensors.clone(), scores: kept.scores.clone() };
            for times in [LEAST, 6.0, 12.0] {
                let mut least = [1e-20; 2];
                least[side] = f64::min(times * noise, 0.05);
                let narrower = self.scored(whole.pruned(least, MAX_BOND)?.normalized()?);
                let lead = narrower.lead_over(&best);
                if lead < -DOUBT && times > LEAST {
                    break;
                } else if lead > 0.0 || times <= LEAST {
                    best = Scored { tensors: narrower.tensors.clone(), scores: narrower.scores.clone() };
                }
                kept = narrower;
            }
        }
        Ok(kept)
    }

    fn settled(&mut self, tensors: Tensors) -> Result<Scored> {
        let settled = self.descend("fitting", tensors, self.parts().1, SETTLING)?;
        self.pruned(settled)
    }

    /// The chain, and whether it was still gaining when it met a limit.
    pub fn fit(&mut self, start: Option<Tensors>) -> Result<(Tensors, bool)> {
        let (training, bond) = (self.parts().1, self.bond);
        let first = match start {
            Some(start) => {
                let start = start.pruned([1e-20; 2], bond.unwrap_or(MAX_BOND))?.normalized()?;
                // A pure start would rule out every error.
                start
                    .widened(|old| bond.unwrap_or(old), |old| old.max(2), [1e-3, 1.0], &mut self.rng)
                    .normalized()?
            }
            None => {
                let nothing = Tensors::product(&vec![[C64::from(0.3); 2]; self.effects.len()]);
                let random =
                    nothing.widened(|_| bond.unwrap_or(FIRST_BOND), |_| 2, [1.0, 0.1], &mut self.rng);
                self.descend("fitting", random.normalized()?, training, EXPLORING)?
            }
        };
        let (mut best, mut is_gaining) = (self.settled(first.clone())?, true);
        // Steps that are stopped before they shrink leave a good start worse than it was.
        if let Some(unmoved) =
            self.is_stopped.then(|| self.scored(first)).filter(|own| own.lead_over(&best) > 0.0)
        {
            best = unmoved;
        }
        for _ in 0..MOST_ROUNDS {
            if !is_gaining || self.is_stopped {
                break;
            }
            let wider = |old: usize| bond.unwrap_or((old + (old / 3).max(1)).min(MAX_BOND));
            let start =
                best.tensors.widened(wider, |old| (old + 1).min(MOST_MIXING), [0.02, 0.3], &mut self.rng);
            let grown = self.descend("choosing the bond", start.normalized()?, training, GROWING)?;
            let trial = self.settled(self.pruned(grown)?.tensors)?;
            let lead = trial.lead_over(&best);
            is_gaining = lead > CLEAR;
            best = if is_gaining { trial } else { best };
        }
        let narrow = best.tensors.pruned([WEAK, 1e-20], MAX_BOND)?.normalized()?;
        if bond.is_none() && narrow.bonds() != best.tensors.bonds() && !self.is_stopped {
            let start = narrow.widened(|old| old, |old| old.max(3), [0.01, 0.3], &mut self.rng);
            let trial = self.descend("choosing the bond", start.normalized()?, training, SETTLING)?;
            let trial = self.pruned(trial)?;
            best = if trial.lead_over(&best) > -DOUBT { trial } else { best };
        }
        let is_limited = is_gaining || bond.is_none() && best.tensors.bond() == MAX_BOND;
        // Weak noise that the held-out shots did not show still adds up along a chain.
        let start = match self.is_stopped {
            true => best.tensors,
            false => best
                .tensors
                .widened(|old| old, |old| old.max(LAST_MIXING), [0.002, 0.3], &mut self.rng)
                .normalized()?,
        };
        let rate = REFITTING * (CALM_BEYOND / self.bundles.len() as f64).clamp(0.125, 1.0);
        Ok((self.refitted("fitting all shots", start, self.bundles, [600, 6], rate)?, is_limited))
    }

    /// From a chain that is close already, with at least so many `steps`, and so many `visits` to each shot.
    pub fn refitted(
        &mut self,
        stage: &'static str,
        start: Tensors,
        on: &[Bundle],
        [steps, visits]: [usize; 2],
        rate: f64,
    ) -> Result<Tensors> {
        let batch = (visits * on.len() / steps).clamp(2, 16).next_multiple_of(2);
        self.descend(stage, start, on, Schedule { steps: steps.max(visits * on.len() / batch), batch, rate })
    }
}
