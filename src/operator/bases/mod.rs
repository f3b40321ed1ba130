//! Counts in single-qubit bases, by whichever route costs least.

mod amplitudes;
mod cells;
mod prefix;
mod route;
mod slopes;
mod strings;
mod tree;

use std::ops::Range;

use ndarray::{Array2, ArrayRef2};
use pulp::Arch;

use super::apparatus::Apparatus;
use super::butterfly::walsh_hadamard_on;
use super::coefficients::{adjoint_times, faded_coefficients, strings_of_basis};
use super::confusion::Confusion;
use super::fade::Fade;
use super::mixing::Mixing;
use super::rotation::{self, Buffers};
use super::simd::Aligned;
use super::sweep::sum_over;
use super::turning;
use crate::basis::{Basis, Direction, Rotation};
use crate::channel::Channel;
use crate::linalg::C64;
use prefix::Prefixed;
use route::Work;
use tree::{Tree, letters_of};

pub(crate) use cells::Cells;
pub(super) use route::Route;

/// The probabilities of all outcomes in each of a list of bases.
#[derive(Clone, Copy)]
pub(crate) struct Distributions<'a> {
    pub(super) arch: Arch,
    /// Set by the tests; otherwise the cost decides.
    pub(super) route: Option<Route>,
    qubits: usize,
    confusion: &'a [Confusion],
    channel: Option<&'a Channel>,
}

/// The state, in the form that the chosen route reads.
enum Prepared {
    Factor(Route, Prefixed),
    /// Under the channel, and with the white noise.
    Coefficients(Route, Vec<f64>),
}

/// Takes a basis's number, a first outcome and the probabilities from there on, and leaves weights.
type Visit<'a> = &'a mut dyn FnMut(usize, usize, &mut [f64]);

impl<'a> Distributions<'a> {
    pub fn new(Apparatus { qubits, confusion, channel }: Apparatus<'a>) -> Self {
        Self { arch: Arch::new(), route: None, qubits, confusion, channel }
    }

    /// `each(number, probabilities)` for the bases, in parallel. An outcome has bit 0 under an I.
    pub fn map<T: Send>(
        &self,
        bases: &[Basis],
        u: &ArrayRef2<C64>,
        white: f64,
        each: impl Fn(usize, &mut [f64]) -> T + Sync,
    ) -> Vec<T> {
        let (route, cost) = self.choose(Work::of(bases, self.qubits), u.ncols());
        let prepared = self.prepare(route, u, white, true);
        let (rest, white) = self.after(&prepared, white);
        let part = |numbers: Range<usize>| {
            let (mut results, mut fade) = (Vec::with_capacity(numbers.len()), rest.fade());
            self.walk(
                bases,
                numbers,
                &prepared,
                true,
                &mut Aligned::default(),
                &mut |number, _, probabilities| {
                    self.blur(&bases[number], &mut fade, white, probabilities);
                    // Rounding can leave a zero slightly negative.
                    if route.has_coefficients() || self.channel.is_some() {
                        probabilities.iter_mut().for_each(|probability| *probability = probability.max(0.0));
                    }
                    results.push(each(number, probabilities));
                },
            );
            results
        };
        let join = |mut first: Vec<T>, second| {
            first.extend(second);
            first
        };
        // What `each` does with a probability usually costs more than finding it.
        let cost = cost + 20.0 * (bases.len() << self.qubits) as f64;
        sum_over(0..bases.len(), cost, 0.5 * prepared.len() as f64, &part, &join)
    }

    fn prepare(&self, route: Route, u: &ArrayRef2<C64>, white: f64, measures: bool) -> Prepared {
        match route {
            Route::Rotated(depth) | Route::RotatedRows(depth) => {
                Prepared::Factor(route, Prefixed::new::<f64>(self.arch, u, depth))
            }
            _ if !measures => Prepared::Coefficients(route, vec![0.0; u.nrows().pow(2)]),
            _ => {
                let mut coefficients = faded_coefficients(self.arch, u, self.channel);
                coefficients[0] += white;
                Prepared::Coefficients(route, coefficients)
            }
        }
    }

    /// The errors and the white noise that a prepared state does not hold yet.
    fn after(&self, prepared: &Prepared, white: f64) -> (Self, f64) {
        match prepared {
            Prepared::Coefficients(..) => (Self { channel: None, ..*self }, 0.0),
            _ => (*self, white),
        }
    }

    /// `G·U`, from the sum that a sweep built.
    fn unpack(&self, prepared: &Prepared, gradient: &mut Aligned, u: &ArrayRef2<C64>) -> Array2<C64> {
        match prepared {
            Prepared::Factor(_, prefixed) => prefixed.layout.unpack::<f64>(gradient, u.nrows()),
            Prepared::Coefficients(..) => adjoint_times(self.arch, gradient, self.channel, u),
        }
    }

