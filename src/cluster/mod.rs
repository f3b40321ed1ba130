//! Processes that each hold a share of the data and take the same steps.
//!
//! Whatever depends on the data goes through [`Peers`] before it decides anything, so all processes
//! take the same branches and meet in the same sums.

#[cfg(feature = "mpi")]
pub(crate) mod mpi;
mod share;
#[cfg(all(test, feature = "mpi"))]
mod tests;

use std::fmt;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::pauli::Pauli;

pub(crate) use share::Share;

/// The one operation that joins the processes.
pub(crate) trait Link: Send + Sync {
    /// This process's number, and how many there are.
    fn place(&self) -> (usize, usize);

    /// Replaces `values` by their sums over the processes, the same on each.
    fn all_reduce(&self, values: &mut [f64]);
}

/// The processes of one reconstruction. By default this one is alone, and nothing is exchanged.
#[derive(Clone, Default)]
pub(crate) struct Peers(pub Option<Arc<dyn Link>>);

impl Peers {
    pub fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    /// This process's number, and how many there are.
    pub fn place(&self) -> (usize, usize) {
        self.0.as_ref().map_or((0, 1), |link| link.place())
    }

    pub fn all_reduce(&self, values: &mut [f64]) {
        self.0.iter().for_each(|link| link.all_reduce(values));
    }

    pub fn sums<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        self.all_reduce(&mut values);
        values
    }

    pub fn sum(&self, value: f64) -> f64 {
        self.sums([value])[0]
    }

    pub fn any(&self, holds: bool) -> bool {
        self.sum(holds.into()) > 0.0
    }

    pub fn all(&self, holds: bool) -> bool {
        !self.any(!holds)
    }

    /// An error wherever one process has one.
    pub fn agreed<T>(&self, result: Result<T>) -> Result<T> {
        match self.all(result.is_ok()) {
            true => result,
            false => result.and(Err(Error::system("another process failed"))),
        }
    }

    /// How many items the processes before this one have, and all of them, if it has `count`.
    pub fn before_and_total(&self, count: usize) -> (usize, usize) {
        let (index, processes) = self.place();
        let mut counts = vec![0.0; processes];
        counts[index] = count as f64;
        self.all_reduce(&mut counts);
        (counts[..index].iter().sum::<f64>() as usize, counts.iter().sum::<f64>() as usize)
    }

    /// The items of all processes, in their order.
    pub fn gather<T: bytemuck::Pod>(&self, items: Vec<T>) -> Vec<T> {
        if self.is_alone() {
            return items;
        }
        // Adding zeros leaves a whole number as it is, so 32-bit words travel unharmed.
        let words: &[u32] = bytemuck::cast_slice(&items);
        let (before, total) = self.before_and_total(words.len());
        let mut all = vec![0.0; total];
        all[before..].iter_mut().zip(words).for_each(|(slot, &word)| *slot = word.into());
        self.all_reduce(&mut all);
        let mut gathered = vec![T::zeroed(); 4 * total / size_of::<T>()];
        let slots: &mut [u32] = bytemuck::cast_slice_mut(&mut gathered);
        slots.iter_mut().zip(all).for_each(|(slot, word)| *slot = word as u32);
        gathered
    }

    pub fn gather_strings(&self, strings: impl IntoIterator<Item = Pauli>) -> Vec<Pauli> {
        let masks = strings.into_iter().map(|Pauli { x, z }| [x, z]).collect();
        self.gather(masks).into_iter().map(|[x, z]| Pauli { x, z }).collect()
    }

    pub fn gather_texts(&self, texts: &[String]) -> Vec<String> {
        let lengths = self.gather(texts.iter().map(|text| text.chars().count() as u32).collect());
        let letters = self.gather(texts.iter().flat_map(|text| text.chars().map(u32::from)).collect());
        let mut letters = letters.into_iter().filter_map(char::from_u32);
        lengths.into_iter().map(|length| letters.by_ref().take(length as usize).collect()).collect()
    }
}

impl fmt::Debug for Peers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place().fmt(f)
    }
}
