//! Writes a series: a table with a row for each group, and a file for each state.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::assess::Summary;
use crate::error::Result;
use crate::io::Output;
use crate::io::words::number::Exact;
use crate::reconstruction::Reconstruction;
use crate::series::Series;

type Figure = fn(&Summary) -> Option<f64>;

const FIGURES: [(&str, Figure); 15] = [
    ("qubits", |summary| (summary.qubits > 0).then_some(summary.qubits as f64)),
    ("settings", |summary| Some(summary.input.as_ref()?.settings as f64)),
    ("shots", |summary| summary.input.as_ref()?.shots),
    ("rank", |summary| (summary.rank > 0).then_some(summary.rank as f64)),
    ("purity", |summary| Some(summary.purity)),
    ("purity_direct", |summary| summary.purity_direct),
    ("purity_low", |summary| Some(summary.purity_interval?[0])),
    ("purity_high", |summary| Some(summary.purity_interval?[1])),
    ("entropy", |summary| Some(summary.entropy).filter(|entropy| !entropy.is_nan())),
    ("concurrence", |summary| summary.concurrence),
    ("fidelity", |summary| summary.fidelity),
    ("fidelity_direct", |summary| summary.fidelity_direct),
    ("fidelity_low", |summary| Some(summary.fidelity_interval?[0])),
    ("fidelity_high", |summary| Some(summary.fidelity_interval?[1])),
    ("p_value", |summary| Some(summary.goodness_of_fit?.p_value)),
];

impl<T> Series<T> {
    /// Where the state of each group goes: `state.0.h5`, `state.1.h5`, … for `state.h5`.
    pub(crate) fn paths(&self, path: &Path) -> impl Iterator<Item = PathBuf> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let end = name.strip_suffix(".gz").unwrap_or(&name).rfind('.').unwrap_or(name.len());
        let digits = self.groups.len().saturating_sub(1).to_string().len();
        (0..self.groups.len())
            .map(move |at| path.with_file_name(format!("{}.{at:0digits$}{}", &name[..end], &name[end..])))
    }

    /// Refuses outputs that cannot be written, or that are among the `inputs`.
    pub(crate) fn check_outputs(
        &self,
        states: Option<&Path>,
        table: Option<&Path>,
        inputs: &[impl AsRef<Path>],
    ) -> Result<()> {
        let table = table.map(|path| Output::for_table(path, inputs)).transpose()?;
        for path in states.into_iter().flat_map(|path| self.paths(path)) {
            let output = Output::for_state(&path, inputs)?;
            if table.as_ref().is_some_and(|table| table.collides_with(&output)) {
                return Err(crate::Error::input("the table would overwrite a state").at(path.display()));
            }
        }
        Ok(())
    }
}

impl Series<Reconstruction> {
    /// Writes each group's state as [`Reconstruction::write`] does, with its place from 0 before the ending.
    ///
    /// # Errors
    /// As [`Reconstruction::write`], or if a file would replace one that the data came from.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        self.check_outputs(Some(path.as_ref()), None, &self.sources())?;
        let fits = self.paths(path.as_ref()).zip(&self.groups);
        fits.filter_map(|(path, group)| Some((path, group.1.as_ref().ok()?)))
            .try_for_each(|(path, fit)| fit.write(path))
    }

    /// Writes a `.csv` table with a row for each group: its figures, its warnings, or its error.
    ///
    /// # Errors
    /// If the name has another ending or is one that the data came from, or the file cannot be written.
    pub fn write_table(&self, path: impl AsRef<Path>) -> Result<()> {
        Output::for_table(path, &self.sources())?.write_with(|out| self.table(out))
    }

    fn sources(&self) -> Vec<&str> {
        let inputs = self.fits().filter_map(|(_, fit)| fit.summary().input.as_ref());
        let names: std::collections::BTreeSet<_> =
            inputs.flat_map(|input| &input.sources).map(|source| source.name.as_str()).collect();
        names.into_iter().collect()
    }

    fn table(&self, out: &mut dyn Write) -> io::Result<()> {
        let paulis = self.fits().next().map_or(&[][..], |(_, fit)| &fit.options.paulis);
        let names: String = FIGURES
            .iter()
            .map(|figure| figure.0)
            .chain(paulis.iter().map(String::as_str))
            .map(|name| format!(",{name}"))
            .collect();
        writeln!(out, "group{names},warnings,error")?;
        for (name, fit) in &self.groups {
            let summary = fit.as_ref().ok().map(Reconstruction::summary);
            let expectations = paulis.iter().map(|pauli| summary?.expectations.as_ref()?.get(pauli).copied());
            write!(out, "{}", text(name))?;
            for figure in FIGURES.iter().map(|figure| summary.and_then(figure.1)).chain(expectations) {
                write!(out, ",{}", figure.map(|figure| Exact(figure).to_string()).unwrap_or_default())?;
            }
            let error = fit.as_ref().err().map(|error| text(&error.to_string())).unwrap_or_default();
            writeln!(out, ",{},{error}", summary.map(Summary::warning_codes).unwrap_or_default().join(" "))?;
        }
        Ok(())
    }
}

/// A cell that a spreadsheet takes as text, or as the plain number that it is, and never as a formula.
fn text(cell: &str) -> String {
    let is_number = cell.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula =
        cell.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && !is_number;
    // A spreadsheet that splits at semicolons or tabs would begin a cell there.
    let cell = cell.replace(char::is_control, " ").replace('"', "\"\"");
    let cell = ['=', '+', '-', '@']
        .iter()
        .fold(cell, |cell, mark| cell.replace(&format!(";{mark}"), &format!(";'{mark}")));
    format!("\"{}{cell}\"", if is_formula { "'" } else { "" })
}
