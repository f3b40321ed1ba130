//! How often the intervals of `estimate` hold, with shots and readout error drawn here.

use rand::distr::weighted::WeightedIndex;
use rand::seq::index;
use rand::{Rng as _, SeedableRng};
use rand_distr::UnitSphere;
use rayon::prelude::*;
use rhofit::ndarray::{Array3, Array4};
use rhofit::num_complex::Complex64 as C64;
use rhofit::{EstimateOptions, Measurements, Readout, Result, Target, estimate};

use crate::circuits::{Circuit, Prepared};
use crate::experiments::judged;

type Rng = rand_xoshiro::Xoshiro256PlusPlus;

pub const FIGURES: [&str; 6] = ["Purity", "of half", "⟨XZ⟩", "Energy", "Fidelity", "Overlap"];
/// The chances that a 0 and a 1 are misread.
const MISREAD: [f64; 2] = [0.015, 0.035];
/// The chance that the second experiment flips a bit, in any basis.
const FLIP: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Lab {
    pub circuit: &'static str,
    pub qubits: usize,
    pub is_haar: bool,
    /// Pauli bases are distinct, unless each has one shot.
    pub settings: usize,
    pub shots: usize,
}

/// One run's interval, estimate and truth of each figure, where it was given.
type Run = [Option<([f64; 2], f64, f64)>; 6];

/// Misreads the bits. With the chance `together`, each of the pairs 0-1, 2-3, … is flipped as well.
fn misread(bits: &mut [u8], together: f64, rng: &mut Rng) {
    bits.iter_mut().for_each(|bit| *bit ^= u8::from(rng.random_bool(MISREAD[usize::from(*bit)])));
    for pair in bits.chunks_exact_mut(2).filter(|_| rng.random_bool(together)) {
        pair.iter_mut().for_each(|bit| *bit ^= 1);
    }
}

/// From 1,024 shots of all zeros and of all ones.
fn calibration(qubits: usize, together: f64, rng: &mut Rng) -> Result<Readout> {
    let mut counts = std::collections::BTreeMap::<_, usize>::new();
    for shot in 0..2048 {
        let mut bits = vec![(shot % 2) as u8; qubits];
        misread(&mut bits, together, rng);
        let read: String = bits.iter().map(u8::to_string).collect();
        *counts.entry(format!("{},{read}", (shot % 2).to_string().repeat(qubits))).or_default() += 1;
    }
    let rows: String = counts.iter().map(|(labels, count)| format!("{labels},{count}\n")).collect();
    Readout::from_bytes("calibration", format!("prepared,outcome,count\n{rows}").as_bytes())
}

impl Lab {
    pub fn name(&self) -> String {
        let Self { circuit, qubits, is_haar, settings, shots } = self;
        format!(
            "{circuit}, {qubits} qubits, {settings} × {shots}, {}",
            if *is_haar { "Haar" } else { "Pauli" }
        )
    }

    fn directions(&self, rng: &mut Rng) -> Vec<Vec<[f64; 3]>> {
        let all = 3usize.pow(self.qubits as u32);
        let letters = |index: usize| {
            (0..self.qubits as u32)
                .map(|place| [0, 1, 2].map(|axis| f64::from(index / 3usize.pow(place) % 3 == axis)))
                .collect()
        };
        match (self.is_haar, self.shots) {
            (true, _) => (0..self.settings)
                .map(|_| (0..self.qubits).map(|_| rng.sample(UnitSphere)).collect())
                .collect(),
            (false, 1) => (0..self.settings).map(|_| letters(rng.random_range(0..all))).collect(),
            (false, _) => index::sample(rng, all, self.settings).into_iter().map(letters).collect(),
        }
    }

