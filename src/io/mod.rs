//! Files, in layers. Each uses only those before it:
//!
//! 1. `bytes` opens, unpacks and decodes.
//! 2. `words` reads one cell or key: a number, a label, a heading.
//! 3. `container` finds the rows, keys or arrays, and knows no physics.
//! 4. `layout` says what they mean, and feeds a [`MeasurementsBuilder`](crate::MeasurementsBuilder).
//! 5. `read` chooses among these, and pools files. `write` is the way back.

mod bytes;
mod container;
mod layout;
mod options;
mod read;
mod words;
mod write;

pub(crate) use bytes::output::{NO_INPUTS, Output};
pub use options::{Circular, Decimal, Format, Outcomes, ReadOptions};
pub use read::{Loaded, load, read_observable};
pub(crate) use read::{load_leading, read_share, state_or_process};
pub(crate) use words::sparse::SparsePauli;
pub(crate) use write::CircuitFolder;
