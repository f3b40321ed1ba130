//! Data, kernel and loss, joined into one function of the factor.

use std::borrow::Cow;

use ndarray::{Array2, ArrayRef2};

use super::census::Census;
use super::losses::{Multinomial, UnknownIntensity, weight_of};
use super::{Loss, Run};
use crate::cluster::Peers;
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::{self, C64};
use crate::measurement::{Confusion, Counts, Data, Expectations, Projectors};
use crate::operator::{Bases, Distributions, Kernel, Pass, ProjectorRates, Strings, Sweep, by_polarization};
use crate::pauli::Pauli;
use crate::solvers::{self, Objective, Operator, Squared};

/// The loss of `ρ = UUᴴ + (1 − ‖U‖²)·I/n` on some data.
///
/// As an [`Objective`] it includes that white noise. As an [`Operator`] it is the linear map alone.
pub(crate) struct Model<'a> {
    pub run: &'a Run<'a>,
    pub data: &'a Data,
    pub qubits: usize,
    pub confusion: &'a [Confusion],
    /// The likelihood or least squares.
    pub kind: Loss,
    pub loss: Box<dyn solvers::Loss<f64> + 'a>,
    pub census: Census,
    kernel: Box<dyn Kernel + 'a>,
    /// The kernel's values on all processes.
    pub(super) rows: f64,
    curvature: f64,
    /// `‖b‖²` in the loss's own norm, where processes share the data.
    shared_size: Option<f64>,
    /// Whether its fits report their iterations.
    pub(super) watched: bool,
}

type Parts<'a> = (Box<dyn Kernel + 'a>, Box<dyn solvers::Loss<f64> + 'a>);

impl<'a> Model<'a> {
    pub fn new(
        run: &'a Run<'a>,
        data: &'a Data,
        qubits: usize,
        confusion: &'a [Confusion],
        kind: Loss,
    ) -> Result<Self> {
        let likelihood = kind == Loss::Likelihood;
        let (kernel, loss): Parts = match data {
            Data::Expectations(expectations) => of_expectations(expectations, qubits)?,
            Data::Counts(counts) if likelihood => {
                let kernel = Bases {
                    distributions: Distributions::new(qubits, confusion),
                    counts: Cow::Borrowed(counts),
                };
                // The Fisher information of N shots is about N in every direction.
                let shots = counts.shots.iter().sum();
                let loss = Multinomial { counts: &counts.counts, shots, curvature: shots / kernel.gain() };
                (Box::new(kernel), Box::new(loss))
            }
            Data::Counts(counts) => of_counts_by_squares(counts, qubits, confusion)?,
            Data::Projectors(projectors) => {
                let kernel = ProjectorRates::new(qubits, projectors);
                let curvature =
                    projectors.rows.iter().map(|row| row.count.abs()).sum::<f64>() / kernel.gain();
                (
                    Box::new(kernel),
                    Box::new(UnknownIntensity { rows: &projectors.rows, poisson: likelihood, curvature }),
                )
            }
        };
        let size = || match data {
            Data::Counts(counts) if likelihood => counts.shots.iter().sum(),
            _ => 2.0 * loss.evaluate(0, &mut vec![0.0; kernel.rows()]),
        };
        let shared_size = (!run.peers.is_alone()).then(|| run.peers.sum(size())).filter(|&size| size > 0.0);
        let [rows, curvature] = run.peers.sums([kernel.rows() as f64, kernel.gain() * loss.curvature()]);
        let census = Census::new(data, qubits, run.peers);
        Ok(Self {
            run,
            data,
            qubits,
            confusion,
            kind,
            loss,
            census,
            kernel,
            rows,
            curvature,
            shared_size,
            watched: true,
        })
    }

    /// The same model of other data, such as a resample.
    pub fn of<'b>(&'b self, data: &'b Data) -> Result<Model<'b>> {
        Ok(Model {
            watched: self.watched,
            ..Model::new(self.run, data, self.qubits, self.confusion, self.kind)?
        })
    }

    /// For fits that are one step of a larger count.
    pub fn unwatched(self) -> Self {
        Self { watched: false, ..self }
    }

    /// The dimension `n`.
    pub fn n(&self) -> usize {
        1 << self.qubits
    }

    /// The rough processor cycles of one pass at this rank.
    pub fn cost(&self, rank: usize) -> f64 {
        // The second part is the solver's own work on the factor.
        self.run.peers.sum(self.kernel.cost(rank))
            + (self.n() * rank) as f64 * (100.0 + 12.0 * rank as f64)
            + 2e4
    }

