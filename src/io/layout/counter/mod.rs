//! From settings and outcomes, as any layout spells them, to counts.

mod wide;

use std::borrow::Cow;

use super::Reading;
use crate::basis::{Direction, has_angles};
use crate::error::{Error, Result, quoted};
use crate::io::Outcomes;
use crate::io::words::labels::{circular_note, is_made_of, is_pauli, levels};
use crate::io::words::outcomes::{Style, Survey, digits};
use crate::io::words::settings::{PULSE_NOTE, directions, has_pulses, polarization};
use crate::measurement::{Data, Held, Measurements, MeasurementsBuilder};
use crate::pauli::QubitOrder;
use wide::Wide;

/// Takes a setting, an outcome and its count. No outcome and the count 0 only mention the setting.
pub(super) type Add<'a> = dyn FnMut(&str, &str, f64) -> Result<()> + 'a;

/// The counts in `rows`, which may be gone through several times, of qubits in this order and with these
/// numbers.
pub(super) fn count(
    reading: &Reading,
    order: QubitOrder,
    numbers: Option<Vec<usize>>,
    rows: impl Fn(&mut Add) -> Result<()>,
) -> Result<Measurements> {
    ["--bases", "--bits", "--reverse-letters"].into_iter().for_each(|option| reading.apply(option));
    let rows = |add: &mut Add| rows(&mut |setting, outcome, count| add(setting, &levels(outcome), count));
    let wide = Wide::of(reading, reading.order(order), rows)?;
    let attempt = |style, pulses| {
        let mut counter =
            Counter::new(reading, reading.builder(order, numbers.clone()), wide.clone(), style, pulses);
        rows(&mut |setting, outcome, count| counter.add(setting, outcome, count))?;
        counter.finish()
    };
    // Most files have whole bit strings, and need no survey.
    let mut pulses = reading.pulses.get();
    let plain = (reading.outcomes != Some(Outcomes::Integers)).then(|| attempt(Style::Bits, pulses));
    let known = reading.styles.borrow().clone();
    let failed = match plain {
        Some(Ok((_, true))) if known.contains(&Style::Eigenvalues) && reading.outcomes.is_none() => {
            if known.contains(&Style::Bits) {
                return Err(Error::input(
                    "every outcome here is 1, and the other files have both bits and eigenvalues",
                )
                .with_hint("write the eigenvalue as +1, or say --outcomes bits"));
            }
            return Ok(attempt(Style::Eigenvalues, pulses)?.0);
        }
        Some(Ok((data, _))) => return Ok(data),
        failed => failed.map(|failed| failed.map(|(data, _)| data)),
    };
    let (mut survey, mut last, mut letters) = (Survey::default(), String::new(), String::new());
    // A fault in a row is reported by the pass that reads it.
    let _ = rows(&mut |setting, outcome, _| {
        if setting != last {
            pulses |= reading.bases.is_none() && has_pulses(setting);
            // A later pulse may explain a setting that is unknown so far.
            (last, letters) =
                (setting.into(), letters_of(&directions(setting, reading, pulses).unwrap_or_default()));
        }
        survey.see(wide.as_ref().map_or(&letters, |wide| &wide.letters), outcome);
        Ok(())
    });
    let result = match (survey.style(reading.outcomes, &known), failed) {
        (Ok(Style::Bits), Some(failed)) if pulses == reading.pulses.get() => failed,
        (style, _) => style.and_then(|style| Ok(attempt(style, pulses)?.0)),
    };
    result.inspect_err(|_| reading.in_doubt.set(true))
}

/// A letter for each qubit, with I for one that is not measured.
fn letters_of(directions: &[Direction]) -> String {
    directions.iter().map(|direction| if *direction == [0.0; 3] { 'I' } else { 'Z' }).collect()
}

/// A setting as the builder knows it.
#[derive(Default)]
struct Setting {
    label: String,
    number: usize,
    directions: Vec<Direction>,
    letters: String,
    /// The qubits that are measured against a letter, and so along it with their bit flipped.
    flips: Vec<bool>,
}

