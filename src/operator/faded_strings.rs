//! The kernel of expectations under a channel.

use std::ops::Range;

use ndarray::ArrayRef2;

use super::coefficients::sign;
use super::fade::{Fade, digits_in_row};
use super::rows::{Blocks, row_cost};
use super::sensitivity::{Dials, Inquiry, Sensitivity};
use super::strings::{Group, Strings};
use super::sweep::{Kernel, Partial, Pass, Sweep, sum_over};
use crate::channel::Channel;
use crate::linalg::C64;
use crate::pauli::Pauli;

/// An expectation above this always enters the curvature: a state such as GHZ shows in few strings.
const LARGE: f64 = 0.1;

/// `tr(P·Λ(UUᴴ))`, in the order of the plain kernel. Damping brings in strings that were not measured.
pub(crate) struct FadedStrings<'a> {
    pub strings: Strings,
    pub channel: &'a Channel,
}

impl FadedStrings<'_> {
    /// The values of a group's rows, from all strings of its mask.
    fn pick(&self, group: &Group, row: &[f64], white: f64) -> Vec<f64> {
        let value = |&z: &u32| {
            sign(group.x, z as usize) * row[z as usize] + white * f64::from(group.x == 0 && z == 0)
        };
        self.strings.z[group.rows.clone()].iter().map(value).collect()
    }

    /// The adjoint.
    fn spread(&self, group: &Group, weights: &[f64], row: &mut [f64]) {
        row.fill(0.0);
        for (&z, weight) in self.strings.z[group.rows.clone()].iter().zip(weights) {
            row[z as usize] += sign(group.x, z as usize) * weight;
        }
    }

    fn part(&self, groups: Range<usize>, blocks: &Blocks, white: f64, sweep: Sweep) -> Partial {
        let (mut partial, mut room) = (Partial::new(sweep, blocks.len()), blocks.room());
        let (mut fade, n) = (Fade::new(self.strings.arch, self.channel), 1 << self.strings.qubits);
        for group in &self.strings.groups[groups] {
            fade.set_row(group.x);
            if sweep.measures() {
                fade.forward(blocks.measure(group.x, &mut room), 1.0);
            }
            let mut values = self.pick(group, &room, white);
            partial.exchange(sweep, group.rows.start, &mut values);
            if sweep.has_gradient() {
                self.spread(group, &values, &mut room);
                partial.white_slope += if group.x == 0 { room[0] } else { 0.0 };
                fade.backward(&mut room[..n], 1.0);
                blocks.add_adjoint(group.x, &mut room, &mut partial.gradient);
            }
        }
        partial
    }

    fn sensitivity_of(
        &self,
        groups: Range<usize>,
        blocks: &Blocks,
        white: f64,
        inquiry: Inquiry,
    ) -> Sensitivity {
        let (dials, qubits) = (inquiry.dials, self.strings.qubits);
        let (mut sum, mut fade) = (Sensitivity::new(dials), Fade::new(self.strings.arch, self.channel));
        let [mut room, mut after, mut weights] = [(); 3].map(|()| blocks.room());
        let (after, weights) = (&mut after[..1 << qubits], &mut weights[..1 << qubits]);
        for group in &self.strings.groups[groups] {
            let (x, before) = (group.x, blocks.measure(group.x, &mut room));
            after.copy_from_slice(before);
            fade.set_row(x);
            fade.forward(after, 1.0);
            let values = self.pick(group, after, white);
            let [slopes, bends] = inquiry.derivatives(group.rows.start, &values);
            self.spread(group, &slopes, weights);
            let of_fade = fade.slopes(before, after, weights, |bit| x >> bit & 1 == 0);

            sum.slopes[Dials::WHITE] -=
                slopes.iter().zip(&values).map(|(slope, value)| slope * value).sum::<f64>() / (1.0 - white);
            let letters =
                |bit: usize| digits_in_row(x, bit).into_iter().enumerate().filter(|letter| letter.1 != 0);
            for bit in 0..qubits {
                sum.slopes[dials.bias(bit)] += of_fade.biases[bit];
                letters(bit).for_each(|(side, digit)| {
                    sum.slopes[dials.single(bit, digit)] += of_fade.single(bit, side)
                });
            }
            for (number, &pair) in dials.pairs.iter().enumerate() {
                for (high, low) in
                    letters(pair[0]).flat_map(|high| letters(pair[1]).map(move |low| (high, low)))
                {
                    sum.slopes[dials.joint(number, [high.1, low.1])] += of_fade.joint(pair, [high.0, low.0]);
                }
            }
            for (number, term) in dials.long.iter().enumerate() {
                let parity = usize::from(!term.anticommutes(Pauli { x: x as u32, z: 0 }));
                sum.slopes[dials.long_term(number)] += of_fade.by_parity(term.x as usize, parity);
            }
            for (&z, bend) in self.strings.z[group.rows.clone()].iter().zip(bends) {
                let stride = if after[z as usize].abs() > LARGE { 1 } else { inquiry.stride };
                let string = Pauli { x: x as u32, z };
                if string.is_drawn(stride) {
                    let (used, changes) = changes_of(string, after, white, dials);
                    let weight = (bend * stride as f64).sqrt();
                    sum.add_rows(&used, &Vec::from_iter(changes.into_iter().map(|change| weight * change)));
                }
            }
        }
        sum
    }
}

