//! Repeated experiments on qudits, on a mode and on a gate.

use rayon::prelude::*;
use rhofit::ndarray::linalg::kron;
use rhofit::ndarray::{Array2, array};
use rhofit::num_complex::Complex64 as C64;
use rhofit::{
    AnalyzeOptions, Design, Options, Preparation, Process, Result, SimulateOptions, State, Summary,
    WarningCode, analyze, process, reconstruct, simulate,
};

use crate::experiments::{judged, mean};
use crate::{FEW, RUNS, header, percent};

/// An interval, its estimate and the truth.
type Trial = ([f64; 2], f64, f64);

/// `cx` and then a turn about ZZ by 0.1, after which the control decays with the chance 4%.
fn noisy_gate(spectators: usize) -> Result<[Process; 2]> {
    let turn = Array2::from_diag(&array![-0.05, 0.05, 0.05, -0.05].mapv(C64::cis));
    let cx = Process::named("cx", 2)?.kraus()?.remove(0);
    let widened = |gate: Array2<C64>| kron(&gate, &Array2::eye(1 << spectators));
    let decay = [array![[1.0, 0.0], [0.0, 0.96f64.sqrt()]], array![[0.0, 0.2], [0.0, 0.0]]];
    let kraus = decay.map(|own| widened(kron(&own.mapv(C64::from), &Array2::eye(2)).dot(&turn).dot(&cx)));
    Ok([Process::from_kraus(&kraus)?, Process::from_kraus(&[widened(cx)])?])
}

/// The cat of `α = 1.2 + 0.9i`, which has lost a photon with the chance 15%.
fn lossy_cat() -> Result<[State; 2]> {
    let cat = State::named("cat:1.2+0.9i", 1)?;
    let ket = cat.factor().column(0).to_vec();
    let lowered = |level: usize| ket.get(level + 1).map_or(C64::ZERO, |z| z * (level as f64 + 1.0).sqrt());
    let photons: f64 = (0..ket.len()).map(|level| lowered(level).norm_sqr()).sum();
    let factor = Array2::from_shape_fn((ket.len(), 2), |(level, column)| match column {
        0 => ket[level] * 0.85f64.sqrt(),
        _ => lowered(level) * (0.15 / photons).sqrt(),
    });
    Ok([State::from_factor(&factor, 0.0)?.with_dims(&[ket.len()])?, cat])
}

fn lab(design: Design, shots: u64, change: impl FnOnce(&mut SimulateOptions)) -> SimulateOptions {
    let mut lab = SimulateOptions::new(1, design);
    lab.shots = Some(shots);
    change(&mut lab);
    lab
}

/// The findings, and the trials of the fidelity and of the purity. Without a target, it is the noiseless state.
fn once(lab: &SimulateOptions, target: Option<&State>, seed: u64) -> Result<(Summary, [Option<Trial>; 2])> {
    let (mut lab, mut options, mut questions) = (lab.clone(), Options::default(), AnalyzeOptions::default());
    lab.seed = seed;
    let data = simulate(&lab)?;
    lab.local_depolarizing = 0.0;
    options.target = Some(target.cloned().map_or_else(|| simulate(&lab)?.truth(), Ok)?);
    questions.target = options.target.clone();
    let truth = analyze(&data.truth()?, &questions)?;
    options.bootstrap = if matches!(lab.design, Design::Homodyne(_) | Design::Parity(_)) { 30 } else { 0 };
    let fit = if lab.process.is_some() { process } else { reconstruct };
    let found = fit(data.measurements(), &options)?.summary().clone();
    let fidelity = match &found.process {
        Some(gate) => gate.process_fidelity_interval.zip(gate.process_fidelity_direct),
        None => found.fidelity_interval.zip(found.fidelity_direct),
    };
    let trial =
        |found: Option<([f64; 2], f64)>, truth| found.map(|(interval, value)| (interval, value, truth));
    let resampled = found.bootstrap.as_ref().and_then(|own| own.purity).map(|range| (range, found.purity));
    let purity = trial(resampled.or(found.purity_interval.zip(found.purity_direct)), truth.purity);
    Ok((found, [trial(fidelity, truth.fidelity.unwrap_or(f64::NAN)), purity]))
}

pub fn kinds() -> Result<()> {
    header(&[
        "Experiment",
        "Runs",
        "Interval given",
        "Covers",
        "Width over need",
        "Purity covers",
        "`poor_fit`",
    ]);
    let sites = |name, dims: &[usize], design, shots, runs| {
        let own = |lab: &mut SimulateOptions| (lab.dims, lab.local_depolarizing) = (Some(dims.into()), 0.05);
        (name, lab(design, shots, own), None, runs)
    };
    let [state, cat] = lossy_cat()?;
    let mode = |name, design, shots, efficiency| {
        let own = |lab: &mut SimulateOptions| {
            (lab.state, lab.efficiency) = (Preparation::Given(state.clone()), efficiency);
        };
        (name, lab(design, shots, own), Some(cat.clone()), FEW)
    };
    let gate = |name, qubits: usize, design, shots, runs| -> Result<_> {
        let [gate, target] = noisy_gate(qubits - 2)?;
        let own = |lab: &mut SimulateOptions| {
            (lab.qubits, lab.process, lab.local_depolarizing) = (qubits, Some(gate), 0.01);
        };
        Ok((name, lab(design, shots, own), Some(target.choi_state().clone()), runs))
    };
    for (name, lab, target, runs) in [
        sites("3 × 3 levels, 16 × 200", &[3, 3], Design::AllSettings, 200, RUNS),
        sites("6 levels, Gell-Mann bases × 200", &[6], Design::AllSettings, 200, RUNS),
        sites("3 × 3 × 3 × 3 levels, 100 × 300", &[3; 4], Design::Settings(100), 300, FEW),
        mode("A cat, homodyne, 20 × 1000", Design::Homodyne(20), 1000, 1.0),
        mode("The same at the efficiency 0.7", Design::Homodyne(20), 1000, 0.7),
        mode("A cat, parity, 625 × 200", Design::Parity(25), 200, 1.0),
        gate("A gate on 2 qubits, 144 × 200", 2, Design::AllSettings, 200, RUNS)?,
        gate("A gate on 3 qubits, 600 × 200", 3, Design::Settings(600), 200, FEW)?,
    ] {
        let found: Vec<_> =
            (0..runs).into_par_iter().map(|seed| once(&lab, target.as_ref(), seed)).collect::<Result<_>>()?;
        let [fidelities, purities] =
            [0, 1].map(|at| Vec::from_iter(found.iter().filter_map(|run| run.1[at])));
        let [covers, width] = judged(&fidelities);
        let is_poor = |run: &(Summary, _)| run.0.warnings.iter().any(|own| own.code == WarningCode::PoorFit);
        println!(
            "| {name} | {runs} | {} | {} | {width:.2} | {} | {} |",
            percent(fidelities.len() as f64 / runs as f64),
            percent(covers),
            percent(judged(&purities)[0]),
            percent(mean(found.iter().map(|run| f64::from(is_poor(run)))))
        );
    }
    Ok(())
}
