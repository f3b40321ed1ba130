//! The form of a chain in which each bond and each mixing is ordered by its weight.

use ndarray::{Array2, ArrayRef2, Axis, s};

use super::{MAX_BOND, Tensor, Tensors};
use crate::error::{Error, Result};
use crate::linalg::{self, C64};

/// A weight below this is the rounding of a zero.
const ROUNDING: f64 = 1e-26;

pub(super) fn matrix(tensor: &Tensor, rows: usize) -> Array2<C64> {
    Array2::from_shape_vec((rows, tensor.len() / rows), tensor.iter().copied().collect()).expect("whole rows")
}

fn tensor(matrix: &Array2<C64>, left: usize, right: usize) -> Tensor {
    let shape = (left, 2, matrix.len() / (2 * left * right), right);
    Tensor::from_shape_vec(shape, matrix.iter().copied().collect()).expect("whole tensors")
}

/// The singular vectors and values whose squares are over the share `least` of all, with the values of norm 1.
fn leading(matrix: &Array2<C64>, least: f64, most: usize) -> Result<(Array2<C64>, Vec<f64>, Array2<C64>)> {
    let (left, values, right) = linalg::svd(matrix)?;
    if !values[0].is_normal() {
        return Err(Error::input("the tensors multiply to zero"));
    }
    let values = &values / values[0];
    let kept =
        values.iter().filter(|&&value| value * value > least * values.dot(&values)).count().clamp(1, most);
    let values = values.slice(s![..kept]);
    let values = (&values / values.dot(&values).sqrt()).to_vec();
    Ok((left.slice_move(s![.., ..kept]), values, right.slice_move(s![..kept, ..])))
}

impl Tensors {
    /// From a column of amplitudes, unless that takes too wide a bond.
    pub fn of_ket(ket: &ArrayRef2<C64>) -> Result<Option<Self>> {
        let (mut tensors, mut rest) = (Vec::new(), ket.t().to_owned());
        while rest.ncols() > 1 {
            let shape = (2 * rest.nrows(), rest.ncols() / 2);
            let split = Array2::from_shape_vec(shape, rest.iter().copied().collect()).expect("whole rows");
            let (isometry, values, right) = leading(&split, 1e-22, usize::MAX)?;
            if values.len() > MAX_BOND {
                return Ok(None);
            }
            tensors.push(tensor(&isometry, rest.nrows(), values.len()));
            rest = linalg::scale_columns(right.reversed_axes(), &values).reversed_axes();
        }
        Ok(Some(Self(tensors)))
    }

    /// The same state with trace 1, and every tensor an isometry from its left bond.
    pub fn normalized(&self) -> Result<Self> {
        self.pruned([ROUNDING; 2], usize::MAX)
    }

    /// That form, without the directions of a bond, and of a mixing, whose weight is no more than `least`.
    /// No bond is over `most`.
    pub fn pruned(&self, least: [f64; 2], most: usize) -> Result<Self> {
        let (mut tensors, mut carried) = (Vec::with_capacity(self.0.len()), Array2::eye(1));
        for old in &self.0 {
            let (left, right) = (carried.nrows(), old.dim().3);
            let joined = tensor(&carried.dot(&matrix(old, old.dim().0)), left, right);
            let (isometry, values, rest) =
                leading(&matrix(&joined, joined.len() / right), ROUNDING, usize::MAX)?;
            tensors.push(tensor(&isometry, left, values.len()));
            carried = linalg::scale_columns(rest.reversed_axes(), &values).reversed_axes();
        }
        // All to the left of a tensor is now an isometry, so its singular values are the state's.
        for own in tensors.iter_mut().rev() {
            let ((left, _, mixing, before), right) = (own.dim(), carried.ncols());
            let joined = tensor(&matrix(own, own.len() / before).dot(&carried), left, right);
            let by_mixing = joined.view().permuted_axes([0, 1, 3, 2]).to_owned();
            let (columns, weights, _) =
                leading(&matrix(&by_mixing, joined.len() / mixing), least[1], usize::MAX)?;
            let columns = linalg::scale_columns(columns, &weights);
            let entry = |(a, bit, mixed, c)| columns[[(2 * a + bit) * right + c, mixed]];
            let ordered = Tensor::from_shape_fn((left, 2, weights.len(), right), entry);
            let (rest, values, isometry) = leading(&matrix(&ordered, left), least[0], most)?;
            (*own, carried) = (tensor(&isometry, values.len(), right), linalg::scale_columns(rest, &values));
        }
        Ok(Self(tensors))
    }

    /// From that form, with this share more weight in every direction of a mixing but its first.
    pub fn noisier(&self, share: f64) -> Result<Self> {
        let mut noisier = self.clone();
        for tensor in &mut noisier.0 {
            tensor.slice_mut(s![.., .., 1.., ..]).mapv_inplace(|entry| entry * (1.0 + share).sqrt());
        }
        noisier.normalized()
    }

    /// The weight of each direction of each tensor's left bond, in that form.
    pub fn bond_weights(&self) -> Vec<Vec<f64>> {
        let mut weights = vec![vec![1.0]];
        for tensor in &self.0[..self.0.len() - 1] {
            let squares = tensor.mapv(|entry| entry.norm_sqr()).sum_axis(Axis(1)).sum_axis(Axis(1));
            weights.push(ndarray::aview1(&weights[weights.len() - 1]).dot(&squares).to_vec());
        }
        weights
    }
}
