//! Lists of labelled bars.

use super::markup::{Svg, signed_colour};

/// The most bars of a list that could be long.
pub(super) const BARS: usize = 12;

/// One row of a list of bars.
pub(super) struct Bar {
    pub label: String,
    /// From 0 to 1.
    pub length: f64,
    pub colour: String,
    pub value: String,
}

/// Draws the bars, and leaves `footer` free under them. Also returns where that space starts.
pub(super) fn bars(description: &str, rows: &[Bar], footer: f64) -> (Svg, [f64; 2]) {
    const LONGEST: f64 = 200.0;
    const PITCH: f64 = 19.0;
    let widest = |text: fn(&Bar) -> &str| {
        14.0 + 7.0 * rows.iter().map(|row| text(row).chars().count()).max().unwrap_or(0) as f64
    };
    let left = widest(|row| &row.label);
    let bottom = PITCH * rows.len() as f64;
    let mut svg = Svg::new(left + LONGEST + widest(|row| &row.value), bottom + footer, description);
    for (index, row) in rows.iter().enumerate() {
        let middle = PITCH * (index as f64 + 0.5);
        svg.text([left - 8.0, middle], "end bits", &row.label);
        svg.rect([left, middle - 7.0], [LONGEST, 14.0], &signed_colour(0.0), "");
        svg.rect([left, middle - 7.0], [LONGEST * row.length, 14.0], &row.colour, "");
        svg.text([left + LONGEST + 8.0, middle], "start", &row.value);
    }
    (svg, [left, bottom])
}
