//! Experiments on a chain, of any number of qubits.

use rand::Rng as _;
use rayon::prelude::*;

use super::{Design, Preparation, SimulateOptions, Simulation};
use crate::basis::{Direction, LETTERS, directions_in};
use crate::chain::{Tensors, effect_of_zero};
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg;
use crate::measurement::{MeasurementsBuilder, Misreading};
use crate::random::{haar_direction, stream};
use crate::register::Register;
use crate::state::{Chain, State};

/// The shots that are drawn together.
const BLOCK: usize = 512;

fn prepare(options: &SimulateOptions) -> Result<State> {
    let qubits = options.qubits;
    let ideal =
        match &options.state {
            Preparation::Given(state) if state.qubits() == qubits => state.clone(),
            Preparation::Given(state) => {
                return Err(Error::input(format!("the state has {} qubits, not {qubits}", state.qubits())));
            }
            Preparation::Product if qubits <= limits::MAX_MEASURED => {
                let kets = linalg::gaussian(qubits, 2, &mut stream(options.seed, "state", 0));
                State::from_tensors(
                    &Tensors::product(&Vec::from_iter(kets.rows().into_iter().map(|ket| [ket[0], ket[1]]))).0,
                )?
            }
            _ => return Err(limits::too_many_qubits(qubits).with_hint(
                "a chain may have up to 4,096: give --state ghz, w, cluster or product, or a chain's file",
            )),
        };
    if options.depolarizing > 0.0 || options.rank != 1 {
        return Err(
            Error::input("a chain has no white noise and no rank").with_hint("use --local-depolarizing")
        );
    }
    let tensors = &ideal.as_form::<Chain>().ok_or_else(|| limits::too_many_qubits(qubits))?.tensors;
    Ok(State::of(Chain::new(&tensors.depolarized(options.local_depolarizing))?).on(ideal.register()))
}

/// Each setting's directions and shots.
fn settings(options: &SimulateOptions) -> Result<Vec<(Vec<Direction>, u64)>> {
    let (qubits, rng) = (options.qubits, &mut stream(options.seed, "design", 0));
    let shots = |own: Option<u64>| {
        own.or(options.shots)
            .ok_or_else(|| Error::input("a chain is measured shot by shot").with_hint("give --shots"))
    };
    let check = |settings: usize, shots: f64| {
        limits::check_memory(
            "the simulation",
            qubits as f64 * (64.0 * settings as f64 + 1.5 * shots) + 48.0 * shots,
        )
    };
    match &options.design {
        &Design::Settings(count @ 1..) => {
            let shots = shots(None)?;
            check(count, count as f64 * shots as f64)?;
            let mut direction =
                |_| if options.haar { haar_direction(rng) } else { LETTERS[rng.random_range(1..4)] };
            Ok((0..count).map(|_| ((0..qubits).map(&mut direction).collect(), shots)).collect())
        }
        Design::Listed(listed) if !options.haar => {
            let setting = |(label, own): &(String, Option<u64>)| match directions_in(label, |_| None)? {
                directions if directions.len() == qubits => Ok((directions, shots(*own)?)),
                directions => Err(Error::input(format!(
                    "a setting is for {} qubits, but there are {qubits}",
                    directions.len()
                ))),
            };
            let settings: Vec<_> = listed.iter().map(setting).collect::<Result<_>>()?;
            check(settings.len(), settings.iter().map(|setting| setting.1 as f64).sum()).map(|()| settings)
        }
        _ => Err(Error::input("a chain is measured in a number of random settings, or in listed ones")
            .with_hint("give --settings 1000, say")),
    }
}

pub(super) fn simulate(options: &SimulateOptions) -> Result<Simulation> {
    let (mut state, qubits) = (prepare(options)?, options.qubits);
    let settings = settings(options)?;
    if options.readout.as_ref().is_some_and(|readout| readout.reaches_past(qubits)) {
        let register = Register::new(qubits, state.qubit_order(), Some(state.qubit_numbers()))?;
        state = state.on(&register);
    }
    let misreading =
        options.readout.as_ref().map_or(Ok(Misreading::default()), |readout| readout.on(state.register()))?;
    let (readout, None) = misreading.of_each_qubit(qubits) else {
        return Err(Error::input(
            "the qubits of a chain are misread one by one, and this calibration has correlations",
        ));
    };
    let strings = &state.as_form::<Chain>().expect("it was made as one").strings;
    let shots: Vec<usize> = (0..)
        .zip(&settings)
        .flat_map(|(number, setting)| std::iter::repeat_n(number, setting.1 as usize))
        .collect();
    let draw = |(number, block): (usize, &[usize])| {
        let zero = |place: usize, shot: usize| effect_of_zero(readout[place], settings[block[shot]].0[place]);
        strings.draw(block.len(), zero, &mut stream(options.seed, "shots", number))
    };
    let drawn: Vec<_> = shots.par_chunks(BLOCK).enumerate().map(draw).collect();
    let (mut builder, mut shot) = (MeasurementsBuilder::new(), 0);
    for (number, (directions, count)) in settings.iter().enumerate() {
        let setting = builder.setting_along(directions, &format!("#{number}"), 0)?;
        for shot in shot..shot + *count as usize {
            builder.add_outcome(setting, |place| drawn[shot / BLOCK][place][shot % BLOCK], 1.0)?;
        }
        shot += *count as usize;
    }
    let mut measurements = builder.build()?;
    measurements.register = state.register().clone();
    Ok(Simulation { measurements, state, local_depolarizing: 0.0 })
}
