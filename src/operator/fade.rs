//! A channel's action on a family of `2^q` strings, in which each bit chooses between two letters.
//!
//! The strings of one basis are such a family, and so are those of one x mask.

use pulp::Arch;

use super::butterfly::walsh_hadamard_on;
use super::mixing::Mixing;
use super::simd::{Aligned, parity_sign};
use crate::basis::Basis;
use crate::channel::{Channel, Pair};
use crate::linalg::vectorized;
use crate::pauli::Pauli;

/// Each string's survival, and then the damping's turning of a Z into an I.
pub(super) struct Fade<'a> {
    arch: Arch,
    channel: &'a Channel,
    survivals: Aligned,
    scratch: Aligned,
    bias: Mixing,
}

impl<'a> Fade<'a> {
    pub fn new(arch: Arch, channel: &'a Channel) -> Self {
        let n = 1 << channel.qubits();
        Self {
            arch,
            channel,
            survivals: Aligned::zeros(n),
            scratch: Aligned::zeros(n / 2),
            bias: Mixing::default(),
        }
    }

    /// For the strings of a basis, by subset.
    ///
    /// Unless its directions are letters, the channel must have no long terms, and treat all letters of a pair alike.
    pub fn set_basis(&mut self, basis: &Basis) {
        let channel = self.channel;
        let digit = |bit| basis.pauli().map_or(1, |letters| letters.digit(bit));
        let couplings =
            channel.pairs().iter().map(|&(pair, table)| (pair, table[digit(pair[0])][digit(pair[1])]));
        self.fill(1.0, |bit| channel.turned(bit, basis.direction(bit)).1, couplings);
        for &(term, factor) in channel.long() {
            self.weigh(basis.pauli().unwrap_or_default().clashes(term) as usize, [1.0, factor]);
        }
        self.set_bias(|bit| basis.direction(bit)[2]);
    }

    /// For the strings with the mask `x`, by `z`.
    pub fn set_row(&mut self, x: usize) {
        let channel = self.channel;
        let factors = |bit: usize| digits_in_row(x, bit).map(|digit| channel.singles(bit)[digit]);
        let mut first: f64 = (0..channel.qubits()).map(|bit| factors(bit)[0]).product();
        let mut ratios: Vec<f64> =
            (0..channel.qubits()).map(|bit| factors(bit)[1] / factors(bit)[0]).collect();
        let mut couplings = Vec::with_capacity(channel.pairs().len());
        for &([high, low], table) in channel.pairs() {
            let [[neither, lower], [higher, both]] =
                digits_in_row(x, high).map(|a| digits_in_row(x, low).map(|b| table[a][b]));
            first *= neither;
            ratios[high] *= higher / neither;
            ratios[low] *= lower / neither;
            couplings.push(([high, low], both * neither / (higher * lower)));
        }
        self.fill(first, |bit| ratios[bit], couplings.into_iter());
        for &(term, factor) in channel.long() {
            let is_odd = term.anticommutes(Pauli { x: x as u32, z: 0 });
            self.weigh(term.x as usize, if is_odd { [factor, 1.0] } else { [1.0, factor] });
        }
        self.set_bias(|bit| f64::from(x >> bit & 1 == 0));
    }

    /// `first`, times the ratio of each bit that is set and the coupling of each such pair, which ascend.
    fn fill(
        &mut self,
        first: f64,
        ratio: impl Fn(usize) -> f64,
        couplings: impl Iterator<Item = (Pair, f64)>,
    ) {
        let (survivals, column, mut couplings) =
            (&mut *self.survivals, &mut *self.scratch, couplings.peekable());
        survivals[0] = first;
        vectorized(
            self.arch,
            #[inline(always)]
            || {
                // Each bit doubles the table, by a factor that depends on the bits below it.
                for bit in 0..self.channel.qubits() {
                    column[0] = ratio(bit);
                    for low in 0..bit {
                        let coupling =
                            couplings.next_if(|next| next.0 == [bit, low]).map_or(1.0, |next| next.1);
                        let (known, new) = column[..2 << low].split_at_mut(1 << low);
                        new.iter_mut().zip(&*known).for_each(|(new, known)| *new = known * coupling);
                    }
                    let (known, new) = survivals[..2 << bit].split_at_mut(1 << bit);
                    for ((new, known), factor) in new.iter_mut().zip(&*known).zip(&*column) {
                        *new = known * factor;
                    }
                }
            },
        );
    }

