//! Collects rows of data into [`Measurements`].

use std::collections::{HashMap, HashSet};
use std::mem::take;

use super::counts::Collector;
use super::record::{Record, Recorder};
use super::{
    Data, Effect, Expectation, Expectations, Held, Kind, Measurements, Projector, Projectors, Term,
    Uncertainty, snapped,
};
use crate::basis::{Basis, Direction, directions_in, has_angles};
use crate::error::{Error, Result, quoted};
use crate::limits::{self, MAX_MEASURED, MAX_QUBITS};
use crate::pauli::{Pauli, QubitOrder, check_letters, digit_of_letter};
use crate::register::Register;

/// Collects the counts, expectations or projector counts of qubits, row by row.
///
/// For a gate, qudits or a mode, write the table into a string for [`Measurements::from_bytes`].
///
/// ```
/// use rhofit::MeasurementsBuilder;
///
/// let mut builder = MeasurementsBuilder::new();
/// builder.add_count("XZ", "01", 37.0)?;
/// builder.add_count("XZ", "10", 63.0)?;
/// assert_eq!(builder.build()?.shots(), Some(100.0));
/// # Ok::<(), rhofit::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct MeasurementsBuilder {
    order: QubitOrder,
    keep: Option<Vec<usize>>,
    /// The qubits of the labels and the places kept, both fixed by the first row.
    register: Option<(Register, Vec<usize>)>,
    counts: Collector,
    /// Takes the counts in its stead, if they have more qubits than a state can.
    wide: Option<Recorder>,
    expectations: Vec<Expectation>,
    projectors: Vec<Projector>,
    /// Each letter's qubit, where a file names them.
    numbers: Option<Vec<usize>>,
    /// The device's number of each qubit, in ascending order of the data's own.
    pub(crate) device: Option<Vec<usize>>,
    /// The shots behind probabilities, and behind expectations without an error.
    pub(crate) shots: Option<f64>,
    /// The same two as the file states them, which count only where they suit the data.
    pub(crate) listed: Option<Vec<usize>>,
    pub(crate) stated_shots: Option<f64>,
    /// Under `shots` and `keep`: each setting with the labels that fall together in it.
    merged: HashSet<(usize, String)>,
    /// Whether a count was too large to be a probability, and whether one was not whole.
    seen_large: bool,
    seen_fraction: bool,
    pub(crate) repairs: Vec<String>,
    pub(crate) ignored: Vec<String>,
    pub(crate) notes: Vec<String>,
}

impl MeasurementsBuilder {
    /// An empty builder, with qubit 0 on the left.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty builder that numbers qubits by `order` and, if given, keeps only those in `keep`.
    ///
    /// Counts may keep up to 4,096 qubits, and other data the 30 that a state can have.
    pub fn for_register(order: QubitOrder, keep: Option<&[usize]>) -> Self {
        Self { order, keep: keep.map(<[usize]>::to_vec), ..Self::default() }
    }

    /// Gives each letter's qubit a number, from left to right. Only before the first row.
    pub(crate) fn numbered(self, numbers: Option<Vec<usize>>) -> Self {
        Self { numbers, ..self }
    }

    /// Adds `count` shots that gave `outcome` in `basis`, such as `010` in `XZY`.
    ///
    /// An I in the basis sums that qubit out. Counts may be fractional or negative. Any other
    /// direction is written by its polar angles in radians, as in `X t1.0472p0.5236 Z`.
    ///
    /// # Errors
    /// If a label is malformed or differs in length from the others, or the count is not finite.
    pub fn add_count(&mut self, basis: &str, outcome: &str, count: f64) -> Result<()> {
        let (width, setting) = self.setting_called(basis)?;
        let has_bits = outcome.bytes().fold(true, |all, digit| all & (digit | 1 == b'1'));
        if let Some(digit) =
            outcome.chars().take_while(|_| !has_bits).find(|digit| !matches!(digit, '0' | '1'))
        {
            return Err(Error::input(format!(
                "outcome {} has {digit:?}, which is not a bit",
                quoted(outcome)
            )));
        }
        if outcome.len() != width {
            let (bits, letters) = (outcome.len(), width);
            return Err(Error::input(format!(
                "outcome {} has {bits} bits, but basis {} has {letters}",
                quoted(outcome),
                quoted(basis)
            ))
            .with_hint("write one bit for each letter of the basis, leading zeros included"));
        }
        self.add_outcome(setting, |place| outcome.as_bytes()[place] == b'1', count)
    }

