//! The families of states that have a name, each with the bond 2.

use super::{Tensor, Tensors};
use crate::linalg::C64;

impl Tensors {
    /// `ghz`, `w` or `cluster`, not yet normalized.
    pub fn family(name: &str, qubits: usize) -> Option<Self> {
        // The amplitude of a bit between two values of the bond, and those of the bond at the two ends.
        type Rule = fn(usize, usize, usize) -> f64;
        let (rule, [first, last]): (Rule, [[f64; 2]; 2]) = match name {
            "ghz" => (|left, bit, right| f64::from(left == bit && bit == right), [[1.0; 2]; 2]),
            "w" => (|left, bit, right| f64::from(left + bit == right), [[1.0, 0.0], [0.0, 1.0]]),
            "cluster" => {
                (|left, bit, right| f64::from(bit == right) * [1.0, -1.0][left & bit], [[1.0, 0.0], [1.0; 2]])
            }
            _ => return None,
        };
        let tensor = |place: usize| {
            let ends =
                |is_end: bool, end: [f64; 2]| if is_end { vec![end] } else { vec![[1.0, 0.0], [0.0, 1.0]] };
            let (left, right) = (ends(place == 0, first), ends(place + 1 == qubits, last));
            Tensor::from_shape_fn((left.len(), 2, 1, right.len()), |(a, bit, _, c)| {
                C64::from(
                    (0..4)
                        .map(|both| left[a][both / 2] * rule(both / 2, bit, both % 2) * right[c][both % 2])
                        .sum::<f64>(),
                )
            })
        };
        Some(Self((0..qubits).map(tensor).collect()))
    }
}
