//! Operators against their definitions, and losses against their derivatives.

use std::f64::consts::TAU;

use rhofit::lowrank::{
    Entries, Fourier, Huber, Identity, L1, Loss, Operator, Scalar, Sensing, Sparse, Squared,
};
use rhofit::ndarray::Array2;

use crate::C64;
use crate::common::{adjoint, gaussian, relative_error, seeded};

const SHAPE: (usize, usize) = (6, 5);

fn complex<T: Scalar>(entry: T) -> C64 {
    C64::new(entry.re(), entry.im())
}

/// Compares every method of `operator` with the matrix whose rows are its measurements.
fn check<T: Scalar, A: Operator<T>>(operator: &A, matrix: &Array2<C64>) {
    let mut rng = seeded(1);
    let (u, v) = (gaussian::<T>(SHAPE.0, 2, &mut rng), gaussian::<T>(SHAPE.1, 2, &mut rng));
    let x = u.dot(&adjoint(&v));
    let expected = matrix.dot(&x.mapv(complex).flatten());
    for found in [operator.apply(&u, &v), operator.apply_dense(&x)] {
        assert_eq!((found.len(), operator.measurements()), (matrix.nrows(), matrix.nrows()));
        assert!(
            found.iter().zip(&expected).all(|(&found, expected)| (complex(found) - expected).norm() < 1e-12)
        );
    }

    let y = gaussian::<A::Value>(matrix.nrows(), 1, &mut rng);
    let back = adjoint(matrix).dot(&y.mapv(complex)).into_shape_clone(SHAPE).unwrap();
    let back = back.mapv(|entry| bytemuck::cast_slice::<C64, T>(&[entry])[0]);
    let y = y.as_slice().unwrap();
    assert!(relative_error(&operator.adjoint_times(y, &v), &back.dot(&v)) < 1e-12);
    assert!(relative_error(&operator.adjoint_transposed_times(y, &u), &adjoint(&back).dot(&u)) < 1e-12);

    let gain = matrix.iter().map(C64::norm_sqr).sum::<f64>() / x.len() as f64;
    assert!((operator.gain() / gain - 1.0).abs() < 0.25, "{} {gain}", operator.gain());
}

fn check_all<T: Scalar>() {
    check::<T, _>(&Identity::new(SHAPE).unwrap(), &Array2::eye(30));

    let picks = vec![7, 29, 0, 7, 5, 6, 9, 8, 12, 2, 17, 22, 27];
    let rows = |entry: &dyn Fn(usize, usize) -> C64| {
        Array2::from_shape_fn((13, 30), |(row, at)| entry(picks[row], at))
    };
    let entries = Entries::new(SHAPE, picks.iter().map(|pick| (pick / 5, pick % 5))).unwrap();
    check::<T, _>(&entries, &rows(&|pick, at| f64::from(pick == at).into()));
    let waves = rows(&|k, j| C64::from_polar(30_f64.sqrt().recip(), -TAU * (j * k) as f64 / 30.0));
    check::<T, _>(&Fourier::new(SHAPE, picks.clone()).unwrap(), &waves);

    let dense =
        gaussian::<T>(11, 30, &mut seeded(2)).mapv(|entry| if entry.re() > 0.0 { entry } else { T::zero() });
    let nonzero = dense.indexed_iter().filter(|(_, entry)| !entry.is_zero());
    let sparse = Sparse::new((11, 30), nonzero.map(|((row, at), &entry)| (row, at, entry))).unwrap();
    check::<T, _>(&Sensing::new(SHAPE, sparse).unwrap(), &dense.mapv(complex));
    check::<T, _>(&Sensing::new(SHAPE, dense.clone()).unwrap(), &dense.mapv(complex));
}

#[test]
fn operators_match_their_matrices() {
    check_all::<f64>();
    check_all::<C64>();
}

#[test]
fn losses_have_their_values_gradients_and_proximal_maps() {
    let mut rng = seeded(3);
    let [data, at, toward] = [(); 3].map(|()| gaussian::<C64>(11, 1, &mut rng).column(0).to_vec());
    let weights: Vec<f64> = (0..11).map(f64::from).collect();
    type Term = fn(f64, f64) -> f64;
    let losses: [(Box<dyn Loss<C64>>, Term); 4] = [
        (Box::new(Squared::new(data.clone()).unwrap()), |r, _| r * r / 2.0),
        (Box::new(Squared::weighted(data.clone(), weights.clone()).unwrap()), |r, w| w * r * r / 2.0),
        (
            Box::new(Huber::new(data.clone(), 2.0).unwrap()),
            |r, _| if r < 2.0 { r * r / 2.0 } else { 2.0 * r - 2.0 },
        ),
        (Box::new(L1::weighted(data.clone(), weights.clone()).unwrap()), |r, w| w * r),
    ];
    let along =
        |from: &[C64], step: f64| from.iter().zip(&toward).map(|(a, b)| a + b * step).collect::<Vec<_>>();
    for (loss, term) in losses {
        let value = |values: &[C64]| loss.evaluate(0, &mut values.to_vec());
        let mut gradient = at.clone();
        let (head, tail) = gradient.split_at_mut(5);
        let in_parts = loss.evaluate(0, head) + loss.evaluate(5, tail);
        let expected: f64 = (0..11).map(|index| term((at[index] - data[index]).norm(), weights[index])).sum();
        assert!((in_parts - expected).abs() < 1e-12);

        let slope: f64 = gradient.iter().zip(&toward).map(|(a, b)| (a.conj() * b).re).sum();
        assert!(((value(&along(&at, 1e-6)) - value(&along(&at, -1e-6))) / 2e-6 - slope).abs() < 1e-6);

        let mut nearest = at.clone();
        assert!(loss.prox(1.5, &mut nearest));
        let cost = |w: &[C64]| {
            1.5 * value(w) + w.iter().zip(&at).map(|(a, b)| (a - b).norm_sqr() / 2.0).sum::<f64>()
        };
        assert!([-1e-4, 1e-4].into_iter().all(|step| cost(&nearest) < cost(&along(&nearest, step))));
        assert_eq!(loss.relative_residual(value(&[C64::ZERO; 11])).map(|share| share as f32), Some(1.0));
    }
}

#[test]
fn the_residual_beside_zero_data_is_absolute() {
    let loss = Squared::new(vec![0.0; 2]).unwrap();
    assert_eq!(loss.relative_residual(loss.evaluate(0, &mut [3.0, 4.0])), Some(5.0));
}
