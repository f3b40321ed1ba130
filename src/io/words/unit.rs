//! Units, in a heading or after a number.

use std::f64::consts::PI;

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
pub(super) fn duration(cell: &str) -> Option<f64> {
    let parts: Vec<f64> = cell.split(':').map(|part| parse_small(part).ok()).collect::<Option<_>>()?;
    (parts.len() == 3).then(|| parts.iter().fold(0.0, |sum, part| 60.0 * sum + part))
}

fn around_error(cell: &str) -> Option<(&str, &str)> {
    cell.split_once('±').or_else(|| cell.split_once("+/-"))
}

pub(super) fn without_error(cell: &str) -> &str {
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
pub(super) fn split_unit(name: &str) -> (&str, Unit) {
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
