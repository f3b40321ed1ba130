//! The purity of some qubits, or the overlap of two experiments, by the estimator that suits their counts.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::pairs::{Paired, Rows, Score};
use super::shots::Shots;
use super::{Found, floor, inversion, shadows, spread};
use crate::basis::Basis;
use crate::limits::MAX_QUBITS;
use crate::measurement::sampling::{FEWEST, looks_isotropic, looks_uniform};
use crate::measurement::{Counts, Direct, Groups, Replicate};
use crate::pauli::Pauli;

/// The cycles that one estimate may take.
const BUDGET: f64 = 1e11;

/// The settings that measure some qubits, pooled by what they are on those.
struct Part<'a> {
    shots: &'a Shots<'a>,
    groups: &'a Groups,
    /// The bits that the figure is of. The others are only read to undo crosstalk.
    asked: u32,
    /// Their places within the part.
    places: Vec<usize>,
    ours: Cow<'a, Counts>,
    theirs: Option<Cow<'a, Counts>>,
    /// The settings that all experiments have, by their number in each.
    shared: Vec<[usize; 2]>,
}

fn rows_of(counts: &Counts, setting: usize) -> Rows<'_> {
    (&counts.outcomes[counts.rows(setting)], &counts.counts[counts.rows(setting)])
}

fn too_large(qubits: usize) -> String {
    let size = if qubits == 1 { "a qubit".into() } else { format!("{qubits} qubits") };
    format!("there are too few shots for {size}: the noise would exceed any value")
}

impl<'a> Shots<'a> {
    /// `tr ρσ` of the qubits at these ascending places, with itself unless there is an `other` experiment.
    pub fn product(&self, other: Option<&Shots>, places: &[usize]) -> Found {
        let groups = &self.groups(places);
        if groups.places.len() > MAX_QUBITS {
            return Err(too_large(places.len()));
        }
        if other.is_some_and(|other| other.has_shots != self.has_shots) {
            return Err("one experiment has counts and the other probabilities".into());
        }
        let part = Part::new(self, other, places, groups, true)?;
        let complete = part.complete();
        let direct = match complete {
            Some(settings) => self
                .widened(|replicate| Ok(spread::of_all(&part.paired(&settings, replicate)?, places.len()))),
            None if self.planned.is_empty() => part.of_incomplete(),
            None => Part::new(self, other, places, groups, false)?.of_incomplete(),
        }?;
        let has_noise = self.has_noise && other.is_none_or(|other| other.has_noise);
        Ok(Direct { interval: direct.interval.filter(|_| has_noise), ..direct })
    }

    fn widened(&self, estimate: impl Fn(Replicate) -> Found) -> Found {
        Ok(self
            .misreading
            .widened(estimate(None)?, |replicate| estimate(replicate).map_or(f64::NAN, |anew| anew.value)))
    }

    /// The counts on the places `read` of the settings that measure all the `asked` ones.
    fn counts_on(&self, asked: &[usize], read: &[usize], with_planned: bool) -> Found<Cow<'a, Counts>> {
        if let Some(counts) =
            self.narrow.filter(|_| asked.len() == self.register.len() && with_planned && !self.has_gaps())
        {
            return Ok(Cow::Borrowed(counts));
        }
        let is_planned = |setting: usize| {
            self.narrow
                .and_then(|counts| counts.bases[setting].pauli())
                .is_some_and(|basis| self.planned.contains(&basis))
        };
        let basis = |setting| {
            let basis = match self.narrow.map(|counts| &counts.bases[setting]) {
                // Repeats of random directions stay apart, as the file has them.
                Some(turned @ Basis::Turned(_)) => turned.narrowed(read, self.register.len()),
                _ => self
                    .record()
                    .basis(setting, read, |place| asked.len() == read.len() || asked.contains(&place)),
            };
            (basis.support().count_ones() as usize == read.len() && (with_planned || !is_planned(setting)))
                .then_some(basis)
        };
        self.record()
            .counts_on(read, basis)
            .map(Cow::Owned)
            .map_err(|_| "no setting measures all these qubits".into())
    }
}

