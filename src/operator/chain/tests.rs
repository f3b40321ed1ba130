//! The kernel against a slow twin that multiplies out one shot at a time, in double precision.

use ndarray::{Array1, Array2};
use rand::Rng as _;

use super::*;
use crate::chain::Strings;
use crate::chain::tests::random_tensors;
use crate::operator::simd::every_arch;
use crate::random::stream;

fn log_of(transfers: &[Transfer], effect: impl Fn(usize) -> Effect) -> f64 {
    let step = |vector: Array1<f64>, (place, transfer): (usize, &Transfer)| {
        let zero = Array2::zeros((transfer.dim().1, transfer.dim().2));
        vector.dot(
            &transfer.outer_iter().zip(effect(place)).fold(zero, |sum, (map, weight)| sum + &map * weight),
        )
    };
    transfers.iter().enumerate().fold(Array1::ones(1), step)[0].ln()
}

#[test]
fn shots_match_their_twin() {
    for (bonds, shots) in [(vec![], 3), (vec![2, 4, 5, 3, 1, 6, 2], 41), (vec![3; 70], BUNDLE)] {
        let (rng, qubits) = (&mut stream(0, "chain", shots), bonds.len() + 1);
        let transfers = Strings::new(&random_tensors(&bonds, 2, 1).normalized().unwrap()).transfers;
        let mut effect =
            |_| [1.0, rng.random_range(-0.5..0.5), rng.random_range(-0.5..0.5), rng.random_range(-0.5..0.5)];
        let effects: Vec<Vec<Effect>> = (0..qubits).map(|_| (0..5).map(&mut effect).collect()).collect();
        let seen = Array2::from_shape_fn((qubits, shots), |_| rng.random_range(0..5));
        let counts: Vec<f32> = (0..shots).map(|_| rng.random_range(0.5..2.0)).collect();
        let effect_of = |place: usize, shot: usize| effects[place][seen[[place, shot]]];
        let total = |transfers: &[Transfer]| -> f64 {
            (0..shots)
                .map(|shot| f64::from(counts[shot]) * log_of(transfers, |place| effect_of(place, shot)))
                .sum()
        };
        let steps: Vec<Transfer> =
            transfers.iter().map(|transfer| transfer.mapv(|_| rng.random_range(-1.0..1.0))).collect();
        let moved = |length: f64| {
            total(&Vec::from_iter(transfers.iter().zip(&steps).map(|(own, step)| own + step * length)))
        };
        let slope = (moved(1e-7) - moved(-1e-7)) / 2e-7;

        let letters =
            vec![
                Vec::from_iter((0..4).map(|letter| std::array::from_fn(|own| f64::from(own == letter))));
                qubits
            ];
        let bundles = [
            (Bundle::of_letters(counts.clone(), qubits, 5, |place, shot| seen[[place, shot]]), &effects),
            (Bundle::of_weights(counts.clone(), qubits, effect_of), &letters),
        ];
        // What one sweep leaves in the room must not reach the next.
        let room = &mut Room::default();
        for (arch, (bundle, effects)) in
            every_arch().into_iter().flat_map(|arch| bundles.iter().map(move |own| (arch, own)))
        {
            let kernel = ChainKernel::for_arch(arch, &transfers, effects);
            let swept = [kernel.sweep(bundle, room, true)];
            for (shot, log) in swept[0].logs.iter().enumerate() {
                assert!((log - log_of(&transfers, |place| effect_of(place, shot))).abs() < 1e-4);
            }
            let found: f64 = steps
                .iter()
                .enumerate()
                .map(|(place, step)| (kernel.slopes(&swept, place) * step).sum())
                .sum();
            assert!((found / slope - 1.0).abs() < 1e-3, "{found} against {slope}");
        }
    }
}
