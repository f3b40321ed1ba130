//! The same job for sites of any dimension, any operators, and one mode.

use std::time::Instant;

use super::{Reconstruction, fit_factor, refuse_any};
use crate::assess::{Input, WarningCode};
use crate::error::{Error, Result};
use crate::estimate::{Options, Rank, Run, Subject, at_full_rank, choose_levels};
use crate::measurement::{Data, Effects, General, Homodyne, Local, Measurements, Misreading, Scheme};
use crate::mode::MAX_LEVELS;
use crate::register::Register;
use crate::state::State;

/// What the criterion must gain at a higher cut for a given one to be too low.
const TOO_LOW: f64 = 10.0;
/// By how much the chosen rank may raise a mode's purity without a warning.
const FLATTERED: f64 = 0.08;
/// The contrast that is tried on parities that state none.
const FADED: f64 = 0.93;

pub(super) fn fit_and_assess(data: &Measurements, options: &Options) -> Result<Reconstruction> {
    let (rows, size) = (data.data()?, data.register.size());
    refuse_any(options.only_for_qubits(), &format!("{} data of {size}", rows.nature().name))?;
    refuse_any([(!options.paulis.is_empty() && !data.register.is_of_qubits(), "--pauli")], &size)?;
    options.paulis.iter().try_for_each(|label| data.register.digits_of(label).map(drop))?;
    let mut read = data.clone();
    match options.readout.as_ref().zip(rows.in_local_bases()) {
        Some((readout, (own, local))) => {
            let local = Local { readout: readout.of_sites(&data.register)?, ..local.clone() };
            let is_exact = local.readout.iter().any(|site| site.shots.is_none());
            read.notes.push(format!(
                "Each site's readout error is taken as independent of the others{}.",
                if is_exact { ", and the intervals take it as exact" } else { "" }
            ));
            let scheme =
                Scheme::new(data.dims(), Effects::Local(local), own.scheme.starts.clone(), Vec::new());
            read.held = Data::General(own.under(scheme)).into();
        }
        None => drop(data.misreading(options.readout.as_ref())?),
    }
    match rows {
        Data::Homodyne(samples) => of_mode(data, samples.binned(), Some(samples), options),
        Data::General(own) if own.scheme.is_mode() => of_mode(data, own, None, options),
        _ => fit_factor(&read, &Run::of(options, Subject::State), data.qubits(), &Misreading::default()),
    }
}

/// A cut that is surely not too high, and one that the data seem to reach.
fn range_of_levels(cells: &General, samples: Option<&Homodyne>) -> [usize; 2] {
    let photons = match samples {
        Some(own) => {
            let farthest = (Homodyne::extent(&own.samples) - 1.5).max(0.0);
            [own.mean_square() - 0.5, 0.5 * farthest.powi(2)].map(|seen| seen / own.efficiency)
        }
        None => {
            let points = || cells.parities().into_iter().flatten();
            let top = points().map(|point| point.1.abs()).fold(0.0, f64::max);
            let is_clear = |&(_, parity, shots): &(_, f64, f64)| {
                parity.abs() > f64::max(0.3 * top, if cells.has_shots { 5.0 / shots.sqrt() } else { 0.0 })
            };
            let reach = points().filter(is_clear).map(|point| point.0.norm_sqr()).fold(0.0, f64::max);
            [0.25 * reach, reach]
        }
    };
    photons.map(|photons| (photons as usize + 2).min(MAX_LEVELS))
}

