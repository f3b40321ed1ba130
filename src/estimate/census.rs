//! Facts about the data as a whole, of which a process may hold only a share.

use std::collections::HashSet;

use crate::cluster::Peers;
use crate::measurement::Data;
use crate::pauli::Pauli;

#[derive(Clone, Copy)]
pub(crate) struct Census {
    /// The settings of the processes before this one.
    pub first_setting: usize,
    /// How many independent numbers the data hold.
    pub independent: f64,
    /// Whether the data tell their own noise. Probabilities and processed counts do not.
    pub has_noise: bool,
    /// Whether every Pauli string is measured, which fixes any state. Projectors are not known to.
    pub is_complete: bool,
}

impl Census {
    pub fn new(data: &Data, qubits: usize, peers: &Peers) -> Self {
        let (settings, independent, has_noise) = match data {
            Data::Expectations(data) => (data.rows.len(), data.rows.len() as f64, data.has_errors()),
            Data::Counts(counts) => {
                let outcomes = |basis: &Pauli| f64::from((1u32 << basis.support().count_ones()) - 1);
                let has_noise = counts.has_shots() && !counts.has_negative();
                (counts.bases.len(), counts.bases.iter().map(outcomes).sum(), has_noise)
            }
            Data::Projectors(data) => {
                (data.rows.len(), data.rows.len() as f64 - 1.0, data.has_shots() && !data.has_negative())
            }
        };
        let (first_setting, settings) = peers.before_and_total(settings);
        let (all, letters) = match data {
            Data::Counts(_) => (3usize.pow(qubits as u32), qubits as u32),
            _ => (4usize.pow(qubits as u32) - 1, 1),
        };
        let is_complete = settings >= all && {
            let whole = all_strings(data, peers).into_iter();
            whole.filter(|string| string.support().count_ones() >= letters).collect::<HashSet<_>>().len()
                == all
        };
        Self {
            first_setting,
            independent: peers.sum(independent),
            has_noise: peers.all(has_noise),
            is_complete,
        }
    }
}

/// The bases or strings of all processes. Projectors have none.
pub(crate) fn all_strings(data: &Data, peers: &Peers) -> Vec<Pauli> {
    match data {
        Data::Counts(counts) => peers.gather_strings(counts.bases.iter().copied()),
        Data::Expectations(expectations) => {
            peers.gather_strings(expectations.rows.iter().map(|row| row.string))
        }
        Data::Projectors(_) => Vec::new(),
    }
}
