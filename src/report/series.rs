//! A series for a person: a line for each group, and the page with its figures along the sweep.

use std::collections::BTreeMap;
use std::fmt;

use super::chart::{Axis, Chart};
use super::markup::{Escaped, figure, section};
use super::numbers::{counted, decimal, grouped, interval, listed, p_value, printable};
use super::text::{Findings, qubit_order};
use super::{Report, methods};
use crate::assess::Summary;
use crate::error::quoted;
use crate::reconstruction::Reconstruction;
use crate::series::Series;

/// The most remarks of one kind that are spelled out.
const REMARKS: usize = 12;

type Column = (&'static str, fn(&Summary) -> Option<String>);

/// A figure from the data alone, and its interval.
type Direct = fn(&Summary) -> (Option<f64>, Option<[f64; 2]>);

const COLUMNS: [Column; 8] = [
    ("Shots", |summary| summary.input.as_ref()?.shots.map(grouped)),
    ("Rank", |summary| Some(summary.rank.to_string())),
    ("Purity", |summary| Some(decimal(summary.purity))),
    ("Fidelity", |summary| summary.fidelity.map(decimal)),
    ("Direct", |summary| summary.fidelity_direct.map(decimal)),
    ("95% interval", |summary| summary.fidelity_interval.map(interval)),
    ("Fit", |summary| summary.goodness_of_fit.map(|test| p_value(test.p_value))),
    ("Warnings", |summary| Some(summary.warning_codes().join(", ")).filter(|codes| !codes.is_empty())),
];

impl Series<Reconstruction> {
    /// The header and the rows. That of a group that failed is its name and its error.
    fn rows(&self) -> Vec<Vec<String>> {
        let summaries = || self.fits().map(|(_, fit)| fit.summary());
        let columns: Vec<&Column> =
            COLUMNS.iter().filter(|column| summaries().any(|summary| column.1(summary).is_some())).collect();
        let paulis: Vec<&String> = summaries()
            .take(1)
            .flat_map(|summary| summary.expectations.iter().flatten())
            .map(|entry| entry.0)
            .collect();
        let names = paulis
            .iter()
            .map(|pauli| format!("<{pauli}>"))
            .chain(columns.iter().map(|column| column.0.into()));
        let row = |(name, fit): &(String, crate::Result<Reconstruction>)| match fit
            .as_ref()
            .map(Reconstruction::summary)
        {
            Ok(summary) => {
                let expectations =
                    paulis.iter().map(|pauli| Some(decimal(*summary.expectations.as_ref()?.get(*pauli)?)));
                let cells = expectations.chain(columns.iter().map(|column| column.1(summary)));
                std::iter::once(name.clone()).chain(cells.map(Option::unwrap_or_default)).collect()
            }
            Err(error) => vec![name.clone(), format!("failed: {error}")],
        };
        std::iter::once(std::iter::once(self.by.clone()).chain(names).collect())
            .chain(self.groups.iter().map(row))
            .collect()
    }

    /// Each remark once, with the groups that it is about unless that is all of them.
    fn remarks(&self, of: impl Fn(&Summary) -> Vec<String>) -> Vec<String> {
        let mut all: BTreeMap<String, (usize, Vec<&str>)> = BTreeMap::new();
        for (name, fit) in self.fits() {
            for remark in of(fit.summary()) {
                let place = all.len();
                all.entry(remark).or_insert((place, Vec::new())).1.push(name);
            }
        }
        let (mut all, total) = (all.into_iter().collect::<Vec<_>>(), self.fits().count());
        all.sort_by_key(|(_, (place, names))| (names.len() < total, *place));
        let more = all
            .len()
            .checked_sub(REMARKS + 1)
            .map(|more| format!("and {} more about single groups, which --json lists", more + 1));
        let line = |(remark, (_, names)): (String, (usize, Vec<&str>))| match names.len() == total {
            true => remark,
            false => format!("{} {}: {remark}", self.by, listed(names.into_iter().map(quoted), 4)),
        };
        all.into_iter().take(REMARKS).map(line).chain(more).collect()
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        self.remarks(|summary| {
            summary.warnings.iter().map(|warning| format!("{} [{}]", warning.message, warning.code)).collect()
        })
    }

    /// A figure of each group against the groups' values, or against their places if those are not numbers.
    fn chart(&self, title: &str, fitted: fn(&Summary) -> Option<f64>, direct: Direct) -> Option<String> {
        let values: Option<Vec<f64>> = self
            .groups
            .iter()
            .map(|group| group.0.replace(',', ".").parse().ok().filter(|value: &f64| value.abs() < 1e100))
            .collect();
        let places = values.clone().unwrap_or_else(|| (0..self.groups.len()).map(|at| at as f64).collect());
        let mut points: Vec<(f64, &Summary)> = places
            .iter()
            .zip(&self.groups)
            .filter_map(|(&place, group)| Some((place, group.1.as_ref().ok()?.summary())))
            .collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let of = |figure: &dyn Fn(&Summary) -> Option<f64>| {
            points.iter().filter_map(|(x, summary)| Some([*x, figure(summary)?])).collect::<Vec<_>>()
        };
        let [lows, highs] = [0, 1].map(|end| of(&|summary| Some(direct(summary).1?[end])));
        let (curve, direct) = (of(&fitted), of(&|summary| direct(summary).0));
        let heights = curve.iter().chain(&lows).chain(&highs).chain(&direct).map(|point| point[1]);
        let (across, name) = match values {
            Some(_) => (Axis::linear(places.iter().copied()), self.by.chars().take(48).collect()),
            None => (Axis::whole(places.iter().copied()), "place in the table, from 0".to_owned()),
        };
        let mut chart = Chart::new(across, &name, Axis::linear(heights), title);
        lows.iter().zip(&highs).for_each(|(low, high)| chart.line(&[*low, *high], "range"));
        if values.is_some() || !direct.is_empty() {
            chart.line(&curve, if direct.is_empty() { "curve" } else { "guide" });
        }
        chart.dots(if direct.is_empty() { &curve } else { &direct });
        (!curve.is_empty()).then(|| chart.finish())
    }
}

/// The table that the command prints.
impl fmt::Display for Series<Reconstruction> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows: Vec<Vec<String>> =
            self.rows().into_iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
        let width = |at: usize| {
            rows.iter()
                .filter(|row| at == 0 || row.len() > 2)
                .map(|row| row[at].chars().count())
                .max()
                .unwrap_or(0)
                .min(60)
        };
        let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
        for row in &rows {
            let line: String =
                row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:<width$}  ")).collect();
            writeln!(f, "{}", line.trim_end())?;
        }
        let mut findings = Findings::default();
        let orders = self.remarks(|summary| qubit_order(&summary.qubit_numbers).into_iter().collect());
        orders.into_iter().for_each(|order| findings.add("Qubit order", order));
        self.remarks(|summary| summary.notes.clone()).into_iter().for_each(|note| findings.add("Note", note));
        write!(f, "\n{findings}")
    }
}

