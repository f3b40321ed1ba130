//! Measurements and states in arrays.

pub(crate) mod shadow;
pub(crate) mod unitaries;
