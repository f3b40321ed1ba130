//! Channels on qubits, in each of the usual forms.

use ndarray::{Array2, ArrayRef2, Axis};

use crate::error::{Error, Result, quoted};
use crate::gate;
use crate::linalg::{self, C64};
use crate::measurement::probes::{check_qubits, ket_of};
use crate::operator::pauli_coefficients;
use crate::pauli::Pauli;
use crate::register::Register;
use crate::state::State;

/// How far a given matrix may be from what it must be, which allows for digits lost in a text file.
const ROUNDING: f64 = 1e-3;

/// A completely positive map `E` on qubits that does not raise the trace.
///
/// Its Choi matrix is `Σ |i⟩⟨j| ⊗ E(|i⟩⟨j|)`, of trace `d = 2^qubits` if nothing is lost. Pauli strings are in
/// alphabetical order.
///
/// ```
/// use rhofit::Process;
///
/// let gate = Process::named("cz", 2)?;
/// assert!((gate.fidelity(&Process::named("identity", 2)?)? - 0.25).abs() < 1e-12);
/// assert_eq!((gate.kraus()?.len(), gate.transfer_matrix()?.dim()), (1, (16, 16)));
/// # Ok::<(), rhofit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Process {
    state: State,
    /// The trace of the Choi matrix over `d`.
    pub(crate) transmission: f64,
    pub(crate) register: Register,
}

impl Process {
    /// From its Choi state and the share of a random input that gets through.
    pub(crate) fn new(state: &State, transmission: f64, register: Register) -> Self {
        Self {
            state: state.clone().on(&Register::plain(2 * register.len(), Default::default())),
            transmission,
            register,
        }
    }

    /// The same, scaled so that the best input gets through whole.
    pub(crate) fn with_least_loss(state: &State, register: Register) -> Result<Self> {
        let whole = Self::new(state, 1.0, register);
        Ok(Self { transmission: whole.transmissions()?[1].recip(), ..whole })
    }

    /// The same, unless it raises the trace.
    pub(crate) fn checked(state: &State, transmission: f64, register: Register) -> Result<Self> {
        let process = Self::new(state, transmission, register);
        match process.transmissions()?[1] {
            most if most <= 1.0 + 10.0 * ROUNDING && transmission > 0.0 => Ok(process),
            most => Err(Error::input(format!(
                "the process is not physical: it takes some input to the trace {most:.4}"
            ))),
        }
    }

    /// The gate called `name`: `identity`, `x`, `y`, `z`, `h`, `s`, `sdg`, `t`, `tdg`, `sx`, `swap` or `iswap`, after a
    /// `c` for each control. The controls are leftmost.
    ///
    /// # Errors
    /// If the name is unknown, or the gate does not have that many qubits.
    pub fn named(name: &str, qubits: usize) -> Result<Self> {
        check_qubits(qubits)?;
        let unknown = || Error::input(format!("there is no gate called {}", quoted(name)));
        let unitary = gate::named(name, qubits)
            .ok_or_else(|| unknown().with_hint(format!("use a file, or {}", gate::NAMES)))?;
        match unitary.nrows().ilog2() as usize {
            own if own == qubits => Self::from_kraus(&[unitary]),
            own => Err(Error::input(format!("{} is a gate on {own} qubits, not {qubits}", quoted(name)))),
        }
    }

    /// The map `ρ ↦ Σ KρKᴴ`. A unitary is its own Kraus operator.
    ///
    /// # Errors
    /// Unless they are square matrices of one size on up to 6 qubits, and do not raise the trace.
    pub fn from_kraus(operators: &[Array2<C64>]) -> Result<Self> {
        let d = operators.first().map_or(0, Array2::nrows);
        if !d.is_power_of_two()
            || operators.iter().any(|own| own.dim() != (d, d) || own.iter().any(|z| !z.is_finite()))
        {
            return Err(Error::input(
                "Kraus operators are finite square matrices of one size, which is a power of two",
            ));
        }
        check_qubits(d.ilog2() as usize)?;
        let factor =
            Array2::from_shape_fn((d * d, operators.len()), |(row, at)| operators[at][[row % d, row / d]]);
        let state =
            State::normalized(&factor, 0.0).map_err(|_| Error::input("the Kraus operators are zero"))?;
        Self::checked(
            &state,
            linalg::norm_squared(&factor) / d as f64,
            Register::plain(d.ilog2() as usize, Default::default()),
        )
    }

    /// From a unitary, or else from a Choi matrix.
    ///
    /// # Errors
    /// If the matrix is neither, to three digits.
    pub fn from_matrix(matrix: &ArrayRef2<C64>) -> Result<Self> {
        if !matrix.iter().all(|entry| entry.is_finite()) {
            return Err(Error::input("an entry of the matrix is not finite"));
        }
        let (size, trace) = (matrix.nrows(), matrix.diag().sum().re);
        let defect = (linalg::dot_adjoint(matrix, matrix) - Array2::<C64>::eye(size))
            .fold(0.0, |most, z| z.norm().max(most));
        if matrix.is_square() && defect < 3.0 * ROUNDING {
            let (left, _, right) = linalg::svd(matrix)?;
            return Self::from_kraus(&[left.dot(&right)]);
        }
        let state = State::from_density_matrix(&(matrix / trace)).ok();
        let state = state.filter(|state| state.register().is_of_qubits() && state.qubits() % 2 == 0).ok_or_else(|| {
            Error::input(format!("the matrix is no Choi matrix of qubits, and not unitary: an entry of UU† is off by {defect:.3}"))
        })?;
        check_qubits(state.qubits() / 2)?;
        Self::checked(
            &state,
            trace / size.isqrt() as f64,
            Register::plain(state.qubits() / 2, Default::default()),
        )
    }

