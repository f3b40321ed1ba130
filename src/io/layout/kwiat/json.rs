//! The library's JSON: named kets, and a record for each coincidence count.

use std::collections::HashMap;

use super::{Coincidence, Conf, Experiment, crosstalk};
use crate::error::{Result, quoted};
use crate::io::container::literal::Node;
use crate::io::layout::Reading;
use crate::io::layout::mixture::Unused;
use crate::limits;
use crate::measurement::{Effect, Measurements};

pub(crate) fn from_json(root: &Node, conf: Option<&Conf>, reading: &Reading) -> Result<Measurements> {
    let (stated, records) = (root.require("n_qubits")?, root.require("data")?.list()?);
    let qubits = stated.index()?;
    limits::check_qubits(qubits).map_err(|error| stated.at(error))?;
    let mut experiment =
        Experiment::new(crosstalk(root.get("crosstalk"), qubits, records.len())?, conf, reading)?;
    let mut kets = HashMap::new();
    for (name, ket) in root.require("measurement_states")?.entries() {
        let amplitudes =
            ket.each(Node::complex)?.try_into().map_err(|_| ket.expected("a ket of two amplitudes"))?;
        kets.insert(name.as_ref(), experiment.ket(amplitudes).map_err(|error| ket.at(error))?);
    }
    let (efficiencies, windows) = (root.get("relative_efficiency"), root.get("coincidence_window"));
    let matters = efficiencies.is_some() || windows.is_some() || experiment.crosstalk.is_some();
    let paired = root.get("n_detectors_per_qubit").map_or(Ok(1), Node::index)? > 1 && matters;
    let detectors = |record: &Node| match paired {
        true => for_each_qubit(record.require("detectors_used")?, qubits, Node::index),
        false => Ok(vec![0; qubits]),
    };
    // The library takes the detectors of each setting's first record for its outcome 0.
    let mut firsts = HashMap::new();
    for record in records {
        let used = detectors(record)?;
        let named = for_each_qubit(record.require("basis")?, qubits, |name| {
            let text = name.text().ok_or_else(|| name.expected("the name of a ket"))?;
            kets.get(text)
                .ok_or_else(|| name.error(format!("{} is not among the measurement_states", quoted(text))))
        })?;
        let first: &Vec<usize> =
            firsts.entry(named.iter().map(|ket| axis(ket)).collect::<Vec<_>>()).or_insert(used.clone());
        // The singles come first, then the coincidences by rising order.
        let counts = record.require("counts")?;
        let Some(numbers) =
            Some(counts.each(Node::number)?).filter(|numbers| numbers.len() == (1 << qubits) - 1)
        else {
            return Err(counts.expected(&format!(
                "the {} singles and coincidences of {qubits} qubits",
                (1 << qubits) - 1
            )));
        };
        let optional = |name| record.get(name).map_or(Ok(1.0), Node::number);
        let coincidence = Coincidence {
            kets: (0..qubits)
                .map(|at| if used[at] == first[at] { *named[at] } else { named[at].orthogonal() })
                .collect(),
            outcome: (0..qubits).fold(0, |bits, at| bits << 1 | usize::from(used[at] != first[at])),
            count: numbers[numbers.len() - 1],
            time: optional("integration_time")?,
            intensity: optional("relative_intensity")?,
            efficiency: efficiencies.filter(|_| paired).map_or(Ok(1.0), |table| entry(table, &used))?,
            singles: numbers[..qubits].to_vec(),
            window: windows.map_or(Ok(0.0), |table| entry(table, &used))?,
        };
        experiment.add(coincidence).map_err(|error| record.at(error))?;
    }
    const READ: [&str; 3] = ["crosstalk", "relative_efficiency", "coincidence_window"];
    let entries = root.entries().iter().chain(records.iter().take(1).flat_map(Node::entries));
    let unknown = entries.filter(|(name, _)| !READ.contains(&name.as_ref()) && !reading.passes_over(name));
    let doubts =
        unknown.filter_map(|(name, _)| Unused { noun: "key", name, is_firm: false }.doubt(false, false));
    experiment
        .builder
        .ignored
        .extend(doubts.chain(conf.into_iter().flat_map(|conf| conf.unused(&[], reading))));
    experiment.finish()
}

/// What a ket and the one orthogonal to it have in common.
fn axis(ket: &Effect) -> [i32; 3] {
    let [_, x, y, z] = ket.coefficients.map(|part| (part * 1e3).round() as i32);
    [x, y, z].max([-x, -y, -z])
}

fn for_each_qubit<'n, T>(
    list: &'n Node<'n>,
    qubits: usize,
    read: impl FnMut(&'n Node<'n>) -> Result<T>,
) -> Result<Vec<T>> {
    if list.list()?.len() != qubits {
        return Err(list.expected(&format!("one entry for each of {qubits} qubits")));
    }
    list.each(read)
}

/// The number for these detectors, in a table with an axis for each qubit or with one entry for all.
fn entry(mut table: &Node, detectors: &[usize]) -> Result<f64> {
    for &detector in detectors {
        table = match table.list() {
            Ok([only]) => only,
            Ok(items) => items
                .get(detector)
                .ok_or_else(|| table.error(format!("there is no entry for detector {detector}")))?,
            Err(_) => break,
        };
    }
    table.number()
}
