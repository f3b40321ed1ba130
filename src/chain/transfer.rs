//! What one tensor does to the Hermitian matrix on its bond, for each of I, X, Y and Z on its qubit.
//!
//! A Hermitian `H` is held as the real `Re H + Im H`, which keeps inner products. So the four maps are real.

use ndarray::{Array2, Array3};

use super::Tensor;
use crate::linalg::C64;

/// By the letter, the doubled left bond and the doubled right bond.
pub(crate) type Transfer = Array3<f64>;

/// The entries as rows of the left bond, the bit and the right bond, by the mixing.
fn rows_of(tensor: &Tensor) -> Array2<C64> {
    let rows = tensor.view().permuted_axes([0, 1, 3, 2]).as_standard_layout().into_owned();
    rows.into_shape_with_order((tensor.len() / tensor.dim().2, tensor.dim().2)).expect("whole rows")
}

/// Calls `each(at, swapped, gram)` for every entry of a map: its place, that with the left indices exchanged,
/// and the places of its four bit pairs in the Gram matrix of [`rows_of`].
#[inline(always)]
fn for_entries(left: usize, right: usize, mut each: impl FnMut(usize, usize, [usize; 4])) {
    let (side, width) = (2 * left * right, right * right);
    for (a, b) in (0..left).flat_map(|a| (0..left).map(move |b| (a, b))) {
        for c in 0..right {
            for d in 0..right {
                let first = (2 * a * right + c) * side + 2 * b * right + d;
                let gram = [first, first + right, first + right * side, first + right * side + right];
                each((a * left + b) * width + c * right + d, (b * left + a) * width + c * right + d, gram);
            }
        }
    }
}

pub(crate) fn transfer_of(tensor: &Tensor) -> Transfer {
    let ((left, _, _, right), rows) = (tensor.dim(), rows_of(tensor));
    let gram = rows.dot(&rows.mapv(|entry| entry.conj()).t());
    let (gram, size) = (gram.as_standard_layout(), (left * right).pow(2));
    let (gram, mut maps) = (gram.as_slice().expect("it is contiguous"), vec![0.0; 4 * size]);
    for_entries(left, right, |at, swapped, places| {
        let [zeros, up, down, ones] = places.map(|place| gram[place]);
        for (letter, trace) in
            [zeros + ones, up + down, (up - down) * C64::I, zeros - ones].iter().enumerate()
        {
            maps[letter * size + at] += trace.re;
            maps[letter * size + swapped] += trace.im;
        }
    });
    Transfer::from_shape_vec((4, left * left, right * right), maps).expect("four maps")
}

/// The gradient in a tensor, from that in its [`Transfer`].
pub(crate) fn gradient_of(tensor: &Tensor, slopes: &Transfer) -> Tensor {
    let ((left, _, mixing, right), rows) = (tensor.dim(), rows_of(tensor));
    let (slopes, size) = (slopes.as_slice().expect("it is contiguous"), (left * right).pow(2));
    let mut weights = vec![C64::ZERO; 4 * size];
    for_entries(left, right, |at, swapped, places| {
        let [i, x, y, z] =
            [0, size, 2 * size, 3 * size].map(|start| C64::new(slopes[start + at], slopes[start + swapped]));
        for (place, weight) in places.into_iter().zip([i + z, x - y * C64::I, x + y * C64::I, i - z]) {
            weights[place] = weight;
        }
    });
    let weights = Array2::from_shape_vec((rows.nrows(), rows.nrows()), weights).expect("a square");
    let gradient = (&weights + &weights.t().mapv(|entry| entry.conj())).dot(&rows);
    Tensor::from_shape_fn((left, 2, mixing, right), |(a, bit, mixed, c)| {
        gradient[[(2 * a + bit) * right + c, mixed]]
    })
}
