//! The job without a fit: purities, expectations, an observable, a fidelity and an overlap, each with its interval.

mod answers;
mod questions;

use std::collections::HashSet;

use crate::assess::{Input, Means, Warning, WarningCode, input_warnings};
use crate::error::{Result, listing};
use crate::estimate::{Loss, Model, Options, Run, choose_loss};
use crate::figures::{Evidence, Found, Term};
use crate::measurement::{Direct, Measurements, Misreading};
use crate::operator::Apparatus;
use crate::register::{Register, ranges};
use answers::Remarks;
use questions::{aim_of, check_overlap, term_of};

pub use answers::{Estimates, Figure, Purity};
pub(crate) use questions::subsystem;
pub use questions::{EstimateOptions, Target};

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
    data.check_of_one_state()?;
    if !data.nature().has_strings {
        return Err(crate::Error::input("figures without a fit are given for qubits in single-qubit bases")
            .with_hint("`rhofit reconstruct --target` gives the direct fidelity of these data"));
    }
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
    let mut remarks = Remarks::default();
    remarks.notes = [data.notes.clone(), misreading.notes()].concat();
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
    let mut hashes = HashSet::new();
    let mut files = data.sources.iter().filter(|source| source.format != "bases");
    warnings.extend(files.find(|source| !hashes.insert(&source.sha256)).map(|twice| Warning {
        code: WarningCode::InputRepaired,
        message: format!(
            "the data of {} count twice, which raises a purity and narrows every interval",
            twice.name
        ),
    }));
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

/// Gives `work` the data as the kernels take them, or the reason why they cannot.
fn with_model<T>(
    data: &Measurements,
    misreading: &Misreading,
    work: impl FnOnce(Found<&Model>) -> T,
) -> Result<T> {
    const MOST_OUTCOMES: f64 = 4e9;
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
