//! The same job with a chain.

use std::borrow::Cow;
use std::time::Instant;

use super::Reconstruction;
use crate::assess::{Input, WarningCode, check_chain, describe, input_warnings, why_not_converged};
use crate::chain::MAX_BOND;
use crate::error::{Error, Result};
use crate::estimate::{Ansatz, Loss, Method, Noise, Options, Rank, Run, Shots, fit_chain};
use crate::limits;
use crate::measurement::{Data, Held, Measurements, Record};
use crate::solvers::Stop;
use crate::state::{Chain, State, check_shapes};

/// The first option that only a factor has, if one is given.
fn of_a_factor(options: &Options) -> Option<&'static str> {
    let given = [
        (options.rank != Rank::Auto, "--rank"),
        (options.method != Method::GaussNewton, "--method"),
        (options.noise.is_some_and(|noise| noise != Noise::Auto), "--noise"),
        (options.coupling.is_some(), "--coupling"),
        (!options.white_noise, "--no-white-noise"),
        (![Loss::Auto, Loss::Likelihood].contains(&options.loss), "--loss"),
        (options.tolerance.is_some(), "--tolerance"),
        (options.bootstrap > 0, "--bootstrap"),
        (!options.peers.is_alone(), "a fit shared among processes"),
    ];
    given.into_iter().find_map(|(is_given, name)| is_given.then_some(name))
}

/// Whether the options and the data call for a chain.
pub(crate) fn is_chain(data: &Measurements, options: &Options) -> Result<bool> {
    // The least that a fit of a factor takes, as `Model::memory` counts it.
    let is_refused =
        || data.qubits() > 22 && limits::check_memory("", 640.0 * 2f64.powi(data.qubits() as i32)).is_err();
    Ok(match (options.model, &data.held) {
        (Ansatz::Factor, _) if options.bond.is_some() => {
            return Err(Error::input("a bond belongs to a chain, not to --model factor"));
        }
        (Ansatz::Factor, _) => false,
        (Ansatz::Chain, _) | (_, Held::Wide(_)) => true,
        _ => {
            let is_apt = data.counts().is_some() && data.shots() >= Some(Shots::FEWEST as f64);
            options.bond.is_some() || is_apt && of_a_factor(options).is_none() && is_refused()
        }
    })
}

pub(super) fn fit_and_assess(data: &Measurements, options: &Options) -> Result<Reconstruction> {
    let (started, qubits) = (Instant::now(), data.qubits());
    let record = match &data.held {
        Held::Wide(record) => Cow::Borrowed(&**record),
        Held::Narrow(Data::Counts(counts)) => Cow::Owned(Record::of(counts, qubits)),
        _ => {
            return Err(Error::input(format!(
                "a chain is fitted to counts of outcomes in bases, not to {}",
                data.nature().name
            )));
        }
    };
    if let Some(name) = of_a_factor(options) {
        return Err(Error::input(format!(
            "{name} is for a factor, and these {qubits} qubits are fitted as a chain"
        ))
        .with_hint(format!(
            "leave it out, or fit up to {} qubits as a factor with --keep",
            limits::MAX_QUBITS
        )));
    }
    let bond = options.bond.unwrap_or(1);
    if !(1..=MAX_BOND).contains(&bond) {
        return Err(Error::input(format!("the bond {bond} is not between 1 and the limit of {MAX_BOND}")));
    }
    check_shapes(&Vec::from_iter(
        (0..qubits)
            .map(|place| [place > 0, place + 1 < qubits].map(|inner| if inner { bond } else { 1 }))
            .map(|[left, right]| [left, 2, 1, right]),
    ))?;
    options.paulis.iter().try_for_each(|label| data.register.digits_of(label).map(drop))?;
    if options
        .target
        .as_ref()
        .is_some_and(|target| qubits > limits::MAX_DENSE_QUBITS && target.purity() < 1.0 - 1e-9)
    {
        return Err(Error::input("the target of a long chain must be a pure state"));
    }
    let start = options.start.as_ref().map(|start| {
        let tensors = start.chained()?.and_then(|start| Some(start.as_form::<Chain>()?.tensors.clone()));
        tensors.ok_or_else(|| {
            Error::input(format!(
                "the start is neither a chain nor a pure state with a bond of up to {MAX_BOND}"
            ))
        })
    });
    let start = start.transpose()?;

    let misreading = data.misreading(options.readout.as_ref())?;
    let (readout, linked) = misreading.of_each_qubit(qubits);
    let (run, shots) = (Run::new(options, None), Shots::new(&record, readout, options.seed)?);
    let fit = fit_chain(&run, &shots, start)?;
    let state = State::of(Chain::new(&fit.tensors)?).on(&data.register);

    let mut summary = describe(&state, options.target.as_ref(), &options.paulis)?;
    summary.notes.extend(data.notes.iter().cloned());
    if options.model == Ansatz::Auto && options.bond.is_none() {
        summary.notes.push(format!(
            "A factor of {qubits} qubits would be refused, so the state was fitted as a chain."
        ));
    }
    summary.notes.push("These are the figures of the model, a chain. Their scatter is that of the shots and the fit, and leaves out what a chain cannot hold.".into());
    summary.notes.extend(
        options.readout.is_none().then(|| "No readout error was given, so any is part of the state.".into()),
    );
    summary.warnings.extend(input_warnings(&data.repairs, &data.ignored, &misreading));
    summary.warn(WarningCode::InputIgnored, linked);
    let stop = match () {
        () if run.interrupted() => Stop::Interrupted,
        () if fit.ran_out => Stop::MaxIterations,
        () => check_chain(&mut summary, &state, &fit, &shots, options).map(|()| Stop::Stationary)?,
    };
    summary.warn(WarningCode::NotConverged, why_not_converged(stop));
    (summary.input, summary.loss) = (Some(Input::of(data, &options.peers)), Some(Loss::Likelihood));
    (summary.converged, summary.iterations) = (Some(stop.converged()), Some(fit.history.len()));
    summary.seconds = Some(started.elapsed().as_secs_f64());
    let (options, interrupted) = (options.clone(), run.interrupted());
    Ok(Reconstruction {
        state,
        process: None,
        summary,
        options,
        history: fit.history,
        residuals: Vec::new(),
        interrupted,
    })
}
