//! The noisy factor: a thin core under a channel, in white noise.

mod alike;
mod ensemble;
mod storage;

use std::borrow::Cow;

use ndarray::{Array2, ArrayRef2, s};

use super::{Factor, Form, Parameter};
use crate::channel::Channel;
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::{self, C64};
use crate::operator::{FadedRows, matrix_of_coefficients, walsh_hadamard};
use crate::pauli::Pauli;

pub(crate) use alike::Likeness;

/// Up to this many qubits the whole matrix is decomposed.
const DECOMPOSED_QUBITS: usize = 10;
/// Up to this many, purity and fidelity add up all `4^q` strings.
const SUMMED_QUBITS: usize = 14;

/// `ρ = Λ(UUᴴ) + w·I/n`.
#[derive(Debug)]
pub(crate) struct Noisy {
    /// `U` and `w`.
    pub core: Factor,
    pub channel: Channel,
    leading: Factor,
    /// All eigenvectors, of a state that is small enough.
    whole: Option<Factor>,
    purity: f64,
}

impl Noisy {
    pub fn new(core: Factor, channel: Channel) -> Result<Self> {
        let mut noisy = Self { leading: core.clone(), core, channel, whole: None, purity: 0.0 };
        if noisy.core.qubits() > DECOMPOSED_QUBITS {
            noisy.leading = ensemble::leading(&noisy.core, &noisy.channel)?;
            let (white, floor) = (noisy.core.white_noise, noisy.core.floor());
            noisy.purity = noisy.overlap(None) + floor * (2.0 - white);
            return if noisy.purity.is_finite() {
                Ok(noisy)
            } else {
                Err(Error::numerical("the noise is too strong to compute with"))
            };
        }
        let (values, vectors) = noisy.decomposed()?;
        // Treating the rest as white moves the state by a trace distance of at most 0.005 at the largest size.
        let tolerance = 0.005 * values.len() as f64 / f64::from(1 << DECOMPOSED_QUBITS);
        let is_even = |rest: &[f64]| {
            let mean = rest.iter().sum::<f64>() / rest.len() as f64;
            0.5 * rest.iter().map(|value| (value - mean).abs()).sum::<f64>() <= tolerance
        };
        let kept = (1..values.len()).find(|&kept| is_even(&values[kept..])).unwrap_or(1);
        let whole = Factor::of_eigenvectors(&vectors, &values);
        Ok(Self {
            leading: Factor::of_eigenvectors(&vectors, &values[..kept]),
            purity: whole.purity(),
            whole: Some(whole),
            ..noisy
        })
    }

    /// Whether the entropy is only an upper bound, and the leading eigenvectors only near the true ones.
    pub fn is_too_large_to_decompose(&self) -> bool {
        self.whole.is_none()
    }

    /// Whether purity and fidelity come from a sample of the strings.
    pub fn is_sampled(&self) -> bool {
        self.core.qubits() > SUMMED_QUBITS
    }

    /// Whether a comparison with a mixed state of this rank takes the leading eigenvectors for the whole.
    ///
    /// One of a high rank has cost a decomposition of its own already.
    pub fn is_rough_beside(&self, rank: usize) -> bool {
        self.whole.is_none()
            && (self.core.qubits() > limits::MAX_DENSE_QUBITS || 4 * rank < self.core.columns.nrows())
    }

    /// All eigenvalues, descending, and their eigenvectors.
    fn decomposed(&self) -> Result<(Vec<f64>, Array2<C64>)> {
        limits::check_memory(
            "the eigenvectors of the state",
            100.0 * (self.core.columns.nrows() as f64).powi(2),
        )?;
        let (mut values, vectors) = linalg::eigh(&self.matrix()?)?;
        values.reverse();
        Ok((values, vectors.slice_move(s![.., ..;-1])))
    }

