//! The seeded study behind docs/statistics.md, printed as its tables.
//!
//! `cargo run --release --example study [intervals|bootstrap|warnings|ghz|noise|plans]...`

mod experiments;

use experiments::{Case, Outcome, fidelity_intervals, follow_plan, judged, mean, share};
use rhofit::{Bootstrap, Result, Summary, WarningCode};

const RUNS: u64 = 400;
/// For the experiments whose restarts take a second or so.
const FEW: u64 = 100;

fn main() -> Result<()> {
    let asked: Vec<String> = std::env::args().skip(1).collect();
    let tables = [
        ("intervals", intervals as fn() -> _),
        ("bootstrap", bootstrap),
        ("warnings", warnings),
        ("ghz", ghz),
        ("noise", noise),
        ("plans", plans),
    ];
    for (_, table) in
        tables.iter().filter(|(name, _)| asked.is_empty() || asked.iter().any(|asked| asked == name))
    {
        table()?;
        println!();
    }
    Ok(())
}

fn header(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

fn percent(share: f64) -> String {
    if share.is_nan() { String::new() } else { format!("{:.1}%", 100.0 * share) }
}

fn intervals() -> Result<()> {
    header(&["Experiment", "Runs", "Interval given", "Covers", "Width over need", "`model_bias`"]);
    for (case, runs) in [
        (Case::counts("haar", 2, 0, 1000).at_fidelity(0.99), RUNS),
        (Case::counts("bell", 2, 0, 1000).at_fidelity(0.99), RUNS),
        (Case::counts("bell", 2, 0, 200).at_fidelity(0.99), RUNS),
        (Case::counts("haar", 3, 0, 200).at_fidelity(0.9), RUNS),
        (Case::counts("ghz", 3, 0, 200).at_fidelity(0.9), RUNS),
        (Case::counts("haar", 8, 100, 1000).local(0.02), RUNS),
        (Case::counts("w", 8, 100, 1000).local(0.02), FEW),
        (Case::counts("ghz", 8, 100, 1000).local(0.02), FEW),
        (Case::planned("ghz", 8)?.local(0.02), FEW),
        (Case::planned("cluster", 8)?.local(0.02), FEW),
        (Case::planned("w", 8)?.local(0.02), FEW),
        (Case::counts("haar", 6, 0, 1).at_fidelity(0.7), FEW),
        (Case::strings("haar", 6, 1000).local(0.02), RUNS),
    ] {
        let outcomes = case.run(runs)?;
        let [given, covers, width] = fidelity_intervals(&outcomes);
        let biased = share(&outcomes, |outcome| outcome.warns(WarningCode::ModelBias));
        println!(
            "| {} | {runs} | {} | {} | {width:.2} | {} |",
            case.name,
            percent(given),
            percent(covers),
            percent(biased)
        );
    }
    Ok(())
}

/// The interval of one figure, and a state's value of it.
type Figure = fn(&Bootstrap, &Summary) -> Option<([f64; 2], f64)>;

fn bootstrap() -> Result<()> {
    header(&["Experiment", "Runs", "Purity", "Entropy", "Concurrence", "⟨ZZ…⟩", "Resamples failed"]);
    for (mut case, runs, resamples) in [
        (Case::counts("haar", 2, 0, 1000).at_fidelity(0.99), RUNS, 100),
        (Case::counts("haar", 3, 0, 200).at_fidelity(0.9), RUNS, 100),
        (Case::counts("haar", 3, 0, 200).local(0.05), RUNS, 100),
        (Case::counts("haar", 4, 0, 500).local(0.03), FEW, 40),
        (Case::counts("haar", 5, 0, 1000).white(0.05), FEW, 40),
        (Case::counts("haar", 8, 100, 1000).local(0.02), FEW, 20),
    ] {
        let label = "Z".repeat(case.lab.qubits);
        (case.options.bootstrap, case.options.paulis) = (resamples, vec![label]);
        let outcomes = case.run(runs)?;
        let covers = |figure: Figure| {
            let runs: Vec<_> = outcomes
                .iter()
                .filter_map(|outcome| {
                    let (interval, value) = figure(outcome.found.bootstrap.as_ref()?, &outcome.found)?;
                    Some((interval, value, figure(outcome.found.bootstrap.as_ref()?, &outcome.truth)?.1))
                })
                .collect();
            let [covers, width] = judged(&runs);
            if runs.is_empty() { String::new() } else { format!("{}, {width:.1}", percent(covers)) }
        };
        let failed: usize =
            outcomes.iter().flat_map(|outcome| &outcome.found.bootstrap).map(|found| found.failed).sum();
        println!(
            "| {} | {runs} | {} | {} | {} | {} | {failed} of {} |",
            case.name,
            covers(|found, state| Some((found.purity?, state.purity))),
            covers(|found, state| Some((found.entropy?, state.entropy))),
            covers(|found, state| found.concurrence.zip(state.concurrence)),
            covers(|found, state| Some((
                *found.expectations.as_ref()?.values().next()?,
                *state.expectations.as_ref()?.values().next()?
            ))),
            resamples * outcomes.len()
        );
    }
    Ok(())
}

fn warnings() -> Result<()> {
    header(&["Experiment", "Runs", "p below 0.05", "p below 0.5", "`poor_fit`", "`underdetermined`"]);
    for (case, runs) in [
        (Case::counts("haar", 1, 0, 100), RUNS),
        (Case::counts("bell", 2, 0, 200).white(0.01), RUNS),
        (Case::counts("haar", 3, 0, 200).white(0.1), RUNS),
        (Case::counts("haar", 3, 0, 200).white(0.1).full_rank(), RUNS),
        (Case::counts("ghz", 4, 0, 20).white(0.05), RUNS),
        (Case::counts("haar", 5, 30, 1000).white(0.05), RUNS),
        (Case::counts("haar", 6, 0, 2).white(0.05), FEW),
        (Case::counts("haar", 8, 100, 50).white(0.02), RUNS),
        (Case::counts("w", 8, 100, 200).white(0.02), FEW),
        (Case::counts("haar", 10, 30, 1000), RUNS),
        (Case::counts("haar", 10, 30, 4000).white(0.01), FEW),
        (Case::strings("haar", 6, 1000).white(0.05), RUNS),
    ] {
        let outcomes = case.run(runs)?;
        let below = |level| {
            percent(share(&outcomes, |outcome| {
                outcome.found.goodness_of_fit.is_some_and(|fit| fit.p_value < level)
            }))
        };
        let fires = |code| percent(share(&outcomes, |outcome| outcome.warns(code)));
        println!(
            "| {} | {runs} | {} | {} | {} | {} |",
            case.name,
            below(0.05),
            below(0.5),
            fires(WarningCode::PoorFit),
            fires(WarningCode::Underdetermined)
        );
    }
    Ok(())
}

fn ghz() -> Result<()> {
    header(&["Experiment", "Runs", "Infidelity above 0.1", "`underdetermined`", "Wrong without a warning"]);
    for (case, runs) in [
        (Case::counts("ghz", 3, 6, 1000), RUNS),
        (Case::counts("ghz", 4, 8, 1000).white(0.02), RUNS),
        (Case::counts("ghz", 6, 12, 1000), RUNS),
        (Case::counts("ghz", 6, 30, 500).white(0.05), RUNS),
        (Case::counts("ghz", 8, 20, 2000), FEW),
        (Case::counts("ghz", 10, 30, 4000), FEW),
    ] {
        let outcomes = case.run(runs)?;
        let wrong = percent(share(&outcomes, |outcome| outcome.infidelity > 0.1));
        let warned = percent(share(&outcomes, |outcome| outcome.warns(WarningCode::Underdetermined)));
        let silent = outcomes.iter().filter(|outcome| outcome.is_silently_wrong()).count();
        println!("| {} | {runs} | {wrong} | {warned} | {silent} |", case.name);
    }
    Ok(())
}

fn noise() -> Result<()> {
    header(&["Experiment", "Runs", "White noise found", "Rank 1 chosen", "Trace distance, mean", "largest"]);
    for (case, runs) in [
        (Case::counts("haar", 5, 0, 1000).white(0.05), RUNS),
        (Case::counts("haar", 10, 30, 4000), FEW),
        (Case::counts("haar", 10, 30, 4000).white(0.01), FEW),
        (Case::counts("haar", 10, 30, 4000).white(0.1), FEW),
        (Case::counts("w", 8, 100, 200).white(0.1), FEW),
        (Case::strings("haar", 8, 1000).white(0.1), FEW),
    ] {
        let outcomes = case.run(runs)?;
        let of = |figure: &dyn Fn(&Outcome) -> f64| mean(outcomes.iter().map(figure));
        let found = of(&|outcome| outcome.found.white_noise);
        let spread = of(&|outcome| (outcome.found.white_noise - found).powi(2)).sqrt();
        let largest = outcomes.iter().map(|outcome| outcome.distance).fold(0.0, f64::max);
        let simplest = percent(share(&outcomes, |outcome| outcome.found.rank == 1));
        println!(
            "| {} | {runs} | {found:.4} ± {spread:.4} | {simplest} | {:.4} | {largest:.4} |",
            case.name,
            of(&|outcome| outcome.distance)
        );
    }
    Ok(())
}

fn plans() -> Result<()> {
    header(&["State", "Qubits", "Rank", "Runs", "Wanted", "Shots", "Predicted", "Simulated"]);
    for (state, qubits, rank, wanted, runs) in [
        ("haar", 2, 1, 0.01, 200),
        ("haar", 4, 1, 0.001, 200),
        ("haar", 4, 3, 0.01, 200),
        ("haar", 8, 1, 0.01, 40),
        ("haar", 8, 3, 0.02, 20),
        ("ghz", 8, 1, 0.01, 40),
        ("cluster", 10, 1, 0.01, 10),
        ("haar", 15, 1, 0.02, 2),
        ("haar", 13, 2, 0.02, 2),
        ("ghz", 15, 1, 0.02, 1),
    ] {
        let (shots, predicted, simulated) = follow_plan(state, qubits, rank, wanted, runs)?;
        println!(
            "| {state} | {qubits} | {rank} | {runs} | {wanted} | {shots} | {predicted:.4} | {simulated:.4} |"
        );
    }
    Ok(())
}
