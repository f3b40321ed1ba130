//! Cirq's results, as `cirq.to_json` writes them.
//!
//! Each measurement key holds an array of shots by qubits, with its bits packed in hexadecimal.

use super::{Found, basis_in};
use crate::error::{Result, quoted};
use crate::io::Format;
use crate::io::container::literal::{Entry, Node, Value};
use crate::io::words::outcomes::prefixed_bits;

/// The bits of one key, shot by shot.
struct Record {
    bits: String,
    shots: usize,
    qubits: usize,
}

impl<'n> Found<'n> {
    pub(super) fn cirq(&mut self, result: &'n Node<'n>, label: Option<&str>) -> Result<()> {
        self.format = Format::Cirq;
        let mut keys: Vec<&Entry> = result
            .get("records")
            .or(result.get("measurements"))
            .map_or(&[][..], Node::entries)
            .iter()
            .collect();
        if keys.is_empty() {
            return Err(result.error("this object of Cirq's is not a result with measurements"));
        }
        let parameters = result.get("params").map(written);
        if *self.parameters.get_or_insert_with(|| parameters.clone()) != parameters {
            self.note(
                "the results have different parameters, which were taken to set the basis and not the state",
            );
        }
        // What `rhofit.cirq.circuits` adds stands beside the circuit's own measurements.
        if keys.iter().any(|(name, _)| name.starts_with("rhofit_")) {
            keys.retain(|(name, _)| name.starts_with("rhofit_"));
        }
        let keyed = if let [(name, _)] = keys[..] { basis_in(name) } else { None };
        let basis = self.basis_or_name(label.or(keyed), result)?;
        keys.sort_by_cached_key(|(name, _)| natural(name));
        if keys.len() > 1 && self.bases.is_empty() {
            let names: Vec<String> = keys.iter().take(8).map(|(name, _)| quoted(name)).collect();
            self.note(&format!(
                "the measurement keys were read from the left in the order {}",
                names.join(", ")
            ));
        }
        let records: Vec<Record> = keys.iter().map(|(_, packed)| unpack(packed)).collect::<Result<_>>()?;
        let qubits: usize = records.iter().map(|record| record.qubits).sum();
        if qubits != basis.len() || records.iter().any(|record| record.shots != records[0].shots) {
            return Err(result.error(format!(
                "the measurements are not one bit a shot for each letter of {}",
                quoted(&basis)
            )));
        }
        self.begin(&basis, result)?;
        for shot in 0..records[0].shots {
            let bits: String =
                records.iter().map(|record| &record.bits[shot * record.qubits..][..record.qubits]).collect();
            self.push(bits, 1.0, result);
        }
        Ok(())
    }
}

fn unpack(packed: &Node) -> Result<Record> {
    let shape = packed.require("shape")?;
    let ([shots, qubits @ 1..=0xffff] | [shots, 1, qubits @ 1..=0xffff]) = shape.each(Node::index)?[..]
    else {
        return Err(shape.error("the key is not measured once in each shot"));
    };
    if !matches!(packed.require("binary")?.value, Value::Bool(true)) {
        return Err(packed.error("the outcomes are not bits"));
    }
    let digits = packed.require("packed_digits")?;
    let bits = digits.text().and_then(|digits| {
        if digits.is_empty() { Some(String::new()) } else { prefixed_bits(&format!("0x{digits}")) }
    });
    match bits.filter(|bits| shots.checked_mul(qubits).map(|size| size.div_ceil(8)) == Some(bits.len() / 8)) {
        Some(bits) => Ok(Record { bits, shots, qubits }),
        None => Err(digits.error(format!("the packed digits are not {shots} shots of {qubits} bits"))),
    }
}

/// A key by which `q(2)` comes before `q(10)`, as Cirq sorts qubits.
fn natural(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { 0 }, run.to_vec())).collect()
}

/// The numbers within a node, to compare it by.
fn written(node: &Node) -> Vec<u64> {
    match &node.value {
        Value::Number(number) => vec![number.to_bits()],
        Value::List(items) => items.iter().flat_map(written).collect(),
        _ => node.entries().iter().flat_map(|entry| written(&entry.1)).collect(),
    }
}
