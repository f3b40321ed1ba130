//! How a loss answers to the noise, while the factor stays as it is.

use ndarray::{Array2, ArrayView2};

use crate::channel::{Level, Pair};
use crate::pauli::Pauli;
use crate::solvers::Loss;

/// Numbers the quantities that a kernel sees of the noise: the logarithm of each factor of a
/// string's survival, each qubit's damping `γ`, and the white noise.
#[derive(Clone)]
pub(crate) struct Dials {
    pub qubits: usize,
    /// The pairs that may have factors, ascending.
    pub pairs: Vec<Pair>,
    /// The long terms that may have one.
    pub long: Vec<Pauli>,
}

impl Dials {
    /// The white noise, at the cost of the factor's norm.
    pub const WHITE: usize = 0;

    pub fn count(&self) -> usize {
        self.long_term(self.long.len())
    }

    /// For the long term with this `number` in the list.
    pub fn long_term(&self, number: usize) -> usize {
        self.joint(self.pairs.len(), [1, 1]) + number
    }

    pub fn bias(&self, bit: usize) -> usize {
        1 + 4 * bit
    }

    pub fn single(&self, bit: usize, digit: usize) -> usize {
        self.bias(bit) + digit
    }

    /// For the pair with this `number` in the list.
    pub fn joint(&self, number: usize, [a, b]: [usize; 2]) -> usize {
        self.bias(self.qubits) + 9 * number + 3 * (a - 1) + b - 1
    }

    pub fn of(&self, level: Level) -> usize {
        match level {
            Level::Long(term) => self.long_term(self.long.iter().take_while(|&&known| known != term).count()),
            Level::Single(bit, digit) => self.single(bit, digit),
            Level::Joint(pair, digits) => {
                self.joint(self.pairs.partition_point(|known| *known < pair), digits)
            }
        }
    }
}

/// What a [`Sensitivity`] is asked for.
#[derive(Clone, Copy)]
pub(crate) struct Inquiry<'a> {
    pub loss: &'a dyn Loss<f64>,
    pub dials: &'a Dials,
    /// About one row in this many enters the curvature.
    pub stride: usize,
    /// And at least one setting in this many.
    pub most_skipped: usize,
}

impl Inquiry<'_> {
    /// The loss's first and second derivative at the `values` of the rows from `first` on.
    pub(super) fn derivatives(&self, first: usize, values: &[f64]) -> [Vec<f64>; 2] {
        let step = |value: &f64| 1e-5 * value.abs().max(1e-5);
        let (mut slopes, mut bends) =
            (values.to_vec(), Vec::from_iter(values.iter().map(|value| value + step(value))));
        self.loss.evaluate(first, &mut slopes);
        self.loss.evaluate(first, &mut bends);
        for ((bend, slope), value) in bends.iter_mut().zip(&slopes).zip(values) {
            *bend = ((*bend - slope) / step(value)).max(0.0);
        }
        [slopes, bends]
    }
}

/// The loss's derivatives in the [`Dials`].
pub(crate) struct Sensitivity {
    /// Exact.
    pub slopes: Vec<f64>,
    /// That of Gauss-Newton, from a sample of the rows.
    pub curvature: Array2<f64>,
}

impl Sensitivity {
    pub(super) fn new(dials: &Dials) -> Self {
        Self { slopes: vec![0.0; dials.count()], curvature: Array2::zeros((dials.count(), dials.count())) }
    }

    /// Adds `JᵀJ`, where `jacobian` holds, dial by dial, the weighted derivatives of some rows.
    pub(super) fn add_rows(&mut self, dials: &[usize], jacobian: &[f64]) {
        let rows = jacobian.len() / dials.len();
        let mut add = |dial: usize, weight: f64, parts: &[f64]| {
            let sums = self.curvature.row_mut(dial).into_slice().expect("rows are contiguous");
            dials.iter().zip(parts).for_each(|(&other, part)| sums[other] += weight * part);
        };
        if rows == 1 {
            return dials.iter().zip(jacobian).for_each(|(&dial, &weight)| add(dial, weight, jacobian));
        }
        let jacobian = ArrayView2::from_shape((dials.len(), rows), jacobian).expect("whole rows");
        let gram = jacobian.dot(&jacobian.t()).into_raw_vec_and_offset().0;
        dials.iter().zip(gram.chunks_exact(dials.len())).for_each(|(&dial, parts)| add(dial, 1.0, parts));
    }

    pub(super) fn plus(mut self, other: Self) -> Self {
        self.slopes.iter_mut().zip(other.slopes).for_each(|(sum, part)| *sum += part);
        self.curvature += &other.curvature;
        self
    }
}
