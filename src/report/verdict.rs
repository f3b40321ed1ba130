//! The head of the page: what was found, and whether to believe it.

use super::markup::Escaped;
use super::numbers::{decimal, interval, listed, p_value, weight};
use super::text::{amount, entropy_prefix, statistic};
use crate::assess::{Summary, WarningCode};

pub(super) fn of(summary: &Summary) -> String {
    let source = summary.input.as_ref().map_or(String::new(), |input| {
        let names = listed(input.sources.iter().map(|source| source.name.clone()), 3);
        let text = if names.is_empty() { amount(input) } else { format!("{names}: {}", amount(input)) };
        format!(r#"<p class="source">{}</p>"#, Escaped(&text))
    });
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
        Some(card("Purity", &decimal(summary.purity), &[entropy])),
        quality(summary),
    ];
    let cards: String = cards.into_iter().flatten().collect();
    let notes: String = summary.notes.iter().map(|note| format!("<li>{}</li>", Escaped(note))).collect();
    format!(
        r#"<header id="verdict">{source}<div class="cards">{cards}</div>{}<ul class="notes">{notes}</ul></header>"#,
        warnings(summary)
    )
}

fn card(title: &str, value: &str, details: &[String]) -> String {
    let details: String = details.iter().map(|line| format!("<small>{}</small>", Escaped(line))).collect();
    format!(r#"<div class="card"><span>{title}</span><strong>{value}</strong>{details}</div>"#)
}

/// The direct estimate leads, because a fitted state can flatter.
fn fidelity(summary: &Summary) -> Option<String> {
    let fitted = decimal(summary.fidelity?);
    Some(match (summary.fidelity_direct, summary.fidelity_interval) {
        (Some(direct), Some(range)) => card(
            "Fidelity, from the data",
            &decimal(direct),
            &[format!("95% interval {}", interval(range)), format!("fitted state {fitted}")],
        ),
        _ if summary.method.is_some() => card("Fidelity of the fit", &fitted, &["no interval".into()]),
        _ => card("Fidelity", &fitted, &["with the target".into()]),
    })
}

fn quality(summary: &Summary) -> Option<String> {
    let warned = |code| summary.warnings.iter().any(|warning| warning.code == code);
    let word = match summary.goodness_of_fit {
        _ if !summary.converged? => "Unfinished",
        _ if warned(WarningCode::PoorFit) => "Poor",
        Some(_) => "Consistent",
        None => "Not tested",
    };
    let details = match summary.goodness_of_fit {
        Some(test) => vec![p_value(test.p_value), statistic(test, summary)],
        None => summary.relative_residual.iter().map(|x| format!("relative residual {x:.1e}")).collect(),
    };
    Some(card("Fit", word, &details))
}

fn warnings(summary: &Summary) -> String {
    if summary.warnings.is_empty() && summary.method.is_some() {
        return r#"<p class="clear">The checks raised no warning.</p>"#.into();
    }
    let headline = |code| match code {
        WarningCode::NotConverged => "The fit did not finish.",
        WarningCode::Underdetermined => "More must be measured.",
        WarningCode::PoorFit => "The fit is poor.",
        WarningCode::ModelBias => "The fitted state's fidelity is biased.",
        WarningCode::TargetConvention => "The target may follow another convention.",
        WarningCode::InputRepaired => "The input was repaired.",
        WarningCode::InputIgnored => "Part of the input was not used.",
    };
    let paragraphs = summary.warnings.iter().map(|warning| {
        format!(
            r#"<p class="warning"><b>{}</b><br>{}</p>"#,
            headline(warning.code),
            Escaped(&warning.message)
        )
    });
    paragraphs.collect()
}
