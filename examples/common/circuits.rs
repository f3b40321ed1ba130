//! Noisy circuits on a line of qubits, simulated exactly.
//!
//! After each two-qubit gate its pair is replaced by I/4 with the chance 1.5%. After each layer every
//! qubit decays with the chance 0.3%, and gets a Z with that chance. The state is held as its `4^q`
//! Pauli coefficients, so 13 qubits take a gigabyte with their noiseless copy. None of rhofit's kernels is used.
#![allow(dead_code, reason = "each program uses a part")]

use std::f64::consts::FRAC_1_SQRT_2;

use rand::distr::weighted::WeightedIndex;
use rand::seq::{SliceRandom, index};
use rand::{Rng as _, SeedableRng};
use rand_distr::{Binomial, StandardNormal};
use rayon::prelude::*;
use rhofit::ndarray::linalg::kron;
use rhofit::ndarray::{Array1, Array2, arr2};
use rhofit::num_complex::Complex64 as C64;
use rhofit::{Measurements, MeasurementsBuilder, Result, State, Uncertainty};

type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// A circuit and its errors.
#[derive(Clone)]
pub struct Circuit {
    /// `ghz`, `cluster`, or `brickwork` for four layers of Haar-random gates.
    pub name: String,
    /// The qubit at each place of the line.
    pub line: Vec<usize>,
    /// The chance of an error after a gate, for each place and the next.
    pub gate_errors: Vec<f64>,
    /// The chance of a Z after each layer, for each place.
    pub dephasing: Vec<f64>,
    pub damping: f64,
    pub seed: u64,
}

/// What a circuit prepares.
pub struct Prepared {
    qubits: usize,
    /// The expectation of each string, in alphabetical order.
    coefficients: Vec<f64>,
    /// The amplitudes without noise.
    ket: Array1<C64>,
    /// The fidelity with those.
    pub fidelity: f64,
}

impl Circuit {
    pub fn new(name: &str, qubits: usize, seed: u64) -> Self {
        let (gate_errors, dephasing) = (vec![0.015; qubits - 1], vec![0.003; qubits]);
        Self { name: name.into(), line: (0..qubits).collect(), gate_errors, dephasing, damping: 0.003, seed }
    }

    /// With the qubits in a random order along the line.
    pub fn shuffled(mut self) -> Self {
        self.line.shuffle(&mut Rng::seed_from_u64(self.seed));
        self
    }

    /// Each layer's gates, by their first place.
    fn layers(&self) -> Vec<Vec<(usize, Array2<C64>)>> {
        let (qubits, rng) = (self.line.len(), &mut Rng::seed_from_u64(self.seed));
        let hadamard = (pauli(1) + pauli(3)) * FRAC_1_SQRT_2;
        let controlled = |digit| {
            (kron(&(pauli(0) + pauli(3)), &pauli(0)) + kron(&(pauli(0) - pauli(3)), &pauli(digit))) * 0.5
        };
        let bricks = |layer: usize| (layer % 2..qubits - 1).step_by(2);
        match self.name.as_str() {
            "ghz" => [vec![(0, hadamard)]]
                .into_iter()
                .chain((0..qubits - 1).map(|place| vec![(place, controlled(1))]))
                .collect(),
            "cluster" => {
                let entangling =
                    (0..2).map(|layer| bricks(layer).map(|place| (place, controlled(3))).collect());
                [(0..qubits).map(|place| (place, hadamard.clone())).collect()]
                    .into_iter()
                    .chain(entangling)
                    .collect()
            }
            "brickwork" => {
                (0..4).map(|layer| bricks(layer).map(|place| (place, haar_gate(rng))).collect()).collect()
            }
            other => panic!("there is no circuit called {other}: use ghz, cluster or brickwork"),
        }
    }

    pub fn run(&self) -> Prepared {
        let qubits = self.line.len();
        let zeros = (0..qubits).fold(vec![1.0], |all: Vec<f64>, _| {
            all.iter().flat_map(|&value| [value, 0.0, 0.0, value]).collect()
        });
        let (mut coefficients, mut ideal) = (zeros.clone(), zeros);
        let mut ket: Vec<C64> = (0..1 << qubits).map(|index| f64::from(index == 0).into()).collect();
        for layer in self.layers() {
            for (place, gate) in layer {
                let on = &self.line[place..place + gate.nrows() / 2];
                let mut transfer = transfer_matrix(&gate);
                apply(&mut ket, &gate, on, qubits);
                apply(&mut ideal, &transfer, on, qubits);
                if on.len() == 2 {
                    transfer
                        .rows_mut()
                        .into_iter()
                        .skip(1)
                        .for_each(|mut row| row *= 1.0 - self.gate_errors[place]);
                }
                apply(&mut coefficients, &transfer, on, qubits);
            }
            for (qubit, dephasing) in self.line.iter().zip(&self.dephasing) {
                let (across, decay) = ((1.0 - self.damping).sqrt() * (1.0 - 2.0 * dephasing), self.damping);
                let mut idle = Array2::from_diag(&Array1::from(vec![1.0, across, across, 1.0 - decay]));
                idle[[3, 0]] = decay;
                apply(&mut coefficients, &idle, &[*qubit], qubits);
            }
        }
        let fidelity = coefficients.iter().zip(ideal).map(|(a, b)| a * b).sum::<f64>() / ket.len() as f64;
        Prepared { qubits, coefficients, ket: ket.into(), fidelity }
    }
}

