//! Cirq's results, as `cirq.to_json` writes them.
//!
//! Each measurement key holds an array of shots by qubits, with its bits packed in hexadecimal.

use super::collect::Found;
use crate::error::{Result, listing, quoted};
use crate::io::Format;
use crate::io::container::literal::{Entry, Node, Value};
use crate::io::words::labels::basis_in;
use crate::io::words::outcomes::prefixed_bits;

/// The bits of one key, shot by shot.
struct Record {
    bits: String,
    shots: usize,
    qubits: usize,
}

impl Record {
    fn at(&self, shot: usize) -> &str {
        &self.bits[shot * self.qubits..][..self.qubits]
    }
}

impl<'n> Found<'_, 'n> {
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
        let reading = self.file.reading;
        let condition = keys
            .extract_if(.., |(name, _)| reading.is_by(name))
            .next()
            .map(|(_, packed)| unpack(packed))
            .transpose()?;
        // What `rhofit.cirq.circuits` adds stands beside the circuit's own measurements.
        if keys.iter().any(|(name, _)| name.starts_with("rhofit_")) {
            keys.retain(|(name, _)| name.starts_with("rhofit_"));
        }
        let keyed = if let [(name, _)] = keys[..] { basis_in(name) } else { None };
        let Some(basis) = self.basis_or_name(label.or(keyed), result) else { return Ok(()) };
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
        let shots = records.first().map_or(0, |record| record.shots);
        if qubits != basis.len() && reading.bits.is_none()
            || records.iter().chain(&condition).any(|record| record.shots != shots)
        {
            let (names, basis) = (listing(keys.iter().map(|(name, _)| quoted(name))), quoted(&basis));
            return Err(result
                .error(format!("the keys {names} are not one bit a shot for each letter of {basis}"))
                .with_hint("condition on a key with --by, or name the bits of the letters with --bits"));
        }
        self.begin(&basis, result);
        for shot in
            (0..shots).filter(|&shot| condition.as_ref().is_none_or(|record| reading.admits(record.at(shot))))
        {
            self.push(records.iter().map(|record| record.at(shot)).collect::<String>(), 1.0, result);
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

/// A key by which `q(2)` comes before `q(10)`, and `q(-2)` before `q(-1)`, as Cirq sorts qubits.
fn natural(name: &str) -> Vec<(String, i128)> {
    let (mut parts, mut rest) = (Vec::new(), name);
    while !rest.is_empty() {
        let (text, after) =
            rest.split_at(rest.find(|mark: char| mark.is_ascii_digit()).unwrap_or(rest.len()));
        let (digits, after) =
            after.split_at(after.find(|mark: char| !mark.is_ascii_digit()).unwrap_or(after.len()));
        let number = digits.parse().unwrap_or(i128::MAX);
        parts.push(
            match text
                .strip_suffix('-')
                .filter(|before| before.is_empty() || before.ends_with(['(', ' ', ',', '_']))
            {
                Some(before) => (before.into(), -number),
                None => (text.into(), number),
            },
        );
        rest = after;
    }
    parts
}
