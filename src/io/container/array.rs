//! A named array of any container. Its shape is known before its entries are read.

use std::fmt;
use std::rc::Rc;

use crate::error::{Error, Result, quoted};
use crate::io::words::number::written;
use crate::limits;
use crate::linalg::C64;

pub(crate) struct Array<'a> {
    /// With a slash after each group or structure that holds it, or `@` after what it is an attribute of.
    /// A bare array has none.
    pub name: String,
    pub shape: Vec<usize>,
    pub is_text: bool,
    /// As an attribute states it.
    pub unit: Option<String>,
    load: Box<dyn Fn() -> Result<Entries> + 'a>,
}

#[derive(Clone)]
pub(crate) struct Entries {
    pub shape: Vec<usize>,
    /// In entries, for each axis.
    strides: Vec<usize>,
    values: Rc<Values>,
}

pub(crate) enum Values {
    /// One entry of a type after another, as a file holds them. Bits come by the million.
    Packed(Vec<u8>, Packing),
    Numbers(Vec<C64>),
    Texts(Vec<String>),
}

#[derive(Clone, Copy)]
pub(crate) struct Packing {
    /// NumPy's letter: `u`, `i`, `f` or `c`.
    pub kind: u8,
    /// The bytes of an entry.
    pub size: usize,
    pub big_endian: bool,
}

impl<'a> Array<'a> {
    pub fn lazy(
        name: String,
        shape: Vec<usize>,
        is_text: bool,
        load: impl Fn() -> Result<Entries> + 'a,
    ) -> Self {
        Self { name, shape, is_text, unit: None, load: Box::new(load) }
    }

    pub fn of(name: &str, entries: Entries) -> Self {
        Self::lazy(name.into(), entries.shape.clone(), entries.is_text(), move || Ok(entries.clone()))
    }

    /// One that is refused only if it is asked for.
    pub fn unreadable(name: &str, error: Error) -> Self {
        Self::lazy(name.into(), Vec::new(), false, move || Err(error.clone()))
    }

    pub fn entries(&self) -> Result<Entries> {
        (self.load)().map_err(|error| self.at(error))
    }

    pub fn at(&self, error: Error) -> Error {
        if self.name.is_empty() { error } else { error.at(format!("array {}", quoted(&self.name))) }
    }

    /// The name without its groups.
    pub fn leaf(&self) -> &str {
        self.name.rsplit(['/', '@']).next().unwrap_or_default()
    }

    /// The group or dataset that has it.
    pub fn owner(&self) -> &str {
        self.name[..self.name.len() - self.leaf().len()].trim_end_matches(['/', '@'])
    }

    /// Its own name with its unit, as the header of a column.
    pub fn title(&self) -> String {
        self.unit.as_ref().map_or(self.leaf().into(), |unit| format!("{} ({unit})", self.leaf()))
    }

    pub fn is_attribute(&self) -> bool {
        self.name.contains('@')
    }

    /// The axes longer than 1.
    pub fn axes(&self) -> Vec<usize> {
        self.shape.iter().copied().filter(|&length| length != 1).collect()
    }
}

/// As `"counts" (9 × 4)`.
impl fmt::Display for Array<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lengths: Vec<String> = self.shape.iter().map(usize::to_string).collect();
        let name = if self.name.is_empty() { "the array".into() } else { quoted(&self.name) };
        if lengths.is_empty() { f.write_str(&name) } else { write!(f, "{name} ({})", lengths.join(" × ")) }
    }
}

/// The entries of this shape, unless they are too many to count.
pub(crate) fn size_of_shape(shape: &[usize]) -> Option<usize> {
    shape.iter().try_fold(1usize, |size, &length| size.checked_mul(length)).filter(|_| shape.len() <= 32)
}

impl Entries {
    /// With the last index changing fastest, or `by_column` the first.
    pub fn new(shape: Vec<usize>, by_column: bool, values: Values) -> Result<Self> {
        let held = match &values {
            Values::Packed(bytes, packing) => bytes.len() / packing.size,
            Values::Numbers(numbers) => numbers.len(),
            Values::Texts(texts) => texts.len(),
        };
        if held == 0 || size_of_shape(&shape) != Some(held) {
            return Err(Error::input(format!("the array of shape {shape:?} has {held} entries")));
        }
        let stride = |axis| if by_column { &shape[..axis] } else { &shape[axis + 1..] }.iter().product();
        Ok(Self { strides: (0..shape.len()).map(stride).collect(), shape, values: values.into() })
    }

