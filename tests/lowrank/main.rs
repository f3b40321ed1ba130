//! The low-rank solvers, through their public interface.

#[path = "../../examples/common/mod.rs"]
mod common;
mod operators;
mod papers;
mod refusals;
mod solvers;
mod spectra;
mod tomography;

use rhofit::num_complex::Complex64 as C64;
