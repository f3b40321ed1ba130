//! What a file says beside its data: in a line above a table, a key, a small array or an attribute.

use crate::io::words::heading::Heading;
use crate::io::words::labels::{bare, is_made_of, levels};
use crate::io::words::names::{QUBITS, SHOTS, TIME};
use crate::io::words::number::parse_small;
use crate::io::words::unit::{Unit, quantity};
use crate::register::are_different;

#[derive(Clone, Default)]
pub(crate) struct Facts {
    /// Those of each setting.
    pub shots: Option<f64>,
    /// How long each count took.
    pub seconds: Option<f64>,
    /// The device's numbers of the data's qubits 0, 1, …
    pub qubits: Option<Vec<usize>>,
    /// The outcome of each count in a list.
    outcomes: Vec<String>,
}

impl Facts {
    /// Takes the `value` of something with this `name`. False if it is none of these facts.
    pub fn learn(&mut self, name: &str, value: &str) -> bool {
        let heading = Heading::new(name);
        if heading.is(QUBITS) {
            // One number alone may be how many there are.
            let qubits = qubit_list(value).filter(|all| all.len() > 1 || value.starts_with('['));
            return qubits.map(|qubits| self.qubits = Some(qubits)).is_some();
        }
        if is_list_of_outcomes(&heading) {
            let words =
                value.trim_matches(['[', ']']).split(' ').map(|word| levels(&bare(word)).into_owned());
            let all: Vec<String> =
                words.map(|word| word.trim_start_matches(['p', 'P', 'n', 'N', '_']).into()).collect();
            let is_outcome = |word: &String| {
                [&b"01"[..], b"HV", b"TR", b"+-"].iter().any(|marks| is_made_of(word, marks))
                    && word.len() == all.len().ilog2() as usize
            };
            let is_whole = all.len().is_power_of_two() && all.iter().all(is_outcome) && are_different(&all);
            return is_whole.then(|| self.outcomes = all).is_some();
        }
        let (number, unit) = quantity(value).unwrap_or((value, heading.unit));
        let Some(number) = parse_small(number).ok().filter(|number| *number > 0.0) else { return false };
        if is_shots_of_each(&heading) && !value.contains(['.', ',']) {
            self.shots = Some(number);
        } else if heading.likeness() == Some(TIME) && (unit != Unit::None || !heading.is(&["time"])) {
            self.seconds = Some(number * unit.seconds());
        } else {
            return false;
        }
        true
    }

    /// The outcome of the count at this place in a list: as the file labels it, or else in binary.
    pub fn outcome(&self, at: usize, bits: usize) -> String {
        let own = self.outcomes.get(at).filter(|label| label.len() == bits);
        own.cloned().unwrap_or_else(|| format!("{at:0bits$b}"))
    }
}

pub(crate) fn is_list_of_outcomes(heading: &Heading) -> bool {
    heading.says(&["outcome", "outcomes", "bitstrings", "columns", "states", "labels"])
}

/// Whether a list of this name could be a fact.
pub(crate) fn may_be_listed(name: &str) -> bool {
    let heading = Heading::new(name);
    heading.is(QUBITS) || is_list_of_outcomes(&heading)
}

/// Whether it names shots, and not their total over all settings.
pub(crate) fn is_shots_of_each(heading: &Heading) -> bool {
    (heading.is(SHOTS) || heading.likeness() == Some(SHOTS)) && !heading.key.contains("total")
}

/// The different numbers in `3, 7`, `[Q3, Q7]` or `q3-q7`.
pub(crate) fn qubit_list(text: &str) -> Option<Vec<usize>> {
    let words =
        text.split(|mark: char| !mark.is_alphanumeric() && mark != '_').filter(|word| !word.is_empty());
    let parts: Vec<(&str, &str)> =
        words.map(|word| word.split_at(word.find(|mark: char| mark.is_ascii_digit()).unwrap_or(0))).collect();
    let first = parts.first().filter(|_| !text.contains('-') || !text.contains([',', '[']))?.0;
    let numbers = parts.iter().map(|part| part.1.parse().ok().filter(|_| part.0 == first));
    let numbers: Vec<usize> = numbers.collect::<Option<_>>()?;
    are_different(&numbers).then_some(numbers)
}
