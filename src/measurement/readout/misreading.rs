//! The readout error of one register: its matrices for any of the qubits, and their own shot noise.
//!
//! A *replicate* is the calibration with each count moved up or down by its standard deviation. The signs are
//! orthogonal between replicates, so a figure's mean square change is its variance.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Mutex, MutexGuard, PoisonError};

use ndarray::{ArcArray2, Array2, arr2};
use rand::RngCore;

use super::links::{self, Link};
use super::{MOST_TOGETHER, Qubit};
use crate::error::{Error, Result, listing};
use crate::measurement::Direct;
use crate::operator::{Confusion, walsh_hadamard};
use crate::random::stream;

/// The most replicates: one for each bit of a count's signs.
const REPLICATES: usize = 32;

/// The number of a replicate, or `None` for the calibration as it was measured.
pub(crate) type Replicate = Option<usize>;

/// Each group's matrix and its inverse.
type Matrices = HashMap<(Vec<usize>, Replicate), [ArcArray2<f64>; 2]>;

/// By default there is no error.
#[derive(Default)]
pub(crate) struct Misreading<'a> {
    /// By place.
    qubits: Vec<&'a Qubit>,
    numbers: Vec<usize>,
    /// Of the rows of a joint calibration, the largest first.
    counts: &'a [f64],
    is_counted: bool,
    links: Vec<Link>,
    signs: Vec<u32>,
    known: Mutex<Matrices>,
    /// The links that some group was too full for.
    cut: Mutex<BTreeSet<[usize; 2]>>,
}

/// Some qubits, divided into those that are misread together.
pub(crate) struct Groups {
    /// Ascending. The last is index bit 0.
    pub places: Vec<usize>,
    members: Vec<Vec<usize>>,
}

fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Misreading<'a> {
    pub(super) fn new(qubits: Vec<&'a Qubit>, numbers: &[usize], counts: &'a [f64]) -> Result<Self> {
        let is_counted = qubits.iter().all(|qubit| qubit.shots.is_some());
        let codes: Vec<&[u8]> = qubits.iter().map(|qubit| &qubit.codes[..]).collect();
        let links = if counts.is_empty() { Vec::new() } else { links::find(&codes, counts, is_counted) };
        let rng = &mut stream(0, "replicates", 0);
        let signs = |column: u32| match column as usize {
            ..REPLICATES => (0..REPLICATES as u32).map(|row| ((row & column).count_ones() & 1) << row).sum(),
            _ => rng.next_u32(),
        };
        let noisy = if counts.is_empty() { 2 * qubits.len() } else { counts.len() };
        let signs = (0..if is_counted { noisy as u32 } else { 0 }).map(signs).collect();
        let misreading =
            Self { qubits, numbers: numbers.into(), counts, is_counted, links, signs, ..Self::default() };
        let inverses = misreading.inverses(&misreading.everywhere(), None);
        locked(&misreading.cut).clear();
        match inverses.iter().flat_map(|inverse| &inverse.matrix).all(|entry| entry.is_finite()) {
            true => Ok(misreading),
            false => Err(Error::input("the confusion matrix has no inverse: it reads some states alike")),
        }
    }

    pub fn is_given(&self) -> bool {
        !self.qubits.is_empty()
    }

    /// The groups of the whole register.
    pub fn everywhere(&self) -> Groups {
        self.groups(&(0..self.qubits.len()).collect::<Vec<_>>(), false)
    }

    /// The groups of these ascending places. If it `may_extend`, others join whose state disturbs their reading.
    pub fn groups(&self, places: &[usize], may_extend: bool) -> Groups {
        let mut members: Vec<Vec<usize>> = places.iter().map(|&place| vec![place]).collect();
        for link in &self.links {
            let is_asked = link.places.map(|place| places.binary_search(&place).is_ok());
            if is_asked != [true; 2] && !(may_extend && (0..2).any(|end| is_asked[end] && link.follows[end]))
            {
                continue;
            }
            let found = link.places.map(|place| members.iter().position(|group| group.contains(&place)));
            let parts = [0, 1].map(|end| found[end].map_or(vec![link.places[end]], |at| members[at].clone()));
            let joined: BTreeSet<usize> = parts.into_iter().flatten().collect();
            if joined.len() <= MOST_TOGETHER {
                members.retain(|group| !joined.contains(&group[0]));
                members.push(joined.into_iter().collect());
            } else if link.size > 1e-3 {
                locked(&self.cut).insert(link.places);
            }
        }
        let mut places = members.concat();
        places.sort_unstable();
        // With every state prepared, the whole matrix is known and need not be pieced together.
        if (members.len() + 1..=MOST_TOGETHER).contains(&places.len())
            && self.tally(&places, None).columns().into_iter().all(|column| column.sum() > 0.0)
        {
            members = vec![places.clone()];
        }
        Groups { places, members }
    }

    /// Each group's matrix, or nothing if there is no error.
    pub fn confusion(&self, groups: &Groups, replicate: Replicate) -> Vec<Confusion> {
        if self.is_given() { self.matrices(groups, replicate, 0) } else { Vec::new() }
    }

    /// The inverse of each group's matrix.
    pub fn inverses(&self, groups: &Groups, replicate: Replicate) -> Vec<Confusion> {
        self.matrices(groups, replicate, 1)
    }

    fn matrices(&self, groups: &Groups, replicate: Replicate, which: usize) -> Vec<Confusion> {
        let bit = |place: &usize| groups.places.len() - 1 - groups.places.partition_point(|own| own < place);
        let ideal = Array2::eye(2).into_shared();
        let of = |group: &Vec<usize>| {
            let bits = group.iter().map(bit).collect();
            if !self.is_given() {
                return Confusion { bits, matrix: ideal.clone() };
            }
            let key = (group.clone(), replicate);
            let known = locked(&self.known).get(&key).cloned();
            let both = known.unwrap_or_else(|| {
                let forward =
                    Confusion { bits: Vec::new(), matrix: self.matrix(group, replicate).into_shared() };
                let both = [forward.matrix.clone(), forward.inverse().matrix];
                locked(&self.known).insert(key, both.clone());
                both
            });
            Confusion { bits, matrix: both[which].clone() }
        };
        groups.members.iter().map(of).collect()
    }

    fn moved(&self, count: f64, column: usize, replicate: Replicate) -> f64 {
        let sign = |row| 1.0 - 2.0 * f64::from(self.signs[column] >> row & 1);
        count + replicate.map_or(0.0, sign) * count.sqrt()
    }

    /// The counts by `[read][prepared]`, with the first of the `group` as the lowest bit.
    fn tally(&self, group: &[usize], replicate: Replicate) -> Array2<f64> {
        let mut tally = Array2::zeros((1 << group.len(), 1 << group.len()));
        for (row, &count) in self.counts.iter().enumerate() {
            let with = |[wrong, prepared]: [usize; 2], &place: &usize| {
                let code = usize::from(self.qubits[place].codes[row]);
                [wrong << 1 | code & 1, prepared << 1 | code >> 1]
            };
            let [wrong, prepared] = group.iter().rev().fold([0; 2], with);
            tally[[prepared ^ wrong, prepared]] += self.moved(count, row, replicate);
        }
        tally
    }

    /// The chances that one qubit's 0 and its 1 are misread.
    fn rates(&self, place: usize, replicate: Replicate) -> [f64; 2] {
        let Qubit { rates, shots, .. } = *self.qubits[place];
        let Some(shots) = shots.filter(|_| replicate.is_some()) else { return rates };
        let tally = self.tally(&[place], replicate);
        [0, 1].map(|bit| match rates[bit] * shots[bit] {
            // No error seen is no proof that there is none.
            0.0 => shots[bit].max(4.0).recip(),
            wrong if self.counts.is_empty() => self.moved(wrong, 2 * place + bit, replicate) / shots[bit],
            _ => tally[[1 - bit, bit]] / tally.column(bit).sum().max(f64::MIN_POSITIVE),
        })
    }

    /// A state that was not prepared gets each qubit's own rates, with the correlations of the others.
    ///
    /// Those are, for each subset, the mean parity of its errors over what independent ones would give.
    fn matrix(&self, group: &[usize], replicate: Replicate) -> Array2<f64> {
        let rates: Vec<[f64; 2]> = group.iter().map(|&place| self.rates(place, replicate)).collect();
        if let [[up, down]] = rates[..] {
            return arr2(&[[1.0 - up, down], [up, 1.0 - down]]);
        }
        let (mut matrix, size) = (self.tally(group, replicate), 1usize << group.len());
        let independent = |prepared: usize, subset: usize| -> f64 {
            let within = rates.iter().enumerate().filter(|(at, _)| subset >> at & 1 == 1);
            within.map(|(at, rates)| 1.0 - 2.0 * rates[prepared >> at & 1]).product()
        };
        let (mut seen, mut expected) = (vec![0.0; size], vec![0.0; size]);
        for (prepared, column) in matrix.columns().into_iter().enumerate() {
            for (wrong, (seen, expected)) in seen.iter_mut().zip(&mut expected).enumerate() {
                *seen += column[prepared ^ wrong];
                *expected += column.sum() * independent(prepared, wrong);
            }
        }
        walsh_hadamard(&mut seen);
        for (prepared, mut column) in matrix.columns_mut().into_iter().enumerate() {
            if column.sum() == 0.0 {
                let parity = |subset| independent(prepared, subset) * seen[subset] / expected[subset];
                let mut chances: Vec<f64> = (0..size).map(parity).collect();
                walsh_hadamard(&mut chances);
                column
                    .indexed_iter_mut()
                    .for_each(|(read, entry)| *entry = chances[read ^ prepared].max(0.0));
            }
            column /= column.sum();
        }
        matrix
    }

    /// How many replicates there are. A calibration that does not tell its shots has none.
    pub fn replicates(&self) -> usize {
        if self.signs.is_empty() { 0 } else { self.signs.len().next_power_of_two().clamp(4, REPLICATES) }
    }

    /// How far the calibration's noise may move a figure, with 95% confidence, from its `change` in a replicate.
    ///
    /// A few replicates suffice to see that this is nothing `beside` another error.
    pub fn reach(&self, beside: f64, change: impl Fn(Replicate) -> f64) -> f64 {
        let (mut squares, mut reach) = (0.0, 0.0);
        for replicate in 0..self.replicates() {
            squares += change(Some(replicate)).powi(2);
            reach = 2.0 * (squares / (replicate + 1) as f64).sqrt();
            if replicate == 3 && reach < 0.1 * beside {
                break;
            }
        }
        if reach.is_nan() { f64::INFINITY } else { reach }
    }

    /// The estimate with the calibration's noise in its interval. `value` gives it anew under a replicate.
    pub fn widened(&self, direct: Direct, value: impl Fn(Replicate) -> f64) -> Direct {
        let Some([low, high]) = direct.interval else { return direct };
        direct.with_error(self.reach(0.5 * (high - low), |replicate| value(replicate) - direct.value))
    }

    fn listed<'p>(&self, pairs: impl Iterator<Item = &'p [usize; 2]>) -> String {
        listing(
            pairs
                .map(|pair| pair.map(|place| self.numbers[place]))
                .map(|[a, b]| format!("{}-{}", a.min(b), a.max(b))),
        )
    }

    /// `[read][prepared]` of each of so many qubits alone, and the warning about any correlations that this leaves out.
    pub fn of_each_qubit(&self, qubits: usize) -> (Vec<[[f64; 2]; 2]>, Option<String>) {
        let own = |place: usize| match self.confusion(&self.groups(&[place], false), None).first() {
            Some(group) => [0, 1].map(|read| [0, 1].map(|prepared| group.matrix[[read, prepared]])),
            None => [[1.0, 0.0], [0.0, 1.0]],
        };
        let linked = (!self.links.is_empty()).then(|| {
            let pairs = self.listed(self.links.iter().map(|link| &link.places));
            format!("the readout errors of the qubits {pairs} are correlated, and were taken as independent")
        });
        ((0..qubits).map(own).collect(), linked)
    }

    /// What a person should know of the model that was chosen.
    pub fn notes(&self) -> Vec<String> {
        let linked = (!self.links.is_empty()).then(|| {
            let pairs = self.listed(self.links.iter().map(|link| &link.places));
            format!("The readout errors of the qubits {pairs} are correlated, and were taken together.")
        });
        let exact = (self.is_given() && !self.is_counted).then(|| {
            "The readout errors do not tell their shots, so the intervals take them as exact.".into()
        });
        linked.into_iter().chain(exact).collect()
    }

    /// The warning about correlations that the figures so far had to leave out.
    pub fn left_out(&self) -> Option<String> {
        let cut = locked(&self.cut);
        let size: f64 =
            self.links.iter().filter(|link| cut.contains(&link.places)).map(|link| link.size).sum();
        (!cut.is_empty()).then(|| {
            format!(
                "correlated readout errors join over {MOST_TOGETHER} qubits, so those of {} were taken as independent; \
                 a figure of all these qubits may be too high by up to {:.0}%",
                self.listed(cut.iter()),
                (200.0 * size).ceil()
            )
        })
    }
}
