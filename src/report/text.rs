//! The findings as labelled lines, for the terminal and for the page's table.

use std::fmt;

use super::markup::{Escaped, section};
use super::numbers::{
    counted, decimal, grouped, interval, listed, p_value, printable, significant, weight, with_interval,
};
use super::{budget, chain, process, sites};
use crate::assess::{GoodnessOfFit, Input, Summary, Warning, codes_of};
use crate::estimate::{Loss, Progress};
use crate::measurement::Measurements;
use crate::plan::Plan;
use crate::process::Process;
use crate::state::{Chain, State};

/// The most items of a list that one line shows.
const LINE: usize = 6;

/// Lines of text, each under a label.
#[derive(Default)]
pub(super) struct Findings(pub Vec<(String, String)>);

impl Findings {
    /// Everything in the summary but its warnings and notes.
    pub fn of(summary: &Summary) -> Self {
        let mut findings = Self::default();
        findings.add("Group", summary.group.clone());
        if let Some(input) = &summary.input {
            findings.input(input, &summary.size);
        } else if summary.qubit_numbers.iter().copied().ne(0..summary.dims.len()) {
            findings.add("Qubit order", qubit_order(&summary.qubit_numbers));
        }
        findings.run(summary);
        findings.state(summary);
        findings.fidelity(summary);
        summary
            .noise
            .iter()
            .flat_map(budget::lines)
            .chain(chain::lines(summary))
            .chain(sites::lines(summary))
            .chain(summary.process.iter().flat_map(|figures| process::lines(summary, figures)))
            .for_each(|(label, text)| findings.add(label, text));
        findings
    }

    pub fn add(&mut self, label: &str, text: impl Into<Option<String>>) {
        self.0.extend(text.into().map(|text| (label.into(), text)));
    }

    pub fn with_remarks(mut self, notes: &[String], warnings: &[Warning]) -> Self {
        notes.iter().for_each(|note| self.add("Note", note.clone()));
        self.add("Warnings", (!warnings.is_empty()).then(|| codes_of(warnings).join(", ")));
        self
    }

