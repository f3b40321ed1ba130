//! A target of any size, and what its structure offers.

use ndarray::{Array2, Axis};

use super::stabilizers::{self, Signed};
use crate::linalg;
use crate::pauli::select_bits;
use crate::state::State;

/// The most qubits for which a state that has a name is written out.
const MOST_WRITTEN: usize = 22;

pub(crate) struct Aim {
    /// Unless it is too large.
    pub state: Option<State>,
    name: String,
    qubits: usize,
}

impl Aim {
    /// From a state of the data's own qubits.
    pub fn of(state: State) -> Self {
        Self { qubits: state.qubits(), state: Some(state), name: String::new() }
    }

    /// The state of this name, if it is one that is too large to write out.
    pub fn of_large(name: &str, qubits: usize) -> Option<Self> {
        let aim = Self { state: None, name: name.to_ascii_lowercase(), qubits };
        (qubits > MOST_WRITTEN && (aim.name == "w" || aim.generators().is_some())).then_some(aim)
    }

    /// Its amplitudes as a column, if it is pure and written out.
    pub fn ket(&self) -> Option<Array2<linalg::C64>> {
        Some(self.state.as_ref()?.ket()?.insert_axis(Axis(1)))
    }

    /// Those of its stabilizers, if they fix it.
    pub(super) fn generators(&self) -> Option<Vec<Signed>> {
        let qubits = self.qubits;
        if self.state.is_some() {
            return stabilizers::of_ket(&self.ket().filter(|_| qubits <= MOST_WRITTEN)?);
        }
        let generator = |own: usize| match self.name.as_str() {
            "ghz" if own == 0 => Some(Signed::new(qubits, |_| 1)),
            "ghz" => Some(Signed::new(qubits, |place| 3 * u8::from(place == own || place + 1 == own))),
            "cluster" => Some(Signed::new(qubits, |place| [1, 3, 0][place.abs_diff(own).min(2)])),
            label => {
                let letter = label.chars().nth(own).filter(|_| label.len() == qubits)?;
                let (digit, at) = (1..)
                    .zip(["+-da", "rl", "01hv"])
                    .find_map(|(digit, letters)| Some((digit, letters.find(letter)?)))?;
                Some(Signed {
                    is_negative: at % 2 == 1,
                    ..Signed::new(qubits, |place| digit * u8::from(place == own))
                })
            }
        };
        (0..qubits).map(generator).collect()
    }

    /// The θ of `(|0…0⟩ + e^(iθ)|1…1⟩)/√2`, if it is such a state.
    pub(super) fn cat_phase(&self) -> Option<f64> {
        let Some(ket) = self.ket() else { return (self.name == "ghz").then_some(0.0) };
        let coherence = ket[[ket.nrows() - 1, 0]] * ket[[0, 0]].conj();
        (self.qubits > 1 && coherence.norm() > 0.5 - 1e-6).then(|| coherence.arg())
    }

    /// The most fidelity that a state without genuine multipartite entanglement can have with it, if that is known.
    ///
    /// That is the largest Schmidt weight of any cut.
    pub fn biseparable_fidelity(&self) -> Option<f64> {
        let qubits = Some(self.qubits).filter(|&qubits| qubits > 1)?;
        if self.cat_phase().is_some() {
            return Some(0.5);
        }
        if let Some(generators) = self.generators() {
            // A single qubit is a cut with the weights 1/2.
            return stabilizers::is_connected(&generators).then_some(0.5);
        }
        let ket = self.ket().filter(|_| qubits <= 10)?;
        let largest = |cut: usize| {
            let (inside, outside): (Vec<usize>, Vec<usize>) =
                (0..qubits).partition(|place| cut >> place & 1 == 1);
            let mut matrix = Array2::zeros((1 << inside.len(), 1 << outside.len()));
            for (index, &amplitude) in (0..).zip(&ket) {
                matrix[[&inside, &outside].map(|places| select_bits(index, places, qubits) as usize)] =
                    amplitude;
            }
            linalg::svd(&matrix).map_or(1.0, |(_, values, _)| values[0] * values[0])
        };
        (1..1 << (qubits - 1)).map(largest).reduce(f64::max)
    }
}
