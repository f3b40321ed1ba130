//! Sites of more levels, and one mode: their lines of text, their populations and the Wigner function.

use super::bars::{Bar, bars};
use super::chart::{Axis, Chart, round_up};
use super::markup::{Svg, figure, section, signed_colour};
use super::numbers::{decimal, listed, weight};
use crate::assess::{Summary, wigner_map};
use crate::error::Result;
use crate::state::State;

pub(super) fn lines(summary: &Summary) -> Vec<(&'static str, Option<String>)> {
    let mut numbers = summary.qubit_numbers.clone();
    numbers.sort_unstable();
    let chances = |own: &[f64]| listed(own.iter().map(|&chance| decimal(chance)), 8);
    if let Some(mode) = &summary.mode {
        return vec![
            (
                "Photons",
                Some(format!("{} on average, parity {}", decimal(mode.mean_photons), decimal(mode.parity))),
            ),
            ("Populations", Some(chances(&summary.populations[0]))),
            ("Wigner minimum", Some(decimal(mode.wigner_minimum))),
        ];
    }
    let Some(leakage) = &summary.leakage else { return Vec::new() };
    let of_site = |(number, own): (&usize, &Vec<f64>)| {
        ("Populations", Some(format!("site {number}: {}", chances(own))))
    };
    let leakage = ("Leakage", Some(format!("{} (above level 1, by site)", chances(leakage))));
    numbers.iter().zip(&summary.populations).map(of_site).chain([leakage]).collect()
}

pub(super) fn wigner(state: &State) -> Result<String> {
    let ((grid, values), side) = (wigner_map(state)?, 324.0);
    let (cell, scale) = (side / grid.len() as f64, values.fold(1e-9, |most, own| own.abs().max(most)));
    let mut svg = Svg::new(side + 50.0, side + 84.0, "The Wigner function");
    svg.rect([40.0, 6.0], [side; 2], &signed_colour(0.0), "");
    for ((row, column), value) in values.indexed_iter().filter(|entry| entry.1.abs() > 0.01 * scale) {
        let corner = [40.0 + cell * column as f64, 6.0 + side - cell * (row + 1) as f64];
        svg.rect(corner, [cell + 0.4; 2], &signed_colour(value / scale), "");
    }
    let (reach, step) = (grid[grid.len() - 1], round_up(grid[grid.len() - 1] / 3.0));
    for tick in (-3..=3).map(|tick| f64::from(tick) * step).filter(|tick| tick.abs() <= reach) {
        let (along, label) =
            ((side + (side - cell) * tick / reach) / 2.0, (tick + 0.0).to_string().replace('-', "−"));
        svg.text([40.0 + along, side + 18.0], "", &label);
        svg.text([34.0, 6.0 + side - along], "end", &label);
    }
    svg.text([40.0 + side / 2.0, side + 36.0], "title", "x");
    svg.upright([8.0, 6.0 + side / 2.0], "title", "p");
    svg.key(
        [side / 2.0 - 40.0, side + 52.0],
        160.0,
        signed_colour,
        &[&format!("−{scale:.2}"), "0", &format!("{scale:.2}")],
    );

    let chances = state.populations().concat();
    let points = Vec::from_iter((0..).zip(&chances).map(|(photons, &chance)| [f64::from(photons), chance]));
    let axes = (
        Axis::whole(points.iter().map(|point| point[0])),
        Axis::linear(chances.iter().copied().chain([0.0])),
    );
    let mut chart = Chart::new(axes.0, "photons", axes.1, "probability");
    points.iter().for_each(|&[photons, chance]| chart.line(&[[photons, 0.0], [photons, chance]], "curve"));
    chart.dots(&points);
    let caption = "The Wigner function, where α = (x + ip)/√2 and the vacuum has the variance ½, and the photon numbers.";
    Ok(section("Wigner function", &figure(&(svg.finish() + &chart.finish()), caption)))
}

pub(super) fn populations(state: &State) -> String {
    let mut numbers = state.qubit_numbers().to_vec();
    numbers.sort_unstable();
    let panel = |(number, chances): (&usize, Vec<f64>)| {
        let bar = |(level, &length): (usize, &f64)| Bar {
            label: format!("{number}: |{level}⟩"),
            length,
            colour: signed_colour(1.0),
            value: weight(length),
        };
        bars("The populations of a site", &Vec::from_iter(chances.iter().enumerate().take(32).map(bar)), 0.0)
            .0
            .finish()
    };
    let panels: String = numbers.iter().zip(state.populations()).map(panel).collect();
    section("Populations", &figure(&panels, "The chance of each level, by site."))
}
