//! A chain's lines of text, and its figures from one end to the other.

use super::chart::{Axis, Chart};
use super::markup::{figure, section};
use super::numbers::decimal;
use crate::assess::{ChainFigures, Scatter, Summary};

pub(super) fn shape(figures: &ChainFigures) -> String {
    let [bond, mixing] = [&figures.bonds, &figures.mixings].map(|all| all.iter().max().unwrap_or(&1));
    format!("a chain of bond {bond} and mixing {mixing}")
}

/// What follows a figure that has a scatter.
pub(super) fn scatter(summary: &Summary, of: impl Fn(&Scatter) -> Option<f64>) -> String {
    let deviation = summary.chain.as_ref().and_then(|figures| of(figures.scatter.as_ref()?));
    deviation.map(|deviation| format!(" (scatter {})", decimal(deviation))).unwrap_or_default()
}

/// Each qubit's share of what is wrong, with the name of that.
fn harms(figures: &ChainFigures) -> (Vec<f64>, &'static str) {
    match &figures.fidelity_by_qubit {
        Some(factors) => (factors.iter().map(|factor| 1.0 - factor).collect(), "infidelity"),
        None => (figures.entropy_by_qubit.clone(), "entropy/bits"),
    }
}

pub(super) fn lines(summary: &Summary) -> Vec<(&'static str, Option<String>)> {
    let Some(figures) = &summary.chain else { return Vec::new() };
    let (harms, name) = harms(figures);
    let harm = |number: &usize| {
        let place = summary.qubit_numbers.iter().position(|own| own == number)?;
        Some(format!("{number}: {}", decimal(harms[place])))
    };
    let across = figures
        .renyi2
        .get(figures.renyi2.len() / 2)
        .map(|half| format!(", {} across the middle cut", decimal(*half)));
    let whole = decimal(figures.entropy_by_qubit.iter().sum::<f64>().max(0.0));
    let worst = Vec::from_iter(figures.worst_qubits.iter().filter_map(harm)).join(", ");
    vec![
        ("Rényi-2/bits", Some(format!("{whole} in all{}", across.unwrap_or_default()))),
        ("Worst qubits", Some(format!("{worst} ({name})"))),
    ]
}

/// Values at the qubits, or between them.
fn chart(numbers: &[usize], values: &[f64], title: &str) -> String {
    // Numbers that jump about, as on a device's grid, would tangle the line.
    let is_ordered = numbers.is_sorted() || numbers.iter().rev().is_sorted();
    let at = |place: usize| if is_ordered { numbers[place] } else { place } as f64;
    let between = numbers.len() - values.len();
    let points: Vec<[f64; 2]> = values
        .iter()
        .enumerate()
        .map(|(place, &value)| [0.5 * (at(place) + at(place + between)), value])
        .collect();
    let (x, y) =
        (Axis::whole((0..numbers.len()).map(at)), Axis::linear(values.iter().copied().chain([0.0, 0.01])));
    let mut chart = Chart::new(x, if is_ordered { "qubit" } else { "place from the left" }, y, title);
    chart.line(&points, "curve");
    chart.dots(&points);
    chart.finish()
}

pub(super) fn pictures(summary: &Summary) -> String {
    let Some(figures) = &summary.chain else { return String::new() };
    let (numbers, (harms, name)) = (&summary.qubit_numbers, harms(figures));
    let mut by_qubit = chart(numbers, &harms, name);
    if figures.fidelity_by_qubit.is_some() {
        by_qubit += &chart(numbers, &figures.entropy_by_qubit, "entropy/bits");
    }
    let caption = format!(
        "Each qubit's share of the whole. Qubit {} has the largest {}. An error also shows on the qubits that it is entangled with.",
        figures.worst_qubits[0],
        name.trim_end_matches("/bits")
    );
    let by_cut = chart(numbers, &figures.renyi2, "Rényi-2 entropy/bits")
        + &chart(numbers, &figures.correlations, "correlation");
    let of_cuts = "The entropy of the qubits on the leftmost letter's side of each cut, and the largest ⟨PQ⟩ − ⟨P⟩⟨Q⟩ of the two beside it.";
    section("Along the chain", &(figure(&by_qubit, &caption) + &figure(&by_cut, of_cuts)))
}
