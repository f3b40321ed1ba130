//! The Pauli expectations of a chain: each is a product of one real matrix for each qubit.

use ndarray::{Array1, Array2, ArrayRef2, Axis};

use super::{Tensors, Transfer, transfer_of};
use crate::linalg::{self, C64};

/// Those of a normalized chain.
#[derive(Clone, Debug)]
pub(crate) struct Strings {
    pub transfers: Vec<Transfer>,
    /// At each cut from the left end to the right one, the product of the identities before it.
    before: Vec<Array1<f64>>,
}

impl Strings {
    /// From tensors that are [normalized](Tensors::normalized).
    pub fn new(tensors: &Tensors) -> Self {
        let transfers: Vec<Transfer> = tensors.0.iter().map(transfer_of).collect();
        let mut before = vec![Array1::ones(1)];
        for transfer in &transfers {
            before.push(before[before.len() - 1].dot(&transfer.index_axis(Axis(0), 0)));
        }
        Self { transfers, before }
    }

    /// The product of the identities after a cut, which isometries make the identity on its bond.
    pub fn after(&self, cut: usize) -> Array1<f64> {
        Array1::from_iter(Array2::<f64>::eye(self.before[cut].len().isqrt()))
    }

    /// `tr(Pρ)` of the string with these digits, from the place `first` on.
    pub fn expectation(&self, first: usize, digits: &[usize]) -> f64 {
        let step = |vector: Array1<f64>, (transfer, &digit): (&Transfer, &usize)| {
            vector.dot(&transfer.index_axis(Axis(0), digit))
        };
        let vector = self.transfers[first..].iter().zip(digits).fold(self.before[first].clone(), step);
        vector.dot(&self.after(first + digits.len()))
    }

    /// Those of all strings on these ascending places, in alphabetical order.
    pub fn on(&self, places: &[usize]) -> Vec<f64> {
        // The halves meet in the middle, so that neither holds more than the root of the result.
        let (first, middle, end) = (places[0], places[places.len() / 2], places[places.len() - 1] + 1);
        let letters = |place: usize| {
            self.transfers[place].outer_iter().take(if places.contains(&place) { 4 } else { 1 })
        };
        let mut left = self.before[first].clone().insert_axis(Axis(0));
        for place in first..middle {
            let parts: Vec<_> = letters(place).map(|map| left.dot(&map)).collect();
            let shape = (parts.len() * left.nrows(), parts[0].ncols());
            left =
                Array2::from_shape_fn(shape, |(row, at)| parts[row % parts.len()][[row / parts.len(), at]]);
        }
        let mut right = self.after(end).insert_axis(Axis(1));
        for place in (middle..end).rev() {
            let parts: Vec<_> = letters(place).map(|map| map.dot(&right)).collect();
            let shape = (parts[0].nrows(), parts.len() * right.ncols());
            right = Array2::from_shape_fn(shape, |(at, column)| {
                parts[column / right.ncols()][[at, column % right.ncols()]]
            });
        }
        left.dot(&right).into_iter().collect()
    }

    /// `log₂ tr(ρσ)` of the `count` qubits from the place `first` on, of the first of them, of the first two, and so on.
    pub fn overlaps(&self, other: &Self, first: usize, count: usize) -> Vec<f64> {
        let (ours, theirs) =
            (self.before[first].view().insert_axis(Axis(1)), other.before[first].view().insert_axis(Axis(0)));
        let (mut joint, mut scale) = (ours.dot(&theirs), 0.0);
        let step = |place: usize| {
            let pairs = self.transfers[place].outer_iter().zip(other.transfers[place].outer_iter());
            let next =
                pairs.map(|(ours, theirs)| ours.t().dot(&joint).dot(&theirs)).reduce(|sum, term| sum + term);
            joint = next.expect("there are four letters");
            // Over a thousand qubits the product would underflow.
            let size = joint.iter().fold(f64::MIN_POSITIVE, |size, entry| size.max(entry.abs()));
            (joint, scale) = (&joint / size, scale + size.log2() - 1.0);
            scale + self.after(place + 1).dot(&joint).dot(&other.after(place + 1)).max(0.0).log2()
        };
        (first..first + count).map(step).collect()
    }

    /// `⟨ψ|ρ|ψ⟩` for a column of amplitudes. Each qubit's strings act on it in turn.
    pub fn weight_of(&self, ket: &ArrayRef2<C64>) -> f64 {
        let mut images = ket.to_owned();
        for (transfer, bit) in self.transfers.iter().zip((0..self.transfers.len()).rev()) {
            let [i, x, y, z] = [0, 1, 2, 3]
                .map(|letter| transfer.index_axis(Axis(0), letter).mapv(|entry| C64::from(0.5 * entry)));
            let parts =
                [&i + &z, &x - &y * C64::I, &x + &y * C64::I, &i - &z].map(|map| linalg::dot(&images, &map));
            images = Array2::from_shape_fn(parts[0].dim(), |(row, at)| {
                let own = 2 * (row >> bit & 1);
                parts[own][[row & !(1 << bit), at]] + parts[own + 1][[row | 1 << bit, at]]
            });
        }
        linalg::inner(ket, &images)
    }

    /// `⟨PQ⟩ − ⟨P⟩⟨Q⟩` of the letters on two places, at its largest.
    pub fn correlation(&self, first: usize, second: usize) -> f64 {
        let all = self.on(&[first, second]);
        let pairs = (1..4).flat_map(|a| (1..4).map(move |b| (a, b)));
        pairs.map(|(a, b)| (all[4 * a + b] - all[4 * a] * all[b]).abs()).fold(0.0, f64::max)
    }

    /// `tr(ρσ)` of all qubits.
    pub fn overlap(&self, other: &Self) -> f64 {
        self.overlaps(other, 0, self.transfers.len()).pop().map_or(1.0, f64::exp2)
    }
}
