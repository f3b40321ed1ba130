//! The figures along a chain.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use serde::Serialize;

use crate::error::Result;
use crate::state::{Chain, State};

/// The figures of a chain, with its qubits from the leftmost letter on and the cuts between them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ChainFigures {
    /// The bond at each cut.
    pub bonds: Vec<usize>,
    /// The mixing on each qubit.
    pub mixings: Vec<usize>,
    /// The Rényi-2 entropy of the qubits before each cut, in bits.
    pub renyi2: Vec<f64>,
    /// The largest `|⟨PQ⟩ − ⟨P⟩⟨Q⟩|` of the two qubits at each cut.
    pub correlations: Vec<f64>,
    /// Each qubit's share of the Rényi-2 entropy of the whole, in bits.
    pub entropy_by_qubit: Vec<f64>,
    /// Each qubit's factor of the fidelity with a pure target that is a chain. Their product is the fidelity.
    pub fidelity_by_qubit: Option<Vec<f64>>,
    /// The numbers of up to five qubits, the worst first: by fidelity, or else by entropy.
    pub worst_qubits: Vec<usize>,
    /// How far other shots would move the figures.
    pub scatter: Option<Scatter>,
}

/// Standard deviations of a chain's figures, from refits to parts of the shots. They leave out what a chain cannot hold.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Scatter {
    /// Of the purity.
    pub purity: f64,
    /// Of the fidelity.
    pub fidelity: Option<f64>,
    /// Of the expectations asked for.
    pub expectations: BTreeMap<String, f64>,
}

/// `log₂ tr(ρσ)` of the first qubit, the first two and so on, and the same from the other end.
fn overlaps(ours: &[Chain; 2], theirs: &[Chain; 2]) -> [Vec<f64>; 2] {
    let floored = |logs: Vec<f64>| logs.into_iter().map(|log| log.max(-1e4)).collect();
    [0, 1].map(|end| floored(ours[end].strings.overlaps(&theirs[end].strings, 0, ours[0].tensors.0.len())))
}

/// What each qubit adds, as the mean of the two ways along the chain. Entanglement adds in one and takes away in the other.
fn shares([forth, back]: &[Vec<f64>; 2]) -> Vec<f64> {
    let step = |logs: &[f64], at: usize| logs[at] - at.checked_sub(1).map_or(0.0, |before| logs[before]);
    (0..forth.len()).map(|place| 0.5 * (step(forth, place) + step(back, forth.len() - 1 - place))).collect()
}

fn both_ways(chain: &Chain) -> Result<[Chain; 2]> {
    Ok([Chain::new(&chain.tensors)?, Chain::new(&chain.tensors.reversed())?])
}

impl ChainFigures {
    pub(crate) fn of(chain: &Chain, numbers: &[usize], target: Option<&State>) -> Result<Self> {
        let (ours, qubits) = (both_ways(chain)?, numbers.len());
        let own = overlaps(&ours, &ours);
        let entropy_by_qubit: Vec<f64> = shares(&own).into_iter().map(|share| 0.0 - share).collect();
        let target =
            target.filter(|target| target.purity() > 1.0 - 1e-9).map(State::chained).transpose()?.flatten();
        let theirs = target.as_ref().and_then(State::as_form::<Chain>).map(both_ways).transpose()?;
        let fidelity_by_qubit: Option<Vec<f64>> = theirs.map(|theirs| {
            let both = shares(&overlaps(&ours, &theirs)).into_iter().zip(shares(&overlaps(&theirs, &theirs)));
            both.map(|(share, ideal)| (LN_2 * (share - ideal)).exp()).collect()
        });
        let harm = |&place: &usize| {
            fidelity_by_qubit.as_ref().map_or(entropy_by_qubit[place], |factors| -factors[place])
        };
        let mut places = Vec::from_iter(0..qubits);
        places.sort_by(|a, b| harm(b).total_cmp(&harm(a)));
        Ok(Self {
            bonds: chain.tensors.bonds(),
            mixings: chain.tensors.0.iter().map(|tensor| tensor.dim().2).collect(),
            renyi2: own[0][..qubits - 1].iter().map(|log| (0.0 - log).max(0.0)).collect(),
            correlations: (1..qubits).map(|place| chain.strings.correlation(place - 1, place)).collect(),
            worst_qubits: places.iter().take(5).map(|&place| numbers[place]).collect(),
            entropy_by_qubit,
            fidelity_by_qubit,
            scatter: None,
        })
    }
}
