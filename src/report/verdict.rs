//! The head of the page: what was found, and whether to believe it.

use super::markup::Escaped;
use super::numbers::{decimal, interval, listed, p_value, weight};
use super::text::{amount, entropy_prefix, statistic};
use crate::assess::{Input, POOR, Summary, Warning, WarningCode};

pub(super) fn of(summary: &Summary) -> String {
    let noise = format!("white noise {}", weight(summary.white_noise));
    let entropy = format!("entropy {}{} bits", entropy_prefix(summary), decimal(summary.entropy));
    let cards = [
        fidelity(summary),
        Some(match &summary.noise {
            Some(budget) => {
                card("Noise", &budget.model.to_string(), &[format!("on a core of rank {}", budget.core_rank)])
            }
            None => card("Rank", &summary.rank.to_string(), &[noise]),
        }),
        Some(match (summary.purity_direct, summary.purity_interval) {
            (Some(direct), Some(range)) => from_the_data("Purity", direct, range, summary.purity),
            _ => card("Purity", &decimal(summary.purity), &[entropy]),
        }),
        quality(summary),
    ];
    let is_checked = summary.method.is_some();
    header(summary.input.as_ref(), cards.into_iter().flatten(), &summary.warnings, is_checked, &summary.notes)
}

/// The `cards` are markup.
pub(super) fn header(
    input: Option<&Input>,
    cards: impl Iterator<Item = String>,
    all: &[Warning],
    is_checked: bool,
    notes: &[String],
) -> String {
    let source = input.map_or(String::new(), |input| {
        let names = listed(input.sources.iter().map(|source| source.name.clone()), 3);
        let text = if names.is_empty() { amount(input) } else { format!("{names}: {}", amount(input)) };
        format!(r#"<p class="source">{}</p>"#, Escaped(&text))
    });
    let cards: String = cards.collect();
    let notes: String = notes.iter().map(|note| format!("<li>{}</li>", Escaped(note))).collect();
    format!(
        r#"<header id="verdict">{source}<div class="cards">{cards}</div>{}<ul class="notes">{notes}</ul></header>"#,
        warnings(all, is_checked)
    )
}

fn from_the_data(name: &str, direct: f64, range: [f64; 2], fitted: f64) -> String {
    let details = [format!("95% interval {}", interval(range)), format!("fitted state {}", decimal(fitted))];
    card(&format!("{name}, from the data"), &decimal(direct), &details)
}

pub(super) fn bounds([low, high]: [f64; 2]) -> String {
    card(
        "Fidelity, at least",
        &decimal(low),
        &[format!("and at most {}", decimal(high)), "for every state that the data allow".into()],
    )
}

pub(super) fn card(title: &str, value: &str, details: &[String]) -> String {
    let details: String = details.iter().map(|line| format!("<small>{}</small>", Escaped(line))).collect();
    format!(r#"<div class="card"><span>{title}</span><strong>{value}</strong>{details}</div>"#)
}

/// The direct estimate leads, because a fitted state can flatter.
fn fidelity(summary: &Summary) -> Option<String> {
    let fitted = decimal(summary.fidelity?);
    Some(match (summary.fidelity_direct, summary.fidelity_interval) {
        (Some(direct), Some(range)) => from_the_data("Fidelity", direct, range, summary.fidelity?),
        _ if summary.fidelity_bounds.is_some() => bounds(summary.fidelity_bounds?),
        _ if summary.method.is_some() => card("Fidelity of the fit", &fitted, &["no interval".into()]),
        _ => card("Fidelity", &fitted, &["with the target".into()]),
    })
}

fn quality(summary: &Summary) -> Option<String> {
    let word = match summary.goodness_of_fit {
        _ if !summary.converged? => "Unfinished",
        _ if summary.warns(WarningCode::PoorFit) => "Poor",
        Some(test) if test.p_value < POOR => "Approximate",
        Some(_) => "Consistent",
        None => "Not tested",
    };
    let details = match summary.goodness_of_fit {
        Some(test) => vec![p_value(test.p_value), statistic(test, summary)],
        None => summary.relative_residual.iter().map(|x| format!("relative residual {x:.1e}")).collect(),
    };
    Some(card("Fit", word, &details))
}

fn warnings(all: &[Warning], is_checked: bool) -> String {
    if all.is_empty() && is_checked {
        return r#"<p class="clear">The checks raised no warning.</p>"#.into();
    }
    let headline = |code| match code {
        WarningCode::NotConverged => "The fit did not finish.",
        WarningCode::Underdetermined => "More must be measured.",
        WarningCode::PoorFit => "The fit is poor.",
        WarningCode::ModelBias => "A figure of the fitted state is biased.",
        WarningCode::TargetConvention => "The target may follow another convention.",
        WarningCode::InputRepaired => "The input was repaired.",
        WarningCode::InputIgnored => "Part of the input was not used.",
    };
    let paragraphs = all.iter().map(|warning| {
        format!(
            r#"<p class="warning"><b>{}</b><br>{}</p>"#,
            headline(warning.code),
            Escaped(&warning.message)
        )
    });
    paragraphs.collect()
}
