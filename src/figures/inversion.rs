//! All Pauli expectations of a few qubits, by least squares, from any measurement.

use ndarray::{Array1, Array2, ArrayRef1, Axis, s};

use super::Found;
use super::coefficients::{Coefficients, Noise};
use crate::linalg;
use crate::measurement::{Counts, Projectors};
use crate::operator::{Confusion, Mixing};
use crate::pauli::Pauli;

fn check_size(rows: usize, qubits: usize) -> Found<()> {
    match qubits <= 5 && rows as f64 * 16f64.powi(qubits as i32) < 1e10 {
        true => Ok(()),
        false => Err(format!(
            "these measurements would have to be inverted, which takes too long for {qubits} qubits"
        )),
    }
}

/// The Pauli coefficients of a product, in alphabetical order, from those of each qubit.
fn product(factors: impl Iterator<Item = [f64; 4]>) -> Array1<f64> {
    factors.fold(vec![1.0], |all, factor| all.iter().flat_map(|a| factor.map(|b| a * b)).collect()).into()
}

/// The weights that give each string from the data of these `effects`, and the directions that none sees.
fn solve(effects: &Array2<f64>, precisions: &ArrayRef1<f64>) -> Found<(Array2<f64>, Array2<f64>)> {
    let weighted = effects * &precisions.view().insert_axis(Axis(1));
    let (inverse, unseen) =
        linalg::pseudoinverse(&linalg::adjoint_dot(effects, &weighted)).map_err(|error| error.to_string())?;
    Ok((linalg::dot_adjoint(&inverse, &weighted), unseen))
}

fn without_identity(
    qubits: usize,
    values: Array1<f64>,
    [steps, unseen]: [Array2<f64>; 2],
    counts: Vec<f64>,
    has_noise: bool,
) -> Coefficients {
    let strings = (1..values.len() as u64).map(|index| Pauli::nth_string(index, qubits)).collect();
    let [steps, unseen] = [steps, unseen].map(|matrix| matrix.slice_move(s![1.., ..]));
    Coefficients::new(
        strings,
        Noise::Shared { values: values.slice_move(s![1..]), steps, counts, unseen },
        has_noise,
    )
}

/// The intensity is the coefficient of the identity, by which all are divided.
pub(super) fn of_projectors(data: &Projectors, qubits: usize) -> Found<Coefficients> {
    check_size(data.rows.len(), qubits)?;
    let mut effects = Array2::zeros((data.rows.len(), 1 << (2 * qubits)));
    for (mut effect, row) in effects.rows_mut().into_iter().zip(&data.rows) {
        for term in &row.terms {
            effect.scaled_add(
                row.time * term.weight,
                &product(term.effects.iter().map(|effect| effect.coefficients)),
            );
        }
    }
    let (weights, unseen) = solve(&effects, &effects.column(0).recip())?;
    let sums = weights.dot(&data.rows.iter().map(|row| row.count - row.background).collect::<Array1<f64>>());
    if sums[0] <= 0.0 || unseen.row(0).iter().any(|part| part.abs() > 1e-5) {
        return Err("no sum of these projectors gives the intensity".into());
    }
    let values = &sums / sums[0];
    let steps = (&weights - &values.view().insert_axis(Axis(1)) * &weights.row(0)) / sums[0];
    let counts: Vec<f64> = data.rows.iter().map(|row| row.count).collect();
    let has_noise = data.has_shots() && counts.iter().all(|&count| count >= 0.0);
    Ok(without_identity(qubits, values, [steps, unseen], counts, has_noise))
}

/// From settings that measure every qubit.
pub(super) fn of_counts(data: &Counts, qubits: usize, confusion: &[Confusion]) -> Found<Coefficients> {
    let n = 1 << qubits;
    check_size(data.bases.len() * n, qubits)
        .map_err(|cause| format!("the settings are not uniformly random, so {cause}"))?;
    let (mut effects, mixing) = (Array2::zeros((data.bases.len() * n, n * n)), Mixing::of(confusion));
    for (mut block, basis) in effects.axis_chunks_iter_mut(Axis(0), n).zip(&data.bases) {
        for (outcome, mut effect) in block.rows_mut().into_iter().enumerate() {
            effect.assign(&product((0..qubits).rev().map(|bit| {
                let [x, y, z] =
                    basis.direction(bit).map(|part| if outcome >> bit & 1 == 0 { 0.5 } else { -0.5 } * part);
                [0.5, x, y, z]
            })));
        }
        for mut column in block.columns_mut() {
            let mut read = column.to_vec();
            mixing.apply(&mut read);
            column.assign(&ndarray::aview1(&read));
        }
    }
    let shots: Array1<f64> = data.shots.iter().flat_map(|&shots| std::iter::repeat_n(shots, n)).collect();
    let counts: Array1<f64> =
        (0..data.bases.len()).flat_map(|setting| data.with_absent(setting, n)).map(|row| row.1).collect();
    let (weights, unseen) = solve(&effects, &shots)?;
    let mut steps = weights / &shots;
    let values = steps.dot(&counts);
    // A setting's shots are fixed, so a count moves a string only by how it differs from the others.
    let blocks = steps.axis_chunks_iter_mut(Axis(1), n).zip(counts.axis_chunks_iter(Axis(0), n));
    for ((mut steps, counts), &shots) in blocks.zip(&data.shots).filter(|(_, shots)| **shots >= 2.0) {
        steps -= &(steps.dot(&counts) / shots).insert_axis(Axis(1));
        steps *= (shots / (shots - 1.0)).sqrt();
    }
    let counts = if data.has_shots() { counts.to_vec() } else { vec![0.0; counts.len()] };
    Ok(without_identity(qubits, values, [steps, unseen], counts, data.has_shots()))
}