struct Counter<'r> {
    reading: &'r Reading<'r>,
    builder: MeasurementsBuilder,
    wide: Option<Wide>,
    style: Style,
    pulses: bool,
    /// Whether letters and bits can go to the builder as they stand.
    is_plain: bool,
    last: Option<Setting>,
    /// The one character of all outcomes so far, if it is 1 or R.
    only: [bool; 2],
    has_polarizations: bool,
}

impl<'r> Counter<'r> {
    fn new(
        reading: &'r Reading,
        builder: MeasurementsBuilder,
        wide: Option<Wide>,
        style: Style,
        pulses: bool,
    ) -> Self {
        let is_plain = style == Style::Bits
            && !pulses
            && wide.is_none()
            && !reading.reverse_letters
            && reading.bases.is_none();
        Self {
            reading,
            builder,
            wide,
            style,
            pulses,
            is_plain,
            last: None,
            only: [true; 2],
            has_polarizations: false,
        }
    }

    fn add(&mut self, label: &str, outcome: &str, count: f64) -> Result<()> {
        if self.is_plain && outcome.len() == label.len() && is_made_of(outcome, b"01") && is_pauli(label) {
            self.only = [self.only[0] && !outcome.contains('0'), false];
            return self.builder.add_count(label, outcome, count);
        }
        let setting =
            self.last.take().filter(|last| last.label == label).map_or_else(|| self.setting(label), Ok)?;
        if !outcome.is_empty() || count != 0.0 {
            self.add_to(&setting, outcome, count)?;
        }
        self.last = Some(setting);
        Ok(())
    }

    fn setting(&mut self, label: &str) -> Result<Setting> {
        let mut directions = directions(label, self.reading, self.pulses)?;
        if self.reading.reverse_letters {
            directions.reverse();
        }
        let is_named = self.reading.bases.is_some() || has_angles(label);
        self.has_polarizations |=
            !self.pulses && !is_named && label.contains(|letter| "HVDARLhvdarl".contains(letter));
        let flips: Vec<bool> =
            directions.iter().map(|axis| !is_named && axis.iter().any(|&part| part < -1.0 + 1e-14)).collect();
        let along = |(axis, &flip): (&Direction, &bool)| if flip { axis.map(|part| -part) } else { *axis };
        let number = self.builder.setting_along(
            &directions.iter().zip(&flips).map(along).collect::<Vec<_>>(),
            label,
            0,
        )?;
        Ok(Setting { label: label.into(), number, letters: letters_of(&directions), directions, flips })
    }

    fn add_to(&mut self, setting: &Setting, outcome: &str, count: f64) -> Result<()> {
        let letters = self.wide.as_ref().map_or(&setting.letters, |wide| &wide.letters);
        let bits = match self.style.bits(letters, outcome)? {
            seen if self.style == Style::Polarizations => self.against(setting, &seen)?,
            bits => bits,
        };
        let refuse = |cause: String| Error::input(format!("outcome {} has {cause}", quoted(outcome)));
        if let Some(digit) = bits.chars().find(|digit| !matches!(digit, '0' | '1')) {
            let error = refuse(format!("{digit:?}, which is not a bit"));
            return Err(if digit.is_ascii_digit() {
                error.with_hint("if the sites have more levels, give them as --dims 3,3")
            } else {
                error
            });
        }
        let (length, qubits) = (bits.len(), setting.letters.len());
        let named = self.wide.as_ref().map_or(length, |wide| wide.places.len());
        if named != qubits {
            let hint = match &self.wide {
                Some(_) => "give --bits one bit for each letter",
                None if length > qubits => "name the bits of the letters with --bits, such as --bits 1,3",
                None => "write one bit for each letter of the basis, leading zeros included",
            };
            return Err(refuse(format!("{named} bits, but basis {} has {qubits}", quoted(&setting.label)))
                .with_hint(hint));
        } else if length != letters.len() {
            return Err(refuse(format!("{length} bits, but others have {}", letters.len())));
        }
        let written = digits(outcome);
        self.only = [self.only[0] && is_made_of(&written, b"1"), self.only[1] && is_made_of(&written, b"R")];
        let is_one = |place: usize| bits.as_bytes()[place] == b'1';
        let Some(wide) = &mut self.wide else {
            return self.builder.add_outcome(
                setting.number,
                |qubit| is_one(qubit) != setting.flips[qubit],
                count,
            );
        };
        wide.seen
            .iter_mut()
            .enumerate()
            .for_each(|(place, seen)| seen[usize::from(is_one(place))] |= count != 0.0);
        if wide.condition.is_some_and(|place| !self.reading.admits(&bits[place..=place])) {
            return Ok(());
        }
        self.builder.add_outcome(
            setting.number,
            |qubit| is_one(wide.places[qubit]) != setting.flips[qubit],
            count,
        )
    }

