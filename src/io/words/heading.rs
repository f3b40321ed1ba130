//! A column's heading: its name, the words in it, and its unit.

use std::f64::consts::PI;

use super::names::{self, Names, key};
use super::number::{is_number, parse_small};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Unit {
    #[default]
    None,
    Seconds(f64),
    /// After a slash or `per`: a time's own unit, as in `t/ms`, or else what a count is divided by.
    Over(f64),
    /// Counts in so many seconds, as in `per 10 s`.
    Period(f64),
    Hertz(f64),
    Radians(f64),
    /// Percent, or thousands.
    Factor(f64),
    /// It looks like a unit, but is none of these.
    Unknown,
}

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

impl Unit {
    /// What a time in this unit is in seconds.
    pub fn seconds(self) -> f64 {
        if let Self::Seconds(seconds) | Self::Over(seconds) | Self::Period(seconds) = self {
            seconds
        } else {
            1.0
        }
    }

    /// The unit that stands alone in `text`, if it is known.
    pub fn named(text: &str) -> Option<Self> {
        let text =
            text.trim_matches(['(', ')', '[', ']', ' ']).replace(['µ', 'μ'], "u").replace(['−', '⁻'], "-");
        let text = format!(" {text}").replace("mHz", "?").to_lowercase().replace(" per ", "/");
        let text =
            text.replace("10^", "1e").replace("10³", "1e3").replace("s^", "s").replace([' ', '*', '·'], "");
        let factor = |text: &str| text.trim_start_matches(['x', '×']).strip_prefix("1e")?.parse().ok();
        if let Some((events, time)) = text.split_once('/') {
            let words = ["counts", "count", "cts", "coinc", "events", "c", "#"];
            let scale = match words.iter().find_map(|word| events.strip_suffix(word)).unwrap_or(events) {
                "" | "1" => 1.0,
                "k" | "1000" => 1e3,
                power => 10f64.powi(factor(power)?),
            };
            return match quantity(time) {
                Some((number, Self::Seconds(unit))) if scale == 1.0 => {
                    Some(parse_small(number).ok()? * unit).filter(|time| time.is_normal()).map(Self::Period)
                }
                _ => seconds_in(time).map(|seconds| Self::Hertz(scale / seconds)),
            };
        } else if let Some(power) = factor(&text) {
            return Some(Self::Factor(10f64.powi(power)));
        }
        Some(match text.as_str() {
            "" | "-" | "–" | "#" | "counts" | "cts" => Self::None,
            "cps" | "hz" | "s-1" | "s-¹" => Self::Hertz(1.0),
            "kcps" | "khz" => Self::Hertz(1e3),
            "mcps" | "mhz" => Self::Hertz(1e6),
            "cpm" => Self::Hertz(1.0 / 60.0),
            "%" | "pct" | "percent" => Self::Factor(0.01),
            "k" | "x1000" | "×1000" | "thousands" => Self::Factor(1e3),
            "°" | "deg" | "degree" | "degrees" => Self::Radians(PI / 180.0),
            "rad" | "radian" | "radians" => Self::Radians(1.0),
            "a.u." | "au" | "arb." | "arb.units" | "norm." | "normalized" | "normalised" | "db" | "mw"
            | "uw" | "nw" | "pw" | "mv" => Self::Unknown,
            time => Self::Seconds(seconds_in(time)?),
        })
    }
}

/// A number with a unit of time, rate or angle, such as `10 s`, `0.8kHz` or `22.5°`.
pub(crate) fn quantity(text: &str) -> Option<(&str, Unit)> {
    let number = text.trim_end_matches(|mark: char| mark.is_alphabetic() || "° ".contains(mark));
    let unit = (number.len() < text.len() && is_number(number)).then(|| &text[number.len()..])?;
    let is_apt = |unit: &Unit| matches!(unit, Unit::Seconds(_) | Unit::Hertz(_) | Unit::Radians(_));
    // H is likelier a polarization than hours.
    Some((number, Unit::named(unit).filter(is_apt).filter(|_| unit.trim() != "H")?))
}

/// The seconds of `0:01:30`.
fn duration(cell: &str) -> Option<f64> {
    let parts: Vec<f64> = cell.split(':').map(|part| parse_small(part).ok()).collect::<Option<_>>()?;
    (parts.len() == 3).then(|| parts.iter().fold(0.0, |sum, part| 60.0 * sum + part))
}

fn around_error(cell: &str) -> Option<(&str, &str)> {
    cell.split_once('±').or_else(|| cell.split_once("+/-"))
}

fn without_error(cell: &str) -> &str {
    around_error(cell).map_or(cell, |parts| parts.0.trim_end())
}

/// What follows the ± in a cell, if it has one.
pub(crate) fn error_in(cell: &str) -> Option<&str> {
    around_error(cell).map(|parts| parts.1.trim_start())
}

fn seconds_in(unit: &str) -> Option<f64> {
    Some(match unit {
        "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
        "ms" | "msec" | "milliseconds" => 1e-3,
        "us" | "usec" | "microseconds" => 1e-6,
        "ns" | "nanoseconds" => 1e-9,
        "ps" => 1e-12,
        "min" | "mins" | "minute" | "minutes" => 60.0,
        "h" | "hour" | "hours" => 3600.0,
        _ => return None,
    })
}

/// The name and the unit of `Time (ms)`, `time_ms`, `t / ms`, `counts per second` or `P(1|0) %`.
fn split_unit(name: &str) -> (&str, Unit) {
    let stem = |end: usize| name[..end].trim_end_matches([' ', '_']);
    if let Some(open) = name.rfind(['(', '[']).filter(|&open| open > 0 && name.ends_with([')', ']'])) {
        let inside = &name[open..];
        let is_odd = inside.contains(['/', '^']) || inside[1..].starts_with("per ");
        let period = || Unit::named(&format!("/{}", inside[1..].trim_start_matches("in ")));
        return match Unit::named(inside).or_else(|| period().filter(|unit| matches!(unit, Unit::Period(_)))) {
            Some(unit) => (stem(open), unit),
            None if is_odd => (stem(open), Unit::Unknown),
            None => (name, Unit::None),
        };
    }
    if let Some(rest) = name.strip_suffix(['%', '°']) {
        return (stem(rest.len()), Unit::named(&name[rest.len()..]).unwrap_or_default());
    }
    let periods = ["/", " per ", "_per_", " in "].iter().filter_map(|mark| name.rsplit_once(mark));
    for (before, time) in periods {
        if let Some(period @ Unit::Period(_)) = Unit::named(&format!("/{}", time.replace('_', ""))) {
            return (stem(before.len()), period);
        }
    }
    let Some(last) = name.rfind([' ', '_', '/']) else { return (name, Unit::None) };
    let before = name[..=last].trim_end_matches([' ', '_']);
    let over = ["/", " per", "_per"].iter().find_map(|mark| before.strip_suffix(mark));
    match (Unit::named(&name[last + 1..]), over) {
        (Some(Unit::Seconds(seconds)), Some(before)) => (stem(before.len()), Unit::Over(seconds)),
        // A last word such as `H` or `k` is likelier a label.
        (Some(Unit::None | Unit::Seconds(3600.0) | Unit::Factor(1e3)) | None, _) => (name, Unit::None),
        (Some(unit), _) => (over.or(before.strip_suffix(" in")).unwrap_or(before).trim_end(), unit),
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
