//! The bits of `--bits` and of `--by bit4`, in a register that has more bits than a basis has letters.

use super::Add;
use crate::error::{Error, Result, listing};
use crate::io::Outcomes;
use crate::io::layout::Reading;
use crate::io::words::labels::is_made_of;
use crate::io::words::outcomes::{digits, prefixed_bits};
use crate::measurement::MeasurementsBuilder;
use crate::pauli::QubitOrder;
use crate::register::are_different;

#[derive(Clone)]
pub(super) struct Wide {
    /// One for each bit.
    pub letters: String,
    /// The place from the left of each letter's bit, and of the bit that `--by` names.
    pub places: Vec<usize>,
    pub condition: Option<usize>,
    order: QubitOrder,
    /// Whether each bit was seen as 0, and as 1.
    pub seen: Vec<[bool; 2]>,
}

impl Wide {
    pub fn of(
        reading: &Reading,
        order: QubitOrder,
        rows: impl Fn(&mut Add) -> Result<()>,
    ) -> Result<Option<Self>> {
        let condition = reading
            .by_bit()
            .filter(|_| reading.splitting().is_some() || reading.condition.borrow().is_some());
        if reading.bits.is_none() && condition.is_none() {
            return Ok(None);
        }
        let (mut width, mut is_spelled_out) = (0, true);
        rows(&mut |_, outcome, _| {
            let digits = digits(outcome);
            let is_number = !is_made_of(&digits, b"01+-HVTR") || reading.outcomes == Some(Outcomes::Integers);
            let whole = || digits.parse::<u128>().map_or(0, |number| 128 - number.leading_zeros() as usize);
            width = width.max(match prefixed_bits(&digits) {
                Some(bits) => bits.trim_start_matches('0').len(),
                None if is_number => whole(),
                None => digits.len(),
            });
            is_spelled_out &= !is_number || digits.is_empty();
            Ok(())
        })?;
        let highest = reading.bits.iter().flatten().copied().chain(condition).max().unwrap_or(0);
        if !is_spelled_out && order != QubitOrder::RightFirst {
            return Err(Error::input("the outcomes are numbers, which have no leftmost bit to count from")
                .with_hint("count the bits from the lowest with --format qiskit"));
        } else if highest >= if is_spelled_out { width } else { width.max(4096) } {
            return Err(Error::input(format!(
                "the outcomes have {width} bits, so none has the number {highest}"
            ))
            .with_hint("bits are numbered from 0"));
        }
        let width = width.max(highest + 1);
        let others = || (0..width).filter(|&bit| Some(bit) != condition).collect();
        let (mut bits, numbers): (Vec<usize>, _) =
            (reading.bits.clone().unwrap_or_else(others), order.numbers(width));
        if !are_different(&bits) {
            return Err(Error::input(format!("--bits {} names a bit twice", listing(&bits))));
        } else if order == QubitOrder::RightFirst {
            bits.reverse();
        }
        let (places, condition) =
            (bits.iter().map(|&bit| numbers[bit]).collect(), condition.map(|bit| numbers[bit]));
        Ok(Some(Self { letters: "Z".repeat(width), places, condition, order, seen: vec![[false; 2]; width] }))
    }

    pub fn report(&self, builder: &mut MeasurementsBuilder) {
        let numbers = self.order.numbers(self.seen.len());
        let (end, other) = match self.order {
            QubitOrder::RightFirst => ("right", "counts them from the right"),
            _ => ("left", "would count them from the right"),
        };
        builder.notes.push(format!(
            "bits were counted from the {end}, from 0, and those without a letter were summed over"
        ));
        let varies = |place: &usize| self.seen[*place] == [true; 2];
        let mut unused =
            (0..numbers.len()).filter(|place| !self.places.contains(place) && Some(*place) != self.condition);
        if let Some((idle, busy)) = self.places.iter().find(|place| !varies(place)).zip(unused.find(varies)) {
            let (idle, busy) = (numbers[*idle], numbers[busy]);
            builder.ignored.push(format!(
                "bit {idle} never changes, while bit {busy} does and was not used: check --bits; --format qiskit {other}"
            ));
        }
    }
}
