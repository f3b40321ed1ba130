//! The groups that a key makes, and the keys that were not used.

use super::labels::{is_label, label_of, side_by_side, spelled};
use super::metadata::written;
use super::{CONTENT, File, braket, content, qiskit, sampler, unwrapped};
use crate::error::{Result, listing, quoted};
use crate::io::Format;
use crate::io::container::literal::{Node, Value};
use crate::io::layout::mixture::Unused;
use crate::io::layout::{Grouping, Reading};
use crate::io::words::names::{self, key};
use crate::measurement::Measurements;

/// The most keys by which the data are split to compare them.
const TRIED: usize = 24;

/// A node, with what the objects around it say.
#[derive(Clone)]
pub(super) struct Part<'n> {
    pub node: &'n Node<'n>,
    pub label: Option<String>,
    pub shots: Option<f64>,
}

impl<'n> Part<'n> {
    pub fn whole(node: &'n Node<'n>) -> Self {
        Self { node: unwrapped(node), label: None, shots: None }
    }

    /// Makes the parts of nodes within it.
    fn inner(&self) -> impl Fn(&'n Node<'n>, Option<String>) -> Self + use<'n> {
        let own = super::metadata::label_in(self.node);
        let outer = own.map(String::from).or_else(|| self.label.clone());
        let shots = super::metadata::shots_in(self.node, outer.is_some())
            .and_then(|shots| shots.number().ok())
            .or(self.shots);
        move |node, label| Self { node: unwrapped(node), label: label.or_else(|| outer.clone()), shots }
    }

    /// The parts within it, and whether each must hold results.
    fn children(&self) -> Vec<(Self, bool)> {
        let (node, inner) = (self.node, self.inner());
        if let Some((labels, contents)) = side_by_side(node) {
            return labels
                .iter()
                .zip(contents)
                .map(|(label, node)| (inner(node, label_of(label).map(String::from)), true))
                .collect();
        }
        if node.get("cirq_type").is_some()
            || braket::is_result(node)
            || sampler::is_result(node)
            || qiskit::is_record(node)
        {
            return Vec::new();
        }
        let entries =
            node.entries().iter().filter(|(name, entry)| entry.is_nested() && !name.contains("metadata"));
        let entries = entries.map(|(name, entry)| {
            (inner(entry, is_label(name).then(|| spelled(name).into())), is_label(name))
        });
        let items = node.list().ok().filter(|items| super::counts::holds_objects(items)).unwrap_or_default();
        entries.chain(items.iter().map(|item| (inner(item, None), true))).collect()
    }

    /// Adds its pieces to the groups of a key. False if it has no such key.
    fn sort(&self, by: &str, all: &mut Grouping<Self>) -> bool {
        let Some((_, value)) = tags(self.node).find(|(name, _)| *name == by || key(name) == key(by)) else {
            let children = self.children();
            let strays: Vec<_> = children.iter().filter(|child| !child.0.sort(by, all)).collect();
            let is_found = strays.len() < children.len();
            strays
                .into_iter()
                .filter(|stray| is_found && stray.1)
                .for_each(|stray| all.add("(none)", stray.0.clone()));
            return is_found;
        };
        let beside = self.node.find(CONTENT, Node::is_list).filter(|_| !qiskit::is_record(self.node));
        match (&value.value, beside.and_then(|list| list.list().ok())) {
            (Value::Map(_), _) => self.inner()(value, None).sort_by_place(all),
            (Value::List(names), Some(items))
                if names.len() == items.len() && items.iter().all(Node::is_nested) =>
            {
                let (inner, labels) = (self.inner(), side_by_side(self.node).map(|both| both.0));
                for (at, (name, item)) in names.iter().zip(items).enumerate() {
                    all.add(
                        &written(name),
                        inner(item, labels.and_then(|labels| label_of(&labels[at])).map(String::from)),
                    );
                }
            }
            _ => all.add(&written(value), self.clone()),
        }
        true
    }

    /// Makes a group of each of its entries or items.
    fn sort_by_place(&self, all: &mut Grouping<Self>) {
        let inner = self.inner();
        for (name, entry) in
            self.node.entries().iter().filter(|(name, entry)| entry.is_nested() && !name.contains("metadata"))
        {
            all.add(name, inner(entry, None));
        }
        self.node
            .list()
            .into_iter()
            .flatten()
            .enumerate()
            .for_each(|(at, item)| all.add(&at.to_string(), inner(item, None)));
    }
}

/// The entries that may describe a record: its own, those of its metadata, and Cirq's parameters.
fn tags<'n>(node: &'n Node<'n>) -> impl Iterator<Item = (&'n str, &'n Node<'n>)> {
    let metadata = node.get("header").unwrap_or(node).get("metadata");
    let within = metadata.and_then(|metadata| {
        metadata.get("circuit_metadata").or_else(|| Some(qiskit::innermost(metadata).ok()?.0))
    });
    let is_flat =
        |inner: &&Node| inner.get("cirq_type").is_none() && inner.find(CONTENT, Node::is_nested).is_none();
    let around = super::metadata::described(node).skip(1).filter(is_flat);
    let entries = [Some(node), metadata, within].into_iter().flatten().chain(around).flat_map(Node::entries);
    let pairs =
        node.get("params").and_then(|params| params.get("param_dict")?.list().ok()).unwrap_or_default();
    let parameters = pairs.iter().filter_map(|pair| match pair.list().ok()? {
        [name, value] => Some((name.get("name").unwrap_or(name).text()?, value)),
        _ => None,
    });
    entries
        .map(|(name, value)| (name.as_ref(), value))
        .chain(parameters)
        .filter(|(name, _)| name.starts_with(char::is_alphabetic))
}