/// The dials that a string feels, and about how its expectation in `row` moves with each.
fn changes_of(string: Pauli, row: &[f64], white: f64, dials: &Dials) -> (Vec<usize>, Vec<f64>) {
    let z = string.z as usize;
    let mut changes = vec![(Dials::WHITE, -row[z] / (1.0 - white))];
    for bit in (0..dials.qubits).filter(|&bit| string.digit(bit) != 0) {
        changes.push((dials.single(bit, string.digit(bit)), row[z]));
        changes.extend((string.digit(bit) == 3).then(|| (dials.bias(bit), row[z ^ 1 << bit])));
    }
    for (number, pair) in dials.pairs.iter().enumerate() {
        let digits = pair.map(|bit| string.digit(bit));
        changes.extend((!digits.contains(&0)).then(|| (dials.joint(number, digits), row[z])));
    }
    let hits = dials.long.iter().enumerate().filter(|(_, term)| term.anticommutes(string));
    changes.into_iter().chain(hits.map(|(number, _)| (dials.long_term(number), row[z]))).unzip()
}

impl Kernel for FadedStrings<'_> {
    fn rows(&self) -> usize {
        self.strings.rows()
    }

    fn gain(&self) -> f64 {
        self.strings.gain()
    }

    fn cost(&self, rank: usize) -> f64 {
        2.0 * self.strings.groups.len() as f64 * row_cost(self.strings.qubits, rank)
            + 30.0 * self.rows() as f64
    }

    fn sweep(&self, u: &ArrayRef2<C64>, white: f64, sweep: Sweep) -> Pass {
        let blocks = Blocks::new(self.strings.arch, u);
        let part = |groups| self.part(groups, &blocks, white, sweep);
        sum_over(
            0..self.strings.groups.len(),
            self.cost(u.ncols()),
            blocks.len() as f64,
            &part,
            &Partial::followed_by,
        )
        .finish(|gradient| blocks.unpack(gradient))
    }

    fn sensitivity(&self, u: &ArrayRef2<C64>, white: f64, inquiry: Inquiry) -> Option<Sensitivity> {
        let blocks = Blocks::new(self.strings.arch, u);
        let part = |groups| self.sensitivity_of(groups, &blocks, white, inquiry);
        let (cost, overhead) = (8.0 * self.cost(u.ncols()), inquiry.dials.count().pow(2) as f64);
        Some(sum_over(0..self.strings.groups.len(), cost, overhead, &part, &Sensitivity::plus))
    }
}
