//! A coloured square for each pair of qubits.

use super::markup::{Svg, signed_colour};
use super::numbers::decimal;

const SIDE: f64 = 236.0;

/// `square` gives, for two places in `numbers`, the value and its shade from −1 to 1. `key` gives the
/// colours of the legend from one end to the other, and its labels.
pub(super) fn pair_map(
    description: &str,
    title: &str,
    numbers: &[usize],
    square: impl Fn(usize, usize) -> (f64, f64),
    (colour, labels): (impl Fn(f64) -> String, &[&str]),
) -> String {
    let cell = SIDE / numbers.len() as f64;
    let corner = |row: usize, column: usize| [24.0 + cell * column as f64, 22.0 + cell * row as f64];
    let mut svg = Svg::new(SIDE + 30.0, SIDE + 78.0, description);
    svg.text([24.0 + SIDE / 2.0, 9.0], "title", title);
    for (row, first) in numbers.iter().enumerate() {
        for (column, second) in numbers.iter().enumerate().filter(|other| other.0 != row) {
            let (value, shade) = square(row, column);
            let tip = format!("qubits {first} and {second}: {}", decimal(value));
            svg.rect(corner(row, column), [cell - 0.6; 2], &signed_colour(shade), &tip);
        }
    }
    for (place, number) in numbers.iter().enumerate().step_by(numbers.len().div_ceil(12)) {
        let [x, y] = corner(place, place).map(|edge| edge + cell / 2.0);
        svg.text([19.0, y], "end", &number.to_string());
        svg.text([x, SIDE + 32.0], "", &number.to_string());
    }
    svg.key([24.0 + SIDE / 2.0 - 70.0, SIDE + 48.0], 140.0, colour, labels);
    svg.finish()
}
