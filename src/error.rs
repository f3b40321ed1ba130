//! The error type of the whole crate.

use std::fmt;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Who can mend an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The data or the options are wrong, or ask for more than a limit allows.
    Input,
    /// The system refused, as when an output cannot be written.
    System,
    /// A computation broke down.
    Numerical,
}

/// What went wrong: the place, the cause and, where there is one, the way out.
#[derive(Clone, Debug, thiserror::Error)]
pub struct Error {
    kind: ErrorKind,
    place: Option<String>,
    cause: String,
    hint: Option<String>,
}

impl Error {
    fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self { kind, place: None, cause: cause.into(), hint: None }
    }

    pub(crate) fn input(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, cause)
    }

    pub(crate) fn system(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::System, cause)
    }

    pub(crate) fn numerical(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Numerical, cause)
    }

    /// Names the place. Callers add theirs in front, so `line 3` becomes `run.csv line 3`.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.place = Some(match self.place {
            Some(inner) => format!("{place} {inner}"),
            None => place.to_string(),
        });
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Who can mend it.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What to try next.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Some(place) => write!(f, "{place}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

/// Input text as it appears in a message: quoted, escaped and cut to a readable length.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 48;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
