//! The library's data and conf files: assignments in Python or TOML, which are parsed and never run.

use super::{Coincidence, Experiment, crosstalk};
use crate::error::{Error, Result};
use crate::io::ReadOptions;
use crate::io::container::literal::{Node, Parser, Value};
use crate::io::words::names::key;
use crate::limits::MAX_QUBITS;
use crate::measurement::Measurements;

/// Assignments, by their names in lower case and without `conf[…]` or punctuation.
pub(crate) struct Conf<'a>(Vec<(String, Node<'a>)>);

/// The names assigned in the first lines of a text.
fn assigned(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.split(['\n', '\r']).filter(|line| !line.is_empty()).take(200);
    lines.filter_map(|line| Some(line.split_once('=')?.0.trim()))
}

pub(crate) fn has_data(text: &str) -> bool {
    assigned(text).any(|name| name == "tomo_input")
}

pub(crate) fn has_conf(text: &str) -> bool {
    const TOML: [&str; 4] =
        ["do_accidental_correction", "do_drift_correction", "do_error_estimation", "get_bell_settings"];
    assigned(text).any(|name| name.starts_with("conf[") || TOML.contains(&name))
}

impl<'a> Conf<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let (mut parser, mut all) = (Parser::new(text)?, Vec::new());
        parser.spaced_lists = true;
        while let Some((name, value)) = parser
            .assignment()
            .map_err(|error| error.with_hint("write plain numbers: the file is never run"))?
        {
            all.push((key(name.strip_prefix("conf[").unwrap_or(&name)), value));
        }
        Ok(Self(all))
    }

    fn get(&self, name: &str) -> Option<&Node<'a>> {
        self.0.iter().rev().find(|(known, _)| known == name).map(|(_, value)| value)
    }

    pub(super) fn flag(&self, name: &str) -> Result<Option<bool>> {
        let read = |node: &Node| match (&node.value, node.text().map(str::to_lowercase).as_deref()) {
            (Value::Bool(flag), _) => Ok(*flag),
            (Value::Number(1.0), _) | (_, Some("yes" | "y" | "true" | "t")) => Ok(true),
            (Value::Number(0.0), _) | (_, Some("no" | "n" | "false" | "f")) => Ok(false),
            _ => Err(node.expected("'yes' or 'no'").at("conf")),
        };
        self.get(name).map(read).transpose()
    }
}

/// The columns of `tomo_input`: the time, the singles, the coincidences, and two amplitudes a qubit.
#[derive(Clone, Copy)]
struct Columns {
    qubits: usize,
    detectors: usize,
}

impl Columns {
    fn singles(self) -> usize {
        self.qubits * self.detectors
    }

    fn outcomes(self) -> usize {
        self.detectors.pow(self.qubits as u32)
    }

    fn width(self) -> usize {
        1 + self.singles() + self.outcomes() + 2 * self.qubits
    }

    /// Which of the singles is the detector of the qubit at this `place` that `outcome` names.
    ///
    /// The library numbers the last two qubits' detectors 1, 3 and 2, 4, and the others' in pairs
    /// from the right.
    fn single(self, place: usize, outcome: usize) -> usize {
        let from_right = self.qubits - 1 - place;
        match (self.detectors, from_right, outcome >> from_right & 1) {
            (1, ..) => place,
            (_, 0 | 1, bit) if self.qubits > 1 => 2 * bit + 1 - from_right,
            (.., bit) => 2 * from_right + bit,
        }
    }
}

/// Reads `tomo_input`, with the settings beside it or in a `separate` conf file.
pub(crate) fn from_text(text: &str, separate: Option<&Conf>, options: &ReadOptions) -> Result<Measurements> {
    let own = Conf::parse(text)?;
    let table = own.get("tomoinput").ok_or_else(|| {
        Error::input("there is no tomo_input").with_hint("give the data file beside this conf file")
    })?;
    let (conf, rows) = (separate.unwrap_or(&own), table.list()?);
    let in_conf = |error: Error| if separate.is_some() { error.at("conf") } else { error };
    let width = rows.first().ok_or_else(|| table.error("there are no measurements"))?.list()?.len();
    let stated = |name| conf.get(name).map(Node::index).transpose().map_err(in_conf);
    let (qubits, detectors) = (stated("nqubits")?, stated("ndetectors")?);
    let columns = [2, 1]
        .into_iter()
        .flat_map(|detectors| (1..=MAX_QUBITS).map(move |qubits| Columns { qubits, detectors }))
        .filter(|columns| {
            qubits.is_none_or(|qubits| qubits == columns.qubits)
                && detectors.is_none_or(|each| each == columns.detectors)
        })
        .find(|columns| columns.width() == width)
        .ok_or_else(|| {
            rows[0].error(format!("a row of {width} numbers does not suit NQubits and NDetectors"))
        })?;
    let outcomes = columns.outcomes();

    // A plain number stands for all entries; the library writes 0 or -1 for none.
    let numbers =
        |node: Option<&Node>, length: usize, default: f64| match node.map(|node| (node, node.list())) {
            Some((node, Ok(items))) if items.len() == length => node.each(Node::number),
            Some((_, Ok([node])) | (node, Err(_))) => {
                Ok(vec![Some(node.number()?).filter(|&number| number > 0.0).unwrap_or(default); length])
            }
            Some((node, Ok(items))) if items.iter().any(|item| item.number().ok() != Some(default)) => {
                Err(node.expected(&format!("{length} numbers")))
            }
            _ => Ok(vec![default; length]),
        };
    let efficiencies =
        numbers(conf.get("efficiency").filter(|_| outcomes > 1), outcomes, 1.0).map_err(in_conf)?;
    let windows =
        numbers(conf.get("window").filter(|_| columns.qubits > 1), outcomes, 0.0).map_err(in_conf)?;
    let intensities = numbers(own.get("intensity"), rows.len(), 1.0)?;
    let crosstalk =
        crosstalk(conf.get("crosstalk"), columns.qubits, rows.len() * outcomes).map_err(in_conf)?;
    let mut experiment = Experiment::new(crosstalk, Some(conf), options)?;
    if qubits.is_none() {
        experiment
            .builder
            .notes
            .push("no conf file is named beside the data, so the detectors were taken to be ideal".into());
    }

    for (row, intensity) in rows.iter().zip(intensities) {
        let cells = Some(row.list()?)
            .filter(|cells| cells.len() == width)
            .ok_or_else(|| row.expected(&format!("{width} numbers")))?;
        let (singles, rest) = cells[1..].split_at(columns.singles());
        let (counts, amplitudes) = rest.split_at(outcomes);
        let kets: Vec<_> = amplitudes.chunks(2).map(|ket| experiment.ket(ket, row)).collect::<Result<_>>()?;
        for (outcome, count) in counts.iter().enumerate() {
            let coincidence = Coincidence {
                kets: kets.clone(),
                outcome,
                count: count.number()?,
                time: cells[0].number()?,
                intensity,
                efficiency: efficiencies[outcome],
                singles: (0..columns.qubits)
                    .map(|place| singles[columns.single(place, outcome)].number())
                    .collect::<Result<_>>()?,
                window: windows[outcome],
            };
            experiment.add(coincidence, count)?;
        }
    }
    experiment.finish()
}
