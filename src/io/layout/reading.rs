//! One reading of an experiment: the options, and what its files and groups learn from each other.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ops::Deref;

use super::facts::Facts;
use crate::error::{Error, Result, quoted};
use crate::io::words::names::key;
use crate::io::words::outcomes::Style;
use crate::io::{Format, ReadOptions};
use crate::measurement::{Data, Measurements, MeasurementsBuilder};
use crate::pauli::QubitOrder;
use crate::register::Register;

/// The settings of unlabelled results.
pub(crate) enum Listed {
    /// All words of these letters, the last changing fastest.
    Products(String),
    Given(Vec<String>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Measurements,
    State,
    Either,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Phase {
    Whole,
    /// Within one group of `--by`.
    Group,
    /// Within a part that is read only to be compared with the others.
    Probe,
}

pub(crate) struct Reading<'a> {
    options: &'a ReadOptions,
    pub wanted: Wanted,
    pub listed: Option<Listed>,
    /// The place of the current file, and the number of files.
    pub file: Cell<(usize, usize)>,
    /// What the current file says beside its data.
    pub facts: RefCell<Facts>,
    phase: Cell<Phase>,
    /// The styles of outcomes that some part has proven, and whether one has named its settings by pulses.
    pub styles: RefCell<Vec<Style>>,
    pub pulses: Cell<bool>,
    /// Whether the part just read might be read otherwise in the light of those.
    pub in_doubt: Cell<bool>,
    /// The value of the bits named by `--by` whose shots are read, and all values that were seen.
    pub condition: RefCell<Option<String>>,
    pub conditions: RefCell<BTreeSet<String>>,
    applied: RefCell<BTreeSet<&'static str>>,
}

impl Deref for Reading<'_> {
    type Target = ReadOptions;

    fn deref(&self) -> &ReadOptions {
        self.options
    }
}

impl<'a> Reading<'a> {
    pub fn new(options: &'a ReadOptions, wanted: Wanted) -> Self {
        let (styles, pulses, in_doubt, condition, conditions, applied, facts) = Default::default();
        let (file, phase) = (Cell::new((0, 1)), Cell::new(Phase::Whole));
        Self {
            options,
            wanted,
            listed: None,
            file,
            facts,
            phase,
            styles,
            pulses,
            in_doubt,
            condition,
            conditions,
            applied,
        }
    }

    /// The numbering of data that are `stated` to have this one.
    pub fn order(&self, stated: QubitOrder) -> QubitOrder {
        if self.format == Some(Format::Qiskit) { QubitOrder::RightFirst } else { stated }
    }

    /// For data that are stated to have this order and, perhaps, these qubits from the left.
    pub fn builder(&self, stated: QubitOrder, numbers: Option<Vec<usize>>) -> MeasurementsBuilder {
        let mut builder =
            MeasurementsBuilder::for_register(self.order(stated), self.keep.as_deref()).numbered(numbers);
        (builder.device, builder.shots) = (self.device_qubits.clone(), self.shots.map(|shots| shots as f64));
        let facts = self.facts.borrow();
        (builder.listed, builder.stated_shots) = (facts.qubits.clone(), facts.shots);
        builder
    }

    /// Data of sites with any levels, likewise.
    pub fn of_sites(
        &self,
        data: Data,
        stated: QubitOrder,
        numbers: Option<&[usize]>,
    ) -> Result<Measurements> {
        let dims = if let Data::General(own) = &data { own.scheme.dims.clone() } else { Vec::new() };
        let register = Register::new(dims.len(), self.order(stated), numbers)?.with_dims(&dims);
        let all = Measurements::new(data, register.on_device(self.device_qubits.as_deref())?);
        self.keep.as_ref().map(|keep| all.marginal(keep)).unwrap_or(Ok(all))
    }

    /// Records that an option had an effect.
    pub fn apply(&self, option: &'static str) {
        self.applied.borrow_mut().insert(option);
    }

    /// Refuses an option that had none.
    pub fn check_applied(&self) -> Result<()> {
        let options = [
            ("--sheet", self.sheet.is_some(), "a workbook"),
            ("--bases", self.bases.is_some(), "counts whose bases have names"),
            ("--column", self.column.iter().any(|(role, _)| role != "ignore"), "a table"),
            ("--settings", self.settings.is_some(), "results without labels"),
            ("--array", self.array.is_some(), "a lab's own arrays"),
            ("--efficiency", self.efficiency.is_some(), "homodyne samples and parities"),
            ("--vacuum-variance", self.vacuum_variance.is_some(), "homodyne samples"),
            ("--bits", self.bits.is_some(), "counts of outcomes in named bases"),
            ("--reverse-letters", self.reverse_letters, "counts of outcomes in named bases"),
        ];
        match options
            .into_iter()
            .find(|(name, is_given, _)| *is_given && !self.applied.borrow().contains(name))
        {
            Some((name, _, what)) => {
                Err(Error::input(format!("{name} applies to {what}, which this input is not"))
                    .with_hint(format!("leave out {name}")))
            }
            None => Ok(()),
        }
    }