    /// Visits the ideal probabilities of some bases, and adds the adjoint to `gradient` unless it is empty.
    fn walk(
        &self,
        bases: &[Basis],
        numbers: Range<usize>,
        prepared: &Prepared,
        whole: bool,
        gradient: &mut Aligned,
        visit: Visit,
    ) {
        let n = 1usize << self.qubits;
        match prepared {
            Prepared::Factor(_, prefixed) if prefixed.is_rough => {
                let mut rough = Aligned::zeros_of::<f32>(gradient.len());
                self.walk_blocks::<f32>(bases, numbers, prefixed, rough.cast_mut(), visit);
                gradient.iter_mut().zip(rough.cast::<f32>()).for_each(|(sum, part)| *sum += f64::from(*part));
            }
            Prepared::Factor(_, prefixed @ Prefixed { depth: 1.., .. }) => {
                self.walk_blocks::<f64>(bases, numbers, prefixed, gradient, visit)
            }
            Prepared::Factor(_, Prefixed { layout, factor, .. }) => {
                let (mut work, mut probabilities) =
                    (Aligned::zeros(factor.len()), Aligned::zeros(layout.rows));
                let mut phases = None;
                for number in numbers {
                    let basis = &bases[number];
                    let (work, probabilities) = (&mut work, &mut probabilities);
                    let buffers = Buffers::<f64> { layout: *layout, factor, work, probabilities, gradient };
                    let visit = &mut |first, share: &mut [f64]| {
                        visit(number, first, share.split_at_mut(n.min(share.len())).0)
                    };
                    if let Some(letters) = basis.pauli() {
                        let (whole, stride) = (whole || self.mixes(basis), layout.rows);
                        self.arch.dispatch(rotation::Job {
                            basis: letters,
                            buffers,
                            stride,
                            scale: 1.0,
                            whole,
                            visit,
                        });
                    } else {
                        let rotations: Vec<Rotation> =
                            (0..self.qubits).map(|bit| Rotation::of(self.direction(basis, bit))).collect();
                        let phases = phases.get_or_insert_with(|| Aligned::zeros(2 * layout.rows));
                        self.arch.dispatch(turning::Job { rotations: &rotations, phases, buffers, visit });
                    }
                }
            }
            Prepared::Coefficients(Route::Tree, coefficients) => {
                Tree::ideal(self, bases).walk_bases(numbers, coefficients, gradient, visit)
            }
            Prepared::Coefficients(_, coefficients) => {
                let (mut values, gradient) = (Aligned::zeros(n), &mut **gradient);
                let share = (n as f64).recip();
                for number in numbers {
                    // An I is measured as Z, and summed out afterwards.
                    let basis = letters_of(&bases[number]).as_basis(self.qubits);
                    let strings = || strings_of_basis(basis, self.qubits);
                    values
                        .iter_mut()
                        .zip(strings())
                        .for_each(|(value, string)| *value = share * coefficients[string]);
                    walsh_hadamard_on(self.arch, &mut values);
                    visit(number, 0, &mut values);
                    if !gradient.is_empty() {
                        walsh_hadamard_on(self.arch, &mut values);
                        values
                            .iter()
                            .zip(strings())
                            .for_each(|(value, string)| gradient[string] += share * value);
                    }
                }
            }
        }
    }

    /// Whether the outcomes of `basis` are mixtures of its ideal ones.
    fn mixes(&self, basis: &Basis) -> bool {
        self.channel.is_some() || self.misreads(basis)
    }

    /// Whether its [`Self::mixing`] does anything.
    fn misreads(&self, basis: &Basis) -> bool {
        !self.confusion.is_empty() || basis.support().count_ones() as usize != self.qubits
    }

    /// Readout error, and the sum over each I.
    fn mixing(&self, basis: &Basis) -> Mixing {
        const SUMMED_OUT: [[f64; 2]; 2] = [[1.0, 1.0], [0.0, 0.0]];
        let support = basis.support();
        if support.count_ones() as usize == self.qubits {
            return Mixing::of(self.confusion);
        }
        let unmeasured = (0..self.qubits).filter(|bit| support >> bit & 1 == 0);
        let mut mixing: Mixing = unmeasured.map(|bit| (bit, SUMMED_OUT)).collect();
        let apparatus = Apparatus { confusion: self.confusion, ..Apparatus::ideal(self.qubits) };
        mixing.extend(apparatus.confusion_within(support));
        mixing
    }

    /// Room for the channel's action on one basis after another.
    fn fade(&self) -> Option<Fade<'a>> {
        self.channel.map(|channel| Fade::new(self.arch, channel))
    }

    /// Applies the channel, adds the white noise, then applies readout error and sums out each I.
    fn blur(&self, basis: &Basis, fade: &mut Option<Fade>, white: f64, probabilities: &mut [f64]) {
        if let Some(fade) = fade {
            fade.set_basis(basis);
            fade.on_outcomes(probabilities, false);
        }
        let floor = white / (1u64 << self.qubits) as f64;
        if floor != 0.0 {
            probabilities.iter_mut().for_each(|probability| *probability += floor);
        }
        if self.misreads(basis) {
            self.mixing(basis).apply_on(self.arch, probabilities);
        }
    }

    /// The direction in which the factor is measured, once the channel has turned it.
    fn direction(&self, basis: &Basis, bit: usize) -> Direction {
        self.channel.map_or(basis.direction(bit), |channel| channel.turned(bit, basis.direction(bit)).0)
    }
}

impl Prepared {
    fn len(&self) -> usize {
        match self {
            Self::Factor(_, prefixed) => 2 * prefixed.layout.rows * prefixed.layout.rank,
            Self::Coefficients(_, coefficients) => coefficients.len(),
        }
    }
}
