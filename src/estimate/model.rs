//! Data, kernel and loss, joined into one function of the factor.

use std::sync::Arc;

use ndarray::{Array2, ArrayRef2};

use super::{Loss, Run, Subject};
use crate::channel::Channel;
use crate::cluster::Peers;
use crate::error::{Error, Result};
use crate::gate::{Preserving, on_input};
use crate::linalg::{self, C64};
use crate::measurement::{Census, Comparison, Data, Nature, Setup};
use crate::operator::{
    Apparatus, Confusion, Dials, Inquiry, Kernel, Pass, Sensitivity, Sweep, by_polarization, white_noise_of,
};
use crate::solvers::{self, Objective, Operator};

/// What a noisy fit holds beside its core.
#[derive(Clone)]
pub(crate) struct Terms {
    pub channel: Channel,
    /// How many the channel took.
    pub parameters: usize,
    /// The rows in which the core may have amplitudes, unless that is all.
    pub support: Option<Support>,
}

/// Whether each row is used.
pub(crate) type Support = Arc<[bool]>;

/// The loss of `ρ = Λ(UUᴴ) + (1 − ‖U‖²)·I/n` on some data, for a channel `Λ` that is held fixed.
///
/// As an [`Objective`] it includes that white noise. As an [`Operator`] it is the linear map alone.
pub(crate) struct Model<'a> {
    pub run: &'a Run<'a>,
    pub data: &'a Data,
    pub apparatus: Apparatus<'a>,
    /// Those of the apparatus's channel.
    pub terms: Option<&'a Terms>,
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

impl<'a> Model<'a> {
    pub fn new(run: &'a Run<'a>, data: &'a Data, apparatus: Apparatus<'a>, kind: Loss) -> Result<Self> {
        let likelihood = kind == Loss::Likelihood;
        let (kernel, loss) = data.parts(apparatus, likelihood)?;
        let size = || match likelihood {
            true => data.shots().unwrap_or(data.units() as f64),
            false => 2.0 * loss.evaluate(0, &mut vec![0.0; kernel.rows()]),
        };
        let shared_size = (!run.peers.is_alone()).then(|| run.peers.sum(size())).filter(|&size| size > 0.0);
        let [rows, curvature] = run.peers.sums([kernel.rows() as f64, kernel.gain() * loss.curvature()]);
        let census = data.census(apparatus.qubits, run.peers);
        Ok(Self {
            run,
            data,
            apparatus,
            terms: None,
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
        self.with(data, self.terms)
    }

    /// The same data under other noise terms, or none.
    pub fn under<'b>(&'b self, terms: Option<&'b Terms>) -> Result<Model<'b>> {
        self.with(self.data, terms)
    }

    /// The same under other readout error.
    pub fn read_with<'b>(&'b self, confusion: &'b [Confusion]) -> Result<Model<'b>> {
        let model = Model::new(self.run, self.data, Apparatus { confusion, ..self.apparatus }, self.kind)?;
        Ok(Model { watched: self.watched, terms: self.terms, ..model })
    }

    fn with<'b>(&'b self, data: &'b Data, terms: Option<&'b Terms>) -> Result<Model<'b>> {
        let apparatus = Apparatus { channel: terms.map(|terms| &terms.channel), ..self.apparatus };
        Ok(Model { watched: self.watched, terms, ..Model::new(self.run, data, apparatus, self.kind)? })
    }

    /// For fits that are one step of a larger count.
    pub fn unwatched(self) -> Self {
        Self { watched: false, ..self }
    }

    pub fn qubits(&self) -> usize {
        self.apparatus.qubits
    }

    /// The dimension `n`.
    pub fn n(&self) -> usize {
        self.data.dimension(self.qubits())
    }

    /// Whether the checks that speak of Pauli strings apply.
    pub fn has_strings(&self) -> bool {
        self.data.nature().has_strings && self.run.subject == Subject::State
    }

    /// For a channel that preserves the trace, the map onto such factors. The loss is that of the image.
    pub(super) fn preserving(&self, u: &ArrayRef2<C64>) -> Option<Preserving> {
        (self.run.subject == Subject::Channel).then(|| Preserving::of(u).ok()?)?
    }

