//! Experiments on sites of any dimension, and on one mode.

use std::collections::{BTreeSet, HashMap};
use std::f64::consts::PI;

use ndarray::{Array1, Array2};
use rand::Rng as _;

use super::{Design, Preparation, SimulateOptions, Simulation};
use crate::error::{Error, Result, quoted};
use crate::linalg::{self, C64};
use crate::measurement::{Data, Effects, General, Homodyne, Local, Measurements, Misread, Scheme};
use crate::mode::MAX_LEVELS;
use crate::random::{Rng, stream};
use crate::register::Register;
use crate::{limits, qudit};

/// So many different products of each site's [complete bases](qudit::complete_bases), or all of them.
pub(crate) fn named_settings(
    dims: &[usize],
    is_gell_mann: bool,
    count: Option<usize>,
    rng: &mut Rng,
) -> Result<Vec<String>> {
    let names: Vec<_> = dims.iter().map(|&levels| qudit::complete_bases(levels, is_gell_mann)).collect();
    let all = names.iter().fold(1usize, |all, own| all.saturating_mul(own.len()));
    let count = count.unwrap_or(all);
    if !(1..=all).contains(&count) {
        return Err(Error::input(format!(
            "{count} settings are not between 1 and the {all} that these sites have"
        )));
    }
    limits::check_memory("the settings", 200.0 * count as f64)?;
    let mut chosen = BTreeSet::new();
    while chosen.len() < count {
        chosen
            .insert(Vec::from_iter(names.iter().map(|own| &*own[rng.random_range(0..own.len())])).join(" "));
    }
    Ok(chosen.into_iter().collect())
}

/// The bases, with each setting's shots.
fn settings(options: &SimulateOptions, dims: &[usize]) -> Result<(Local, Vec<Option<u64>>)> {
    let (mut local, rng) = (Local::default(), &mut stream(options.seed, "design", 0));
    let mut named = |count| -> Result<Vec<_>> {
        Ok(named_settings(dims, options.gell_mann, count, rng)?
            .into_iter()
            .map(|label| (label, None))
            .collect())
    };
    let listed = match (&options.design, options.haar) {
        (&Design::Settings(count @ 1..), true) => {
            Local::check_size(dims, count)?;
            for _ in 0..count {
                let basis = |&levels: &usize| {
                    local.add_basis("", &linalg::qr(&linalg::gaussian::<C64>(levels, levels, rng))?.0.t())
                };
                let bases = dims.iter().map(basis).collect::<Result<_>>()?;
                local.settings.push(bases);
            }
            return Ok((local, vec![options.shots; count]));
        }
        (&Design::Settings(count), false) => named(Some(count))?,
        (Design::AllSettings, false) => named(None)?,
        (Design::Listed(listed), false) => listed.clone(),
        _ => {
            return Err(Error::input("sites of more levels are measured in bases")
                .with_hint("give --settings all, or a number"));
        }
    };
    Local::check_size(dims, listed.len())?;
    let mut known = HashMap::new();
    for (label, _) in &listed {
        let setting = local
            .setting_named(label, dims, &mut known, |_, _| None)
            .map_err(|error| error.at(quoted(label)))?;
        local.settings.push(setting);
    }
    Ok((local, listed.iter().map(|setting| setting.1.or(options.shots)).collect()))
}

