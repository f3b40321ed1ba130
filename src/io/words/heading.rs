//! A column's heading: its name, the words in it, and its unit.

use super::names::{self, Names, key};
use super::number::is_number;
use super::unit::{Unit, duration, quantity, split_unit, without_error};

#[derive(Clone, Default)]
pub(crate) struct Heading {
    /// The name without its unit.
    pub stem: String,
    /// The same as [`key`] gives it.
    pub key: String,
    /// All words, in lower case.
    words: Vec<String>,
    pub unit: Unit,
    /// Whether the cells hold more than a number: a unit, or an error after ±.
    pub is_spelled: bool,
}

#[rustfmt::skip]
mod vocabulary {
    use super::Names;

    pub const ERROR: Names = &[
        "uncertainty", "uncertainties", "error", "errors", "err", "std", "stderr", "stdev", "stddev", "sigma", "sem",
        "sd", "deviation", "unc",
    ];
    pub const BACKGROUND: Names = &["background", "bg", "bkg", "accidental", "accidentals", "acc"];
    pub const COINCIDENCE: Names = &["coincidence", "coincidences", "coinc", "coincs", "coin", "cc"];
    pub const COUNT: Names = &["count", "counts", "rate", "cps", "events", "clicks"];
    pub const TIME: Names = &["time", "times", "duration", "durations", "exposure", "dwell", "integration", "acquisition", "tint"];
    pub const VALUE: Names = &["expectation", "expval", "value", "mean", "average", "avg"];
    pub const MEAN: Names = &["mean", "average", "averaged", "avg"];
    /// Times other than an exposure, and rates other than of counts.
    pub const OTHER: Names = &[
        "delay", "window", "dead", "wait", "evolution", "storage", "rise", "pulse", "repetition", "rep", "sampling",
        "pump", "laser", "dark",
    ];
    /// What only describes the rows, or follows from them.
    pub const REMARK: Names = &[
        "single", "singles", "comment", "comments", "note", "notes", "remark", "remarks", "date", "stamp", "timestamp",
        "clock", "elapsed", "start", "end", "unix", "temperature", "temp", "humidity", "id", "index", "seed",
        "total", "sum", "parity", "hwp", "qwp", "file", "filename", "sqrt",
    ];
    pub const THEORY: Names = &[
        "expected", "ideal", "theory", "theoretical", "predicted", "simulated", "simulation", "fit", "fitted", "model",
    ];
    /// What corrects the data or says how noisy they are, even if it is the same in every row.
    pub const CORRECTION: Names = &[
        "dark", "crosstalk", "window", "calibration", "confusion", "assignment", "variance",
    ];
    /// What tells good shots from bad.
    pub const HERALD: Names =
        &["herald", "heralded", "ancilla", "flag", "valid", "good", "postselect", "postselected", "keep", "discard"];
    /// What tells experiments apart.
    pub const DIVISION: Names = &[
        "state", "prep", "prepared", "preparation", "input", "sample", "experiment", "dataset", "ok", "status", "delay",
        "wait", "depth", "qubits", "pair", "param", "parameter", "sweep",
    ];
}
use vocabulary::*;

impl Heading {
    pub fn new(name: &str) -> Self {
        if name.bytes().all(|digit| digit.is_ascii_digit()) {
            return Self { stem: name.into(), key: name.into(), ..Self::default() };
        }
        let (stem, unit) = split_unit(name);
        let key = key(stem);
        let unit = if names::PERCENT.contains(&key.as_str()) { Unit::Factor(0.01) } else { unit };
        Self { stem: stem.into(), key, words: words(name), unit, is_spelled: false }
    }

    pub fn is(&self, names: Names) -> bool {
        names.contains(&self.key.as_str())
    }

    pub fn says(&self, words: Names) -> bool {
        self.words.iter().any(|word| words.contains(&word.as_str()))
    }

    /// The names of the column that a heading of several words describes, such as `Measurement time`.
    pub fn likeness(&self) -> Option<Names> {
        let likenesses: [(Names, Option<Names>); 12] = [
            (REMARK, None),
            (THEORY, None),
            (OTHER, None),
            (ERROR, Some(names::STDERR)),
            (BACKGROUND, Some(names::BACKGROUND)),
            (&["outcome", "bitstring"], Some(names::OUTCOME)),
            (&["shots", "repeats", "repetitions"], Some(names::SHOTS)),
            (&["probability", "prob", "population"], Some(names::PROBABILITY)),
            (TIME, Some(names::TIME)),
            (COINCIDENCE, Some(names::COUNT)),
            (COUNT, Some(names::COUNT)),
            (VALUE, Some(names::VALUE)),
        ];
        likenesses.into_iter().find(|(words, _)| self.says(words))?.1
    }

    pub fn is_coincidence(&self) -> bool {
        self.says(COINCIDENCE)
    }

    pub fn is_mean(&self) -> bool {
        self.says(MEAN)
    }

    pub fn is_remark(&self) -> bool {
        self.says(REMARK) || self.is_theory()
    }

    pub fn is_theory(&self) -> bool {
        self.says(THEORY)
    }

    pub fn is_error(&self) -> bool {
        self.says(ERROR) || self.says(&["variance"])
    }

