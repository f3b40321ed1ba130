//! The findings for a person: as lines of text, and as one self-contained HTML page.

mod bars;
mod budget;
mod chain;
mod chart;
mod correlations;
mod estimates;
mod fit_figures;
mod markup;
mod methods;
pub(crate) mod numbers;
mod pair_map;
mod process;
mod series;
mod sites;
mod state_figures;
mod text;
mod verdict;

use std::path::Path;

use crate::assess::{AnalyzeOptions, Summary, analyze};
use crate::error::Result;
use crate::io::{NO_INPUTS, Output};
use crate::reconstruction::Reconstruction;
use crate::state::State;
use text::Findings;

/// One HTML page about a state, which needs no network and runs no script.
///
/// It opens with the verdict, and goes on to the error budget, the state, its spectrum, the fit and the methods.
///
/// ```
/// use rhofit::{AnalyzeOptions, Report, State};
///
/// let report = Report::of_state(&State::ghz(3), &AnalyzeOptions::default(), None)?;
/// assert!(report.html().contains("Density matrix"));
/// # Ok::<(), rhofit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Report {
    html: String,
}

impl Report {
    pub(crate) const ENDINGS: &[&str] = &[".html", ".htm"];

    /// The page of a reconstruction. `command` is quoted under the methods as the way to repeat it.
    ///
    /// # Errors
    /// If the memory for a figure is lacking.
    pub fn of_fit(fit: &Reconstruction, command: Option<&str>) -> Result<Self> {
        let (state, summary) = (fit.state(), fit.summary());
        let mut figures = match fit.process().zip(summary.process.as_ref()) {
            Some((process, figures)) => process::pictures(process, fit.options.target.as_ref(), figures)?,
            None => state_figures::all(state)?,
        };
        // The losses of a chain are those of single batches.
        if summary.chain.is_none() {
            figures += &(fit_figures::agreement(fit.residuals())
                + &fit_figures::convergence(fit.history(), summary));
        }
        Ok(Self::assemble(summary, &figures, &methods::of_fit(fit, command)))
    }

    /// The page of what [`analyze`] finds in a state.
    ///
    /// # Errors
    /// Where [`analyze`] gives one.
    pub fn of_state(state: &State, options: &AnalyzeOptions, command: Option<&str>) -> Result<Self> {
        let summary = analyze(state, options)?;
        let part = options.keep.as_ref().map_or(Ok(state.clone()), |keep| state.part(keep))?;
        let methods = methods::of_state(part.qubit_numbers(), command);
        Ok(Self::assemble(&summary, &state_figures::all(&part)?, &methods))
    }

    fn assemble(summary: &Summary, figures: &str, methods: &str) -> Self {
        let title =
            format!("{} {}", if summary.process.is_some() { "Process on" } else { "State of" }, summary.size);
        let budget = summary.noise.as_ref().map_or_else(|| chain::pictures(summary), budget::picture);
        let findings = Findings::of(summary).table();
        Self::page(&title, &verdict::of(summary), &format!("{budget}{figures}{findings}{methods}"))
    }

    /// All three are markup.
    fn page(title: &str, verdict: &str, main: &str) -> Self {
        let html = format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title} · rhofit</title>
<style>{style}</style>
</head>
<body>
<h1>{title}</h1>
{verdict}
<main>
{main}</main>
</body>
</html>
"#,
            style = include_str!("page.css"),
        );
        Self { html }
    }

    /// The page.
    pub fn html(&self) -> &str {
        &self.html
    }

    /// Writes the page to a file, whole or not at all.
    ///
    /// # Errors
    /// If the name does not end in `.html`, or the file cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        Output::ending_in(Self::ENDINGS, path, NO_INPUTS)?.write_bytes(self.html.as_bytes())
    }
}
