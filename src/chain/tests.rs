//! A chain against its dense matrix, built entry by entry.

use ndarray::Array2;

use super::*;
use crate::linalg::{adjoint, gaussian, norm_squared};
use crate::pauli::Pauli;
use crate::random::stream;

pub(crate) fn random_tensors(bonds: &[usize], mixing: usize, seed: u64) -> Tensors {
    let (rng, ends) = (&mut stream(seed, "tensors", 0), [&[1], bonds, &[1]].concat());
    let tensor = |pair: &[usize]| {
        gaussian::<C64>(2 * pair[0] * mixing, pair[1], rng)
            .into_shape_with_order((pair[0], 2, mixing, pair[1]))
            .unwrap()
    };
    Tensors(ends.windows(2).map(tensor).collect())
}

/// `UUᴴ` over its trace.
pub(crate) fn dense(tensors: &Tensors) -> Array2<C64> {
    let (qubits, columns) = (tensors.0.len(), tensors.0.iter().map(|tensor| tensor.dim().2).product());
    let factor = Array2::from_shape_fn((1 << qubits, columns), |(row, mut column)| {
        let mut product = Array2::eye(1);
        for (place, tensor) in tensors.0.iter().enumerate() {
            product = product.dot(&tensor.slice(s![
                ..,
                row >> (qubits - 1 - place) & 1,
                column % tensor.dim().2,
                ..
            ]));
            column /= tensor.dim().2;
        }
        product[[0, 0]]
    });
    factor.dot(&adjoint(&factor)) / norm_squared(&factor)
}

#[test]
fn the_strings_are_those_of_the_matrix() {
    let tensors = random_tensors(&[2, 3, 4, 2], 2, 1);
    let (matrix, strings) = (dense(&tensors), Strings::new(&tensors.normalized().unwrap()));
    for (index, value) in (0..).zip(strings.on(&[0, 1, 2, 3, 4])) {
        let string = Pauli::nth_string(index, 5);
        let trace: C64 = (0..32).map(|j| string.phase(j) * matrix[[j, j ^ string.x as usize]]).sum();
        assert!((trace - value).norm() < 1e-12);
    }
}

#[test]
fn depolarizing_shortens_each_letter() {
    let tensors = random_tensors(&[2, 3], 2, 2);
    let [before, after] = [tensors.clone(), tensors.depolarized(0.3)]
        .map(|own| Strings::new(&own.normalized().unwrap()).on(&[0, 1, 2]));
    for index in 0..64 {
        let letters = Pauli::nth_string(index as u64, 3).support().count_ones();
        assert!((after[index] - before[index] * 0.7f64.powi(letters as i32)).abs() < 1e-12);
    }
}

#[test]
fn pruning_drops_what_widening_added() {
    let tensors = random_tensors(&[2, 3, 2], 2, 3).normalized().unwrap();
    let wider =
        tensors.widened(|bond| bond + 2, |mixing| mixing + 1, [1e-12, 1.0], &mut stream(0, "test", 0));
    let pruned = wider.pruned([1e-8; 2], MAX_BOND).unwrap();
    assert_eq!((wider.bonds(), pruned.bonds(), pruned.mixing()), (vec![4, 5, 4], vec![2, 3, 2], 2));
    assert!(norm_squared(&(dense(&pruned) - dense(&tensors))) < 1e-10);
}

#[test]
fn the_gradient_is_the_adjoint_of_the_maps() {
    let [tensor, step] = [4, 5].map(|seed| random_tensors(&[2, 3], 3, seed).0.remove(1));
    let slopes = gaussian::<f64>(16, 9, &mut stream(0, "test", 0)).into_shape_with_order((4, 4, 9)).unwrap();
    let at = |length: f64| (transfer_of(&(&tensor + &step * C64::from(length))) * &slopes).sum();
    let slope: f64 = gradient_of(&tensor, &slopes).iter().zip(&step).map(|(a, b)| (a.conj() * b).re).sum();
    assert!(((at(1.0) - at(-1.0)) / 2.0 - slope).abs() < 1e-9);
}
