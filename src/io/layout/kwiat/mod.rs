//! The files of the Kwiat group's Quantum-Tomography library.
//!
//! With two detectors a qubit, a setting has `2^qubits` coincidence counts. Bit 0 of an outcome is
//! the detector behind the setting's ket, and bit 1 the one behind the orthogonal ket.

mod conf;
mod json;
mod matrix;

use super::Reading;
use crate::error::{Error, Result};
use crate::io::Circular;
use crate::io::container::literal::Node;
use crate::io::words::labels::polarization_letter;
use crate::limits;
use crate::linalg::C64;
use crate::measurement::{Effect, Measurements, MeasurementsBuilder, Projector, Term};
use crate::pauli::QubitOrder;
pub(crate) use conf::{Conf, has_conf, has_data};
pub(crate) use json::from_json;
pub(crate) use matrix::{from_matrix, from_text, is_matrix};

/// One coincidence count.
struct Coincidence {
    /// What each qubit's first detector sees.
    kets: Vec<Effect>,
    /// Which detectors fired, the first qubit's in the highest bit.
    outcome: usize,
    count: f64,
    time: f64,
    intensity: f64,
    efficiency: f64,
    /// The singles of the detectors that fired.
    singles: Vec<f64>,
    /// In nanoseconds.
    window: f64,
}

/// Turns coincidences into projector rows.
struct Experiment {
    builder: MeasurementsBuilder,
    /// `[seen][true]`, unless it is the identity.
    crosstalk: Option<Vec<Vec<f64>>>,
    /// False if a conf file turns the correction off.
    accidentals: bool,
    first_time: Option<f64>,
    notes: [Option<&'static str>; 3],
}

impl Experiment {
    fn new(crosstalk: Option<Vec<Vec<f64>>>, conf: Option<&Conf>, reading: &Reading) -> Result<Self> {
        let mut builder = reading.builder(QubitOrder::LeftFirst, None);
        if reading.circular == Circular::Minus {
            builder.notes.push("--circular has no effect, because the file gives its kets".into());
        }
        let accidentals = conf.map_or(Ok(None), |conf| conf.flag("doaccidentalcorrection"))?.unwrap_or(true);
        Ok(Self { builder, crosstalk, accidentals, first_time: None, notes: [None; 3] })
    }

    fn add(&mut self, row: Coincidence) -> Result<()> {
        let qubits = row.kets.len();
        let effects = |outcome: usize| {
            let behind = |(place, ket): (usize, &Effect)| {
                if outcome >> (qubits - 1 - place) & 1 == 0 { *ket } else { ket.orthogonal() }
            };
            row.kets.iter().enumerate().map(behind).collect::<Vec<_>>()
        };
        let terms = match &self.crosstalk {
            None => vec![Term { weight: row.efficiency, effects: effects(row.outcome) }],
            // The library scales each row of the matrix to sum to 1.
            Some(crosstalk) => {
                let (shares, total) =
                    (crosstalk[row.outcome].iter(), crosstalk[row.outcome].iter().sum::<f64>());
                let term = |(outcome, share): (usize, &f64)| Term {
                    weight: row.efficiency * share / total,
                    effects: effects(outcome),
                };
                shares.enumerate().filter(|(_, share)| **share != 0.0).map(term).collect()
            }
        };
        let chance =
            row.singles.iter().product::<f64>() * (1e-9 * row.window / row.time).powi(qubits as i32 - 1);
        let background = if self.accidentals && qubits > 1 { chance } else { 0.0 };
        if background > 0.0 {
            self.notes[0] = Some("accidental coincidences were modelled from the singles and the window");
        }
        if *self.first_time.get_or_insert(row.time) != row.time {
            self.notes[1] = Some(
                "each rate was scaled by its time as well as its intensity; Quantum-Tomography 1.2 uses the intensity alone",
            );
        }
        let label = effects(row.outcome)
            .into_iter()
            .map(|effect| polarization_letter(effect).unwrap_or('?'))
            .collect();
        let projector =
            Projector { terms, count: row.count, time: row.time * row.intensity, background, label };
        self.builder.add_projector_row(projector)
    }

    /// The projector onto a ket of any length.
    fn ket(&mut self, ket: [C64; 2]) -> Result<Effect> {
        let length = ket[0].norm().hypot(ket[1].norm());
        if !length.is_normal() {
            return Err(Error::input("the ket is zero"));
        }
        if ket[0].im != 0.0 && ket[1] != C64::ZERO {
            self.notes[2] = Some(
                "kets were read as written; Quantum-Tomography 1.2 conjugates a complex first amplitude",
            );
        }
        Ok(Effect::from_ket(ket.map(|amplitude| amplitude / length)))
    }

    fn finish(mut self) -> Result<Measurements> {
        self.builder.notes.extend(self.notes.into_iter().flatten().map(String::from));
        self.builder.build()
    }
}

/// The crosstalk between all outcomes, from that matrix or from one for each qubit.
fn crosstalk(node: Option<&Node>, qubits: usize, rows: usize) -> Result<Option<Vec<Vec<f64>>>> {
    let Some(node) = node.filter(|node| node.is_list()) else { return Ok(None) };
    let square = |node: &Node| {
        let matrix = node.each(|row| row.each(Node::number))?;
        let is_sound = |row: &Vec<f64>| {
            row.len() == matrix.len()
                && row.iter().all(|&share| share >= 0.0)
                && row.iter().sum::<f64>() > 0.0
        };
        if matrix.iter().all(is_sound) {
            Ok(matrix)
        } else {
            Err(node.error("the crosstalk is not a square matrix of shares"))
        }
    };
    let is_nested =
        node.list()?.first().and_then(|first| first.list().ok()?.first()).is_some_and(Node::is_list);
    let factors = if is_nested { node.each(square)? } else { vec![square(node)?] };
    let is_identity = |matrix: &Vec<Vec<f64>>| {
        matrix.iter().enumerate().all(|(at, row)| row.iter().sum::<f64>() == row[at])
    };
    // Many conf files keep a 4 × 4 identity whatever their qubits.
    if factors.iter().all(is_identity) {
        return Ok(None);
    }
    let size = (1u64 << qubits) as f64;
    if factors.iter().map(|factor| factor.len() as f64).product::<f64>() != size {
        return Err(node.error(format!("the crosstalk of {qubits} qubits must have {size} rows")));
    }
    let bytes = size * (8.0 * size + rows as f64 * (48.0 + 32.0 * qubits as f64));
    limits::check_dense(qubits)
        .and_then(|()| limits::check_memory("the crosstalk", bytes))
        .map_err(|error| node.at(error))?;
    let kronecker = |left: Vec<Vec<f64>>, right: Vec<Vec<f64>>| {
        let row = |left: &[f64], right: &[f64]| {
            left.iter().flat_map(|a| right.iter().map(move |b| a * b)).collect()
        };
        left.iter().flat_map(|left| right.iter().map(|right| row(left, right))).collect()
    };
    Ok(factors.into_iter().reduce(kronecker))
}
