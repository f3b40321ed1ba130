//! How far to trust a fit: goodness of fit, intervals and warnings.

mod analyze;
mod bootstrap;
mod budget;
mod certificate;
mod convention;
mod direct;
mod extremes;
mod fidelity;
mod findings;
mod goodness;
mod resample;
mod summary;
mod underdetermined;

pub use analyze::{AnalyzeOptions, analyze};
pub use budget::{ErrorBudget, NoiseTerm, PairError};
pub(crate) use fidelity::{Means, confined, impossibility};
pub(crate) use findings::{assess, input_warnings};
pub(crate) use goodness::POOR;
pub(crate) use summary::codes_of;
pub use summary::{Bootstrap, GoodnessOfFit, Input, Summary, Warning, WarningCode};
