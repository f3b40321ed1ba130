//! The names of columns, and what kind of table they make.

use crate::error::{Error, Result, quoted};
use crate::io::words::labels::{bare, is_made_of, is_pauli, is_polarization};
use crate::io::words::names::*;
use crate::io::words::number::is_number;
use crate::io::words::outcomes::prefixed_bits;

/// What a table holds.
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
    Projectors,
    /// A row the first qubit's projector, a column the second's.
    ProjectorGrid,
    Settings,
    Ket,
    Matrix,
    ReadoutRates,
    Calibration,
    /// The Bloch direction of each named basis.
    Directions,
}

impl Layout {
    /// Those of measurements and states.
    pub const DATA: [Self; 9] = [
        Self::Nested,
        Self::Long,
        Self::Wide,
        Self::Transposed,
        Self::Expectations,
        Self::Projectors,
        Self::ProjectorGrid,
        Self::Ket,
        Self::Matrix,
    ];
}

pub(super) struct Header<'a> {
    pub cells: Vec<&'a str>,
    keys: Vec<String>,
}

impl<'a> Header<'a> {
    pub fn new(cells: Vec<&'a str>) -> Self {
        Self { keys: cells.iter().map(|cell| key(cell)).collect(), cells }
    }

    pub fn is(&self, column: usize, names: Names) -> bool {
        names.contains(&self.keys[column].as_str())
    }

    fn position(&self, names: Names, taken: &[usize]) -> Option<usize> {
        let column = |name| (0..self.keys.len()).find(|at| self.keys[*at] == name && !taken.contains(at));
        names.iter().copied().find_map(column)
    }

    fn has(&self, names: Names) -> bool {
        self.position(names, &[]).is_some()
    }

    /// The column with the first of these names, which must not stand twice.
    pub fn find(&self, names: Names) -> Result<Option<usize>> {
        let found = self.position(names, &[]);
        match found.filter(|&at| self.keys[at + 1..].contains(&self.keys[at])) {
            Some(at) => Err(Error::input(format!("two columns are called {}", quoted(self.cells[at])))
                .with_hint("remove or rename the one that is not to be read")),
            None => Ok(found),
        }
    }

    pub fn require(&self, names: Names) -> Result<usize> {
        self.find(names)?.ok_or_else(|| Error::input(format!("there is no column called {}", names[0])))
    }

    /// The column of counts, also if it is the only one with a name such as `raw counts`.
    pub fn counts(&self) -> Result<Option<usize>> {
        let mut like =
            (0..self.keys.len()).filter(|&at| self.keys[at].contains("count") && !self.is(at, SHOTS));
        Ok(self.find(COUNT)?.or(like.next().filter(|_| like.next().is_none())))
    }

    /// The columns of this `name` with a number, by that number.
    fn numbered(&self, name: &str, taken: &[usize]) -> Vec<usize> {
        let number = |(at, key): (usize, &String)| {
            let affix = key.strip_prefix(name).or_else(|| key.strip_suffix(name))?;
            let affix = affix.strip_prefix("qubit").or_else(|| affix.strip_prefix('q')).unwrap_or(affix);
            let party = [["a", "alice"], ["b", "bob"], ["c", "charlie"]]
                .iter()
                .position(|party| party.contains(&affix));
            Some((party.or_else(|| affix.parse().ok())?, at)).filter(|_| !taken.contains(&at))
        };
        let mut columns: Vec<(usize, usize)> = self.keys.iter().enumerate().filter_map(number).collect();
        columns.sort_unstable();
        columns.into_iter().map(|(_, at)| at).collect()
    }

    /// The one column of a label, or its column for each qubit, such as `basis_0` and `basis_1`.
    pub fn label(&self, names: Names, taken: &[usize]) -> Vec<usize> {
        let columns = |name| {
            Some(
                self.position(std::slice::from_ref(name), taken)
                    .map_or_else(|| self.numbered(name, taken), |at| vec![at]),
            )
        };
        names.iter().filter_map(columns).find(|columns| !columns.is_empty()).unwrap_or_default()
    }

    /// The columns of the basis or projector: by name, or else those whose `first` cell is one.
    pub fn basis(&self, first: &[&str]) -> Vec<usize> {
        let named = self.label(BASIS, &[]);
        if !named.is_empty() {
            return named;
        }
        let is_label = |at: &usize| {
            first.get(*at).is_some_and(|cell| is_pauli(&bare(cell)) || is_polarization(&bare(cell)))
        };
        let mut columns: Vec<usize> = (0..self.cells.len()).filter(is_label).collect();
        // Only single letters join into one label.
        if columns.iter().any(|&at| bare(first[at]).len() > 1) && columns.len() > 1 {
            columns.clear();
        }
        columns
    }

