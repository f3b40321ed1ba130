//! Counts as arrays: the unitary applied to each qubit in each setting, and what was then read in Z.

use std::collections::HashMap;

use ndarray::{ArrayRef3, ArrayRef4};

use super::called;
use crate::basis::Direction;
use crate::error::{Error, Result};
use crate::io::container::array::{Array, Entries, Packing, Values};
use crate::io::words::settings;
use crate::limits;
use crate::linalg::C64;
use crate::measurement::{Measurements, MeasurementsBuilder};

/// How far a matrix may be from unitary, which allows for digits lost in a text file.
const ROUNDING: f64 = 1e-3;

pub(super) fn misshapen(array: &Array, expected: String) -> Error {
    Error::input(format!("{} has the shape {:?}, but {expected}", array.leaf(), array.shape))
}

/// An entry that must be a whole number below `end`.
pub(super) fn index(entries: &Entries, name: &str, at: &[usize], end: f64, noun: &str) -> Result<usize> {
    let value = real(entries, name, at)?;
    if value.fract() != 0.0 || !(0.0..end).contains(&value) {
        return Err(Error::input(format!("{value} is not {noun}")).at(format!("{name}{at:?}")));
    }
    Ok(value as usize)
}

pub(super) fn real(entries: &Entries, name: &str, at: &[usize]) -> Result<f64> {
    match entries.get(at) {
        value if value.im == 0.0 && value.re.is_finite() => Ok(value.re),
        value => {
            Err(Error::input(format!("{value} is not a finite real number")).at(format!("{name}{at:?}")))
        }
    }
}

impl Measurements {
    /// Counts in any single-qubit bases, as randomized measurements give them.
    ///
    /// `unitaries` is settings × qubits × 2 × 2 and `bits` is settings × shots × qubits, the leftmost
    /// qubit first. The chance of the bits `b` is `⟨b|UρU†|b⟩`.
    ///
    /// # Errors
    /// If the shapes disagree, a matrix is not unitary to three digits, or a bit is not 0 or 1.
    pub fn from_unitaries(unitaries: &ArrayRef4<C64>, bits: &ArrayRef3<u8>) -> Result<Self> {
        let of = |name, shape: &[usize], values| {
            Entries::new(shape.into(), false, values).map(|entries| Array::of(name, entries))
        };
        let bytes = Values::Packed(
            bits.iter().copied().collect(),
            Packing { kind: b'u', size: 1, big_endian: false },
        );
        let unitaries =
            of("unitaries", unitaries.shape(), Values::Numbers(unitaries.iter().copied().collect()))?;
        read(&[unitaries, of("bits", bits.shape(), bytes)?], MeasurementsBuilder::new())
    }
}

/// From `unitaries` with `bits`, with a matrix `count`, or with the rows `start`, `outcome` and `count`.
///
/// An array `measured` may mark, by a 0, the qubits that a setting sums out.
pub(crate) fn read(arrays: &[Array], mut builder: MeasurementsBuilder) -> Result<Measurements> {
    let unitaries =
        called(arrays, "unitaries").ok_or_else(|| Error::input("the array unitaries is missing"))?;
    let [settings @ (1..), qubits @ (1..), 2, 2] = unitaries.shape[..] else {
        return Err(misshapen(unitaries, "it must be settings × qubits × 2 × 2".into()));
    };
    let measured = called(arrays, "measured");
    if let Some(measured) = measured.filter(|measured| measured.shape != [settings, qubits]) {
        return Err(misshapen(measured, format!("unitaries calls for [{settings}, {qubits}]")));
    }
    let results = Results::find(arrays, settings, qubits)?;
    let (unitaries, measured) = (unitaries.entries()?, measured.map(Array::entries).transpose()?);
    let directions_of = |setting: usize| {
        let direction = |qubit| match measured
            .as_ref()
            .map(|mask| index(mask, "measured", &[setting, qubit], 2.0, "0 or 1"))
        {
            Some(Ok(0)) => Ok([0.0; 3]),
            Some(Err(error)) => Err(error),
            _ => direction_of(|row, column| unitaries.get(&[setting, qubit, row, column]))
                .map_err(|error| error.at(format!("unitaries[{setting}, {qubit}]"))),
        };
        (0..qubits).map(direction).collect()
    };
    let all: Vec<Vec<Direction>> = (0..settings).map(directions_of).collect::<Result<_>>()?;
    // Each row stays a setting that a message can name, unless most are repeats of a few.
    let mut seen: HashMap<&[u64], usize> = HashMap::new();
    let copies: Vec<usize> = all
        .iter()
        .map(|directions| {
            *seen.entry(bytemuck::cast_slice(directions)).and_modify(|copy| *copy += 1).or_default()
        })
        .collect();
    for (setting, (directions, copy)) in all.iter().zip(copies).enumerate() {
        let copy = if 2 * seen.len() > settings { copy } else { 0 };
        let number = builder.setting_along(directions, &format!("#{setting}"), copy)?;
        results.add(setting, qubits, |is_one, count| builder.add_outcome(number, is_one, count))?;
    }
    builder.build()
}

