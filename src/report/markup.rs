//! The pieces of HTML and SVG that every part of the page uses.

use std::f64::consts::FRAC_PI_2;
use std::fmt::{self, Write};

/// Text that stays text, inside an element or a quoted attribute.
pub(super) struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' | '<' | '>' | '"' | '\'' => write!(f, "&#{};", u32::from(character)),
            _ => f.write_char(character),
        })
    }
}

pub(super) fn card(title: &str, value: &str, details: &[String]) -> String {
    let details: String = details.iter().map(|line| format!("<small>{}</small>", Escaped(line))).collect();
    format!(r#"<div class="card"><span>{title}</span><strong>{value}</strong>{details}</div>"#)
}

pub(super) fn section(title: &str, body: &str) -> String {
    format!("<section><h2>{title}</h2>\n{body}</section>\n")
}

/// Panels side by side over one caption, which is plain text.
pub(super) fn figure(panels: &str, caption: &str) -> String {
    format!(
        r#"<figure><div class="panels">{panels}</div><figcaption>{}</figcaption></figure>"#,
        Escaped(caption)
    )
}

/// A drawing, in units that are pixels on a wide screen.
pub(super) struct Svg(String);

impl Svg {
    pub fn new(width: f64, height: f64, description: &str) -> Self {
        Self(format!(
            r#"<svg viewBox="0 0 {width:.0} {height:.0}" width="{width:.0}" role="img" aria-label="{}">"#,
            Escaped(description)
        ))
    }

    /// `tip` shows under the pointer.
    pub fn rect(&mut self, [x, y]: [f64; 2], [width, height]: [f64; 2], fill: &str, tip: &str) {
        let tip = if tip.is_empty() { String::new() } else { format!("<title>{}</title>", Escaped(tip)) };
        self.0 += &format!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}">{tip}</rect>"#
        );
    }

    pub fn dot(&mut self, [x, y]: [f64; 2], radius: f64) {
        self.0 += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#);
    }

    pub fn line(&mut self, points: &[[f64; 2]], class: &str) {
        let points: String = points.iter().map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
        self.0 += &format!(r#"<polyline class="{class}" points="{points}"/>"#);
    }

    /// Centred on the point, unless the class is `start` or `end`.
    pub fn text(&mut self, [x, y]: [f64; 2], class: &str, text: &str) {
        self.0 += &format!(r#"<text x="{x:.1}" y="{y:.1}" class="{class}">{}</text>"#, Escaped(text));
    }

    /// Text that reads upwards.
    pub fn upright(&mut self, [x, y]: [f64; 2], class: &str, text: &str) {
        self.0 += &format!(
            r#"<text transform="translate({x:.1} {y:.1}) rotate(-90)" class="{class}">{}</text>"#,
            Escaped(text)
        );
    }

    /// A strip of the colours of −1 to 1, with evenly spaced labels under it.
    pub fn key(&mut self, [x, y]: [f64; 2], width: f64, colour: impl Fn(f64) -> String, labels: &[&str]) {
        const STEPS: f64 = 48.0;
        for step in (0..STEPS as u32).map(f64::from) {
            let fill = colour(2.0 * (step + 0.5) / STEPS - 1.0);
            self.rect([x + width * step / STEPS, y], [width / STEPS + 0.6, 9.0], &fill, "");
        }
        for (index, label) in labels.iter().enumerate() {
            self.text([x + width * index as f64 / (labels.len() - 1) as f64, y + 20.0], "", label);
        }
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>"
    }
}

type Rgb = [f64; 3];

const BLUE: Rgb = [38.0, 104.0, 184.0];
const GREEN: Rgb = [46.0, 168.0, 128.0];
const ORANGE: Rgb = [228.0, 134.0, 30.0];
const PURPLE: Rgb = [178.0, 70.0, 158.0];
const PALE: Rgb = [243.0, 245.0, 248.0];

fn blend(from: Rgb, to: Rgb, share: f64) -> String {
    let [red, green, blue] = [0, 1, 2].map(|i| (from[i] + share * (to[i] - from[i])).round() as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Blue for a positive number, green for i, orange for a negative one, purple for −i.
pub(super) fn phase_colour(angle: f64) -> String {
    let wheel = [BLUE, GREEN, ORANGE, PURPLE];
    let turn = (angle / FRAC_PI_2).rem_euclid(4.0);
    blend(wheel[turn as usize % 4], wheel[(turn as usize + 1) % 4], turn.fract())
}

/// From orange at −1, through the background at 0, to blue at 1.
pub(super) fn signed_colour(value: f64) -> String {
    blend(PALE, if value < 0.0 { ORANGE } else { BLUE }, value.abs().min(1.0))
}
