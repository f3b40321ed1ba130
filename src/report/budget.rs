//! The error budget, as lines of text and as a picture.

use super::bars::{Bar, bars};
use super::chart::round_up;
use super::markup::{figure, section, signed_colour};
use super::numbers::{counted, decimal, listed};
use super::pair_map::pair_map;
use crate::assess::ErrorBudget;

/// The most items of a line.
const LINE: usize = 5;

impl ErrorBudget {
    fn ascending(&self) -> Vec<usize> {
        let mut numbers = self.numbers.clone();
        numbers.sort_unstable();
        numbers
    }

    /// A label by the numbers of its qubits, as `X3 Z4`.
    fn spelled(&self, label: &str) -> String {
        let mut letters: Vec<(&usize, char)> =
            self.numbers.iter().zip(label.chars()).filter(|letter| letter.1 != 'I').collect();
        letters.sort_unstable();
        let words: Vec<String> =
            letters.into_iter().map(|(number, letter)| format!("{letter}{number}")).collect();
        if words.is_empty() { "no error".into() } else { words.join(" ") }
    }

    /// The terms and the decays, the largest first.
    fn errors(&self) -> Vec<(String, f64)> {
        let terms = self.terms.iter().map(|term| (self.spelled(&term.pauli), term.probability));
        let decays = self
            .ascending()
            .into_iter()
            .zip(&self.damping)
            .map(|(number, &chance)| (format!("decay of {number}"), chance));
        largest_first(terms.chain(decays))
    }

    fn alike_in_words(&self) -> Option<String> {
        let group = |labels: &Vec<String>| {
            listed(labels.iter().map(|label| self.spelled(label)), 4).replace(", ", " = ")
        };
        (!self.alike.is_empty()).then(|| listed(self.alike.iter().map(group), LINE).replace(", ", "; "))
    }
}

fn largest_first(chances: impl Iterator<Item = (String, f64)>) -> Vec<(String, f64)> {
    let mut chances: Vec<_> = chances.filter(|entry| entry.1 > 0.0).collect();
    chances.sort_by(|a, b| b.1.total_cmp(&a.1));
    chances
}

/// Each line with its label.
pub(super) fn lines(budget: &ErrorBudget) -> [(&'static str, Option<String>); 5] {
    let line = |chances: Vec<(String, f64)>| {
        (!chances.is_empty()).then(|| {
            listed(chances.into_iter().map(|(name, chance)| format!("{name}: {}", decimal(chance))), LINE)
        })
    };
    let qubits = budget
        .ascending()
        .into_iter()
        .zip(&budget.by_qubit)
        .map(|(number, &chance)| (number.to_string(), chance));
    let pairs = budget
        .by_pair
        .iter()
        .map(|pair| (format!("{}-{}", pair.qubits[0], pair.qubits[1]), pair.probability));
    let (terms, white) = (counted(budget.errors().len(), "error"), decimal(budget.white));
    let alike =
        budget.alike_in_words().map(|groups| format!("{groups}. On this state they cannot be told apart"));
    [
        (
            "Noise",
            Some(format!(
                "{}: {terms} on a core of rank {}, and {white} on no qubit",
                budget.model, budget.core_rank
            )),
        ),
        ("Worst qubits", line(largest_first(qubits))),
        ("Worst pairs", line(pairs.collect())),
        ("Largest errors", line(budget.errors())),
        ("Alike", alike),
    ]
}

pub(super) fn picture(budget: &ErrorBudget) -> String {
    let numbers = budget.ascending();
    let list = |description: &str, rows: Vec<(String, f64)>| {
        let longest = rows.iter().map(|row| row.1).fold(1e-12, f64::max);
        let bar = |(label, chance): (String, f64)| Bar {
            label,
            length: chance / longest,
            colour: signed_colour(-1.0),
            value: decimal(chance),
        };
        bars(description, &rows.into_iter().map(bar).collect::<Vec<_>>(), 0.0).0.finish()
    };
    let qubits =
        numbers.iter().zip(&budget.by_qubit).map(|(number, &chance)| (format!("qubit {number}"), chance));
    let mut panels = list("The chance of an error on each qubit", qubits.collect());
    let mut caption = String::from(
        "The bars give the chance of any error on each qubit, as it stands at the end of the circuit.",
    );
    if let Some(worst) = budget.by_pair.first() {
        let scale = round_up(worst.probability);
        let square = |row: usize, column: usize| {
            let qubits = [numbers[row.min(column)], numbers[row.max(column)]];
            let chance =
                budget.by_pair.iter().find(|pair| pair.qubits == qubits).map_or(0.0, |pair| pair.probability);
            (chance, -chance / scale)
        };
        let key = |share: f64| signed_colour(-0.5 * (share + 1.0));
        panels += &pair_map(
            "The chance of an error on each pair",
            "errors on two qubits at once",
            &numbers,
            square,
            (key, &["0", &format!("{scale:.4}")]),
        );
        caption += " The squares give that of an error on both qubits of a pair.";
    }
    if let Some(groups) = budget.alike_in_words() {
        caption += &format!(
            " Some errors cannot be told apart on this state, so the blame may lie with another of their group: {groups}."
        );
    }
    section("Error budget", &figure(&panels, &caption))
}
