//! The seeded study behind docs/statistics.md, printed as its tables.
//!
//! `cargo run --release --example study [circuits|budget|estimates|intervals|kinds|bounds|bootstrap|warnings|ghz|noise|plans]...`

#[path = "../common/circuits.rs"]
mod circuits;
mod coverage;
mod experiments;
mod kinds;

use std::f64::consts::FRAC_PI_2;

use coverage::{FIGURES, Lab};
use experiments::{Case, Outcome, fidelity_intervals, follow_plan, judged, mean, share};
use rhofit::{Bootstrap, ErrorBudget, Result, Summary, WarningCode};

const RUNS: u64 = 400;
/// For the experiments whose restarts take a second or so.
const FEW: u64 = 100;
/// For those that take longer still.
const FEWEST: u64 = 40;

fn main() -> Result<()> {
    let asked: Vec<String> = std::env::args().skip(1).collect();
    let tables = [
        ("circuits", circuits as fn() -> _),
        ("budget", budget),
        ("estimates", estimates),
        ("intervals", intervals),
        ("kinds", kinds::kinds),
        ("bounds", bounds),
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

fn circuits() -> Result<()> {
    header(&[
        "Experiment",
        "Runs",
        "Trace distance: of the target",
        "of the fit, mean",
        "largest",
        "Largest error: fidelity",
        "purity",
        "entropy",
        "`poor_fit`",
    ]);
    for (case, runs) in [
        (Case::counts("ghz", 5, 0, 1000), 20),
        (Case::counts("cluster", 8, 300, 1000), 10),
        (Case::counts("cluster", 8, 300, 1000).shuffled(), 10),
        (Case::counts("brickwork", 8, 300, 1000), 10),
        (Case::counts("brickwork", 8, 300, 1000).shuffled(), 10),
        (Case::counts("brickwork", 8, 300, 1000).haar_bases(), 10),
        (Case::counts("brickwork", 8, 100, 130), 10),
        (Case::strings("brickwork", 8, 10_000), 10),
        (Case::counts("cluster", 10, 500, 1000), 2),
        (Case::counts("brickwork", 10, 500, 1000), 4),
        (Case::planned("ghz", 10)?, 4),
    ] {
        let case = case.circuit();
        let outcomes = case.run(runs)?;
        let largest = |figure: &dyn Fn(&Outcome) -> f64| {
            outcomes.iter().map(|outcome| figure(outcome).abs()).fold(0.0, f64::max)
        };
        println!(
            "| {} | {runs} | {:.3} | {:.3} | {:.3} | {:.3} | {:.3} | {:.2} | {} |",
            case.name.replace(", circuit noise", ""),
            mean(outcomes.iter().filter_map(|outcome| outcome.truth.trace_distance)),
            mean(outcomes.iter().map(|outcome| outcome.distance)),
            largest(&|outcome| outcome.distance),
            largest(&Outcome::fidelity_error),
            largest(&|outcome| outcome.found.purity - outcome.truth.purity),
            largest(&|outcome| outcome.found.entropy - outcome.truth.entropy),
            outcomes.iter().filter(|outcome| outcome.warns(WarningCode::PoorFit)).count()
        );
    }
    Ok(())
}

fn budget() -> Result<()> {
    header(&["Planted in brickwork, 8 qubits, 300 × 1000", "Runs", "Comes first"]);
    let [mut qubit, mut pair] = [(); 2].map(|()| Case::counts("brickwork", 8, 300, 1000).circuit());
    qubit.circuit.iter_mut().for_each(|circuit| circuit.dephasing[2] = 0.03);
    pair.circuit.iter_mut().for_each(|circuit| circuit.gate_errors[3] = 0.06);
    let is_qubit_first =
        |budget: &ErrorBudget| budget.by_qubit.iter().all(|&chance| chance <= budget.by_qubit[2]);
    let is_pair_first =
        |budget: &ErrorBudget| budget.by_pair.first().is_some_and(|worst| worst.qubits == [3, 4]);
    for (name, case, is_first) in [
        ("A qubit that dephases 3% a layer", qubit, &is_qubit_first as &dyn Fn(&ErrorBudget) -> bool),
        ("A pair whose gates fail 6% of the time", pair, &is_pair_first),
    ] {
        let outcomes = case.run(20)?;
        println!(
            "| {name} | 20 | {} |",
            outcomes.iter().filter(|outcome| outcome.found.noise.as_ref().is_some_and(is_first)).count()
        );
    }
    Ok(())
}

fn estimates() -> Result<()> {
    header(&[&["Experiment", "Readout"][..], &FIGURES].concat());
    let readouts = [("perfect", None), ("calibrated", Some(0.0)), ("correlated", Some(0.02))];
    // Pauli and Haar settings, their shots, and how many of the readouts are tried.
    for (circuit, qubits, settings, shots, tried) in [
        ("brickwork", 2, [9, 50], 500, 3),
        ("brickwork", 4, [81, 100], 200, 3),
        ("brickwork", 8, [100, 100], 500, 3),
        ("brickwork", 10, [150, 150], 500, 3),
        ("brickwork", 4, [5000, 5000], 1, 1),
        ("ghz", 2, [9, 50], 200, 1),
        ("ghz", 8, [100, 100], 500, 1),
        ("cluster", 8, [100, 100], 500, 1),
    ] {
        for (is_haar, settings) in [false, true].into_iter().zip(settings) {
            let lab = Lab { circuit, qubits, is_haar, settings, shots };
            let verdicts = lab.run(RUNS, &readouts.map(|readout| readout.1)[..tried])?;
            for ((readout, _), figures) in readouts.iter().zip(verdicts) {
                let cell = |[given, covers, width]: [f64; 3]| match given {
                    0.0 => "none".into(),
                    1.0 => format!("{}, {width:.1}", percent(covers)),
                    _ => format!("{}, {width:.1} (in {})", percent(covers), percent(given)),
                };
                println!("| {} | {readout} | {} |", lab.name(), figures.map(cell).join(" | "));
            }
        }
    }
    Ok(())
}

fn bounds() -> Result<()> {
    header(&["Experiment", "Runs", "Bounds hold", "True fidelity", "Mean bounds", "`poor_fit`"]);
    let scan = |qubits: usize, azimuths: usize| {
        let azimuth = move |step: usize| std::f64::consts::PI * step as f64 / qubits as f64;
        let parities =
            (0..azimuths).map(move |step| vec![format!("t{FRAC_PI_2}p{}", azimuth(step)); qubits].join(" "));
        parities.chain(["Z".repeat(qubits)]).collect::<Vec<_>>()
    };
    let words = |words: &[&str]| words.iter().map(|word| word.to_string()).collect::<Vec<_>>();
    for (case, runs) in [
        (Case::chosen("ghz", 3, "two settings", scan(3, 1), 2000).circuit(), RUNS),
        (Case::chosen("ghz", 7, "two settings", scan(7, 1), 2000).circuit(), FEWEST),
        (Case::chosen("ghz", 7, "a parity scan", scan(7, 7), 500).circuit(), FEWEST),
        (Case::chosen("cluster", 4, "two settings", words(&["XZXZ", "ZXZX"]), 2000).circuit(), RUNS),
        (Case::chosen("w", 3, "XXX, YYY and ZZZ", words(&["XXX", "YYY", "ZZZ"]), 2000).local(0.02), RUNS),
        (Case::counts("brickwork", 2, 5, 1000).circuit(), RUNS),
        (Case::counts("brickwork", 4, 9, 1000).circuit(), RUNS),
    ] {
        let outcomes = case.run(runs)?;
        let range = |outcome: &Outcome| {
            outcome.found.fidelity_bounds.or(outcome.found.fidelity_interval).unwrap_or([f64::NAN; 2])
        };
        let truth = |outcome: &Outcome| outcome.truth.fidelity.unwrap_or(f64::NAN);
        let holds =
            share(&outcomes, |outcome| (range(outcome)[0]..=range(outcome)[1]).contains(&truth(outcome)));
        let [low, high] = [0, 1].map(|end| mean(outcomes.iter().map(|outcome| range(outcome)[end])));
        println!(
            "| {} | {runs} | {} | {:.3} | {low:.3} to {high:.3} | {} |",
            case.name,
            percent(holds),
            mean(outcomes.iter().map(truth)),
            percent(share(&outcomes, |outcome| outcome.warns(WarningCode::PoorFit)))
        );
    }
    Ok(())
}

fn intervals() -> Result<()> {
    header(&[
        "Experiment",
        "Runs",
        "Interval given",
        "Covers",
        "Width over need",
        "Purity covers",
        "`model_bias`",
    ]);
    for (case, runs) in [
        (Case::counts("brickwork", 4, 0, 200).circuit(), RUNS),
        (Case::counts("brickwork", 4, 100, 200).circuit().haar_bases(), RUNS),
        (Case::counts("brickwork", 7, 100, 500).circuit(), FEW),
        (Case::counts("brickwork", 7, 100, 500).circuit().haar_bases(), FEW),
        (Case::planned("ghz", 7)?.circuit(), FEW),
        (Case::planned("cluster", 7)?.circuit(), FEW),
        (Case::counts("haar", 2, 0, 1000).at_fidelity(0.99), RUNS),
        (Case::counts("bell", 2, 0, 1000).at_fidelity(0.99), RUNS),
        (Case::counts("bell", 2, 0, 200).at_fidelity(0.99), RUNS),
        (Case::counts("haar", 3, 0, 200).at_fidelity(0.9), RUNS),
        (Case::counts("ghz", 3, 0, 200).at_fidelity(0.9), RUNS),
        (Case::counts("ghz", 8, 100, 1000).local(0.02), FEW),
        (Case::planned("w", 8)?.local(0.02), FEW),
        (Case::counts("haar", 6, 0, 1).at_fidelity(0.7), FEW),
        (Case::strings("haar", 6, 1000).local(0.02), RUNS),
    ] {
        let outcomes = case.run(runs)?;
        let [given, covers, width] = fidelity_intervals(&outcomes);
        let purity =
            |run: &Outcome| Some((run.found.purity_interval?, run.found.purity_direct?, run.truth.purity));
        let biased = share(&outcomes, |outcome| outcome.warns(WarningCode::ModelBias));
        println!(
            "| {} | {runs} | {} | {} | {width:.2} | {} | {} |",
            case.name,
            percent(given),
            percent(covers),
            percent(judged(&outcomes.iter().filter_map(purity).collect::<Vec<_>>())[0]),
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
        (Case::counts("haar", 1, 0, 500).at_fidelity(0.98), RUNS, 100),
        (Case::counts("haar", 2, 0, 1000).at_fidelity(0.99), RUNS, 100),
        (Case::counts("brickwork", 2, 0, 500).circuit(), RUNS, 100),
        (Case::counts("brickwork", 2, 50, 100).circuit().haar_bases(), RUNS, 100),
        (Case::counts("ghz", 2, 0, 200).circuit(), RUNS, 100),
        (Case::counts("haar", 3, 0, 200).local(0.05), FEW, 40),
        (Case::counts("brickwork", 3, 0, 1000).circuit(), FEW, 40),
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
    header(&[
        "Experiment",
        "Runs",
        "p below 0.05",
        "p below 0.5",
        "`poor_fit`",
        "`underdetermined`",
        "Noise terms",
    ]);
    for (case, runs) in [
        (Case::counts("haar", 5, 100, 500).local(0.03), FEW),
        (Case::counts("w", 7, 100, 200).local(0.03), FEW),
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
            "| {} | {runs} | {} | {} | {} | {} | {} |",
            case.name,
            below(0.05),
            below(0.5),
            fires(WarningCode::PoorFit),
            fires(WarningCode::Underdetermined),
            percent(share(&outcomes, |outcome| outcome.found.noise.is_some()))
        );
    }
    Ok(())
}

fn ghz() -> Result<()> {
    header(&["Experiment", "Runs", "Wrong", "`underdetermined`", "Wrong without a warning"]);
    for (case, runs) in [
        (Case::counts("ghz", 6, 20, 1000).circuit(), FEW),
        (Case::counts("ghz", 8, 50, 1000).circuit(), FEWEST),
        (Case::counts("ghz", 3, 6, 1000), RUNS),
        (Case::counts("ghz", 4, 8, 1000).white(0.02), RUNS),
        (Case::counts("ghz", 6, 12, 1000), RUNS),
        (Case::counts("ghz", 6, 30, 500).white(0.05), RUNS),
        (Case::counts("ghz", 8, 20, 2000), FEW),
        (Case::counts("ghz", 10, 30, 4000), FEW),
    ] {
        let outcomes = case.run(runs)?;
        let wrong = percent(share(&outcomes, |outcome| outcome.is_wrong()));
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