impl<'a> Part<'a> {
    fn new(
        shots: &'a Shots,
        other: Option<&'a Shots>,
        asked: &[usize],
        groups: &'a Groups,
        with_planned: bool,
    ) -> Found<Self> {
        let ours = shots.counts_on(asked, &groups.places, with_planned)?;
        let theirs = other.map(|other| other.counts_on(asked, &groups.places, true)).transpose()?;
        let shared = match &theirs {
            None => (0..ours.bases.len()).map(|setting| [setting; 2]).collect(),
            Some(theirs) => {
                let known: HashMap<&Basis, usize> = theirs.bases.iter().zip(0..).collect();
                (0..)
                    .zip(&ours.bases)
                    .filter_map(|(setting, basis)| Some([setting, *known.get(basis)?]))
                    .collect()
            }
        };
        let places: Vec<usize> =
            (0..groups.places.len()).filter(|&at| asked.contains(&groups.places[at])).collect();
        let asked = places.iter().map(|at| 1 << (groups.places.len() - 1 - at)).sum();
        Ok(Self { shots, groups, asked, places, ours, theirs, shared })
    }

    fn basis(&self, setting: &[usize; 2]) -> Basis {
        self.ours.bases[setting[0]].narrowed(&self.places, self.groups.places.len())
    }

    fn is_letters(&self, setting: &[usize; 2]) -> bool {
        self.ours.bases[setting[0]].pauli().is_some()
    }

    /// The pairs of shots in a setting, and whether they are enough to tell their own noise.
    fn pairs(&self, &[ours, theirs]: &[usize; 2]) -> (f64, bool) {
        match (self.ours.shots[ours], self.theirs.as_ref().map(|other| other.shots[theirs])) {
            _ if !self.shots.has_shots => (f64::MAX, true),
            (own, Some(other)) => (own * other, own.min(other) >= 2.0),
            (own, None) => (0.5 * own * (own - 1.0), own >= 4.0),
        }
    }

    /// All Pauli bases, if each has shots enough.
    fn complete(&self) -> Option<Vec<[usize; 2]>> {
        let settings: Vec<_> =
            self.shared.iter().copied().filter(|one| self.is_letters(one) && self.pairs(one).1).collect();
        (settings.len() as f64 == 3f64.powi(self.places.len() as i32)).then_some(settings)
    }

    fn paired(&self, settings: &[[usize; 2]], replicate: Replicate) -> Found<Vec<Paired>> {
        let misreading = self.shots.misreading;
        let score =
            Score::new(&misreading.inverses(self.groups, replicate), self.asked, !misreading.is_given());
        let rows = |&[ours, theirs]: &[usize; 2]| {
            (rows_of(&self.ours, ours), rows_of(self.theirs.as_ref().unwrap_or(&self.ours), theirs))
        };
        let costs = settings
            .iter()
            .map(rows)
            .map(|(ours, theirs)| score.costs((ours.0.len() * theirs.0.len()) as f64));
        if costs.map(|[direct, dense]| direct.min(dense)).sum::<f64>() > BUDGET {
            return Err(format!(
                "pairing up so many outcomes of {} qubits would take too long",
                self.places.len()
            ));
        }
        let one = |(ours, theirs)| match self.theirs {
            _ if !self.shots.has_shots => Paired { pairs: 1.0, ..score.bare(ours, Some(theirs)) },
            _ if replicate.is_some() => score.bare(ours, self.theirs.as_ref().map(|_| theirs)),
            Some(_) => score.between(ours, theirs),
            None => score.within(ours),
        };
        Ok(settings.par_iter().map(rows).map(one).collect())
    }

