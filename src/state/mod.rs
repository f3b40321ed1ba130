//! Quantum states, each held in one of several forms.

mod chain;
mod distance;
mod entanglement;
mod factor;
mod form;
mod leading;
mod named;
pub(crate) mod noisy;
mod sites;

use std::any::Any;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2, ArrayView2, Axis, s};

use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::{self, C64};
use crate::pauli::{Pauli, QubitOrder};
use crate::register::Register;

pub(crate) use chain::{Chain, check_shapes};
pub(crate) use factor::Factor;
pub(crate) use form::{Form, Parameter, Store};
pub(crate) use named::qubit_ket;
pub(crate) use noisy::{Likeness, Noisy};
pub(crate) use sites::is_of_digits;

/// How far a given state may be from physical, which allows for digits lost in a text file.
const ROUNDING: f64 = 1e-3;

/// A density matrix `ρ = UUᴴ + w·I/n` of dimension `n`, which is `2^qubits` unless its [sites](Self::dims) have
/// more levels.
///
/// It is stored as the `n × rank` factor `U` and the white noise `w`, so that twenty qubits take
/// megabytes. Always `w ≥ 0`, the trace is 1, and the columns of `U` are orthogonal and by
/// descending norm: they are the leading eigenvectors.
///
/// A fit with [noise terms](crate::Noise) keeps its exact model too, and its figures come from that.
/// `U` and `w` then describe the state with its noise: to a trace distance of 0.005 up to 10 qubits,
/// and above that as its leading eigenvectors, with the rest as white noise.
///
/// A [chain](Self::from_tensors) holds `U` as a matrix product, and may have thousands of qubits. Above 10 it has
/// no eigenvectors: its factor is empty, its rank 0, and its white noise and any entropy are NaN.
///
/// ```
/// use rhofit::State;
///
/// let bell = State::named("phi+", 2)?;
/// assert!((bell.expectation("YY")? + 1.0).abs() < 1e-12);
/// assert!((bell.reduced(&[0])?.entropy() - 1.0).abs() < 1e-12);
/// # Ok::<(), rhofit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct State {
    form: Arc<dyn Form>,
    register: Register,
}

impl State {
    /// The state `UUᴴ + w·I/n`: of qubits if `n` is a power of two, and otherwise of one site.
    ///
    /// # Errors
    /// If `w` is negative, or the trace is not 1 to three digits.
    pub fn from_factor(factor: &ArrayRef2<C64>, white_noise: f64) -> Result<Self> {
        check_rows(factor.nrows())?;
        if factor.ncols() == 0 {
            return Err(Error::input("the state's factor has no columns"));
        }
        if !(0.0..=1.0).contains(&white_noise) {
            return Err(Error::input(format!("the white noise {white_noise} is not between 0 and 1")));
        }
        check_trace(linalg::norm_squared(factor) + white_noise)?;
        Self::normalized(factor, white_noise)
    }

    /// The pure state with these amplitudes.
    ///
    /// # Errors
    /// If their squares do not sum to 1 to three digits.
    pub fn from_ket(amplitudes: &ArrayRef1<C64>) -> Result<Self> {
        Self::from_factor(&amplitudes.view().insert_axis(Axis(1)), 0.0)
    }

    /// The state with this density matrix.
    ///
    /// # Errors
    /// If the matrix is not Hermitian, positive and of trace 1, each to three digits.
    pub fn from_density_matrix(matrix: &ArrayRef2<C64>) -> Result<Self> {
        let (values, vectors) = linalg::eigh(&hermitian_of_trace_one(matrix)?)?;
        let negative: f64 = values.iter().filter(|&&value| value < 0.0).sum();
        if negative < -ROUNDING {
            return Err(Error::input(format!(
                "the matrix is not a physical state: it has the eigenvalue {:.4}",
                values[0]
            )));
        }
        // An eigenvalue no larger than the most negative one is rounding too.
        let first = values.partition_point(|&value| value <= (-values[0]).clamp(1e-14, 1e-9));
        let weights: Vec<f64> = values[first..].iter().map(|value| value.sqrt()).collect();
        let factor = linalg::scale_columns(vectors.slice(s![.., first..]).to_owned(), &weights);
        Self::normalized(&factor, 0.0)
    }

    /// `UUᴴ + w·I/n` divided by its trace.
    pub(crate) fn normalized(factor: &ArrayRef2<C64>, white_noise: f64) -> Result<Self> {
        Factor::normalized(factor, white_noise).map(Self::of)
    }

    pub(crate) fn of(form: impl Form) -> Self {
        let register = match (&form as &dyn Any).downcast_ref::<Factor>() {
            Some(factor) => register_of(factor.columns.nrows()),
            None => Register::plain(form.qubits(), QubitOrder::default()),
        };
        Self { form: Arc::new(form), register }
    }

