//! Amazon Braket's task results: `results.json`, or the fields of the SDK's result.
//!
//! A shot has one bit for each of `measuredQubits`, in that order.

use super::CONTENT;
use super::collect::Found;
use super::counts::{bits_of, holds_objects};
use super::labels::is_label;
use crate::error::{Result, quoted};
use crate::io::Format;
use crate::io::container::literal::Node;

fn measured<'n>(result: &'n Node<'n>) -> Option<&'n Node<'n>> {
    result.find(&["measuredqubits"], Node::is_list)
}

pub(super) fn is_result(node: &Node) -> bool {
    let has_labels =
        |node: &Node| node.entries().iter().any(|entry| entry.1.is_nested() && is_label(&entry.0));
    let holds_several = || {
        has_labels(node)
            || node
                .find(CONTENT, |inner| has_labels(inner) || inner.list().is_ok_and(holds_objects))
                .is_some()
    };
    measured(node).is_some() && !holds_several() || node.get("braketSchemaHeader").is_some()
}

impl<'n> Found<'_, 'n> {
    pub(super) fn braket(&mut self, result: &'n Node<'n>, label: Option<&str>) -> Result<()> {
        self.format = Format::Braket;
        let no_shots = || result.error("the result has no measurements").with_hint("run the task with shots");
        let qubits = measured(result).ok_or_else(no_shots)?.each(Node::index)?;
        if *self.numbers.get_or_insert_with(|| qubits.clone()) != qubits {
            return Err(result
                .error("the result measures other qubits than those before it, or in another order")
                .with_hint("fit each with --by measuredQubits"));
        }
        if !qubits.is_sorted() {
            self.note(
                "the letters of a basis were read in the order of measuredQubits, which does not ascend",
            );
        }
        let basis = match (observed_basis(result, &qubits)?, label) {
            (Some(observed), Some(label)) if !agree(&observed, label) => {
                return Err(result.error(format!(
                    "the result under {} measures {}",
                    quoted(label),
                    quoted(&observed)
                )));
            }
            (Some(observed), None) => observed,
            _ => match self.basis_or_name(label, result) {
                Some(basis) => basis,
                None => return Ok(()),
            },
        };
        if basis.len() != qubits.len() {
            return Err(result
                .error(format!(
                    "the basis {} is not for the {} qubits measured",
                    quoted(&basis),
                    qubits.len()
                ))
                .with_hint(
                    "Braket measures only the qubits that a circuit touches; add an I gate on the others",
                ));
        }
        if let Some(shots) =
            result.get("measurements").filter(|shots| shots.list().is_ok_and(|shots| !shots.is_empty()))
        {
            self.begin(&basis, result);
            for shot in shots.list()? {
                if shot.list()?.len() != qubits.len() {
                    return Err(shot.expected(&format!("{} bits", qubits.len())));
                }
                self.push(bits_of(shot)?, 1.0, shot);
            }
            return Ok(());
        }
        let counts = result.find(&["measurementcounts", "counts", "measurementprobabilities"], Node::is_map);
        let metadata = result.find(&["taskmetadata"], Node::is_map).unwrap_or(result);
        self.keyed(&basis, counts.ok_or_else(no_shots)?, metadata.get("shots").map(Node::number).transpose()?)
    }
}

/// Whether a label names the letters that were observed. It may add those of gates in the circuit.
fn agree(observed: &str, label: &str) -> bool {
    observed.bytes().zip(label.bytes()).all(|(seen, named)| seen == b'I' || seen.eq_ignore_ascii_case(&named))
}

/// The letters that the result types rotated each qubit into, and I for the other qubits.
fn observed_basis(result: &Node, qubits: &[usize]) -> Result<Option<String>> {
    let mut letters = vec!['I'; qubits.len()];
    let places: std::collections::HashMap<usize, usize> = qubits.iter().copied().zip(0..).collect();
    for kind in result.find(&["resulttypes"], Node::is_list).map_or(Ok(&[][..]), Node::list)? {
        let kind = kind.get("type").filter(|kind| kind.is_map()).unwrap_or(kind);
        let Some(observable) = kind.get("observable") else { continue };
        let factors = observable.each(|factor| match factor.text() {
            Some(name @ ("i" | "x" | "y" | "z")) => Ok(char::from(name.as_bytes()[0].to_ascii_uppercase())),
            _ => Err(factor.expected("one of the observables i, x, y and z")),
        })?;
        let targets =
            kind.get("targets").map_or_else(|| Ok(qubits.to_vec()), |targets| targets.each(Node::index))?;
        if factors.len() != targets.len() && factors.len() != 1 {
            return Err(observable.error("the observable does not have a factor for each target"));
        }
        for (target, &letter) in
            targets.iter().zip(factors.iter().cycle()).filter(|(_, letter)| **letter != 'I')
        {
            match places.get(target).map(|&place| std::mem::replace(&mut letters[place], letter)) {
                Some(before) if before == 'I' || before == letter => {}
                _ => {
                    return Err(
                        observable.error(format!("qubit {target} is not measured, or is in two bases"))
                    );
                }
            }
        }
    }
    Ok(letters.iter().any(|&letter| letter != 'I').then(|| letters.into_iter().collect()))
}
