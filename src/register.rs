//! Which qubit stands at each place of a label. Data, states and files all carry this one type.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use crate::error::{Error, Result, listing, quoted};
use crate::pauli::{QubitOrder, check_label, digit_of_letter};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Register {
    pub order: QubitOrder,
    /// The qubits that are held, from the left.
    numbers: Vec<usize>,
    /// All that were measured, from the left, before any was left out.
    whole: Vec<usize>,
    /// Whether a file or the user gave the numbers. Otherwise they only count the places.
    named: bool,
    /// The levels of each of `whole`, unless all are qubits.
    levels: Vec<usize>,
    /// Whether its one site is a mode, whose levels go on beyond the cut.
    is_mode: bool,
}

pub(crate) fn are_different<T: std::hash::Hash + Eq>(all: &[T]) -> bool {
    all.iter().collect::<HashSet<_>>().len() == all.len()
}

/// Ascending qubit numbers, as `0-4,7`.
pub(crate) fn ranges(qubits: &[usize]) -> String {
    let range = |run: &[usize]| {
        if run.len() == 1 { run[0].to_string() } else { format!("{}-{}", run[0], run[run.len() - 1]) }
    };
    qubits.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

/// A qubit's number, or a rising range such as `3-7`.
pub(crate) fn range_in(text: &str) -> Option<RangeInclusive<usize>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    Some(first.trim().parse().ok()?..=last.trim().parse().ok()?).filter(|range| !range.is_empty())
}

impl Register {
    /// Numbered from 0, from one end.
    pub fn plain(qubits: usize, order: QubitOrder) -> Self {
        let numbers = order.numbers(qubits);
        Self { order, whole: numbers.clone(), numbers, named: false, levels: Vec::new(), is_mode: false }
    }

    /// With these `numbers` from the left, if there are any.
    pub fn new(qubits: usize, order: QubitOrder, numbers: Option<&[usize]>) -> Result<Self> {
        let Some(numbers) = numbers else { return Ok(Self::plain(qubits, order)) };
        if numbers.len() != qubits || !are_different(numbers) {
            let numbers = listing(numbers);
            return Err(Error::input(format!("the numbers {numbers} do not name {qubits} different qubits")));
        }
        Ok(Self { numbers: numbers.into(), whole: numbers.into(), named: true, ..Self::plain(0, order) })
    }

    pub fn mode(levels: usize) -> Self {
        Self { levels: vec![levels], is_mode: true, ..Self::plain(1, QubitOrder::default()) }
    }

    /// With these levels for all that were measured.
    pub fn with_dims(self, dims: &[usize]) -> Self {
        Self {
            levels: if dims.iter().all(|&levels| levels == 2) { Vec::new() } else { dims.into() },
            is_mode: false,
            ..self
        }
    }

    pub fn dims(&self) -> Vec<usize> {
        let levels =
            |number| self.levels.iter().zip(&self.whole).find(|own| own.1 == number).map_or(2, |own| *own.0);
        self.numbers.iter().map(levels).collect()
    }

    /// Or the largest number, if it is beyond that.
    pub fn dimension(&self) -> usize {
        self.dims().into_iter().fold(1, usize::saturating_mul)
    }

    pub fn is_mode(&self) -> bool {
        self.is_mode
    }

    pub fn is_of_qubits(&self) -> bool {
        !self.is_mode && (self.levels.is_empty() || self.dims().iter().all(|&levels| levels == 2))
    }

    /// As `2 qubits`, `3 × 2 levels` or `a mode of 20 levels`.
    pub fn size(&self) -> String {
        match self.len() {
            _ if self.is_mode => format!("a mode of {} levels", self.levels[0]),
            _ if !self.is_of_qubits() => format!("{} levels", crate::qudit::shape(&self.dims())),
            1 => "1 qubit".into(),
            qubits => format!("{qubits} qubits"),
        }
    }

    /// With its qubits, in ascending order, given the `device`'s numbers, if there are any.
    pub fn on_device(self, device: Option<&[usize]>) -> Result<Self> {
        // The file's own numbers, in its own order, change nothing.
        let own = self.order.numbers(self.len()).into_iter().map(|place| self.numbers[place]);
        let Some(device) = device.filter(|device| !self.named || !own.eq(device.iter().copied())) else {
            return Ok(self);
        };
        let mut renamed =
            Self::new(self.len(), self.order, Some(device)).map_err(|error| error.at("--device-qubits"))?;
        self.ascending().into_iter().zip(device).for_each(|(place, &number)| renamed.numbers[place] = number);
        Ok(Self { whole: renamed.numbers.clone(), ..renamed }.with_dims(&self.dims()))
    }

    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    pub fn numbers(&self) -> &[usize] {
        &self.numbers
    }

