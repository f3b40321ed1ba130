//! What one cell or key says.

pub(crate) mod labels;
pub(crate) mod names;
pub(crate) mod number;
pub(crate) mod outcomes;
pub(crate) mod sparse;
