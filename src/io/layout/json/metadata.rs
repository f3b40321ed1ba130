//! What an object says about its experiment, itself or under a key such as `metadata`.

use std::borrow::Cow;

use super::labels::label_of;
use super::{CONTENT, braket, qiskit, sampler, unwrapped};
use crate::error::Result;
use crate::io::container::literal::{Node, Value};
use crate::io::layout::Reading;
use crate::io::layout::facts::may_be_listed;
use crate::io::words::labels::order_named;
use crate::io::words::names::{self, Names};
use crate::io::words::number::Exact;
use crate::pauli::QubitOrder;

/// An object, and those within it that describe its experiment.
pub(super) fn described<'n>(node: &'n Node<'n>) -> impl Iterator<Item = &'n Node<'n>> {
    const AROUND: Names = &[
        "metadata",
        "meta",
        "info",
        "config",
        "parameters",
        "params",
        "experiment",
        "settings",
        "acquisition",
        "sweep",
    ];
    let within =
        node.entries().iter().filter(|(name, entry)| entry.is_map() && AROUND.contains(&name.as_ref()));
    std::iter::once(node).chain(within.map(|entry| &entry.1))
}

/// A value as text: a fact, or the name of a group.
pub(super) fn written(node: &Node) -> String {
    match &unwrapped(node).value {
        Value::Null | Value::Map(_) => "null".into(),
        Value::Bool(flag) => flag.to_string(),
        Value::Number(number) => Exact(*number).to_string(),
        Value::Complex(number) => number.to_string(),
        Value::Text(text) => text.to_string(),
        Value::List(items) => items.iter().take(4096).map(written).collect::<Vec<_>>().join(" "),
    }
}

/// Takes the facts that the outermost object states. A long one is a list of groups, and has none.
pub(super) fn learn(root: &Node, reading: &Reading) {
    let entries = described(root).flat_map(Node::entries).take(1000);
    // Other lists may be the data themselves, and long.
    for (name, value) in entries.filter(|(name, value)| !value.is_list() || may_be_listed(name)) {
        let text = written(value);
        reading.facts.borrow_mut().learn(name, &if value.is_list() { format!("[{text}]") } else { text });
    }
}

/// The setting that a record names, itself or in its metadata. A framework's record is left to its own reader.
pub(super) fn label_in<'n>(node: &'n Node<'n>) -> Option<Cow<'n, str>> {
    let is_framework = qiskit::is_record(node) || sampler::is_result(node) || braket::is_result(node);
    let around = described(node).take(if is_framework { 1 } else { usize::MAX });
    // A sweep or a list of settings may hold the records themselves.
    let is_beside =
        |inner: &&Node| std::ptr::eq(*inner, node) || inner.find(CONTENT, Node::is_nested).is_none();
    around
        .filter(is_beside)
        .find_map(|node| node.find(names::BASIS, |node| label_of(node).is_some()).and_then(label_of))
}

/// The shots that an object states for each setting within it. A total is one only if it `is_one` setting.
pub(super) fn shots_in<'n>(node: &'n Node<'n>, is_one: bool) -> Option<&'n Node<'n>> {
    let is_total = |shots: &Node| {
        let own = node.entries().iter().find(|entry| std::ptr::eq(&entry.1, shots));
        own.is_some_and(|(name, _)| name.to_lowercase().contains("total"))
    };
    node.find(names::SHOTS, |shots| !shots.is_nested() && shots.is_number())
        .filter(|shots| is_one || !is_total(shots))
}

/// The order of the qubits. A list under that name is the qubits themselves.
pub(super) fn order_in(root: &Node) -> Result<QubitOrder> {
    let is_order = |order: &&Node| order.text().is_some_and(|order| order.ends_with("-first"));
    let within = || described(root).find_map(|node| node.get("qubit_order").filter(is_order));
    match root.get("qubit_order").filter(|order| !order.is_list()).or_else(within) {
        Some(node) => order_named(&written(node)).map_err(|error| node.at(error)),
        None => Ok(QubitOrder::default()),
    }
}