/// The Bloch vector of `U†|0⟩`.
fn direction_of(entry: impl Fn(usize, usize) -> C64) -> Result<Direction> {
    let rows = [0, 1].map(|row| [0, 1].map(|column| entry(row, column)));
    let defect = |(a, b): (usize, usize)| {
        (rows[a][0] * rows[b][0].conj() + rows[a][1] * rows[b][1].conj() - f64::from(a == b)).norm()
    };
    if let Some(defect) =
        [(0, 0), (0, 1), (1, 1)].map(defect).into_iter().find(|defect| !(0.0..=ROUNDING).contains(defect))
    {
        return Err(Error::input(format!(
            "the matrix is not unitary: an entry of UU† is off by {defect:.3}"
        )));
    }
    Ok(settings::direction_of(rows[0].map(|entry| entry.conj())))
}

/// What was read, in one of three forms.
enum Results {
    Bits(Entries),
    Matrix(Entries),
    Rows { start: Entries, outcome: Entries, count: Entries },
}

impl Results {
    fn find(arrays: &[Array], settings: usize, qubits: usize) -> Result<Self> {
        let calls_for =
            |shape: String| format!("{settings} settings of {qubits} qubits in unitaries call for {shape}");
        let load = |array: &Array| {
            let rows: f64 = array.shape.iter().take(2).map(|&length| length as f64).product();
            limits::check_memory(
                "the counts",
                24.0 * rows + settings as f64 * (300.0 + 48.0 * qubits as f64),
            )?;
            array.entries()
        };
        let array = |name| called(arrays, name);
        match (array("bits"), array("count"), array("start").zip(array("outcome"))) {
            (Some(bits), None, _) => match bits.shape[..] {
                [first, _, last] if [first, last] == [settings, qubits] => load(bits).map(Self::Bits),
                _ => Err(misshapen(bits, calls_for(format!("[{settings}, shots, {qubits}]")))),
            },
            (None, Some(count), None) if qubits < 48 && count.shape == [settings, 1 << qubits] => {
                load(count).map(Self::Matrix)
            }
            (None, Some(count), None) => {
                Err(misshapen(count, calls_for(format!("[{settings}, 2^{qubits}]"))))
            }
            (None, Some(count), Some((start, outcome))) => {
                limits::check_qubits(qubits)?;
                if start.shape != [settings + 1] {
                    return Err(misshapen(start, calls_for(format!("[{}]", settings + 1))));
                }
                if outcome.shape.len() != 1 || outcome.shape != count.shape {
                    return Err(misshapen(outcome, "it and count must have one axis of one length".into()));
                }
                let (start, outcome, count) = (start.entries()?, outcome.entries()?, load(count)?);
                let starts: Vec<f64> =
                    (0..=settings).map(|at| real(&start, "start", &[at])).collect::<Result<_>>()?;
                if [starts[0], starts[settings]] != [0.0, count.shape[0] as f64] || !starts.is_sorted() {
                    return Err(Error::input(format!(
                        "start must ascend from 0 to the {} rows",
                        count.shape[0]
                    )));
                }
                Ok(Self::Rows { start, outcome, count })
            }
            (Some(_), Some(_), _) => Err(Error::input("there are both bits and count beside unitaries")
                .with_hint("keep one of the two")),
            (None, None, _) => Err(Error::input("there is neither bits nor count beside unitaries")
                .with_hint("give bits as settings × shots × qubits, or count as settings × 2^qubits")),
        }
    }

    /// Gives `add` each outcome of a setting, as its bit at each place, with its count.
    fn add(
        &self,
        setting: usize,
        qubits: usize,
        mut add: impl FnMut(&dyn Fn(usize) -> bool, f64) -> Result<()>,
    ) -> Result<()> {
        let bits_of = |index: usize| move |place: usize| index >> (qubits - 1 - place) & 1 == 1;
        match self {
            Self::Bits(bits) => {
                let mut shot = vec![0; qubits];
                (0..bits.shape[1]).try_for_each(|number| {
                    for (place, bit) in shot.iter_mut().enumerate() {
                        *bit = index(bits, "bits", &[setting, number, place], 2.0, "a bit, 0 or 1")?;
                    }
                    add(&|place| shot[place] == 1, 1.0)
                })
            }
            Self::Matrix(count) => {
                (0..count.shape[1]).try_for_each(|index| match real(count, "count", &[setting, index])? {
                    0.0 => Ok(()),
                    count => add(&bits_of(index), count),
                })
            }
            Self::Rows { start, outcome, count } => {
                let [first, end] =
                    [setting, setting + 1].map(|at| index(start, "start", &[at], f64::MAX, "a row"));
                (first?..end?).try_for_each(|row| {
                    let index = index(
                        outcome,
                        "outcome",
                        &[row],
                        2f64.powi(qubits as i32),
                        "an outcome of these qubits",
                    )?;
                    add(&bits_of(index), real(count, "count", &[row])?)
                })
            }
        }
    }
}
