//! Settings as labs name them: by letters, polarizations, pulses or wave plates.

use super::labels::{bare, is_minus, is_pauli, is_polarization, polarization_letter};
use crate::basis::{Direction, angles_of, directions_in, has_angles};
use crate::error::{Error, Result, quoted};
use crate::io::{Circular, ReadOptions};
use crate::linalg::C64;
use crate::measurement::{Effect, Projector, Term};
use crate::pauli::check_letters;
use crate::state::qubit_ket;

pub(crate) const PULSE_NOTE: &str = "settings were read as pulses exp(−iθσ/2) before a measurement of Z: \
    I measures Z, X90 measures +Y, and Y90 measures −X; --bases gives them other directions";

/// Whether a cell is a setting in any of these spellings.
pub(crate) fn is_setting(cell: &str) -> bool {
    is_pauli(&bare(cell))
        || polarizations(cell).is_some()
        || has_angles(cell)
        || has_pulses(cell)
        || signed(cell).is_some()
}

pub(crate) fn is_polarized(label: &str) -> bool {
    polarizations(label).is_some()
}

/// The direction of each qubit's outcome 0. Among `pulses`, I is no pulse, and X a whole flip.
pub(crate) fn directions(label: &str, options: &ReadOptions, pulses: bool) -> Result<Vec<Direction>> {
    if let Some(bases) = &options.bases {
        // Brackets and commas, as in ('a', 'b'), only separate the names.
        return bases.directions(label).or_else(|_| bases.directions(&pieces(label, "()").join(" ")));
    }
    if pulses {
        return pulses_in(label).ok_or_else(|| {
            Error::input(format!("{} is not made of pulses, as other settings are", quoted(label)))
                .with_hint("write pulses as I, X90, -Y90 or X180, or give the names' directions with --bases")
        });
    }
    if has_angles(label) {
        return directions_in(label, |_| None);
    }
    if let Some(letters) = polarizations(label) {
        return Ok(letters.chars().filter_map(|letter| polarization(letter, options.circular)).collect());
    }
    if let Some(signed) = signed(label) {
        return Ok(signed);
    }
    check_letters(&bare(label)).map_err(|error| {
        error.with_hint(
            "a Pauli label is made of I, X, Y and Z; give the directions of other names with --bases, \
             or the settings in their order with --settings",
        )
    })?;
    directions_in(&bare(label), |_| None)
}

/// The directions of letters between spaces, each perhaps with a sign.
fn signed(label: &str) -> Option<Vec<Direction>> {
    let direction = |word: &String| {
        let letter = word.strip_prefix(['+', '-']).unwrap_or(word);
        let sign = if word.starts_with('-') { -1.0 } else { 1.0 };
        Some(
            directions_in(letter, |_| None).ok().filter(|one| one.len() == 1)?[0]
                .map(|part| sign * part + 0.0),
        )
    };
    pieces(label, "()").iter().map(direction).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
}

/// The qubits of a setting, as far as can be told of one with a slip in it.
pub(crate) fn width_of(label: &str, options: &ReadOptions) -> usize {
    directions(label, options, has_pulses(label)).map_or_else(|_| bare(label).len(), |all| all.len())
}

/// The words between spaces, commas, quotes and any of the `further` marks.
fn pieces(label: &str, further: &str) -> Vec<String> {
    let is_gap =
        |mark: char| mark.is_whitespace() || "|<>⟨⟩[]'\",;⊗".contains(mark) || further.contains(mark);
    label.split(is_gap).filter(|piece| !piece.is_empty()).map(|piece| piece.replace(is_minus, "-")).collect()
}

/// A letter for each qubit, from `HD`, or from the pairs in `H/V D/A` or `HV DA`.
fn polarizations(label: &str) -> Option<String> {
    let pairs = pieces(&label.replace('/', "").to_ascii_uppercase(), "()-_");
    let is_pair = |pair: &String| ["HV", "VH", "DA", "AD", "RL", "LR"].contains(&pair.as_str());
    if (pairs.len() > 1 || label.contains('/') && !pairs.is_empty()) && pairs.iter().all(is_pair) {
        return Some(pairs.iter().map(|pair| &pair[..1]).collect());
    }
    Some(bare(label).into_owned()).filter(|letters| is_polarization(letters))
}

pub(crate) fn polarization(letter: char, circular: Circular) -> Option<Direction> {
    let [x, y, z] = direction_of(qubit_ket(letter)?).map(f64::round);
    Some([x, if circular == Circular::Minus { -y } else { y }, z])
}

/// The Bloch vector of a ket of any length.
pub(crate) fn direction_of(ket: [C64; 2]) -> Direction {
    let [half, x, y, z] = Effect::from_ket(ket).coefficients;
    [x, y, z].map(|part| part / half)
}

/// A label that [`directions`] reads back.
pub(crate) fn spelled(directions: &[Direction]) -> String {
    let axis = |direction: &Direction| {
        let at = direction.iter().position(|part| part.abs() > 1.0 - 1e-12)?;
        Some(format!("{}{}", if direction[at] < 0.0 { '-' } else { '+' }, ['X', 'Y', 'Z'][at]))
    };
    let angles = |direction: &Direction| {
        let [theta, phi] = angles_of(*direction);
        format!("t{theta}p{phi}")
    };
    directions
        .iter()
        .map(axis)
        .collect::<Option<Vec<_>>>()
        .unwrap_or_else(|| directions.iter().map(angles).collect())
        .join(" ")
}

