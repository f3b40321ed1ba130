//! The columns of a table, and which has which role.

use crate::error::{Error, Result, listing, quoted};
use crate::io::layout::Reading;
use crate::io::words::heading::Heading;
use crate::io::words::labels::{bare, is_made_of, is_pauli, is_polarization, levels};
use crate::io::words::names::*;
use crate::io::words::number::is_number;
use crate::io::words::outcomes::prefixed_bits;
use crate::io::words::settings::{has_pulses, is_setting};
use crate::io::words::unit::Unit;

/// What `--column` takes, beside outcomes such as `01`.
#[rustfmt::skip]
const ROLES: [(&str, Names); 24] = [
    ("basis", BASIS), ("pauli", BASIS), ("projector", BASIS), ("outcome", OUTCOME), ("count", COUNT),
    ("probability", PROBABILITY), ("value", VALUE), ("stderr", STDERR), ("shots", SHOTS), ("time", TIME),
    ("background", BACKGROUND), ("efficiency", EFFICIENCY), ("hwp", HALF_WAVE), ("qwp", QUARTER_WAVE), ("ket", KET),
    ("index", INDEX), ("row", ROW), ("col", COLUMN), ("re", REAL), ("im", IMAGINARY), ("input", PREPARED),
    ("phase", PHASE), ("quadrature", QUADRATURE), ("parity", PARITY),
];
/// One of these holds what was measured.
const AMOUNTS: [Names; 5] = [COUNT, PROBABILITY, PERCENT, AMOUNT, VALUE];

fn role_of(names: Names) -> &'static str {
    ROLES.iter().find(|known| known.1 == names).map_or(names[0], |known| known.0)
}

pub(crate) fn check_role(role: &str) -> Result<()> {
    if role == "ignore" || is_made_of(role, b"01") || ROLES.iter().any(|known| known.0 == role) {
        return Ok(());
    }
    let roles: Vec<&str> = ROLES.iter().map(|known| known.0).collect();
    Err(Error::input(format!("--column has no role called {}", quoted(role)))
        .with_hint(format!("the roles are {}, ignore, and outcomes such as 01", roles.join(", "))))
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Say {
    /// Its name says what it is.
    Own,
    /// `--column` does.
    Given,
    /// `--column` gives its role to another.
    Rival,
    /// It is to be ignored, or tells the groups apart.
    Passed,
}

pub(super) struct Header<'a> {
    /// As the file has them.
    pub cells: Vec<&'a str>,
    /// The first row of data.
    pub first: Vec<&'a str>,
    pub headings: Vec<Heading>,
    pub says: Vec<Say>,
    /// The columns of the setting's label.
    pub basis: Vec<usize>,
}

impl<'a> Header<'a> {
    /// `None` if a column that `--column` names is not among the cells. `units` are those of the last cells.
    pub fn new(
        cells: Vec<&'a str>,
        units: &[Unit],
        mut first: Vec<&'a str>,
        reading: &Reading,
    ) -> Option<Self> {
        let mut headings: Vec<Heading> = cells.iter().map(|cell| Heading::new(cell)).collect();
        for (heading, &unit) in
            headings.iter_mut().rev().zip(units.iter().rev()).filter(|pair| *pair.1 != Unit::None)
        {
            heading.unit = unit;
        }
        headings.iter_mut().zip(&mut first).for_each(|(heading, cell)| *cell = heading.spelled_as(cell));
        let mut header =
            Self { says: vec![Say::Own; cells.len()], cells, first, headings, basis: Vec::new() };
        for at in reading.by.iter().filter_map(|by| header.all_called(by)).flatten().collect::<Vec<_>>() {
            header.says[at] = Say::Passed;
        }
        let mut given = Vec::new();
        for (role, name) in &reading.column {
            match (role.as_str(), header.called(name).or_else(|| header.at_place(name))) {
                ("ignore", at) => at.into_iter().for_each(|at| header.says[at] = Say::Passed),
                (role, at) => given.push((role, at?)),
            }
        }
        given.iter().for_each(|&(role, _)| header.silence_rivals(role));
        for (place, &(role, at)) in given.iter().enumerate() {
            let same = |among: &[(&str, usize)]| among.iter().filter(|other| other.0 == role).count();
            let name =
                if same(&given) > 1 { format!("{role}{}", same(&given[..place])) } else { role.into() };
            (header.headings[at].stem, header.headings[at].key, header.says[at]) =
                (name.clone(), name, Say::Given);
        }
        header.basis = header.find_basis(reading);
        Some(header)
    }

