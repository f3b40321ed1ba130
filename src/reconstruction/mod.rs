//! The whole job: fit a state, then assess it.

mod chain;
mod process;
mod sites;

use std::time::Instant;

use crate::assess::{Summary, WarningCode, assess};
use crate::error::{Error, Result};
use crate::estimate::{
    Loss, Method, Model, Options, Run, Screening, choose_loss, estimate, pairs_of, screen,
};
use crate::measurement::{Measurements, Misreading, Residual};
use crate::operator::Apparatus;
use crate::process::Process;
use crate::state::State;
use crate::{limits, linalg};

pub(crate) use chain::is_chain;
pub use process::process;
pub(crate) use process::{fit_process, probes_of};

/// A fitted state, with the findings about it.
#[derive(Clone, Debug)]
pub struct Reconstruction {
    pub(crate) state: State,
    pub(crate) process: Option<Process>,
    pub(crate) summary: Summary,
    pub(crate) options: Options,
    pub(crate) history: Vec<f64>,
    pub(crate) residuals: Vec<Residual>,
    pub(crate) interrupted: bool,
}

impl Reconstruction {
    /// The fitted state, or the Choi state of a process.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The fitted channel, if this is the result of [`process`].
    pub fn process(&self) -> Option<&Process> {
        self.process.as_ref()
    }

    /// The findings. Read their warnings before quoting a figure.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The loss at the start and after each iteration, through the ranks that led to the state.
    pub fn history(&self) -> &[f64] {
        &self.history
    }

    /// Measured against predicted: every measurement, or an even sample of about 2,000.
    pub fn residuals(&self) -> &[Residual] {
        &self.residuals
    }

    /// Whether the progress callback ended the work early.
    pub fn interrupted(&self) -> bool {
        self.interrupted
    }
}

/// Fits a state to the data and says how far to trust it.
///
/// ```
/// use rhofit::{Design, Options, SimulateOptions, reconstruct, simulate};
///
/// let lab = simulate(&SimulateOptions::new(6, Design::AutoPaulis))?;
/// let fit = reconstruct(lab.measurements(), &Options::default())?;
/// assert!(fit.state().fidelity(&lab.truth()?)? > 0.999_999);
/// assert!(fit.summary().warnings.is_empty());
/// # Ok::<(), rhofit::Error>(())
/// ```
///
/// # Errors
/// If the options do not suit the data, or the fit would not fit in memory. A fit that does not
/// converge is no error: it has a warning, and `converged` is false.
pub fn reconstruct(data: &Measurements, options: &Options) -> Result<Reconstruction> {
    with_threads(options, || fit_and_assess(data, options))?
}

/// Runs `work` on as many threads as the options ask for and the memory allows.
pub(crate) fn with_threads<T: Send>(options: &Options, work: impl FnOnce() -> T + Send) -> Result<T> {
    options.check_threads()?;
    linalg::claim_workspace()?;
    let current = rayon::current_num_threads();
    let threads = limits::threads(options.threads.unwrap_or(current));
    if threads == current {
        return Ok(work());
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    Ok(pool.map_err(|error| Error::system(format!("cannot start {threads} threads: {error}")))?.install(work))
}

pub(crate) fn fit_and_assess(data: &Measurements, options: &Options) -> Result<Reconstruction> {
    data.check_of_one_state()?;
    refuse_any([(options.lossy, "--lossy")], "a state")?;
    refuse_any(
        [(options.levels.is_some() && !data.register.is_mode(), "--levels")],
        "data that are not of a mode",
    )?;
    let is_chain = is_chain(data, options)?;
    if !is_chain {
        data.data()?;
    }
    let matched = |state: &Option<State>| {
        let matched = state.as_ref().map(|state| state.matched_to(&data.register)).transpose()?;
        matched
            .map(
                |state| {
                    if is_chain || state.qubits() != data.qubits() { Ok(state) } else { state.unchained() }
                },
            )
            .transpose()
    };
    let options =
        &Options { target: matched(&options.target)?, start: matched(&options.start)?, ..options.clone() };
    options.check(data.qubits())?;
    if !data.nature().has_strings {
        return sites::fit_and_assess(data, options);
    } else if is_chain {
        return chain::fit_and_assess(data, options);
    }
    options.paulis.iter().try_for_each(|label| data.register.digits_of(label).map(drop))?;
    let misreading = data.misreading(options.readout.as_ref())?;
    check_shared(data, options)?;
    fit_factor(data, &Run::new(options, pairs_of(options, data)?), data.qubits(), &misreading)
}

/// Refuses the first option that is given, as one that does not apply to `what`.
fn refuse_any(options: impl IntoIterator<Item = (bool, &'static str)>, what: &str) -> Result<()> {
    match options.into_iter().find(|option| option.0) {
        Some((_, name)) => {
            Err(Error::input(format!("{name} does not apply to {what}")).with_hint("leave it out"))
        }
        None => Ok(()),
    }
}

/// The fit and its checks. So many `qubits` are measured, with this readout error.
fn fit_factor(
    data: &Measurements,
    run: &Run,
    qubits: usize,
    misreading: &Misreading,
) -> Result<Reconstruction> {
    let (options, rows, started) = (run.options, data.data()?, Instant::now());
    let confusion = misreading.confusion(&misreading.everywhere(), None);
    let model_of =
        |rows, loss| Model::new(run, rows, Apparatus { qubits, confusion: &confusion, channel: None }, loss);
    let (screening, asked) = match options.loss {
        Loss::L1 => (Some(screen(&model_of(rows, Loss::LeastSquares)?)?), Loss::Auto),
        asked => (None, asked),
    };
    let kept = screening.as_ref().and_then(|screening| screening.kept.as_ref()).unwrap_or(rows);
    let (loss, loss_note) = choose_loss(kept, asked, &options.peers)?;
    let model = model_of(kept, loss)?;
    let estimate = estimate(&model)?;
    let noisy = estimate.fit.terms.as_ref().map(|terms| model.under(Some(terms))).transpose()?;
    let (state, mut summary, residuals) =
        assess(data, noisy.as_ref().unwrap_or(&model), &estimate, misreading)?;
    summary.notes.splice(..0, data.notes.iter().cloned().chain(loss_note).chain(estimate.notes));
    if let Some(screening) = &screening {
        add_outliers(&mut summary, screening);
    }
    summary.passes = Some(run.passes());
    summary.seconds = Some(started.elapsed().as_secs_f64());
    let (history, interrupted) = (estimate.fit.history, run.interrupted());
    Ok(Reconstruction {
        state,
        process: None,
        summary,
        options: options.clone(),
        history,
        residuals,
        interrupted,
    })
}

fn add_outliers(summary: &mut Summary, screening: &Screening) {
    summary.loss = Some(Loss::L1);
    summary.outliers = Some(screening.outliers.clone());
    match screening.kept {
        Some(_) => summary.warn(WarningCode::InputRepaired, Some(screening.account.clone())),
        None => summary.notes.push(screening.account.clone()),
    }
    summary.warn(WarningCode::PoorFit, screening.doubt.clone());
}

/// Refuses what processes cannot divide: only these losses are plain sums that the solver sees whole.
fn check_shared(data: &Measurements, options: &Options) -> Result<()> {
    let is_divisible = matches!(options.method, Method::GaussNewton | Method::GaussNewtonPlain)
        && options.loss != Loss::L1
        && !data.nature().has_intensity;
    if options.peers.is_alone() || is_divisible {
        return Ok(());
    }
    Err(Error::input(
        "processes can share only a Gauss-Newton fit of counts or expectations with a smooth loss",
    )
    .with_hint("run this fit as one process"))
}
