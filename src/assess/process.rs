//! The figures of a channel, and how much of its error is coherent.

use ndarray::{Array2, s};

use super::{CoherentError, ProcessFigures, Rotation, Summary, WarningCode, convention};
use crate::error::Result;
use crate::gate;
use crate::linalg::{self, C64};
use crate::pauli::Pauli;
use crate::process::Process;
use crate::state::State;

/// The most terms of a coherent error that are listed.
const TERMS: usize = 10;

/// The nearest unitary to the leading Kraus operator.
fn leading_unitary(choi: &State) -> Result<Array2<C64>> {
    let (left, _, right) = linalg::svd(&gate::by_input(&choi.factor().slice(s![.., ..1])).t())?;
    Ok(left.dot(&right))
}

/// `H` in `exp(−iH)`, for the global phase that makes the trace positive.
fn generator(unitary: &Array2<C64>) -> Result<Array2<C64>> {
    let unitary = unitary * C64::cis(-unitary.diag().sum().arg());
    // Any Hermitian function of a unitary has its eigenvectors, and this one keeps angles under 1 apart.
    let half = &unitary * C64::cis(1.2345);
    let vectors = linalg::eigh(&(linalg::adjoint(&half) + half))?.1;
    let angles =
        linalg::adjoint_dot(&vectors, &unitary.dot(&vectors)).diag().mapv(|value| -value.arg()).to_vec();
    Ok(linalg::dot_adjoint(&linalg::scale_columns(vectors.clone(), &angles), &vectors))
}

/// `noise` is the standard deviation of an angle.
fn coherent_error(process: &Process, target: &State, fidelity: f64, noise: f64) -> Result<CoherentError> {
    let (own, qubits) = (leading_unitary(process.choi_state())?, process.qubits());
    let (error, d) = (linalg::dot_adjoint(&own, &leading_unitary(target)?), own.nrows());
    let (generator, least) = (generator(&error)?, noise * (3.0 + 0.5 * qubits as f64));
    let term = |string: Pauli| {
        let trace: f64 = (0..d).map(|j| (generator[[j, j ^ string.x as usize]] * string.phase(j)).re).sum();
        Rotation { pauli: string.label(qubits), angle: 2.0 * trace / d as f64 }
    };
    let all = (1..(d * d) as u64).map(|index| term(Pauli::nth_string(index, qubits)));
    let mut terms: Vec<Rotation> = all.filter(|term| term.angle.abs() > least).collect();
    terms.sort_by(|a, b| b.angle.abs().total_cmp(&a.angle.abs()));
    terms.truncate(TERMS);
    let mended = process.fidelity(&Process::from_kraus(&[own])?)?;
    Ok(CoherentError {
        infidelity: (1.0 - error.diag().sum().norm_sqr() / (d * d) as f64).max(0.0),
        share: ((mended - fidelity) / (1.0 - fidelity).max(1e-12)).clamp(0.0, 1.0),
        terms,
    })
}

/// Turns the summary of its Choi state into that of a process.
pub(crate) fn restate(
    summary: &mut Summary,
    process: &Process,
    target: Option<&State>,
    is_lossy: bool,
) -> Result<()> {
    let (qubits, choi) = (process.qubits(), process.choi_state());
    let (d, unitary) = (f64::from(1 << qubits), target.filter(|target| is_unitary(target)));
    let halves = process.half(true)?.purity() + process.half(false)?.purity();
    // Each of the d² − 1 angles costs θ²/4 of the fidelity, and N shots leave about 2/N for each.
    let noise =
        summary.input.as_ref().and_then(|input| input.shots).map_or(1e-6, |shots| (8.0 / shots).sqrt());
    let is_gate = choi.eigenvalues()[0] > 0.4;
    let coherent = unitary.zip(summary.fidelity).filter(|_| is_gate);
    summary.process = Some(ProcessFigures {
        process_fidelity: summary.fidelity,
        process_fidelity_direct: summary.fidelity_direct,
        process_fidelity_interval: summary.fidelity_interval,
        average_gate_fidelity: unitary.and(summary.fidelity).map(|fidelity| (d * fidelity + 1.0) / (d + 1.0)),
        unitarity: ((d * d * choi.purity() - d * halves + 1.0) / (d * d - 1.0)).clamp(0.0, 1.0),
        coherent_error: coherent
            .map(|(target, fidelity)| coherent_error(process, target, fidelity, noise))
            .transpose()?,
        least_transmission: is_lossy.then(|| process.transmissions().map(|both| both[0])).transpose()?,
    });
    (summary.qubits, summary.dims, summary.qubit_numbers) =
        (qubits, vec![2; qubits], process.register.numbers().into());
    summary.size = process.register.size();
    (summary.bloch_vectors, summary.populations, summary.negativities, summary.concurrence) =
        Default::default();
    summary.warnings.retain(|warning| warning.code != WarningCode::TargetConvention);
    if let Some((target, fidelity)) = target.zip(summary.fidelity) {
        summary.warn(WarningCode::TargetConvention, convention::check(choi, target, fidelity, qubits)?);
    }
    Ok(())
}

impl Process {
    /// Its figures, with those against a `target`. There are no data, and so no intervals.
    ///
    /// # Errors
    /// If the target is on other qubits.
    pub fn analyze(&self, target: Option<&Self>) -> Result<Summary> {
        target.iter().try_for_each(|target| self.fidelity(target).map(drop))?;
        let (target, [least, most]) = (target.map(Self::choi_state), self.transmissions()?);
        let mut summary = super::describe(self.choi_state(), target, &[])?;
        restate(&mut summary, self, target, least < 0.999 * most)?;
        Ok(summary)
    }
}

fn is_unitary(choi: &State) -> bool {
    let rows = gate::by_input(&choi.factor());
    let defect = linalg::dot_adjoint(&rows, &rows) * rows.nrows() as f64 - Array2::<C64>::eye(rows.nrows());
    choi.ket().is_some() && linalg::norm_squared(&defect) < 1e-4
}
