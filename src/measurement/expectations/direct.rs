//! The direct fidelity from expectations.

use super::compare::predicted;
use super::{Expectations, means_of};
use crate::basis::Basis;
use crate::measurement::kind::sampling::{self, Sensitivity};
use crate::measurement::kind::{Direct, Question, Setup, Share};
use crate::operator::Apparatus;
use crate::pauli::Pauli;

pub(super) fn estimate(setup: &Setup, data: &Expectations, question: &Question) -> Result<Direct, String> {
    let (n, &Question { target, ket, scatter, shows_scatter }) = (setup.apparatus.n() as f64, question);
    let rows = data.all_rows(setup.peers);
    let ideals = setup.peers.gather(predicted(data, Apparatus::ideal(setup.apparatus.qubits), ket));
    let share = |(row, mean): (usize, Share)| {
        (rows[row].string, Share { ideal: ideals[row], ..mean }.times(ideals[row] / n))
    };
    let (strings, shares): (Vec<Pauli>, Vec<Share>) = means_of(&rows, scatter).into_iter().map(share).unzip();

    if shares.iter().map(|share| share.ideal).sum::<f64>() >= 1.0 - 1.0 / n - 1e-7 {
        return Ok(Direct::of_all(1.0 / n, &shares, setup.census.has_noise || shows_scatter));
    }
    let mut sensitivity = Sensitivity::new(setup.apparatus.qubits);
    strings.iter().zip(&shares).for_each(|(&string, share)| {
        sensitivity.add(|bit| Basis::Pauli(string).direction(bit), share.ideal, |_| share.ideal)
    });
    sampling::check(&strings, 0, &sensitivity, target)?;
    Ok(Direct::of_sample(1.0 / n, &shares, strings.len() as f64 / (n * n - 1.0)))
}
