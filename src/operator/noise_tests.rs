//! The kernels under a channel against the dense twin, and their derivatives against differences.

use rand::Rng as _;

use super::simd::every_arch;
use super::tests::{Matrix, Row, basis_row, every_route, letters, product_times};
use super::*;
use crate::basis::Basis;
use crate::channel::{Channel, levels_of, levels_of_damping};
use crate::linalg::{adjoint, gaussian, inner, norm_squared};
use crate::measurement::{Counts, Setting};
use crate::pauli::Pauli;
use crate::random::{Rng, haar_bases, stream};
use crate::solvers::{Loss, Squared};
use crate::state::noisy::tests::{random_channel, twin};

const WHITE: f64 = 0.2;

type Kernels<'a> = Vec<Box<dyn Kernel + 'a>>;

/// `tr(row·(Λ(UUᴴ) + w·I/n))`.
fn values(rows: &[Row], channel: &Channel, u: &Matrix, white: f64) -> Vec<f64> {
    let state = twin(channel, u.dot(&adjoint(u))) + Matrix::eye(u.nrows()) * (white / u.nrows() as f64);
    let value = |row: &Row| {
        row.iter().map(|(weight, factors)| weight * product_times(factors, &state).diag().sum().re).sum()
    };
    rows.iter().map(value).collect()
}

/// Checks the values, the gradient in the factor, and the slope and curvature along a change of the channel.
fn check(kernels: Kernels, rows: &[Row], channel: &Channel, any_letters: bool, rng: &mut Rng) {
    let (qubits, n) = (channel.qubits(), 1 << channel.qubits());
    let [u, step] = [(); 2].map(|()| gaussian::<C64>(n, 2, rng));
    let u = &u * ((1.0 - WHITE) / norm_squared(&u)).sqrt();
    let expected = values(rows, channel, &u, WHITE);
    let loss =
        Squared::new(expected.iter().map(|value| value + rng.random_range(-0.1..0.1)).collect()).unwrap();
    // The derivative of the loss, and the squared one of the values, by a central difference.
    let derivatives = |at: &dyn Fn(f64) -> Vec<f64>| {
        let (mut ahead, mut behind) = (at(1e-5), at(-1e-5));
        let squares: f64 = ahead.iter().zip(&behind).map(|(a, b)| ((a - b) / 2e-5).powi(2)).sum();
        [(loss.evaluate(0, &mut ahead) - loss.evaluate(0, &mut behind)) / 2e-5, squares]
    };
    let along_factor = derivatives(&|t| values(rows, channel, &(&u + &step * t), WHITE))[0];
    let along_white = derivatives(&|t| values(rows, channel, &u, WHITE + t))[0];

    // Each rate changes by its own share, but those of a depolarized pair together.
    let share = |term: Pauli| {
        if any_letters || term.support().count_ones() == 1 { (term.index() % 5) as f64 - 1.0 } else { 2.0 }
    };
    let along_noise = derivatives(&|t| {
        let terms = channel.terms().iter().map(|&(term, rate)| (term, rate * (1.0 + t * share(term))));
        let changed =
            Channel::new(terms, channel.damping().iter().map(|chance| chance * (1.0 + 3.0 * t)).collect());
        values(rows, &changed, &(&u * (1.0 - 0.1 * t / (1.0 - WHITE)).sqrt()), WHITE + 0.1 * t)
    });
    let pairs = (0..qubits).flat_map(|high| (0..high).map(move |low| [high, low])).collect();
    let dials = Dials { qubits, pairs, long: channel.long().iter().map(|term| term.0).collect() };
    let mut moves = ndarray::Array1::zeros(dials.count());
    moves[Dials::WHITE] = 0.1;
    for &(term, rate) in channel.terms() {
        levels_of(term)
            .into_iter()
            .for_each(|(level, slope)| moves[dials.of(level)] += slope * rate * share(term));
    }
    for (bit, chance) in channel.damping().iter().enumerate() {
        moves[dials.bias(bit)] = 3.0 * chance;
        levels_of_damping(bit)
            .into_iter()
            .for_each(|(level, slope)| moves[dials.of(level)] += slope * 3.0 * chance / (1.0 - chance));
    }

    let close = |a: f64, b: f64, tolerance: f64| {
        assert!((a - b).abs() < tolerance, "{a} against {b} at {qubits} qubits")
    };
    for kernel in kernels {
        kernel
            .sweep(&u, WHITE, Sweep::Forward)
            .values
            .iter()
            .zip(&expected)
            .for_each(|(&a, &b)| close(a, b, 1e-11));
        let pass = kernel.sweep(&u, WHITE, Sweep::Fused(&loss));
        close(2.0 * inner(&pass.gradient, &step), along_factor, 1e-5);
        close(pass.white_slope, along_white, 1e-7);
        let mut slopes = expected.clone();
        loss.evaluate(0, &mut slopes);
        close(
            norm_squared(&(kernel.sweep(&u, WHITE, Sweep::Adjoint(&slopes)).gradient - &pass.gradient)),
            0.0,
            1e-18,
        );
        let sum = kernel
            .sensitivity(&u, WHITE, Inquiry { loss: &loss, dials: &dials, stride: 1, most_skipped: 1 })
            .unwrap();
        close(moves.dot(&ndarray::aview1(&sum.slopes)), along_noise[0], 1e-7);
        close(moves.dot(&sum.curvature.dot(&moves)) / along_noise[1], 1.0, 0.3);
    }
}

