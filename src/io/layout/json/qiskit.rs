//! The records of qiskit-experiments' `ExperimentData.data()` and of `Result.to_dict()`.
//!
//! `m_idx` lists each qubit's basis from qubit 0 up, as 0 for Z, 1 for X and 2 for Y, and `clbits`
//! the classical bit that holds its outcome. Bit 0 of a key is its rightmost.

use super::collect::Found;
use super::labels::label_of;
use crate::error::{Result, quoted};
use crate::io::Format;
use crate::io::container::literal::Node;
use crate::io::words::labels::{basis_in, is_made_of};
use crate::io::words::outcomes::prefixed_bits;
use crate::io::words::settings::width_of;
use crate::measurement::UNUSED_CALIBRATION;
use crate::pauli::QubitOrder;

/// The key of the bits that were measured within the circuit.
pub(super) const CONDITION: &str = "cond_clbits";

fn counts<'n>(record: &'n Node<'n>) -> Option<&'n Node<'n>> {
    record.get("counts").or_else(|| record.get("data")?.get("counts"))
}

pub(super) fn is_record(node: &Node) -> bool {
    let is_experiment = |metadata: &Node| {
        ["m_idx", "composite_metadata", "state_label"].iter().any(|key| metadata.get(key).is_some())
    };
    node.get("m_idx").is_some()
        || node.get("header").is_some() && node.get("data").is_some()
        || node.get("metadata").is_some_and(|metadata| {
            is_experiment(metadata) || stated_basis(metadata).is_some() && counts(node).is_some()
        })
}

pub(super) fn stated_basis(metadata: &Node) -> Option<String> {
    Some(label_of(metadata.get("rhofit").unwrap_or(metadata).get("basis")?)?.into_owned())
}

impl<'n> Found<'_, 'n> {
    pub(super) fn qiskit(&mut self, record: &'n Node<'n>) -> Result<()> {
        (self.format, self.order) = (Format::Qiskit, QubitOrder::RightFirst);
        let header = record.get("header").unwrap_or(record);
        let (metadata, experiment) = innermost(header.get("metadata").unwrap_or(header))?;
        if metadata.get("state_label").is_some() {
            self.ignore(UNUSED_CALIBRATION);
            return Ok(());
        }
        if *self.experiment.get_or_insert_with(|| experiment.clone()) != experiment {
            return Err(record
                .error("the records are of several experiments")
                .with_hint("fit each with --by composite_index"));
        }
        self.name_qubits(metadata.get("rhofit").unwrap_or(metadata))?;
        let reading = self.file.reading;
        let conditional =
            metadata.get(CONDITION).map(|bits| bits.each(Node::index)).transpose()?.unwrap_or_default();
        let is_conditioned = !conditional.is_empty() && reading.is_by(CONDITION);
        if !conditional.is_empty() && !reading.passes_over(CONDITION) {
            self.ignore(
                "the conditional bits were summed over, so the state is the mixture of all their values; --by cond_clbits fits each",
            );
        }
        let counts = counts(record).ok_or_else(|| record.error("the record has no counts"))?;
        let shots = record.get("shots").map(Node::number).transpose()?;
        let (basis, clbits) = match metadata.get("m_idx") {
            Some(indices) => {
                self.note("m_idx was read as the default Pauli basis: 0 is Z, 1 is X and 2 is Y");
                (
                    basis_of(indices)?,
                    metadata.get("clbits").map(|clbits| clbits.each(Node::index)).transpose()?,
                )
            }
            None => {
                let named = || {
                    Some(basis_in(header.get("name")?.text().filter(|name| !name.contains('('))?)?.to_owned())
                };
                let known = stated_basis(metadata).or_else(named);
                let Some(basis) = self.basis_or_name(known.as_deref(), header) else { return Ok(()) };
                let offset = metadata
                    .get("rhofit")
                    .and_then(|ours| ours.get("offset"))
                    .map(Node::index)
                    .transpose()?;
                let clbits = offset.map(|first| (first..first + width_of(&basis, reading)).collect());
                (basis, clbits)
            }
        };
        let Some(clbits) = clbits else {
            let first = self.counts.len();
            self.keyed(&basis, counts, shots)?;
            return registers(header).map(|sizes| self.split_registers(first, &sizes));
        };
        if clbits.len() != width_of(&basis, reading) {
            return Err(metadata.error(format!(
                "there are {} clbits for {} qubits",
                clbits.len(),
                basis.len()
            )));
        }
        self.begin(&basis, record);
        for (key, count, node) in Self::amounts(counts, shots)? {
            let bits = |clbits| {
                select(key, clbits)
                    .ok_or_else(|| node.error(format!("{} does not have the record's clbits", quoted(key))))
            };
            if !is_conditioned || reading.admits(&bits(&conditional)?) {
                self.push(bits(&clbits)?, count, node);
            }
        }
        Ok(())
    }
}

