//! Sites of any number of levels: their digits, and the bases that have a name.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use ndarray::Array2;

use crate::error::{Error, Result};
use crate::linalg::C64;

/// The most levels of one site.
const MAX_LEVELS: usize = 4096;

/// The dimension of sites with these levels.
pub(crate) fn checked_dimension(dims: &[usize]) -> Result<usize> {
    if dims.is_empty() || dims.iter().any(|levels| !(2..=MAX_LEVELS).contains(levels)) {
        return Err(Error::input(format!(
            "the dims {dims:?} are not between 2 and {MAX_LEVELS} for each site"
        )));
    }
    let dimension =
        dims.iter().try_fold(1usize, |size, &levels| size.checked_mul(levels).filter(|&n| n <= 1 << 30));
    dimension.ok_or_else(|| Error::input(format!("the dims {dims:?} are over the limit of 2^30 in all")))
}

/// As `3 × 2`.
pub(crate) fn shape(dims: &[usize]) -> String {
    Vec::from_iter(dims.iter().map(usize::to_string)).join(" × ")
}

/// The digits of an index, between spaces if any site has over ten levels.
pub(crate) fn digits(mut index: usize, dims: &[usize]) -> String {
    let digit = |&levels: &usize| {
        let digit = index % levels;
        index /= levels;
        digit.to_string()
    };
    let mut all: Vec<String> = dims.iter().rev().map(digit).collect();
    all.reverse();
    all.join(if dims.iter().any(|&levels| levels > 10) { " " } else { "" })
}

/// The index of such digits.
pub(crate) fn index_of(label: &str, dims: &[usize]) -> Result<usize> {
    let mut words: Vec<&str> = label.split_whitespace().collect();
    if words.len() == 1 && dims.len() > 1 {
        words = words[0].split_inclusive(|_| true).collect();
    }
    let quoted = || crate::error::quoted(label);
    if words.len() != dims.len() {
        return Err(Error::input(format!(
            "{} is not one digit for each of the {} sites",
            quoted(),
            dims.len()
        )));
    }
    words.iter().zip(dims).enumerate().try_fold(0, |index, (place, (word, &levels))| {
        // A transmon's levels have letters.
        let lettered = ["g", "e", "f", "h"].iter().position(|letter| letter == word);
        match lettered.map_or_else(|| word.parse::<usize>(), Ok) {
        Ok(digit) if digit < levels => Ok(index * levels + digit),
        Ok(digit) => Err(Error::input(format!(
            "{} has the digit {digit} at place {place} from the left, but that site has the levels 0 to {}",
            quoted(),
            levels - 1
        ))
        .with_hint("check --dims")),
        Err(_) => Err(Error::input(format!("{} is not made of digits", quoted()))),
    }
    })
}

/// For each index, that of its digits at these ascending places.
pub(crate) fn indices_within(dims: &[usize], places: &[usize]) -> Vec<usize> {
    dims.iter().enumerate().fold(vec![0], |indices, (place, &levels)| {
        let is_kept = places.contains(&place);
        let longer =
            |index: usize| (0..levels).map(move |digit| if is_kept { index * levels + digit } else { index });
        indices.into_iter().flat_map(longer).collect()
    })
}

fn is_prime(levels: usize) -> bool {
    (2..levels).all(|factor| !levels.is_multiple_of(factor))
}

/// Bases that together fix a site: mutually unbiased ones for a prime number of levels, and else Gell-Mann's.
pub(crate) fn complete_bases(levels: usize, is_gell_mann: bool) -> Vec<String> {
    let pairs = (0..levels).flat_map(|low| (low + 1..levels).map(move |high| (low, high)));
    let name = |(low, high): (usize, usize)| {
        ["X", "Y"].map(|letter| format!("{letter}{low}{}{high}", if high > 9 { "_" } else { "" }))
    };
    let others: Vec<String> = match levels {
        2 => vec!["X".into(), "Y".into()],
        _ if is_prime(levels) && !is_gell_mann => (1..=levels).map(|number| format!("M{number}")).collect(),
        _ => pairs.flat_map(name).collect(),
    };
    std::iter::once("Z".into()).chain(others).collect()
}

/// Whether a word is one of those names, other than a qubit's letter.
pub(crate) fn is_named_basis(word: &str) -> bool {
    let rest = word.strip_prefix(['M', 'X', 'Y']).filter(|rest| word.starts_with('M') || rest.len() > 1);
    rest.is_some_and(|rest| {
        !rest.is_empty() && rest.bytes().all(|mark| mark.is_ascii_digit() || mark == b'_')
    })
}

/// The unitary of such a name. Its rows are the bras of the outcomes.
pub(crate) fn named_basis(name: &str, levels: usize) -> Option<Array2<C64>> {
    let (name, mut bras) = (name.to_ascii_uppercase(), Array2::eye(levels));
    let (letter, rest) = name.split_at_checked(1)?;
    let (low, high) = match (letter, rest) {
        ("Z", "") => return Some(bras),
        ("M", _) => {
            let most = if levels > 2 && is_prime(levels) { levels } else { 1 };
            let turns = rest.parse::<usize>().ok().filter(|number| (1..=most).contains(number))? - 1;
            let entry = |(outcome, j): (usize, usize)| {
                C64::cis(-TAU * ((turns * j + outcome) * j % levels) as f64 / levels as f64)
                    / (levels as f64).sqrt()
            };
            return Some(Array2::from_shape_fn((levels, levels), entry));
        }
        ("X" | "Y", "") if levels == 2 => ("0", "1"),
        ("X" | "Y", _) => rest.split_once('_').or(rest.split_at_checked(1).filter(|_| rest.len() == 2))?,
        _ => return None,
    };
    let (low, high) = low
        .parse()
        .ok()
        .zip(high.parse().ok())
        .filter(|&(low, high): &(usize, usize)| low < high && high < levels)?;
    let phase = if letter == "X" { C64::ONE } else { -C64::I };
    for (at, entry) in
        [([low, low], C64::ONE), ([low, high], phase), ([high, low], C64::ONE), ([high, high], -phase)]
    {
        bras[at] = entry * FRAC_1_SQRT_2;
    }
    Some(bras)
}
