//! The options of a fit, as a state file records them.

use serde_json::{Value, json};

use crate::estimate::Options;

/// States are recorded only as given or not, because they may be large.
pub(crate) fn options(options: &Options) -> Value {
    json!({
        "model": options.model,
        "bond": options.bond,
        "levels": options.levels,
        "lossy": options.lossy,
        "rank": options.rank.to_string(),
        "noise": options.noise(),
        "coupling": options.coupling,
        "white_noise": options.white_noise,
        "method": options.method,
        "loss": options.loss,
        "target": options.target.is_some(),
        "start": options.start.is_some(),
        "readout": options.readout.as_ref().map(|readout| readout.rates().collect::<Vec<_>>()),
        "bootstrap": options.bootstrap,
        "tolerance": options.tolerance,
        "max_iterations": options.max_iterations,
        "seed": options.seed,
    })
}
