//! What one cell or key says.

pub(crate) mod heading;
pub(crate) mod labels;
#[rustfmt::skip]
pub(crate) mod names;
pub(crate) mod number;
pub(crate) mod outcomes;
pub(crate) mod settings;
pub(crate) mod sparse;
pub(crate) mod unit;
