//! JSON and Python literals, as a tree that knows its lines and keeps repeated keys.

mod parse;

use std::borrow::Cow;

use crate::error::{Error, Result, listing, quoted};
use crate::io::words::names::{Names, key};
use crate::linalg::C64;
pub(crate) use parse::Parser;

pub(crate) struct Node<'a> {
    line: u32,
    column: u32,
    pub value: Value<'a>,
}

pub(crate) enum Value<'a> {
    Null,
    Bool(bool),
    Number(f64),
    Complex(C64),
    Text(Cow<'a, str>),
    List(Box<[Node<'a>]>),
    Map(Box<[Entry<'a>]>),
}

pub(crate) type Entry<'a> = (Cow<'a, str>, Node<'a>);

impl<'a> Node<'a> {
    pub fn at(&self, error: Error) -> Error {
        error.at(format!("line {} column {}", self.line, self.column))
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.at(Error::input(cause))
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match &self.value {
            Value::Null => "null".into(),
            Value::Bool(flag) => flag.to_string(),
            Value::Number(number) => format!("{number:?}"),
            Value::Complex(number) => number.to_string(),
            Value::Text(text) => quoted(text),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Map(_) => "an object".into(),
        };
        self.error(format!("expected {what}, but found {found}"))
    }

    /// The entries of an object. Anything else has none.
    pub fn entries(&self) -> &[Entry<'a>] {
        match &self.value {
            Value::Map(entries) => entries,
            _ => &[],
        }
    }

    /// The entry with exactly this key, unless it is null.
    pub fn get(&self, name: &str) -> Option<&Self> {
        self.entries()
            .iter()
            .find(|(key, node)| key == name && !matches!(node.value, Value::Null))
            .map(|entry| &entry.1)
    }

    /// The entry with the first of these names, in any case and punctuation, that is `wanted`.
    pub fn find(&self, names: Names, wanted: impl Fn(&Self) -> bool) -> Option<&Self> {
        let rank = |name: &str| {
            let name = name.starts_with(char::is_alphabetic).then(|| key(name))?;
            names.iter().position(|known| *known == name)
        };
        let ranked = self.entries().iter().filter(|entry| wanted(&entry.1));
        ranked
            .filter_map(|(name, node)| Some((rank(name)?, node)))
            .min_by_key(|found| found.0)
            .map(|found| found.1)
    }

    pub fn require(&self, name: &str) -> Result<&Self> {
        self.get(name).ok_or_else(|| self.error(format!("the key {name} is missing among {}", self.keys())))
    }

    pub fn is_true(&self) -> bool {
        matches!(self.value, Value::Bool(true))
    }

    /// The names of its entries, for a message.
    pub fn keys(&self) -> String {
        listing(self.entries().iter().map(|(name, _)| quoted(name)))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.value, Value::List(_))
    }

    pub fn is_map(&self) -> bool {
        matches!(self.value, Value::Map(_))
    }

    pub fn is_nested(&self) -> bool {
        self.is_list() || self.is_map()
    }

    pub fn is_number(&self) -> bool {
        self.number().is_ok()
    }

    pub fn list(&self) -> Result<&[Self]> {
        match &self.value {
            Value::List(items) => Ok(items),
            _ => Err(self.expected("a list")),
        }
    }

    /// Each item of a list, as `read` gives it.
    pub fn each<'n, T>(&'n self, read: impl FnMut(&'n Self) -> Result<T>) -> Result<Vec<T>> {
        self.list()?.iter().map(read).collect()
    }

    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// A finite number, also in quotes.
    pub fn complex(&self) -> Result<C64> {
        let number = match &self.value {
            Value::Number(number) => Some(number.into()),
            Value::Complex(number) => Some(*number),
            Value::Text(text) => text.replace([' ', '(', ')'], "").parse().ok(),
            _ => None,
        };
        number.filter(|number: &C64| number.is_finite()).ok_or_else(|| self.expected("a finite number"))
    }

    pub fn number(&self) -> Result<f64> {
        match self.complex()? {
            number if number.im.abs() < 1e-12 => Ok(number.re),
            _ => Err(self.expected("a real number")),
        }
    }

    pub fn index(&self) -> Result<usize> {
        let whole = crate::io::words::number::whole(self.number()?, "number");
        whole.map(|whole| whole as usize).map_err(|error| self.at(error))
    }
}
