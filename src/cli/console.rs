//! Results go to standard output; warnings and errors to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use crate::assess::{Summary, Warning};
use crate::error::{Error, Result};
use crate::report::numbers::printable;

/// Prints a line. A reader that has left, as `head` does, is no failure.
pub(super) fn print(text: &str) -> Result<()> {
    let mut output = io::stdout().lock();
    match writeln!(output, "{text}").and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::system(error.to_string()).at("standard output"))
        }
        _ => Ok(()),
    }
}

/// Prints `value` for a person, or as JSON.
pub(super) fn result(value: &(impl Display + serde::Serialize), json: bool) -> Result<()> {
    match json {
        true => {
            print(&serde_json::to_string_pretty(value).map_err(|error| Error::system(error.to_string()))?)
        }
        false => print(&value.to_string()),
    }
}

pub(super) fn summary(summary: &Summary, json: bool) -> Result<()> {
    findings(summary, &summary.warnings, json)
}

/// Prints `value`, and then its warnings in full.
pub(super) fn findings(
    value: &(impl Display + serde::Serialize),
    warnings: &[Warning],
    json: bool,
) -> Result<()> {
    let printed = result(value, json);
    for warning in warnings {
        remark("warning", &format!("{} [{}]", warning.message, warning.code));
    }
    printed
}

/// Says what a new file holds.
pub(super) fn wrote(path: &Path, content: &impl Display) -> Result<()> {
    print(&printable(&format!("Wrote {}: {content}", path.display())))
}

pub(super) fn error(error: &Error) {
    remark("error", &error.to_string());
    if let Some(hint) = error.hint() {
        remark("hint", hint);
    }
}

/// One line such as `warning: …` on standard error.
pub(super) fn remark(kind: &str, text: &str) {
    // If standard error is closed, there is nowhere to say so.
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(text));
}