    fn silence_rivals(&mut self, role: &str) {
        let own = ROLES.iter().find(|known| known.0 == role).map_or(COUNT, |known| known.1);
        let is_amount = AMOUNTS.contains(&own);
        let rivals = if is_amount { &AMOUNTS[..] } else { &[own] };
        for (heading, say) in self.headings.iter().zip(&mut self.says).filter(|pair| *pair.1 == Say::Own) {
            let has_name = |names: &Names| {
                heading.likeness() == Some(names)
                    || names
                        .iter()
                        .any(|name| heading.key == *name || number_of(&heading.key, name).is_some())
            };
            if rivals.iter().any(has_name) || is_amount && outcome_in(&heading.stem).is_some() {
                *say = Say::Rival;
            }
        }
    }

    /// The column with this header: as written, or else in any case and without its unit.
    fn called(&self, name: &str) -> Option<usize> {
        // In a row of data, a number is no header.
        if is_number(name) && self.cells.iter().any(|cell| is_setting(cell)) {
            return None;
        }
        let loose = || {
            self.cells.iter().position(|cell| {
                !key(name).is_empty() && [key(cell), Heading::new(cell).key].contains(&key(name))
            })
        };
        self.cells.iter().position(|cell| *cell == name).or_else(loose)
    }

    /// The column with this number from 1, if its header is a name.
    fn at_place(&self, number: &str) -> Option<usize> {
        let at = number.parse::<usize>().ok()?.checked_sub(1)?;
        (at < self.cells.len() && !self.cells.iter().any(|cell| is_number(cell))).then_some(at)
    }

    /// The column of `--by`, or one for each name in its list.
    pub fn all_called(&self, by: &str) -> Option<Vec<usize>> {
        let one = |name: &str| self.called(name).or_else(|| self.at_place(name));
        one(by).map(|at| vec![at]).or_else(|| by.split(',').map(one).collect())
    }