/// The groups under a key, or under several between commas. `key` and `index` are the outermost entries.
pub(super) fn split<'n>(parts: &[Part<'n>], by: &str) -> Vec<(String, Vec<Part<'n>>)> {
    let mut all = Grouping::default();
    if by == qiskit::CONDITION {
        return all.groups;
    }
    let strays: Vec<_> = parts.iter().filter(|part| !part.sort(by, &mut all)).collect();
    match (by.split_once(','), parts) {
        _ if strays.len() < parts.len() => {
            strays.into_iter().for_each(|stray| all.add("(none)", stray.clone()))
        }
        (None, [only]) if by == "key" || by == "index" => {
            only.inner()(content(only.node), None).sort_by_place(&mut all)
        }
        (Some((first, rest)), _) => {
            let within = |(outer, parts): (String, Vec<_>)| {
                let inner = split(&parts, rest);
                let inner = if inner.is_empty() { vec![("(none)".into(), parts)] } else { inner };
                inner.into_iter().map(move |(name, parts)| (format!("{outer}, {name}"), parts))
            };
            let outer = if split(parts, rest).is_empty() { Vec::new() } else { split(parts, first) };
            return outer.into_iter().flat_map(within).collect();
        }
        _ => {}
    }
    all.groups
}

/// The keys of the first and the last record at each level that no reader knows, each with one of its values.
fn unknown<'n>(part: &Part<'n>, found: &mut Vec<(&'n str, &'n Node<'n>)>) {
    const OWN: [&str; 13] = [
        "p_idx",
        "m_idx",
        "clbits",
        "cond_clbits",
        "metadata",
        "circuit_metadata",
        "composite_metadata",
        "header",
        "rhofit",
        "params",
        "cirq_type",
        "qubit_order",
        "state_label",
    ];
    let is_known = |name: &str| {
        let is_named =
            [CONTENT, names::SHOTS, names::VALUE].iter().any(|all| all.contains(&key(name).as_str()));
        is_named
            || is_label(name)
            || OWN.contains(&name)
            || !name.contains(char::is_lowercase)
                && name.chars().all(|port| "TR".contains(port))
                && name.len() > 1
    };
    for (name, value) in tags(part.node).take(256) {
        let is_basis = names::BASIS.contains(&key(name).as_str()) && label_of(value).is_some();
        if !is_known(name) && !is_basis && !found.iter().any(|known| known.0 == name) {
            found.push((name, value));
        }
    }
    let (children, has_content) = (part.children(), part.node.find(CONTENT, Node::is_nested).is_some());
    let is_wrapper = children.len() == 1 && !has_content;
    let holds_results = |(child, is_result): &(Part, bool)| {
        *is_result
            || is_wrapper
            || part
                .node
                .find(CONTENT, Node::is_nested)
                .is_some_and(|node| std::ptr::eq(unwrapped(node), child.node))
    };
    let children: Vec<_> = children.into_iter().filter(holds_results).collect();
    children
        .first()
        .into_iter()
        .chain(children.last().filter(|_| children.len() > 1 && found.len() < 64))
        .for_each(|child| unknown(&child.0, found));
}

/// The keys that `--by` could name.
pub(super) fn keys(root: &Node) -> String {
    let mut found = Vec::new();
    unknown(&Part::whole(root), &mut found);
    let outermost = std::iter::once("and key stands for the outermost entries".to_owned());
    listing(
        found
            .iter()
            .take(12)
            .map(|entry| quoted(entry.0))
            .chain(found.is_empty().then(|| "those of the results".into()))
            .chain(outermost),
    )
}

fn doubt(name: &str, value: &Node, varies: bool, knows_noise: bool) -> Option<String> {
    let is_empty =
        ["", "0", "null", "false"].contains(&written(value).as_str()) && value.entries().is_empty();
    Unused { noun: "key", name, is_firm: true }.doubt(varies, knows_noise).filter(|_| varies || !is_empty)
}

/// The warnings about the keys that stand beside a table.
pub(super) fn doubts_beside(root: &Node, reading: &Reading) -> Vec<String> {
    let is_wrapper = !std::ptr::eq(content(root), root);
    let beside = root
        .entries()
        .iter()
        .filter(|(name, value)| (is_wrapper || !value.is_nested()) && !reading.passes_over(name));
    beside.filter_map(|(name, value)| doubt(name, value, false, false)).collect()
}

impl<'n> File<'n> {
    /// Refuses or warns where a key that was not used could change the result.
    pub(super) fn account(&self, parts: &[Part<'n>], data: &mut Measurements) -> Result<()> {
        let mut found = Vec::new();
        parts.first().into_iter().chain(parts.last()).for_each(|part| unknown(part, &mut found));
        found.retain(|(name, _)| !self.reading.passes_over(name));
        let settings = data.settings();
        let (knows_noise, mut is_compared) = (!data.nature().has_likelihood, false);
        for (at, (name, value)) in found.into_iter().enumerate() {
            let groups = if at < TRIED && !value.is_map() { split(parts, name) } else { Vec::new() };
            let unused = Unused { noun: "key", name, is_firm: true };
            if unused.compare(&mut data.ignored, settings, self.reading, &groups, |parts| {
                self.measurements(parts)
            })? {
                is_compared = true;
            } else if self.format.get() == Format::Json {
                data.ignored.extend(doubt(name, value, groups.len() > 1, knows_noise));
            }
        }
        // A list may hold whole experiments, with nothing to name them by.
        if matches!(parts, [only] if content(only.node).is_list())
            && !is_compared
            && !self.reading.passes_over("index")
        {
            let unused = Unused { noun: "key", name: "index", is_firm: true };
            unused.compare(&mut data.ignored, settings, self.reading, &split(parts, "index"), |parts| {
                self.measurements(parts)
            })?;
        }
        Ok(())
    }
}
