//! Draws shots from a chain, one qubit after another.

use ndarray::{Array2, Axis, aview1};
use rand::Rng;

use super::Strings;
use crate::linalg;

/// The effect of reading 0 on a qubit, as its weights of I, X, Y and Z. That of 1 is what it leaves of I.
pub(crate) type Seen = [f64; 4];

/// That of a qubit with the readout error `[read][prepared]`, in this direction. One that is not measured reads 0.
pub(crate) fn effect_of_zero([[own, other], _]: [[f64; 2]; 2], direction: [f64; 3]) -> Seen {
    let [x, y, z] = direction.map(|part| 0.5 * (own - other) * part);
    if direction == [0.0; 3] { [1.0, 0.0, 0.0, 0.0] } else { [0.5 * (own + other), x, y, z] }
}

impl Strings {
    /// The bits of some shots, by place and then by shot. `zero(place, shot)` says how each qubit is measured.
    pub fn draw(
        &self,
        shots: usize,
        zero: impl Fn(usize, usize) -> Seen,
        rng: &mut impl Rng,
    ) -> Vec<Vec<bool>> {
        let mut vectors = Array2::ones((shots, 1));
        let bits_of = |(place, transfer): (usize, &super::Transfer)| {
            let (_, left, right) = transfer.dim();
            let maps = transfer.view().permuted_axes([1, 0, 2]).as_standard_layout().into_owned();
            let images =
                linalg::dot(&vectors, &maps.into_shape_with_order((left, 4 * right)).expect("whole rows"));
            let (mut next, mut bits, step) =
                (Vec::with_capacity(shots * right), Vec::with_capacity(shots), right.isqrt() + 1);
            for (shot, image) in images.axis_iter(Axis(0)).enumerate() {
                let (image, mut effect) = (image.to_slice().expect("rows are contiguous"), zero(place, shot));
                let traces: [f64; 4] =
                    std::array::from_fn(|letter| image[letter * right..][..right].iter().step_by(step).sum());
                let mut chance = aview1(&effect).dot(&aview1(&traces));
                bits.push(rng.random::<f64>() * traces[0] >= chance);
                if bits[shot] {
                    (effect, chance) =
                        ([1.0 - effect[0], -effect[1], -effect[2], -effect[3]], traces[0] - chance);
                }
                let [i, x, y, z] = effect.map(|weight| weight / chance);
                let [a, b, c, d] = [0, 1, 2, 3].map(|letter| &image[letter * right..][..right]);
                next.extend((0..right).map(|at| i * a[at] + x * b[at] + y * c[at] + z * d[at]));
            }
            vectors = Array2::from_shape_vec((shots, right), next).expect("whole rows");
            bits
        };
        self.transfers.iter().enumerate().map(bits_of).collect()
    }
}
