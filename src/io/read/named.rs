//! A state that a person gives by its name or by its file.

use std::path::Path;

use crate::error::{Error, Result};
use crate::state::State;

impl State {
    /// The state that [`State::named`] knows by this name, or else the one in this file.
    ///
    /// `qubits` is the size of `ghz`, `w` and `cluster`. Every other state has its own.
    ///
    /// # Errors
    /// If there is neither such a state nor such a file, or as [`State::read`].
    pub fn named_or_read(name: impl AsRef<Path>, qubits: Option<usize>) -> Result<Self> {
        let (path, name) = (name.as_ref(), name.as_ref().to_string_lossy());
        let file = || path.exists() || name.contains(['.', std::path::MAIN_SEPARATOR]);
        if !Self::is_name(&name) && file() {
            return Self::read(path);
        }
        let own = match name.to_ascii_lowercase().as_str() {
            "ghz" | "w" | "cluster" => qubits,
            "bell" | "phi+" | "phi-" | "psi+" | "psi-" => Some(2),
            label => Some(if Self::is_name(label) { label.len() } else { 1 }),
        };
        let no_size = || Error::input(format!("the state {name} needs a number of qubits"));
        Self::named(&name, own.ok_or_else(no_size)?)
    }
}
