//! What the lines above a table say, and what its headers and cells say about its qubits.

use super::{Layout, Table};
use crate::error::{Error, Result, quoted};
use crate::io::layout::facts::{Facts, qubit_list};
use crate::io::layout::mixture::Unused;
use crate::io::words::heading::Heading;
use crate::io::words::labels::order_named;
use crate::io::words::names::{HALF_WAVE, QUBITS};
use crate::io::words::number::parse_small;
use crate::io::words::unit::{Unit, quantity};
use crate::pauli::QubitOrder;

const BLANKS: [char; 7] = [' ', '\t', ',', ';', '"', '#', '%'];

impl<'a> Table<'a> {
    /// Each line above the header that is a name and a value, such as `# shots: 500`.
    fn statements(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let lines = self.preamble.split(['\n', '\r']).filter(|line| !line.is_empty());
        let is_header = |line: &&str| self.header.cells.iter().all(|cell| line.contains(cell));
        lines.take_while(move |line| !is_header(line)).filter_map(|line| {
            let line = line.trim_start_matches(BLANKS).trim_end_matches(&BLANKS[..5]);
            let marks = || line.split_once([':', '=']).or_else(|| line.split_once(['\t', ';', ',']));
            let (name, value) = marks().or_else(|| line.rsplit_once(" in "))?;
            Some((name.trim_end_matches(&BLANKS[..5]), value.trim_start_matches(BLANKS)))
        })
    }

    /// Takes the facts in those lines, and the qubits that columns such as `qubit_a,qubit_b` name.
    pub(super) fn learn(&self) {
        let (header, mut facts) = (&self.header, self.reading.facts.borrow_mut());
        self.statements().for_each(|(name, value)| _ = facts.learn(name, value));
        if !self.layout.is_data() {
            return;
        }
        let taken = [header.basis.clone(), header.outcome(header.qubits(self.reading))].concat();
        let mut columns = header.numbered("qubit", &taken);
        if columns.len() < 2 {
            let is_list = |at: &usize| header.is(*at, QUBITS) || header.is(*at, &["qubit"]);
            columns = (0..header.cells.len()).filter(is_list).take(1).collect();
        }
        let cells: Vec<&str> = columns.iter().map(|&at| self.first_cell(at)).collect();
        let is_evident = |all: &Vec<usize>| all.len() > 1 || header.is(columns[0], &["qubit"]);
        facts.qubits = qubit_list(&cells.join(" ")).filter(is_evident).or(facts.qubits.take());
    }

    /// The warnings about lines that were not used, but could change the result.
    pub(super) fn doubts_above(&self, has_singles: bool) -> Vec<String> {
        let (header, has_plates) = (&self.header, !self.header.label(HALF_WAVE, &[]).is_empty());
        let has_unit = header.headings.iter().any(|heading| heading.hertz().is_some());
        let doubt = |(name, value): (&str, &str)| {
            let (heading, unused) = (Heading::new(name), Unused { noun: "line", name, is_firm: false });
            let number = quantity(value).map_or(value, |both| both.0);
            let is_filled = parse_small(number).is_ok_and(|number| number != 0.0);
            match () {
                () if self.layout == Layout::Quadratures && heading.is(&["efficiency", "vacuumvariance"]) => {
                    None
                }
                () if self.reading.passes_over(name) || Facts::default().learn(name, value) => None,
                () if heading.is_bit_order() || Heading::new(value).is_bit_order() => {
                    Some(unused.warning("--reverse-letters or --format qiskit may be needed"))
                }
                () if matches!(Unit::named(value), Some(Unit::Hertz(_))) && !has_unit => {
                    Some(unused.warning("may make the counts rates, whose unit belongs in their headers"))
                }
                () if !is_filled || heading.says(&["window"]) && !has_singles => None,
                () if has_plates && heading.says(&["offset", "zero"]) => {
                    Some(unused.warning("may turn the plates"))
                }
                () => unused.doubt(false, self.layout == Layout::Expectations),
            }
        };
        self.statements().filter_map(doubt).collect()
    }

    /// The columns of the outcome's bits, from the left. Headers such as `q7,q3` stay as they stand.
    pub(super) fn bit_columns(&self) -> Result<Vec<usize>> {
        let mut columns = self.header.outcome(self.header.qubits(self.reading));
        if self.header.basis.len() < 2
            && !columns.is_sorted()
            && self.header.qubit_numbers(&columns).is_some()
        {
            columns.sort_unstable();
            return Ok(columns);
        }
        self.by_qubit(columns)
    }

    /// What a comment such as `# qubit_order: right-first` above the rows says.
    pub(super) fn stated(&self, name: &str) -> Option<&'a str> {
        let value = |line: &'a str| line.split_once(name)?.1.trim_start().strip_prefix([':', '=']);
        let value = self.preamble.split(['\n', '\r']).find_map(value)?;
        Some(value.trim_matches([' ', '\t', ',', ';', '"']))
    }

    pub(super) fn stated_order(&self) -> Result<Option<QubitOrder>> {
        self.stated("qubit_order").filter(|order| qubit_list(order).is_none()).map(order_named).transpose()
    }

    pub(super) fn order(&self) -> Result<QubitOrder> {
        Ok(self.stated_order()?.unwrap_or_default())
    }

    /// The qubits from the left, where a comment or the headers of their columns name them.
    pub(super) fn numbers(&self) -> Result<Option<Vec<usize>>> {
        let Some(list) = self.stated("qubit_numbers") else {
            let of_letters = self.header.qubit_numbers(&self.by_qubit(self.header.basis.clone())?);
            let has_bits =
                self.layout == Layout::Long && self.reading.bits.is_none() && self.reading.by_bit().is_none();
            return Ok(of_letters.or(self.header.qubit_numbers(&self.bit_columns()?).filter(|_| has_bits)));
        };
        let numbers: Option<_> =
            list.split([' ', ',']).filter(|word| !word.is_empty()).map(|word| word.parse().ok()).collect();
        numbers
            .map(Some)
            .ok_or_else(|| Error::input(format!("the qubit numbers {} are not whole numbers", quoted(list))))
    }
}
