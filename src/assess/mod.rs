//! How far to trust a fit: goodness of fit, intervals and warnings.

mod analyze;
mod bootstrap;
mod certificate;
mod convention;
mod direct;
mod findings;
mod goodness;
mod poisson;
mod resample;
mod residuals;
mod summary;
mod underdetermined;

pub use analyze::{AnalyzeOptions, analyze};
pub(crate) use direct::chosen_bases;
pub(crate) use findings::assess;
pub use summary::{Bootstrap, GoodnessOfFit, Input, Residual, Summary, Warning, WarningCode};
