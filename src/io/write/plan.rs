//! A plan as a table of settings, and as OpenQASM 3 circuits.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::columns::lettered;
use crate::basis::{angles_of, directions_in, has_angles};
use crate::error::{Error, Result};
use crate::io::{NO_INPUTS, Output};
use crate::pauli::QubitOrder;
use crate::plan::Plan;

impl Plan {
    pub(crate) const ENDINGS: &[&str] = &[".csv"];

    /// Writes the table `basis,shots`, or for a process `input,basis,shots`, which [`Design::read`](crate::Design::read) reads.
    ///
    /// # Errors
    /// If the name does not end in `.csv`, or the file cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        Output::ending_in(Self::ENDINGS, path, NO_INPUTS)?.write_with(|out| {
            writeln!(out, "{}basis,shots", if self.settings[0].0.contains('>') { "input," } else { "" })?;
            self.settings
                .iter()
                .try_for_each(|(setting, shots)| writeln!(out, "{},{shots}", spelled(setting, ',')))
        })
    }

    /// An OpenQASM 3 circuit for each setting, which turns each qubit's basis into Z and measures it.
    ///
    /// `order` says whether `q[0]` is the leftmost or the rightmost letter of a basis. Either way the
    /// bits of `c`, written from the highest down as OpenQASM and Qiskit do, follow the letters.
    /// Sites of more levels have none.
    pub fn qasm(&self, order: QubitOrder) -> Vec<String> {
        let settings = self.settings.iter().filter(|_| self.dims.iter().all(|&levels| levels == 2));
        settings.map(|(setting, shots)| circuit(setting, *shots, self.qubits, order)).collect()
    }
}

/// With any input in letters, and this mark after it.
fn spelled(setting: &str, mark: char) -> String {
    setting
        .split_once('>')
        .map_or(setting.into(), |(input, basis)| format!("{}{mark}{basis}", lettered(input)))
}

fn circuit(setting: &str, shots: u64, width: usize, order: QubitOrder) -> String {
    let (qubits, (input, basis)) = (order.numbers(width), setting.split_once('>').unwrap_or(("", setting)));
    let prepare = |(letter, qubit): (char, &usize)| {
        let gates =
            [("x", "1-L"), ("h", "+-RL"), ("s", "RL")].into_iter().filter(|gate| gate.1.contains(letter));
        gates.map(|(gate, _)| format!("{gate} q[{qubit}];\n")).collect::<String>()
    };
    let middle = match input {
        "" => "// Prepare the state here.".into(),
        _ => format!(
            "// Input {input}.\n{}barrier q;\n\n// Apply the gate here.",
            String::from_iter(input.chars().zip(&qubits).map(prepare))
        ),
    };
    let mut text = format!(
        "OPENQASM 3.0;\ninclude \"stdgates.inc\";\n\n// Basis {basis}, {shots} shots.\n\
         qubit[{width}] q;\nbit[{width}] c;\n\n{middle}\n\nbarrier q;\n"
    );
    for (direction, qubit) in directions_in(basis, |_| None).into_iter().flatten().zip(&qubits) {
        let gates = match direction {
            [1.0, 0.0, 0.0] => vec!["h".into()],
            [0.0, 1.0, 0.0] => vec!["sdg".into(), "h".into()],
            [0.0, 0.0, 0.0 | 1.0] => vec![],
            _ => {
                let [theta, phi] = angles_of(direction);
                vec![format!("rz(-{phi:.10})"), format!("ry(-{theta:.10})")]
            }
        };
        text.extend(gates.iter().map(|gate: &String| format!("{gate} q[{qubit}];\n")));
    }
    text.extend(
        (0..width).rev().zip(&qubits).map(|(bit, qubit)| format!("c[{bit}] = measure q[{qubit}];\n")),
    );
    text
}

/// A folder for circuits that was found free before the work began. It appears whole or not at all.
pub(crate) struct CircuitFolder(PathBuf);

impl CircuitFolder {
    /// Refuses a path that holds anything: circuits of two plans must not mix.
    pub fn new(path: &Path) -> Result<Self> {
        if path.exists() && !fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none()) {
            return Err(Error::input("the circuits need a new or empty folder").at(path.display()));
        }
        let folder = Self(path.into());
        folder.staging().map_err(|error| folder.failed(&error))?;
        Ok(folder)
    }

    /// Writes `BASIS.qasm` for each setting, or for one with angles its row in the plan, as `0007.qasm`.
    pub fn write(&self, plan: &Plan, order: QubitOrder) -> Result<()> {
        let write = || {
            let staging = self.staging()?;
            for (row, ((basis, _), circuit)) in plan.settings.iter().zip(plan.qasm(order)).enumerate() {
                let name = if has_angles(basis) { format!("{row:04}") } else { spelled(basis, '_') };
                fs::write(staging.path().join(format!("{name}.qasm")), circuit)?;
            }
            fs::rename(staging.path(), &self.0)
        };
        write().map_err(|error| self.failed(&error))
    }

    fn staging(&self) -> io::Result<tempfile::TempDir> {
        let path = std::path::absolute(&self.0)?;
        tempfile::Builder::new().prefix(".rhofit-").tempdir_in(path.parent().unwrap_or(&path))
    }

    fn failed(&self, error: &io::Error) -> Error {
        Error::system(format!("the circuits cannot be written: {}", error.kind())).at(self.0.display())
    }
}