#[test]
fn counts_under_a_channel_match_their_twin() {
    for (qubits, turned) in [1, 2, 3, 5].into_iter().flat_map(|qubits| [(qubits, false), (qubits, true)]) {
        let rng = &mut stream(qubits as u64, "noisy counts", 0);
        let channel = random_channel(qubits, 0.02, !turned, rng);
        let mut bases = haar_bases(qubits, if turned { 4 } else { 0 }, rng);
        bases.extend([1, 1, 1, 1, 0].map(|lowest| {
            Basis::Pauli(Pauli::from_digits((0..qubits).map(|_| rng.random_range(lowest..4))))
        }));
        let mut setting = |basis| Setting {
            basis,
            outcomes: (0..9).map(|_| rng.random_range(0..1 << qubits)).collect(),
            counts: vec![0.7; 9],
        };
        let counts = Counts::new(bases.into_iter().map(&mut setting).collect()).unwrap().0;
        let misread: Vec<Confusion> = (0..qubits)
            .map(|bit| (bit, 0.01 * bit as f64))
            .map(|(bit, up)| Confusion::of_bit(bit, [[1.0 - up, 0.03], [up, 0.97]]))
            .collect();
        for confusion in [&[], &misread[..]] {
            let row = |number: usize, outcome| {
                basis_row(&counts.bases[number], outcome, counts.shots[number], qubits, confusion)
            };
            let rows: Vec<Row> = (0..counts.bases.len())
                .flat_map(|number| counts.observed(number).map(move |(outcome, _)| row(number, outcome)))
                .collect();
            let kernel = |(arch, route)| {
                let mut distributions =
                    Distributions::new(Apparatus { qubits, confusion, channel: Some(&channel) });
                (distributions.arch, distributions.route) = (arch, Some(route));
                Box::new(counts.cells(distributions)) as _
            };
            check(every_route(qubits).into_iter().map(kernel).collect(), &rows, &channel, !turned, rng);
        }
    }
}

#[test]
fn expectations_under_a_channel_match_their_twin() {
    for qubits in 1..=6 {
        let rng = &mut stream(qubits as u64, "noisy strings", 0);
        let channel = random_channel(qubits, 0.02, true, rng);
        let strings: Vec<Pauli> =
            (0..60).map(|_| Pauli::nth_string(rng.random_range(1..1 << (2 * qubits)), qubits)).collect();
        let order = Strings::new(qubits, &strings).1;
        let rows: Vec<Row> =
            order.iter().map(|&place| vec![(1.0, letters(strings[place], qubits))]).collect();
        let kernel = |arch| {
            Box::new(FadedStrings { strings: Strings::for_arch(arch, qubits, &strings).0, channel: &channel })
                as _
        };
        check(every_arch().into_iter().map(kernel).collect(), &rows, &channel, true, rng);
    }
}
