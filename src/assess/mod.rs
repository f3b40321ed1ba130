//! How far to trust a fit: goodness of fit, intervals and warnings.

mod analyze;
mod summary;

pub(crate) use analyze::describe;
pub use analyze::{AnalyzeOptions, analyze};
pub use summary::{Bootstrap, GoodnessOfFit, Input, Residual, Summary, Warning, WarningCode};