/// The metadata of the circuit within any batches, and its experiment's index in each.
pub(super) fn innermost<'n>(mut metadata: &'n Node<'n>) -> Result<(&'n Node<'n>, Vec<usize>)> {
    let mut experiment = Vec::new();
    while let Some(parts) = metadata.get("composite_metadata") {
        let ([part], None) = (parts.list()?, metadata.get("composite_clbits")) else {
            return Err(parts.error("the record is of experiments that ran in parallel").with_hint(
                "save the data() of one child of the ExperimentData, run with flatten_results=False",
            ));
        };
        experiment.extend(metadata.require("composite_index")?.each(Node::index)?);
        metadata = part;
    }
    Ok((metadata, experiment))
}

/// The size of each classical register, from the left, where there are several.
fn registers(header: &Node) -> Result<Vec<usize>> {
    let size = |register: &Node| register.list()?.last().map_or(Ok(0), Node::index);
    let mut sizes = header.get("creg_sizes").map_or(Ok(Vec::new()), |registers| registers.each(size))?;
    sizes.reverse();
    Ok(if sizes.len() > 1 && sizes.iter().map(|&size| size as f64).sum::<f64>() <= 4096.0 {
        sizes
    } else {
        Vec::new()
    })
}

/// Names the groups of `p_idx` by their inputs. Those count `0 1 + R` or, if any is over 3, `0 1 + - R L`.
pub(super) fn name_inputs<T>(groups: &mut [(String, T)]) -> String {
    let letters = if groups.iter().any(|group| group.0.contains(['4', '5'])) { "01+-RL" } else { "01+R" };
    let letter = |index: &str| index.parse().ok().and_then(|index| letters.chars().nth(index)).unwrap_or('?');
    groups.iter_mut().for_each(|group| group.0 = group.0.split(' ').rev().map(letter).collect());
    format!("p_idx was read as the Pauli preparations {letters}, counted from 0")
}

fn basis_of(indices: &Node) -> Result<String> {
    let letter = |node: &Node| {
        ['Z', 'X', 'Y'].get(node.index()?).copied().ok_or_else(|| node.expected("0, 1 or 2, for Z, X or Y"))
    };
    Ok(indices.each(letter)?.into_iter().rev().collect())
}

/// The `clbits` of a key, the last of them leftmost.
fn select(key: &str, clbits: &[usize]) -> Option<String> {
    // A hexadecimal key has no leading zeros.
    let (bits, beyond) =
        prefixed_bits(key).map_or_else(|| (key.replace([' ', '_'], ""), None), |bits| (bits, Some('0')));
    let bit = |clbit: &usize| {
        bits.len().checked_sub(clbit + 1).map(|place| char::from(bits.as_bytes()[place])).or(beyond)
    };
    is_made_of(&bits, b"01").then(|| clbits.iter().rev().map(bit).collect())?
}

/// The prepared bits and the counts of a record of a readout calibration.
pub(super) fn calibration<'n>(record: &'n Node<'n>) -> Option<(&'n str, &'n Node<'n>)> {
    Some((innermost(record.get("metadata")?).ok()?.0.get("state_label")?.text()?, counts(record)?))
}
