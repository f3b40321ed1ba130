//! From a path to bytes or text, and back.

pub(crate) mod input;
pub(crate) mod output;
pub(crate) mod text;
