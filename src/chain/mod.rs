//! Matrix products: `ρ = UUᴴ`, where `U` is a chain of small tensors, one for each qubit.

mod gauge;
mod named;
mod shots;
mod strings;
mod transfer;

use ndarray::{Array2, Array4, s};
use rand::Rng;

use crate::linalg::{self, C64};

pub(crate) use shots::{Seen, effect_of_zero};
pub(crate) use strings::Strings;
pub(crate) use transfer::{Transfer, gradient_of, transfer_of};

/// The widest bond, and the widest mixing. A qubit's maps take `32·bond⁴` bytes.
pub(crate) const MAX_BOND: usize = 16;

/// By the left bond, the qubit's bit, the mixing and the right bond.
pub(crate) type Tensor = Array4<C64>;

/// The tensors from the left. The outermost bonds are 1.
#[derive(Clone, Debug)]
pub(crate) struct Tensors(pub Vec<Tensor>);

impl Tensors {
    /// A product of these kets.
    pub fn product(kets: &[[C64; 2]]) -> Self {
        Self(kets.iter().map(|ket| Tensor::from_shape_fn((1, 2, 1, 1), |(_, bit, _, _)| ket[bit])).collect())
    }

    /// From the right end.
    pub fn reversed(&self) -> Self {
        Self(
            self.0
                .iter()
                .rev()
                .map(|tensor| tensor.view().permuted_axes([3, 1, 2, 0]).as_standard_layout().into_owned())
                .collect(),
        )
    }

    pub fn conjugated(&self) -> Self {
        Self(self.0.iter().map(|tensor| tensor.mapv(|entry| entry.conj())).collect())
    }

    /// After each qubit has been replaced by I/2 with this chance.
    pub fn depolarized(&self, chance: f64) -> Self {
        let roots = [1.0 - 0.75 * chance, 0.25 * chance, 0.25 * chance, 0.25 * chance].map(f64::sqrt);
        let struck = |tensor: &Tensor| {
            let (left, _, mixing, right) = tensor.dim();
            // I, X, Z and XZ, which is Y but for a phase.
            Tensor::from_shape_fn((left, 2, 4 * mixing, right), |(a, bit, mixed, c)| {
                let sign = if mixed & 2 != 0 && bit == 1 { -1.0 } else { 1.0 };
                tensor[[a, bit ^ mixed & 1, mixed / 4, c]] * (sign * roots[mixed % 4])
            })
        };
        Self(self.0.iter().map(struck).collect())
    }

    /// The amplitudes, if no qubit has any mixing.
    pub fn ket(&self) -> Option<Array2<C64>> {
        let step = |rows: Array2<C64>, tensor: &Tensor| {
            let product = linalg::dot(&rows, &gauge::matrix(tensor, tensor.dim().0));
            product.into_shape_with_order((2 * rows.nrows(), tensor.dim().3)).expect("whole rows")
        };
        (self.mixing() == 1).then(|| self.0.iter().fold(Array2::eye(1), step))
    }

    /// The bond at each cut between two qubits.
    pub fn bonds(&self) -> Vec<usize> {
        self.0[1..].iter().map(|tensor| tensor.dim().0).collect()
    }

    pub fn bond(&self) -> usize {
        self.bonds().into_iter().max().unwrap_or(1)
    }

    pub fn mixing(&self) -> usize {
        self.0.iter().map(|tensor| tensor.dim().2).max().unwrap_or(1)
    }

    /// With `bond(old)` at each cut and `mixing(old)` on each qubit. The new entries are random, and add
    /// about the `weight` to a tensor of norm 1.
    pub fn widened(
        &self,
        bond: impl Fn(usize) -> usize,
        mixing: impl Fn(usize) -> usize,
        [weight, mixed_weight]: [f64; 2],
        rng: &mut impl Rng,
    ) -> Self {
        let last = self.0.len() - 1;
        let wider = |(place, old): (usize, &Tensor)| {
            let (left, _, mixed, right) = old.dim();
            let new_left = if place == 0 { 1 } else { bond(left).max(left) };
            let new_right = if place == last { 1 } else { bond(right).max(right) };
            let shape = (new_left, 2, mixing(mixed).max(mixed), new_right);
            let entries = linalg::gaussian::<C64>(new_left * 2 * shape.2, new_right, rng);
            let mut new = entries.into_shape_with_order(shape).expect("one entry for each place");
            new *= C64::from((weight / (4 * new_right) as f64).sqrt());
            new.slice_mut(s![.., .., 1.., ..]).mapv_inplace(|entry| entry * mixed_weight.sqrt());
            new.slice_mut(s![..left, .., ..mixed, ..right]).assign(old);
            new
        };
        Self(self.0.iter().enumerate().map(wider).collect())
    }
}

#[cfg(test)]
pub(crate) mod tests;
