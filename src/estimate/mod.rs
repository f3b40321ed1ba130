//! From measurements to a state: losses, the start and the choice of rank.

mod baselines;
mod chain;
mod found;
mod full;
mod gauss_newton;
mod held_out;
mod inversion;
mod levels;
mod methods;
mod model;
mod noise;
mod options;
mod rank;
mod refine;
mod rivals;
mod robust;
mod rough;
mod run;
mod spectrum;

pub(crate) use chain::{ChainFit, Shots, fit_chain};
pub(crate) use found::Estimate;
pub(crate) use gauss_newton::refit;
pub(crate) use levels::{at_full_rank, choose_levels};
pub(crate) use methods::estimate;
pub(crate) use model::{Model, choose_loss};
pub(crate) use noise::{OPEN_BY, pairs_of};
pub use options::{Ansatz, Loss, Method, Noise, Options, Progress, Rank};
pub(crate) use refine::{Fit, Precision};
pub(crate) use robust::{Screening, screen};
pub(crate) use run::{Run, Subject};
