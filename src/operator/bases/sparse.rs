//! Counts of few shots a basis. Only the observed outcomes are computed, and not all `2^q` of each basis.

use std::array::from_fn;
use std::ops::Range;

use super::Cells;
use super::route::LANE_BITS;
use super::tree::{Tree, letters_of};
use crate::basis::{Basis, Rotation};
use crate::linalg::{C64, vectorized};
use crate::operator::rows::{Block, Blocks, LANES};
use crate::operator::{Partial, Sweep};
use crate::pauli::Pauli;

/// The rows that meet the loss together.
const BATCH: usize = 256;

/// A row, with the number of its basis.
type Row = (usize, usize);

impl Cells<'_> {
    /// Calls `each` with the rows of some bases, a few at a time.
    fn batches(&self, numbers: Range<usize>, mut each: impl FnMut(&[Row])) {
        let mut batch = Vec::with_capacity(BATCH);
        let mut rows = numbers
            .flat_map(|number| (self.starts[number]..self.starts[number + 1]).map(move |row| (row, number)));
        loop {
            batch.clear();
            batch.extend(rows.by_ref().take(BATCH));
            if batch.is_empty() {
                return;
            }
            each(&batch);
        }
    }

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
            self.batches(numbers, |rows| {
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
            });
        });
        Partial { white_slope: gradient.first().copied().unwrap_or(0.0), gradient, ..partial }
    }

    /// Bases that share `depth` first letters share that rotation. An outcome then needs one amplitude a column.
    pub(super) fn by_amplitudes(
        &self,
        numbers: Range<usize>,
        depth: usize,
        factor: &Blocks,
        white: f64,
        sweep: Sweep,
    ) -> Partial {
        let (arch, qubits) = (self.distributions.arch, self.distributions.qubits);
        let (bits, height, share) = (qubits - depth, (1 << qubits) / LANES, 0.5f64.powi(qubits as i32));
        let (mut partial, rank) = (Partial::new(sweep, factor.len()), factor.all().len() / height);
        let (mut rotated, mut sums) =
            (factor.all().to_vec(), vec![Block::default(); partial.gradient.len() / (2 * LANES)]);
        let (mut values, mut amplitudes, mut bra) =
            (Vec::new(), vec![C64::ZERO; BATCH * rank], Bra::new(bits));
        let prefix =
            |basis: &Basis| basis.pauli().map_or([0; 2], |letters| [letters.x >> bits, letters.z >> bits]);
        let mut first = numbers.start;
        for alike in self.bases[numbers].chunk_by(|a, b| prefix(a) == prefix(b)) {
            let turns = || {
                (bits..qubits)
                    .filter(|bit| prefix(&alike[0])[0] >> (bit - bits) & 1 == 1)
                    .map(|bit| (bit, bra_matrix(&alike[0], bit)))
            };
            rotated.copy_from_slice(factor.all());
            sums.fill(Block::default());
            vectorized(
                arch,
                #[inline(always)]
                || turns().for_each(|(bit, matrix)| turn(&mut rotated, bit, matrix)),
            );
            self.batches(first..first + alike.len(), |rows| {
                values.clear();
                vectorized(
                    arch,
                    #[inline(always)]
                    || {
                        let start = |row: usize| (self.outcomes[row] as usize >> bits) << (bits - LANE_BITS);
                        for (&(row, number), amplitudes) in rows.iter().zip(amplitudes.chunks_exact_mut(rank))
                        {
                            bra.set(&self.bases[number], self.outcomes[row] as usize);
                            for (amplitude, column) in amplitudes.iter_mut().zip(rotated.chunks_exact(height))
                            {
                                *amplitude = bra.times(&column[start(row)..]);
                            }
                            values.push(
                                self.shots[number]
                                    * (amplitudes.iter().map(C64::norm_sqr).sum::<f64>() + white * share),
                            );
                        }
                        partial.exchange(sweep, rows[0].0, &mut values);
                        let each = rows.iter().zip(amplitudes.chunks_exact(rank)).zip(&values);
                        for ((&(row, number), amplitudes), value) in each.filter(|_| sweep.has_gradient()) {
                            let weight = self.shots[number] * value;
                            partial.white_slope += weight * share;
                            bra.set(&self.bases[number], self.outcomes[row] as usize);
                            for (amplitude, column) in amplitudes.iter().zip(sums.chunks_exact_mut(height)) {
                                bra.add_ket(amplitude * weight, &mut column[start(row)..]);
                            }
                        }
                    },
                );
            });
            vectorized(
                arch,
                #[inline(always)]
                || {
                    turns().for_each(|(bit, [[a, b], [c, d]])| {
                        turn(&mut sums, bit, [[a.conj(), c.conj()], [b.conj(), d.conj()]])
                    });
                    let parts = sums.as_flattened().as_flattened();
                    partial.gradient.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
                },
            );
            first += alike.len();
        }
        partial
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

/// Its rows are the bras of the two outcomes of a bit.
#[inline(always)]
fn bra_matrix(basis: &Basis, bit: usize) -> [[C64; 2]; 2] {
    const H: C64 = C64::new(std::f64::consts::FRAC_1_SQRT_2, 0.0);
    const fn of_phase(re: f64, im: f64) -> [[C64; 2]; 2] {
        [[H, C64::new(re * H.re, im * H.re)], [H, C64::new(-re * H.re, -im * H.re)]]
    }
    const Z: [[C64; 2]; 2] = [[C64::ONE, C64::ZERO], [C64::ZERO, C64::ONE]];
    static OF_LETTERS: [[[C64; 2]; 2]; 4] = [Z, of_phase(1.0, 0.0), of_phase(0.0, -1.0), Z];
    match basis.pauli() {
        Some(letters) => OF_LETTERS[letters.digit(bit)],
        None => Rotation::of(basis.direction(bit)).matrix(),
    }
}

#[inline(always)]
fn bra_of(basis: &Basis, outcome: usize, bit: usize) -> [C64; 2] {
    bra_matrix(basis, bit)[outcome >> bit & 1]
}

/// `sum + factor·block`.
#[inline(always)]
fn plus(sum: Block, factor: C64, [re, im]: &Block) -> Block {
    [
        from_fn(|lane| sum[0][lane] + (factor.re * re[lane] - factor.im * im[lane])),
        from_fn(|lane| sum[1][lane] + (factor.re * im[lane] + factor.im * re[lane])),
    ]
}

/// Applies a matrix along an index bit above those of a block.
#[inline(always)]
fn turn(blocks: &mut [Block], bit: usize, [upper, lower]: [[C64; 2]; 2]) {
    for pairs in blocks.chunks_exact_mut(2 << (bit - LANE_BITS)) {
        let (zeros, ones) = pairs.split_at_mut(pairs.len() / 2);
        for (a, b) in zeros.iter_mut().zip(ones) {
            let zero = Block::default();
            (*a, *b) =
                (plus(plus(zero, upper[0], a), upper[1], b), plus(plus(zero, lower[0], a), lower[1], b));
        }
    }
}

/// The bra of an outcome of the lowest bits, as a Kronecker product.
struct Bra {
    between: Vec<C64>,
    within: Block,
}

impl Bra {
    fn new(bits: usize) -> Self {
        Self { between: vec![C64::ONE; 1 << (bits - LANE_BITS)], within: Block::default() }
    }

    #[inline(always)]
    fn set(&mut self, basis: &Basis, outcome: usize) {
        let [a, b, c] = [bra_of(basis, outcome, 0), bra_of(basis, outcome, 1), bra_of(basis, outcome, 2)];
        let low = [a[0] * b[0], a[1] * b[0], a[0] * b[1], a[1] * b[1]];
        for lane in 0..LANES {
            C64 { re: self.within[0][lane], im: self.within[1][lane] } = low[lane % 4] * c[lane / 4];
        }
        self.between[0] = C64::ONE;
        for bit in 0..self.between.len().ilog2() as usize {
            let ([zero, one], (known, new)) =
                (bra_of(basis, outcome, LANE_BITS + bit), self.between.split_at_mut(1 << bit));
            known.iter_mut().zip(new).for_each(|(known, new)| (*known, *new) = (*known * zero, *known * one));
        }
    }

    #[inline(always)]
    fn times(&self, column: &[Block]) -> C64 {
        let mut sum = Block::default();
        for (&factor, block) in self.between.iter().zip(column) {
            sum = plus(sum, factor, block);
        }
        let ([re, im], [a, b]) = (sum, &self.within);
        let total = |parts: [f64; LANES]| (0..4).map(|lane| parts[lane] + parts[lane + 4]).sum();
        C64::new(
            total(from_fn(|lane| a[lane] * re[lane] - b[lane] * im[lane])),
            total(from_fn(|lane| a[lane] * im[lane] + b[lane] * re[lane])),
        )
    }

    #[inline(always)]
    fn add_ket(&self, weight: C64, column: &mut [Block]) {
        let ket = plus(Block::default(), weight, &[self.within[0], from_fn(|lane| -self.within[1][lane])]);
        for (factor, block) in self.between.iter().zip(column) {
            *block = plus(*block, factor.conj(), &ket);
        }
    }
}
