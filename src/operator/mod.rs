//! The fast kernels: measurements of `ρ = Λ(UUᴴ) + w·I/n` and their adjoints, applied to `U`.
//!
//! The channel `Λ` is the identity unless the [`Apparatus`] has one.
//!
//! This is the only place for SIMD. `tests` and `noise_tests` hold a slow twin of each kernel.

mod apparatus;
mod bases;
mod butterfly;
mod chain;
mod coefficients;
mod confusion;
mod detectors;
mod deviance;
mod fade;
mod faded_strings;
mod mixing;
#[cfg(test)]
mod noise_tests;
mod normal;
mod real;
mod rotation;
mod rows;
mod sensitivity;
mod simd;
mod string_tiles;
mod strings;
mod sweep;
#[cfg(test)]
pub(crate) mod tests;
mod turning;

pub(crate) use apparatus::{Apparatus, white_noise_of};
pub(crate) use bases::{Cells, Distributions};
pub(crate) use butterfly::walsh_hadamard;
pub(crate) use chain::{BUNDLE, Bundle, ChainKernel, Effect as ChainEffect, Room};
pub(crate) use coefficients::{
    matrix_of_coefficients, pauli_coefficients, strings_of_basis, strings_with_flips, telling_string,
};
pub(crate) use confusion::Confusion;
pub(crate) use detectors::{
    Bras, Detected, Detector, Operators, Quadratures, Sites, Spectrum, along, folded, unfolded,
};
pub(crate) use deviance::half_deviance;
pub(crate) use faded_strings::FadedStrings;
pub(crate) use mixing::Mixing;
pub(crate) use normal::{Map, solve_normal};
pub(crate) use rows::FadedRows;
pub(crate) use sensitivity::{Dials, Inquiry, Sensitivity};
pub use strings::PauliOperator;
pub(crate) use strings::Strings;
pub(crate) use sweep::{Kernel, Partial, Pass, Sweep, sum_over};

use ndarray::ArrayRef2;

use crate::linalg::C64;

/// `A` of the Hermitian part of `UVᴴ`, given `symmetric: W ↦ A(WWᴴ)`.
pub(crate) fn by_polarization(
    u: &ArrayRef2<C64>,
    v: &ArrayRef2<C64>,
    symmetric: impl Fn(&ArrayRef2<C64>) -> Vec<f64>,
) -> Vec<f64> {
    // Factors of equal norm lose the fewest digits in the difference.
    let balance = (crate::linalg::norm_squared(v) / crate::linalg::norm_squared(u)).powf(0.25);
    let balance = if balance.is_normal() { balance } else { 1.0 };
    let (u, v) = (u * balance, v / balance);
    symmetric(&(&u + &v))
        .into_iter()
        .zip(symmetric(&(&u - &v)))
        .map(|(sum, difference)| (sum - difference) / 4.0)
        .collect()
}
