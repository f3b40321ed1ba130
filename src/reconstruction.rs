//! The whole job: fit a state, then assess it.

use std::time::Instant;

use crate::assess::{Residual, Summary, assess};
use crate::error::{Error, Result};
use crate::estimate::{Loss, Method, Model, Options, Run, choose_loss, estimate};
use crate::linalg;
use crate::measurement::{Data, Measurements};
use crate::state::State;

/// A fitted state, with the findings about it.
#[derive(Clone, Debug)]
pub struct Reconstruction {
    pub(crate) state: State,
    pub(crate) summary: Summary,
    pub(crate) options: Options,
    pub(crate) history: Vec<f64>,
    pub(crate) residuals: Vec<Residual>,
    pub(crate) interrupted: bool,
}

impl Reconstruction {
    /// The fitted state.
    pub fn state(&self) -> &State {
        &self.state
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
    linalg::use_one_blas_thread();
    options.check(data.qubits())?;
    let Some(threads) = options.threads else { return fit_and_assess(data, options) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| Error::system(format!("cannot start {threads} threads: {error}")))?
        .install(|| fit_and_assess(data, options))
}

fn fit_and_assess(data: &Measurements, options: &Options) -> Result<Reconstruction> {
    let started = Instant::now();
    let confusion = match (&options.readout, &data.data) {
        (None, _) => Vec::new(),
        (Some(readout), Data::Counts(_)) => readout.confusion(&data.numbers, data.order)?,
        (Some(_), other) => {
            return Err(Error::input(format!(
                "readout error applies to counts in Pauli bases, not to {}",
                other.kind()
            )));
        }
    };
    check_shared(data, options)?;
    let (loss, loss_note) = choose_loss(&data.data, options.loss, &options.peers)?;
    let run = Run::new(options);
    let model = Model::new(&run, &data.data, data.qubits(), &confusion, loss)?;
    let estimate = estimate(&model)?;
    let state = estimate.fit.state()?.with_qubit_order(data.order);
    let (mut summary, residuals) = assess(data, &model, &estimate, &state)?;
    summary.notes.splice(..0, data.notes.iter().cloned().chain(loss_note).chain(estimate.notes));
    summary.passes = Some(run.passes());
    summary.seconds = Some(started.elapsed().as_secs_f64());
    let (history, interrupted) = (estimate.fit.history, run.interrupted());
    Ok(Reconstruction { state, summary, options: options.clone(), history, residuals, interrupted })
}

/// Refuses what processes cannot divide: only these losses are plain sums that the solver sees whole.
fn check_shared(data: &Measurements, options: &Options) -> Result<()> {
    let is_divisible = matches!(options.method, Method::GaussNewton | Method::GaussNewtonPlain)
        && options.loss != Loss::L1
        && !matches!(data.data, Data::Projectors(_));
    if options.peers.is_alone() || is_divisible {
        return Ok(());
    }
    Err(Error::input(
        "processes can share only a Gauss-Newton fit of counts or expectations with a smooth loss",
    )
    .with_hint("run this fit as one process"))
}