impl Report {
    /// The page of a series: fidelity and purity along it, and a row for each group.
    pub fn of_series(series: &Series<Reconstruction>, command: Option<&str>) -> Self {
        let (total, failed) = (series.groups.len(), series.groups.len() - series.fits().count());
        let failures =
            (failed > 0).then(|| format!("{} failed; the table says why.", counted(failed, "group")));
        let warnings = failures.into_iter().chain(series.warnings());
        let warnings: String =
            warnings.map(|warning| format!(r#"<p class="warning">{}</p>"#, Escaped(&warning))).collect();
        let notes = series.remarks(|summary| summary.notes.clone());
        let notes: String = notes.iter().map(|note| format!("<li>{}</li>", Escaped(note))).collect();
        let warnings = if warnings.is_empty() {
            r#"<p class="clear">The checks raised no warning.</p>"#.into()
        } else {
            warnings
        };
        let verdict = format!(r#"<header id="verdict">{warnings}<ul class="notes">{notes}</ul></header>"#);

        let fidelity = series.chart(
            "fidelity",
            |summary| summary.fidelity,
            |summary| (summary.fidelity_direct, summary.fidelity_interval),
        );
        let caption = match series
            .fits()
            .any(|(_, fit)| fit.summary().fidelity_direct.or(fit.summary().purity_direct).is_some())
        {
            true => {
                "Dots with bars come from the data alone, with their 95% intervals. Lines, and dots without bars, are the fitted states'."
            }
            false => "The figures are those of the fitted states, and have no intervals.",
        };
        let charts: String = fidelity
            .into_iter()
            .chain(series.chart(
                "purity",
                |summary| Some(summary.purity),
                |summary| (summary.purity_direct, summary.purity_interval),
            ))
            .collect();
        let rows = series.rows();
        let row = |(at, row): (usize, &Vec<String>)| {
            let (tag, span) = (if at == 0 { "th" } else { "td" }, rows[0].len() + 1 - row.len());
            let cell = |(place, cell): (usize, &String)| {
                format!(r#"<{tag} colspan="{}">{}</{tag}>"#, if place == 0 { 1 } else { span }, Escaped(cell))
            };
            format!("<tr>{}</tr>", row.iter().enumerate().map(cell).collect::<String>())
        };
        let table = format!(
            r#"<table class="groups">{}</table>"#,
            rows.iter().enumerate().map(row).collect::<String>()
        );
        let main = section("Along the series", &figure(&charts, caption))
            + &section("Groups", &table)
            + &methods::of_series(series, command);
        let noun = if series.fits().any(|(_, fit)| fit.process().is_some()) { "gate" } else { "state" };
        Self::page(&format!("{} by {}", counted(total, noun), Escaped(&series.by)), &verdict, &main)
    }
}