    fn of_incomplete(&self) -> Found {
        let qubits = self.places.len();
        if self.shared.is_empty() {
            return Err("the two experiments have no setting in common".into());
        }
        // Among random directions, bases of letters were chosen.
        let is_turned = self.shared.iter().any(|setting| !self.is_letters(setting));
        let sample: Vec<_> =
            self.shared.iter().copied().filter(|setting| self.is_letters(setting) != is_turned).collect();
        let tested =
            sample.iter().step_by(sample.len().div_ceil(4000) | 1).map(|setting| self.basis(setting));
        let is_random = if is_turned {
            let directions: Vec<_> =
                tested.flat_map(|basis| (0..qubits).map(move |bit| basis.direction(bit))).collect();
            let is_random = sample.len() >= FEWEST && looks_isotropic(&directions, qubits);
            // Combinations of a few directions are a design, and a fault on other qubits casts doubt on these.
            let first: HashSet<_> =
                directions.iter().step_by(qubits).map(|axis| axis.map(f64::to_bits)).collect();
            match (!is_random || first.len() < FEWEST || !self.shots.is_isotropic())
                .then(|| self.of_inversion())
            {
                Some(found) if found.is_ok() || !is_random => return found,
                _ => true,
            }
        } else {
            sample.len() >= FEWEST
                && looks_uniform(&tested.filter_map(|basis| basis.pauli()).collect::<Vec<_>>(), 1, qubits)
        };
        if !is_random {
            return Err(self.lack(&sample));
        }

        let lone: Vec<usize> =
            sample.iter().map(|setting| setting[0]).filter(|&at| self.ours.shots[at] == 1.0).collect();
        if is_turned
            && self.theirs.is_none()
            && self.shots.has_shots
            && 2.0 * lone.len() as f64 > self.ours.shots.iter().sum()
        {
            return self.of_shadows(&lone);
        }
        let sample: Vec<_> = sample.into_iter().filter(|setting| self.pairs(setting).0 >= 1.0).collect();
        let pairs: f64 = sample.iter().map(|setting| self.pairs(setting).0).sum();
        if sample.len() < FEWEST || spread::SCORE_SQUARE.powi(qubits as i32) > pairs {
            return Err(too_large(qubits));
        }
        let direct = self.shots.widened(|replicate| {
            Ok(spread::of_sample(&self.paired(&sample, replicate)?, qubits, is_turned))
        })?;
        let is_thick = self.shots.has_noise && sample.iter().all(|setting| self.pairs(setting).1);
        if is_turned || self.theirs.is_some() || !is_thick || self.groups.places.len() > floor::MOST_QUBITS {
            return Ok(direct);
        }
        Ok(floor::raised(direct, &self.ours, &self.shots.misreading.inverses(self.groups, None), self.asked))
    }

    fn of_shadows(&self, lone: &[usize]) -> Found {
        let (qubits, shots) = (self.places.len() as i32, lone.len() as f64);
        if 2.0 * shadows::PRODUCT_SQUARE.powi(qubits) > shots * shots {
            return Err(too_large(self.places.len()));
        }
        if shots * 4f64.powi(qubits) > 4.0 * BUDGET {
            return Err(format!("pairing up so many shadows of {qubits} qubits would take too long"));
        }
        let inverses = |replicate| self.shots.misreading.inverses(self.groups, replicate);
        self.shots
            .widened(|replicate| Ok(shadows::purity(&self.ours, lone, &inverses(replicate), self.asked)))
    }

    fn of_inversion(&self) -> Found {
        let (width, misreading) = (self.groups.places.len(), self.shots.misreading);
        self.shots.widened(|replicate| {
            let inverted = |counts: &Counts| {
                inversion::of_counts(counts, width, &misreading.confusion(self.groups, replicate))
            };
            let theirs = self.theirs.as_deref().map(inverted).transpose()?;
            inverted(&self.ours)?.product(theirs.as_ref(), &self.places, width)
        })
    }

    /// Why chosen bases of letters are not enough.
    fn lack(&self, sample: &[[usize; 2]]) -> String {
        let qubits = self.places.len();
        let measured: HashSet<Pauli> =
            sample.iter().filter_map(|setting| self.basis(setting).pauli()).collect();
        let mut all = (0..3u64.pow(qubits as u32)).map(|index| Pauli::nth_basis(index, qubits));
        let Some(missing) = all.find(|basis| !measured.contains(basis)) else { return too_large(qubits) };
        let cause = if sample.len() < FEWEST {
            "are too few"
        } else {
            "were not drawn uniformly at random, as they must be"
        };
        format!(
            "no setting measures them in {}, and the settings {cause} to stand for the others",
            missing.label(qubits)
        )
    }
}
