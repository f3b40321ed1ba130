//! The choice of rank: grow it while Akaike's criterion improves, or until exact data are met.

use ndarray::{Array2, s};

use super::model::Terms;
use super::refine::Bar;
use super::{Fit, Model, Precision, Subject};
use crate::error::Result;
use crate::limits;
use crate::linalg::{self, C64};
use crate::solvers::{Objective, Stop};

const STAGE: &str = "choosing the rank";

/// The cycles of one pass up to which the search for an exact fit goes on after the criterion has stopped.
const EXACT_SEARCH_COST: f64 = 2e8;

impl Model<'_> {
    /// Half of Akaike's criterion. Where the noise is unknown, the residual stands in for it.
    pub fn criterion(&self, value: f64, rank: usize) -> f64 {
        let misfit =
            if self.knows_noise() { value } else { 0.5 * self.census.independent * value.max(1e-300).ln() };
        // A column fitted to noise alone gains almost its parameters, with a Tracy-Widom spread of
        // relative size n^(−2/3). Without this margin, one fit in ten would keep such a column.
        let margin = (2.5 * (self.used_rows() as f64).powf(-2.0 / 3.0)).min(0.2);
        // A mode has no white noise to fall back on, and its data see only some of a column's parameters.
        let price = if self.run.subject == Subject::Mode { 0.5 } else { 1.0 + margin };
        misfit + price * self.parameters(rank)
    }

    /// Whether `candidate` is the better model: exact at a lower rank, or lower in the criterion.
    fn prefers(&self, candidate: &Fit, current: &Fit) -> bool {
        match (candidate.stop == Stop::Residual, current.stop == Stop::Residual) {
            (true, true) if !self.knows_noise() => candidate.rank() < current.rank(),
            (exact, was_exact) if exact != was_exact && !self.knows_noise() => exact,
            _ => {
                self.criterion(candidate.value, candidate.rank())
                    < self.criterion(current.value, current.rank())
            }
        }
    }

    /// Rank `n − 1` with white noise is every state already.
    fn highest_rank(&self) -> usize {
        self.used_rows().min(self.n() - usize::from(self.run.options.white_noise))
    }

    /// The bytes that a fit of this rank takes beside the data.
    pub fn memory(&self, rank: usize) -> f64 {
        let copies = 32.0 + 4.0 * rayon::current_num_threads() as f64;
        16.0 * copies * self.n() as f64 * rank as f64 + 16.0 * self.loss.measurements() as f64
    }

    /// A fit from `start`, to be compared with one of another rank.
    fn challenge(&self, current: &Fit, start: Array2<C64>) -> Result<Fit> {
        let price = self.criterion(1.0, start.ncols()) - self.criterion(1.0, current.rank());
        self.try_for(Bar { value: current.value - price, slack: 0.01 * price.abs() }, start, STAGE)
    }

    /// The factor with `count` more columns, unless none can help.
    fn wider_start(&self, fit: &Fit, count: usize) -> Result<Option<Array2<C64>>> {
        let count = count.min(self.highest_rank().saturating_sub(fit.rank()));
        if count == 0 || matches!(fit.stop, Stop::Residual | Stop::Interrupted) {
            return Ok(None);
        }
        self.widened(&fit.factor, count, 1e-9 * fit.value)
    }

    /// The fit from there.
    fn grown(&self, fit: &Fit, count: usize) -> Result<Option<Fit>> {
        let Some(start) = self.wider_start(fit, count)? else { return Ok(None) };
        Ok(Some(self.refine(start, Precision::STATISTICAL, STAGE)?.after(fit)))
    }

    /// A fit of far higher rank than the data would choose, to see whether any state explains them.
    pub fn much_wider(&self, fit: &Fit) -> Result<Option<Fit>> {
        let rank = if self.n() <= 32 { self.n() } else { (4 * fit.rank()).min(self.n()) };
        let fits_in_memory = self.run.peers.all(limits::check_memory("the fit", self.memory(rank)).is_ok());
        if fit.rank() == self.n() || !fits_in_memory || rank > 4 && self.cost(rank) > 10.0 * EXACT_SEARCH_COST
        {
            return Ok(None);
        }
        if rank == self.n() {
            return self.under(None)?.full_fit(Precision::STATISTICAL, STAGE).map(Some);
        }
        let terms = fit.terms.clone().map(|terms| Terms { support: None, ..terms });
        self.under(terms.as_ref())?.grown(fit, rank - fit.rank())
    }

    /// From a fit of low rank to the rank that the data support. `notes` learns of any limit met.
    pub fn choose_rank(&self, best: Fit, notes: &mut Vec<String>) -> Result<Fit> {
        Ok(self.choose_rank_unless(best, notes, |_, _| Ok(false))?.0)
    }

    /// The same, but before each step `rather` is told the fit and what the criterion is about to gain.
    /// If it prefers another way, the search ends after that step, and says so.
    pub fn choose_rank_unless(
        &self,
        best: Fit,
        notes: &mut Vec<String>,
        rather: impl FnMut(&Fit, f64) -> Result<bool>,
    ) -> Result<(Fit, bool)> {
        match self.raise_rank_unless(best, notes, rather)? {
            (best, false) => Ok((self.pruned(best)?, false)),
            abandoned => Ok(abandoned),
        }
    }

    /// Its first half, which only adds columns. The fit may be cut short.
    pub(super) fn raise_rank_unless(
        &self,
        mut best: Fit,
        notes: &mut Vec<String>,
        mut rather: impl FnMut(&Fit, f64) -> Result<bool>,
    ) -> Result<(Fit, bool)> {
        let mut strides = true;
        loop {
            let count = if strides { (best.rank() / 4).max(1) } else { 1 };
            if self.run.peers.any(limits::check_memory("the fit", self.memory(best.rank() + count)).is_err())
            {
                notes.push(format!(
                    "The rank stopped at {}, because a higher one would not fit in memory.",
                    best.rank()
                ));
                break;
            }
            let wider = self.wider_start(&best, count)?.map(|start| self.challenge(&best, start));
            match wider.transpose()?.map(|wider| wider.after(&best)) {
                Some(wider) if self.prefers(&wider, &best) => {
                    let gain =
                        self.criterion(best.value, best.rank()) - self.criterion(wider.value, wider.rank());
                    if rather(&best, gain)? {
                        return Ok((wider, true));
                    }
                    best = wider;
                }
                Some(_) if count > 1 => strides = false,
                _ => break,
            }
        }
        if !self.knows_noise() {
            best = self.exact_fit(&best)?.unwrap_or(best);
        }
        Ok((best, false))
    }

    /// Exact data with many small eigenvalues gain too little from each column to pass the
    /// criterion. Doubling the rank finds out whether they can be met.
    fn exact_fit(&self, best: &Fit) -> Result<Option<Fit>> {
        let data = self.census.independent;
        let complete = data >= self.parameters(self.n());
        let mut fit = best.clone();
        // With as many parameters as data, noise would be met exactly too.
        while (complete || self.parameters(2 * fit.rank()) < 0.9 * data)
            && self.cost(2 * fit.rank()) < EXACT_SEARCH_COST
        {
            match self.grown(&fit, fit.rank())? {
                Some(wider) if wider.stop == Stop::Residual => return Ok(Some(wider)),
                Some(wider) if wider.value < 0.9 * fit.value => fit = wider,
                _ => break,
            }
        }
        Ok(None)
    }

    /// Drops columns that only served to leave a local minimum, or came with a long stride.
    pub(super) fn pruned(&self, best: Fit) -> Result<Fit> {
        let mut best = self.concluded(best, STAGE)?;
        while best.rank() > 1 && !self.run.interrupted() {
            let factor = linalg::orthogonal_factor(&best.factor)?;
            let weights = linalg::column_norms_squared(&factor);
            // Removing a weight λ costs about ½·L·λ², less what the other columns make up for.
            let loss_of = |weight: f64| 0.05 * self.curvature() * weight * weight;
            let slack = match (best.stop, self.knows_noise()) {
                (Stop::Residual, false) => loss_of(1e-4),
                (_, false) => 4.0 * self.n() as f64 * best.value / self.census.independent,
                (_, true) => 2.0 * self.used_rows() as f64,
            };
            let needed = weights.iter().filter(|&&weight| loss_of(weight) > slack).count().max(1);
            let mut ranks = vec![needed, best.rank() - 1];
            ranks.retain(|rank| (needed..best.rank()).contains(rank));
            ranks.dedup();
            let mut narrower = None;
            for rank in ranks {
                let fit = self.challenge(&best, factor.slice(s![.., ..rank]).to_owned())?;
                if self.prefers(&fit, &best) {
                    narrower = Some(fit.after(&best));
                    break;
                }
            }
            let Some(narrower) = narrower else { break };
            best = self.concluded(narrower, STAGE)?;
        }
        Ok(best)
    }

    /// White noise alone, which has this loss.
    pub fn white_fit(&self, value: f64, rank: usize) -> Fit {
        let exact = self
            .relative_residual(value)
            .is_some_and(|residual| residual <= self.stopping(1, Precision::EXACT).residual);
        Fit::direct(
            Array2::zeros((self.n(), rank)),
            value,
            if exact { Stop::Residual } else { Stop::Stationary },
        )
    }
}