/// `cells` stand in for any `samples` while the levels are chosen.
fn of_mode(
    data: &Measurements,
    cells: &General,
    samples: Option<&Homodyne>,
    options: &Options,
) -> Result<Reconstruction> {
    let started = Instant::now();
    if let Some(levels) = options.levels.filter(|levels| !(2..=MAX_LEVELS).contains(levels)) {
        return Err(Error::input(format!("{levels} levels are not between 2 and the limit of {MAX_LEVELS}")));
    }
    let ceiling = options.levels.unwrap_or(MAX_LEVELS);
    let edge = (2.0 * ceiling as f64).sqrt() + 4.0;
    if let Some([phase, x]) = samples.and_then(|own| own.samples.iter().find(|sample| sample[1].abs() > edge))
    {
        return Err(Error::input(format!(
            "the quadrature {x:.2} at the phase {phase:.2}, where the vacuum has the variance 0.5, is far outside {ceiling} levels"
        ))
        .with_hint("check --vacuum-variance, and raise --levels or leave it out"));
    }
    // White noise would depend on the cut.
    let plain = Options { white_noise: false, start: None, ..options.clone() };
    let searching = Options { rank: Rank::Auto, max_iterations: None, ..plain.clone() };
    let run = Run::of(&searching, Subject::State);
    let [least, reach] = range_of_levels(cells, samples);
    let (first, higher) = choose_levels(&run, cells, [options.levels.unwrap_or(least), reach])?;
    let best = higher.as_ref().unwrap_or(&first);
    let (needed, chosen) = (best.fit.factor.nrows(), if options.levels.is_some() { &first } else { best });
    let levels = chosen.fit.factor.nrows().max(if let Rank::Fixed(rank) = options.rank {
        rank.min(ceiling)
    } else {
        0
    });

    let held = match samples {
        Some(own) => Data::Homodyne(own.at_levels(levels)),
        None => Data::General(cells.under(cells.scheme.at_levels(levels))),
    };
    let cut = Measurements { held: held.into(), register: Register::mode(levels), ..data.clone() };
    let start = options.start.clone().map_or_else(|| State::normalized(&chosen.fit.factor, 0.0), Ok)?;
    let options = &Options { start: start.cut_to(levels, 0.9), ..plain };
    let fitting = Run::of(options, Subject::Mode).after(&run);
    let mut fit = fit_factor(&cut, &fitting, 1, &Misreading::default())?;
    let summary = &mut fit.summary;
    let is_low = options.levels.is_some() && first.criterion - best.criterion > TOO_LOW;
    summary.warn(WarningCode::PoorFit, (is_low || needed == MAX_LEVELS && higher.is_some()).then(|| match is_low {
        true => format!("The cut at {levels} levels is too low: {needed} explain the data far better. Leave out --levels, or raise it."),
        false => format!("The data were still better explained at the limit of {MAX_LEVELS} levels, so the cut may be too low. Check their scale."),
    }));
    if options.rank == Rank::Auto && !fitting.interrupted() {
        let free = at_full_rank(&run, cells, levels)?.state()?.purity();
        summary.warn(WarningCode::ModelBias, (summary.purity - free > FLATTERED).then(|| format!(
            "The data hardly tell this state from a more mixed one: under --rank full the purity is {free:.2}, not {:.2}. The truth is likely between them, and the fitted fidelity and Wigner negativity may be too high. Quote the direct fidelity, or use --bootstrap.",
            summary.purity
        )));
    }
    if cells.scheme.contrast() == Some(1.0) && cells.has_shots && !fitting.interrupted() {
        let (first, higher) = choose_levels(&run, &cells.clone().with_contrast(FADED)?, [least, reach])?;
        summary.warn(WarningCode::ModelBias, (higher.unwrap_or(first).criterion < best.criterion).then(|| format!(
            "A contrast of {FADED} explains these parities better than a perfect one, which may invent photons and lower every fidelity. Give the contrast as --efficiency."
        )));
    }
    summary.notes.extend(options.levels.is_none().then(|| format!("The data chose {levels} levels.")));
    summary.notes.extend(samples.map(|own| own.efficiency).or(cells.scheme.contrast()).map(|own| match own {
        1.0 => "No efficiency was given, so any loss in the detector is part of the state.".into(),
        own => format!("The efficiency {own} is part of the model and taken as exact, so this is the state before the detector."),
    }));
    (summary.input, summary.seconds) =
        (Some(Input::of(&cut, &options.peers)), Some(started.elapsed().as_secs_f64()));
    fit.options.start = None;
    Ok(fit)
}