    /// Whether the loss is in units of the data's own noise.
    pub fn knows_noise(&self) -> bool {
        self.census.has_noise && (self.kind == Loss::Likelihood || matches!(self.data, Data::Expectations(_)))
    }

    /// The variance that the loss gives one of its units: 1 for known noise, or else from its `value`.
    pub fn dispersion(&self, value: f64, rank: usize) -> f64 {
        let data = self.census.independent;
        if self.knows_noise() {
            1.0
        } else {
            2.0 * value.max(0.0) / (data - self.parameters(rank)).max(0.1 * data).max(1.0)
        }
    }

    /// The expected counts of projector data, given their rates.
    pub fn expected_counts(&self, projectors: &Projectors, rates: &[f64]) -> Vec<f64> {
        let poisson = self.kind == Loss::Likelihood;
        let intensity = UnknownIntensity { rows: &projectors.rows, poisson, curvature: 0.0 }.intensity(rates);
        projectors
            .rows
            .iter()
            .zip(rates)
            .map(|(row, rate)| intensity * rate.max(0.0) + row.background)
            .collect()
    }

    /// The real parameters of a state of this rank, with white noise if the options allow it.
    pub fn parameters(&self, rank: usize) -> f64 {
        let (n, rank) = (self.n() as f64, rank as f64);
        (2.0 * n * rank - rank * rank - f64::from(!self.run.options.white_noise)).clamp(0.0, n * n - 1.0)
    }

    pub fn sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        self.joined(self.kernel.sweep(u, white, sweep))
    }

    /// A sweep that is good to seven digits or more.
    pub(super) fn rough_sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        self.joined(self.kernel.rough_sweep(u, white, sweep))
    }

    pub(super) fn has_rough_sweep(&self) -> bool {
        self.kernel.has_rough_sweep()
    }

    fn joined(&self, mut pass: Pass) -> Pass {
        self.run.count_pass();
        self.run.join(&mut pass);
        pass
    }

    /// The kernel's values for the state of this factor, on this process's share of the data.
    pub fn predict(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        self.sweep(u, white_noise_of(u), Sweep::Forward).values
    }

    pub fn loss_and_slopes(&self, u: &ArrayRef2<C64>) -> (f64, Vec<f64>) {
        let mut slopes = self.predict(u);
        (self.run.peers.sum(self.loss.evaluate(0, &mut slopes)), slopes)
    }

    /// The loss, and its gradient `G` less the trace, as a map `V ↦ G·V` that is good to seven digits.
    pub fn gradient_at(
        &self,
        u: &ArrayRef2<C64>,
    ) -> (f64, impl Fn(&ArrayRef2<C64>) -> Array2<C64> + use<'_, 'a>) {
        let (value, slopes) = self.loss_and_slopes(u);
        (value, move |v: &ArrayRef2<C64>| traceless(self.rough_sweep(v, 0.0, Sweep::Adjoint(&slopes)), v))
    }
}

/// `1 − ‖U‖²`, with the rounding of a factor of norm 1 taken as zero.
pub(crate) fn white_noise_of(u: &ArrayRef2<C64>) -> f64 {
    match 1.0 - linalg::norm_squared(u) {
        white if white < 1e-12 => 0.0,
        white => white,
    }
}

/// `(G − tr(G)·I/n)·V`: what a factor gains, the white noise loses.
pub(super) fn traceless(mut pass: Pass, v: &ArrayRef2<C64>) -> Array2<C64> {
    linalg::add_scaled(&mut pass.gradient, -pass.white_slope, v);
    pass.gradient
}

fn of_expectations<'a>(expectations: &Expectations, qubits: usize) -> Result<Parts<'a>> {
    let strings: Vec<Pauli> = expectations.rows.iter().map(|row| row.string).collect();
    let (kernel, order) = Strings::new(qubits, &strings);
    let rows = || order.iter().map(|&place| &expectations.rows[place]);
    let values = rows().map(|row| row.value).collect();
    let loss = match expectations.has_errors() {
        true => Squared::weighted(values, rows().map(weight_of).collect())?,
        false => Squared::new(values)?,
    };
    Ok((Box::new(kernel), Box::new(loss)))
}

