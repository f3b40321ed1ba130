//! The results of Qiskit's `SamplerV2`, as `RuntimeEncoder` or IBM's service saves them.
//!
//! Each classical register is an array of shots by bytes, the last byte lowest, as .npy in zlib in base 64.

use base64::Engine;
use flate2::read::ZlibDecoder;

use super::collect::Found;
use super::{qiskit, unwrapped};
use crate::error::{Error, Result};
use crate::io::Format;
use crate::io::bytes::input::read_within_limits;
use crate::io::container::literal::{Entry, Node};
use crate::io::container::npy;
use crate::io::words::outcomes::{padded, prefixed_bits};
use crate::limits;
use crate::pauli::QubitOrder;

/// What `--by` calls the place in a sweep of a circuit's parameters.
const SWEEP: &str = "parameter";

fn registers<'n>(result: &'n Node<'n>) -> &'n [Entry<'n>] {
    let data = result.get("data").map(unwrapped);
    let all = data.map_or(&[][..], |data| data.get("fields").unwrap_or(data).entries());
    if all.iter().all(|register| unwrapped(&register.1).get("num_bits").is_some()) { all } else { &[] }
}

pub(super) fn is_result(node: &Node) -> bool {
    !registers(node).is_empty()
}

impl<'n> Found<'_, 'n> {
    pub(super) fn sampler(&mut self, result: &'n Node<'n>, label: Option<&str>) -> Result<()> {
        (self.format, self.order) = (Format::Qiskit, QubitOrder::RightFirst);
        let (reading, all) = (self.file.reading, registers(result));
        let metadata = result.get("metadata").and_then(|metadata| metadata.get("circuit_metadata"));
        metadata
            .iter()
            .try_for_each(|metadata| self.name_qubits(metadata.get("rhofit").unwrap_or(metadata)))?;
        let stated = metadata.and_then(qiskit::stated_basis);
        let Some(basis) = self.basis_or_name(label.or(stated.as_deref()), result) else { return Ok(()) };
        let has_own = all.iter().any(|register| register.0 == "rhofit");
        let (mut read, mut condition, mut points) = (Vec::new(), None, 1);
        for (name, register) in
            all.iter().rev().filter(|(name, _)| !has_own || name == "rhofit" || reading.is_by(name))
        {
            let shots;
            (shots, points) = unpack(unwrapped(register)).map_err(|error| register.at(error))?;
            if reading.is_by(name) { condition = Some(shots) } else { read.push(shots) }
        }
        let length = read.first().map_or(0, Vec::len);
        if read.iter().chain(&condition).any(|shots| shots.len() != length) {
            return Err(result.error("the registers do not have the same shots"));
        } else if points > 1 && !reading.is_by(SWEEP) {
            return Err(result
                .error(format!(
                    "the circuit ran with {points} sets of parameters, which prepare different states"
                ))
                .with_hint(format!("fit each with --by {SWEEP}")));
        }
        self.begin(&basis, result);
        for shot in 0..length {
            let point = || reading.is_by(SWEEP).then(|| (shot * points / length).to_string());
            if condition
                .as_ref()
                .map(|values| values[shot].clone())
                .or_else(point)
                .is_none_or(|value| reading.admits(&value))
            {
                self.push(
                    read.iter().map(|shots| shots[shot].as_str()).collect::<Vec<_>>().join(" "),
                    1.0,
                    result,
                );
            }
        }
        Ok(())
    }
}

/// The bits of each shot, and the sets of parameters that they belong to in turn.
fn unpack(register: &Node) -> Result<(Vec<String>, usize)> {
    let width = register.require("num_bits")?.index()?;
    let damaged = || Error::input(format!("the register is not shots of {width} bits"));
    let fitted = |bits: String| {
        Some(bits.trim_start_matches('0'))
            .filter(|bits| bits.len() <= width && width <= 4096)
            .map(|bits| padded(bits, width))
    };
    if let Some(samples) = register.get("samples") {
        return Ok((
            samples
                .each(|sample| sample.text().and_then(prefixed_bits).and_then(fitted).ok_or_else(damaged))?,
            1,
        ));
    }
    let text = unwrapped(register.require("array")?).text().ok_or_else(damaged)?;
    let packed = base64::engine::general_purpose::STANDARD.decode(text).map_err(|_| damaged())?;
    let bytes = read_within_limits(&mut ZlibDecoder::new(&packed[..]), |_| packed.len() as u64)?;
    let entries = npy::arrays("", &bytes[..], bytes.len() as u64, || Ok(bytes.clone()))?
        .first()
        .ok_or_else(damaged)?
        .entries()?;
    let [ref sweep @ .., shots, size] = entries.shape[..] else { return Err(damaged()) };
    let points: usize = sweep.iter().product();
    limits::check_memory("the shots", (points * shots) as f64 * (150.0 + 2.0 * width as f64))?;
    let shot = |shot: usize| {
        fitted((0..size).map(|byte| format!("{:08b}", entries.number(shot * size + byte).re as u8)).collect())
    };
    Ok(((0..points * shots).map(shot).collect::<Option<_>>().ok_or_else(damaged)?, points))
}
