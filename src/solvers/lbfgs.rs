//! Limited-memory BFGS on top of the Gauss-Newton preconditioner.

use std::collections::VecDeque;

use ndarray::{Array2, ArrayRef2};

use super::metric::Metric;
use crate::linalg::{Scalar, add_scaled, inner, scale};

struct Pair<T> {
    step: Array2<T>,
    change: Array2<T>,
    /// `⟨step, change⟩`, which is positive.
    curvature: f64,
}

/// The latest steps, and the changes of the gradient along them.
pub(super) struct Memory<T> {
    capacity: usize,
    pairs: VecDeque<Pair<T>>,
    /// Lengthens the steps while the loss curves downward, as it does near a saddle.
    boost: f64,
}

impl<T: Scalar> Memory<T> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, pairs: VecDeque::new(), boost: 1.0 }
    }

    pub fn remember(&mut self, step: Array2<T>, change: Array2<T>) {
        if self.capacity == 0 {
            return;
        }
        let curvature = inner(&step, &change);
        if curvature <= 0.0 {
            self.boost = (2.0 * self.boost).min(1024.0);
            return;
        }
        self.boost = 1.0;
        if self.pairs.len() == self.capacity {
            self.pairs.pop_back();
        }
        self.pairs.push_front(Pair { step, change, curvature });
    }

    /// Says whether there was anything to forget.
    pub fn forget(&mut self) -> bool {
        let had_any = !self.pairs.is_empty();
        *self = Self::new(self.capacity);
        had_any
    }

    /// `−H·gradient`, by the two-loop recursion.
    pub fn direction(&self, gradient: &ArrayRef2<T>, metric: &Metric<T>) -> Array2<T> {
        let mut rest = gradient.to_owned();
        let mut shares = Vec::with_capacity(self.pairs.len());
        for pair in &self.pairs {
            let share = inner(&pair.step, &rest) / pair.curvature;
            add_scaled(&mut rest, -share, &pair.change);
            shares.push(share);
        }
        let mut direction = metric.apply(&rest);
        if let Some(latest) = self.pairs.front() {
            scale(&mut direction, latest.curvature / inner(&latest.change, &metric.apply(&latest.change)));
        }
        for (pair, share) in self.pairs.iter().zip(shares).rev() {
            let correction = share - inner(&pair.change, &direction) / pair.curvature;
            add_scaled(&mut direction, correction, &pair.step);
        }
        scale(&mut direction, -self.boost);
        direction
    }
}