    /// Whether it names the error of the column `of`, or an error of nothing else.
    pub fn is_error_of(&self, of: &Self) -> bool {
        let fillers: [Names; 5] = [
            ERROR,
            COUNT,
            COINCIDENCE,
            VALUE,
            &["standard", "of", "the", "in", "stat", "statistical", "poisson", "1", "rel", "relative"],
        ];
        let is_known =
            |word: &String| of.words.contains(word) || fillers.iter().any(|all| all.contains(&word.as_str()));
        self.is(names::STDERR) || self.says(ERROR) && words(&self.stem).iter().all(is_known)
    }

    pub fn is_correction(&self) -> bool {
        let corrects = self.says(CORRECTION) || self.says(BACKGROUND) || self.is_error();
        corrects && !self.is_remark() || self.is_bit_order()
    }

    /// `qubit_order` is read wherever it stands.
    pub fn is_bit_order(&self) -> bool {
        self.key.contains("bitorder") && self.stem != "qubit_order" || self.says(&["endian", "endianness"])
    }

    pub fn is_herald(&self) -> bool {
        self.says(HERALD)
    }

    pub fn is_division(&self) -> bool {
        self.says(DIVISION) || self.is_herald()
    }

    /// Whether it names a spread of single readings, and not the error of their mean.
    pub fn is_deviation(&self) -> bool {
        self.says(&["std", "stdev", "stddev", "sd", "deviation"]) && !self.says(&["err", "error", "mean"])
    }

    /// A cell's number as text, and the factor from its own unit to the column's.
    pub fn number_in<'c>(&self, cell: &'c str) -> (&'c str, f64) {
        if !self.is_spelled {
            return (cell, 1.0);
        } else if let Some(seconds) = duration(cell) {
            return ("1", seconds / self.unit.seconds());
        }
        let number = without_error(cell);
        match (quantity(number), self.unit) {
            (Some((number, Unit::Seconds(own))), Unit::Seconds(unit))
            | (Some((number, Unit::Hertz(own))), Unit::Hertz(unit))
            | (Some((number, Unit::Radians(own))), Unit::Radians(unit)) => (number, own / unit),
            _ => (number, 1.0),
        }
    }

    /// Learns how the cells are spelled from the `first`, and gives its number.
    pub fn spelled_as<'c>(&mut self, first: &'c str) -> &'c str {
        let is_time = self.is(names::TIME) || self.likeness() == Some(names::TIME);
        let (number, unit) = match quantity(without_error(first)) {
            // A clock is seldom in its first hour.
            _ if is_time && duration(first).is_some_and(|seconds| (1e-9..3600.0).contains(&seconds)) => {
                ("1", Unit::Seconds(1.0))
            }
            Some(both) => both,
            None if is_number(without_error(first)) => (without_error(first), self.unit),
            None => return first,
        };
        (self.unit, self.is_spelled) = (unit, number != first);
        number
    }

    /// What an amount in this column is in events a second, if it is a rate.
    pub fn hertz(&self) -> Option<f64> {
        match self.unit {
            Unit::Hertz(hertz) => Some(hertz),
            Unit::Over(seconds) | Unit::Period(seconds) => Some(1.0 / seconds),
            _ => self.says(&["rate", "cps"]).then_some(self.factor()),
        }
    }

    pub fn factor(&self) -> f64 {
        if let Unit::Factor(factor) = self.unit { factor } else { 1.0 }
    }
}

/// Split at punctuation, before a capital and around digits.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in name.chars() {
        if last.is_lowercase() && letter.is_uppercase() || last.is_numeric() != letter.is_numeric() {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
        last = letter;
    }
    spaced.to_lowercase().split_whitespace().map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_found_however_they_are_written() {
        let headings = [
            ("Time (ms)", "time", Unit::Seconds(1e-3)),
            ("exposure [µs]", "exposure", Unit::Seconds(1e-6)),
            ("t_int_us", "tint", Unit::Seconds(1e-6)),
            ("t / min", "t", Unit::Over(60.0)),
            ("duration in ns", "duration", Unit::Seconds(1e-9)),
            ("counts per second", "counts", Unit::Over(1.0)),
            ("Coinc. (counts/s)", "coinc", Unit::Hertz(1.0)),
            ("rate_kHz", "rate", Unit::Hertz(1e3)),
            ("P(1|0) [%]", "p1given0", Unit::Factor(0.01)),
            ("P(1|0)", "p1given0", Unit::None),
            ("counts (1/pulse area)", "counts", Unit::Unknown),
            ("Coincidences (10^3/s)", "coincidences", Unit::Hertz(1e3)),
            ("counts (×10^4)", "counts", Unit::Factor(1e4)),
            ("counts (per 500 ms)", "counts", Unit::Period(0.5)),
            ("Counts/10s", "counts", Unit::Period(10.0)),
            ("counts (per/mW)", "counts", Unit::Unknown),
            ("counts_H", "countsh", Unit::None),
            ("C0 (A)", "c0", Unit::None),
        ];
        for (name, key, unit) in headings {
            let heading = Heading::new(name);
            assert_eq!((heading.key.as_str(), heading.unit), (key, unit), "{name}");
        }
    }
}
