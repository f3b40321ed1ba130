//! Parses JSON, and what Python prints or a person types in its place. Nothing is evaluated.

use std::borrow::Cow;

use super::{Entry, Node, Value};
use crate::error::{Error, Result, quoted};
use crate::io::words::number::complex;
use crate::limits::{self, MAX_DEPTH};

/// Calls that only wrap their first argument, such as `np.array([1, 2])`.
const WRAPPERS: [&str; 16] = [
    "array",
    "asarray",
    "matrix",
    "tensor",
    "Counter",
    "Counts",
    "dict",
    "OrderedDict",
    "int32",
    "int64",
    "uint64",
    "float32",
    "float64",
    "complex64",
    "complex128",
    "str_",
];

pub(crate) struct Parser<'a> {
    text: &'a str,
    at: usize,
    line: u32,
    line_start: usize,
    /// Whether blanks may stand for commas, as NumPy prints arrays.
    pub spaced_lists: bool,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Result<Self> {
        let nodes = memchr::memchr3_iter(b',', b'[', b' ', text.as_bytes()).count().min(text.len() / 2);
        limits::check_memory("reading the file", 16.0 * nodes as f64 + 2.0 * text.len() as f64)?;
        Ok(Self { text, at: 0, line: 1, line_start: 0, spaced_lists: false })
    }

    /// The whole text: one value, or a list of the objects that follow each other.
    pub fn document(mut self) -> Result<Node<'a>> {
        let first = self.value(0)?;
        if self.peek().is_none() {
            return Ok(first);
        }
        let mut all = vec![first];
        while self.peek().is_some() {
            self.eat(b',');
            if !matches!(self.peek(), Some(b'{' | b'[')) {
                return Err(self.unexpected("the end of the file"));
            }
            all.push(self.value(0)?);
        }
        Ok(Node { line: 1, column: 1, value: Value::List(all.into()) })
    }

    /// The next statement `name = value`, past any imports and section titles.
    pub fn assignment(&mut self) -> Result<Option<Entry<'a>>> {
        while self.peek().is_some() {
            let rest = self.rest();
            let end = rest.find(['=', '\n', '\r']).unwrap_or(rest.len());
            if rest[end..].starts_with('=') {
                self.at += end + 1;
                let value = self.value(0)?;
                self.eat(b';');
                return Ok(Some((rest[..end].trim().into(), value)));
            }
            if !["import ", "from ", "["].iter().any(|start| rest.starts_with(start)) {
                return Err(self.unexpected("a line such as name = value"));
            }
            self.at += end;
        }
        Ok(None)
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The next byte that is not blank or part of a comment.
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.text.as_bytes()[self.at..] {
                [b' ' | b'\t', ..] | [b'\r', b'\n', ..] => self.at += 1,
                [b'\n' | b'\r', ..] => {
                    self.at += 1;
                    (self.line, self.line_start) = (self.line.saturating_add(1), self.at);
                }
                [0xc2, 0xa0, ..] => self.at += 2,
                [b'#', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => {
                    self.at += self.rest().find(['\n', '\r']).unwrap_or(self.rest().len())
                }
                [next, ..] => return Some(next),
                [] => return None,
            }
        }
    }

    fn eat(&mut self, mark: u8) -> bool {
        let found = self.peek() == Some(mark);
        self.at += usize::from(found);
        found
    }

    fn here(&self) -> Node<'a> {
        Node { line: self.line, column: (self.at - self.line_start + 1) as u32, value: Value::Null }
    }

    fn unexpected(&self, wanted: &str) -> Error {
        match self.rest().split(['\n', '\r']).next().unwrap_or_default() {
            _ if self.rest().is_empty() => {
                self.here().error(format!("the file is cut off: expected {wanted}"))
            }
            found => self.here().error(format!("expected {wanted}, but found {}", quoted(found))),
        }
    }

    fn value(&mut self, depth: usize) -> Result<Node<'a>> {
        let (first, place) = (self.peek(), self.here());
        if depth >= MAX_DEPTH && matches!(first, Some(b'{' | b'[' | b'(')) {
            return Err(place.error(format!("the nesting is over the limit of {MAX_DEPTH} levels")));
        }
        let value = match first {
            Some(b'{') => Value::Map(self.items(b'}', |parser| parser.entry(depth + 1))?.into()),
            Some(b'[') => Value::List(self.items(b']', |parser| parser.value(depth + 1))?.into()),
            Some(b'(') => {
                let mut items = self.items(b')', |parser| parser.value(depth + 1))?;
                let is_tuple = items.len() != 1 || self.text[..self.at - 1].trim_end().ends_with(',');
                if is_tuple { Value::List(items.into()) } else { items.remove(0).value }
            }
            Some(quote @ (b'"' | b'\'')) => Value::Text(self.string(quote)?),
            _ => self.plain(depth)?,
        };
        Ok(Node { value, ..place })
    }

    /// What stands between the bracket that comes next and `close`.
    fn items<T>(&mut self, close: u8, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.at += 1;
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(b',') && self.peek() != Some(close) && !(self.spaced_lists && close == b']') {
                return Err(self.unexpected(&format!("a comma or {}", char::from(close))));
            }
        }
        Ok(items)
    }

    fn entry(&mut self, depth: usize) -> Result<Entry<'a>> {
        let start = self.at;
        // A number or a tuple is kept as it is written.
        let key = match self.value(depth)?.value {
            Value::Text(text) => text,
            _ => {
                let written = &self.text[start..self.at];
                written
                    .strip_prefix("np.")
                    .and_then(|call| Some(&call[call.find('(')?..]))
                    .unwrap_or(written)
                    .into()
            }
        };
        if !self.eat(b':') {
            return Err(self.unexpected("a colon"));
        }
        Ok((key, self.value(depth)?))
    }

    fn string(&mut self, quote: u8) -> Result<Cow<'a, str>> {
        let rest = self.rest();
        let (mut end, mut escaped) = (1, false);
        loop {
            match rest.as_bytes()[end..] {
                [b'\\', next, ..] if next != b'\n' => (end, escaped) = (end + 2, true),
                [mark, ..] if mark == quote => break,
                [b'\n' | b'\r', ..] => {
                    return Err(self.here().error("the quotes are not closed on this line"));
                }
                [_, ..] => end += 1,
                [] => return Err(self.here().error("the file is cut off within quotes")),
            }
        }
        self.at += end + 1;
        // Escapes that JSON lacks occur only in remarks, and are left as they are.
        let unescaped = escaped.then(|| serde_json::from_str::<String>(&rest[..=end]).ok()).flatten();
        Ok(unescaped.map_or(rest[1..end].into(), Cow::Owned))
    }

    /// A number, a constant or a call.
    fn plain(&mut self, depth: usize) -> Result<Value<'a>> {
        let word = word(self.rest());
        if let Ok(real) = word.parse::<f64>() {
            self.at += word.len();
            return Ok(self
                .imaginary_part()
                .map_or(Value::Number(real), |im| Value::Complex(crate::linalg::C64::new(real, im))));
        }
        let value = match word {
            "null" | "None" => Value::Null,
            "true" | "True" => Value::Bool(true),
            "false" | "False" => Value::Bool(false),
            _ if word.rsplit('.').next().is_some_and(|name| WRAPPERS.contains(&name)) => {
                return self.call(word, depth);
            }
            _ => Value::Complex(
                complex(word).ok_or_else(|| self.unexpected("a number, a string, a list or an object"))?,
            ),
        };
        self.at += word.len();
        Ok(value)
    }

    /// The rest of `0.5 + 0.5j`.
    fn imaginary_part(&mut self) -> Option<f64> {
        let signed = self.rest().trim_start_matches(' ');
        let digits = signed.strip_prefix(['+', '-'])?.trim_start_matches(' ');
        let size: f64 = word(digits).strip_suffix(['j', 'i'])?.parse().ok()?;
        self.at = self.text.len() - digits.len() + word(digits).len();
        Some(if signed.starts_with('-') { -size } else { size })
    }

    fn call(&mut self, name: &str, depth: usize) -> Result<Value<'a>> {
        self.at += name.len();
        if depth >= MAX_DEPTH || !self.eat(b'(') {
            return Err(self.unexpected("a list"));
        }
        let value = self.value(depth + 1)?.value;
        if self.eat(b',') && self.peek().is_some() && self.rest().starts_with("dtype=") {
            self.at += "dtype=".len();
            self.at += word(self.rest()).len();
        }
        if !self.eat(b')') {
            return Err(self.unexpected(")"));
        }
        Ok(value)
    }
}

fn word(text: &str) -> &str {
    let is_part = |mark: u8| mark.is_ascii_alphanumeric() || matches!(mark, b'.' | b'+' | b'-' | b'_');
    &text[..text.bytes().position(|mark| !is_part(mark)).unwrap_or(text.len())]
}
