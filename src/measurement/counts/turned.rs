//! The direct fidelity from counts whose bases are not all made of letters.

use ndarray::Array1;

use super::Counts;
use super::direct::Estimator;
use super::frames::{self, Frames, product_on};
use crate::basis::Direction;
use crate::measurement::kind::sampling::{self, Sensitivity};
use crate::measurement::kind::{Direct, Question, Setup};
use crate::operator::pauli_coefficients;
use crate::state::State;

pub(super) fn estimate(setup: &Setup, counts: &Counts, question: &Question) -> Result<Direct, String> {
    let settings = setup.peers.sum(counts.bases.len() as f64);
    let estimator = Estimator { setup, counts, ket: question.ket, settings };
    // Barely enough settings give a sum that is exact, but noisier than the sample's.
    let width = |direct: &Direct| direct.interval.map_or(0.0, |[low, high]| high - low);
    match (estimator.of_frames(), estimator.of_random_directions(question.target)) {
        (Some(exact), Ok(sampled)) if 2.0 * width(&sampled) < width(&exact) => Ok(sampled),
        (Some(exact), _) => Ok(exact),
        (None, sampled) => sampled,
    }
}

impl Estimator<'_> {
    fn offset(&self) -> f64 {
        (self.setup.apparatus.n() as f64).recip()
    }

    /// The weighted sum of the measured parities that equals the target, if there is one.
    fn of_frames(&self) -> Option<Direct> {
        if self.setup.apparatus.qubits > frames::MOST_QUBITS {
            return None;
        }
        let duals: Vec<Array1<f64>> =
            Frames::new(self.counts, self.setup).ok()?.duals(&pauli_coefficients(self.ket))?;
        let (shares, _) = self.weighted(|number| {
            let (basis, shots, duals) = (&self.counts.bases[number], self.counts.shots[number], &duals);
            move |_, subset: usize, _| {
                if subset == 0 { 0.0 } else { shots * product_on(basis, subset).dot(&duals[subset]) }
            }
        });
        Some(Direct::of_all(self.offset(), &shares, self.setup.census.has_noise))
    }

    /// A random direction sees a third of a letter. Bases of letters may have been chosen, and are left out.
    fn of_random_directions(&self, target: &State) -> Result<Direct, String> {
        let (peers, qubits, first) =
            (self.setup.peers, self.setup.apparatus.qubits, self.counts.letters().count());
        let total = peers.sum(self.counts.shots[first..].iter().sum());
        let (shares, on_bits) = self.shares(|number| {
            let share = if number < first { 0.0 } else { self.counts.shots[number] / total };
            move |_, subset: usize| share * 3f64.powi(subset.count_ones() as i32)
        });
        let is_turned =
            peers.gather(self.counts.bases.iter().map(|basis| u32::from(basis.pauli().is_none())).collect());
        let own =
            self.counts.bases[first..].iter().flat_map(|basis| (0..qubits).map(|bit| basis.direction(bit)));
        let directions: Vec<Direction> = peers.gather(own.collect());

        let (mut sample, mut sensitivity) = (Vec::new(), Sensitivity::new(qubits));
        let turned = shares.iter().zip(&on_bits).zip(is_turned).filter(|(_, is_turned)| *is_turned == 1);
        for (((share, on_bit), _), setting) in turned.zip(directions.chunks(qubits)) {
            sensitivity.add(|bit| setting[bit], share.ideal, |bit| on_bit[bit]);
            sample.push(*share);
        }
        sampling::check_directions(&directions, &sensitivity, target)?;
        Ok(Direct::of_sample(self.offset(), &sample, 0.0))
    }
}