    /// Adds shots to a setting by its number. `is_one` gives the bit at each place of the register.
    pub(crate) fn add_outcome(
        &mut self,
        setting: usize,
        is_one: impl Fn(usize) -> bool,
        count: f64,
    ) -> Result<()> {
        if !count.is_finite() {
            return Err(Error::input(format!("the count is {count}")));
        }
        let places = self.register.as_ref().map_or(&[][..], |(_, places)| places);
        if let Some(wide) = &mut self.wide {
            wide.add(setting, |at| is_one(places[at]), count);
        } else {
            let outcome = places.iter().fold(0, |bits, &place| bits << 1 | u32::from(is_one(place)));
            self.counts.add(setting as u64, outcome, count);
        }
        self.seen_large |= count > 1.0 + 1e-9;
        self.seen_fraction |= count != 1.0 && count.fract() != 0.0;
        Ok(())
    }

    /// The width of a label, and the number of its setting.
    fn setting_called(&mut self, label: &str) -> Result<(usize, usize)> {
        if !has_angles(label) && !label.contains(' ') {
            check_letters(label)?;
            let setting =
                self.setting_of_digits(label, label.len(), |place| digit_of_letter(label.as_bytes()[place]))?;
            return Ok((label.len(), self.merging(setting, label)));
        }
        let directions = directions_in(label, |_| None)?;
        Ok((directions.len(), self.setting_along(&directions, label, 0)?))
    }

    /// The number of the setting with a digit 0 to 3, for I, X, Y, Z, at each of `width` places.
    pub(crate) fn setting_of_digits(
        &mut self,
        name: &str,
        width: usize,
        digit: impl Fn(usize) -> usize,
    ) -> Result<usize> {
        self.places(name, width)?;
        let places = self.register.as_ref().map_or(&[][..], |(_, places)| places);
        Ok(match &mut self.wide {
            Some(wide) => wide.setting(|at| digit(places[at])),
            None => self.setting(Basis::Pauli(Pauli::from_digits(places.iter().map(|&place| digit(place))))),
        })
    }

    /// The number of the setting with a direction for each qubit of the register, as [`Basis::copy_along`].
    pub(crate) fn setting_along(
        &mut self,
        directions: &[Direction],
        name: &str,
        copy: usize,
    ) -> Result<usize> {
        let kept: Vec<_> =
            self.places(name, directions.len())?.iter().map(|&place| directions[place]).collect();
        let setting = match &mut self.wide {
            Some(wide) => wide.setting_along(&kept),
            None => self.setting(Basis::copy_along(kept, name, copy)),
        };
        Ok(self.merging(setting, name))
    }

    fn merging(&mut self, setting: usize, label: &str) -> usize {
        if self.shots.or(self.stated_shots).is_some() && self.keep.is_some() {
            self.merged.insert((setting, label.into()));
        }
        setting
    }

    fn setting(&mut self, basis: Basis) -> usize {
        self.counts.setting(basis) as usize
    }

    /// Adds the measured `value` of a Pauli string such as `XIZ`.
    ///
    /// A row for the identity only checks the normalization.
    ///
    /// # Errors
    /// If the label is malformed, or the value is far outside −1 to 1.
    pub fn add_expectation(&mut self, pauli: &str, value: f64, uncertainty: Uncertainty) -> Result<()> {
        check_letters(pauli)?;
        let places = self.places(pauli, pauli.len())?;
        limits::check_qubits(places.len())?;
        let string = Pauli::from_letters(places.iter().map(|&place| pauli.as_bytes()[place]));
        let weight = pauli.bytes().filter(|letter| !letter.eq_ignore_ascii_case(&b'I')).count();
        // A string that acts on a qubit left out says nothing about the kept ones.
        if weight == string.support().count_ones() as usize {
            let row = Expectation { string, value, uncertainty };
            row.check()?;
            self.expectations.push(row);
        }
        Ok(())
    }

