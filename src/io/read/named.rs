//! A state that a person gives by its name or by its file.

use std::path::{MAIN_SEPARATOR, Path};

use crate::error::{Error, Result};
use crate::limits;
use crate::process::Process;
use crate::state::{State, is_of_digits};

impl State {
    /// The state that [`State::named`] knows by this name, or else the one in this file.
    ///
    /// `qubits` is the size of `ghz`, `w` and `cluster`. Every other state has its own.
    ///
    /// # Errors
    /// If there is neither such a state nor such a file, or as [`State::read`].
    pub fn named_or_read(name: impl AsRef<Path>, qubits: Option<usize>) -> Result<Self> {
        Self::named_or_read_within(name.as_ref(), qubits, limits::MAX_QUBITS)
    }

    /// The same for a state that is only passed on, and need not be written out where that would take gigabytes.
    ///
    /// The Python package shares this with the command. It is not part of the stable interface.
    #[doc(hidden)]
    pub fn as_argument(name: impl AsRef<Path>, dims: &[usize]) -> Result<Self> {
        let (path, name) = (name.as_ref(), name.as_ref().to_string_lossy());
        let is_name = Self::is_name(&name)
            || is_of_digits(&name)
            || !(path.exists() || name.contains(['.', MAIN_SEPARATOR]));
        if is_name && (dims.iter().any(|&levels| levels != 2)) {
            return Self::named_on(&name, dims);
        }
        Self::named_or_read_within(path, Some(dims.len()), 22)
    }

    /// A name of over `most` qubits gives a chain.
    fn named_or_read_within(path: &Path, qubits: Option<usize>, most: usize) -> Result<Self> {
        let name = path.to_string_lossy();
        let file = || path.exists() || name.contains(['.', MAIN_SEPARATOR]);
        if !Self::is_name(&name) && file() {
            return Self::read(path);
        }
        let own = match name.to_ascii_lowercase().as_str() {
            "ghz" | "w" | "cluster" => qubits,
            "bell" | "phi+" | "phi-" | "psi+" | "psi-" => Some(2),
            label => Some(if Self::is_name(label) { label.len() } else { 1 }),
        };
        let no_size = || Error::input(format!("the state {name} needs a number of qubits"));
        let own = own.ok_or_else(no_size)?;
        (own > most)
            .then(|| Self::named_chain(&name, own))
            .flatten()
            .unwrap_or_else(|| Self::named(&name, own))
    }
}

impl Process {
    /// The gate called `name` on so many qubits, as in [`Process::named`], or else the one in the file of that name.
    ///
    /// Without `qubits`, a name has its own number.
    ///
    /// # Errors
    /// If there is neither, or as [`Process::read`].
    pub fn named_or_read(name: impl AsRef<Path>, qubits: Option<usize>) -> Result<Self> {
        let (path, name) = (name.as_ref(), name.as_ref().to_string_lossy());
        let own = crate::gate::named(&name, 1).map(|unitary| unitary.nrows().ilog2() as usize);
        let is_file = own.is_none() && (path.exists() || name.contains(['.', MAIN_SEPARATOR]));
        if is_file { Self::read(path) } else { Self::named(&name, qubits.or(own).unwrap_or(1)) }
    }
}
