//! Pictures of a fit: how it agrees with the data, and how it converged.

use super::chart::{Axis, Chart};
use super::markup::{Escaped, figure, section};
use super::numbers::{counted, grouped, significant};
use crate::assess::Summary;
use crate::estimate::Method;
use crate::measurement::Residual;

/// The most points of one curve or cloud, which bounds the size of the page.
const POINTS: usize = 2500;
/// The rows of the table of the worst residuals.
const WORST: usize = 5;

fn thinned(points: impl ExactSizeIterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    let stride = points.len().div_ceil(POINTS).max(1);
    points.step_by(stride).collect()
}

pub(super) fn agreement(residuals: &[Residual]) -> String {
    if residuals.is_empty() {
        return String::new();
    }
    let values = Axis::linear(residuals.iter().flat_map(|row| [row.measured, row.predicted]));
    let mut direct = Chart::new(values, "predicted", values, "measured");
    direct.line(&[[values.low; 2], [values.high; 2]], "guide");
    direct.dots(&thinned(residuals.iter().map(|row| [row.predicted, row.measured])));

    let deviations = |row: &Residual| Some((row.measured - row.predicted) / row.stderr.filter(|&s| s > 0.0)?);
    let mut misses: Vec<(&Residual, f64)> =
        residuals.iter().filter_map(|row| Some((row, deviations(row)?))).collect();
    let has_errors = !misses.is_empty();
    if !has_errors {
        misses = residuals.iter().map(|row| (row, row.measured - row.predicted)).collect();
    }
    let (title, guides): (_, &[f64]) =
        if has_errors { ("difference / σ", &[-2.0, 2.0]) } else { ("difference", &[0.0]) };
    let range = Axis::linear(misses.iter().map(|miss| miss.1).chain(guides.iter().copied()));
    let mut relative = Chart::new(values, "predicted", range, title);
    guides.iter().for_each(|&level| relative.line(&[[values.low, level], [values.high, level]], "guide"));
    relative.dots(&thinned(misses.iter().map(|(row, miss)| [row.predicted, *miss])));

    let mut caption =
        format!("{}: all of them, or an even sample of large data.", counted(residuals.len(), "measurement"));
    if has_errors {
        caption += " With a good fit and ten or more counts an outcome, about 95% lie within the dashed ±2σ.";
    }
    let body = figure(&(direct.finish() + &relative.finish()), &caption) + &worst(misses, title);
    section("Measured against predicted", &body)
}

fn worst(mut misses: Vec<(&Residual, f64)>, title: &str) -> String {
    misses.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let row = |&(row, miss): &(&Residual, f64)| {
        let number = |x: f64| if x.fract() == 0.0 { grouped(x) } else { significant(x) }.replace('-', "−");
        let cells = [row.measured, row.predicted, miss].map(|x| format!("<td>{}</td>", number(x)));
        format!("<tr><th>{}</th>{}</tr>", Escaped(&row.label), cells.concat())
    };
    format!(
        r#"<table class="numbers worst"><tr><td>furthest of these</td><td>measured</td><td>predicted</td><td>{title}</td></tr>{}</table>"#,
        misses.iter().take(WORST).map(row).collect::<String>()
    )
}

pub(super) fn convergence(history: &[f64], summary: &Summary) -> String {
    let lowest = history.iter().copied().fold(f64::INFINITY, f64::min);
    let mut points = thinned(history.iter().enumerate().map(|(step, loss)| [step as f64, loss - lowest]));
    points.retain(|point| point[1] > 0.0);
    let mut caption = match summary.converged {
        Some(true) => String::from("The fit converged."),
        _ => String::from("The fit stopped before it had converged."),
    };
    // No loss is negative, so a bound as large as the loss says nothing.
    if let Some(gap) = summary.optimality_gap.filter(|&gap| gap < 0.99 * lowest) {
        caption += &format!(" No state of any rank has a loss lower by more than {}.", significant(gap));
    }
    if points.is_empty() {
        return section("Convergence", &format!("<p>{caption} Its loss never changed.</p>"));
    }
    let steps = Axis::whole([0.0, history.len() as f64 - 1.0].into_iter());
    let losses = Axis::logarithmic(points.iter().map(|point| point[1]));
    let mut chart = Chart::new(steps, "iteration", losses, "loss above the lowest");
    chart.line(&points, "curve");
    if points.len() < 60 {
        chart.dots(&points);
    }
    caption += &format!(" The lowest loss was {}.", significant(lowest));
    if !history.is_sorted_by(|earlier, later| earlier >= later) && summary.method == Some(Method::GaussNewton)
    {
        caption += " It rises where the model changes, as with a new rank or an estimate of the white noise.";
    }
    section("Convergence", &figure(&chart.finish(), &caption))
}