    /// The columns that may have a role.
    pub fn open(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.cells.len()).filter(|&at| matches!(self.says[at], Say::Own | Say::Given))
    }

    pub fn is(&self, column: usize, names: Names) -> bool {
        self.headings[column].is(names)
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.first.get(column).is_some_and(|cell| is_number(cell))
    }

    fn position(&self, names: Names, taken: &[usize]) -> Option<usize> {
        let named =
            |name| self.open().filter(move |at| self.headings[*at].key == name && !taken.contains(at));
        let column = |name| named(name).min_by_key(|&at| self.headings[at].is_theory());
        names.iter().copied().find_map(column)
    }

    /// The columns of numbers whose several words describe these names.
    pub fn resembling(&self, names: Names) -> impl Iterator<Item = usize> + Clone + '_ {
        self.open().filter(move |&at| {
            let heading = &self.headings[at];
            self.says[at] == Say::Own
                && self.is_numeric(at)
                && heading.likeness() == Some(names)
                && !ROLES.iter().any(|known| known.1 != names && heading.is(known.1))
        })
    }

    pub fn has(&self, names: Names) -> bool {
        !matches!(self.find(names), Ok(None))
    }

    /// The column with the first of these names, which must not stand twice, or else the only one like them.
    pub fn find(&self, names: Names) -> Result<Option<usize>> {
        let Some(at) = self.position(names, &[]) else { return Ok(only(self.resembling(names))) };
        let kind = |at: usize| (&self.headings[at].key, self.headings[at].is_theory());
        if let Some(other) = self.open().find(|&other| other != at && kind(other) == kind(at)) {
            let ([first, second], role) = ([at, other].map(|at| quoted(self.cells[at])), role_of(names));
            let called = if first == second { first } else { format!("{first} and {second}") };
            return Err(Error::input(format!("two columns are called {called}")).with_hint(format!(
                "choose one by its number from 1, as --column {role}={} or --column {role}={}",
                at + 1,
                other + 1
            )));
        }
        Ok(Some(at))
    }

    pub fn require(&self, names: Names) -> Result<usize> {
        self.find(names)?.ok_or_else(|| {
            Error::input(format!("none of the columns {} is called {}", self.listed(), names[0]))
                .with_hint(format!("name it with --column {}=HEADER", role_of(names)))
        })
    }

    pub fn listed(&self) -> String {
        listing(self.cells.iter().filter(|cell| !cell.is_empty()).map(|cell| quoted(cell)))
    }

    /// The column of counts, also if it is the only one with a name such as `Coinc. AB` or `rawcounts`.
    pub fn counts(&self) -> Result<Option<usize>> {
        let coincidences = self.resembling(COUNT).filter(|&at| self.headings[at].is_coincidence());
        let containing = self.open().filter(|&at| {
            let heading = &self.headings[at];
            heading.key.contains("count")
                && !heading.is(SHOTS)
                && !heading.is_correction()
                && !heading.is_theory()
        });
        Ok(self.find(COUNT)?.or(only(coincidences)).or(only(containing)))
    }

    /// The columns of several runs, each of which `--column` calls counts.
    pub fn runs(&self) -> Vec<usize> {
        self.numbered("count", &[]).into_iter().filter(|&at| self.says[at] == Say::Given).collect()
    }

    /// The columns of this `name` with a number, by that number.
    pub fn numbered(&self, name: &str, taken: &[usize]) -> Vec<usize> {
        let number = |at: usize| Some((number_of(&self.headings[at].key, name)?, at));
        let mut columns: Vec<(usize, usize)> =
            self.open().filter(|at| !taken.contains(at)).filter_map(number).collect();
        columns.sort_unstable();
        columns.into_iter().map(|(_, at)| at).collect()
    }

    /// The numbers in headers such as `basis_3` and `basis_7`, unless they only count from 0 or 1.
    pub fn qubit_numbers(&self, columns: &[usize]) -> Option<Vec<usize>> {
        let digits = |&at: &usize| {
            self.headings[at].key.trim_matches(|mark: char| !mark.is_ascii_digit()).parse().ok()
        };
        let numbers: Vec<usize> = columns.iter().map(digits).collect::<Option<_>>()?;
        let (least, most) = (*numbers.iter().min()?, *numbers.iter().max()?);
        (numbers.len() > 1 && (least > 1 || most - least >= numbers.len())).then_some(numbers)
    }

    /// The one column of a label, or its column for each qubit, such as `basis_0` and `basis_1`.
    pub fn label(&self, names: Names, taken: &[usize]) -> Vec<usize> {
        self.labels(names, taken).next().unwrap_or_default()
    }

    fn labels(&self, names: Names, taken: &[usize]) -> impl Iterator<Item = Vec<usize>> {
        let columns = move |name| {
            self.position(std::slice::from_ref(name), taken)
                .map_or_else(|| self.numbered(name, taken), |at| vec![at])
        };
        names.iter().map(columns).filter(|columns| !columns.is_empty())
    }

    pub fn is_recipe(&self, column: usize) -> bool {
        self.headings[column].key.contains("recipe")
    }

    /// The columns of the basis or projector: by name, or else those whose first cell is one.
    fn find_basis(&self, reading: &Reading) -> Vec<usize> {
        let may_be_label = |at: usize| {
            let is_bits = self.is(at, &["projector", "projection"])
                && self.first.get(at).is_some_and(|cell| is_made_of(cell, b"01"));
            !self.is_numeric(at)
                || self.is_recipe(at)
                || is_bits
                || self.says[at] == Say::Given
                || reading.bases.is_some()
        };
        // An operator may also be a person.
        let named: Vec<_> = self.labels(BASIS, &[]).filter(|columns| may_be_label(columns[0])).collect();
        let is_known = |columns: &&Vec<usize>| {
            reading.bases.is_none() && self.first.get(columns[0]).is_some_and(|cell| is_setting(cell))
        };
        let is_slip = |columns: &&Vec<usize>| self.is(columns[0], &BASIS[..PLAIN_BASES]);
        if let Some(named) = named.iter().find(|named| is_slip(named) || is_known(named)).or(named.first()) {
            return named.clone();
        }
        let is_label = |&at: &usize| {
            self.says[at] == Say::Own
                && self.first.get(at).is_some_and(|cell| {
                    is_pauli(&bare(cell)) || is_polarization(&bare(cell)) || has_pulses(cell)
                })
        };
        let mut columns: Vec<usize> = self.open().filter(is_label).collect();
        // Beside a column of counts, a lone `input` names projectors, whatever the other columns are called.
        let named = self.open().filter(|&at| is_polarization(&self.headings[at].stem)).count();
        if columns.len() > 1 || named > 2 && self.is_grid() && matches!(self.counts(), Ok(None)) {
            columns.retain(|&at| !self.is(at, PREPARED));
        }
        // Only single letters or pulses join into one label.
        let is_word = |&at: &usize| bare(self.first[at]).len() > 1 && !has_pulses(self.first[at]);
        match columns.len() {
            0 if self.label(HALF_WAVE, &[]).is_empty() => self.label(BASIS, &[]),
            2.. if columns.iter().any(is_word) => Vec::new(),
            _ => columns,
        }
    }

    /// Whether columns are named for polarizations other than those of two ports.
    pub fn is_grid(&self) -> bool {
        let names = || self.open().map(|at| self.headings[at].stem.to_ascii_uppercase());
        names().any(|name| is_polarization(&name) && name.contains(['D', 'A', 'L']))
    }

    /// The label in the first row.
    pub fn first_label(&self) -> String {
        self.basis.iter().filter_map(|&at| self.first.get(at).copied()).collect::<Vec<_>>().join(" ")
    }

    /// The columns of the outcome: by name, or else a bit for each of so many `qubits` under `q0` or `0`.
    pub fn outcome(&self, qubits: usize) -> Vec<usize> {
        let letters: &[u8] = if is_polarization(&bare(&self.first_label())) {
            b"0123456789+-.TR"
        } else {
            b"0123456789+-.HVDARLTEG"
        };
        let is_plain =
            |at: usize| self.headings[at].key.contains("outcome") || self.is(at, &OUTCOME[..PLAIN_OUTCOMES]);
        let may_be = |at: usize| {
            let cell = bare(self.first.get(at).unwrap_or(&""));
            is_plain(at) || is_made_of(&cell, letters) || prefixed_bits(&cell).is_some() || cell.contains('{')
        };
        let named = self.labels(OUTCOME, &self.basis).find(|columns| may_be(columns[0]));
        if let Some(named) = named.or_else(|| Some(vec![only(self.resembling(OUTCOME))?])) {
            return named;
        }
        let is_bit =
            |at: &usize| self.first.get(*at).is_some_and(|cell| ["0", "1", "-1", "+1"].contains(cell));
        let candidates = ["wire", "m", "b", ""].iter().map(|prefix| self.numbered(prefix, &self.basis));
        let mut candidates =
            candidates.filter(|columns| qubits > 1 && columns.len() == qubits && columns.iter().all(is_bit));
        candidates.find(|columns| !self.headings[columns[0]].key.starts_with("00")).unwrap_or_default()
    }

    /// The column that holds an object such as `{'00': 5}`.
    pub fn nested(&self) -> Option<usize> {
        self.first.iter().take(self.cells.len()).position(|cell| {
            cell.contains('{')
                && cell.split_once(':').is_some_and(|(key, _)| {
                    key.trim_end_matches(['\'', '"', ')'])
                        .ends_with(|last: char| last.is_ascii_digit() || "HVDARLT".contains(last))
                })
        })
    }

    /// The columns that are named for an outcome of so many `qubits`, each with that outcome.
    pub fn outcomes(&self, qubits: usize) -> Vec<(usize, String)> {
        let named = self.open().filter(|at| !self.basis.contains(at));
        let mut all: Vec<_> =
            named.filter_map(|at| Some((at, outcome_in(&self.headings[at].stem)?))).collect();
        // A lone t is a time. A log may also list singles and lower coincidences, such as H1 beside H1H2.
        if !["t", "r"].iter().all(|port| all.iter().any(|(_, name)| *name == port.repeat(qubits.max(1)))) {
            all.retain(|(_, name)| !is_made_of(name, b"TR"));
        }
        let is_whole = |(_, name): &(usize, String)| is_made_of(name, b"HVTR") && name.len() == qubits;
        if all.iter().any(is_whole) {
            all.retain(is_whole);
        }
        all
    }
}

