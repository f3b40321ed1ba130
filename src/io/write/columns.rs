//! The data that tables and HDF5 both hold as plain columns.

use crate::error::{Error, Result};
use crate::io::words::labels::polarization_letter;
use crate::measurement::{Data, Effects, Probes, Projector};
use crate::pauli::outcome_label;
use crate::qudit;

pub(super) enum Column {
    Texts(Vec<String>),
    Numbers(Vec<f64>),
}

pub(super) type Columns = Vec<(&'static str, Column)>;

/// An input in the letters that a spreadsheet takes for neither a number nor a formula.
pub(super) fn lettered(input: &str) -> String {
    input.replace('0', "H").replace('1', "V").replace('+', "D").replace('-', "A")
}

fn columns<const T: usize, const N: usize>(
    names: &[&'static str],
    rows: &[([String; T], [f64; N])],
) -> Columns {
    let texts = (0..T).map(|at| Column::Texts(rows.iter().map(|row| row.0[at].clone()).collect()));
    let numbers = (0..N).map(|at| Column::Numbers(rows.iter().map(|row| row.1[at]).collect()));
    names.iter().copied().zip(texts.chain(numbers)).collect()
}

fn of_probes(probes: &Probes) -> Result<Columns> {
    let (qubits, mut counted, mut rates) = (probes.qubits, Vec::new(), Vec::new());
    for (input, counts) in probes.counts() {
        for (number, basis) in counts.bases.iter().enumerate() {
            let row = |(outcome, count)| {
                ([lettered(input), basis.label(qubits), outcome_label(outcome, qubits)], [count])
            };
            counted.extend(counts.observed(number).map(row));
        }
    }
    for (input, data) in &probes.inputs {
        for row in if let Data::Projectors(own) = data { &own.rows[..] } else { &[] } {
            let other = || {
                Error::input("a process behind projectors other than H, V, D, A, R and L cannot be written")
            };
            let (letters, efficiency) = letters(row).ok_or_else(other)?;
            rates.push(([lettered(input), letters], [row.count, row.time * efficiency, row.background]));
        }
    }
    Ok(match rates.is_empty() {
        true => columns(&["input", "basis", "outcome", "count"], &counted),
        false => columns(&["input", "projector", "count", "time", "background"], &rates),
    })
}

/// `None` for data that have no such form.
pub(super) fn of(data: &Data) -> Result<Option<Columns>> {
    Ok(match data {
        Data::Probes(probes) => Some(of_probes(probes)?),
        Data::Homodyne(own) => Some(columns(
            &["phase (rad)", "quadrature"],
            &Vec::from_iter(own.samples.iter().map(|&sample| ([], sample))),
        )),
        Data::General(own) => match (&own.scheme.effects, own.parities()) {
            (_, Some(points)) => {
                let rows = Vec::from_iter(
                    points.map(|(alpha, parity, shots)| ([], [alpha.re, alpha.im, parity, shots])),
                );
                Some(columns(&["re", "im", "parity", "shots"][..3 + usize::from(own.has_shots)], &rows))
            }
            (Effects::Local(local), _) if local.has_known_names() => {
                let rows = own.settings().enumerate().flat_map(|(setting, counts)| {
                    let seen = counts.iter().enumerate().filter(|cell| *cell.1 != 0.0);
                    seen.map(move |(index, &count)| {
                        (
                            [local.name(setting).to_uppercase(), qudit::digits(index, &own.scheme.dims)],
                            [count],
                        )
                    })
                });
                Some(columns(&["basis", "outcome", "count"], &Vec::from_iter(rows)))
            }
            _ => None,
        },
        _ => None,
    })
}

/// The row as polarization letters with `R = (H + iV)/√2`, and the efficiency that scales them.
pub(super) fn letters(row: &Projector) -> Option<(String, f64)> {
    let [term] = &row.terms[..] else { return None };
    let (mut letters, mut efficiency) = (String::new(), term.weight);
    for effect in &term.effects {
        let size = 2.0 * effect.coefficients[0];
        letters.push(polarization_letter(*effect)?);
        efficiency *= if (size - 1.0).abs() < 1e-12 { 1.0 } else { size };
    }
    Some((letters, efficiency))
}