/// The row of a projector such as `HD` or `+Z -X`, with no background.
pub(crate) fn projector(label: &str, circular: Circular, count: f64, time: f64) -> Result<Projector> {
    let along = if has_angles(label) { Some(directions_in(label, |_| None)?) } else { signed(label) };
    if let Some(along) = along.filter(|_| label.contains(['+', '-', 't'])) {
        let effects: Vec<Effect> = along.into_iter().map(Effect::from_bloch_vector).collect();
        let label = effects.iter().map(|&effect| polarization_letter(effect).unwrap_or('?')).collect();
        return Ok(Projector {
            terms: vec![Term { weight: 1.0, effects }],
            count,
            time,
            background: 0.0,
            label,
        });
    }
    let label = &*bare(label);
    crate::limits::check_qubits(label.chars().count().max(1))?;
    let effect = |letter: char| {
        let [zero, one] = qubit_ket(letter).ok_or_else(|| {
            Error::input(format!("unknown letter {letter:?} in the projector {}", quoted(label))).with_hint(
                match is_pauli(label) {
                    true => "counts in Pauli bases need a column of outcomes; name it with --column outcome=HEADER",
                    false => "a projector is made of H, V, D, A, R and L",
                },
            )
        })?;
        Ok(Effect::from_ket([zero, if circular == Circular::Minus { one.conj() } else { one }]))
    };
    if label.is_empty() {
        return Err(Error::input("the projector is missing"));
    }
    let terms = vec![Term { weight: 1.0, effects: label.chars().map(effect).collect::<Result<_>>()? }];
    Ok(Projector { terms, count, time, background: 0.0, label: label.to_ascii_uppercase() })
}

/// What is transmitted, as H, behind retarders. Each has its fast axis's angle from H and its delay, in
/// radians and in the order in which the light meets them.
pub(crate) fn behind_plates(plates: [(f64, f64); 2], circular: Circular) -> Direction {
    let undo = |[h, v]: [C64; 2], &(angle, delay): &(f64, f64)| {
        let (sin, cos) = angle.sin_cos();
        let (fast, slow) = (h * cos + v * sin, (v * cos - h * sin) * C64::cis(-delay));
        [fast * cos - slow * sin, fast * sin + slow * cos]
    };
    let [x, y, z] = direction_of(plates.iter().rev().fold([C64::ONE, C64::ZERO], undo));
    [x, if circular == Circular::Minus { -y } else { y }, z]
}

/// Whether a label has a pulse that no Pauli letter could be.
pub(crate) fn has_pulses(label: &str) -> bool {
    let is_telling = |mark: char| mark.is_ascii_digit() || "pπ".contains(mark);
    (label.contains(is_telling) || label.contains("Id") && label != "Id") && pulses_in(label).is_some()
}

fn pulses_in(label: &str) -> Option<Vec<Direction>> {
    const LONGEST: usize = 12;
    let mut directions = Vec::new();
    for piece in pieces(&label.replace(['(', ')', '°'], "").replace('π', "pi").to_lowercase(), "_") {
        let mut rest = piece.as_str();
        while !rest.is_empty() {
            // The dash of `I-X90` may be a sign or a separator.
            if rest.starts_with('-') && rest.len() < piece.len() {
                return None;
            }
            let mut ends = (1..=rest.len().min(LONGEST)).rev();
            let (direction, end) = ends.find_map(|end| Some((pulse(rest.get(..end)?)?, end)))?;
            directions.push(direction);
            rest = &rest[end..];
        }
    }
    Some(directions).filter(|all| !all.is_empty())
}

/// `R†ZR` for a pulse such as `x90`, `-y/2`, `my90`, `x90m`, `y2p` or `rx-pi/2`.
fn pulse(word: &str) -> Option<Direction> {
    if ["i", "id", "idle", "none"].contains(&word) {
        return Some([0.0, 0.0, 1.0]);
    }
    let mut sign = 1.0;
    let mut unsigned = |rest: Option<&str>, word: &str| {
        sign = if rest.is_some() { -sign } else { sign };
        rest.unwrap_or(word.trim_matches('+')).to_owned()
    };
    let word = unsigned(word.strip_prefix(['-', 'm']), word);
    let (axis, angle) = word.strip_prefix('r').unwrap_or(&word).split_at_checked(1)?;
    let degrees: f64 = match angle {
        "" => 180.0,
        "2p" => 90.0,
        "2m" => -90.0,
        _ => match unsigned(angle.strip_prefix(['-', 'm']).or(angle.strip_suffix('m')), angle)
            .trim_end_matches('p')
        {
            "/2" | "pi/2" | "pi2" => 90.0,
            "pi" => 180.0,
            number => number
                .parse::<u16>()
                .ok()
                .filter(|degrees| degrees % 15 == 0 && (30..360).contains(degrees))?
                .into(),
        },
    };
    let (sin, cos) = (sign * degrees).to_radians().sin_cos();
    match axis {
        "x" => Some([0.0, sin, cos]),
        "y" => Some([-sin, 0.0, cos]),
        _ => None,
    }
}