pub(super) fn only(mut columns: impl Iterator<Item = usize>) -> Option<usize> {
    columns.next().filter(|_| columns.next().is_none())
}

/// The qubit in a key such as `basis0`, `q1basis` or `alicehwp`.
fn number_of(key: &str, name: &str) -> Option<usize> {
    const PARTIES: [&[&str]; 3] =
        [&["a", "alice", "signal", "s"], &["b", "bob", "idler", "i"], &["c", "charlie"]];
    let affix = key.strip_prefix(name).or_else(|| key.strip_suffix(name))?;
    let affix = affix.strip_suffix("angle").unwrap_or(affix);
    let affix = affix.strip_prefix("qubit").or_else(|| affix.strip_prefix('q')).unwrap_or(affix);
    // Only a plate's name is followed by the initial of signal or idler.
    let is_party =
        |party: &&[&str]| party.contains(&affix) && (name.ends_with("wp") || !["s", "i"].contains(&affix));
    PARTIES.iter().position(is_party).or_else(|| affix.parse().ok())
}

/// The outcome in a column's name, such as `01`, `p01`, `count_01`, `|01⟩`, `0x1`, `+-`, `TR` or `H1V2`.
fn outcome_in(name: &str) -> Option<String> {
    let name = bare(name.strip_suffix(".0").unwrap_or(name)).replace('_', "").to_ascii_lowercase();
    let prefixes = ["", "counts", "count", "coinc", "cc", "outcome", "prob", "n", "p", "c"];
    prefixes.iter().filter_map(|prefix| name.strip_prefix(prefix)).find_map(|rest| match rest {
        "plus" | "up" | "+1" => Some("+".into()),
        "minus" | "down" | "-1" => Some("-".into()),
        "excited" | "excitation" | "excitationprobability" | "excitedpopulation" => Some("1".into()),
        "ground" => Some("0".into()),
        _ if is_made_of(rest, b"GE") && name.len() > 1 => Some(levels(rest).into()),
        "transmitted" | "trans" => Some("t".into()),
        "reflected" | "refl" => Some("r".into()),
        _ if [&b"0123456789"[..], b"+-", b"HV", b"TR"].iter().any(|letters| is_made_of(rest, letters)) => {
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
    let are_ports = is_made_of(&letters, b"HV") || is_made_of(&letters, b"TR");
    (are_ports && (numbered(0usize) == name || numbered(1) == name)).then_some(letters)
}
