//! The choice of a mode's levels: raise the cut while Akaike's criterion improves.

use ndarray::Array2;

use super::{Fit, Model, Precision, Run, choose_loss};
use crate::error::Result;
use crate::measurement::{Data, General};
use crate::mode::MAX_LEVELS;
use crate::operator::Apparatus;

const STAGE: &str = "choosing the levels";

/// A fit at some cut.
pub(crate) struct Cut {
    pub fit: Fit,
    pub criterion: f64,
}

fn model_of<'a>(run: &'a Run, data: &'a Data) -> Result<Model<'a>> {
    Model::new(run, data, Apparatus::ideal(1), choose_loss(data, run.options.loss, run.peers)?.0)
}

fn cut_at(run: &Run, data: &General, levels: usize, earlier: Option<&Cut>) -> Result<Cut> {
    let data = Data::General(data.under(data.scheme.at_levels(levels)));
    let model = model_of(run, &data)?;
    let first = match earlier.map(|cut| &cut.fit.factor) {
        Some(own) => {
            let padded =
                Array2::from_shape_fn((levels, own.ncols()), |at| own.get(at).copied().unwrap_or_default());
            model.refine(model.nudged(&padded, own.ncols()), Precision::STATISTICAL, STAGE)?
        }
        None => model.refine_from_afar(model.spectral_start(1)?.0, Precision::STATISTICAL, STAGE)?,
    };
    let fit = model.choose_rank(first, &mut Vec::new())?;
    // Data without noise are met ever more closely, far beyond what matters.
    let floor = if model.knows_noise() { 0.0 } else { 1e-11 * model.census.independent };
    Ok(Cut { criterion: model.criterion(fit.value.max(floor), fit.rank()), fit })
}

/// The fit at the `first` cut, and a higher one if any is better. The search goes on at least to the `reach`.
pub(crate) fn choose_levels(
    run: &Run,
    data: &General,
    [first, reach]: [usize; 2],
) -> Result<(Cut, Option<Cut>)> {
    let (lowest, mut best, mut levels, mut misses) = (cut_at(run, data, first, None)?, None::<Cut>, first, 0);
    while levels < MAX_LEVELS && (misses < 2 || levels < reach) && !run.interrupted() {
        // Cats and squeezed states use every other level.
        levels = (levels + (levels / 8).max(2)).min(MAX_LEVELS);
        let leader = best.as_ref().unwrap_or(&lowest);
        let next = cut_at(run, data, levels, Some(leader))?;
        (best, misses) = if next.criterion < leader.criterion { (Some(next), 0) } else { (best, misses + 1) };
    }
    Ok((lowest, best))
}

/// The likeliest state of any rank at this cut.
pub(crate) fn at_full_rank(run: &Run, data: &General, levels: usize) -> Result<Fit> {
    let data = Data::General(data.under(data.scheme.at_levels(levels)));
    model_of(run, &data)?.full_fit(Precision::STATISTICAL, "checking the rank")
}
