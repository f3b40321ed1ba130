//! Each kernel against a slow twin that builds its matrices from Kronecker products.

use ndarray::linalg::kron;
use ndarray::{Array2, arr2};
use rand::Rng as _;

use super::bases::Route;
use super::simd::{every_arch, parity_sign};
use super::*;
use crate::basis::Basis;
use crate::linalg::{gaussian, inner, norm_squared};
use crate::measurement::{Counts, Setting};
use crate::pauli::Pauli;
use crate::random::{Rng, haar_bases, stream};
use crate::solvers::{Loss, Operator, Squared};

pub(crate) type Matrix = Array2<C64>;

fn letter(digit: usize) -> Matrix {
    let (o, l, i) = (C64::ZERO, C64::ONE, C64::I);
    arr2(&[[[l, o], [o, l]], [[o, l], [l, o]], [[o, -i], [i, o]], [[l, o], [o, -l]]][digit])
}

pub(super) fn letters(string: Pauli, qubits: usize) -> Vec<Matrix> {
    string.label(qubits).chars().map(|name| letter("IXYZ".find(name).unwrap())).collect()
}

/// `(F₁⊗…⊗F_q)·U`, from `A⊗B` as blocks `A[i,j]·B`. Beyond a few qubits it never forms the product.
pub(super) fn product_times(factors: &[Matrix], u: &Matrix) -> Matrix {
    if factors.len() <= 3 {
        return factors.iter().fold(Matrix::eye(1), |product, factor| kron(&product, factor)).dot(u);
    }
    let (top, bottom) = u.view().split_at(ndarray::Axis(0), u.nrows() / 2);
    let [top, bottom] = [top, bottom].map(|half| product_times(&factors[1..], &half.to_owned()));
    let [upper, lower] = [0, 1].map(|i| &top * factors[0][[i, 0]] + &bottom * factors[0][[i, 1]]);
    ndarray::concatenate![ndarray::Axis(0), upper, lower]
}

/// A row of the twin: a weighted sum of Kronecker products.
pub(crate) type Row = Vec<(f64, Vec<Matrix>)>;

/// Checks the three sweeps of each kernel against `rows`, and the adjoint identity.
pub(crate) fn check(kernels: &[&dyn Kernel], rows: &[Row], qubits: usize, rank: usize, rng: &mut Rng) {
    let u = gaussian::<C64>(1 << qubits, rank, rng);
    let (u, white) = (&u / norm_squared(&u).sqrt(), 0.3);
    let images: Vec<Matrix> = rows
        .iter()
        .map(|row| {
            row.iter().fold(Matrix::zeros(u.dim()), |sum, (weight, factors)| {
                sum + product_times(factors, &u) * *weight
            })
        })
        .collect();
    let mean_trace =
        |factors: &[Matrix]| factors.iter().map(|factor| factor.diag().sum().re / 2.0).product::<f64>();
    let on_white: Vec<f64> = rows
        .iter()
        .map(|row| row.iter().map(|(weight, factors)| weight * mean_trace(factors)).sum())
        .collect();
    let values: Vec<f64> =
        images.iter().zip(&on_white).map(|(image, rate)| inner(&u, image) + white * rate).collect();
    let y: Vec<f64> = rows.iter().map(|_| rng.random_range(-1.0..1.0)).collect();
    let gradient = images.iter().zip(&y).fold(Matrix::zeros(u.dim()), |sum, (image, y)| sum + image * *y);
    let white_slope: f64 = y.iter().zip(&on_white).map(|(y, rate)| y * rate).sum();
    // This loss has the gradient `y` at `values`.
    let loss = Squared::new(values.iter().zip(&y).map(|(value, y)| value - y).collect()).unwrap();
    let close =
        |a: f64, b: f64| assert!((a - b).abs() < 1e-9, "{a} against {b} at {qubits} qubits, rank {rank}");

    for kernel in kernels {
        let forward = kernel.sweep(&u, white, Sweep::Forward).values;
        assert_eq!(forward.len(), rows.len());
        forward.iter().zip(&values).for_each(|(&a, &b)| close(a, b));
        let (back, fused) =
            (kernel.sweep(&u, white, Sweep::Adjoint(&y)), kernel.sweep(&u, white, Sweep::Fused(&loss)));
        for pass in [&back, &fused] {
            close(norm_squared(&(&pass.gradient - &gradient)).sqrt(), 0.0);
            close(pass.white_slope, white_slope);
        }
        close(fused.loss, loss.evaluate(0, &mut values.clone()));
        close(
            inner(&u, &back.gradient) + white * back.white_slope,
            forward.iter().zip(&y).map(|(a, y)| a * y).sum(),
        );
    }
}