    pub fn whole(&self) -> &[usize] {
        &self.whole
    }

    pub fn is_named(&self) -> bool {
        self.named
    }

    /// The numbers, if they say more than the order does.
    pub fn stated(&self) -> Option<&[usize]> {
        (self.named || self.whole != self.numbers).then_some(&self.numbers)
    }

    /// The places from the left, by ascending qubit number.
    pub fn ascending(&self) -> Vec<usize> {
        let mut places: Vec<usize> = (0..self.len()).collect();
        places.sort_by_key(|&place| self.numbers[place]);
        places
    }

    /// The ascending places of these qubits.
    ///
    /// Where no qubit has a number below their count, such numbers can only count them from 0.
    pub fn places(&self, qubits: &[usize]) -> Result<Vec<usize>> {
        if qubits.is_empty() {
            return Err(Error::input("the list of qubits is empty"));
        }
        let counted = self.is_counted_by(qubits).then(|| self.order.numbers(self.len()));
        let mut places = Vec::new();
        for qubit in qubits {
            let place = counted.as_ref().unwrap_or(&self.numbers).iter().position(|number| number == qubit);
            let place = place.ok_or_else(|| {
                Error::input(format!("there is no qubit {qubit} among these {}", self.len()))
                    .with_hint(format!("their numbers are {}", listing(&self.numbers)))
            })?;
            if places.contains(&place) {
                return Err(Error::input(format!("qubit {qubit} is named twice")));
            }
            places.push(place);
        }
        places.sort_unstable();
        Ok(places)
    }

    /// The digit on each place of a Pauli string: a letter for each qubit, or words such as `X3 Z17`.
    pub fn digits_of(&self, label: &str) -> Result<Vec<usize>> {
        if !label.contains(|mark: char| mark.is_ascii_digit()) {
            check_label(label, self.len())?;
            return Ok(label.bytes().map(digit_of_letter).collect());
        }
        let mut digits = vec![None; self.len()];
        for word in label.split_whitespace() {
            let (letter, number) = word.split_at_checked(1).unwrap_or((word, ""));
            let place = self.numbers.iter().position(|own| number.parse() == Ok(*own));
            match place.filter(|_| check_label(letter, 1).is_ok()).map(|place| &mut digits[place]) {
                Some(digit @ None) => *digit = Some(digit_of_letter(letter.as_bytes()[0])),
                _ => {
                    return Err(Error::input(format!(
                        "{} is not a letter with the number of a further qubit",
                        quoted(word)
                    ))
                    .with_hint(format!(
                        "write a string as \"X3 Z17\"; the qubits are {}",
                        listing(&self.numbers)
                    )));
                }
            }
        }
        Ok(digits.into_iter().map(Option::unwrap_or_default).collect())
    }

    fn is_counted_by(&self, qubits: &[usize]) -> bool {
        qubits.iter().all(|&qubit| qubit < self.len()) && self.numbers.iter().all(|&own| own >= self.len())
    }

    /// Says so where [`Self::places`] does not take `qubits` as numbers.
    pub fn counting_note(&self, qubits: &[usize]) -> Option<String> {
        self.is_counted_by(qubits).then(|| {
            let (own, asked) = (listing(&self.numbers), listing(qubits));
            format!("the qubits are numbered {own}, so {asked} was taken to count them from 0")
        })
    }

    /// The qubits at these ascending places.
    pub fn part(&self, places: &[usize]) -> Self {
        Self { numbers: places.iter().map(|&place| self.numbers[place]).collect(), ..self.clone() }
    }

    /// As if no other qubit had been measured.
    pub fn alone(&self) -> Self {
        let levels = if self.is_of_qubits() { Vec::new() } else { self.dims() };
        Self { whole: self.numbers.clone(), named: self.stated().is_some(), levels, ..self.clone() }
    }

    /// All that were measured.
    pub fn entire(&self) -> Self {
        Self { numbers: self.whole.clone(), ..self.clone() }
    }

    /// That of two data sets together, if they hold the same qubits.
    pub fn shared_with(&self, other: &Self) -> Option<Self> {
        let both = if self.whole == other.whole { self.clone() } else { self.alone() };
        let named = self.named || other.named || self.whole != other.whole;
        (self.numbers == other.numbers).then_some(Self { named, ..both })
    }
}