    /// The settings of so many unlabelled `results`. A file with one among several files takes its own.
    pub fn settings_for(&self, results: usize) -> Result<Vec<String>> {
        let (file, files) = self.file.get();
        let (total, places) =
            if results == 1 && files > 1 { (files, file..file + 1) } else { (results, 0..results) };
        let refuse = |named: String| {
            Error::input(format!("there are {total} unlabelled results, but --settings names {named}"))
        };
        let settings = match self.listed.as_ref().ok_or_else(|| unlabelled(total))? {
            Listed::Given(all) if all.len() == total => all[places].to_vec(),
            Listed::Given(all) => return Err(refuse(all.len().to_string())),
            Listed::Products(letters) => {
                let (base, width) = (letters.len(), total.max(1).ilog(letters.len()));
                if width == 0 || base.pow(width) != total {
                    return Err(refuse(format!("a power of {base}")).with_hint(format!(
                        "list them with commas; the one basis {letters} is written {letters},"
                    )));
                }
                let letter = |at: usize, digit| char::from(letters.as_bytes()[at / base.pow(digit) % base]);
                places.map(|at| (0..width).rev().map(|digit| letter(at, digit)).collect()).collect()
            }
        };
        self.apply("--settings");
        Ok(settings)
    }

    pub fn phase(&self) -> Phase {
        self.phase.get()
    }

    pub fn within<T>(&self, phase: Phase, read: impl FnOnce() -> T) -> T {
        let outer = self.phase.replace(phase);
        let result = read();
        self.phase.set(outer);
        result
    }

    /// What the data are still to be split by.
    pub fn splitting(&self) -> Option<&str> {
        self.by.as_deref().filter(|_| self.phase() == Phase::Whole)
    }

    /// Whether `--by` is this word, or a list that has it.
    pub fn is_by(&self, name: &str) -> bool {
        let is_same = |by: &str| by == name || !key(by).is_empty() && key(by) == key(name);
        self.by.as_deref().is_some_and(|by| is_same(by) || by.split(',').any(is_same))
    }

    /// The bit of the register that `--by bit4` conditions on.
    pub fn by_bit(&self) -> Option<usize> {
        self.by.as_deref()?.strip_prefix("bit")?.parse().ok()
    }

    /// Whether `--by` names something that no column or key has to be called.
    pub fn is_by_other(&self) -> bool {
        self.is_by("file") || self.is_by("sheet") || self.by_bit().is_some()
    }

    /// Whether the user has said that a column or key does not matter, or tells the groups apart.
    pub fn passes_over(&self, name: &str) -> bool {
        self.is_by(name)
            || self.column.iter().any(|(role, ignored)| role == "ignore" && key(ignored) == key(name))
    }

    /// Whether shots whose conditioning bits have this `value` are to be read.
    pub fn admits(&self, value: &str) -> bool {
        if !self.conditions.borrow().contains(value) {
            self.conditions.borrow_mut().insert(value.into());
        }
        self.condition.borrow().as_ref().is_none_or(|wanted| wanted == value)
    }

    /// Reads each part, and those in doubt again if the others have shown how they are written.
    pub fn settle<P, T>(&self, parts: impl Iterator<Item = P>, read: impl Fn(&P) -> T) -> Vec<T> {
        let (mut results, mut doubtful, outer) = (Vec::new(), Vec::new(), self.in_doubt.get());
        for part in parts {
            self.in_doubt.set(false);
            results.push(read(&part));
            doubtful.extend(self.in_doubt.get().then_some((results.len() - 1, part)));
        }
        self.in_doubt.set(outer || !doubtful.is_empty());
        if results.len() > 1
            && (self.pulses.get() || self.styles.borrow().iter().any(|&style| style != Style::Bits))
        {
            doubtful.into_iter().for_each(|(at, part)| results[at] = read(&part));
        }
        results
    }
}

fn unlabelled(results: usize) -> Error {
    let cause = match results {
        1 => "the result does not say in which basis it was measured".into(),
        _ => format!("the {results} results do not say in which basis each was measured"),
    };
    Error::input(cause).with_hint(
        "give the bases in their order with --settings, as XX,XY,… or a file, or as XYZ for all products of those letters",
    )
}

/// The refusal of a `--by` that is none of the `found` columns or keys.
pub(super) fn nothing_called(by: &str, noun: &str, found: String) -> Error {
    Error::input(format!("--by {} names no {noun}", quoted(by))).with_hint(format!("the {noun}s are {found}"))
}
