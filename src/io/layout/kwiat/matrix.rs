//! The library's matrix `tomo_input`, in its text files or bare.

use super::{Coincidence, Conf, Experiment, crosstalk};
use crate::error::{Error, Result};
use crate::io::container::array::Entries;
use crate::io::container::literal::Node;
use crate::io::layout::Reading;
use crate::limits::MAX_QUBITS;
use crate::linalg::C64;
use crate::measurement::Measurements;

/// The columns of `tomo_input`: the time, the singles, the coincidences, and two amplitudes a qubit.
#[derive(Clone, Copy)]
struct Columns {
    qubits: usize,
    detectors: usize,
}

impl Columns {
    /// Those of this width, with two detectors a qubit if that is possible.
    fn fitting(width: usize) -> impl Iterator<Item = Self> {
        let all = [2, 1]
            .into_iter()
            .flat_map(|detectors| (1..=MAX_QUBITS).map(move |qubits| Self { qubits, detectors }));
        all.filter(move |columns| columns.width() == width)
    }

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
pub(crate) fn from_text(text: &str, separate: Option<&Conf>, reading: &Reading) -> Result<Measurements> {
    let own = Conf::parse(text)?;
    let table = own.get("tomoinput").ok_or_else(|| {
        Error::input("there is no tomo_input").with_hint("give the data file beside this conf file")
    })?;
    let rows = table.list()?;
    let width = rows.first().ok_or_else(|| table.error("there are no measurements"))?.list()?.len();
    let row = |row: &Node| match row.each(Node::complex)? {
        cells if cells.len() == width => Ok(cells),
        _ => Err(row.expected(&format!("{width} numbers"))),
    };
    read(&table.each(row)?, &|row, error| rows[row].at(error), &own, separate, reading)
}

/// Whether a bare matrix has the columns of `tomo_input`: a time first, and kets last that are no counts.
pub(crate) fn is_matrix(entries: &Entries) -> bool {
    let [rows @ (2..), width] = entries.shape[..] else { return false };
    let is_row = |row: usize| {
        let length = entries.get(&[row, width - 2]).norm().hypot(entries.get(&[row, width - 1]).norm());
        entries.get(&[row, 0]).re > 0.0 && (0.95..1.5).contains(&length)
    };
    Columns::fitting(width).next().is_some() && (0..rows).all(is_row)
}

pub(crate) fn from_matrix(entries: &Entries, conf: Option<&Conf>, reading: &Reading) -> Result<Measurements> {
    let row = |row| (0..entries.shape[1]).map(|column| entries.get(&[row, column])).collect();
    let rows: Vec<Vec<C64>> = (0..entries.shape[0]).map(row).collect();
    let mut data =
        read(&rows, &|row, error| error.at(format!("row {}", row + 1)), &Conf::default(), conf, reading)?;
    let note =
        "the matrix was read as the Kwiat library's: the time, singles, coincidences, then each qubit's ket";
    data.notes.insert(0, note.into());
    Ok(data)
}

/// `at` puts the place of a row into an error.
fn read(
    rows: &[Vec<C64>],
    at: &dyn Fn(usize, Error) -> Error,
    own: &Conf,
    separate: Option<&Conf>,
    reading: &Reading,
) -> Result<Measurements> {
    let (get, width) = (|name| separate.and_then(|conf| conf.get(name)).or(own.get(name)), rows[0].len());
    let in_conf = |error: Error| if separate.is_some() { error.at("conf") } else { error };
    let stated = |name| get(name).map(Node::index).transpose().map_err(in_conf);
    let (qubits, detectors) = (stated("nqubits")?, stated("ndetectors")?);
    let is_stated = |columns: &Columns| {
        qubits.is_none_or(|qubits| qubits == columns.qubits)
            && detectors.is_none_or(|each| each == columns.detectors)
    };
    let unsuited =
        || at(0, Error::input(format!("a row of {width} numbers does not suit NQubits and NDetectors")));
    let columns = Columns::fitting(width).find(is_stated).ok_or_else(unsuited)?;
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
    let efficiencies = numbers(get("efficiency").filter(|_| outcomes > 1), outcomes, 1.0).map_err(in_conf)?;
    let windows = numbers(get("window").filter(|_| columns.qubits > 1), outcomes, 0.0).map_err(in_conf)?;
    let intensities = numbers(get("intensity").or(get("intensities")), rows.len(), 1.0)?;
    let crosstalk = crosstalk(get("crosstalk"), columns.qubits, rows.len() * outcomes).map_err(in_conf)?;
    let deciding = separate.filter(|conf| conf.get("doaccidentalcorrection").is_some()).unwrap_or(own);
    let mut experiment = Experiment::new(crosstalk, Some(deciding), reading)?;
    if separate.is_none() && qubits.is_none() {
        experiment
            .builder
            .notes
            .push("no conf file is named beside the data, so the detectors were taken to be ideal".into());
    }
    const READ: [&str; 6] = ["tomoinput", "efficiency", "window", "intensity", "intensities", "crosstalk"];
    experiment
        .builder
        .ignored
        .extend(separate.into_iter().chain([own]).flat_map(|conf| conf.unused(&READ, reading)));

    let real = |number: &C64| match number.im.abs() < 1e-12 {
        true => Ok(number.re),
        false => Err(Error::input(format!("the time or count {number} is not real"))),
    };
    let mut add = |cells: &[C64], intensity| {
        let (singles, rest) = cells[1..].split_at(columns.singles());
        let (counts, amplitudes) = rest.split_at(outcomes);
        let kets: Vec<_> =
            amplitudes.as_chunks().0.iter().map(|&ket| experiment.ket(ket)).collect::<Result<_>>()?;
        counts.iter().enumerate().try_for_each(|(outcome, count)| {
            experiment.add(Coincidence {
                kets: kets.clone(),
                outcome,
                count: real(count)?,
                time: real(&cells[0])?,
                intensity,
                efficiency: efficiencies[outcome],
                singles: (0..columns.qubits)
                    .map(|place| real(&singles[columns.single(place, outcome)]))
                    .collect::<Result<_>>()?,
                window: windows[outcome],
            })
        })
    };
    (0..rows.len()).try_for_each(|row| add(&rows[row], intensities[row]).map_err(|error| at(row, error)))?;
    experiment.finish()
}
