//! From measurements to a state: losses, the start and the choice of rank.

mod options;

pub use options::{Loss, Method, Options, Progress, Rank};
