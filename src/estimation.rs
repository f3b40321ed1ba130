//! The job without a fit: purities, expectations, an observable, a fidelity and an overlap, each with its interval.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Serialize;

use crate::assess::{Input, Means, Warning, WarningCode, confined, impossibility, input_warnings};
use crate::error::{Error, Result, listing, quoted};
use crate::estimate::{Loss, Model, Options, Run, choose_loss};
use crate::figures::{Aim, Evidence, Found, Term};
use crate::io::SparsePauli;
use crate::measurement::{Direct, Measurements, Misreading, Readout};
use crate::operator::Apparatus;
use crate::pauli::{check_letters, digit_of_letter};
use crate::register::Register;
use crate::state::State;

/// What to estimate. If nothing is asked for, it is the purity of all the qubits.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EstimateOptions {
    /// The subsystems whose purity and Rényi-2 entropy to give, each by its qubit numbers.
    pub purities: Vec<Vec<usize>>,
    /// Pauli strings: a letter for each qubit, as `XIZ`, or letters with qubit numbers, as `X3 Z17`.
    pub paulis: Vec<String>,
    /// A sum of such strings, each with its coefficient. [`read_observable`](crate::read_observable) reads one.
    pub observable: Vec<(String, f64)>,
    /// The state whose fidelity to give.
    pub target: Option<Target>,
    /// A second experiment in the same settings, for `tr(ρσ)`.
    pub overlap: Option<Measurements>,
    /// Readout error to take out of the counts, those of `overlap` too.
    pub readout: Option<Readout>,
}

/// The state that an experiment is meant to prepare.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Target {
    /// This one.
    State(State),
    /// What [`State::named_or_read`] takes. Here `ghz`, `cluster` and product labels may have any size.
    Named(PathBuf),
}

/// Figures from the data alone. Where the data do not give one, it is `None` and a note says why.
///
/// It serializes to the object that `estimate --json` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Estimates {
    /// In the order asked.
    pub purities: Vec<Purity>,
    /// By the string as it was given.
    pub expectations: BTreeMap<String, Figure>,
    /// The mean of the observable.
    pub observable: Option<Figure>,
    /// The fidelity with the target.
    pub fidelity: Option<Figure>,
    /// The range of the fidelity over every state that the data allow, where the settings were chosen.
    pub fidelity_bounds: Option<[f64; 2]>,
    /// `tr(ρσ)` with the second experiment.
    pub overlap: Option<Figure>,
    /// What was read.
    pub input: Input,
    /// Reasons to doubt the result.
    pub warnings: Vec<Warning>,
    /// What was assumed, and why a figure is missing. Sentences for a person.
    pub notes: Vec<String>,
}

/// An estimate.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// The value.
    pub value: Option<f64>,
    /// Its 95% interval, where the data tell their noise.
    pub interval: Option<[f64; 2]>,
}

/// The purity of a subsystem.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Purity {
    /// Its qubits, by ascending number.
    pub qubits: Vec<usize>,
    /// `tr ρ²`.
    pub value: Option<f64>,
    /// Its 95% interval, where the data tell their noise.
    pub interval: Option<[f64; 2]>,
    /// The Rényi-2 entropy `−log₂ tr ρ²`, in bits.
    pub renyi2: Option<f64>,
    /// Its 95% interval.
    pub renyi2_interval: Option<[f64; 2]>,
}

impl From<Direct> for Figure {
    fn from(Direct { value, interval, .. }: Direct) -> Self {
        Self { value: Some(value), interval }
    }
}

