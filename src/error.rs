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
///
/// `Display` leaves out the [hint](Self::hint). A flag that either names, such as `--device-qubits`, is the field of that name
/// in [`Options`](crate::Options) or [`ReadOptions`](crate::ReadOptions).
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

    /// Gives it this hint, unless it has one.
    pub(crate) fn or_hint(mut self, hint: impl FnOnce() -> String) -> Self {
        self.hint.get_or_insert_with(hint);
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

/// The first of some items between commas, for a message.
pub(crate) fn listing(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    const MOST: usize = 16;
    let mut items = items.into_iter();
    let shown = items.by_ref().take(MOST).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Text as one word of a POSIX shell, for a command that a person may paste.
pub(crate) fn shell_word(word: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_+./,:=@%".contains(&byte);
    if !word.is_empty() && word.bytes().all(plain) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