#[test]
fn strings_match_their_twin() {
    for (qubits, rank) in (1..=11).flat_map(|qubits| [(qubits, 1), (qubits, 3)]) {
        let rng = &mut stream(qubits as u64, "strings", rank);
        let mask = |rng: &mut Rng| rng.random_range(0..1u32 << qubits);
        // Lone strings, crowded groups, neighbours in one bundle, repeats and the identity.
        let mut strings = vec![Pauli::IDENTITY];
        for _ in 0..8 {
            let x = mask(rng);
            strings.push(Pauli { x: mask(rng), z: mask(rng) });
            strings.push(Pauli { x: 0, z: mask(rng) });
            strings.extend((0..4).map(|_| Pauli { x: x ^ (mask(rng) & 0b1101_1000), z: mask(rng) }));
            strings.extend((0..3).map(|_| Pauli { x, z: mask(rng) }));
        }
        let kernels: Vec<_> =
            every_arch().into_iter().map(|arch| Strings::for_arch(arch, qubits, &strings)).collect();
        let rows: Vec<Row> =
            kernels[0].1.iter().map(|&place| vec![(1.0, letters(strings[place], qubits))]).collect();
        check(&kernels.iter().map(|kernel| &kernel.0 as _).collect::<Vec<_>>(), &rows, qubits, rank, rng);

        let u = gaussian::<C64>(1 << qubits, rank, rng);
        let loss = Squared::new(rows.iter().map(|_| rng.random_range(-1.0..1.0)).collect()).unwrap();
        for (kernel, _) in &kernels {
            let (exact, rough) = (
                kernel.sweep(&u, 0.3, Sweep::Fused(&loss)),
                kernel.sweep_in::<f32>(&u, 0.3, Sweep::Fused(&loss)),
            );
            assert!((rough.loss / exact.loss - 1.0).abs() < 2e-6);
            assert!(
                norm_squared(&(rough.gradient - &exact.gradient)) < 4e-12 * norm_squared(&exact.gradient)
            );
        }
    }
}

pub(super) fn basis_row(
    basis: &Basis,
    outcome: u32,
    shots: f64,
    qubits: usize,
    confusion: &[Confusion],
) -> Row {
    let effect = |bit: usize, truth: usize| {
        let [x, y, z] = basis.direction(bit);
        let ideal = |value: usize| {
            (letter(0) + (letter(1) * x + letter(2) * y + letter(3) * z) * parity_sign(value)) * 0.5
        };
        let read = outcome as usize >> bit & 1;
        match confusion.iter().find(|group| group.bits.contains(&bit)) {
            _ if basis.support() >> bit & 1 == 0 => letter(0),
            Some(group) if group.bits.len() > 1 => ideal(truth >> bit & 1),
            Some(group) => ideal(0) * group.matrix[[read, 0]] + ideal(1) * group.matrix[[read, 1]],
            None => ideal(read),
        }
    };
    let Some(group) = confusion.iter().find(|group| group.bits.len() > 1) else {
        return vec![(shots, (0..qubits).rev().map(|bit| effect(bit, 0)).collect())];
    };
    // A bit that is not recorded may have been read as anything, and is as often 0 as 1.
    let spread =
        |index: usize| (0..).zip(&group.bits).map(|(at, bit)| (index >> at & 1) << bit).sum::<usize>();
    let hidden = spread(usize::MAX) & !basis.support() as usize;
    let entries = group.matrix.indexed_iter();
    entries
        .filter(|((read, _), _)| spread(*read) & !hidden == outcome as usize & spread(usize::MAX))
        .map(|((_, truth), chance)| {
            let effects = (0..qubits).rev().map(|bit| effect(bit, spread(truth))).collect();
            (shots * chance / f64::from(1 << hidden.count_ones()), effects)
        })
        .collect()
}

