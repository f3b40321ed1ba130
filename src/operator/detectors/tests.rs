//! Each detector against its operators written out.

use ndarray::linalg::kron;

use super::*;
use crate::linalg::{adjoint, gaussian};
use crate::mode::wave_functions;
use crate::random::stream;

fn check(detector: &dyn Detector, operators: &[Array2<C64>]) {
    let rng = &mut stream(1, "detector", 0);
    let (u, y) = (
        gaussian::<C64>(detector.dimension(), 2, rng),
        Vec::from_iter(gaussian::<f64>(operators.len(), 1, rng)),
    );
    let (rates, white, rows) = (detector.rates(&u), detector.white_rates(), detector.operators());
    let mut image = detector.adjoint(&y, &u);
    assert_eq!(rates.len(), operators.len());
    for (at, operator) in operators.iter().enumerate() {
        assert!((rates[at] - linalg::inner(&u, &operator.dot(&u))).abs() < 1e-10);
        assert!((white[at] - operator.diag().sum().re / u.nrows() as f64).abs() < 1e-10);
        assert!(linalg::norm_squared(&(folded(&rows.row(at).to_vec()) - operator)) < 1e-20);
        image -= &(operator.dot(&u) * y[at]);
    }
    assert!(linalg::norm_squared(&image) < 1e-18);
}

#[test]
fn bras_and_operators_match_their_twins() {
    let bras = gaussian::<C64>(9, 5, &mut stream(2, "bras", 0));
    let operators: Vec<_> = bras.axis_chunks_iter(Axis(0), 1).map(|bra| adjoint(&bra).dot(&bra)).collect();
    check(&Operators(Bras(bras.clone()).operators()), &operators);
    check(&Bras(bras), &operators);
}

#[test]
fn sites_of_mixed_sizes_match_their_kronecker_products() {
    let (dims, rng) = ([3, 2, 4], &mut stream(3, "sites", 0));
    let unitaries: Vec<_> =
        (0..6).map(|_| dims.map(|d| linalg::qr(&gaussian::<C64>(d, d, rng)).unwrap().0)).collect();
    let confusion = dims.map(|d| gaussian::<f64>(d, d, rng).mapv(f64::abs));
    let mixing = kron(&kron(&confusion[0], &confusion[1]), &confusion[2]);
    let mut operators = Vec::new();
    for [a, b, c] in &unitaries {
        let whole = kron(&kron(a, b), c);
        let read = |weights: ndarray::ArrayView1<f64>| {
            linalg::scale_columns(adjoint(&whole), &weights.to_vec()).dot(&whole)
        };
        operators.extend(mixing.rows().into_iter().map(read));
    }
    check(&Sites::new(&dims, 6, |setting, place| &unitaries[setting][place], confusion.into()), &operators);
}

#[test]
fn quadratures_match_their_kets_behind_a_beam_splitter() {
    let (levels, efficiency) = (7, 0.6f64);
    let samples = Vec::from_iter((0..300).map(|at| [f64::from(at / 7) * 0.4, f64::from(at) / 40.0 - 3.0]));
    let operator = |&[phase, x]: &[f64; 2]| {
        let mut functions = [0.0; 7];
        wave_functions(levels)(x, &mut functions);
        let kets = Array2::from_shape_fn((levels, levels), |(n, lost)| {
            let Some(left) = n.checked_sub(lost) else { return C64::ZERO };
            let ways = statrs::function::factorial::binomial(n as u64, lost as u64);
            let chance = ways * efficiency.powi(left as i32) * (1.0 - efficiency).powi(lost as i32);
            C64::cis(left as f64 * phase) * functions[left] * chance.sqrt()
        });
        kets.dot(&adjoint(&kets))
    };
    let operators: Vec<_> = samples.iter().map(operator).collect();
    check(&Quadratures::new(Spectrum::new(levels, efficiency), &samples), &operators);
}
