//! The names of columns and keys.

/// The names of one column, the most telling first, in lower case and without punctuation.
pub(crate) type Names = &'static [&'static str];

/// Those after [`PLAIN_BASES`] name other things too.
pub const BASIS: Names = &[
    "basis", "bases", "pauli", "paulis", "paulistring", "paulibasis", "measurementbasis", "measbasis",
    "observable", "operator", "recipe", "recipes", "projector", "projection", "polarization", "polarisation",
    "setting", "settings", "measurementsetting", "axis", "axes", "base", "analyzer", "analyser", "paulilabel",
    "string", "term", "op", "label", "measurement", "meas", "prerotation", "prerotations", "pulse", "pulses",
    "rotation", "rotations",
];
pub const PLAIN_BASES: usize = 8;
/// Those after [`PLAIN_OUTCOMES`] name other things too.
pub const OUTCOME: Names = &[
    "outcome", "outcomes", "bitstring", "bitstrings", "bits", "bit", "measurementoutcome", "measured",
    "result", "results", "readout", "observed", "output", "sample", "state", "measurement",
];
pub const PLAIN_OUTCOMES: usize = 7;
pub const COUNT: Names = &[
    "count", "counts", "coincidences", "coincidence", "coincidencecounts", "coinc", "cc", "occurrences",
    "hits", "events", "clicks", "cnt", "cts", "ncounts", "numcounts", "tally",
];
pub const PROBABILITY: Names = &[
    "probability", "probabilities", "prob", "probs", "population", "fraction", "quasiprobability", "p",
];
pub const PERCENT: Names = &["percent", "percentage"];
/// Counts or probabilities, as their sizes show.
pub const AMOUNT: Names = &["frequency", "frequencies", "freq", "weight", "value", "n", "number", "num"];
pub const VALUE: Names = &[
    "expectation", "expectationvalue", "expectations", "expval", "expvalue", "value", "values", "mean", "ev",
    "evs", "exp", "expect", "average", "avg", "estimate", "val", "correlator", "correlation",
];
pub const COEFFICIENT: Names = &[
    "coefficient", "coefficients", "coeff", "coeffs", "coef", "weight", "weights", "value", "factor", "strength", "c",
];
pub const STDERR: Names = &[
    "stderr", "standarderror", "stderror", "sem", "se", "error", "err", "sigma", "uncertainty", "errorbar",
    "standarddeviation", "std", "stds", "stddev", "stdev", "sd",
];
pub const SHOTS: Names = &[
    "shots", "nshots", "numshots", "totalshots", "numberofshots", "totalcounts", "repetitions", "reps",
    "samples", "trials", "total",
];
pub const TIME: Names = &[
    "integrationtime", "acquisitiontime", "exposuretime", "duration", "exposure", "time", "times", "seconds",
    "tint", "t",
];
pub const BACKGROUND: Names = &["background", "accidentals", "accidental", "accidentalcounts", "acc"];
/// Columns that only number or date the rows.
pub const SERIAL: Names = &[
    "", "shot", "index", "idx", "id", "run", "trial", "repetition", "rep", "snapshot", "row", "time",
    "timestamp", "unnamed0", "shotindex", "shotid", "shotnumber",
];
pub const INDEX: Names = &[
    "index", "idx", "ket", "bitstring", "state", "basisstate", "basis", "label", "k", "i",
];
pub const ROW: Names = &["row", "i"];
pub const COLUMN: Names = &["col", "column", "j"];
pub const REAL: Names = &["re", "real", "realpart", "amplitude", "realpha", "alphare"];
pub const IMAGINARY: Names = &["im", "imag", "imaginary", "imaginarypart", "imalpha", "alphaim"];
pub const QUBIT: Names = &["qubit", "qubitindex", "q", "site", "qutrit", "qudit"];
/// A list of the measured qubits.
pub const QUBITS: Names = &[
    "physicalqubits", "devicequbits", "measuredqubits", "qubits", "qubitids", "qubitindices", "qubitlabels",
    "qubitnames", "qubitlist", "qubitorder", "qubitpair", "ions", "wires",
];
pub const UP: Names = &["p1given0", "probmeas1prep0"];
pub const DOWN: Names = &["p0given1", "probmeas0prep1"];
pub const NAME: Names = &["name", "basis", "label"];
pub const AXES: [Names; 3] = [&["x"], &["y"], &["z"]];
pub const PREPARED: Names = &["prepared", "preparedstate", "prep", "preparation", "input", "inputs", "inputstate"];
pub const PHASE: Names = &["phase", "phases", "lophase", "theta", "thetas", "θ", "angle", "angles", "phi"];
pub const QUADRATURE: Names = &["quadrature", "quadratures", "quad", "quadraturevalue"];
pub const PARITY: Names = &["parity", "parities", "meanparity"];
pub const EFFICIENCY: Names = &["efficiency", "relativeefficiency", "relativeintensity"];
/// The angles of half-wave plates, quarter-wave plates and polarizers.
pub const HALF_WAVE: Names = &[
    "hwp", "hwpangle", "anglehwp", "thetahwp", "halfwaveplate", "halfwave", "half", "λ2", "lambda2",
];
pub const QUARTER_WAVE: Names = &[
    "qwp", "qwpangle", "angleqwp", "thetaqwp", "quarterwaveplate", "quarterwave", "quarter", "λ4", "lambda4",
];
pub const POLARIZER: Names = &["polarizer", "polariser", "pol", "polarizerangle", "lp"];
/// The two amplitudes of each qubit's ket.
pub const KET: Names = &["ket"];
pub const AMPLITUDES: [Names; 2] = [&["alpha"], &["beta"]];
pub const STAYS_0: Names = &["p0given0", "probmeas0prep0", "f0", "fidelity0", "fg"];
pub const STAYS_1: Names = &["p1given1", "probmeas1prep1", "f1", "fidelity1", "fe"];

/// A name in lower case, without punctuation or a unit in brackets. `P(1|0)` is `p1given0`.
pub(crate) fn key(name: &str) -> String {
    let name = match name.split_once(['(', '[']) {
        Some((_, inside)) if inside.contains('|') => &name.replace('|', "given"),
        Some((before, _)) if !before.is_empty() => before,
        _ => name,
    };
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
