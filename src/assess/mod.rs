//! How far to trust a fit: goodness of fit, intervals and warnings.

mod analyze;
mod bootstrap;
mod budget;
mod certificate;
mod chain;
mod convention;
mod direct;
mod extremes;
mod fidelity;
mod findings;
mod goodness;
mod mode;
mod process;
mod resample;
mod summary;
mod underdetermined;

pub(crate) use analyze::describe;
pub use analyze::{AnalyzeOptions, analyze};
pub use budget::{ErrorBudget, NoiseTerm, PairError};
pub(crate) use chain::check as check_chain;
pub use chain::{ChainFigures, Scatter};
pub(crate) use fidelity::{Means, confined, impossibility};
pub(crate) use findings::{assess, input_warnings, why_not_converged};
pub(crate) use goodness::POOR;
pub use mode::ModeFigures;
pub(crate) use mode::wigner_map;
pub(crate) use process::restate;
pub(crate) use summary::codes_of;
pub use summary::{
    Bootstrap, CoherentError, GoodnessOfFit, Input, ProcessFigures, Rotation, Summary, Warning, WarningCode,
};
