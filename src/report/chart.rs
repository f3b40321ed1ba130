//! A plot with two axes.

use super::markup::Svg;
use super::numbers::grouped;

const WIDTH: f64 = 410.0;
const HEIGHT: f64 = 270.0;
const LEFT: f64 = 66.0;
const RIGHT: f64 = WIDTH - 28.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 42.0;

/// The least of 1, 2 and 5 times a power of ten that is at least `size`.
pub(super) fn round_up(size: f64) -> f64 {
    let decade = 10f64.powf(size.log10().floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|step| step * decade >= size * (1.0 - 1e-9)).unwrap_or(10.0)
}

/// A range that ends on round ticks. A logarithmic axis holds exponents.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub low: f64,
    pub high: f64,
    step: f64,
    logarithmic: bool,
}

impl Axis {
    pub fn linear(values: impl Iterator<Item = f64>) -> Self {
        Self::covering(values, 1e-12)
    }

    /// With ticks on whole numbers.
    pub fn whole(values: impl Iterator<Item = f64>) -> Self {
        Self::covering(values, 1.0)
    }

    pub fn logarithmic(values: impl Iterator<Item = f64>) -> Self {
        Self { logarithmic: true, ..Self::whole(values.map(f64::log10)) }
    }

    fn covering(values: impl Iterator<Item = f64>, least_step: f64) -> Self {
        let ends = values.filter(|value| value.is_finite()).map(|value| (value, value));
        let (low, high) = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
        let step = round_up(((high - low) / 6.0).max(1e-3 * high.abs()).max(least_step));
        let low = (low / step + 1e-6).floor() * step;
        Self { low, high: ((high / step - 1e-6).ceil() * step).max(low + step), step, logarithmic: false }
    }

    /// From 0 at the low end to 1 at the high one.
    fn share(&self, value: f64) -> f64 {
        (if self.logarithmic { value.log10() } else { value } - self.low) / (self.high - self.low)
    }

    /// Each tick's share and label.
    fn ticks(self) -> impl Iterator<Item = (f64, String)> {
        let count = ((self.high - self.low) / self.step).round();
        (0..=count as u32).map(move |index| {
            let value = ((self.low / self.step).round() + f64::from(index)) * self.step;
            let label = match self.step {
                _ if self.logarithmic => format!("1e{value:.0}"),
                _ if value == 0.0 => "0".into(),
                1.0..1e5 => grouped(value),
                1e-4..1.0 => format!("{value:.*}", (-self.step.log10() - 1e-9).ceil() as usize),
                _ => format!("{value:.1e}"),
            };
            (f64::from(index) / count, label.replace('-', "−"))
        })
    }
}

pub(super) struct Chart {
    svg: Svg,
    x: Axis,
    y: Axis,
}

impl Chart {
    pub fn new(x: Axis, x_title: &str, y: Axis, y_title: &str) -> Self {
        let mut svg = Svg::new(WIDTH, HEIGHT, &format!("{y_title} against {x_title}"));
        for (share, label) in x.ticks() {
            let at = LEFT + share * (RIGHT - LEFT);
            svg.line(&[[at, TOP], [at, BOTTOM]], "grid");
            svg.text([at, BOTTOM + 13.0], "", &label);
        }
        for (share, label) in y.ticks() {
            let at = BOTTOM + share * (TOP - BOTTOM);
            svg.line(&[[LEFT, at], [RIGHT, at]], "grid");
            svg.text([LEFT - 6.0, at], "end", &label);
        }
        svg.text([(LEFT + RIGHT) / 2.0, HEIGHT - 9.0], "title", x_title);
        svg.upright([9.0, (TOP + BOTTOM) / 2.0], "title", y_title);
        Self { svg, x, y }
    }

    fn place(&self, points: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let place = |&[x, y]: &[f64; 2]| {
            [LEFT + self.x.share(x) * (RIGHT - LEFT), BOTTOM + self.y.share(y) * (TOP - BOTTOM)]
        };
        points.iter().map(place).filter(|[x, y]| x.is_finite() && y.is_finite()).collect()
    }

    pub fn dots(&mut self, points: &[[f64; 2]]) {
        let radius = if points.len() > 300 { 1.6 } else { 2.8 };
        self.place(points).into_iter().for_each(|point| self.svg.dot(point, radius));
    }

    pub fn line(&mut self, points: &[[f64; 2]], class: &str) {
        self.svg.line(&self.place(points), class);
    }

    pub fn finish(self) -> String {
        self.svg.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis) -> Vec<String> {
        axis.ticks().map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        assert_eq!(labels(Axis::linear([-0.93, 1.0].into_iter())), ["−1.0", "−0.5", "0", "0.5", "1.0"]);
        assert_eq!(
            labels(Axis::logarithmic([0.02, 30.0].into_iter())),
            ["1e−2", "1e−1", "1e0", "1e1", "1e2"]
        );
        assert_eq!(labels(Axis::whole([3.0, 3.0, f64::NAN].into_iter())), ["3", "4"]);
    }
}
