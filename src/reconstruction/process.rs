//! The same job for a channel, as the fit of its Choi state.

use std::collections::BTreeSet;

use super::{Reconstruction, fit_factor, refuse_any, with_threads};
use crate::assess::{Input, WarningCode, restate};
use crate::error::{Error, Result};
use crate::estimate::{Options, Run, Subject};
use crate::measurement::{Data, Held, Measurements, Probes};
use crate::process::Process;
use crate::register::Register;

/// Fits a channel to the counts of its outputs, and says how far to trust it.
///
/// The result preserves the trace unless [`Options::lossy`] is set. Its `state` is the Choi matrix over its trace, and
/// so is the `target` of the options.
///
/// ```
/// use rhofit::{Design, Options, Process, SimulateOptions, process, simulate};
///
/// let gate = Process::named("cx", 2)?;
/// let mut experiment = SimulateOptions::new(2, Design::AllSettings);
/// (experiment.process, experiment.depolarizing, experiment.shots) = (Some(gate.clone()), 0.05, Some(1000));
/// let mut options = Options::default();
/// options.target = Some(gate.choi_state().clone());
/// let fit = process(simulate(&experiment)?.measurements(), &options)?;
/// let figures = fit.summary().process.as_ref().unwrap();
/// assert!((figures.process_fidelity_direct.unwrap() - 0.953).abs() < 0.015);
/// # Ok::<(), rhofit::Error>(())
/// ```
///
/// # Errors
/// If the data are those of a state, an option does not apply, or the fit would not fit in memory.
pub fn process(data: &Measurements, options: &Options) -> Result<Reconstruction> {
    with_threads(options, || fit_process(data, options))?
}

pub(crate) fn probes_of(data: &Measurements) -> Result<&Probes> {
    match &data.held {
        Held::Narrow(Data::Probes(probes)) => Ok(probes),
        _ => Err(Error::input("the data are those of one state, and have no inputs").with_hint(
            "fit them with `rhofit reconstruct`; a process needs the columns input,basis,outcome,count",
        )),
    }
}

pub(crate) fn fit_process(data: &Measurements, options: &Options) -> Result<Reconstruction> {
    let (probes, qubits) = (probes_of(data)?, data.qubits());
    let given = [
        (options.bootstrap > 0, "--bootstrap"),
        (!options.paulis.is_empty(), "--pauli"),
        (options.levels.is_some(), "--levels"),
    ];
    refuse_any(options.only_for_qubits().into_iter().chain(given), "a process")?;
    refuse_any([(options.lossy && options.readout.is_some(), "--readout")], "a lossy process")?;
    let pairs = Register::plain(2 * qubits, Default::default());
    for (role, state) in [("target", &options.target), ("start", &options.start)] {
        if state.as_ref().is_some_and(|state| state.dims() != pairs.dims()) {
            return Err(Error::input(format!(
                "the {role} is not a process on the {qubits} qubits of the data"
            ))
            .with_hint("give the gate itself, or in Rust its `Process::choi_state`"));
        }
    }
    options.check(2 * qubits)?;

    let (misreading, is_in_bases) = (data.misreading(options.readout.as_ref())?, probes.counts().count() > 0);
    let (held, measured) = match is_in_bases && !options.lossy {
        true => (data.held.clone(), qubits),
        false => (Data::Projectors(probes.as_projectors()?).into(), 2 * qubits),
    };
    let run = Run::of(options, if options.lossy { Subject::LossyChannel } else { Subject::Channel });
    let mut fit =
        fit_factor(&Measurements { held, register: pairs, ..data.clone() }, &run, measured, &misreading)?;
    let process = match options.lossy {
        true => Process::with_least_loss(&fit.state, data.register.clone())?,
        false => Process::new(&fit.state, 1.0, data.register.clone()),
    };
    let summary = &mut fit.summary;
    summary.input = Some(Input::of(data, &options.peers));
    restate(summary, &process, options.target.as_ref(), options.lossy)?;
    if let Some(target) = options.target.as_ref().filter(|_| !options.lossy) {
        let [least, most] = Process::new(target, 1.0, data.register.clone()).transmissions()?;
        summary.warn(WarningCode::TargetConvention, (least < 0.98 * most).then(|| format!(
            "The target does not preserve the trace: it passes {:.0}% as much of one input as of another. If it is a state and no gate, the fidelity means nothing; if it is a lossy gate, add --lossy.",
            100.0 * (least / most).max(0.0)
        )));
    }
    summary.warn(WarningCode::Underdetermined, unspanned(probes)?);
    summary.notes.push(match options.readout {
        Some(_) => {
            "Errors of preparation count against the gate. Those of readout were given, and do not.".into()
        }
        None => {
            "Errors of preparation and readout count against the gate. --readout takes out the second.".into()
        }
    });
    summary.notes.extend((options.lossy || !is_in_bases).then(|| match is_in_bases {
        true => "Every input and basis is taken to have had as many attempts.".into(),
        false => "Every input is taken to be equally bright.".into(),
    }));
    let is_poor = summary.warnings.iter().any(|warning| warning.code == WarningCode::PoorFit);
    summary.notes.extend((is_poor && !is_in_bases && !options.lossy).then(|| {
        "The gate was taken to lose all inputs alike. If it does not, as a photonic one seldom does, add --lossy.".into()
    }));
    summary.notes.extend(options.lossy.then(|| {
        "A loss that all inputs share cannot be seen, so the best input is given the transmission 1. The fidelities are those of what gets through.".into()
    }));
    Ok(Reconstruction { process: Some(process), ..fit })
}

/// Beyond 3 qubits a random sample of the inputs does without some, as a low rank allows.
fn unspanned(probes: &Probes) -> Result<Option<String>> {
    const ADVICE: &str =
        "so they leave the process open. Use 0, 1, + and R on each qubit, in every combination or at random.";
    for place in 0..probes.qubits {
        let letters = BTreeSet::from_iter(probes.inputs.iter().map(|input| input.0.as_bytes()[place]));
        let on_axes =
            [b"01", b"+-", b"RL"].map(|axis| axis.iter().filter(|letter| letters.contains(letter)).count());
        if on_axes.contains(&0) || !on_axes.contains(&2) {
            return Ok(Some(format!(
                "The inputs at place {place} from the left do not span the operators of a qubit, {ADVICE}"
            )));
        }
    }
    let all = 1 << (2 * probes.qubits);
    let (spanned, needed) = match probes.qubits {
        ..=3 => (probes.span()?.0, all),
        4 => (probes.span()?.0, all / 2),
        _ => (probes.inputs.len(), all / 2),
    };
    Ok((spanned < needed)
        .then(|| format!("The inputs span no more than {spanned} of the {all} operators, {ADVICE}")))
}
