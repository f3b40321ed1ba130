//! The library's conf files: assignments in Python, JavaScript or TOML, which are parsed and never run.

use crate::error::Result;
use crate::io::container::literal::{Node, Parser, Value};
use crate::io::layout::Reading;
use crate::io::layout::mixture::Unused;
use crate::io::words::names::key;

/// Assignments: each name in lower case and without `conf` or punctuation, the name as written, and the value.
#[derive(Default)]
pub(crate) struct Conf<'a>(Vec<(String, String, Node<'a>)>);

/// The names assigned in the first lines of a text.
fn assigned(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.split(['\n', '\r']).filter(|line| !line.is_empty()).take(200);
    lines.filter_map(|line| Some(line.split_once('=')?.0.trim()))
}

pub(crate) fn has_data(text: &str) -> bool {
    assigned(text).any(|name| name == "tomo_input")
}

/// What only chooses the library's own method and output.
#[rustfmt::skip]
const METHODS: [&str; 16] = [
    "method", "bellstate", "getbellsettings", "doerrorestimation", "dodriftcorrection", "doaccidentalcorrection",
    "usederivative", "rhostart", "startingmatrix", "beta", "minimizerkwargs", "ftol", "gtol", "xtol", "maxfev", "savepath",
];

pub(crate) fn has_conf(text: &str) -> bool {
    let is_toml = || Conf::parse(text).is_ok();
    let mut names = assigned(text);
    names.any(|name| name.starts_with("conf[") || name.starts_with("conf."))
        || assigned(text).any(|name| METHODS.contains(&key(name).as_str())) && is_toml()
}

impl<'a> Conf<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let (mut parser, mut all) = (Parser::new(text)?, Vec::new());
        parser.spaced_lists = true;
        while let Some((name, value)) = parser
            .assignment()
            .map_err(|error| error.with_hint("write plain numbers: the file is never run"))?
        {
            let plain = name
                .strip_prefix("conf")
                .filter(|rest| rest.starts_with(['[', '.']))
                .map_or(&*name, |rest| &rest[1..]);
            all.push((key(plain), name.to_string(), value));
        }
        Ok(Self(all))
    }

    pub(super) fn get(&self, name: &str) -> Option<&Node<'a>> {
        self.0.iter().rev().find(|entry| entry.0 == name).map(|entry| &entry.2)
    }

    /// The warnings about assignments that are neither `read` nor about the method.
    pub(super) fn unused(&self, read: &[&str], reading: &Reading) -> Vec<String> {
        let is_known = |name: &str| {
            read.contains(&name) || METHODS.contains(&name) || ["nqubits", "ndetectors"].contains(&name)
        };
        let unknown = self.0.iter().filter(|entry| !is_known(&entry.0) && !reading.passes_over(&entry.1));
        unknown
            .map(|entry| {
                Unused { noun: "setting", name: &entry.1, is_firm: false }
                    .warning("may describe the detectors")
            })
            .collect()
    }

    pub(super) fn flag(&self, name: &str) -> Result<Option<bool>> {
        let read = |node: &Node| match (&node.value, node.text().map(str::to_lowercase).as_deref()) {
            (Value::Bool(flag), _) => Ok(*flag),
            (Value::Number(1.0), _) | (_, Some("yes" | "y" | "true" | "t")) => Ok(true),
            (Value::Number(0.0), _) | (_, Some("no" | "n" | "false" | "f")) => Ok(false),
            _ => Err(node.expected("'yes' or 'no'").at("conf")),
        };
        self.get(name).map(read).transpose()
    }
}
