//! What the data alone say of the fidelity: an estimate where the settings give one, and otherwise bounds.

use super::extremes;
use crate::estimate::Model;
use crate::figures::{Aim, Evidence, Found, Witnessed};
use crate::measurement::{Direct, Misreading, Question};

#[derive(Default)]
pub(crate) struct Fidelity {
    /// Between 0 and 1.
    pub direct: Option<Direct>,
    pub bounds: Option<[f64; 2]>,
    pub notes: Vec<String>,
}

/// Where the fidelity may come from.
pub(crate) struct Means<'a> {
    pub model: Found<&'a Model<'a>>,
    /// As in [`Question`], if a fit shows it.
    pub scatter: (f64, bool),
    pub evidence: Option<&'a Evidence<'a>>,
    pub misreading: &'a Misreading<'a>,
}

/// The estimate within its `range`, with a note if it had to be moved there.
pub(crate) fn confined(direct: Direct, range: [f64; 2], name: &str, notes: &mut Vec<String>) -> Direct {
    let within = direct.within(range);
    if (within.value - direct.value).abs() > 1e-6 {
        notes.push(format!("Noise carried {name} to {:.4}; it is given as {}.", direct.value, within.value));
    }
    within
}

/// Why an estimate has no interval, if it lies over three sigmas outside the `range` of its figure.
pub(crate) fn impossibility(direct: Direct, range: [f64; 2], name: &str) -> Option<String> {
    direct.excludes(direct.within(range).value, 1e-4).then(|| {
        format!(
            "The data put {name} at {:.4}, which no state has and noise cannot explain, so no interval would hold. \
             The state drifted, the readout was overcorrected, or the settings are not what they seem.",
            direct.value
        )
    })
}

impl Means<'_> {
    fn of_weights(&self, aim: &Aim) -> Found {
        let target = aim
            .state
            .as_ref()
            .ok_or("the settings are no parity scan, and the target is too large to sample")?;
        let (ket, model) = (aim.ket().ok_or("the target is not a pure state")?, self.model.clone()?);
        let question = Question { target, ket: &ket, scatter: self.scatter.0, shows_scatter: self.scatter.1 };
        model.run.count_pass();
        let direct = model.data.direct(&model.setup(), &question)?;
        Ok(self.misreading.widened(direct, |replicate| {
            let confusion = self.misreading.confusion(&self.misreading.everywhere(), replicate);
            let anew = model
                .read_with(&confusion)
                .ok()
                .and_then(|model| model.data.direct(&model.setup(), &question).ok());
            anew.unwrap_or(direct).value
        }))
    }

    pub fn fidelity(&self, aim: &Aim) -> Fidelity {
        let mut found = Fidelity::default();
        let direct = self.of_weights(aim).or_else(|reason| {
            let Witnessed { direct, bounds, lack } =
                self.evidence.map(|evidence| evidence.witness(aim)).unwrap_or_default();
            found.bounds = bounds;
            direct.ok_or((reason, lack))
        });
        match direct {
            Ok(direct) => found.estimate(direct),
            Err((reason, lack)) => {
                // From five qubits on the search takes seconds, and seldom improves on a witness.
                let is_needed = |model: &&&Model| {
                    model.has_strings()
                        && (model.qubits() < 5 || found.bounds.is_none_or(|[low, _]| low == 0.0))
                };
                let extremes = self.model.as_ref().ok().filter(is_needed).zip(aim.ket());
                let extremes =
                    extremes.and_then(|(model, ket)| extremes::of_fidelity(model, &ket, self.misreading));
                found.bound(extremes, &reason, lack);
            }
        }
        found
    }
}

impl Fidelity {
    fn estimate(&mut self, direct: Direct) {
        const NAME: &str = "direct estimate of the fidelity";
        self.direct = Some(confined(direct, [0.0, 1.0], &format!("the {NAME}"), &mut self.notes));
        self.notes.extend(
            direct.sampled.then(|| format!("The {NAME} takes the settings to be a uniformly random sample.")),
        );
        self.notes.extend(
            direct
                .interval
                .is_none()
                .then(|| format!("The {NAME} has no interval: the data do not say how noisy they are.")),
        );
    }

    fn bound(&mut self, extremes: Option<[f64; 2]>, reason: &str, lack: Option<String>) {
        self.bounds = match (self.bounds, extremes) {
            (Some(a), Some(b)) if a[0].max(b[0]) <= a[1].min(b[1]) => Some([a[0].max(b[0]), a[1].min(b[1])]),
            // Two that exclude each other show a systematic error, and neither can be preferred.
            (Some(a), Some(b)) => Some([a[0].min(b[0]), a[1].max(b[1])]),
            (a, b) => a.or(b),
        };
        self.notes
            .push(format!("There is no direct estimate of the fidelity, and so no interval: {reason}."));
        if let Some([low, _]) = self.bounds {
            self.notes.push(match lack.filter(|_| low == 0.0) {
                Some(lack) => {
                    format!("The fidelity has no lower bound: {lack}, which is a stabilizer of the target.")
                }
                None if low == 0.0 => "The data set no lower bound on the fidelity.".into(),
                None => {
                    "Quote the bounds of the fidelity. They hold with 95% confidence, whatever the state."
                        .into()
                }
            });
        }
    }

    /// Says so, if the least fidelity that the data allow proves genuine multipartite entanglement.
    pub fn entanglement(&self, aim: &Aim) -> Option<String> {
        let [low, _] =
            self.bounds.or(self.direct.and_then(|direct| direct.interval)).filter(|range| range[0] > 0.25)?;
        let most = aim.biseparable_fidelity().filter(|&most| low > most)?;
        Some(format!(
            "The fidelity is at least {:.4}, and no mixture of states that are a product across some cut exceeds {most:.4}. \
             This proves genuine multipartite entanglement.",
            (low * 1e4).floor() / 1e4
        ))
    }
}
