//! From the options to the pairs that may share noise.

use crate::channel::Pair;
use crate::error::{Error, Result};
use crate::estimate::{Method, Noise, Options, Rank};
use crate::measurement::Measurements;

/// The pairs that may carry noise terms, or `None` where there are to be no terms at all.
///
/// # Errors
/// If the noise that was asked for does not suit the data or the other options.
pub(crate) fn pairs_of(options: &Options, data: &Measurements) -> Result<Option<Vec<Pair>>> {
    let (noise, nature, qubits) = (options.noise(), data.nature(), data.qubits());
    let obstacle = match options.method {
        _ if !nature.takes_noise => Some(format!("they do not apply to {}", nature.name)),
        _ if options.rank == Rank::Full => Some("a state of full rank holds any noise already".into()),
        Method::GaussNewton | Method::GaussNewtonPlain => None,
        other => Some(format!("they need Gauss-Newton, not {other}")),
    };
    if let Some(obstacle) = obstacle
        .as_ref()
        .filter(|_| matches!(noise, Noise::Local | Noise::Pairs) || options.coupling.is_some())
    {
        return Err(Error::input(format!("noise terms cannot be fitted: {obstacle}"))
            .with_hint("leave out --noise and --coupling"));
    }
    let Some(coupling) = &options.coupling else {
        let all = (0..qubits).flat_map(|high| (0..high).map(move |low| [high, low]));
        return Ok((noise != Noise::White && obstacle.is_none())
            .then(|| all.filter(|_| noise != Noise::Local).collect()));
    };
    if matches!(noise, Noise::White | Noise::Local) {
        return Err(Error::input(format!("the coupling names pairs, but the noise is {noise}"))
            .with_hint("add --noise pairs or --noise auto"));
    }
    let mut pairs = Vec::new();
    for &(first, second) in coupling {
        let bit = |qubit: usize| data.qubit_numbers().iter().rev().position(|&number| number == qubit);
        let refuse = |cause: String| Err(Error::input(cause).at(format!("coupling {first}-{second}")));
        match (bit(first), bit(second)) {
            _ if first == second => return refuse("a pair needs two different qubits".into()),
            (Some(a), Some(b)) => pairs.push([a.max(b), a.min(b)]),
            (found, _) => {
                let missing = if found.is_none() { first } else { second };
                return refuse(format!("there is no qubit {missing} among {:?}", data.qubit_numbers()));
            }
        }
    }
    pairs.sort_unstable();
    pairs.dedup();
    Ok(Some(pairs))
}