pub(super) fn of_sites(options: &SimulateOptions, dims: &[usize]) -> Result<Simulation> {
    let (n, register) =
        (qudit::checked_dimension(dims)?, Register::plain(dims.len(), Default::default()).with_dims(dims));
    let state = super::prepare(options, &register)?;
    let (local, shots) = settings(options, dims)?;
    if shots.iter().any(Option::is_some) && shots.contains(&None) {
        return Err(Error::input("some settings have shots and some have none")
            .with_hint("give --shots for the others"));
    }
    let even = shots.iter().flat_map(|shots| vec![shots.unwrap_or(1) as f64 / n as f64; n]);
    let plain = General { has_shots: shots[0].is_some(), ..local.with_counts(dims, &Vec::from_iter(even))? };
    // In any basis, depolarizing a site misreads it.
    let given = options.readout.as_ref().map(|readout| readout.of_sites(&register)).transpose()?;
    let misread = |(place, &levels): (usize, &usize)| {
        let noise = Array2::eye(levels) * (1.0 - options.local_depolarizing)
            + options.local_depolarizing / levels as f64;
        let matrix = given.as_ref().map_or(noise.clone(), |sites| sites[place].matrix.dot(&noise));
        Misread { matrix, inverse: Array2::default((0, 0)), shots: None }
    };
    let Effects::Local(local) = &plain.scheme.effects else { unreachable!("it was made of bases") };
    let noisy =
        Effects::Local(Local { readout: dims.iter().enumerate().map(misread).collect(), ..local.clone() });
    let drawn = plain
        .under(Scheme::new(dims.into(), noisy, plain.scheme.starts.clone(), Vec::new()))
        .drawn(&state.factor(), Some(&mut stream(options.seed, "shots", 0)).filter(|_| plain.has_shots));
    let measurements = Measurements::new(Data::General(General { counts: drawn.counts, ..plain }), register);
    Ok(Simulation::new(measurements, state, options.local_depolarizing))
}

pub(super) fn of_mode(options: &SimulateOptions) -> Result<Simulation> {
    let Preparation::Given(given) = &options.state else {
        return Err(Error::input("a mode needs a state")
            .with_hint("give --state fock:1, coherent:1.5, cat:2 or a file"));
    };
    if options.depolarizing + options.local_depolarizing > 0.0 || options.readout.is_some() || options.haar {
        return Err(Error::input("a mode has no depolarizing, no readout error and no bases")
            .with_hint("loss is --efficiency"));
    }
    let state = given.matched_to(&Register::mode(2))?;
    let levels = state.dimension().min(MAX_LEVELS);
    let factor = state.cut_to(levels, 1e-6).map(|state| state.factor().to_owned());
    let factor =
        factor.ok_or_else(|| Error::input(format!("the state has over the limit of {MAX_LEVELS} levels")))?;
    let rng = &mut stream(options.seed, "shots", 0);
    let data = match (&options.design, options.shots) {
        (&Design::Homodyne(phases @ 1..), Some(shots)) => {
            limits::check_memory("the samples", 100.0 * phases as f64 * shots as f64)?;
            let of_phase = |at: usize| vec![[PI * at as f64 / phases as f64, 0.0]; shots as usize];
            Data::Homodyne(
                Homodyne::new((0..phases).flat_map(of_phase).collect(), options.efficiency)?
                    .drawn(&factor, rng),
            )
        }
        (&Design::Parity(side @ 2..=1000), shots) => {
            let photons: f64 =
                (0..).zip(&state.populations()[0]).map(|(level, chance)| f64::from(level) * chance).sum();
            let grid = Array1::linspace(-1.0, 1.0, side) * ((10.0 * photons.sqrt()).ceil() / 10.0 + 2.0);
            let points = grid.iter().flat_map(|&re| grid.iter().map(move |&im| C64::new(re, im))).collect();
            let shots = shots.map(|shots| vec![shots as f64; side * side]);
            let even = General::of_parities(points, &vec![0.0; side * side], shots.as_deref())?
                .with_contrast(options.efficiency)?;
            let seen = even.under(even.scheme.at_levels(levels));
            seen.scheme.check_memory()?;
            Data::General(General { counts: seen.drawn(&factor, shots.and(Some(rng))).counts, ..even })
        }
        (Design::Homodyne(_), _) => {
            return Err(Error::input("homodyne data need a phase or more, and the samples of each")
                .with_hint("say --homodyne 20 --shots 5000"));
        }
        _ => return Err(Error::input("a parity grid needs a side of 2 to 1,000 points")),
    };
    Ok(Simulation::new(Measurements::new(data, Register::mode(2)), state, 0.0))
}
