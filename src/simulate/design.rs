//! Which strings or bases a simulation measures.

use super::{Design, Preparation, SimulateOptions};
use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::limits;
use crate::pauli::Pauli;
use crate::random::{Rng, haar_bases, random_bases, sorted_sample, stream};

pub(super) enum Chosen {
    Strings(Vec<Pauli>),
    /// With the shots of each, or `None` for exact probabilities.
    Bases(Vec<Basis>, Vec<Option<u64>>),
}

pub(super) fn check_shots(shots: Option<u64>) -> Result<()> {
    // Counts are held as floating-point numbers, which are whole up to here.
    const MOST: u64 = 1 << 53;
    match shots {
        Some(shots) if !(1..=MOST).contains(&shots) => {
            Err(Error::input(format!("{shots} shots are not between 1 and 2^53")))
        }
        _ => Ok(()),
    }
}

pub(super) fn choose(options: &SimulateOptions) -> Result<Chosen> {
    let qubits = options.qubits;
    let n = (1u64 << qubits) as f64;
    if options.rank == 0 || options.rank as f64 > n {
        return Err(Error::input(format!(
            "the rank {} is not between 1 and the dimension {n}",
            options.rank
        )));
    }
    let (all_strings, all_bases) = (4usize.pow(qubits as u32) - 1, 3usize.pow(qubits as u32));
    let rng = &mut stream(options.seed, "design", 0);
    let check = |count: usize, most: usize, noun: &str, bytes_each: f64| {
        if !(1..=most).contains(&count) {
            return Err(Error::input(format!(
                "{count} {noun} are not between 1 and the {most} that {qubits} qubits have"
            )));
        }
        limits::check_memory(&format!("simulating {count} {noun}"), count as f64 * bytes_each)
    };
    let setting_bytes = |shots: Option<u64>| 150.0 + 30.0 * shots.map_or(n, |shots| n.min(shots as f64));
    let strings = |count: usize, rng: &mut Rng| {
        check(count, all_strings, "strings", 100.0)?;
        Ok(Chosen::Strings(
            sorted_sample(all_strings, count, rng)
                .map(|index| Pauli::nth_string(index + 1, qubits))
                .collect(),
        ))
    };
    let bases = |count: usize, rng: &mut Rng| {
        check(count, all_bases, "settings", setting_bytes(options.shots))?;
        Ok(Chosen::Bases(random_bases(qubits, count, rng), vec![options.shots; count]))
    };
    match &options.design {
        Design::Settings(count) if options.haar => {
            check(*count, usize::MAX, "settings", 30.0 * qubits as f64 + setting_bytes(options.shots))?;
            Ok(Chosen::Bases(haar_bases(qubits, *count, rng), vec![options.shots; *count]))
        }
        _ if options.haar => {
            Err(Error::input("Haar-random bases need a number of settings")
                .with_hint("give --settings 100, say"))
        }
        Design::Paulis(count) => strings(*count, rng),
        Design::AutoPaulis => {
            let rank = match &options.state {
                Preparation::Given(state) => state.rank(),
                _ => options.rank,
            };
            strings(all_strings.min((2.0 * rank as f64 * n * n.ln()).ceil() as usize), rng)
        }
        Design::Settings(count) => bases(*count, rng),
        Design::AllSettings => bases(all_bases, rng),
        Design::Homodyne(_) | Design::Parity(_) => Err(Error::input("qubits are not a mode")),
        Design::Listed(settings) => {
            let bases =
                settings.iter().map(|(label, _)| Basis::parse(label, qubits)).collect::<Result<_>>()?;
            let shots: Vec<Option<u64>> = settings.iter().map(|(_, shots)| shots.or(options.shots)).collect();
            shots.iter().try_for_each(|&shots| check_shots(shots))?;
            if shots.iter().any(Option::is_some) && shots.contains(&None) {
                return Err(Error::input("some settings have shots and some have none")
                    .with_hint("give --shots for the others"));
            }
            limits::check_memory("the simulation", shots.iter().map(|&shots| setting_bytes(shots)).sum())?;
            Ok(Chosen::Bases(bases, shots))
        }
    }
}
