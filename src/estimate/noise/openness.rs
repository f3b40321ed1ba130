//! Whether the data fix how much noise there is.
//!
//! Random settings seldom see the coherence of a state like GHZ. The terms that destroy it are then free,
//! and take whatever value suits the other data.

use super::parabola::Price;
use super::rates::{Fitter, ROWS, Rated};
use super::sources::Source;
use crate::error::Result;
use crate::linalg;
use crate::operator::{strings_with_flips, telling_string, white_noise_of};
use crate::pauli::Pauli;
use crate::state::{Factor, Form};

/// The noise is open if other rates move the fidelity by this much, at two standard deviations.
pub(crate) const OPEN_BY: f64 = 0.04;

/// If the noise is open, a string that would settle it.
pub(super) fn check(fitter: &Fitter, rated: &Rated) -> Result<Option<Pauli>> {
    let (list, white) = (&fitter.sources.list, white_noise_of(&rated.fit.factor));
    let core = Factor::normalized(&rated.fit.factor, 0.0)?;
    let is_lone =
        |at: usize| list.get(at).is_some_and(|source| source.group.is_none() && source.terms.len() == 1);
    let is_chosen =
        |at: usize| fitter.is_free_white(at) || rated.rates.get(at).is_some_and(|&rate| rate > 0.0);
    let is_free = |at: usize| is_lone(at) || is_chosen(at);
    let of_sources =
        list.iter().enumerate().map(|(at, source)| if is_free(at) { harm(source, &core) } else { 0.0 });
    let harms: Vec<f64> = of_sources.chain([1.0 / (1.0 - white)]).collect();

    // A rate that has run away leaves nothing more to destroy, so the data are asked at moderate ones.
    let total: f64 = rated.rates.iter().zip(&harms).map(|(rate, harm)| rate * harm).sum();
    let rates: Vec<f64> = rated.rates.iter().map(|rate| rate / total.max(1.0)).collect();
    let parabola = fitter.parabola(&rated.fit, &rates, ROWS)?;
    let open_by = OPEN_BY / ((1.0 - white) * (-total.min(1.0)).exp());
    // This pull moves a total whose standard deviation is `open_by/2` by just `open_by`.
    let pulled = |sign: f64| {
        parabola.tilted(&harms, sign * 4.0 / open_by).lowest(
            Price { each: 1e-9, pair: 0.0 },
            is_chosen,
            is_free,
        )
    };
    let shifts: Vec<f64> = pulled(1.0).iter().zip(pulled(-1.0)).map(|(most, least)| most - least).collect();
    if shifts.iter().zip(&harms).map(|(shift, harm)| shift * harm).sum::<f64>() <= 2.0 * open_by {
        return Ok(None);
    }
    // Some terms only trade places, so a string is judged by what all the shifts together do to it.
    let fading = |string: &Pauli| {
        let flipping =
            |source: &Source| source.terms.iter().filter(|term| term.anticommutes(*string)).count();
        list.iter()
            .zip(&shifts)
            .map(|(source, shift)| shift * flipping(source) as f64 / source.size())
            .sum::<f64>()
    };
    let mut lone: Vec<usize> = (0..list.len()).filter(|&at| is_lone(at)).collect();
    lone.sort_by(|&a, &b| (shifts[b] * harms[b]).total_cmp(&(shifts[a] * harms[a])));
    let strings = lone.iter().take(8).map(|&at| most_harmed(&core, list[at].terms[0]));
    Ok(strings.max_by(|a, b| fading(a).total_cmp(&fading(b))))
}

/// The share of the fidelity with the core that a source takes, for each unit of its rate.
fn harm(source: &Source, core: &Factor) -> f64 {
    let of_terms = source.terms.iter().map(|&term| 1.0 - core.expectation(term).powi(2));
    let of_decay = |&bit: &usize| {
        let [x, y, z] = [1, 2, 3].map(|digit| core.expectation(Pauli::letter(digit, bit)));
        0.5 * (1.0 - z) - 0.25 * (x * x + y * y)
    };
    of_terms.chain(source.damped.iter().map(of_decay)).sum::<f64>() / source.size()
}

/// A string of large expectation that `term` flips.
fn most_harmed(core: &Factor, term: Pauli) -> Pauli {
    telling_string(&linalg::column_norms_squared(&core.columns.t()), |x| {
        let flipped = |(z, value): (u32, f64)| value * f64::from(term.anticommutes(Pauli { x: x as u32, z }));
        (0..).zip(strings_with_flips(&core.columns, x)).map(flipped).collect()
    })
}