/// Estimates figures from the data without fitting a state, for any number of qubits.
///
/// ```
/// use rhofit::{Design, EstimateOptions, Preparation, SimulateOptions, State, estimate, simulate};
///
/// let mut lab = SimulateOptions::new(3, Design::AllSettings);
/// (lab.state, lab.shots) = (Preparation::Given(State::ghz(3)), Some(1000));
/// let mut options = EstimateOptions::default();
/// (options.purities, options.paulis) = (vec![vec![0, 1]], vec!["Z0 Z2".into()]);
/// let found = estimate(simulate(&lab)?.measurements(), &options)?;
/// assert!(found.purities[0].value.is_some_and(|purity| (purity - 0.5).abs() < 0.01));
/// assert!(found.expectations["Z0 Z2"].value > Some(0.999));
/// # Ok::<(), rhofit::Error>(())
/// ```
///
/// # Errors
/// If the options name qubits that the data do not have, or do not suit the data. A figure that the
/// settings cannot give is no error.
pub fn estimate(data: &Measurements, options: &EstimateOptions) -> Result<Estimates> {
    let register = &data.register;
    let is_empty = options.purities.is_empty() && options.paulis.is_empty() && options.observable.is_empty();
    let all = [register.numbers().to_vec()];
    let subsystems = if is_empty && options.target.is_none() && options.overlap.is_none() {
        &all[..]
    } else {
        &options.purities
    };
    let places: Vec<Vec<usize>> =
        subsystems.iter().map(|qubits| register.places(qubits)).collect::<Result<_>>()?;
    let strings: Vec<Term> =
        options.paulis.iter().map(|label| term_of(label, 1.0, register)).collect::<Result<_>>()?;
    let terms = options.observable.iter().map(|(label, coefficient)| term_of(label, *coefficient, register));
    let terms: Vec<Term> = terms.collect::<Result<_>>().map_err(|error| error.at("the observable"))?;
    let aim = options.target.as_ref().map(|target| aim_of(target, register)).transpose()?;
    options.overlap.iter().try_for_each(|other| check_overlap(data, other))?;

    crate::linalg::claim_workspace()?;
    let misreading = data.misreading(options.readout.as_ref())?;
    let evidence = Evidence::new(&data.held, register, &misreading).with_plan_for(aim.as_ref());
    let mut remarks =
        Remarks { notes: [data.notes.clone(), misreading.notes()].concat(), ..Remarks::default() };
    remarks.notes.extend(subsystems.iter().find_map(|qubits| register.counting_note(qubits)));
    let purities = places.iter().map(|places| purity(&evidence, places, register, &mut remarks)).collect();
    let expectation = |((label, term), found): ((&String, &Term), Found)| {
        let range = [-term.coefficient.abs(), term.coefficient.abs()];
        (
            label.clone(),
            remarks.figure("string", &format!("<{}>", term.name(register)), found, range).unwrap_or_default(),
        )
    };
    let expectations =
        options.paulis.iter().zip(&strings).zip(evidence.means(&strings)).map(expectation).collect();
    let observable =
        (!terms.is_empty()).then(|| observable(&evidence, terms, register, &mut remarks)).flatten();
    let overlap = options.overlap.as_ref().and_then(|other| {
        let found = evidence.overlap(&Evidence::new(&other.held, register, &misreading));
        remarks.notes.extend(other.notes.iter().map(|note| format!("In the second experiment, {note}")));
        remarks.notes.extend((other.qubit_numbers() != register.numbers()).then(|| {
            "The two experiments number their qubits differently, and were matched letter by letter.".into()
        }));
        remarks.notes.extend(
            misreading.is_given().then(|| "The same readout error was taken out of both experiments.".into()),
        );
        remarks.figure("overlap", "the overlap", found, [0.0, 1.0])
    });
    let (mut notes, doubts) = remarks.finish();
    let (mut fidelity, mut fidelity_bounds) = (None, None);
    if let Some(aim) = &aim {
        let found = with_model(data, &misreading, |model| {
            Means { model, scatter: (0.0, false), evidence: Some(&evidence), misreading: &misreading }
                .fidelity(aim)
        })?;
        notes.extend(found.notes.iter().cloned().chain(found.entanglement(aim)));
        (fidelity, fidelity_bounds) = (found.direct.map(Figure::from), found.bounds);
    }

    let mut warnings = input_warnings(&data.repairs, &data.ignored, &misreading);
    if let Some(other) = &options.overlap {
        let theirs = input_warnings(&other.repairs, &other.ignored, &Misreading::default()).into_iter();
        warnings.extend(theirs.map(|Warning { code, message }| Warning {
            code,
            message: format!("in the second experiment, {message}"),
        }));
    }
    warnings.extend(doubts);
    let input = Input::of(data, &Default::default());
    Ok(Estimates {
        purities,
        expectations,
        observable,
        fidelity,
        fidelity_bounds,
        overlap,
        input,
        warnings,
        notes,
    })
}