    /// Adds the `count` seen in `time` behind one effect for each qubit, leftmost first.
    ///
    /// All rows share one unknown intensity, and their effects need not sum to the identity.
    ///
    /// # Errors
    /// If an effect is not positive, the time is not, or the number of effects changes.
    pub fn add_projector(&mut self, effects: &[Effect], count: f64, time: f64) -> Result<()> {
        let terms = vec![Term { weight: 1.0, effects: effects.to_vec() }];
        let label = format!("row {}", self.projectors.len() + 1);
        self.add_projector_row(Projector { terms, count, time, background: 0.0, label })
    }

    pub(crate) fn add_projector_row(&mut self, row: Projector) -> Result<()> {
        row.check()?;
        for term in &row.terms {
            limits::check_qubits(term.effects.len())?;
            self.places(&row.label, term.effects.len())?;
        }
        self.projectors.push(row);
        Ok(())
    }

    /// The places kept of a label of this `width`.
    fn places(&mut self, label: &str, width: usize) -> Result<&[usize]> {
        let (all, places) = match self.register {
            Some(ref register) => register,
            None => {
                match self.keep.as_ref().map_or(width, Vec::len) {
                    kept @ ..=MAX_QUBITS => limits::check_qubits(kept)?,
                    kept @ ..=MAX_MEASURED => self.wide = Some(Recorder::new(kept)),
                    kept => {
                        return Err(Error::input(format!(
                            "{kept} qubits are over the limit of {MAX_MEASURED}"
                        )));
                    }
                }
                let listed = self.listed.as_ref().filter(|listed| listed.len() == width);
                let listed =
                    listed.map(|listed| self.order.numbers(width).iter().map(|&at| listed[at]).collect());
                let all = Register::new(width, self.order, self.numbers.take().or(listed).as_deref())?
                    .on_device(self.device.as_deref())?;
                let places = self.keep.as_ref().map_or(Ok((0..width).collect()), |keep| all.places(keep))?;
                &*self.register.insert((all, places))
            }
        };
        let expected = all.len();
        if width != expected {
            return Err(Error::input(format!(
                "{} is for {width} qubits, but the rows before it are for {expected}",
                quoted(label)
            )));
        }
        Ok(places)
    }

    /// The finished data. Repeated counts are added, and settings without shots are left out.
    ///
    /// # Errors
    /// If there are no data, or more than one kind.
    pub fn build(mut self) -> Result<Measurements> {
        let (all, places) = self.register.take().ok_or_else(|| Error::input("there are no measurements"))?;
        let data = match self.wide.take() {
            Some(wide) => Held::Wide(self.wide_record(wide)?.into()),
            None => Held::Narrow(self.narrow_data(all.len(), &places)?),
        };
        self.notes.extend(self.keep.and_then(|keep| all.counting_note(&keep)));
        let Self { repairs, ignored, notes, .. } = self;
        Ok(Measurements { repairs, ignored, notes, ..Measurements::new(data, all.part(&places)) })
    }

    fn wide_record(&mut self, wide: Recorder) -> Result<Record> {
        let mut record = wide.finish()?;
        let all_near =
            |sum: f64| (0..record.settings()).all(|at| (record.shots(at) / sum - 1.0).abs() < 0.02);
        match self
            .shots
            .or(self.stated_shots.filter(|_| self.seen_fraction))
            .filter(|&shots| !all_near(shots))
        {
            Some(shots) if all_near(1.0) => {
                record.counts.iter_mut().for_each(|count| *count = snapped(*count * shots))
            }
            _ => self.ignored.extend(self.shots.filter(|&shots| !all_near(shots)).map(unused_shots)),
        }
        Ok(record)
    }

