//! The head of the page: what was found, and whether to believe it.

use super::markup::{Escaped, card};
use super::numbers::{decimal, interval, listed, p_value, weight};
use super::text::{amount, entropy_prefix, statistic};
use super::{chain, process};
use crate::assess::{Input, POOR, Summary, Warning, WarningCode};

pub(super) fn of(summary: &Summary) -> String {
    let noise = format!("white noise {}", weight(summary.white_noise));
    let entropy = match summary.entropy.is_nan() {
        true => format!("of the model{}", chain::scatter(summary, |scatter| Some(scatter.purity))),
        false => format!("entropy {}{} bits", entropy_prefix(summary), decimal(summary.entropy)),
    };
    let of_state = [
        match (&summary.noise, &summary.chain) {
            (_, Some(figures)) => card(
                "Worst qubit",
                &figures.worst_qubits[0].to_string(),
                &[format!("of {}", chain::shape(figures))],
            ),
            (Some(budget), _) => {
                card("Noise", &budget.model.to_string(), &[format!("on a core of rank {}", budget.core_rank)])
            }
            _ if summary.mode.is_some() => {
                card("Rank", &summary.rank.to_string(), &[format!("in {}", summary.size)])
            }
            _ => card("Rank", &summary.rank.to_string(), &[noise]),
        },
        match (summary.purity_direct, summary.purity_interval) {
            (Some(direct), Some(range)) => from_the_data("Purity", direct, range, summary.purity),
            _ => card("Purity", &decimal(summary.purity), &[entropy]),
        },
    ];
    let own = summary.process.as_ref().map_or(of_state, |figures| process::cards(summary, figures));
    let cards = fidelity(summary).into_iter().chain(own).chain(quality(summary));
    let is_checked = summary.loss.is_some();
    header(summary.input.as_ref(), cards, &summary.warnings, is_checked, &summary.notes)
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
    let details = [format!("95% interval {}", interval(range)), format!("the fit has {}", decimal(fitted))];
    card(&format!("{name}, from the data"), &decimal(direct), &details)
}

pub(super) fn bounds([low, high]: [f64; 2]) -> String {
    card(
        "Fidelity, at least",
        &decimal(low),
        &[format!("and at most {}", decimal(high)), "for every state that the data allow".into()],
    )
}

/// The direct estimate leads, because a fitted state can flatter.
fn fidelity(summary: &Summary) -> Option<String> {
    let fitted = decimal(summary.fidelity?);
    Some(match (summary.fidelity_direct, summary.fidelity_interval) {
        (Some(direct), Some(range)) => from_the_data(
            if summary.process.is_some() { "Process fidelity" } else { "Fidelity" },
            direct,
            range,
            summary.fidelity?,
        ),
        _ if summary.fidelity_bounds.is_some() => bounds(summary.fidelity_bounds?),
        _ if summary.loss.is_some() => card(
            "Fidelity of the fit",
            &fitted,
            &[format!("no interval{}", chain::scatter(summary, |scatter| scatter.fidelity))],
        ),
        _ => card("Fidelity", &fitted, &["with the target".into()]),
    })
}

fn quality(summary: &Summary) -> Option<String> {
    let word = match summary.goodness_of_fit {
        _ if !summary.converged? => "Unfinished",
        _ if summary.warns(WarningCode::PoorFit) => "Poor",
        Some(test) if test.p_value < POOR => "Approximate",
        Some(_) => "Consistent",
        None if summary.chain.is_some() => "Consistent",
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