/// Unequal errors on each qubit. From two qubits on, the first and the last are misread together.
fn misread(qubits: usize) -> Vec<Confusion> {
    let alone =
        |bit: usize| Confusion::of_bit(bit, [[1.0 - 0.01 * bit as f64, 0.1], [0.01 * bit as f64, 0.9]]);
    if qubits == 1 {
        return vec![alone(0)];
    }
    let pair = [
        [0.9, 0.06, 0.02, 0.05],
        [0.01, 0.85, 0.07, 0.04],
        [0.03, 0.08, 0.88, 0.11],
        [0.06, 0.01, 0.03, 0.8],
    ];
    let pair = Confusion { bits: vec![qubits - 1, 0], matrix: ndarray::arr2(&pair).into_shared() };
    (1..qubits - 1).map(alone).chain([pair]).collect()
}

/// On every instruction set. A route that cannot do some work leaves it to the cheapest.
pub(super) fn every_route(qubits: usize) -> Vec<(pulp::Arch, Route)> {
    let depths = [0, qubits / 2, qubits.saturating_sub(4), qubits - 1];
    let by_rows = depths
        .into_iter()
        .flat_map(|depth| [Route::Rotated, Route::TreeRows, Route::RotatedRows].map(|route| route(depth)));
    let mut routes: Vec<Route> = [Route::Gathered, Route::Tree].into_iter().chain(by_rows).collect();
    routes.retain(|route| qubits <= 8 || !route.has_coefficients());
    every_arch().into_iter().flat_map(|arch| routes.iter().map(move |&route| (arch, route))).collect()
}

#[test]
fn bases_match_their_twin_on_every_route() {
    // From 11 qubits there are several leaves, and at 15 spans within spans.
    for (qubits, turned) in (1..=8).chain([11, 15]).flat_map(|qubits| [(qubits, false), (qubits, true)]) {
        let rng = &mut stream(qubits as u64, "bases", 0);
        let (rank, few) = (1 + qubits % 3, qubits > 8);
        let mut setting = |lowest: usize, highest: usize| {
            let basis =
                Basis::Pauli(Pauli::from_digits((0..qubits).map(|_| rng.random_range(lowest..=highest))));
            let outcomes: Vec<u32> =
                (0..if few { 3 } else { 9 }).map(|_| rng.random_range(0..1 << qubits)).collect();
            Setting { basis, counts: vec![0.7; outcomes.len()], outcomes }
        };
        let mut settings =
            [(1, 3), (1, 3), (1, 2), (3, 3), (0, 3)].map(|(lowest, highest)| setting(lowest, highest));
        if turned {
            // Random directions, and one with the south pole and a qubit that is summed out.
            let mut bases = haar_bases(qubits, 3, rng);
            let special = |bit: usize| {
                [[0.0, 0.0, -1.0], [0.0; 3]].get(bit).copied().unwrap_or(bases[0].direction(bit))
            };
            bases[0] = Basis::along((0..qubits).map(special).collect(), "");
            settings.iter_mut().zip(bases).for_each(|(setting, basis)| setting.basis = basis);
        }
        let all = Counts::new(settings.to_vec()).unwrap().0;
        let is_whole = |setting: &Setting| setting.basis.support().count_ones() as usize == qubits;
        let whole = Counts::new(settings.into_iter().filter(is_whole).collect()).unwrap().0;
        let noisy = misread(qubits);
        for (counts, confusion) in
            [(&all, &[][..]), (&all, &noisy), (&all, &noisy[..noisy.len() - 1]), (&whole, &[])]
        {
            let mut kernels = Vec::new();
            for (arch, route) in every_route(qubits) {
                let mut distributions = Distributions::new(Apparatus { qubits, confusion, channel: None });
                (distributions.arch, distributions.route) = (arch, Some(route));
                kernels.push(counts.cells(distributions));
            }
            let rows: Vec<Row> = (0..counts.bases.len())
                .flat_map(|number| counts.observed(number).map(move |(outcome, _)| (number, outcome)))
                .map(|(number, outcome)| {
                    basis_row(&counts.bases[number], outcome, counts.shots[number], qubits, confusion)
                })
                .collect();
            check(&kernels.iter().map(|kernel| kernel as _).collect::<Vec<_>>(), &rows, qubits, rank, rng);

            let u = gaussian::<C64>(1 << qubits, rank, rng);
            for kernel in &kernels {
                let observed = kernel.distributions.map(&counts.bases, &u, 0.2, |number, probabilities| {
                    let expected = |(outcome, _)| counts.shots[number] * probabilities[outcome as usize];
                    counts.observed(number).map(expected).collect::<Vec<f64>>()
                });
                let expected = kernel.sweep(&u, 0.2, Sweep::Forward).values;
                assert!(observed.concat().iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-9));
                let loss = Squared::new(expected.iter().map(|value| 0.3 * value).collect()).unwrap();
                let (exact, rough) = (
                    kernel.sweep(&u, 0.2, Sweep::Fused(&loss)),
                    kernel.rough_sweep(&u, 0.2, Sweep::Fused(&loss)),
                );
                assert!((rough.loss / exact.loss - 1.0).abs() < 1e-5);
                assert!(
                    norm_squared(&(rough.gradient - &exact.gradient)) < 1e-10 * norm_squared(&exact.gradient)
                );
            }
        }
    }
}

