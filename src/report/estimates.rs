//! Figures without a fit for a person: as lines of text, and as a page.

use std::fmt;

use super::chart::{Axis, Chart};
use super::markup::{card, figure, section};
use super::numbers::{counted, decimal, interval, with_interval};
use super::text::{Findings, bounds};
use super::verdict::header;
use super::{Report, methods};
use crate::estimation::{Estimates, Figure, Purity};
use crate::register::ranges;

fn text(value: Option<f64>, range: Option<[f64; 2]>) -> String {
    value.map_or("not given by these data".into(), |value| with_interval(value, range))
}

impl Estimates {
    fn named(&self) -> impl Iterator<Item = (&'static str, Figure)> {
        let all = [("Observable", self.observable), ("Fidelity", self.fidelity), ("Overlap", self.overlap)];
        all.into_iter().filter_map(|(name, figure)| Some((name, figure?)))
    }

    fn findings(&self) -> Findings {
        let mut findings = Findings::default();
        findings.input(&self.input, &super::numbers::counted(self.input.qubit_numbers.len(), "qubit"));
        for purity in &self.purities {
            let entropy = purity.renyi2.map(|bits| {
                format!("; Rényi-2 entropy/bits {}", with_interval(bits, purity.renyi2_interval))
            });
            findings.add(
                &format!("Purity {}", ranges(&purity.qubits)),
                text(purity.value, purity.interval) + &entropy.unwrap_or_default(),
            );
        }
        self.expectations
            .iter()
            .for_each(|(label, one)| findings.add(&format!("<{label}>"), text(one.value, one.interval)));
        self.named().for_each(|(name, one)| findings.add(name, text(one.value, one.interval)));
        findings.add("Fidelity", self.fidelity_bounds.filter(|_| self.fidelity.is_none()).map(bounds));
        findings
    }

    fn entropies(&self) -> Option<String> {
        let points = |height: &dyn Fn(&Purity) -> Option<f64>| -> Vec<[f64; 2]> {
            self.purities
                .iter()
                .filter_map(|purity| Some([purity.qubits.len() as f64, height(purity)?]))
                .collect()
        };
        let (values, [lows, highs]) = (
            points(&|purity| purity.renyi2),
            [0, 1].map(|end| points(&|purity| Some(purity.renyi2_interval?[end]))),
        );
        let heights = values.iter().chain(&highs).map(|point| point[1]).chain([0.0]);
        let sizes = Axis::whole(values.iter().map(|point| point[0]).chain([0.0]));
        let mut chart =
            Chart::new(sizes, "qubits in the subsystem", Axis::linear(heights), "Rényi-2 entropy, in bits");
        lows.iter().zip(&highs).for_each(|(low, high)| chart.line(&[*low, *high], "range"));
        chart.dots(&values);
        let caption = "Each subsystem's entropy −log₂ tr ρ², with its 95% interval. A part with more entropy than the whole is entangled with the rest.";
        (!values.is_empty()).then(|| section("Entropy against size", &figure(&chart.finish(), caption)))
    }
}

/// The summary that the command prints. It names each warning by its code alone.
impl fmt::Display for Estimates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.findings().with_remarks(&self.notes, &self.warnings).fmt(f)
    }
}

impl Report {
    /// The page of what [`estimate`](crate::estimate()) found, with the entropy against the subsystem's size.
    pub fn of_estimates(estimates: &Estimates, command: Option<&str>) -> Self {
        let largest = estimates
            .purities
            .iter()
            .filter(|purity| purity.value.is_some())
            .max_by_key(|purity| purity.qubits.len());
        let purity = largest.map(|one| {
            (
                format!("Purity of {}", counted(one.qubits.len(), "qubit")),
                Figure { value: one.value, interval: one.interval },
            )
        });
        let of_figure = |(name, Figure { value, interval: range }): (String, Figure)| {
            Some(card(
                &name,
                &decimal(value?),
                &[range.map_or("no interval".into(), |range| format!("95% interval {}", interval(range)))],
            ))
        };
        let figures =
            estimates.named().map(|(name, figure)| (name.into(), figure)).chain(purity).filter_map(of_figure);
        let bounds =
            estimates.fidelity_bounds.filter(|_| estimates.fidelity.is_none()).map(super::verdict::bounds);
        let verdict = header(
            Some(&estimates.input),
            bounds.into_iter().chain(figures),
            &estimates.warnings,
            false,
            &estimates.notes,
        );
        let main = estimates.entropies().unwrap_or_default()
            + &estimates.findings().table()
            + &methods::of_estimates(&estimates.input, command);
        Self::page(
            &format!("Figures of {}", counted(estimates.input.qubit_numbers.len(), "qubit")),
            &verdict,
            &main,
        )
    }
}
