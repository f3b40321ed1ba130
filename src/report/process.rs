//! A process: its lines of text, its cards, and its transfer matrix beside the target's.

use ndarray::Array2;

use super::bars::{Bar, bars};
use super::chart::round_up;
use super::markup::{Svg, card, figure, section, signed_colour};
use super::numbers::{decimal, interval, listed, weight};
use crate::assess::{ProcessFigures, Summary};
use crate::error::Result;
use crate::pauli::Pauli;
use crate::process::Process;
use crate::state::State;

/// Beyond this, only the strings of one letter are drawn.
const DRAWN_QUBITS: usize = 3;

pub(super) fn lines(summary: &Summary, figures: &ProcessFigures) -> Vec<(&'static str, Option<String>)> {
    let d = f64::from(1 << summary.qubits);
    let average = |fidelity: f64| (d * fidelity + 1.0) / (d + 1.0);
    let direct =
        figures.process_fidelity_interval.zip(figures.process_fidelity_direct).map(|(range, value)| {
            format!(
                ", and {} directly (95% interval {})",
                decimal(average(value)),
                interval(range.map(average))
            )
        });
    let coherent = figures.coherent_error.as_ref();
    let terms = coherent.filter(|error| !error.terms.is_empty()).map(|error| {
        listed(error.terms.iter().map(|term| format!("{}: {} rad", term.pauli, decimal(term.angle))), 5)
    });
    let share = coherent.map(|error| match error.terms.is_empty() {
        true => "no rotation stands out of the shot noise".into(),
        false => format!(
            "{:.0}% of the infidelity; alone it would cause {}",
            100.0 * error.share,
            weight(error.infidelity)
        ),
    });
    vec![
        (
            "Gate fidelity",
            figures
                .average_gate_fidelity
                .map(|own| format!("{} on average{}", decimal(own), direct.unwrap_or_default())),
        ),
        ("Unitarity", Some(decimal(figures.unitarity))),
        ("Coherent error", share),
        ("Rotations", terms),
        (
            "Transmission",
            figures
                .least_transmission
                .map(|least| format!("{} for the worst input, and 1 for the best", decimal(least))),
        ),
    ]
}

pub(super) fn cards(summary: &Summary, figures: &ProcessFigures) -> [String; 2] {
    let average = figures.average_gate_fidelity.map(|own| format!("average gate fidelity {}", decimal(own)));
    [
        card(
            "Kraus rank",
            &summary.rank.to_string(),
            &[format!("white noise {}", weight(summary.white_noise))],
        ),
        card("Unitarity", &decimal(figures.unitarity), average.as_slice()),
    ]
}

fn panel(title: &str, matrix: &Array2<f64>, strings: &[usize], qubits: usize, scale: f64) -> String {
    let (side, margin) = (330.0, 16.0 + 7.0 * qubits as f64);
    let (cell, label) =
        (side / strings.len() as f64, |at: usize| Pauli::nth_string(at as u64, qubits).label(qubits));
    let mut svg = Svg::new(margin + side + 4.0, side + margin + 56.0, title);
    svg.text([margin + side / 2.0, 8.0], "title", title);
    svg.rect([margin, 20.0], [side; 2], &signed_colour(0.0), "");
    for (row, &output) in strings.iter().enumerate() {
        for (column, &input) in
            strings.iter().enumerate().filter(|own| matrix[[output, *own.1]].abs() > 0.02 * scale)
        {
            let (value, corner) =
                (matrix[[output, input]], [margin + cell * column as f64, 20.0 + cell * row as f64]);
            svg.rect(
                corner,
                [cell; 2],
                &signed_colour(value / scale),
                &format!("{} → {}: {}", label(input), label(output), decimal(value)),
            );
        }
        if strings.len() <= 20 || row % 4 == 0 {
            svg.text([margin - 5.0, 20.0 + cell * (row as f64 + 0.5)], "end bits", &label(output));
            svg.upright([margin + cell * (row as f64 + 0.5), side + 25.0], "end bits", &label(output));
        }
    }
    svg.key(
        [margin + side / 2.0 - 80.0, side + margin + 24.0],
        160.0,
        signed_colour,
        &[&format!("−{scale}"), "0", &scale.to_string()],
    );
    svg.finish()
}

pub(super) fn pictures(
    process: &Process,
    target: Option<&State>,
    figures: &ProcessFigures,
) -> Result<String> {
    let qubits = process.qubits();
    let mut matrix = process.transfer_matrix()?;
    let ideal = target
        .map(|target| Process::new(target, process.transmission, process.register.clone()).transfer_matrix())
        .transpose()?;
    let is_drawn = |&index: &usize| {
        qubits <= DRAWN_QUBITS || Pauli::nth_string(index as u64, qubits).support().count_ones() < 2
    };
    let strings: Vec<usize> = (0..matrix.nrows()).filter(is_drawn).collect();
    let mut panels = panel("fitted", &matrix, &strings, qubits, 1.0);
    if let Some(ideal) = ideal {
        matrix -= &ideal;
        let largest = strings
            .iter()
            .flat_map(|&row| strings.iter().map(move |&column| [row, column]))
            .map(|at| matrix[at].abs());
        panels +=
            &panel("less the target", &matrix, &strings, qubits, round_up(largest.fold(1e-3, f64::max)));
    }
    let part = if qubits > DRAWN_QUBITS { " Only the strings of one letter are drawn." } else { "" };
    let caption =
        format!("Each column is a Pauli string that goes in, and each row one that comes out.{part}");
    let terms = figures.coherent_error.as_ref().map_or(&[][..], |error| &error.terms);
    let bar = |term: &crate::assess::Rotation| Bar {
        label: term.pauli.clone(),
        length: (term.angle / terms[0].angle).abs(),
        colour: signed_colour(term.angle.signum()),
        value: format!("{} rad", decimal(term.angle)).replace('-', "−"),
    };
    let rotations = (!terms.is_empty()).then(|| {
        let drawn = bars("The coherent error", &Vec::from_iter(terms.iter().map(bar)), 0.0).0.finish();
        section(
            "Coherent error",
            &figure(
                &drawn,
                "The gate acts as the target, followed by exp(−i·angle·P/2) for these strings P.",
            ),
        )
    });
    Ok(section("Pauli transfer matrix", &figure(&panels, &caption)) + &rotations.unwrap_or_default())
}
