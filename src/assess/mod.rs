//! How far to trust a fit: goodness of fit, intervals and warnings.

mod analyze;
mod bootstrap;
mod budget;
mod certificate;
mod convention;
mod findings;
mod goodness;
mod resample;
mod summary;
mod underdetermined;

pub use analyze::{AnalyzeOptions, analyze};
pub use budget::{ErrorBudget, NoiseTerm, PairError};
pub(crate) use findings::assess;
pub use summary::{Bootstrap, GoodnessOfFit, Input, Summary, Warning, WarningCode};
