//! From measurements to a state: losses, the start and the choice of rank.

mod inversion;
mod losses;
mod methods;
mod model;
mod options;
mod rank;
mod refine;
mod run;
mod spectrum;

pub(crate) use methods::{Estimate, estimate};
pub(crate) use model::{Model, choose_loss};
pub use options::{Loss, Method, Options, Progress, Rank};
pub(crate) use refine::{Fit, Precision};
pub(crate) use run::Run;
