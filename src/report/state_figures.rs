//! Pictures of a state: its matrix or, where that is too large, its amplitudes and correlations.

use std::f64::consts::PI;

use ndarray::Array2;

use super::bars::{BARS, Bar, bars};
use super::chart::round_up;
use super::markup::{Svg, figure, phase_colour, section, signed_colour};
use super::numbers::{counted, decimal, grouped, significant, weight};
use super::pair_map::pair_map;
use super::{correlations, sites};
use crate::error::Result;
use crate::linalg::C64;
use crate::qudit;
use crate::state::State;

/// The largest matrix that is drawn, and the largest whose entries are printed too.
const DRAWN: usize = 40;
const PRINTED: usize = 4;

/// The sections on the state alone.
pub(super) fn all(state: &State) -> Result<String> {
    let beside_spectrum =
        |picture: String| format!(r#"<div class="beside">{picture}{}</div>"#, spectrum(state));
    let first = match state.register() {
        register if register.is_mode() => sites::wigner(state)?,
        register if register.is_of_qubits() => String::new(),
        _ => sites::populations(state),
    };
    let then = match state.dimension() {
        _ if state.rank() == 0 => String::new(),
        ..=PRINTED => matrix(&state.density_matrix()?, &state.dims()) + &spectrum(state),
        n if n <= DRAWN => beside_spectrum(matrix(&state.density_matrix()?, &state.dims())),
        _ if !first.is_empty() => beside_spectrum(amplitudes(state)),
        _ => beside_spectrum(amplitudes(state)) + &pairs(state, state.qubit_numbers()),
    };
    Ok(first + &then)
}

fn phase_key(svg: &mut Svg, corner: [f64; 2]) {
    svg.text([corner[0] - 10.0, corner[1] + 4.0], "end", "phase");
    svg.key(corner, 180.0, |share| phase_colour(PI * share), &["−π", "−π/2", "0", "π/2", "π"]);
}

fn complex(value: C64) -> String {
    let imaginary = decimal(value.im);
    let sign = if imaginary.starts_with('-') { "" } else { "+" };
    format!("{} {sign}{imaginary}i", decimal(value.re)).replace('-', "−")
}

fn matrix(matrix: &Array2<C64>, dims: &[usize]) -> String {
    let (label, is_small) = (|index: usize| qudit::digits(index, dims), matrix.nrows() <= 9);
    let side = if is_small { 300.0 } else { 480.0 };
    let (cell, margin) = (side / matrix.nrows() as f64, 14.0 + 7.0 * label(matrix.nrows() - 1).len() as f64);
    let largest = matrix.iter().map(|entry| entry.norm()).fold(0.0, f64::max);
    let centre = |index: usize| margin + cell * (index as f64 + 0.5);

    let mut svg = Svg::new(margin + side + 4.0, margin + side + 44.0, "The density matrix");
    svg.rect([margin; 2], [side; 2], &signed_colour(0.0), "");
    for index in 0..matrix.nrows() {
        svg.text([margin - 6.0, centre(index)], "end bits", &label(index));
        match is_small {
            true => svg.text([centre(index), margin - 10.0], "bits", &label(index)),
            false => svg.upright([centre(index), margin - 6.0], "start bits", &label(index)),
        }
    }
    for ((row, column), &entry) in matrix.indexed_iter() {
        let size = 0.92 * cell * (entry.norm() / largest).sqrt();
        let tip = format!("⟨{}|ρ|{}⟩ = {}", label(row), label(column), complex(entry));
        let corner = [centre(column) - size / 2.0, centre(row) - size / 2.0];
        svg.rect(corner, [size; 2], &phase_colour(entry.arg()), &tip);
    }
    phase_key(&mut svg, [margin + side / 2.0 - 80.0, margin + side + 14.0]);

    let table = if matrix.nrows() <= PRINTED { entries(matrix, label) } else { String::new() };
    let caption = format!(
        "A square's area is the magnitude of an entry, and its colour the phase. The largest is {}.",
        decimal(largest)
    );
    section("Density matrix", &figure(&(svg.finish() + &table), &caption))
}

fn entries(matrix: &Array2<C64>, label: impl Fn(usize) -> String) -> String {
    let heading = |index| format!("<th>{}</th>", label(index));
    let mut table = format!("<tr><th></th>{}</tr>", (0..matrix.ncols()).map(heading).collect::<String>());
    for (index, row) in matrix.rows().into_iter().enumerate() {
        let cell = |&entry| format!("<td>{}</td>", complex(entry).replace(' ', "<br>"));
        table += &format!("<tr>{}{}</tr>", heading(index), row.iter().map(cell).collect::<String>());
    }
    format!(r#"<table class="numbers">{table}</table>"#)
}

fn amplitudes(state: &State) -> String {
    let factor = state.factor();
    let column = factor.column(0);
    let norm = column.iter().map(C64::norm_sqr).sum::<f64>().sqrt();
    if norm < 1e-12 {
        return section("Leading amplitudes", "<p>The state is maximally mixed: no eigenvector leads.</p>");
    }
    let mut leading: Vec<(usize, C64)> = Vec::new();
    for (index, entry) in column.iter().map(|entry| entry / norm).enumerate() {
        let place = leading.partition_point(|other| other.1.norm_sqr() >= entry.norm_sqr());
        if place < BARS && entry.norm_sqr() > 1e-12 {
            leading.insert(place, (index, entry));
            leading.truncate(BARS);
        }
    }
    let bar = |&(index, entry): &(usize, C64)| Bar {
        label: qudit::digits(index, &state.dims()),
        length: entry.norm() / leading[0].1.norm(),
        colour: phase_colour(entry.arg()),
        value: complex(entry),
    };
    let rows: Vec<Bar> = leading.iter().map(bar).collect();
    let (mut svg, [left, bottom]) = bars("The leading amplitudes", &rows, 42.0);
    phase_key(&mut svg, [left + 10.0, bottom + 12.0]);
    let caption = format!(
        "The largest of the {} amplitudes of the leading eigenvector, whose eigenvalue is {}. \
         Those shown hold {}% of its weight.",
        grouped(column.len() as f64),
        weight(state.eigenvalues()[0]),
        significant(100.0 * leading.iter().map(|(_, entry)| entry.norm_sqr()).sum::<f64>())
    );
    section("Leading amplitudes", &figure(&svg.finish(), &caption))
}

fn pairs(state: &State, numbers: &[usize]) -> String {
    let table = correlations::connected(state);
    let largest = table.iter().flatten().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let scale = round_up(largest.clamp(0.1, 1.0));
    let panel = |(axis, letter): (usize, char)| {
        let title = format!("⟨{letter}{letter}⟩ − ⟨{letter}⟩⟨{letter}⟩");
        let labels = [&format!("−{scale}"), "0", &scale.to_string()];
        let square =
            |row: usize, column: usize| (table[[row, column]][axis], table[[row, column]][axis] / scale);
        pair_map(
            &format!("The {letter}{letter} correlations"),
            &title,
            numbers,
            square,
            (signed_colour, &labels),
        )
    };
    let panels: String = "XYZ".chars().enumerate().map(panel).collect();
    let caption = format!(
        "Each square is a pair of qubits, by their numbers. The largest magnitude is {}; a product state has none.",
        weight(largest)
    );
    section("Pairwise correlations", &figure(&panels, &caption))
}

fn spectrum(state: &State) -> String {
    let values = state.eigenvalues();
    let shown = &values[..values.len().min(BARS)];
    let mut rows: Vec<Bar> = (1..)
        .zip(shown)
        .map(|(number, &value)| Bar {
            label: format!("λ{number}"),
            length: value,
            colour: signed_colour(1.0),
            value: weight(value),
        })
        .collect();
    let others = state.dimension() - shown.len();
    let mut caption = String::from("The eigenvalues of ρ, which sum to 1.");
    if others > 0 {
        let rest = (1.0 - shown.iter().sum::<f64>()).max(0.0);
        rows.push(Bar { label: "rest".into(), length: rest, colour: "#8a94a3".into(), value: weight(rest) });
        caption += &format!(" The last bar is the sum of the remaining {}.", counted(others, "eigenvalue"));
    }
    section("Spectrum", &figure(&bars("The eigenvalues", &rows, 0.0).0.finish(), &caption))
}
