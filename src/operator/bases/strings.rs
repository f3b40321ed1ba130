//! Counts of few shots a basis, through the coefficients. Only the observed outcomes are computed.

use std::array::from_fn;
use std::ops::Range;

use super::Cells;
use super::tree::{Tree, letters_of};
use crate::linalg::vectorized;
use crate::operator::rows::LANES;
use crate::operator::{Partial, Sweep};
use crate::pauli::Pauli;

const LANE_BITS: usize = LANES.ilog2() as usize;
/// The rows that meet the loss together.
const BATCH: usize = 256;

impl Cells<'_> {
    /// Below the tree, an outcome's chance is a weighted sum of the strings that its basis measures.
    pub(super) fn by_strings(
        &self,
        numbers: Range<usize>,
        depth: usize,
        root: &[f64],
        sweep: Sweep,
    ) -> Partial {
        let (arch, qubits) = (self.distributions.arch, self.distributions.qubits);
        let (tree, bits) = (Tree::as_read(&self.distributions, self.bases), qubits - depth);
        let mut partial = Partial::new(sweep, root.len());
        let (mut gradient, mut values) = (std::mem::take(&mut partial.gradient), Vec::new());
        let mut strings = Strings::new(bits);
        tree.walk(depth, numbers, root, &mut gradient, &mut |numbers, node, sum| {
            for rows in self.rows_of(numbers).collect::<Vec<_>>().chunks(BATCH) {
                values.resize(rows.len(), 0.0);
                vectorized(
                    arch,
                    #[inline(always)]
                    || {
                        for (value, &(row, number)) in
                            values.iter_mut().zip(rows).filter(|_| sweep.measures())
                        {
                            strings.set(&tree, letters_of(&self.bases[number]), self.outcomes[row] as usize);
                            *value = self.shots[number] * strings.times(node);
                        }
                        partial.exchange(sweep, rows[0].0, &mut values);
                        for (value, &(row, number)) in
                            values.iter().zip(rows).filter(|_| sweep.has_gradient())
                        {
                            strings.set(&tree, letters_of(&self.bases[number]), self.outcomes[row] as usize);
                            strings.add_to(self.shots[number] * value, sum);
                        }
                    },
                );
            }
        });
        Partial { white_slope: gradient.first().copied().unwrap_or(0.0), gradient, ..partial }
    }
}

/// Where the strings of an outcome stand in a node of the tree, and their weights, as a Kronecker product.
struct Strings {
    bits: usize,
    between: Vec<(usize, f64)>,
    places: [usize; LANES],
    weights: [f64; LANES],
}

impl Strings {
    fn new(bits: usize) -> Self {
        let between = vec![(0, 0.0); 1 << bits.saturating_sub(LANE_BITS)];
        Self { bits, between, places: [0; LANES], weights: [0.0; LANES] }
    }

    /// How far a letter on this bit moves a string, and its weights without and with it.
    #[inline(always)]
    fn step(&self, tree: &Tree, letters: Pauli, outcome: usize, bit: usize) -> (usize, [f64; 2]) {
        if bit >= self.bits {
            return (0, [1.0, 0.0]);
        }
        let [x, z] = [letters.x as usize & 1 << bit, letters.z as usize & 1 << bit];
        (x << tree.qubits | z << (tree.qubits - self.bits), tree.effect(letters, bit)[outcome >> bit & 1])
    }

    #[inline(always)]
    fn set(&mut self, tree: &Tree, letters: Pauli, outcome: usize) {
        self.between[0] = (outcome >> self.bits, 1.0);
        for bit in LANE_BITS..self.bits {
            let (place, [without, with]) = self.step(tree, letters, outcome, bit);
            let (known, new) = self.between.split_at_mut(1 << (bit - LANE_BITS));
            for (known, new) in known.iter_mut().zip(new) {
                (*new, known.1) = ((known.0 + place, known.1 * with), known.1 * without);
            }
        }
        let (a, b) = (self.step(tree, letters, outcome, 0), self.step(tree, letters, outcome, 1));
        let c = self.step(tree, letters, outcome, 2);
        self.places = from_fn(|lane| (lane & 1) * a.0 + (lane >> 1 & 1) * b.0 + (lane >> 2) * c.0);
        self.weights = from_fn(|lane| a.1[lane & 1] * b.1[lane >> 1 & 1] * c.1[lane >> 2]);
    }

    #[inline(always)]
    fn times(&self, node: &[f64]) -> f64 {
        let mut sums = [0.0; LANES];
        for (place, weight) in &self.between {
            (0..LANES).for_each(|lane| sums[lane] += weight * node[place + self.places[lane]]);
        }
        (0..LANES).map(|lane| sums[lane] * self.weights[lane]).sum()
    }

    #[inline(always)]
    fn add_to(&self, value: f64, sum: &mut [f64]) {
        for (place, weight) in &self.between {
            (0..LANES).for_each(|lane| sum[place + self.places[lane]] += value * weight * self.weights[lane]);
        }
    }
}