    /// What the data need to know of this model.
    pub fn setup(&self) -> Setup<'_> {
        Setup {
            apparatus: self.apparatus,
            peers: self.run.peers,
            census: self.census,
            likelihood: self.kind == Loss::Likelihood,
            operator: self,
            loss: &*self.loss,
        }
    }

    /// The data beside the predictions of the state of `u`.
    pub fn compare(&self, u: &ArrayRef2<C64>) -> Comparison {
        self.run.count_pass();
        Comparison::new(self.data.compare(&self.setup(), u), self.run.peers)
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
        self.census.has_noise && (self.kind == Loss::Likelihood || !self.data.nature().has_likelihood)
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

    fn support(&self) -> Option<&[bool]> {
        self.terms?.support.as_deref()
    }

    /// The rows in which the factor may have amplitudes.
    pub fn used_rows(&self) -> usize {
        self.support().map_or(self.n(), |support| support.iter().filter(|&&is_used| is_used).count())
    }

    /// With zeros in the other rows.
    pub fn confined(&self, mut u: Array2<C64>) -> Array2<C64> {
        for (row, _) in self.support().into_iter().flatten().enumerate().filter(|(_, is_used)| !**is_used) {
            u.row_mut(row).fill(C64::ZERO);
        }
        u
    }

    /// The real parameters of a state of this rank, with white noise if the options allow it.
    pub fn parameters(&self, rank: usize) -> f64 {
        let (n, rows, rank) = (self.n() as f64, self.used_rows() as f64, rank as f64);
        let terms = self.terms.map_or(0.0, |terms| terms.parameters as f64);
        let held = if self.run.subject == Subject::Channel { n - 1.0 } else { 0.0 };
        (2.0 * rows * rank - rank * rank - f64::from(!self.run.options.white_noise) + terms - held)
            .clamp(0.0, n * n - 1.0 - held)
    }

    pub fn sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        self.joined(self.kernel.sweep(u, white, sweep))
    }

    /// A sweep that is good to seven digits or more.
    pub(super) fn rough_sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        self.joined(self.kernel.rough_sweep(u, white, sweep))
    }

    /// How the loss at `u` answers to the noise. About `rows` rows enter the curvature.
    pub(super) fn sensitivity(&self, u: &ArrayRef2<C64>, dials: &Dials, rows: f64) -> Option<Sensitivity> {
        let (stride, settings) =
            ((self.rows / rows).ceil() as usize, self.run.peers.sum(self.data.units() as f64));
        // A state such as GHZ shows some of its errors in few settings.
        let inquiry =
            Inquiry { loss: &*self.loss, dials, stride, most_skipped: (settings as usize / 2000).max(1) };
        let mut sum = self.kernel.sensitivity(u, white_noise_of(u).min(1.0 - 1e-9), inquiry)?;
        self.run.count_pass();
        self.run.peers.all_reduce(&mut sum.slopes);
        self.run.peers.all_reduce(sum.curvature.as_slice_mut()?);
        Some(sum)
    }

    pub(super) fn has_rough_sweep(&self) -> bool {
        self.run.peers.any(self.kernel.has_rough_sweep())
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

    /// The same to seven digits.
    pub(super) fn predict_roughly(&self, u: &ArrayRef2<C64>) -> Vec<f64> {
        self.rough_sweep(u, white_noise_of(u), Sweep::Forward).values
    }

    pub fn loss_and_slopes(&self, u: &ArrayRef2<C64>) -> (f64, Vec<f64>) {
        let mut slopes = self.predict(u);
        (self.run.peers.sum(self.loss.evaluate(0, &mut slopes)), slopes)
    }

    /// `G` less its trace, from the loss's `slopes` in the kernel's values.
    pub fn gradient(&self, slopes: Vec<f64>) -> Gradient<'_> {
        // Processes may have taken different routes.
        match self.run.peers.is_alone().then(|| self.kernel.adjoint_matrix(&slopes)).flatten() {
            Some(matrix) => {
                self.run.count_pass();
                let rows = self.confined(matrix).reversed_axes();
                Gradient::Matrix(self.confined(rows).reversed_axes())
            }
            None => Gradient::Slopes(self, slopes),
        }
    }
}

/// The gradient of the loss in ρ, between the rows that the factor may use.
pub(crate) enum Gradient<'a> {
    Matrix(Array2<C64>),
    /// Each product takes a pass.
    Slopes(&'a Model<'a>, Vec<f64>),
    /// With `Λ ⊗ I` added, which keeps the trace of a channel.
    Held(Box<Self>, Array2<C64>),
}

impl Gradient<'_> {
    /// `G·V`, good to seven digits.
    pub fn times(&self, v: &ArrayRef2<C64>) -> Array2<C64> {
        match self {
            Self::Matrix(matrix) => linalg::dot(matrix, v),
            Self::Held(free, multiplier) => free.times(v) + on_input(multiplier, v),
            Self::Slopes(model, slopes) => {
                let v = model.confined(v.to_owned());
                model.confined(traceless(model.rough_sweep(&v, 0.0, Sweep::Adjoint(slopes)), &v))
            }
        }
    }

    pub fn into_matrix(self) -> Array2<C64> {
        match self {
            Self::Matrix(matrix) => matrix,
            Self::Held(_, ref multiplier) => self.times(&Array2::eye(multiplier.len())),
            Self::Slopes(model, _) => self.times(&Array2::eye(model.n())),
        }
    }
}

/// `(G − tr(G)·I/n)·V`: what a factor gains, the white noise loses.
pub(super) fn traceless(mut pass: Pass, v: &ArrayRef2<C64>) -> Array2<C64> {
    linalg::add_scaled(&mut pass.gradient, -pass.white_slope, v);
    pass.gradient
}

/// The loss that `asked` means for these data, and a note where that needs explaining.
pub(crate) fn choose_loss(data: &Data, asked: Loss, peers: &Peers) -> Result<(Loss, Option<String>)> {
    let Nature { name, has_likelihood, .. } = data.nature();
    if !has_likelihood && asked == Loss::Likelihood {
        return Err(Error::input(format!("the likelihood needs counts, and these data are {name}"))
            .with_hint("leave the loss to be chosen, which gives weighted least squares"));
    }
    if !has_likelihood {
        return Ok((if asked == Loss::Auto { Loss::LeastSquares } else { asked }, None));
    }
    match (asked, peers.any(data.has_negative())) {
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
        let map = self.preserving(u);
        let image = map.as_ref().map_or(u, |map| &map.image);
        let pass = self.sweep(image, white_noise_of(u), Sweep::Fused(&*self.loss));
        let (loss, gradient) = (pass.loss, self.confined(traceless(pass, image)));
        (loss, map.as_ref().map(|map| map.pulled_back(u, &gradient)).unwrap_or(gradient))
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