    /// Multiplies each survival by one of two factors, by the parity of its bits in `mask`. There are 8 or more.
    fn weigh(&mut self, mask: usize, factors: [f64; 2]) {
        let by_parity = [0, 1].map(|odd| {
            std::array::from_fn::<f64, 8, _>(|lane| factors[(odd + (lane & mask).count_ones() as usize) % 2])
        });
        vectorized(
            self.arch,
            #[inline(always)]
            || {
                for (block, survivals) in self.survivals.cast_mut::<[f64; 8]>().iter_mut().enumerate() {
                    let factors = &by_parity[(block & mask >> 3).count_ones() as usize % 2];
                    survivals.iter_mut().zip(factors).for_each(|(survival, factor)| *survival *= factor);
                }
            },
        );
    }

    /// `along_z` is the part of Z in a bit's second letter, where its first is I.
    fn set_bias(&mut self, along_z: impl Fn(usize) -> f64) {
        let biases =
            self.channel.damping().iter().enumerate().map(|(bit, chance)| (bit, chance * along_z(bit)));
        self.bias =
            biases.filter(|bias| bias.1 != 0.0).map(|(bit, bias)| (bit, [[1.0, 0.0], [bias, 1.0]])).collect();
    }

    fn shrink(&self, values: &mut [f64], scale: f64) {
        vectorized(
            self.arch,
            #[inline(always)]
            || {
                values
                    .iter_mut()
                    .zip(&*self.survivals)
                    .for_each(|(value, survival)| *value *= scale * survival)
            },
        );
    }

    /// From the strings' expectations before the noise to `scale` times those after it.
    pub fn forward(&self, values: &mut [f64], scale: f64) {
        self.shrink(values, scale);
        self.bias.apply_on(self.arch, values);
    }

    /// The adjoint.
    pub fn backward(&self, weights: &mut [f64], scale: f64) {
        self.bias.transposed().apply_on(self.arch, weights);
        self.shrink(weights, scale);
    }

    /// [`Self::forward`] on a basis's probabilities, or the `adjoint` on their weights.
    pub fn on_outcomes(&self, values: &mut [f64], adjoint: bool) {
        walsh_hadamard_on(self.arch, values);
        let apply = if adjoint { Self::backward } else { Self::forward };
        apply(self, values, (values.len() as f64).recip());
        walsh_hadamard_on(self.arch, values);
    }

    /// The derivatives of `Σ weights·after`, given the expectations `before` and `after` the noise.
    ///
    /// That in the bias of a bit is found only where `has_bias`.
    pub fn slopes<'w>(
        &self,
        before: &[f64],
        after: &[f64],
        weights: &'w mut [f64],
        has_bias: impl Fn(usize) -> bool,
    ) -> Slopes<'w> {
        let of_bias = |bit: usize| {
            let blocks = weights.chunks_exact(2 << bit).zip(after.chunks_exact(2 << bit));
            let dot = |(weights, after): (&[f64], &[f64])| match 1 << bit {
                half @ 16.. => ndarray::aview1(&weights[half..]).dot(&ndarray::aview1(&after[..half])),
                half => weights[half..].iter().zip(after).map(|(weight, value)| weight * value).sum(),
            };
            if has_bias(bit) { blocks.map(dot).sum() } else { 0.0 }
        };
        let biases = (0..self.channel.qubits()).map(of_bias).collect();
        self.backward(weights, 1.0);
        weights.iter_mut().zip(before).for_each(|(weight, value)| *weight *= value);
        walsh_hadamard_on(self.arch, weights);
        Slopes { biases, spectrum: weights }
    }
}

/// The digits of a bit of the strings with the mask `x`, where `z` has a 0 and a 1.
pub(super) fn digits_in_row(x: usize, bit: usize) -> [usize; 2] {
    if x >> bit & 1 == 0 { [0, 3] } else { [1, 2] }
}

/// Derivatives in the biases, and in the logarithms of the factors.
pub(super) struct Slopes<'a> {
    pub biases: Vec<f64>,
    /// The transform of each string's share of the sum.
    spectrum: &'a [f64],
}

impl Slopes<'_> {
    /// For a factor of the strings that have the first or the second letter on `bit`.
    pub fn single(&self, bit: usize, side: usize) -> f64 {
        self.by_parity(1 << bit, side)
    }

    /// For a factor of the strings whose bits in `mask` have this parity.
    pub fn by_parity(&self, mask: usize, parity: usize) -> f64 {
        0.5 * (self.spectrum[0] + parity_sign(parity) * self.spectrum[mask])
    }

    pub fn joint(&self, [high, low]: Pair, [a, b]: [usize; 2]) -> f64 {
        let with_low = self.spectrum[1 << low] + parity_sign(a) * self.spectrum[1 << high | 1 << low];
        0.5 * self.single(high, a) + 0.25 * parity_sign(b) * with_low
    }
}
