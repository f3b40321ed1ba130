//! Experiments on a channel: that on the output of each input.

use std::collections::BTreeMap;

use rand::RngCore;
use rayon::prelude::*;

use super::{Design, Preparation, SimulateOptions, Simulation, simulate};
use crate::error::{Error, Result, quoted};
use crate::limits;
use crate::measurement::{Data, Measurements, Probes};
use crate::pauli::Pauli;
use crate::process::Process;
use crate::random::{Rng, sorted_sample, stream};
use crate::state::State;

/// Pairs of an input and a basis, as `0+>XZ`: all with the inputs `0 1 + R`, or so many with any of the six.
pub(crate) fn process_settings(qubits: usize, count: Option<usize>, rng: &mut Rng) -> Result<Vec<String>> {
    let (letters, bases) =
        (if count.is_some() { &b"01+-RL"[..] } else { b"01+R" }, 3usize.pow(qubits as u32));
    let all = letters.len().pow(qubits as u32) * bases;
    let count = count.unwrap_or(all);
    if !(1..=all).contains(&count) {
        return Err(Error::input(format!(
            "{count} settings are not between 1 and the {all} that a process on {qubits} qubits has"
        )));
    }
    limits::check_memory("the settings", (count << qubits) as f64 * 40.0)?;
    let label = |index: u64| {
        let letter = |place: u32| {
            char::from(letters[index as usize / bases / letters.len().pow(place) % letters.len()])
        };
        let input: String = (0..qubits as u32).rev().map(letter).collect();
        format!("{input}>{}", Pauli::nth_basis(index % bases as u64, qubits).label(qubits))
    };
    Ok(sorted_sample(all, count, rng).map(label).collect())
}

pub(super) fn of_process(options: &SimulateOptions, process: &Process) -> Result<Simulation> {
    let (qubits, rng) = (process.qubits(), &mut stream(options.seed, "design", 0));
    if qubits != options.qubits
        || process.transmissions()?[0] < 0.99
        || !matches!(options.state, Preparation::Haar)
    {
        return Err(Error::input(format!(
            "a simulated process must be on the {} qubits, lose nothing, and come without a state",
            options.qubits
        )));
    }
    let mut drawn = |count| {
        process_settings(qubits, count, rng).map(|all| all.into_iter().map(|label| (label, None)).collect())
    };
    let listed: Vec<_> = match (&options.design, options.haar) {
        (&Design::Settings(count), false) => drawn(Some(count))?,
        (Design::AllSettings, false) => drawn(None)?,
        (Design::Listed(listed), false) => listed.clone(),
        _ => {
            return Err(Error::input("a process is measured in Pauli bases")
                .with_hint("give --settings all, a number, or a plan"));
        }
    };
    let mut by_input = BTreeMap::<&str, Vec<_>>::new();
    for (label, shots) in &listed {
        let is_input = |input: &str| input.len() == qubits && State::is_label(input);
        let (input, basis) = label.split_once('>').filter(|pair| is_input(pair.0)).ok_or_else(|| {
            Error::input(format!("the setting {} has no input for its {qubits} qubits", quoted(label)))
                .with_hint("give the columns input,basis, as `plan --process` writes them")
        })?;
        by_input.entry(input).or_default().push((basis.to_owned(), *shots));
    }
    let of_input = |(number, (input, settings)): (usize, (&str, Vec<_>))| {
        let own = SimulateOptions {
            process: None,
            state: Preparation::Given(process.output(input)?),
            design: Design::Listed(settings),
            seed: stream(options.seed, "input", number).next_u64(),
            readout: options.readout.clone(),
            dims: None,
            ..*options
        };
        Ok((input.to_owned(), simulate(&own)?.measurements.data()?.clone()))
    };
    let inputs: Vec<_> =
        Vec::from_iter(by_input).into_par_iter().enumerate().map(of_input).collect::<Result<_>>()?;
    let measurements =
        Measurements::new(Data::Probes(Probes::new(qubits, inputs)?), process.register.clone());
    let state = super::with_white_noise(process.choi_state(), options.depolarizing)?;
    Ok(Simulation::new(measurements, state, options.local_depolarizing))
}