fn pauli(digit: usize) -> Array2<C64> {
    let (o, l, i) = (C64::ZERO, C64::ONE, C64::I);
    arr2(&[[[l, o], [o, l]], [[o, l], [l, o]], [[o, -i], [i, o]], [[l, o], [o, -l]]][digit])
}

/// Gram-Schmidt on Gaussian rows.
fn haar_gate(rng: &mut Rng) -> Array2<C64> {
    let mut gate =
        Array2::from_shape_fn((4, 4), |_| C64::new(rng.sample(StandardNormal), rng.sample(StandardNormal)));
    for row in 0..4 {
        for earlier in 0..=row {
            let other = gate.row(earlier).to_owned();
            let overlap = other.mapv(|entry| entry.conj()).dot(&gate.row(row));
            match earlier == row {
                true => gate.row_mut(row).mapv_inplace(|entry| entry / overlap.re.sqrt()),
                false => gate.row_mut(row).scaled_add(-overlap, &other),
            }
        }
    }
    gate
}

/// What a gate does to the Pauli coefficients of its qubits.
fn transfer_matrix(gate: &Array2<C64>) -> Array2<f64> {
    let string = |index: usize| {
        if gate.nrows() == 2 { pauli(index) } else { kron(&pauli(index / 4), &pauli(index % 4)) }
    };
    let back = gate.t().mapv(|entry| entry.conj());
    Array2::from_shape_fn((gate.len(), gate.len()), |(to, from)| {
        string(to).dot(gate).dot(&string(from)).dot(&back).diag().sum().re / gate.nrows() as f64
    })
}

/// Applies a matrix to some qubits of an array that has two or four entries for each qubit.
fn apply<T>(entries: &mut [T], matrix: &Array2<T>, on: &[usize], qubits: usize)
where
    T: Copy + Default + Send + Sync + std::iter::Sum + std::ops::Mul<Output = T>,
{
    let bits = entries.len().ilog2() as usize / qubits;
    let with_qubit = |offsets: Vec<usize>, qubit: &usize| {
        let shift = bits * (qubits - 1 - qubit);
        offsets.iter().flat_map(|offset| (0..1 << bits).map(move |digit| offset | digit << shift)).collect()
    };
    let (offsets, matrix) = (on.iter().fold(vec![0], with_qubit), matrix.iter().copied().collect::<Vec<T>>());
    let mask = offsets[offsets.len() - 1];
    entries.par_chunks_mut((mask + 1).next_power_of_two()).with_min_len(1 << 10).for_each(|block| {
        let (mut old, mut base) = ([T::default(); 16], 0);
        while base < block.len() {
            old.iter_mut().zip(&offsets).for_each(|(old, offset)| *old = block[base | offset]);
            for (offset, row) in offsets.iter().zip(matrix.chunks_exact(offsets.len())) {
                block[base | offset] = row.iter().zip(&old).map(|(&entry, &old)| entry * old).sum();
            }
            base = ((base | mask) + 1) & !mask;
        }
    });
}

impl Prepared {
    /// The state that the circuit is meant to prepare.
    pub fn target(&self) -> Result<State> {
        State::from_ket(&self.ket)
    }

    pub fn purity(&self) -> f64 {
        self.overlap(self.qubits, 1.0)
    }

    pub fn expectation(&self, pauli: &str) -> f64 {
        self.coefficients
            [pauli.chars().fold(0, |index, letter| 4 * index + "IXYZ".find(letter).expect("a letter"))]
    }

    /// `tr ρσ` on the first so many qubits, where σ keeps the share `kept` of each letter's expectation.
    pub fn overlap(&self, first: usize, kept: f64) -> f64 {
        let letters = |index: usize| ((index | index >> 1) & (usize::MAX / 3)).count_ones() as i32;
        let strings = self.coefficients.iter().step_by(1 << (2 * (self.qubits - first))).enumerate();
        strings.map(|(index, value)| value * value * kept.powi(letters(index))).sum::<f64>()
            / f64::from(1 << first)
    }

