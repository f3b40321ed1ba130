//! The subsampled Fourier transform.

use std::fmt;
use std::sync::Arc;

use ndarray::{Array2, ArrayRef2};
use rustfft::{Fft, FftPlanner};

use super::entry_count;
use crate::error::{Error, Result};
use crate::limits::check_memory;
use crate::linalg::{C64, Scalar};
use crate::solvers::Operator;

/// Measures chosen frequencies of the unitary Fourier transform of the matrix, read row by row.
///
/// With `N` entries `x`, frequency `k` is `Σ x[j]·exp(−2πi·jk/N)/√N`. It is complex also for a real
/// matrix, whose frequencies `k` and `N − k` say the same.
#[derive(Clone)]
pub struct Fourier {
    shape: (usize, usize),
    frequencies: Vec<usize>,
    transform: Arc<dyn Fft<f64>>,
}

impl Fourier {
    /// The operator for matrices of this `shape`.
    ///
    /// # Errors
    /// If there is no frequency, or one is not below the number of entries.
    pub fn new(shape: (usize, usize), frequencies: Vec<usize>) -> Result<Self> {
        let count = entry_count(shape)?;
        match frequencies.iter().max() {
            None => return Err(Error::input("there are no frequencies")),
            Some(highest) if *highest >= count => {
                return Err(Error::input(format!("frequency {highest} is not below the {count} entries")));
            }
            Some(_) => check_memory("the Fourier transform", 64.0 * count as f64)?,
        }
        Ok(Self { shape, frequencies, transform: FftPlanner::new().plan_fft_forward(count) })
    }

    fn normalization(&self) -> f64 {
        (self.transform.len() as f64).sqrt().recip()
    }

    /// The inverse transform is the forward one between two conjugations.
    fn back<T: Scalar>(&self, y: &[C64]) -> Array2<T> {
        let (mut buffer, normalization) = (vec![C64::ZERO; self.transform.len()], self.normalization());
        self.frequencies.iter().zip(y).for_each(|(&k, y)| buffer[k] += y.conj() * normalization);
        self.transform.process(&mut buffer);
        // A real `T` takes the real part, which comes first.
        let narrow = |z: &C64| bytemuck::cast_slice::<C64, T>(&[z.conj()])[0];
        Array2::from_shape_vec(self.shape, buffer.iter().map(narrow).collect()).expect("one value an entry")
    }
}

impl<T: Scalar> Operator<T> for Fourier {
    type Value = C64;

    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn measurements(&self) -> usize {
        self.frequencies.len()
    }

    fn gain(&self) -> f64 {
        self.frequencies.len() as f64 / self.transform.len() as f64
    }

    fn apply_dense(&self, x: &ArrayRef2<T>) -> Vec<C64> {
        let mut buffer: Vec<C64> = x.iter().map(|entry| C64::new(entry.re(), entry.im())).collect();
        self.transform.process(&mut buffer);
        let normalization = self.normalization();
        self.frequencies.iter().map(|&k| buffer[k] * normalization).collect()
    }

    through_whole_matrices!();
}

impl fmt::Debug for Fourier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fourier").field("shape", &self.shape).finish_non_exhaustive()
    }
}