    fn rows(&self) -> FadedRows<'_> {
        FadedRows::new(&self.core.columns, &self.channel)
    }

    /// `tr(Λ(UUᴴ)·VVᴴ)`, or without a `V` the square.
    fn overlap(&self, v: Option<&ArrayRef2<C64>>) -> f64 {
        let n = self.core.columns.nrows();
        let (masks, weights) = match self.is_sampled() {
            true => sampled_masks(&self.core.columns, ((1 << (2 * SUMMED_QUBITS)) / n).max(1024)),
            false => ((0..n).collect(), vec![1.0; n]),
        };
        self.rows().overlaps(&masks, v).iter().zip(weights).map(|(share, weight)| share * weight).sum()
    }
}

/// About `count` x masks, each with one over its chance to be among them.
///
/// A mask's share of the purity is at most the chance that two outcomes in Z differ by it, so it is drawn with that.
fn sampled_masks(u: &ArrayRef2<C64>, count: usize) -> (Vec<usize>, Vec<f64>) {
    let mut chances: Vec<f64> = u.rows().into_iter().map(|row| row.iter().map(C64::norm_sqr).sum()).collect();
    walsh_hadamard(&mut chances);
    chances.iter_mut().for_each(|part| *part *= *part);
    walsh_hadamard(&mut chances);
    let scale = count as f64 / chances.iter().sum::<f64>();
    // Masks of one weight fade alike, so even steps through them leave little to chance.
    let mut masks: Vec<usize> = (0..chances.len()).collect();
    masks.sort_by_key(|mask| mask.count_ones());
    let mut due = 0.5;
    let draw = |mask: usize| {
        let chance = (scale * chances[mask]).clamp(0.0, 1.0);
        due += chance;
        (due >= 1.0).then(|| {
            due -= 1.0;
            (mask, chance.recip())
        })
    };
    masks.into_iter().filter_map(draw).unzip()
}

impl Form for Noisy {
    fn leading(&self) -> &Factor {
        &self.leading
    }

    fn spectrum(&self, rank: usize) -> Result<Cow<'_, Factor>> {
        Ok(match &self.whole {
            Some(whole) => Cow::Borrowed(whole),
            None if self.is_rough_beside(rank) => Cow::Borrowed(&self.leading),
            None => self
                .decomposed()
                .map(|(values, vectors)| Cow::Owned(Factor::of_eigenvectors(&vectors, &values)))?,
        })
    }

    fn purity(&self) -> f64 {
        self.purity
    }

    fn entropy(&self) -> f64 {
        match &self.whole {
            Some(whole) => whole.entropy(),
            // Evening out the rest can only add entropy, and so can knowing less than which errors struck.
            None => self.leading.entropy().min(ensemble::entropy_of_errors(&self.core, &self.channel)),
        }
    }

    fn expectation(&self, string: Pauli) -> f64 {
        // Damping turns any of its Zs into I.
        let damped = (0..self.core.qubits())
            .filter(|&bit| string.digit(bit) == 3 && self.channel.damping()[bit] > 0.0);
        match damped.count() {
            0 => self.channel.survival(string) * self.core.expectation(string),
            _ => self.rows().coefficients(&[string.x as usize])[string.z as usize],
        }
    }

    fn weight_of(&self, ket: &ArrayRef2<C64>) -> f64 {
        self.overlap(Some(ket)) + self.core.floor()
    }

    fn matrix(&self) -> Result<Array2<C64>> {
        let n = self.core.columns.nrows();
        limits::check_memory("the density matrix", 32.0 * (n as f64).powi(2))?;
        let mut coefficients = self.rows().coefficients(&Vec::from_iter(0..n));
        coefficients[0] = 1.0;
        coefficients.iter_mut().for_each(|coefficient| *coefficient /= n as f64);
        Ok(matrix_of_coefficients(&coefficients))
    }

    fn reduced(&self, places: &[usize]) -> Result<Box<dyn Form>> {
        let mut part = Self::new(
            self.core.partial_trace(&vec![2; self.core.qubits()], places)?,
            self.channel.narrowed(places),
        )?;
        Ok(match part.whole.take() {
            Some(whole) => Box::new(whole),
            None => Box::new(part),
        })
    }

    fn parameters(&self) -> Vec<(&'static str, Parameter<'_>)> {
        self.stored()
    }
}

#[cfg(test)]
pub(crate) mod tests;