    /// Of the outcomes along these Bloch directions.
    pub fn chances(&self, directions: &[[f64; 3]]) -> Vec<f64> {
        let mut entries = std::borrow::Cow::from(&self.coefficients);
        for (place, [x, y, z]) in directions.iter().enumerate() {
            let rest = 1 << (2 * (self.qubits - 1 - place));
            let mut next = vec![0.0; entries.len() / 2];
            for (old, new) in entries.chunks(4 * rest).zip(next.chunks_mut(2 * rest)) {
                for at in 0..rest {
                    let along = x * old[rest + at] + y * old[2 * rest + at] + z * old[3 * rest + at];
                    (new[at], new[rest + at]) = (0.5 * (old[at] + along), 0.5 * (old[at] - along));
                }
            }
            entries = next.into();
        }
        entries.iter().map(|chance| chance.max(0.0)).collect()
    }

    /// The state itself. It takes a dense eigendecomposition.
    pub fn truth(&self) -> Result<State> {
        let mut entries: Vec<C64> = self.coefficients.iter().map(C64::from).collect();
        let halves =
            Array2::from_shape_fn((4, 4), |(entry, digit)| pauli(digit)[[entry / 2, entry % 2]] * 0.5);
        (0..self.qubits).for_each(|qubit| apply(&mut entries, &halves, &[qubit], self.qubits));
        let spread =
            |index: usize| (0..self.qubits).map(|bit| (index >> bit & 1) << (2 * bit)).sum::<usize>();
        let spread: Vec<usize> = (0..self.ket.len()).map(spread).collect();
        State::from_density_matrix(&Array2::from_shape_fn((spread.len(), spread.len()), |(row, column)| {
            entries[2 * spread[row] + spread[column]]
        }))
    }

    fn label(&self, index: usize, letters: &[u8]) -> String {
        (0..self.qubits as u32)
            .rev()
            .map(|place| char::from(letters[index / letters.len().pow(place) % letters.len()]))
            .collect()
    }

    /// A classical shadow: each shot has its own random Pauli basis.
    pub fn shadow(&self, shots: usize, seed: u64) -> Result<Measurements> {
        let (all, rng) = (3usize.pow(self.qubits as u32), &mut Rng::seed_from_u64(seed));
        let drawn = (0..shots).map(|_| (self.label(rng.random_range(0..all), b"XYZ"), 1));
        self.counts_in(&drawn.collect::<Vec<_>>(), seed)
    }

    /// Counts in this many distinct random Pauli bases, or in all if there are fewer.
    pub fn counts(&self, settings: usize, shots: u64, seed: u64) -> Result<Measurements> {
        let all = 3usize.pow(self.qubits as u32);
        let drawn = index::sample(&mut Rng::seed_from_u64(seed), all, settings.min(all));
        self.counts_in(
            &drawn.iter().map(|index| (self.label(index, b"XYZ"), shots)).collect::<Vec<_>>(),
            seed,
        )
    }

    /// Counts in these Pauli bases, each with its shots.
    pub fn counts_in(&self, settings: &[(String, u64)], seed: u64) -> Result<Measurements> {
        let (mut builder, rng) = (MeasurementsBuilder::new(), &mut Rng::seed_from_u64(!seed));
        let outcomes: Vec<String> = (0..self.ket.len()).map(|index| self.label(index, b"01")).collect();
        for (basis, shots) in settings {
            let with_letter = |strings: Vec<usize>, letter: char| {
                let digit = "IXYZ".find(letter).expect("a Pauli basis");
                strings.iter().flat_map(|string| [4 * string, 4 * string + digit]).collect()
            };
            let mut chances: Vec<f64> = basis
                .chars()
                .fold(vec![0], with_letter)
                .iter()
                .map(|&string| self.coefficients[string])
                .collect();
            for half in (0..self.qubits).map(|bit| 1 << bit) {
                for low in (0..chances.len()).filter(|low| low & half == 0) {
                    (chances[low], chances[low + half]) =
                        (chances[low] + chances[low + half], chances[low] - chances[low + half]);
                }
            }
            let law =
                WeightedIndex::new(chances.iter().map(|chance| chance.max(0.0))).expect("probabilities");
            let mut drawn: Vec<usize> = (0..*shots).map(|_| rng.sample(&law)).collect();
            drawn.sort_unstable();
            for same in drawn.chunk_by(|a, b| a == b) {
                builder.add_count(basis, &outcomes[same[0]], same.len() as f64)?;
            }
        }
        builder.build()
    }

    /// The means of this many distinct random strings.
    pub fn expectations(&self, strings: usize, shots: u64, seed: u64) -> Result<Measurements> {
        let (mut builder, rng) = (MeasurementsBuilder::new(), &mut Rng::seed_from_u64(seed));
        for string in
            index::sample(rng, self.coefficients.len() - 1, strings).into_iter().map(|index| index + 1)
        {
            let ones = rng.sample(
                Binomial::new(shots, (0.5 + 0.5 * self.coefficients[string]).clamp(0.0, 1.0))
                    .expect("a chance"),
            );
            builder.add_expectation(
                &self.label(string, b"IXYZ"),
                2.0 * ones as f64 / shots as f64 - 1.0,
                Uncertainty::Shots(shots as f64),
            )?;
        }
        builder.build()
    }
}