    fn narrow_data(&mut self, width: usize, places: &[usize]) -> Result<Data> {
        let qubits = places.len();
        let is_spread = self.expectations.iter().map(|row| match row.uncertainty {
            Uncertainty::Stderr(stderr) => (row.value, stderr),
            _ => (0.0, 0.0),
        });
        if is_spread_of_shots(is_spread) {
            self.expectations.iter_mut().for_each(|row| row.uncertainty = Uncertainty::Unknown);
            let cause = "the errors are the spread √(1 − value²) of single shots, and were not used; --shots gives those of the means";
            self.ignored.extend(self.shots.or(self.stated_shots).is_none().then(|| cause.into()));
        }
        let may_be_probabilities = self.seen_fraction || self.counts.is_empty();
        if let Some(shots) = self.stated_shots.filter(|_| self.shots.is_none() && may_be_probabilities) {
            self.apply_shots(shots);
        }
        if let Some(shots) = self.shots.filter(|&shots| !self.apply_shots(shots)) {
            self.ignored.push(unused_shots(shots));
        }
        let (data, repairs) =
            match (self.counts.is_empty(), self.expectations.is_empty(), self.projectors.is_empty()) {
                (false, true, true) => {
                    let (mut counts, left_out) = take(&mut self.counts).finish(qubits)?;
                    // Probabilities that were repeated or summed over other qubits must not pass for shots.
                    let whole = |total: &f64| (total / total.round() - 1.0).abs() < 0.02;
                    let added =
                        counts.shots.iter().any(|&total| total > 1.5) && counts.shots.iter().all(whole);
                    if self.seen_fraction && !self.seen_large && added {
                        counts.normalize();
                    }
                    (Data::Counts(counts), left_out_repair(&left_out, qubits))
                }
                (true, false, true) => {
                    let (expectations, repairs) = Expectations::new(take(&mut self.expectations))?;
                    (Data::Expectations(expectations), repairs)
                }
                (true, true, false) if qubits < width => {
                    (Projectors::new(take(&mut self.projectors))?.marginal(places, width)?, Vec::new())
                }
                (true, true, false) => {
                    (Data::Projectors(Projectors::new(take(&mut self.projectors))?), Vec::new())
                }
                (true, true, true) => return Err(Error::input("no row measures the kept qubits alone")),
                _ => return Err(Error::input("counts, expectations and projector counts cannot be mixed")),
            };
        self.repairs.extend(repairs);
        Ok(data)
    }

    /// Turns probabilities into counts, and gives bare expectations their shots. False if that leaves the
    /// data with others.
    fn apply_shots(&mut self, shots: f64) -> bool {
        let mut labels = HashMap::new();
        self.merged.iter().for_each(|merged| *labels.entry(merged.0 as u64).or_insert(0.0) += 1.0);
        let total = |(setting, total): (u64, f64)| total / labels.get(&setting).unwrap_or(&1.0);
        let totals: Vec<f64> = self.counts.totals().into_iter().map(total).collect();
        let all_near =
            |sum: f64| totals.iter().all(|&total| total == 0.0 || (total / sum - 1.0).abs() < 0.02);
        if !totals.is_empty() {
            let scale = match () {
                () if all_near(shots) => return true,
                () if !self.seen_large && (self.seen_fraction || all_near(1.0)) => shots,
                () if self.seen_fraction && all_near(100.0) => shots / 100.0,
                () => return false,
            };
            self.counts.scale = Some(scale);
            self.seen_large = true;
        } else if self.projectors.iter().any(|row| row.count > 1.0) {
            return false;
        }
        for row in &mut self.projectors {
            (row.count, row.background) = (snapped(row.count * shots), row.background * shots);
        }
        let bare = self.expectations.iter_mut().filter(|row| row.uncertainty == Uncertainty::Unknown);
        bare.for_each(|row| row.uncertainty = Uncertainty::Shots(shots));
        self.expectations.iter().all(|row| row.uncertainty == Uncertainty::Shots(shots))
    }
}

fn unused_shots(shots: f64) -> String {
    format!("--shots {shots} was not used: the data have their own counts or errors")
}

/// Whether the errors beside these values are the deviations of single readings of ±1.
pub(crate) fn is_spread_of_shots(mut rows: impl Iterator<Item = (f64, f64)> + Clone) -> bool {
    rows.clone().filter(|row| row.1 > 0.3).count() > 1
        && rows.all(|(value, error)| (value * value + error * error - 1.0).abs() < 0.05)
}

pub(crate) fn left_out_repair(bases: &[Basis], qubits: usize) -> Vec<String> {
    match bases {
        [] => Vec::new(),
        [basis] => vec![format!("setting {} has no shots and was left out", basis.name(qubits))],
        [first, ..] => {
            vec![format!(
                "{} settings have no shots and were left out, the first {}",
                bases.len(),
                first.name(qubits)
            )]
        }
    }
}
