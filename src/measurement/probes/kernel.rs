//! The kernels and losses of all inputs, one after another.

use std::sync::Arc;

use ndarray::{Array2, ArrayRef2};
use rayon::prelude::*;

use super::{Probes, outputs};
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::measurement::kind::{Parts, relative_misfit};
use crate::operator::{Apparatus, Kernel, Pass, Sweep};
use crate::solvers::Loss;

/// Fewer inputs than this are not worth another thread.
const TOGETHER: usize = 8;

struct Kernels<'a> {
    kets: Array2<C64>,
    each: Vec<Box<dyn Kernel + 'a>>,
    /// The first row of each input, and the end.
    starts: Arc<[usize]>,
}

struct Losses<'a> {
    each: Vec<Box<dyn Loss<f64> + 'a>>,
    starts: Arc<[usize]>,
    shots: f64,
}

pub(super) fn parts<'a>(probes: &'a Probes, apparatus: Apparatus<'a>, likelihood: bool) -> Result<Parts<'a>> {
    let all = probes.inputs.iter().map(|input| input.1.parts(apparatus, likelihood));
    let (kernels, losses): (Vec<_>, Vec<_>) = all.collect::<Result<_>>()?;
    let ends = kernels.iter().scan(0, |end, kernel| {
        *end += kernel.rows();
        Some(*end)
    });
    let starts: Arc<[usize]> = std::iter::once(0).chain(ends).collect();
    let shots = probes.counts().flat_map(|(_, counts)| &counts.shots).sum();
    let losses = Losses { each: losses, starts: starts.clone(), shots };
    Ok((Box::new(Kernels { kets: probes.kets(), each: kernels, starts }), Box::new(losses)))
}

impl Loss<f64> for Losses<'_> {
    fn measurements(&self) -> usize {
        self.starts[self.each.len()]
    }

    fn evaluate(&self, mut first: usize, mut values: &mut [f64]) -> f64 {
        let (mut input, mut sum) = (self.starts.partition_point(|&start| start <= first) - 1, 0.0);
        while !values.is_empty() {
            let (own, rest) = values.split_at_mut(values.len().min(self.starts[input + 1] - first));
            sum += self.each[input].evaluate(first - self.starts[input], own);
            (first, values, input) = (first + own.len(), rest, input + 1);
        }
        sum
    }

    /// The Fisher information of N shots is about N in every direction.
    fn curvature(&self) -> f64 {
        self.shots
    }

    fn relative_residual(&self, value: f64) -> Option<f64> {
        Some(relative_misfit(value, self.shots))
    }
}

/// A loss as one input sees it, from its first row on.
struct Onward<'a>(&'a dyn Loss<f64>, usize);

impl Loss<f64> for Onward<'_> {
    fn measurements(&self) -> usize {
        self.0.measurements() - self.1
    }

    fn evaluate(&self, first: usize, values: &mut [f64]) -> f64 {
        self.0.evaluate(self.1 + first, values)
    }

    fn curvature(&self) -> f64 {
        self.0.curvature()
    }
}

impl Kernel for Kernels<'_> {
    fn rows(&self) -> usize {
        self.starts[self.each.len()]
    }

    /// The loss has the whole curvature.
    fn gain(&self) -> f64 {
        1.0
    }

    fn cost(&self, rank: usize) -> f64 {
        self.each.iter().map(|kernel| kernel.cost(rank) + 4e3).sum::<f64>()
            + (self.kets.len() * self.kets.ncols() * rank) as f64
    }

    fn sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        let of_input = |(at, output): (usize, Array2<C64>)| {
            let (kernel, first) = (&self.each[at], self.starts[at]);
            match sweep {
                Sweep::Forward => kernel.sweep(&output, white, sweep),
                Sweep::Adjoint(y) => {
                    kernel.sweep(&output, white, Sweep::Adjoint(&y[first..self.starts[at + 1]]))
                }
                Sweep::Fused(loss) => kernel.sweep(&output, white, Sweep::Fused(&Onward(loss, first))),
            }
        };
        let passes: Vec<Pass> =
            outputs(&self.kets, u).into_par_iter().enumerate().with_min_len(TOGETHER).map(of_input).collect();
        let (mut all, mut gradients) = (Pass::default(), Vec::new());
        for pass in passes {
            (all.loss, all.white_slope) = (all.loss + pass.loss, all.white_slope + pass.white_slope);
            all.values.extend(pass.values);
            gradients.extend(pass.gradient.iter());
        }
        if sweep.has_gradient() {
            let shape = (self.each.len(), self.kets.ncols() * u.ncols());
            let gradients = Array2::from_shape_vec(shape, gradients).expect("a row for each input");
            all.gradient = linalg::adjoint_dot(&self.kets, &gradients)
                .to_shape(u.dim())
                .expect("whole rows")
                .into_owned();
        }
        all
    }
}
