//! What a caller can say about a file that its content does not.

use crate::measurement::{Bases, MeasurementsBuilder};
use crate::pauli::QubitOrder;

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
        }
    }
}

impl ReadOptions {
    /// The numbering of data that are `stated` to have this one.
    pub(crate) fn order(&self, stated: QubitOrder) -> QubitOrder {
        if self.format == Some(Format::Qiskit) { QubitOrder::RightFirst } else { stated }
    }

    pub(crate) fn builder(&self, stated: QubitOrder) -> MeasurementsBuilder {
        MeasurementsBuilder::for_register(self.order(stated), self.keep.as_deref())
            .with_names(self.bases.clone())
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
        /// This crate's HDF5 layout.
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
        /// Arrays of unitaries with their bits or counts, in NumPy's `.npz`.
        Npz = "npz",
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