    /// The columns of the outcome: by name, or else a bit for each qubit under `q0`, `q1` or `0`, `1`.
    pub fn outcome(&self, basis: &[usize], first: &[&str]) -> Vec<usize> {
        let named = self.label(OUTCOME, basis);
        let qubits: usize = basis.iter().filter_map(|&at| first.get(at)).map(|cell| bare(cell).len()).sum();
        if !named.is_empty() || qubits < 2 {
            return named;
        }
        let is_bit = |at: &usize| first.get(*at).is_some_and(|cell| ["0", "1", "-1", "+1"].contains(cell));
        let numbered = |prefix: &&'static str| self.numbered(prefix, basis);
        let mut candidates = ["wire", "m", "b", ""].iter().map(numbered);
        candidates
            .find(|columns| {
                columns.len() == qubits
                    && columns.iter().all(is_bit)
                    && !self.keys[columns[0]].starts_with("00")
            })
            .unwrap_or_default()
    }

    /// The column that holds an object such as `{'00': 5}`.
    pub fn nested(&self, first: &[&str]) -> Option<usize> {
        first.iter().take(self.cells.len()).position(|cell| {
            cell.contains('{')
                && cell.split_once(':').is_some_and(|(key, _)| {
                    key.trim_end_matches(['\'', '"', ')']).ends_with(|last: char| last.is_ascii_digit())
                })
        })
    }

    /// The columns that are named for an outcome, each with that outcome.
    pub fn outcomes(&self) -> Vec<(usize, String)> {
        self.cells.iter().enumerate().filter_map(|(at, cell)| Some((at, outcome_in(cell)?))).collect()
    }

    /// What a table with this header and this `first` row holds. If bases have names, none is a projector.
    pub fn layout(&self, first: &[&str], has_names: bool) -> Option<Layout> {
        let basis = self.basis(first);
        let label: String = basis.iter().filter_map(|&at| first.get(at)).map(|cell| bare(cell)).collect();
        let is_projector = is_polarization(&label) && !has_names;
        let named = |test: fn(&str) -> bool| self.cells.iter().filter(|cell| test(cell)).count();
        let has_outcome = !self.outcome(&basis, first).is_empty();
        let has_count = !matches!(self.counts(), Ok(None));
        let is_data = basis.iter().any(|&at| is_pauli(self.cells[at]) || is_polarization(self.cells[at]));
        Some(match () {
            () if self.has(REAL) && self.has(ROW) && self.has(COLUMN) => Layout::Matrix,
            () if self.has(REAL) && (self.has(INDEX) || self.has(IMAGINARY)) => Layout::Ket,
            () if self.has(UP) || self.has(DOWN) => Layout::ReadoutRates,
            () if self.has(PREPARED) && has_outcome && basis.is_empty() => Layout::Calibration,
            () if basis.is_empty()
                && named(is_pauli) > 0
                && !self.cells.iter().any(|cell| is_number(cell)) =>
            {
                Layout::Transposed
            }
            () if !basis.is_empty()
                && self.has(NAME)
                && AXES.iter().all(|axis| self.has(axis))
                && !has_outcome =>
            {
                Layout::Directions
            }
            () if basis.is_empty() || is_data => return None,
            () if is_projector && named(is_polarization) > 2 => Layout::ProjectorGrid,
            () if is_projector && (has_count || self.has(AMOUNT)) && !has_outcome => Layout::Projectors,
            () if self.nested(first).is_some() && (has_count || has_outcome) => Layout::Nested,
            () if has_outcome => Layout::Long,
            () if self.outcomes().len() > 1 => Layout::Wide,
            () if self.has(VALUE) => Layout::Expectations,
            () if has_count => Layout::Projectors,
            () if basis.len() == 1 && self.is(basis[0], BASIS) => Layout::Settings,
            () => return None,
        })
    }
}

/// The outcome in a column's name, such as `01`, `p01`, `count_01`, `|01⟩`, `0x1`, `+-` or `H1V2`.
fn outcome_in(name: &str) -> Option<String> {
    let name = bare(name.strip_suffix(".0").unwrap_or(name)).replace('_', "").to_ascii_lowercase();
    let prefixes = ["", "counts", "count", "outcome", "prob", "n", "p", "c"];
    prefixes.iter().filter_map(|prefix| name.strip_prefix(prefix)).find_map(|rest| match rest {
        "plus" | "up" | "+1" => Some("+".into()),
        "minus" | "down" | "-1" => Some("-".into()),
        _ if [&b"0123456789"[..], b"+-", b"HV"].iter().any(|letters| is_made_of(rest, letters)) => {
            Some(rest.into())
        }
        _ if prefixed_bits(rest).is_some() => Some(rest.into()),
        _ => detectors(rest),
    })
}

/// `hv` from `h1v2`, if the detectors are those of the first qubits, in order.
fn detectors(name: &str) -> Option<String> {
    let letters: String = name.chars().filter(|letter| !letter.is_ascii_digit()).collect();
    let numbered =
        |first| letters.chars().zip(first..).map(|(letter, at)| format!("{letter}{at}")).collect::<String>();
    (is_made_of(&letters, b"HV") && (numbered(0usize) == name || numbered(1) == name)).then_some(letters)
}