    /// The state of a file whose leading part this is: in the form that the file holds beside it, if any.
    pub(crate) fn restored(self, store: &dyn Store) -> Result<Self> {
        let Some(exact) = Noisy::restored(store)?.map(Self::of) else { return Ok(self) };
        // A program that knows only the leading part may have changed it.
        let [ours, theirs] =
            [&self, &exact].map(|state| state.factor().slice_move(s![.., ..state.rank().min(16)]));
        let product =
            |a: &ArrayView2<C64>, b: &ArrayView2<C64>| linalg::norm_squared(&linalg::adjoint_dot(a, b));
        let gap = product(&ours, &ours) + product(&theirs, &theirs) - 2.0 * product(&ours, &theirs);
        if gap > 0.01 * product(&theirs, &theirs) + 1e-4 {
            return Err(Error::input("the dataset factor is not the state that the core and its noise give")
                .with_hint("to read the factor alone, delete the dataset noise_pauli"));
        }
        Ok(exact.on(&self.register))
    }

    /// What a file holds of it beside [`Self::factor`] and [`Self::white_noise`].
    pub(crate) fn parameters(&self) -> Vec<(&'static str, Parameter<'_>)> {
        self.form.parameters()
    }

    /// Its form, if that is this one.
    pub(crate) fn as_form<F: Form>(&self) -> Option<&F> {
        (&*self.form as &dyn Any).downcast_ref()
    }

    /// The state of [`Self::factor`] and [`Self::white_noise`] alone.
    pub(crate) fn leading(&self) -> Self {
        match self.as_form::<Factor>() {
            Some(_) => self.clone(),
            None => Self::of(self.form.leading().clone()).on(&self.register),
        }
    }

    /// The same matrix, with its qubits numbered from the given end.
    #[must_use]
    pub fn with_qubit_order(self, order: QubitOrder) -> Self {
        let register = Register::plain(self.qubits(), order).with_dims(&self.dims());
        if self.register.is_mode() { self } else { Self { register, ..self } }
    }

    /// The same matrix, as a state of these qubits.
    pub(crate) fn on(self, register: &Register) -> Self {
        assert_eq!(register.dimension(), self.dimension());
        Self { register: register.clone(), ..self }
    }

    pub(crate) fn register(&self) -> &Register {
        &self.register
    }

    /// The number of each qubit, from the leftmost letter on. A fitted state has those of its data.
    pub fn qubit_numbers(&self) -> &[usize] {
        self.register.numbers()
    }

    /// From which end its qubits are numbered.
    pub fn qubit_order(&self) -> QubitOrder {
        self.register.order
    }

    /// The number of qubits, or of sites with any levels.
    pub fn qubits(&self) -> usize {
        self.register.len()
    }

    /// Of a state that has few enough qubits for a factor.
    pub(crate) fn dimension(&self) -> usize {
        self.register.dimension()
    }

    /// The number of columns of the factor.
    pub fn rank(&self) -> usize {
        self.factor().ncols()
    }

