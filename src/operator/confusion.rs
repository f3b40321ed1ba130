//! A real matrix on a few index bits, such as the readout error of qubits that are misread together.

use std::array::from_fn;

use ndarray::{ArcArray2, Array2, arr2};

use crate::linalg;

/// As readout error it holds `[read][prepared]`: the chance of a reading, given the true bits.
#[derive(Clone, Debug)]
pub(crate) struct Confusion {
    /// At most six. The first is the least significant in the matrix's own index.
    pub bits: Vec<usize>,
    pub matrix: ArcArray2<f64>,
}

impl Confusion {
    pub fn of_bit(bit: usize, matrix: [[f64; 2]; 2]) -> Self {
        Self { bits: vec![bit], matrix: arr2(&matrix).into_shared() }
    }

    /// Another matrix on the same bits.
    pub fn with(&self, matrix: Array2<f64>) -> Self {
        Self { bits: self.bits.clone(), matrix: matrix.into_shared() }
    }

    /// The row of an outcome whose bits are given by `is_one`.
    pub fn index(&self, is_one: impl Fn(usize) -> bool) -> usize {
        self.bits.iter().rev().fold(0, |index, &bit| index << 1 | usize::from(is_one(bit)))
    }

    pub fn transposed(&self) -> Self {
        Self { bits: self.bits.clone(), matrix: self.matrix.clone().reversed_axes() }
    }

    /// Not finite if there is none.
    pub fn inverse(&self) -> Self {
        self.with(linalg::inverse(&self.matrix).unwrap_or_else(|_| self.matrix.mapv(|_| f64::NAN)))
    }

    /// The error of the bits that are `recorded`, if any is, where the others are as often 0 as 1.
    pub fn within(&self, recorded: impl Fn(usize) -> bool) -> Option<Self> {
        if self.bits.iter().all(|&bit| recorded(bit)) {
            return Some(self.clone());
        }
        let kept: Vec<usize> = (0..self.bits.len()).filter(|&at| recorded(self.bits[at])).collect();
        let narrowed = |index: usize| kept.iter().rev().fold(0, |bits, at| bits << 1 | index >> at & 1);
        let mut matrix = Array2::zeros((1 << kept.len(), 1 << kept.len()));
        let share = matrix.nrows() as f64 / self.matrix.nrows() as f64;
        for ((read, prepared), chance) in self.matrix.indexed_iter() {
            matrix[[narrowed(read), narrowed(prepared)]] += share * chance;
        }
        let bits: Vec<usize> = kept.iter().map(|&at| self.bits[at]).collect();
        (!bits.is_empty()).then(|| Self { bits, matrix: matrix.into_shared() })
    }

    /// Applies it to `data`, whose length is a power of two above every bit.
    pub(super) fn apply(&self, data: &mut [f64]) {
        match self.bits.len() {
            1 => self.apply_sized::<2>(data),
            2 => self.apply_sized::<4>(data),
            3 => self.apply_sized::<8>(data),
            4 => self.apply_sized::<16>(data),
            5 => self.apply_sized::<32>(data),
            _ => self.apply_sized::<64>(data),
        }
    }

    fn apply_sized<const SIZE: usize>(&self, data: &mut [f64]) {
        assert_eq!(self.matrix.nrows(), SIZE);
        let offsets: [usize; SIZE] =
            from_fn(|index| (0..).zip(&self.bits).map(|(at, bit)| (index >> at & 1) << bit).sum());
        let columns: [[f64; SIZE]; SIZE] = from_fn(|column| from_fn(|row| self.matrix[[row, column]]));
        let (mask, mut base) = (offsets[SIZE - 1], 0);
        while base < data.len() {
            let mut new = [0.0; SIZE];
            for (offset, column) in offsets.iter().zip(&columns) {
                let old = data[base | offset];
                new.iter_mut().zip(column).for_each(|(new, entry)| *new += entry * old);
            }
            offsets.iter().zip(new).for_each(|(offset, new)| data[base | offset] = new);
            base = ((base | mask) + 1) & !mask;
        }
    }
}
