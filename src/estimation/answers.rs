//! What is found, under the names that `--json` gives it, and the notes that go with it.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::assess::{Input, Warning, WarningCode, confined, impossibility};
use crate::figures::Found;
use crate::measurement::Direct;

/// Figures from the data alone. Where the data do not give one, it is `None` and a note says why.
///
/// It serializes to the object that `estimate --json` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Estimates {
    /// In the order asked.
    pub purities: Vec<Purity>,
    /// By the string as it was given.
    pub expectations: BTreeMap<String, Figure>,
    /// The mean of the observable.
    pub observable: Option<Figure>,
    /// The fidelity with the target.
    pub fidelity: Option<Figure>,
    /// The range of the fidelity over every state that the data allow, where the settings were chosen.
    pub fidelity_bounds: Option<[f64; 2]>,
    /// `tr(ρσ)` with the second experiment.
    pub overlap: Option<Figure>,
    /// What was read.
    pub input: Input,
    /// Reasons to doubt the result.
    pub warnings: Vec<Warning>,
    /// What was assumed, and why a figure is missing. Sentences for a person.
    pub notes: Vec<String>,
}

/// An estimate.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Figure {
    /// The value.
    pub value: Option<f64>,
    /// Its 95% interval, where the data tell their noise.
    pub interval: Option<[f64; 2]>,
}

/// The purity of a subsystem.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Purity {
    /// Its qubits, by ascending number.
    pub qubits: Vec<usize>,
    /// `tr ρ²`.
    pub value: Option<f64>,
    /// Its 95% interval, where the data tell their noise.
    pub interval: Option<[f64; 2]>,
    /// The Rényi-2 entropy `−log₂ tr ρ²`, in bits.
    pub renyi2: Option<f64>,
    /// Its 95% interval.
    pub renyi2_interval: Option<[f64; 2]>,
}

impl From<Direct> for Figure {
    fn from(Direct { value, interval, .. }: Direct) -> Self {
        Self { value: Some(value), interval }
    }
}

/// The notes about many figures, of which only the first few of a kind are spelled out.
#[derive(Default)]
pub(super) struct Remarks {
    pub notes: Vec<String>,
    warnings: Vec<Warning>,
    counts: BTreeMap<(&'static str, &'static str), usize>,
    is_sampled: bool,
    lacks_noise: bool,
}

impl Remarks {
    const SPELLED: usize = 12;

    fn add(&mut self, kind: (&'static str, &'static str), note: String) {
        let count = self.counts.entry(kind).or_default();
        *count += 1;
        self.notes.extend((*count <= Self::SPELLED).then_some(note));
    }

    pub fn figure(
        &mut self,
        kind: &'static str,
        name: &str,
        found: Found,
        range: [f64; 2],
    ) -> Option<Figure> {
        let direct = found
            .map_err(|reason| {
                self.add((kind, "no estimate"), format!("There is no estimate of {name}: {reason}."))
            })
            .ok()?;
        (self.is_sampled, self.lacks_noise) =
            (self.is_sampled || direct.sampled, self.lacks_noise || direct.interval.is_none());
        if let Some(message) = impossibility(direct, range, name) {
            self.warnings.extend(
                (self.warnings.len() < Self::SPELLED)
                    .then_some(Warning { code: WarningCode::PoorFit, message }),
            );
            return Some(Figure { value: Some(direct.within(range).value), interval: None });
        }
        let mut moved = Vec::new();
        let direct = confined(direct, range, name, &mut moved);
        moved.into_iter().for_each(|note| self.add((kind, "a value that was moved into range"), note));
        if direct.interval.is_some_and(|[low, high]| high - low > 0.7 * (range[1] - range[0])) {
            self.add((kind, "a wide interval"), format!("The data are too few to say much of {name}."));
        }
        Some(direct.into())
    }

    pub fn finish(mut self) -> (Vec<String>, Vec<Warning>) {
        for (&(kind, what), count) in self.counts.iter().filter(|(_, count)| **count > Self::SPELLED) {
            self.notes.push(format!("A further {} of the kind {kind} have {what}.", count - Self::SPELLED));
        }
        self.notes.extend(self.is_sampled.then(|| {
            "The settings are not complete, and were taken to be a uniformly random sample.".into()
        }));
        self.notes.extend(self.lacks_noise.then(|| {
            "There are no intervals, and noise raises a purity: the data do not say how noisy they are. --shots gives the shots behind them.".into()
        }));
        (self.notes, self.warnings)
    }
}