    /// The factor `U`.
    pub fn factor(&self) -> ArrayView2<'_, C64> {
        self.form.leading().columns.view()
    }

    /// The weight `w` of the maximally mixed part.
    pub fn white_noise(&self) -> f64 {
        self.form.leading().white_noise
    }

    /// The leading `rank` eigenvalues, descending. All others are `w/n`.
    pub fn eigenvalues(&self) -> Vec<f64> {
        self.form.leading().eigenvalues()
    }

    /// `tr ρ²`.
    pub fn purity(&self) -> f64 {
        self.form.purity().min(1.0)
    }

    /// The von Neumann entropy, in bits. With noise terms on over 10 qubits it is an upper bound.
    pub fn entropy(&self) -> f64 {
        self.form.entropy()
    }

    /// `tr(Pρ)` for a Pauli string such as `XIZ`.
    ///
    /// # Errors
    /// If the label does not have one of I, X, Y, Z for each qubit. That of a chain may also name its qubits,
    /// as `X3 Z17`.
    pub fn expectation(&self, pauli: &str) -> Result<f64> {
        if !self.register.is_of_qubits() {
            return Err(Error::input(format!("a Pauli string needs qubits, not {}", self.register.size())));
        }
        let digits = self.register.digits_of(pauli)?;
        let Some(chain) = self.as_form::<Chain>() else {
            return Ok(self.expectation_of(Pauli::from_digits(digits.into_iter())));
        };
        Ok(chain.strings.expectation(0, &digits).clamp(-1.0, 1.0))
    }

    pub(crate) fn expectation_of(&self, string: Pauli) -> f64 {
        if string == Pauli::IDENTITY {
            return 1.0;
        }
        self.form.expectation(string).clamp(-1.0, 1.0)
    }

    /// `[⟨X⟩, ⟨Y⟩, ⟨Z⟩]` of each qubit, by ascending qubit number. Sites of more levels have none.
    pub fn bloch_vectors(&self) -> Vec<[f64; 3]> {
        let vector = |place: usize| {
            if let Some(chain) = self.as_form::<Chain>() {
                return [1, 2, 3].map(|digit| chain.strings.expectation(place, &[digit]));
            }
            let bit = 1 << (self.qubits() - 1 - place);
            [(bit, 0), (bit, bit), (0, bit)].map(|(x, z)| self.expectation_of(Pauli { x, z }))
        };
        let is_of_qubits = self.register.is_of_qubits();
        self.register.ascending().into_iter().filter(|_| is_of_qubits).map(vector).collect()
    }

    /// The `n × n` matrix `ρ`.
    ///
    /// # Errors
    /// Above 13 qubits.
    pub fn density_matrix(&self) -> Result<Array2<C64>> {
        limits::check_dense(self.qubits()).and(limits::check_dimension(self.dimension()))?;
        self.form.matrix()
    }

    /// The state of the leading `rank` eigenvectors, rescaled to trace 1 and without white noise.
    ///
    /// # Errors
    /// If `rank` is 0, or the state is white noise alone.
    pub fn truncated(&self, rank: usize) -> Result<Self> {
        if self.as_form::<Chain>().is_some() {
            return self.unchained()?.truncated(rank);
        }
        let norms = linalg::column_norms_squared(&self.factor());
        let kept = rank.min(norms.iter().filter(|&&norm| norm > 0.0).count());
        if kept == 0 {
            return Err(Error::input(match rank {
                0 => "the rank must be at least 1",
                _ => "the maximally mixed state has no leading eigenvector",
            }));
        }
        let weights: Vec<f64> =
            norms[..kept].iter().map(|norm| (1.0 + self.form.leading().floor() / norm).sqrt()).collect();
        let factor = linalg::scale_columns(self.factor().slice(s![.., ..kept]).to_owned(), &weights);
        Ok(Self::normalized(&factor, 0.0)?.on(&self.register))
    }

    /// The amplitudes, if the state is pure to rounding.
    pub(crate) fn ket(&self) -> Option<Array1<C64>> {
        (self.eigenvalues().first() > Some(&(1.0 - 1e-9))).then(|| self.factor().column(0).to_owned())
    }
}

/// The Hermitian part of a matrix that is Hermitian and of trace 1 but for rounding.
pub(crate) fn hermitian_of_trace_one(matrix: &ArrayRef2<C64>) -> Result<Array2<C64>> {
    let (rows, columns) = matrix.dim();
    if rows != columns {
        return Err(Error::input(format!("a density matrix is square, not {rows} × {columns}")));
    }
    check_rows(rows).and(limits::check_dimension(rows))?;
    for ((row, column), entry) in matrix.indexed_iter() {
        if !entry.is_finite() {
            return Err(Error::input(format!("entry ({row}, {column}) of the matrix is not finite")));
        }
        if (entry - matrix[[column, row]].conj()).norm_sqr() > ROUNDING * ROUNDING {
            return Err(Error::input(format!(
                "the matrix is not Hermitian: entry ({row}, {column}) is not the conjugate of ({column}, {row})"
            )));
        }
    }
    check_trace(matrix.diag().sum().re)?;
    Ok((linalg::adjoint(matrix) + matrix) * 0.5)
}

pub(crate) fn check_rows(dimension: usize) -> Result<()> {
    match dimension.is_power_of_two() {
        true => limits::check_qubits(dimension.ilog2() as usize),
        false if (3..1 << limits::MAX_QUBITS).contains(&dimension) => Ok(()),
        false => {
            Err(Error::input(format!("the state has dimension {dimension}, which is not between 2 and 2^30")))
        }
    }
}

/// Qubits if they give this dimension, and otherwise one site.
pub(crate) fn register_of(dimension: usize) -> Register {
    match dimension.is_power_of_two() {
        true => Register::plain(dimension.ilog2() as usize, QubitOrder::default()),
        false => Register::plain(1, QubitOrder::default()).with_dims(&[dimension]),
    }
}

fn check_trace(trace: f64) -> Result<()> {
    if (trace - 1.0).abs() <= ROUNDING {
        return Ok(());
    }
    Err(Error::input(format!("the state is not normalized: its probabilities sum to {trace:.6}"))
        .with_hint("scale it so that they sum to 1, to at least three digits"))
}

#[cfg(test)]
mod tests;