    /// The number of qubits.
    pub fn qubits(&self) -> usize {
        self.register.len()
    }

    fn dimension(&self) -> usize {
        1 << self.qubits()
    }

    /// The Choi matrix over its trace, on the inputs and then the outputs. [`Options::target`](crate::Options::target) takes this.
    pub fn choi_state(&self) -> &State {
        &self.state
    }

    /// The Choi matrix.
    ///
    /// # Errors
    /// If the memory is lacking, as for the other forms.
    pub fn choi(&self) -> Result<Array2<C64>> {
        Ok(self.state.density_matrix()? * (self.dimension() as f64 * self.transmission))
    }

    /// Orthogonal Kraus operators, the largest first. White noise brings them to `d²`.
    ///
    /// # Errors
    /// As [`Process::choi`].
    pub fn kraus(&self) -> Result<Vec<Array2<C64>>> {
        let whole = (self.state.white_noise() > 0.0)
            .then(|| State::from_density_matrix(&self.state.density_matrix()?));
        let (whole, scale) = (whole.transpose()?, (self.dimension() as f64 * self.transmission).sqrt());
        let factor = whole.as_ref().unwrap_or(&self.state).factor();
        let used = factor.axis_chunks_iter(Axis(1), 1).filter(|column| linalg::norm_squared(column) > 1e-20);
        Ok(used.map(|column| gate::by_input(&column).t().as_standard_layout().into_owned() * scale).collect())
    }

    /// `χ` in `E(ρ) = Σ χ[P, Q]·PρQ`, of trace 1 if nothing is lost.
    ///
    /// # Errors
    /// As [`Process::choi`].
    pub fn chi(&self) -> Result<Array2<C64>> {
        let (d, factor) = (self.dimension(), self.state.factor());
        crate::limits::check_memory("the matrix", 32.0 * d.pow(4) as f64)?;
        let amplitudes = Array2::from_shape_fn(factor.dim(), |(index, column)| {
            let string = Pauli::nth_string(index as u64, self.qubits());
            let term = |j: usize| string.phase(j).conj() * factor[[j * d + (j ^ string.x as usize), column]];
            (0..d).map(term).sum::<C64>() / (d as f64).sqrt()
        });
        let white = Array2::<C64>::eye(d * d) * (self.state.white_noise() / (d * d) as f64);
        Ok((linalg::dot_adjoint(&amplitudes, &amplitudes) + white) * self.transmission)
    }

    /// The Pauli transfer matrix `tr(P·E(Q))/d`, with a row for each `P`.
    ///
    /// # Errors
    /// As [`Process::choi`].
    pub fn transfer_matrix(&self) -> Result<Array2<f64>> {
        let (qubits, size) = (self.qubits(), self.dimension().pow(2));
        crate::limits::check_memory("the matrix", 48.0 * size.pow(2) as f64)?;
        let mut expectations = pauli_coefficients(&self.state.factor());
        expectations[0] = 1.0;
        Ok(Array2::from_shape_fn((size, size), |(output, input)| {
            let string = Pauli::nth_string((input * size + output) as u64, 2 * qubits);
            // The input is transposed, which negates each Y.
            let sign =
                if ((string.x & string.z) >> qubits).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 };
            sign * self.transmission * expectations[string.place(2 * qubits)]
        }))
    }

    /// The process fidelity: that of the two Choi states.
    ///
    /// # Errors
    /// If they differ in their number of qubits.
    pub fn fidelity(&self, other: &Self) -> Result<f64> {
        if self.qubits() != other.qubits() {
            return Err(Error::input(format!(
                "a process on {} qubits cannot be compared with one on {}",
                self.qubits(),
                other.qubits()
            )));
        }
        self.state.fidelity(&other.state)
    }

    /// The state of the inputs, or else of the outputs.
    pub(crate) fn half(&self, is_input: bool) -> Result<State> {
        let first = if is_input { 0 } else { self.qubits() };
        self.state.part(&Vec::from_iter(first..first + self.qubits()))
    }

    /// What gets through of the worst input, and of the best.
    pub(crate) fn transmissions(&self) -> Result<[f64; 2]> {
        let values = linalg::eigh(&self.half(true)?.density_matrix()?)?.0;
        Ok([values[0].max(0.0), values[values.len() - 1]]
            .map(|value| value * self.dimension() as f64 * self.transmission))
    }

    /// The state that an input such as `0+` becomes, if nothing is lost.
    pub(crate) fn output(&self, input: &str) -> Result<State> {
        let row = ket_of(input).dot(&gate::by_input(&self.state.factor())) * (self.dimension() as f64).sqrt();
        State::normalized(
            &row.to_shape((self.dimension(), self.state.rank())).expect("whole rows"),
            self.state.white_noise(),
        )
    }
}