#[test]
fn the_pauli_operator_measures_unequal_factors_in_the_order_given() {
    let labels = ["ZYX", "IXY", "YYI", "XIZ"];
    let rng = &mut stream(0, "operator", 0);
    let (u, v) = (gaussian::<C64>(8, 2, rng), gaussian::<C64>(8, 2, rng) * 1e-3);
    let operator = PauliOperator::new(&labels).unwrap();
    let values = operator.apply(&u, &v);
    for (label, value) in labels.iter().zip(&values) {
        let image = product_times(&letters(Pauli::parse(label, 3).unwrap(), 3), &u);
        assert!((value - inner(&v, &image)).abs() < 1e-14);
    }
    let y = [0.3, -1.0, 2.0, 0.5];
    let pairing: f64 = values.iter().zip(y).map(|(value, y)| value * y).sum();
    assert!((inner(&u, &operator.adjoint_times(&y, &v)) - pairing).abs() < 1e-13);
}

#[test]
fn the_deviance_matches_the_standard_logarithm() {
    let rng = &mut stream(0, "deviance", 0);
    for (arch, len) in every_arch().into_iter().flat_map(|arch| [1, 7, 300].map(|len| (arch, len))) {
        for spread in [1e-6, 1.0, 60.0] {
            let counts: Vec<f64> = (0..len).map(|_| rng.random_range(0.1..100.0)).collect();
            let expected: Vec<f64> =
                counts.iter().map(|count| count * f64::exp(rng.random_range(-spread..spread))).collect();
            let terms = || counts.iter().zip(&expected).map(|(count, mean)| count * (count / mean).ln());
            let mut slopes = expected.clone();
            let value = deviance::half_deviance_on(arch, &counts, &mut slopes);
            assert!((value - terms().sum::<f64>()).abs() < 2e-15 * terms().map(f64::abs).sum::<f64>());
            assert!((0..len).all(|row| slopes[row] == -counts[row] / expected[row]));
        }
        assert!(deviance::half_deviance_on(arch, &[1.0], &mut [f64::NAN]).is_nan());
    }
}

#[test]
fn a_sweep_gives_the_same_bits_at_every_thread_count() {
    let rng = &mut stream(0, "threads", 0);
    let strings: Vec<Pauli> =
        (0..20_000).map(|_| Pauli::nth_string(rng.random_range(1..1 << 20), 10)).collect();
    let (kernel, u) = (Strings::new(10, &strings).0, gaussian::<C64>(1024, 2, rng));
    let loss = Squared::new(vec![0.1; strings.len()]).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| kernel.sweep(&u, 0.0, Sweep::Fused(&loss)))
    });
    assert_eq!((one.loss, &one.gradient), (three.loss, &three.gradient));
    // The parts, joined, are the whole.
    let mut values = kernel.sweep(&u, 0.0, Sweep::Forward).values;
    assert!((loss.evaluate(0, &mut values) / one.loss - 1.0).abs() < 1e-12);
}