    /// As a section of a page.
    pub fn table(&self) -> String {
        let row = |(label, text): &(String, String)| {
            format!("<tr><th>{}</th><td>{}</td></tr>", Escaped(label), Escaped(text))
        };
        section(
            "Findings",
            &format!(r#"<table class="findings">{}</table>"#, self.0.iter().map(row).collect::<String>()),
        )
    }

    pub fn input(&mut self, input: &Input, size: &str) {
        let names = input.sources.iter().map(|source| format!("{} ({})", source.name, source.format));
        self.add("Read", (!input.sources.is_empty()).then(|| listed(names, LINE)));
        self.add("Data", format!("{size}, {}", amount(input)));
        let order = qubit_order(&input.qubit_numbers);
        match size.ends_with("levels") {
            true => self.add(
                "Site order",
                order.map(|order| order.replace("qubit", "site").replace("letter", "digit")),
            ),
            false => self.add("Qubit order", order),
        }
    }

    fn run(&mut self, summary: &Summary) {
        let Some(loss) = summary.loss else { return };
        let method = summary.method.map_or("adam".into(), |method| method.to_string());
        let ending = if summary.converged == Some(true) { "converged in" } else { "NOT converged after" };
        let iterations = counted(summary.iterations.unwrap_or(0), "iteration");
        let time = summary.seconds.map(|seconds| format!(", {} s", significant(seconds))).unwrap_or_default();
        self.add("Fit", format!("{method}, {loss}: {ending} {iterations}{time}"));
        match summary.goodness_of_fit {
            Some(test) => {
                let line = format!("{}, {}", statistic(test, summary), p_value(test.p_value));
                self.add("Fit quality", line);
            }
            None => self.add("Residual", summary.relative_residual.map(|x| format!("{x:.1e} of the data"))),
        }
        if let Some(outliers) = summary.outliers.as_ref().filter(|outliers| !outliers.is_empty()) {
            self.add("Outliers", listed(outliers.iter().map(|outlier| outlier.label.clone()), LINE));
        }
    }

    fn state(&mut self, summary: &Summary) {
        let bootstrap = summary.bootstrap.as_ref();
        let size = if summary.input.is_some() { String::new() } else { format!("{}, ", summary.size) };
        let form = summary.chain.as_ref().map(chain::shape);
        let form = form
            .unwrap_or_else(|| format!("rank {}, white noise {}", summary.rank, weight(summary.white_noise)));
        if summary.process.is_some() {
            self.add("Process", format!("Kraus {form}"));
            return self
                .add("Kraus weights", listed(summary.eigenvalues.iter().map(|&value| weight(value)), LINE));
        }
        self.add(
            "State",
            size + &if summary.mode.is_some() { format!("rank {}", summary.rank) } else { form },
        );
        let eigenvalues = summary.eigenvalues.iter().map(|&value| weight(value));
        self.add("Eigenvalues", (summary.rank > 0).then(|| listed(eigenvalues, LINE)));
        let scatter = chain::scatter(summary, |scatter| Some(scatter.purity));
        self.add("Purity", with_interval(summary.purity, bootstrap.and_then(|b| b.purity)) + &scatter);
        self.add("Purity", summary.purity_direct.map(|value| directly(value, summary.purity_interval)));
        let entropy = with_interval(summary.entropy, bootstrap.and_then(|b| b.entropy));
        self.add(
            "Entropy/bits",
            (!summary.entropy.is_nan()).then(|| entropy_prefix(summary).to_owned() + &entropy),
        );
        self.add("Entanglement", summary.entanglement_entropy.map(|x| format!("{} bits", decimal(x))));
        let concurrence =
            summary.concurrence.map(|x| with_interval(x, bootstrap.and_then(|b| b.concurrence)));
        self.add("Concurrence", concurrence);
        if let (Some(negativities), None) = (&summary.negativities, summary.concurrence) {
            let values = listed(negativities.iter().map(|&value| decimal(value)), LINE);
            self.add(
                "Negativity",
                format!(
                    "{values} (each {} with the rest)",
                    if summary.qubits > 0 { "qubit" } else { "site" }
                ),
            );
        }
        if let [vector] = summary.bloch_vectors[..] {
            self.add("Bloch vector", vector.map(decimal).join(", "));
        }
        for (pauli, &value) in summary.expectations.iter().flatten() {
            let range = bootstrap.and_then(|b| b.expectations.as_ref()?.get(pauli).copied());
            let scatter = chain::scatter(summary, |scatter| scatter.expectations.get(pauli).copied());
            self.add(&format!("<{pauli}>"), with_interval(value, range) + &scatter);
        }
        let resamples = bootstrap
            .filter(|b| b.resamples > 0)
            .map(|b| format!("{}, {} failed", counted(b.resamples, "resample"), b.failed));
        self.add("Bootstrap", resamples);
    }

    fn fidelity(&mut self, summary: &Summary) {
        let whose = match (&summary.process, summary.loss) {
            (Some(_), _) => " for the fitted process (the process fidelity)",
            (_, Some(_)) => " for the fitted state",
            _ => "",
        };
        let whose = chain::scatter(summary, |scatter| scatter.fidelity) + whose;
        let fitted = summary.fidelity.map(|fidelity| match fidelity {
            0.9999.. => format!("{}{whose} (infidelity {})", decimal(fidelity), weight(1.0 - fidelity)),
            _ => format!("{}{whose}", decimal(fidelity)),
        });
        self.add("Fidelity", fitted);
        let direct = summary.fidelity_direct.map(|value| directly(value, summary.fidelity_interval));
        self.add("Fidelity", direct.or(summary.fidelity_bounds.map(bounds)));
        self.add("Trace distance", summary.trace_distance.filter(|_| summary.process.is_none()).map(weight));
    }
}

fn directly(value: f64, range: Option<[f64; 2]>) -> String {
    let range = range.map(|range| format!(" (95% interval {})", interval(range)));
    format!("{} directly from the data{}", decimal(value), range.unwrap_or_default())
}

pub(super) fn bounds(range: [f64; 2]) -> String {
    format!("{} for every state that the data allow", interval(range))
}

/// What stands before the entropy.
pub(super) fn entropy_prefix(summary: &Summary) -> &'static str {
    if summary.entropy_is_bound { "at most " } else { "" }
}

/// How much was measured, as `counts in 27 settings, 5,400 shots`.
pub(super) fn amount(input: &Input) -> String {
    amount_of(input.kind, input.settings, input.shots)
}