fn term_of(label: &str, coefficient: f64, register: &Register) -> Result<Term> {
    if !coefficient.is_finite() || coefficient.abs() > 1e100 {
        return Err(Error::input(format!("the coefficient of {} is {coefficient:e}", quoted(label))));
    }
    if label.contains(|mark: char| mark.is_ascii_digit()) {
        let sparse = SparsePauli::parse(label)?;
        let letter = |(&qubit, &letter): (&usize, &char)| match register
            .numbers()
            .iter()
            .position(|&own| own == qubit)
        {
            Some(place) => Ok((place, digit_of_letter(letter as u8))),
            None => Err(Error::input(format!(
                "{} names qubit {qubit}, which the data do not have",
                quoted(label)
            ))
            .with_hint(format!("their numbers are {}", listing(register.numbers())))),
        };
        let letters: Vec<_> = sparse.letters.iter().map(letter).collect::<Result<_>>()?;
        return Ok(Term::string(coefficient * sparse.coefficient, letters));
    }
    let letters: String = label.split_whitespace().collect();
    check_letters(&letters)?;
    if letters.len() != register.len() && !letters.eq_ignore_ascii_case("I") {
        let (length, qubits) = (letters.len(), register.len());
        return Err(Error::input(format!(
            "{} has {length} letters, but there are {qubits} qubits",
            quoted(label)
        ))
        .with_hint("give a letter for each qubit, or each letter its qubit's number, as in \"X0 Z2\""));
    }
    Ok(Term::string(coefficient, letters.bytes().map(digit_of_letter).enumerate()))
}

fn aim_of(target: &Target, register: &Register) -> Result<Aim> {
    let qubits = register.len();
    let state = match target {
        Target::State(state) => state.matched_to(register)?,
        Target::Named(name) => match Aim::of_large(&name.to_string_lossy(), qubits) {
            Some(aim) => return Ok(aim),
            None => State::named_or_read(name, Some(qubits))?.matched_to(register)?,
        },
    };
    match state.qubits() {
        own if own == qubits => Ok(Aim::of(state)),
        own => Err(Error::input(format!("the target has {own} qubits, but the data have {qubits}"))),
    }
}

fn check_overlap(data: &Measurements, other: &Measurements) -> Result<()> {
    let (ours, theirs) = (data.qubits(), other.qubits());
    if ours != theirs {
        return Err(Error::input(format!(
            "the second experiment has {theirs} qubits, but the first has {ours}"
        )));
    }
    if data.held == other.held && data.shots().is_some() {
        return Err(Error::input(
            "the second experiment has the same data as the first, so its noise would not average out",
        )
        .with_hint("the overlap of a state with itself is its purity"));
    }
    Ok(())
}

/// Gives `work` the data as the kernels take them, or the reason why they cannot.
fn with_model<T>(
    data: &Measurements,
    misreading: &Misreading,
    work: impl FnOnce(Found<&Model>) -> T,
) -> Result<T> {
    const MOST_OUTCOMES: f64 = 1e10;
    let (qubits, settings) = (data.qubits(), data.settings());
    let is_cheap = data.counts().is_none() || settings as f64 * 2f64.powi(qubits as i32) < MOST_OUTCOMES;
    let Some(rows) = data.data().ok().filter(|_| is_cheap) else {
        return Ok(work(Err(format!(
            "a sum over all outcomes of {settings} settings of {qubits} qubits would take too long"
        ))));
    };
    let (options, confusion) = (Options::default(), misreading.confusion(&misreading.everywhere(), None));
    let (run, (loss, _)) = (Run::new(&options, None), choose_loss(rows, Loss::Auto, &options.peers)?);
    let model = Model::new(&run, rows, Apparatus { qubits, confusion: &confusion, channel: None }, loss)?;
    Ok(work(Ok(&model)))
}

fn purity(evidence: &Evidence, places: &[usize], register: &Register, remarks: &mut Remarks) -> Purity {
    let mut qubits = register.part(places).numbers().to_vec();
    qubits.sort_unstable();
    let (name, least) = (format!("the purity of {}", ranges(&qubits)), 0.5f64.powi(places.len() as i32));
    let Figure { value, interval } =
        remarks.figure("purity", &name, evidence.purity(places), [least, 1.0]).unwrap_or_default();
    let entropy = |purity: f64| 0.0 - purity.log2();
    let renyi2_interval = interval.map(|[low, high]| [high, low].map(entropy));
    Purity { qubits, value, interval, renyi2: value.map(entropy), renyi2_interval }
}

