//! What is asked, and how it is matched to the qubits of the data.

use std::path::PathBuf;

use crate::error::{Error, Result, listing, quoted};
use crate::figures::{Aim, Term};
use crate::io::SparsePauli;
use crate::measurement::{Measurements, Readout};
use crate::pauli::{check_letters, digit_of_letter};
use crate::register::Register;
use crate::state::State;

/// What to estimate. If nothing is asked for, it is the purity of all the qubits.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EstimateOptions {
    /// The subsystems whose purity and Rényi-2 entropy to give, each by its qubit numbers.
    pub purities: Vec<Vec<usize>>,
    /// Pauli strings: a letter for each qubit, as `XIZ`, or letters with qubit numbers, as `X3 Z17`.
    pub paulis: Vec<String>,
    /// A sum of such strings, each with its coefficient. [`read_observable`](crate::read_observable) reads one.
    pub observable: Vec<(String, f64)>,
    /// The state whose fidelity to give.
    pub target: Option<Target>,
    /// A second experiment in the same settings, for `tr(ρσ)`.
    pub overlap: Option<Measurements>,
    /// Readout error to take out of the counts, those of `overlap` too.
    pub readout: Option<Readout>,
}

/// The state that an experiment is meant to prepare.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Target {
    /// This one.
    State(State),
    /// What [`State::named_or_read`] takes. Here `ghz`, `cluster` and product labels may have any size.
    Named(PathBuf),
}

pub(super) fn term_of(label: &str, coefficient: f64, register: &Register) -> Result<Term> {
    if !coefficient.is_finite() || coefficient.abs() > 1e100 {
        return Err(Error::input(format!("the coefficient of {} is {coefficient:e}", quoted(label))));
    }
    if label.contains(|mark: char| mark.is_ascii_digit()) {
        let sparse = SparsePauli::parse(label)?;
        let letter = |(&qubit, &letter): (&usize, &char)| match register
            .numbers()
            .iter()
            .position(|&own| own == qubit)
        {
            Some(place) => Ok((place, digit_of_letter(letter as u8))),
            None => Err(Error::input(format!(
                "{} names qubit {qubit}, which the data do not have",
                quoted(label)
            ))
            .with_hint(format!("their numbers are {}", listing(register.numbers())))),
        };
        let letters: Vec<_> = sparse.letters.iter().map(letter).collect::<Result<_>>()?;
        return Ok(Term::string(coefficient * sparse.coefficient, letters));
    }
    let letters: String = label.split_whitespace().collect();
    check_letters(&letters)?;
    if letters.len() != register.len() && !letters.eq_ignore_ascii_case("I") {
        let (length, qubits) = (letters.len(), register.len());
        return Err(Error::input(format!(
            "{} has {length} letters, but there are {qubits} qubits",
            quoted(label)
        ))
        .with_hint("give a letter for each qubit, or each letter its qubit's number, as in \"X0 Z2\""));
    }
    Ok(Term::string(coefficient, letters.bytes().map(digit_of_letter).enumerate()))
}

pub(super) fn aim_of(target: &Target, register: &Register) -> Result<Aim> {
    let qubits = register.len();
    let state = match target {
        Target::State(state) => state.matched_to(register)?,
        Target::Named(name) => match Aim::of_large(&name.to_string_lossy(), qubits) {
            Some(aim) => return Ok(aim),
            None => State::named_or_read(name, Some(qubits))?.matched_to(register)?,
        },
    };
    match state.qubits() {
        own if own == qubits => Ok(Aim::of(state.unchained().map_err(|error| {
            error.at("the target").with_hint("a long target is ghz, cluster or a product here; for any other, fit a chain with `rhofit reconstruct --target`")
        })?)),
        own => Err(Error::input(format!("the target has {own} qubits, but the data have {qubits}"))),
    }
}

pub(super) fn check_overlap(data: &Measurements, other: &Measurements) -> Result<()> {
    let (ours, theirs) = (data.qubits(), other.qubits());
    if ours != theirs {
        return Err(Error::input(format!(
            "the second experiment has {theirs} qubits, but the first has {ours}"
        )));
    }
    let kept = |register: &Register| -> Vec<bool> {
        register.whole().iter().map(|own| register.numbers().contains(own)).collect()
    };
    let [first, second] = [data, other].map(|data| &data.register);
    let is_permuted = first.is_named()
        && second.is_named()
        && second.numbers().iter().any(|own| first.numbers().contains(own));
    if first.numbers() != second.numbers() && is_permuted
        || first.whole() != second.whole()
            && first.whole().len() == second.whole().len()
            && !first.is_named()
            && kept(first) != kept(second)
    {
        let [ours, theirs] = [first, second].map(|register| listing(register.whole()));
        return Err(Error::input(format!(
            "from left to right the second experiment has the qubits {theirs}, but the first has {ours}"
        ))
        .with_hint("write both in one order of the qubits"));
    }
    if data.held == other.held && data.shots().is_some() {
        return Err(Error::input(
            "the second experiment has the same data as the first, so its noise would not average out",
        )
        .with_hint("the overlap of a state with itself is its purity"));
    }
    Ok(())
}

/// The qubits of a text such as `0-4,7` or `all`.
pub(crate) fn subsystem(text: &str, data: &Measurements) -> Result<Vec<usize>> {
    if text.trim().eq_ignore_ascii_case("all") {
        return Ok(data.qubit_numbers().into());
    }
    // One more than the data have is enough to name a qubit that they lack.
    let range = |part: &str| Some(crate::register::range_in(part)?.take(data.qubits() + 1));
    let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
    let refusal = || Error::input(format!("{} is not qubit numbers such as 0-4,7, or all", quoted(text)));
    Ok(ranges.ok_or_else(refusal)?.into_iter().flatten().collect())
}