fn amount_of(kind: &str, settings: usize, shots: Option<f64>) -> String {
    let (rows, events) = match kind {
        "counts" => (format!("counts in {}", counted(settings, "setting")), "shots"),
        "projectors" => (counted(settings, "projector"), "counts"),
        "operators" => (format!("operators in {}", counted(settings, "setting")), "counts"),
        "homodyne" => (format!("quadratures at {}", counted(settings, "phase")), "samples"),
        "parity" => (format!("parities at {}", counted(settings, "point")), "shots"),
        _ => (counted(settings, "Pauli expectation"), "shots"),
    };
    match shots {
        Some(shots) => format!("{rows}, {} {events}", grouped(shots)),
        None => rows,
    }
}

/// Which letter of a label is which qubit.
pub(super) fn qubit_order(numbers: &[usize]) -> Option<String> {
    let whole = 0..numbers.len();
    match numbers {
        [0] => None,
        [number] => Some(format!("qubit {number} alone")),
        _ if numbers.iter().copied().eq(whole.clone()) => Some("qubit 0 is the leftmost letter".into()),
        _ if numbers.iter().copied().eq(whole.rev()) => {
            Some("qubit 0 is the rightmost letter, as in Qiskit".into())
        }
        _ => Some(format!("qubits {} from left to right", listed(numbers.iter().map(usize::to_string), 30))),
    }
}

/// The test's statistic, as `deviance 181 on 160 degrees of freedom`.
pub(super) fn statistic(test: GoodnessOfFit, summary: &Summary) -> String {
    let name = if summary.loss == Some(Loss::Likelihood) { "deviance" } else { "chi-squared" };
    format!("{name} {} on {} of freedom", significant(test.statistic), counted(test.dof as usize, "degree"))
}

/// The summary that the command prints. It names each warning by its code alone.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Findings::of(self).with_remarks(&self.notes, &self.warnings).fmt(f)
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self.0.iter().map(|(label, text)| format!("{label:<14}  {}", printable(text)));
        f.write_str(&lines.collect::<Vec<_>>().join("\n"))
    }
}

/// The summary that the command prints.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut findings = Findings::default();
        let bases = listed(self.settings.iter().map(|setting| setting.0.clone()), 3);
        findings.add("Settings", format!("{}: {bases}", grouped(self.settings.len() as f64)));
        let each = grouped(self.shots as f64 / self.settings.len() as f64);
        findings.add("Shots", format!("{}, or {each} a setting", grouped(self.shots as f64)));
        findings.add("Infidelity", format!("{} predicted", significant(self.infidelity)));
        self.notes.iter().for_each(|note| findings.add("Note", note.clone()));
        findings.fmt(f)
    }
}

/// One line, as `3 qubits, counts in 27 settings, 5,400 shots`.
impl fmt::Display for Measurements {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let amount = amount_of(self.nature().name, self.settings(), self.shots());
        let size = if self.register.is_mode() { "a mode".into() } else { self.register.size() };
        write!(f, "{}{size}, {amount}", if self.is_of_a_process() { "a process on " } else { "" })
    }
}

/// One line, as `3 qubits, rank 2, white noise 0.0100`.
impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let qubits = self.register().size();
        match self.as_form::<Chain>() {
            Some(Chain { tensors, .. }) => {
                write!(f, "{qubits}, a chain of bond {} and mixing {}", tensors.bond(), tensors.mixing())
            }
            None => write!(f, "{qubits}, rank {}, white noise {}", self.rank(), weight(self.white_noise())),
        }
    }
}

/// One line, as `a process on 2 qubits, Kraus rank 1, white noise 0.0100`.
impl fmt::Display for Process {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, choi) = (self.register.size(), self.choi_state());
        write!(
            f,
            "a process on {size}, Kraus rank {}, white noise {}",
            choi.rank(),
            weight(choi.white_noise())
        )
    }
}

/// One line, as `fitting: rank 2, step 14, loss 1.20345e3`.
impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = if self.is_chain { "bond" } else { "rank" };
        write!(f, "{}: {size} {}, step {}", self.stage, self.rank, self.done)?;
        self.total.iter().try_for_each(|total| write!(f, " of {total}"))?;
        self.loss.iter().try_for_each(|loss| write!(f, ", loss {loss:.5e}"))
    }
}
