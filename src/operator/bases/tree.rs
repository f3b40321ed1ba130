//! Measures the `4^q` coefficients one qubit after another, from the left.
//!
//! A node at depth k is `[x][z][outcome]`: the strings of the other q − k qubits, for each outcome of the first k.
//! A step halves it, and bases that begin alike share their first steps. All `6^q` chances cost three entries each.

use std::ops::Range;

use pulp::Arch;

use super::Distributions;
use crate::basis::Basis;
use crate::linalg::vectorized;
use crate::operator::simd::Aligned;
use crate::pauli::Pauli;

/// For each outcome of a qubit, the weights of I and of the measured letter.
pub(super) type Effect = [[f64; 2]; 2];

const IDEAL: Effect = [[0.5, 0.5], [0.5, -0.5]];

pub(super) struct Tree<'a> {
    arch: Arch,
    pub qubits: usize,
    bases: &'a [Basis],
    /// By index bit: under an I, and under any other letter.
    effects: Vec<[Effect; 2]>,
}

/// Takes the bases under a node, the node, and the sum that their adjoint is added to.
pub(super) type Leaf<'a> = &'a mut dyn FnMut(Range<usize>, &[f64], &mut [f64]);

pub(super) fn letters_of(basis: &Basis) -> Pauli {
    basis.pauli().expect("only letters take this route")
}

impl<'a> Tree<'a> {
    /// Without readout error, and with an I measured as Z.
    pub fn ideal(distributions: &Distributions, bases: &'a [Basis]) -> Self {
        let (arch, qubits) = (distributions.arch, distributions.qubits);
        Self { arch, qubits, bases, effects: vec![[IDEAL; 2]; qubits] }
    }

    /// With each qubit's own readout error, and with an I summed out.
    pub fn as_read(distributions: &Distributions, bases: &'a [Basis]) -> Self {
        let mut effects = vec![[[[1.0, 0.0], [0.0; 2]], IDEAL]; distributions.qubits];
        for group in distributions.confusion {
            let row = |read: usize| [group.matrix[[read, 0]], group.matrix[[read, 1]]];
            effects[group.bits[0]][1] =
                [0, 1].map(row).map(|[zero, one]| [0.5 * (zero + one), 0.5 * (zero - one)]);
        }
        Self { effects, ..Self::ideal(distributions, bases) }
    }

    pub fn effect(&self, letters: Pauli, bit: usize) -> &Effect {
        &self.effects[bit][(letters.support() >> bit & 1) as usize]
    }

    /// Visits the nodes of some bases at `depth`. The adjoint is added to `sum` unless that is empty.
    pub fn walk(&self, depth: usize, numbers: Range<usize>, root: &[f64], sum: &mut [f64], leaf: Leaf) {
        let level = |depth: usize| [root.len(), sum.len()].map(|len| Aligned::zeros(len >> depth));
        let mut levels: Vec<_> = (1..=depth).map(level).collect();
        self.branch(numbers, root, sum, &mut levels, leaf);
    }

    /// Visits the chances of each of some bases, and takes what is left in their place as weights.
    pub fn walk_bases(&self, numbers: Range<usize>, root: &[f64], sum: &mut [f64], visit: super::Visit) {
        let mut chances = Aligned::zeros(1 << self.qubits);
        self.walk(self.qubits - 1, numbers, root, sum, &mut |numbers, node, sum| {
            for number in numbers {
                let letters = letters_of(&self.bases[number]);
                self.descend(letters, 0, node, &mut chances);
                visit(number, 0, &mut chances);
                self.ascend(letters, 0, &chances, sum);
            }
        });
    }

    fn branch(
        &self,
        numbers: Range<usize>,
        node: &[f64],
        sum: &mut [f64],
        levels: &mut [[Aligned; 2]],
        leaf: Leaf,
    ) {
        let Some(([child, its_sum], deeper)) = levels.split_first_mut() else {
            return leaf(numbers, node, sum);
        };
        let (bit, mut first) = ((child.len() >> self.qubits).ilog2() as usize, numbers.start);
        while first < numbers.end {
            let letters = letters_of(&self.bases[first]);
            let is_alike = |basis: &&Basis| letters_of(basis).digit(bit) == letters.digit(bit);
            let end = first + self.bases[first..numbers.end].iter().take_while(is_alike).count();
            self.descend(letters, bit, node, child);
            its_sum.fill(0.0);
            self.branch(first..end, child, its_sum, deeper, leaf);
            self.ascend(letters, bit, its_sum, sum);
            first = end;
        }
    }

    /// Where the strings with the letter at `bit` stand in a node, beside those with an I.
    fn offset(&self, letters: Pauli, bit: usize) -> usize {
        let Pauli { x, z } = letters.as_basis(self.qubits);
        ((x as usize & 1 << bit) << self.qubits) + ((z as usize >> bit & 1) << (self.qubits - 1))
    }

    fn descend(&self, letters: Pauli, bit: usize, node: &[f64], child: &mut [f64]) {
        let (n, offset, &[zero, one]) =
            (1 << self.qubits, self.offset(letters, bit), self.effect(letters, bit));
        vectorized(
            self.arch,
            #[inline(always)]
            move || {
                for (row, outcomes) in child.chunks_exact_mut(n).enumerate() {
                    let (plain, lettered) = (&node[row * n..][..n / 2], &node[row * n + offset..][..n / 2]);
                    for ((pair, a), b) in outcomes.as_chunks_mut::<2>().0.iter_mut().zip(plain).zip(lettered)
                    {
                        *pair = [zero[0] * a + zero[1] * b, one[0] * a + one[1] * b];
                    }
                }
            },
        );
    }

    fn ascend(&self, letters: Pauli, bit: usize, child: &[f64], sum: &mut [f64]) {
        if sum.is_empty() {
            return;
        }
        let (n, offset, &[zero, one]) =
            (1 << self.qubits, self.offset(letters, bit), self.effect(letters, bit));
        vectorized(
            self.arch,
            #[inline(always)]
            move || {
                for (row, outcomes) in child.chunks_exact(n).enumerate() {
                    let (plain, lettered) = sum[row * n..].split_at_mut(offset);
                    for (([first, second], a), b) in
                        outcomes.as_chunks::<2>().0.iter().zip(plain).zip(lettered)
                    {
                        *a += zero[0] * first + one[0] * second;
                        *b += zero[1] * first + one[1] * second;
                    }
                }
            },
        );
    }
}
