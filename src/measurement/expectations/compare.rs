//! Expectations beside a state's, and new ones drawn from it.

use std::f64::consts::SQRT_2;

use ndarray::ArrayRef2;
use rand::Rng as _;
use rand_distr::StandardNormal;

use super::loss::{kernel, weight_of};
use super::{Expectation, Expectations, Uncertainty};
use crate::linalg::C64;
use crate::measurement::Data;
use crate::measurement::kind::{Misfit, Residual, SPARSE, Tally, stride, whole};
use crate::operator::{Apparatus, Sweep};
use crate::random::{Rng, draw_mean, stream};

/// The state's expectation for each row.
pub(super) fn predicted(expectations: &Expectations, apparatus: Apparatus, u: &ArrayRef2<C64>) -> Vec<f64> {
    let (kernel, order) = kernel(expectations, apparatus);
    let mut values = vec![0.0; order.len()];
    order
        .into_iter()
        .zip(kernel.sweep(u, 0.0, Sweep::Forward).values)
        .for_each(|(place, value)| values[place] = value);
    values
}

pub(super) fn tally(expectations: &Expectations, apparatus: Apparatus, u: &ArrayRef2<C64>) -> Tally {
    let (mut tally, stride) = (Tally::default(), stride(expectations.rows.len()));
    let pairs = expectations.rows.iter().zip(predicted(expectations, apparatus, u));
    for (number, (row, predicted)) in pairs.enumerate() {
        let square = (row.value - predicted).powi(2);
        let (variance, excess_kurtosis, is_sparse) = match row.uncertainty {
            Uncertainty::Unknown => (None, 0.0, false),
            Uncertainty::Stderr(stderr) => (Some(stderr * stderr), 0.0, false),
            Uncertainty::Shots(shots) => {
                // A prediction of ±1 must still allow for one shot the other way.
                let spread = (1.0 - predicted * predicted).max(4.0 / (shots + 4.0));
                (Some(spread / shots), (4.0 / spread - 6.0) / shots.max(1.0), shots * spread < 4.0 * SPARSE)
            }
        };
        let misfit = Misfit {
            statistic: square / variance.unwrap_or(1.0),
            mean: 1.0,
            variance: 2.0 + excess_kurtosis,
        };
        let sample = (number % stride == 0).then(|| Residual {
            label: row.string.label(apparatus.qubits),
            measured: row.value,
            predicted,
            stderr: variance.map(f64::sqrt),
        });
        tally.add(misfit, [is_sparse.into(), 1.0, square, row.value * row.value], sample);
    }
    tally
}

/// New values about the `exact` ones, with each row's noise or else `scatter`.
pub(super) fn redrawn(expectations: &Expectations, exact: Vec<f64>, scatter: f64, rng: &mut Rng) -> Data {
    let row = |(row, exact): (&Expectation, f64)| {
        let value = match row.uncertainty {
            Uncertainty::Shots(shots) => draw_mean(exact, whole(shots), rng),
            Uncertainty::Stderr(stderr) => exact + stderr * rng.sample::<f64, _>(StandardNormal),
            Uncertainty::Unknown => exact + scatter * rng.sample::<f64, _>(StandardNormal),
        };
        Expectation { value, ..*row }
    };
    Data::Expectations(Expectations { rows: expectations.rows.iter().zip(exact).map(row).collect() })
}

/// Adding and subtracting a second noise of the same size gives two independent copies of twice the variance.
pub(super) fn half_of(expectations: &Expectations, seed: u64, sign: f64) -> Data {
    let row = |row: &Expectation| {
        // The draw follows the row, whichever process holds it.
        let rng = &mut stream(seed ^ row.value.to_bits(), "halves", row.string.index() as usize);
        let stderr = weight_of(row).sqrt().recip();
        let value = row.value + sign * stderr * rng.sample::<f64, _>(StandardNormal);
        Expectation { value, uncertainty: Uncertainty::Stderr(SQRT_2 * stderr), ..*row }
    };
    Data::Expectations(Expectations { rows: expectations.rows.iter().map(row).collect() })
}
