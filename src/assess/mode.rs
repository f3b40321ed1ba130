//! The figures of one mode of light.

use ndarray::{Array1, Array2};
use serde::Serialize;

use crate::error::Result;
use crate::state::State;

/// The figures of a mode. Its photon numbers are the summary's `populations`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ModeFigures {
    /// The mean photon number.
    pub mean_photons: f64,
    /// The mean of `(−1)^N`, which is π times the Wigner function at the origin.
    pub parity: f64,
    /// The least value of the Wigner function. Noise alone makes it slightly negative.
    pub wigner_minimum: f64,
}

/// The values of `x` and of `p` that cover a mode, and its Wigner function there.
pub(crate) fn wigner_map(state: &State) -> Result<(Vec<f64>, Array2<f64>)> {
    let (chances, mut beyond) = (state.populations().concat(), 0.0);
    let highest = chances.iter().rposition(|chance| {
        beyond += chance;
        beyond > 0.005
    });
    let reach = ((2 * highest.unwrap_or(0)) as f64).sqrt() + 1.0;
    let grid = Array1::linspace(-reach.max(3.0).ceil(), reach.max(3.0).ceil(), 81).to_vec();
    state.wigner(&grid, &grid).map(|values| (grid, values))
}

impl ModeFigures {
    pub(crate) fn of(state: &State) -> Result<Self> {
        let ((grid, values), chances) = (wigner_map(state)?, state.populations().concat());
        let lowest = values.indexed_iter().min_by(|a, b| a.1.total_cmp(b.1)).map_or((0, 0), |entry| entry.0);
        let around = |at: usize| (Array1::linspace(-1.0, 1.0, 21) * (grid[1] - grid[0]) + grid[at]).to_vec();
        Ok(Self {
            mean_photons: (0..).zip(&chances).map(|(photons, chance)| f64::from(photons) * chance).sum(),
            parity: chances.iter().zip([1.0, -1.0].iter().cycle()).map(|(chance, sign)| chance * sign).sum(),
            wigner_minimum: state
                .wigner(&around(lowest.1), &around(lowest.0))?
                .fold(f64::MAX, |least, own| own.min(least)),
        })
    }
}
