//! What a table holds, by its header and its first row.

use super::header::Header;
use super::settings::Source;
use crate::io::layout::Reading;
use crate::io::words::labels::{bare, is_pauli, is_polarization};
use crate::io::words::names::*;
use crate::io::words::number::is_number;
use crate::io::words::settings::{is_polarized, width_of};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Layout {
    /// A row an outcome, or a row a shot.
    Long,
    /// A row a setting, with all its counts in one cell.
    Nested,
    /// A row a setting, a column an outcome.
    Wide,
    /// A row an outcome, a column a setting.
    Transposed,
    Expectations,
    /// A column for each Pauli string's expectation.
    Strings,
    Projectors,
    /// A row the first qubit's projector, a column the second's; or a column each whole one.
    ProjectorGrid,
    /// Homodyne samples.
    Quadratures,
    Parities,
    Settings,
    Ket,
    Matrix,
    ReadoutRates,
    Calibration,
    /// The Bloch direction of each named basis.
    Directions,
    /// Or the ket of each of its outcomes.
    Kets,
}

impl Layout {
    /// Whether it is one of measurements or of a state.
    pub fn is_data(self) -> bool {
        !matches!(
            self,
            Self::Settings | Self::ReadoutRates | Self::Calibration | Self::Directions | Self::Kets
        )
    }
}

impl Header<'_> {
    /// The qubits of the first row's setting, or 0 if it does not say.
    pub fn qubits(&self, reading: &Reading) -> usize {
        match Source::of(self, reading) {
            Some(Source::Plates(plates)) => plates.qubits(),
            Some(Source::Kets(columns)) => columns.len() / 2,
            Some(Source::Label) => width_of(&self.first_label(), reading),
            _ => 0,
        }
    }

    pub fn layout(&self, reading: &Reading) -> Option<Layout> {
        let (source, qubits) = (Source::of(self, reading), self.qubits(reading));
        let is_optical = match source {
            Some(Source::Label) => is_polarized(&self.first_label()) && reading.bases.is_none(),
            Some(Source::Listed) | None => false,
            _ => true,
        };
        let named = |test: fn(&str) -> bool| self.open().filter(|&at| test(&self.headings[at].stem)).count();
        let (has_outcome, outcomes) = (!self.outcome(qubits).is_empty(), self.outcomes(qubits));
        let has_count = !matches!(self.counts(), Ok(None)) || !self.runs().is_empty();
        // C0 and C1 are likelier the channels of a counter.
        let is_port = |(at, name): &(usize, String)| {
            name.len() == qubits && (qubits > 1 || !["c0", "c1"].contains(&self.headings[*at].key.as_str()))
        };
        let has_ports = outcomes.len() as f64 == 2f64.powi(qubits as i32) && outcomes.iter().all(is_port);
        let is_data =
            self.basis.iter().any(|&at| is_pauli(self.cells[at]) || is_polarization(self.cells[at]));
        let has_rates =
            self.has(UP) || self.has(DOWN) || source.is_none() && (self.has(STAYS_0) || self.has(STAYS_1));
        let is_across = source.is_none() && !self.cells.iter().any(|cell| is_number(cell));
        let is_string: fn(&str) -> bool = |name| is_pauli(&bare(name));
        Some(match () {
            () if self.has(PHASE) && (self.has(QUADRATURE) || self.cells.len() == 2 && self.has(&["x"])) => {
                Layout::Quadratures
            }
            () if self.has(REAL) && self.has(PARITY) => Layout::Parities,
            () if self.has(REAL) && self.has(&["name"]) && self.has(&["outcome"]) => Layout::Kets,
            () if self.has(REAL) && self.has(ROW) && self.has(COLUMN) => Layout::Matrix,
            () if self.has(REAL) && (self.has(INDEX) && !has_count || self.has(IMAGINARY)) => Layout::Ket,
            () if has_rates => Layout::ReadoutRates,
            () if self.has(PREPARED) && has_outcome && source.is_none() => Layout::Calibration,
            () if is_across && named(is_polarization) > 3 && self.is_grid() => Layout::ProjectorGrid,
            () if is_across
                && named(is_string) > 1
                && !has_outcome
                && self.open().next().is_some_and(|at| is_string(&self.headings[at].stem)) =>
            {
                Layout::Strings
            }
            () if is_across && named(is_string) > 0 => Layout::Transposed,
            () if source.is_some()
                && self.has(NAME)
                && AXES.iter().all(|axis| self.has(axis))
                && !has_outcome =>
            {
                Layout::Directions
            }
            () if source.is_none() || is_data => return None,
            () if is_optical && has_ports && !has_count && !self.is_grid() => Layout::Wide,
            () if is_optical && named(is_polarization) > 2 && !has_count => Layout::ProjectorGrid,
            () if self.nested().is_some() && (has_count || has_outcome) => Layout::Nested,
            () if has_outcome => Layout::Long,
            () if is_optical && (has_count || self.has(AMOUNT) || self.has(PROBABILITY)) => {
                Layout::Projectors
            }
            () if !is_optical && outcomes.len() > 1 && (qubits > 0 || self.has_outcome_names(&outcomes)) => {
                Layout::Wide
            }
            () if !is_optical && self.has(VALUE) => Layout::Expectations,
            () if !is_optical && qubits == 1 && outcomes.len() == 1 => Layout::Wide,
            () if has_count => Layout::Projectors,
            () if self.basis.len() == 1 && self.is(self.basis[0], BASIS) => Layout::Settings,
            () => return None,
        })
    }

    /// Whether a header without a setting is outcomes, and not a first row of counts.
    fn has_outcome_names(&self, outcomes: &[(usize, String)]) -> bool {
        let is_label = |(at, name): &(usize, String)| {
            !is_number(self.cells[*at])
                || name.bytes().all(|bit| bit | 1 == b'1') && name.len() == outcomes[0].1.len()
        };
        outcomes.iter().all(is_label)
            && outcomes[0].1 != outcomes[1].1
            && outcomes[0].1.len() > usize::from(is_number(self.cells[outcomes[0].0]))
    }
}
