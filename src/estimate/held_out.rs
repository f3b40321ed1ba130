//! White noise, estimated on shots that the factor has not seen.
//!
//! With few shots an outcome, a fit explains the noise with its own freedom and reports too little.
//! So each half of the shots is fitted alone, and the other half gives the noise `v` that predicts
//! it best. That `v` also answers to the half fit's own error `ε`, and how strongly depends on the
//! state. So more error is added by hand, and `v(ε)`, `v(2ε)` and `v(3ε)` are extrapolated to `v(0)`.

use ndarray::Array2;

use super::{Estimate, Fit, Model, Precision};
use crate::error::Result;
use crate::linalg::{self, C64};
use crate::operator::white_noise_of;
use crate::random::stream;
use crate::solvers::{Objective, Stop, Trace};

const STAGE: &str = "estimating the white noise";

impl Model<'_> {
    /// The fit with its white noise corrected, where it would otherwise be absorbed.
    pub fn with_held_out_noise(&self, fit: Fit) -> Result<Estimate> {
        let halves = self.absorbs_noise(&fit).then(|| self.data.halves(&self.setup(), self.run.options.seed));
        let Some([first, second]) = halves.flatten() else { return Ok(Estimate::new(fit)) };
        let (first, second) = (self.of(&first)?, self.of(&second)?);
        let direction = |half: &Model| -> Result<Array2<C64>> {
            // With some white noise to spare, the factor need not bend toward each stray shot.
            let spare = (2.0 * half.statistical_infidelity(&fit)).min(0.5);
            let bound = Trace::AtMost(linalg::norm_squared(&fit.factor) * (1.0 - spare));
            let mut factor =
                half.refine_within(fit.factor.clone(), bound, Precision::STATISTICAL, STAGE)?.factor;
            Trace::Exactly(1.0).project(&mut factor);
            Ok(factor)
        };
        let (a, b) = (direction(&first)?, direction(&second)?);
        let product = |a: &Array2<C64>, b: &Array2<C64>| linalg::norm_squared(&linalg::adjoint_dot(a, b));
        let overlap = product(&a, &b) / (product(&a, &a) * product(&b, &b)).sqrt();
        if overlap < 0.2 || self.run.interrupted() {
            let note = "The white noise could not be checked on held-out shots, so it may be too low.";
            return Ok(Estimate { notes: vec![note.into()], ..Estimate::new(fit) });
        }
        // The two fits err independently, so their overlap is (1 − ε)².
        let spoiled = |u: &Array2<C64>, index, sign: f64| {
            let rng = &mut stream(self.run.options.seed, "spoil", index);
            let mut spoiled = linalg::gaussian::<C64>(u.nrows(), u.ncols(), rng) * sign;
            Trace::Exactly((1.0 - overlap.sqrt()).max(0.0)).project(&mut spoiled);
            linalg::add_scaled(&mut spoiled, overlap.powf(0.25), u);
            Trace::Exactly(1.0).project(&mut spoiled);
            spoiled
        };
        let signal = |[a, b]: &[Array2<C64>; 2]| 1.0 - 0.5 * (second.best_noise(a) + first.best_noise(b));
        // Opposite errors cancel what chance gives either alone.
        let mut pairs = [[a.clone(), b.clone()], [a, b]];
        // A parabola through the logarithms of the three signals.
        let mut kept = signal(&pairs[0]).powi(3);
        for (step, weight) in [-3, 1].into_iter().enumerate() {
            for (pair, sign) in pairs.iter_mut().zip([1.0, -1.0]) {
                *pair = [0, 1].map(|half| spoiled(&pair[half], 2 * step + half, sign));
            }
            kept *= (0.5 * (signal(&pairs[0]) + signal(&pairs[1]))).powi(weight);
        }
        let kept = kept.clamp(1e-6, 1.0);
        if fit.terms.is_some() && 1.0 - kept <= white_noise_of(&fit.factor) + 1e-3 {
            return Ok(Estimate::new(fit));
        }
        let settled =
            self.refine_within(fit.factor.clone(), Trace::Exactly(kept), Precision::STATISTICAL, STAGE)?;
        let note = format!(
            "With so few shots the fit absorbs white noise, so it was estimated on held-out shots: {:.4}, where the fit alone gave {:.4}.",
            1.0 - kept,
            white_noise_of(&fit.factor)
        );
        Ok(Estimate {
            optimum: Some(fit.factor.clone()),
            notes: vec![note],
            ..Estimate::new(settled.after(&fit))
        })
    }

    /// Whether the fit's `k` parameters bias the noise by more than its own error: `k/N` against `1/√N`.
    fn absorbs_noise(&self, fit: &Fit) -> bool {
        self.knows_noise()
            && self.run.options.white_noise
            && fit.stop == Stop::Stationary
            && 16 * fit.rank() < self.n()
            && self.parameters(fit.rank()) > 0.5 * self.curvature().sqrt()
            && linalg::norm_squared(&fit.factor) > 0.0
    }

    /// The `v` of least loss for `(1 − v)·UUᴴ + v·I/n`.
    fn best_noise(&self, u: &Array2<C64>) -> f64 {
        self.data.best_mixture(&self.setup(), self.predict_roughly(u), &|| {
            self.predict(&Array2::zeros((self.n(), 1)))
        })
    }
}