    /// The `parts` of one shape as one array, under further axes `outer` whose first changes fastest.
    pub fn stacked(outer: &[usize], parts: &[&Self]) -> Option<Self> {
        let first = parts.first()?;
        if parts.iter().any(|part| part.shape != first.shape || part.is_text() != first.is_text()) {
            return None;
        }
        limits::check_memory("the array", 32.0 * parts.len() as f64 * first.len() as f64).ok()?;
        let places = parts.iter().flat_map(|part| (0..part.len()).map(move |at| (part, at)));
        let values = match first.is_text() {
            true => Values::Texts(places.map(|(part, at)| part.text(at)).collect()),
            false => Values::Numbers(places.map(|(part, at)| part.number(at)).collect()),
        };
        let mut all = Self::new([outer, &first.shape].concat(), false, values).ok()?;
        for (axis, stride) in all.strides[..outer.len()].iter_mut().enumerate() {
            *stride = first.len() * outer[..axis].iter().product::<usize>();
        }
        Some(all)
    }

    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn is_text(&self) -> bool {
        matches!(*self.values, Values::Texts(_))
    }

    pub fn get(&self, index: &[usize]) -> C64 {
        self.stored(index.iter().zip(&self.strides).map(|(at, stride)| at * stride).sum())
    }

    /// The entries along the last axis at this index of the others. What is no whole number below 255 is 255.
    pub fn small_row(&self, index: &[usize], row: &mut [u8]) {
        let first: usize = index.iter().zip(&self.strides).map(|(at, stride)| at * stride).sum();
        let places = (first..).step_by(self.strides[index.len()]).zip(row);
        match &*self.values {
            Values::Packed(bytes, Packing { size: 1, kind: b'u', .. }) => {
                places.for_each(|(place, entry)| *entry = bytes[place])
            }
            Values::Packed(bytes, Packing { size: 1, .. }) => {
                places
                    .for_each(|(place, entry)| *entry = u8::try_from(bytes[place] as i8).unwrap_or(u8::MAX));
            }
            _ => places.for_each(|(place, entry)| {
                let number = self.stored(place);
                *entry =
                    if C64::from(f64::from(number.re as u8)) == number { number.re as u8 } else { u8::MAX };
            }),
        }
    }

    /// The entry at this place in the order in which the last index changes fastest.
    pub fn number(&self, at: usize) -> C64 {
        self.stored(self.place(at))
    }

    /// The same, which must be finite and real.
    pub fn real(&self, at: usize) -> Result<f64> {
        match self.number(at) {
            value if value.im == 0.0 && value.re.is_finite() => Ok(value.re),
            _ => Err(Error::input(format!("{} is not a finite real number", quoted(&self.text(at))))),
        }
    }

    /// The same, as the cell of a table.
    pub fn text(&self, at: usize) -> String {
        match (&*self.values, self.number(at)) {
            (Values::Texts(texts), _) => texts[self.place(at)].clone(),
            (_, number) if number.im == 0.0 => written(number.re, None),
            (_, number) => number.to_string(),
        }
    }

    fn place(&self, mut at: usize) -> usize {
        let step = |(length, stride): (&usize, &usize)| {
            let index = at % length;
            at /= length;
            index * stride
        };
        self.shape.iter().zip(&self.strides).rev().map(step).sum()
    }

    #[inline]
    fn stored(&self, place: usize) -> C64 {
        match &*self.values {
            Values::Packed(bytes, packing) => packing.number(&bytes[place * packing.size..][..packing.size]),
            Values::Numbers(numbers) => numbers[place],
            Values::Texts(_) => f64::NAN.into(),
        }
    }
}

impl Packing {
    pub fn number(self, bytes: &[u8]) -> C64 {
        match self.kind {
            b'c' => C64::new(self.real(&bytes[..self.size / 2]), self.real(&bytes[self.size / 2..])),
            _ => self.real(bytes).into(),
        }
    }

    fn real(self, bytes: &[u8]) -> f64 {
        let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        let word =
            if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) };
        let unused = 64 - 8 * bytes.len();
        match self.kind {
            b'u' => word as f64,
            b'i' => ((word << unused) as i64 >> unused) as f64,
            _ if bytes.len() == 4 => f32::from_bits(word as u32).into(),
            _ => f64::from_bits(word),
        }
    }

    /// The text whose code points these are, without its padding.
    pub fn text(self, bytes: &[u8]) -> String {
        let letter = |bytes| char::from_u32(self.real(bytes) as u32).unwrap_or(char::REPLACEMENT_CHARACTER);
        unpadded(&bytes.chunks_exact(self.size).map(letter).collect::<String>())
    }
}

pub(crate) fn unpadded(text: &str) -> String {
    text.trim_end_matches(['\0', ' ']).into()
}
