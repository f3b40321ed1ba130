//! The checks of a fitted chain. Each says where along it the doubt lies.

mod profile;
mod residuals;

use std::ops::Range;

use statrs::distribution::{ContinuousCDF, Normal};

use super::{POOR, Summary, WarningCode};
use crate::chain::MAX_BOND;
use crate::error::Result;
use crate::estimate::{ChainFit, Options, Shots};
use crate::register::ranges;
use crate::state::{Chain, State};

pub use profile::{ChainFigures, Scatter};

/// Above this entropy a qubit, in bits and over four neighbours, a stretch of the chain is more noise than state.
const MOSTLY_MIXED: f64 = 0.4;
/// A correlation over so many cuts lies beyond the strings that are compared.
const FAR: usize = 4;
const STRONG: f64 = 0.4;
/// Beyond this doubt about its bias, a fit also loses weak bonds, and errs by about twice as much.
const MOST_DOUBT: f64 = 0.045;
/// The doubt that no number of shots removes, as a share of the noise. Weak errors on pairs need a bond that is not worth its cost.
const UNHELD: f64 = 0.04;

/// The qubits of some stretches of places, as `3-7,20-24`.
fn named(stretches: impl Iterator<Item = Range<usize>>, state: &State) -> Option<String> {
    let mut numbers: Vec<usize> = stretches.flatten().map(|place| state.qubit_numbers()[place]).collect();
    numbers.sort_unstable();
    numbers.dedup();
    (!numbers.is_empty()).then(|| ranges(&numbers))
}

pub(crate) fn check(
    summary: &mut Summary,
    state: &State,
    fit: &ChainFit,
    shots: &Shots,
    options: &Options,
) -> Result<()> {
    let (Some(chain), Some(mut figures)) = (state.as_form::<Chain>(), summary.chain.take()) else {
        return Ok(());
    };
    let misfit = misfit(chain, shots, options.seed, state, &mut summary.notes);
    summary.warn(WarningCode::PoorFit, misfit);
    summary.warn(WarningCode::PoorFit, fit.is_limited.then(|| {
        let widest = figures.bonds.iter().zip(0..).filter(|cut| *cut.0 == chain.tensors.bond()).map(|cut| cut.1..cut.1 + 2);
        let place = named(widest, state).unwrap_or_default();
        format!("The chain was still improving when it met its limit, with the bond {} of at most {MAX_BOND} at qubits {place}. The circuit may be too deep for it, and its figures too low.", chain.tensors.bond())
    }));
    let doubts = [
        unmeasured(shots, state),
        mostly_mixed(&figures, state),
        long_ranged(chain, shots, state),
        too_narrow(chain, options, state)?,
        (fit.doubt > MOST_DOUBT).then(|| format!(
            "The shots are too few to fix a chain of this length: its purity and fidelity may be off by {:.0}% of themselves, and the fidelity is likely too low. Take {:.0} times as many, or look at fewer qubits with --keep.",
            -100.0 * (-2.5 * fit.doubt).exp_m1(), (2.0 * fit.doubt / MOST_DOUBT).ceil()
        )),
    ];
    doubts.into_iter().for_each(|doubt| summary.warn(WarningCode::Underdetermined, doubt));
    figures.scatter = scatter(summary, state, fit, options)?;
    summary.chain = Some(figures);
    Ok(())
}

/// Compares the short strings. `notes` learns of a chain that passes.
fn misfit(chain: &Chain, shots: &Shots, seed: u64, state: &State, notes: &mut Vec<String>) -> Option<String> {
    let (count, mut worst) = residuals::compare(shots, &chain.strings, seed);
    let limit = -Normal::standard().inverse_cdf(0.5 * POOR / count.max(1) as f64);
    worst.sort_by(|a, b| b.score.abs().total_cmp(&a.score.abs()));
    let first = worst.first()?;
    if first.score.abs() <= limit {
        notes.push(format!("The chain agrees with the direct estimates of {count} strings on neighbours and pairs: the worst is off by {:.1} standard deviations, where chance gives up to {limit:.1}.", first.score.abs()));
        return None;
    }
    let word = |&(place, digit): &(usize, usize)| {
        format!("{}{}", ["I", "X", "Y", "Z"][digit], state.qubit_numbers()[place])
    };
    let string = first.letters.iter().map(word).collect::<Vec<_>>().join(" ");
    let poor = worst.iter().filter(|misfit| misfit.score.abs() > limit).flat_map(|misfit| &misfit.letters);
    Some(format!(
        "The chain does not explain the data at qubits {}: <{string}> is {:.3} in the shots and {:.3} in the chain. The circuit may be too deep for the bond, or the qubits not in their order along the device.",
        named(poor.map(|letter| letter.0..letter.0 + 1), state)?,
        first.measured,
        first.modelled
    ))
}

