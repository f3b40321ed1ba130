//! What a caller can say about a file that its content does not.

use crate::measurement::Bases;

/// How to read measurements. The default detects everything, and refuses what is ambiguous.
///
/// ```
/// use rhofit::{Decimal, Measurements, ReadOptions};
///
/// let table = b"basis;outcome;count\nZ;0;1.250\nZ;1;750\n";
/// let mut options = ReadOptions::default();
/// assert!(Measurements::from_bytes("run", table, &options).is_err());
/// options.decimal = Some(Decimal::Comma);
/// assert_eq!(Measurements::from_bytes("run", table, &options)?.shots(), Some(2000.0));
/// # Ok::<(), rhofit::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, in place of the one that the content suggests.
    pub format: Option<Format>,
    /// What the letters R and L of a projector mean.
    pub circular: Circular,
    /// The qubits to keep, by the data's own numbers. The register may then be of any width.
    pub keep: Option<Vec<usize>>,
    /// The decimal mark of a table, for when `1.234` could mean either.
    pub decimal: Option<Decimal>,
    /// How outcomes are written, for when `10` could mean either.
    pub outcomes: Option<Outcomes>,
    /// The sheet of a workbook, for when several hold data.
    pub sheet: Option<String>,
    /// The directions behind the names in the bases of counts.
    pub bases: Option<Bases>,
    /// Each role, such as `count`, with the header or the number from 1 of its column.
    pub column: Vec<(String, String)>,
    /// The bases of unlabelled results, in order: `XX,XY,…`, a file, or letters such as `XYZ` for all their
    /// products, the last qubit changing fastest.
    pub settings: Option<String>,
    /// The array of an `.npz`, `.mat` or HDF5 file that holds the counts, as settings × outcomes.
    pub array: Option<String>,
    /// The bits of a wider register that belong to the qubits 0, 1, … They are counted as qubits are.
    pub bits: Option<Vec<usize>>,
    /// Whether the letters of a basis run against the bits of its outcomes.
    pub reverse_letters: bool,
    /// The shots behind each setting's probabilities, or behind each expectation.
    pub shots: Option<u64>,
    /// The device's numbers of the data's qubits 0, 1, … They then hold for `keep`, readout and all output.
    pub device_qubits: Option<Vec<usize>>,
    /// The levels of each site, from the left, where not all are qubits and the data do not show them.
    pub dims: Option<Vec<usize>>,
    /// That of homodyne quadratures. It is 0.5 unless the file says otherwise.
    pub vacuum_variance: Option<f64>,
    /// That of a homodyne detector, or the contrast of parities; likewise 1.
    pub efficiency: Option<f64>,
    /// The column or key whose values tell the groups of a [`Series`](crate::Series) apart.
    pub by: Option<String>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            format: None,
            circular: Circular::Plus,
            keep: None,
            decimal: None,
            outcomes: None,
            sheet: None,
            bases: None,
            column: Vec::new(),
            settings: None,
            array: None,
            bits: None,
            reverse_letters: false,
            shots: None,
            device_qubits: None,
            dims: None,
            vacuum_variance: None,
            efficiency: None,
            by: None,
        }
    }
}

named_enum! {
    /// A format of measurements.
    Format, "format" {
        /// A table of text, with any separator.
        Csv = "csv",
        /// A table in an Excel workbook.
        Xlsx = "xlsx",
        /// Counts or expectations in JSON, with qubit 0 on the left.
        Json = "json",
        /// This crate's HDF5 layout, or a lab's own arrays in HDF5.
        Hdf5 = "hdf5",
        /// Qiskit's counts or experiment records. Any table or JSON read so has qubit 0 on the right.
        Qiskit = "qiskit",
        /// PennyLane's classical shadows.
        Pennylane = "pennylane",
        /// Amazon Braket's task results.
        Braket = "braket",
        /// Cirq's results.
        Cirq = "cirq",
        /// The results table of forest-benchmarking.
        Forest = "forest",
        /// The JSON or text files of the Kwiat group's Quantum-Tomography library.
        Kwiat = "kwiat",
        /// Arrays in NumPy's `.npz` or `.npy`.
        Npz = "npz",
        /// A table in an OpenDocument workbook.
        Ods = "ods",
        /// Arrays in a MATLAB file, of version 5 to 7.3.
        Mat = "mat",
        /// Qibocal's state tomography.
        Qibocal = "qibocal",
    }
}

named_enum! {
    /// The sign in `R = (H ± iV)/√2`. L has the other.
    Circular, "circular convention" {
        /// `R = (H + iV)/√2`.
        Plus = "plus",
        /// `R = (H − iV)/√2`.
        Minus = "minus",
    }
}

named_enum! {
    /// The decimal mark. The other of the two separates thousands.
    Decimal, "decimal mark" {
        /// `1,234.5`.
        Point = "point",
        /// `1.234,5`.
        Comma = "comma",
    }
}

named_enum! {
    /// How outcomes are written.
    Outcomes, "way to write outcomes" {
        /// Bits, perhaps without their leading zeros: `10` is index 2.
        Bits = "bits",
        /// Decimal integers: `10` is index 10.
        Integers = "integers",
    }
}
