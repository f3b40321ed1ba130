//! From bytes to text, whatever the encoding.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::limits::MAX_LINE;

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and otherwise Windows-1252.
///
/// Labels and numbers are ASCII, so a wrong guess at a code page can only garble titles.
pub(crate) fn decode(mut bytes: Vec<u8>) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [1..=255, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, _, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    bytes.drain(..mark);
    let mut text = if encoding == UTF_8 {
        String::from_utf8(bytes)
            .unwrap_or_else(|error| WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned())
    } else {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        text.ok_or_else(|| Error::input("the UTF-16 text is cut off or damaged"))?.into_owned()
    };
    // DOS ends a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    if let Some(zero) = memchr::memchr(0, text.as_bytes()) {
        return Err(Error::input("there is a zero byte, so the file is damaged or is not text")
            .at(format!("line {}", line_at(&text, zero)))
            .with_hint("text must be in UTF-8, UTF-16 or Windows-1252"));
    }
    if text.trim().is_empty() {
        return Err(Error::input("the file is empty").at("line 1"));
    }
    Ok(text)
}

/// The number of the line that holds the byte at `offset`.
pub(crate) fn line_at(text: &str, offset: usize) -> usize {
    1 + line_ends(&text.as_bytes()[..offset])
}

/// How many of LF, CR and CR LF there are.
pub(crate) fn line_ends(bytes: &[u8]) -> usize {
    memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n")).count()
}

/// Watches the length of lines while a file comes in, in pieces shorter than the limit.
#[derive(Default)]
pub(crate) struct LineGuard {
    length: usize,
    lines: usize,
}

impl LineGuard {
    pub fn feed(&mut self, piece: &[u8]) -> Result<()> {
        self.length += memchr::memchr2(b'\n', b'\r', piece).unwrap_or(piece.len());
        if self.length > MAX_LINE {
            return Err(Error::input(format!("the line is over the limit of {} MiB", MAX_LINE >> 20))
                .at(format!("line {}", self.lines + 1))
                .with_hint("write a row a line, indent JSON, or use HDF5"));
        }
        if let Some(last) = memchr::memrchr2(b'\n', b'\r', piece) {
            self.length = piece.len() - last - 1;
            self.lines += memchr::memchr_iter(b'\n', piece).count();
        }
        Ok(())
    }
}
