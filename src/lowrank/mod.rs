//! Solvers for `min φ(A(UVᴴ))` and `min φ(A(UUᴴ))` over thin factors, real or complex.
//!
//! A problem is an [`Operator`] `A` and a [`Loss`] `φ`. Every solver obeys one [`Stopping`] rule,
//! reports to one [`Observer`] and says why it stopped.

mod control;
mod frank_wolfe;
mod lbfgs;
mod line_search;
mod loss;
mod metric;
mod problem;
mod symmetric;

pub use crate::linalg::Scalar;
pub use control::{Iteration, Observer, Report, Stop, Stopping};
pub use frank_wolfe::FrankWolfe;
pub use loss::{Huber, L1, Squared};
pub use problem::{Loss, Objective, Operator, Problem};
pub use symmetric::{SymmetricGaussNewton, Trace};
