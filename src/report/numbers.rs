//! Numbers and input text as a person reads them.

/// A count with its thousands apart, as `12,000`.
pub(crate) fn grouped(count: f64) -> String {
    if count.abs() >= 1e15 {
        return format!("{count:.3e}");
    }
    let digits = format!("{:.0}", count.abs());
    let mut text = String::from(if count <= -0.5 { "-" } else { "" });
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A count and its noun, as `1 qubit` or `1,024 settings`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as f64), if count == 1 { "" } else { "s" })
}

/// Four decimals, without a minus sign on what rounds to zero.
pub(super) fn decimal(value: f64) -> String {
    format!("{:.4}", if value.abs() < 5e-5 { 0.0 } else { value })
}

/// Three significant digits, with an exponent only for what is very large or small.
pub(crate) fn significant(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        100.0..1e7 => grouped(value),
        size @ 1e-3..100.0 => format!("{value:.*}", (2.0 - size.log10().floor()) as usize),
        _ => format!("{value:.2e}"),
    }
}

/// A weight between 0 and 1, which stays legible when it is tiny.
pub(super) fn weight(value: f64) -> String {
    match value {
        ..1e-14 => "0".into(),
        ..1e-3 => format!("{value:.1e}"),
        _ => decimal(value),
    }
}

pub(super) fn interval([low, high]: [f64; 2]) -> String {
    format!("{} to {}", decimal(low), decimal(high))
}

pub(super) fn with_interval(value: f64, range: Option<[f64; 2]>) -> String {
    decimal(value) + &range.map(|range| format!(" (95% interval {})", interval(range))).unwrap_or_default()
}

pub(super) fn p_value(p: f64) -> String {
    match p {
        ..1e-6 => "p < 1e-6".into(),
        ..0.01 => format!("p = {p:.1e}"),
        _ => format!("p = {p:.2}"),
    }
}

/// The first `most` items between commas, and how many were left out.
pub(super) fn listed(items: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let left_out = items.len().saturating_sub(most);
    let shown = items.take(most).collect::<Vec<_>>().join(", ");
    if left_out == 0 { shown } else { format!("{shown} and {} more", grouped(left_out as f64)) }
}

/// The text with its control characters spelled out, so that a file name cannot steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_size_and_sign() {
        assert_eq!([999.0, 1e3, -1234567.0, -0.2].map(grouped), ["999", "1,000", "-1,234,567", "0"]);
        assert_eq!(
            [0.0, 0.012345, -1.5, 4397.2, 2.5e-7].map(significant),
            ["0", "0.0123", "-1.50", "4,397", "2.50e-7"]
        );
        assert_eq!([-1e-9, -0.25].map(decimal), ["0.0000", "-0.2500"]);
        assert_eq!([0.0, 3.2e-5, 0.01].map(weight), ["0", "3.2e-5", "0.0100"]);
    }

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(printable("a\u{1b}[2J\nü"), "a\\u{1b}[2J\\nü");
    }
}