    /// The bits of the polarizations that were `seen`. Under another basis than theirs, H and V are ports.
    fn against(&self, setting: &Setting, seen: &str) -> Result<Cow<'static, str>> {
        let bit = |(letter, axis): (char, &Direction)| {
            let own = polarization(letter, self.reading.circular).unwrap_or_default();
            match (own.iter().zip(axis).map(|(a, b)| a * b).sum::<f64>(), letter.to_ascii_uppercase()) {
                (0.999.., _) => Ok('0'),
                (..-0.999, _) | (_, 'V') => Ok('1'),
                (_, 'H') => Ok('0'),
                _ => Err(Error::input(format!(
                    "{letter:?} is not an outcome of the basis {}",
                    quoted(&setting.label)
                ))),
            }
        };
        seen.chars().zip(setting.directions.iter().chain(std::iter::repeat(&[0.0; 3]))).map(bit).collect()
    }

    /// The counts, and whether every outcome was written with ones alone.
    fn finish(mut self) -> Result<(Measurements, bool)> {
        let (reading, builder) = (self.reading, &mut self.builder);
        let remarks = if self.style == Style::Unpadded { &mut builder.repairs } else { &mut builder.notes };
        remarks.extend(self.style.note().map(String::from));
        builder.notes.extend(self.pulses.then(|| PULSE_NOTE.into()));
        if self.has_polarizations {
            builder
                .notes
                .push("each setting was read as the polarization of its transmitted port: 0, T or H".into());
        }
        if self.has_polarizations || self.style == Style::Polarizations {
            builder.notes.push(circular_note(reading.circular));
        }
        let rescaled = reading.bases.as_ref().and_then(|bases| bases.rescaled.as_deref());
        builder.notes.extend(
            rescaled.map(|name| {
                format!("directions were scaled to length 1, the first that of {}", quoted(name))
            }),
        );
        builder
            .notes
            .extend(reading.reverse_letters.then(|| "the letters of each basis were reversed".into()));
        self.wide.iter().for_each(|wide| wide.report(builder));

        let mut data = self.builder.build()?;
        let Held::Narrow(Data::Counts(counts)) = &data.held else { return Ok((data, false)) };
        if reading.shots.is_none()
            && counts.shots.iter().all(|total| (total - 100.0).abs() < 1.0)
            && counts.counts.iter().any(|count| count.fract() != 0.0)
        {
            data.ignored.push(
                "the counts of each setting add up to 100 and were read as so many shots; if they are percentages, give --shots".into(),
            );
        }
        // A setting such as IX may be pulses.
        let may_be_pulses = counts.letters().all(|letters| letters.z & !letters.x == 0);
        if self.only.contains(&true) || may_be_pulses {
            reading.in_doubt.set(true);
        }
        if !self.only.contains(&true) && !reading.styles.borrow().contains(&self.style) {
            reading.styles.borrow_mut().push(self.style);
        }
        reading.pulses.set(reading.pulses.get() || self.pulses);
        Ok((data, self.only[0]))
    }
}