/// Where three neighbours lack some of their settings, or shots in them.
fn unmeasured(shots: &Shots, state: &State) -> Option<String> {
    const LEAST_SHOTS: usize = 10;
    let width = state.qubits().min(3);
    let lacks_settings = |first: &usize| {
        let mut seen = [0; 64];
        for shot in shots.list.iter().take(20_000) {
            seen[(*first..first + width)
                .fold(0, |letters, place| 4 * letters + shots.nearest_letter(shot.0 as usize, place).0)] += 1;
        }
        (0..1 << (2 * width))
            .any(|letters| seen[letters] < LEAST_SHOTS && (0..width).all(|at| letters >> (2 * at) & 3 != 0))
    };
    let place =
        named((0..=state.qubits() - width).filter(lacks_settings).map(|first| first..first + width), state)?;
    Some(format!(
        "At qubits {place}, some three neighbours were hardly measured in some of their 27 settings, so the data leave the chain open there. Add random settings."
    ))
}

fn mostly_mixed(figures: &ChainFigures, state: &State) -> Option<String> {
    let windows = figures.entropy_by_qubit.windows(4).zip(0..);
    let mixed = windows.filter(|(shares, _)| shares.iter().sum::<f64>() > 4.0 * MOSTLY_MIXED);
    Some(format!(
        "The chain is close to fully mixed at qubits {}. Entanglement that is too deep for it, or qubits out of order, would look the same, so its purity and fidelity may be far too low.",
        named(mixed.map(|(_, first)| first..first + 4), state)?
    ))
}

/// Stretches whose ends are correlated, as in GHZ, unless the data have shown their coherence.
fn long_ranged(chain: &Chain, shots: &Shots, state: &State) -> Option<String> {
    let mut stretches: Vec<Range<usize>> = Vec::new();
    for first in (0..state.qubits().saturating_sub(FAR))
        .filter(|&first| chain.strings.correlation(first, first + FAR) > STRONG)
    {
        match stretches.last_mut().filter(|last| last.end > first) {
            Some(last) => last.end = first + FAR + 1,
            None => stretches.push(first..first + FAR + 1),
        }
    }
    // Random settings see that coherence where all of a stretch are in the equator. A chain without it has half the purity.
    let is_open = |stretch: &Range<usize>| {
        let log = chain.strings.overlaps(&chain.strings, stretch.start, stretch.len())[stretch.len() - 1];
        log < -0.9 || (shots.list.len() as f64) < 300.0 * 1.5f64.powi(stretch.len() as i32)
    };
    Some(format!(
        "Qubits {} are correlated over a long way, as in a GHZ state. Local settings hardly see the coherence of such a state, so the chain's purity and fidelity say little. Measure parities, and use `rhofit estimate --target`.",
        named(stretches.into_iter().filter(is_open), state)?
    ))
}

/// Where the target has much weight beyond the bond that the data gave.
fn too_narrow(chain: &Chain, options: &Options, state: &State) -> Result<Option<String>> {
    let target = options.target.as_ref().map(State::chained).transpose()?.flatten();
    let Some(target) = target.as_ref().and_then(State::as_form::<Chain>) else { return Ok(None) };
    let weights = target.tensors.bond_weights();
    let lost: Vec<f64> = weights[1..]
        .iter()
        .zip(chain.tensors.bonds())
        .map(|(weights, bond)| weights.iter().skip(bond).sum())
        .collect();
    let (total, most) = (lost.iter().sum::<f64>(), lost.iter().copied().fold(0.0, f64::max));
    let place = named(
        (0..lost.len()).filter(|&cut| total > 0.05 && lost[cut] > 0.3 * most).map(|cut| cut..cut + 2),
        state,
    );
    Ok(place.map(|place| format!(
        "The target needs a wider bond than the chain has, most of all at qubits {place}. If the device made that entanglement, the fidelity is too low by about {:.0}%. More shots, or --start with the target, would tell.",
        -100.0 * (-total).exp_m1()
    )))
}

/// Purity and fidelity are products along the chain, so their logarithms are what scatters evenly.
fn scatter(summary: &Summary, state: &State, fit: &ChainFit, options: &Options) -> Result<Option<Scatter>> {
    let (refits, share) = &fit.refits;
    let refits = refits
        .iter()
        .map(|tensors| Ok(State::of(Chain::new(tensors)?).on(state.register())))
        .collect::<Result<Vec<_>>>()?;
    if refits.is_empty() {
        return Ok(None);
    }
    let deviation = |figure: &dyn Fn(&State) -> Result<f64>| -> Result<f64> {
        Ok(refits.iter().map(figure).collect::<Result<ndarray::Array1<f64>>>()?.std(1.0) * share.sqrt())
    };
    let log = |value: f64| value.max(f64::MIN_POSITIVE).ln();
    let doubt = |value: f64| fit.doubt.hypot(UNHELD * log(value.max(summary.purity)));
    let fidelity = |(target, value): (&State, f64)| -> Result<f64> {
        Ok(value * deviation(&|refit| refit.fidelity(target).map(log))?.hypot(doubt(value)))
    };
    let expectation = |label: &String| Ok((label.clone(), deviation(&|refit| refit.expectation(label))?));
    Ok(Some(Scatter {
        purity: summary.purity * deviation(&|refit| Ok(log(refit.purity())))?.hypot(doubt(summary.purity)),
        fidelity: options.target.as_ref().zip(summary.fidelity).map(fidelity).transpose()?,
        expectations: options.paulis.iter().map(expectation).collect::<Result<_>>()?,
    }))
}