    /// The questions, and their true answers in the order of [`FIGURES`].
    fn questions(&self, prepared: &Prepared) -> Result<(EstimateOptions, [f64; 6])> {
        let (mut options, qubits) = (EstimateOptions::default(), self.qubits);
        let string = |place: usize, letters: &str| format!("{:I<qubits$}", "I".repeat(place) + letters);
        options.purities = vec![(0..qubits).collect(), (0..qubits / 2).collect()];
        options.paulis = vec![string(0, "XZ")];
        options.observable.extend((1..qubits).map(|place| (string(place - 1, "ZZ"), -1.0)));
        options.observable.extend((0..qubits).map(|place| (string(place, "X"), 0.7)));
        options.target = Some(Target::State(prepared.target()?));
        let energy =
            options.observable.iter().map(|(label, weight)| weight * prepared.expectation(label)).sum();
        let (xz, overlap) =
            (prepared.expectation(&options.paulis[0]), prepared.overlap(qubits, 1.0 - 2.0 * FLIP));
        Ok((
            options,
            [prepared.purity(), prepared.overlap(qubits / 2, 1.0), xz, energy, prepared.fidelity, overlap],
        ))
    }

    /// One run for each readout: perfect, or misread with this chance of flips of pairs.
    fn once(&self, seed: u64, readouts: &[Option<f64>]) -> Result<Vec<Run>> {
        let (prepared, rng) =
            (Circuit::new(self.circuit, self.qubits, seed).run(), &mut Rng::seed_from_u64(!seed));
        let (directions, (mut options, truths)) = (self.directions(rng), self.questions(&prepared)?);
        let laws: Vec<_> = directions
            .iter()
            .map(|all| WeightedIndex::new(prepared.chances(all)).expect("chances"))
            .collect();
        let unitaries =
            Array4::from_shape_fn((self.settings, self.qubits, 2, 2), |(setting, place, row, column)| {
                let [x, y, z] = directions[setting][place];
                let ((sin, cos), phase) = ((0.5 * z.acos()).sin_cos(), C64::cis(-y.atan2(x)));
                [[cos.into(), phase * sin], [(-sin).into(), phase * cos]][row][column]
            });
        let measure = |flip: f64, readout: Option<f64>, rng: &mut Rng| {
            let mut bits = Array3::zeros((self.settings, self.shots, self.qubits));
            for (number, mut shot) in bits.rows_mut().into_iter().enumerate() {
                let outcome = rng.sample(&laws[number / self.shots]);
                shot.iter_mut().rev().enumerate().for_each(|(bit, own)| {
                    *own = (outcome >> bit & 1) as u8 ^ u8::from(rng.random_bool(flip))
                });
                readout
                    .iter()
                    .for_each(|&together| misread(shot.as_slice_mut().expect("a row"), together, rng));
            }
            Measurements::from_unitaries(&unitaries, &bits)
        };
        let run = |&readout: &Option<f64>| {
            options.readout = readout.map(|together| calibration(self.qubits, together, rng)).transpose()?;
            options.overlap = Some(measure(FLIP, readout, rng)?);
            let found = estimate(&measure(0.0, readout, rng)?, &options)?;
            let others = [
                found.expectations.values().next().copied(),
                found.observable,
                found.fidelity,
                found.overlap,
            ];
            let purities = found.purities.iter().map(|purity| purity.interval.zip(purity.value));
            let mut all = purities.chain(others.map(|figure| figure?.interval.zip(figure?.value)));
            Ok(truths.map(|truth| all.next().flatten().map(|(interval, value)| (interval, value, truth))))
        };
        readouts.iter().map(run).collect()
    }

    /// For each readout and figure: the share of the runs that gave an interval, and how those are [`judged`].
    pub fn run(&self, count: u64, readouts: &[Option<f64>]) -> Result<Vec<[[f64; 3]; 6]>> {
        let runs: Vec<Vec<Run>> =
            (0..count).into_par_iter().map(|seed| self.once(seed, readouts)).collect::<Result<_>>()?;
        let verdict = |readout: usize, figure: usize| {
            let given: Vec<_> = runs.iter().filter_map(|run| run[readout][figure]).collect();
            let [covers, width] = judged(&given);
            [given.len() as f64 / count as f64, covers, width]
        };
        Ok((0..readouts.len())
            .map(|readout| std::array::from_fn(|figure| verdict(readout, figure)))
            .collect())
    }
}