/// The qubits of a text such as `0-4,7` or `all`.
pub(crate) fn subsystem(text: &str, data: &Measurements) -> Result<Vec<usize>> {
    if text.trim().eq_ignore_ascii_case("all") {
        return Ok(data.qubit_numbers().into());
    }
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let [first, last]: [usize; 2] = [first.trim().parse().ok()?, last.trim().parse().ok()?];
        // One more than the data have is enough to name a qubit that they lack.
        (first <= last).then(|| (first..=last).take(data.qubits() + 1))
    };
    let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
    let refusal = || Error::input(format!("{} is not qubit numbers such as 0-4,7, or all", quoted(text)));
    Ok(ranges.ok_or_else(refusal)?.into_iter().flatten().collect())
}

/// Ascending qubit numbers, as `0-4,7`.
pub(crate) fn ranges(qubits: &[usize]) -> String {
    let range = |run: &[usize]| {
        if run.len() == 1 { run[0].to_string() } else { format!("{}-{}", run[0], run[run.len() - 1]) }
    };
    qubits.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

/// Terms that no setting measures may be left out, if they could add no more than the noise does.
fn observable(
    evidence: &Evidence,
    mut terms: Vec<Term>,
    register: &Register,
    remarks: &mut Remarks,
) -> Option<Figure> {
    terms.retain(|term| term.coefficient != 0.0);
    let found = evidence.mean(&terms).or_else(|reason| {
        let (lacking, known): (Vec<Term>, Vec<Term>) = terms.into_iter().partition(|term| evidence.shots_behind(term) == 0.0);
        let (most, names) = (lacking.iter().map(|term| term.coefficient.abs()).sum::<f64>(), listing(lacking.iter().map(|term| term.name(register))));
        match evidence.mean(&known) {
            Ok(direct @ Direct { interval: Some([low, high]), .. }) if 2.0 * most <= high - low => {
                remarks.notes.push(format!("No setting measures {names}. They were left out of the observable, and its interval is wider by the {most:.3e} that they could add."));
                Ok(Direct { interval: Some([low - most, high + most]), ..direct })
            }
            Ok(_) => Err(format!("no setting measures {names}")),
            Err(_) => Err(reason),
        }
    });
    remarks.figure("observable", "the observable", found, [f64::MIN, f64::MAX])
}

/// The notes about many figures, of which only the first few of a kind are spelled out.
#[derive(Default)]
struct Remarks {
    notes: Vec<String>,
    warnings: Vec<Warning>,
    counts: BTreeMap<(&'static str, &'static str), usize>,
    is_sampled: bool,
    lacks_noise: bool,
}

impl Remarks {
    const SPELLED: usize = 12;

    fn add(&mut self, kind: (&'static str, &'static str), note: String) {
        let count = self.counts.entry(kind).or_default();
        *count += 1;
        self.notes.extend((*count <= Self::SPELLED).then_some(note));
    }

    fn figure(&mut self, kind: &'static str, name: &str, found: Found, range: [f64; 2]) -> Option<Figure> {
        let direct = found
            .map_err(|reason| {
                self.add((kind, "no estimate"), format!("There is no estimate of {name}: {reason}."))
            })
            .ok()?;
        (self.is_sampled, self.lacks_noise) =
            (self.is_sampled || direct.sampled, self.lacks_noise || direct.interval.is_none());
        if let Some(message) = impossibility(direct, range, name) {
            self.warnings.extend(
                (self.warnings.len() < Self::SPELLED)
                    .then_some(Warning { code: WarningCode::PoorFit, message }),
            );
            return Some(Figure { value: Some(direct.within(range).value), interval: None });
        }
        let mut moved = Vec::new();
        let direct = confined(direct, range, name, &mut moved);
        moved.into_iter().for_each(|note| self.add((kind, "a value that was moved into range"), note));
        if direct.interval.is_some_and(|[low, high]| high - low > 0.7 * (range[1] - range[0])) {
            self.add((kind, "a wide interval"), format!("The data are too few to say much of {name}."));
        }
        Some(direct.into())
    }

    fn finish(mut self) -> (Vec<String>, Vec<Warning>) {
        for (&(kind, what), count) in self.counts.iter().filter(|(_, count)| **count > Self::SPELLED) {
            self.notes.push(format!("A further {} of the kind {kind} have {what}.", count - Self::SPELLED));
        }
        self.notes.extend(self.is_sampled.then(|| {
            "The settings are not complete, and were taken to be a uniformly random sample.".into()
        }));
        self.notes.extend(self.lacks_noise.then(|| {
            "There are no intervals, and noise raises a purity: the data do not say how noisy they are. --shots gives the shots behind them.".into()
        }));
        (self.notes, self.warnings)
    }
}
