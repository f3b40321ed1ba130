//! Labels as people write them: Pauli strings, projectors, and the name of a qubit order.

use std::borrow::Cow;

use crate::error::{Error, Result, quoted};
use crate::io::Circular;
use crate::measurement::Effect;
use crate::pauli::QubitOrder;
use crate::state::qubit_ket;

/// Without the brackets, quotes and separators of `|0 1⟩`, `X⊗Z` or `('X', 'Z')`.
pub(crate) fn bare(label: &str) -> Cow<'_, str> {
    if label.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return label.into();
    }
    let kept = label.chars().filter(|&mark| !mark.is_whitespace() && !"|<>⟨⟩〈〉()[]'\",;⊗".contains(mark));
    kept.map(|mark| if is_minus(mark) { '-' } else { mark }).collect()
}

pub(crate) fn is_minus(mark: char) -> bool {
    matches!(mark, '-' | '−' | '–' | '‐' | '‑' | '－')
}

pub(crate) fn is_pauli(label: &str) -> bool {
    is_made_of(label, b"IXYZ")
}

pub(crate) fn is_polarization(label: &str) -> bool {
    is_made_of(label, b"HVDARL")
}

/// In either case. It runs for every row, and random letters would mispredict a branch for each.
#[inline]
pub(crate) fn is_made_of(label: &str, letters: &[u8]) -> bool {
    let mut known = [false; 256];
    letters
        .iter()
        .flat_map(|letter| [*letter, letter.to_ascii_lowercase()])
        .for_each(|letter| known[usize::from(letter)] = true);
    !label.is_empty() && label.bytes().all(|letter| known[usize::from(letter)])
}

/// The letter of one of PennyLane's recipes.
pub(crate) fn recipe_letter(recipe: f64) -> Result<char> {
    [(0.0, 'X'), (1.0, 'Y'), (2.0, 'Z')]
        .into_iter()
        .find_map(|(number, letter)| (number == recipe).then_some(letter))
        .ok_or_else(|| Error::input(format!("the recipe {recipe} is not 0, 1 or 2, for X, Y or Z")))
}

/// The letter of a projector, with `R = (H + iV)/√2`.
pub(crate) fn polarization_letter(effect: Effect) -> Option<char> {
    let size = 2.0 * effect.coefficients[0];
    let is_same = |known: Effect| {
        known.coefficients.iter().zip(effect.coefficients).all(|(a, b)| (a - b / size).abs() < 1e-12)
    };
    "HVDARL".chars().find(|&letter| qubit_ket(letter).map(Effect::from_ket).is_some_and(is_same))
}

pub(crate) fn circular_note(circular: Circular) -> String {
    let (sign, other) = if circular == Circular::Plus { ('+', "minus") } else { ('-', "plus") };
    format!("R was read as (H {sign} iV)/√2; --circular {other} swaps R and L")
}

pub(crate) fn order_name(order: QubitOrder) -> &'static str {
    match order {
        QubitOrder::LeftFirst => "left-first",
        QubitOrder::RightFirst => "right-first",
    }
}

pub(crate) fn order_named(name: &str) -> Result<QubitOrder> {
    [QubitOrder::LeftFirst, QubitOrder::RightFirst]
        .into_iter()
        .find(|&order| name.eq_ignore_ascii_case(order_name(order)))
        .ok_or_else(|| {
            Error::input(format!("the qubit order {} is not left-first or right-first", quoted(name)))
        })
}

/// The only part of a name that is a basis in capitals.
pub(crate) fn basis_in(name: &str) -> Option<&str> {
    let parts = name.split(|mark: char| !mark.is_ascii_alphabetic());
    let mut bases = parts.filter(|part| is_pauli(part) && !part.contains(char::is_lowercase));
    bases.next().filter(|_| bases.next().is_none())
}

/// The bits of levels such as `ge`, and any other outcome as it is.
pub(crate) fn levels(outcome: &str) -> Cow<'_, str> {
    match is_made_of(outcome, b"GE") {
        true => {
            outcome.chars().map(|level| if level.eq_ignore_ascii_case(&'g') { '0' } else { '1' }).collect()
        }
        false => outcome.into(),
    }
}