/// Least squares needs the absent outcomes as rows too. A setting's weights are one over its mean count.
fn of_counts_by_squares<'a>(counts: &Counts, qubits: usize, confusion: &'a [Confusion]) -> Result<Parts<'a>> {
    let cells = (counts.bases.len() as f64) * (1u64 << qubits) as f64;
    limits::check_memory("least squares on every outcome", 44.0 * cells)?;
    let mut all = Counts {
        bases: counts.bases.clone(),
        shots: counts.shots.clone(),
        starts: vec![0],
        outcomes: Vec::new(),
        counts: Vec::new(),
    };
    let mut weights = Vec::new();
    for (number, basis) in counts.bases.iter().enumerate() {
        let mut observed = counts.observed(number).peekable();
        for outcome in (0..1u32 << qubits).filter(|outcome| outcome & !basis.support() == 0) {
            all.outcomes.push(outcome);
            all.counts.push(observed.next_if(|row| row.0 == outcome).map_or(0.0, |row| row.1));
        }
        all.starts.push(all.outcomes.len());
        weights.resize(all.outcomes.len(), all.rows(number).len() as f64 / counts.shots[number]);
    }
    let loss = Squared::weighted(std::mem::take(&mut all.counts), weights)?;
    Ok((
        Box::new(Bases { distributions: Distributions::new(qubits, confusion), counts: Cow::Owned(all) }),
        Box::new(loss),
    ))
}

/// The loss that `asked` means for these data, and a note where that needs explaining.
pub(crate) fn choose_loss(data: &Data, asked: Loss, peers: &Peers) -> Result<(Loss, Option<String>)> {
    let negative = match data {
        Data::Counts(counts) => counts.has_negative(),
        Data::Projectors(projectors) => projectors.has_negative(),
        Data::Expectations(_) if asked == Loss::Likelihood => {
            return Err(Error::input("the likelihood needs counts, and these data are expectations")
                .with_hint("leave the loss to be chosen, which gives weighted least squares"));
        }
        Data::Expectations(_) if asked == Loss::Auto => return Ok((Loss::LeastSquares, None)),
        Data::Expectations(_) => false,
    };
    match (asked, peers.any(negative)) {
        (Loss::Likelihood, true) => {
            Err(Error::input("negative counts have no likelihood").with_hint("use least squares, or the raw counts"))
        }
        (Loss::Auto, true) => Ok((
            Loss::LeastSquares,
            Some("Some counts are negative, as after mitigation or background subtraction. They have no likelihood, so the fit is by least squares.".into()),
        )),
        (Loss::Auto, false) => Ok((Loss::Likelihood, None)),
        _ => Ok((asked, None)),
    }
}

impl Objective<C64> for Model<'_> {
    fn dimension(&self) -> Option<usize> {
        Some(self.n())
    }

    fn evaluate(&self, u: &ArrayRef2<C64>) -> (f64, Array2<C64>) {
        let pass = self.sweep(u, white_noise_of(u), Sweep::Fused(&*self.loss));
        (pass.loss, traceless(pass, u))
    }

    fn curvature(&self) -> f64 {
        self.curvature
    }

    fn relative_residual(&self, value: f64) -> Option<f64> {
        match self.shared_size {
            Some(size) => Some((2.0 * value.max(0.0) / size).sqrt()),
            None => self.loss.relative_residual(value),
        }
    }
}

impl Operator<C64> for Model<'_> {
    type Value = f64;

    fn shape(&self) -> (usize, usize) {
        (self.n(), self.n())
    }

    fn measurements(&self) -> usize {
        self.kernel.rows()
    }

    fn gain(&self) -> f64 {
        self.kernel.gain()
    }

    fn apply(&self, u: &ArrayRef2<C64>, v: &ArrayRef2<C64>) -> Vec<f64> {
        by_polarization(u, v, |factor| self.apply_symmetric(factor))
    }

    fn apply_symmetric(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        self.sweep(u, 0.0, Sweep::Forward).values
    }

    fn adjoint_times(&self, y: &[f64], v: &ArrayRef2<C64>) -> Array2<C64> {
        self.sweep(v, 0.0, Sweep::Adjoint(y)).gradient
    }

    fn adjoint_transposed_times(&self, y: &[f64], u: &ArrayRef2<C64>) -> Array2<C64> {
        self.adjoint_times(y, u)
    }

    fn hermitian_adjoint_times(&self, y: &[f64], v: &ArrayRef2<C64>) -> Array2<C64> {
        self.adjoint_times(y, v)
    }
}
