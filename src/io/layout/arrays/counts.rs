//! A lab's own array of counts, with its settings from another array or from `--settings`.

use std::borrow::Cow;

use super::around::{account, labels};
use super::is_named;
use crate::error::{Error, Result, listing, quoted};
use crate::io::container::array::{Array, Entries};
use crate::io::container::rows::{Rows, end_row, push_cell};
use crate::io::layout::facts::is_shots_of_each;
use crate::io::layout::groups::read_each;
use crate::io::layout::reading::nothing_called;
use crate::io::layout::table::Table;
use crate::io::layout::{Reading, Stored, counter};
use crate::io::words::heading::Heading;
use crate::io::words::labels::{bare, is_pauli};
use crate::io::words::names;
use crate::io::words::number::as_counts;
use crate::io::words::settings::{is_setting, width_of};
use crate::limits;
use crate::measurement::{Measurements, snapped};
use crate::pauli::QubitOrder;

fn texts(entries: &Entries) -> Vec<String> {
    (0..entries.len()).map(|at| entries.text(at)).collect()
}

pub(super) fn read(array: &Array, others: &[&Array], reading: &Reading) -> Result<Stored> {
    let axes = array.axes();
    if axes.is_empty() || array.is_text {
        return Err(array
            .entries()
            .err()
            .unwrap_or_else(|| Error::input(format!("{array} is not an array of counts"))));
    } else if axes.len() == 1 {
        return columns(array, others, reading);
    }
    let named = labels(others).filter(|_| reading.settings.is_none());
    let labels = named.map(|labels| labels.entries().map(|entries| texts(&entries))).transpose()?;
    let each = |names| {
        let is_like =
            |other: &Array| is_named(other, names) || Heading::new(other.leaf()).likeness() == Some(names);
        let is_total =
            |other: &Array| other.axes().is_empty() && other.leaf().to_lowercase().contains("total");
        let is_apt =
            |other: &&Array| other.axes().len() < 2 && !other.is_text && !reading.passes_over(other.leaf());
        others.iter().copied().filter(is_apt).find(|other| is_like(other) && !is_total(other))
    };
    let (shots, heading) = (each(names::SHOTS), Heading::new(&array.title()));
    let time = each(names::TIME).filter(|_| heading.hertz().is_some());
    let rest: Vec<&Array> = others
        .iter()
        .copied()
        .filter(|other| ![named, shots, time].iter().flatten().any(|used| used.name == other.name))
        .collect();
    let fit = |axes: &[usize]| Grid::fit(axes, labels.as_deref(), reading).map_err(|error| error.at(array));
    let seconds = time.map_or(1.0, |time| Heading::new(&time.title()).unit.seconds());
    let (shots, time) = (shots.map(Array::entries).transpose()?, time.map(Array::entries).transpose()?);
    let measure = |grid: &Grid, entries: &Entries, first: usize, step: usize| {
        let time = |setting| Ok(grid.of_setting(time.as_ref(), setting)?.map(|time| time * seconds));
        let events = |setting, at| {
            let amount = entries.real(first + at * step)?;
            Ok(match heading.hertz() {
                _ if grid.bits.is_some() => amount,
                Some(hertz) => snapped(amount * hertz * time(setting)?.unwrap_or(1.0)),
                None => amount * heading.factor(),
            })
        };
        let mut data = grid.read(&events, shots.as_ref(), array, reading).map_err(|error| array.at(error))?;
        if heading.hertz().is_some() && time(0)?.is_none() {
            data.ignored.push(format!(
                "{array} holds rates, but there is no time for each setting; they were read as counts in 1 s"
            ));
        }
        account(&mut data, &rest, reading);
        Ok(data)
    };
    let Some(by) = reading.splitting().filter(|_| !reading.is_by_other()) else {
        let grid = fit(&axes)?;
        return measure(&grid, &array.entries()?, 0, 1).map(Stored::Measurements);
    };

    // A series runs along the first axis, or else the last.
    let values = match others.iter().find(|other| reading.is_by(other.leaf()) || other.name == by) {
        Some(values) => Some(texts(&values.entries()?)),
        None if by == "index" => None,
        None => return Err(nothing_called(by, "array", listing(others) + ", and index numbers the groups")),
    };
    let (size, last) = (axes.iter().product::<usize>(), axes.len() - 1);
    let along = |(axis, within): (usize, &[usize])| match &values {
        Some(values) if values.len() != axes[axis] => Err(Error::input(format!(
            "{} has {} values, which is not the first or the last axis of {array}",
            quoted(by),
            values.len()
        ))),
        _ => fit(within).map(|grid| (axis, grid)),
    };
    let (first, other) = (along((0, &axes[1..])), along((last, &axes[..last])).ok());
    let (first, other) = match (first, other) {
        (Err(error), None) => return Err(error),
        (Err(_), Some(only)) => (only, None),
        (Ok(first), other) => (first, other),
    };
    let entries = array.entries()?;
    let read = |(axis, grid): &(usize, Grid), at: usize| {
        let (first, step) = if *axis == 0 { (at * (size / axes[0]), 1) } else { (at, axes[last]) };
        let mut data: Measurements = measure(grid, &entries, first, step)?;
        data.notes
            .push(format!("the groups run along its {} axis", if *axis == 0 { "first" } else { "last" }));
        Ok(data)
    };
    // Where either axis would do, the settings' equal totals tell.
    let is_even = |along: &(usize, Grid)| {
        matches!(read(along, 0).as_ref().map(Measurements::counts), Ok(Some(counts))
            if counts.shots.iter().all(|shots| (shots / counts.shots[0] - 1.0).abs() < 1e-3))
    };
    let along = other.filter(|other| is_even(other) && !is_even(&first)).unwrap_or(first);
    let count = axes[along.0];
    let groups: Vec<(String, usize)> = values
        .unwrap_or_else(|| (0..count).map(|at| at.to_string()).collect())
        .into_iter()
        .zip(0..)
        .collect();
    Ok(read_each(reading, &groups, |&at| read(&along, at)))
}

/// How the entries of one experiment lie.
struct Grid {
    settings: Vec<String>,
    /// The entries of each setting.
    each: usize,
    is_transposed: bool,
    /// The bits of a shot, if the entries are those.
    bits: Option<usize>,
}

impl Grid {
    /// The settings may take several axes, such as one for each qubit.
    fn fit(axes: &[usize], labels: Option<&[String]>, reading: &Reading) -> Result<Self> {
        let (size, mut failure) = (axes.iter().product::<usize>(), None);
        let leading = (1..=axes.len()).map(|taken| (axes[..taken].iter().product(), &axes[taken..], false));
        for (count, within, is_transposed) in
            leading.chain((axes.len() == 2).then(|| (axes[1], &axes[..1], true)))
        {
            let settings = match labels {
                Some(labels) if labels.len() == count => Cow::from(labels),
                Some(_) => continue,
                None => match reading.settings_for(count) {
                    Ok(settings) => settings.into(),
                    Err(error) => {
                        failure.get_or_insert(error);
                        continue;
                    }
                },
            };
            let (qubits, each) = (width_of(&settings[0], reading), size / count.max(1));
            let is_wide = reading.bits.is_some() || reading.by_bit().is_some();
            let bits = match *within {
                _ if each == 1
                    || each.is_power_of_two()
                        && (each.ilog2() as usize == qubits || is_wide && within.len() == 1) =>
                {
                    None
                }
                [_, bits] if bits == qubits || is_wide => Some(bits),
                _ => continue,
            };
            return Ok(Self { settings: settings.into(), each, is_transposed, bits });
        }
        let hint = "it must be settings × outcomes, with the bases of --settings; --by takes a series along its first or last axis";
        Err(match failure {
            Some(unlabelled) if reading.settings.is_none() && axes.len() < 3 => unlabelled,
            Some(_) if reading.settings.is_none() => {
                Error::input("it does not say which bases were measured").with_hint(hint)
            }
            _ => Error::input("its shape does not suit the settings").with_hint(hint),
        })
    }

    /// A setting's entry in an array that has one for each, or one for all.
    fn of_setting(&self, entries: Option<&Entries>, setting: usize) -> Result<Option<f64>> {
        let entries = entries.filter(|entries| [1, self.settings.len()].contains(&entries.len()));
        entries.map(|entries| entries.real(setting % entries.len())).transpose()
    }

    /// `entry` takes a setting and a place in the array.
    fn read(
        &self,
        entry: &dyn Fn(usize, usize) -> Result<f64>,
        shots: Option<&Entries>,
        array: &Array,
        reading: &Reading,
    ) -> Result<Measurements> {
        let count = self.settings.len();
        limits::check_memory("the counts", 28.0 * (count * self.each / self.bits.unwrap_or(1)) as f64)?;
        let entry = |setting: usize, at: usize| {
            entry(setting, if self.is_transposed { at * count + setting } else { setting * self.each + at })
        };
        let shots = |setting| self.of_setting(shots, setting);
        if self.each == 1 {
            let mut cells = vec![("basis".into(), self.settings.clone())];
            cells.push((
                role_of(array, &self.settings[0], true),
                (0..count).map(|at| Ok(entry(at, 0)?.to_string())).collect::<Result<_>>()?,
            ));
            let shots: Option<Vec<f64>> = (0..count).map(shots).collect::<Result<_>>()?;
            cells.extend(shots.map(|shots| ("shots".into(), shots.iter().map(f64::to_string).collect())));
            return table(&cells, reading)?.into_measurements();
        }
        let width = self.each.ilog2() as usize;
        let outcome = |at| reading.facts.borrow().outcome(at, width);
        let add_setting = |add: &mut counter::Add, (setting, label): (usize, &String)| {
            let numbers: Vec<f64> = (0..self.each).map(|at| entry(setting, at)).collect::<Result<_>>()?;
            if let Some(bits) = self.bits {
                return numbers.chunks(bits).try_for_each(|shot| {
                    add(label, &shot.iter().map(|&bit| bit_of(bit)).collect::<Result<String>>()?, 1.0)
                });
            }
            add(label, "", 0.0)?;
            let counts = as_counts(numbers, shots(setting)?)?.into_iter().enumerate();
            counts.filter(|seen| seen.1 != 0.0).try_for_each(|(at, count)| add(label, &outcome(at), count))
        };
        let rows = |add: &mut counter::Add| {
            self.settings.iter().enumerate().try_for_each(|row| {
                add_setting(add, row).map_err(|error| error.at(format!("setting {}", row.0)))
            })
        };
        let mut data = counter::count(reading, QubitOrder::LeftFirst, None, rows)?;
        let (first, last) = (&self.settings[0], &self.settings[count - 1]);
        let axes = match self.bits {
            Some(_) => "settings × shots × qubits",
            None if self.is_transposed => "outcomes × settings",
            None => "settings × outcomes",
        };
        data.notes.push(format!(
            "{array} was read as {axes}, from {first} to {last}, the leftmost qubit first or highest"
        ));
        Ok(data)
    }
}

pub(super) fn bit_of(entry: f64) -> Result<char> {
    match entry {
        0.0 => Ok('0'),
        1.0 => Ok('1'),
        _ => Err(Error::input(format!("the bit {entry} is not 0 or 1"))),
    }
}

/// The header of an array's column: its own name, if that says what it is, and its unit unless that `is_applied`.
fn role_of(array: &Array, label: &str, is_applied: bool) -> String {
    let heading = Heading::new(array.leaf());
    let role = [names::COUNT, names::PROBABILITY, names::VALUE]
        .into_iter()
        .find(|names| heading.is(names) || heading.likeness() == Some(names));
    let plain = role.map_or(if is_pauli(&bare(label)) { "value" } else { "count" }, |names| names[0]);
    match (&array.unit, role) {
        _ if is_applied => plain.into(),
        (_, Some(_)) => array.title(),
        (Some(unit), None) => format!("{plain} ({unit})"),
        (None, None) => plain.into(),
    }
}

/// Vectors of one length are the columns of a table.
fn columns(array: &Array, others: &[&Array], reading: &Reading) -> Result<Stored> {
    let rows = array.axes()[0];
    let is_constant = |other: &Array| {
        let (heading, is_given) = (Heading::new(other.leaf()), |given: &(_, String)| given.1 == other.leaf());
        let is_exposure = heading.is(names::TIME) && !other.is_text;
        is_exposure
            || is_shots_of_each(&heading)
            || heading.is(names::BACKGROUND)
            || reading.column.iter().any(is_given)
    };
    let is_column = |other: &&Array| other.axes() == [rows] || other.axes().is_empty() && is_constant(other);
    let (beside, rest): (Vec<&Array>, Vec<&Array>) = others.iter().copied().partition(is_column);
    limits::check_memory("the table", 64.0 * rows as f64 * (beside.len() + 2) as f64)?;
    let column = |other: &Array| {
        Ok((other.title(), texts(&other.entries()?).into_iter().cycle().take(rows).collect()))
    };
    let mut cells: Vec<(String, Vec<String>)> = beside.iter().copied().map(column).collect::<Result<_>>()?;
    if beside.iter().all(|other| other.axes().is_empty())
        || reading.settings.is_some() && !beside.iter().any(|other| is_named(other, names::OUTCOME))
    {
        cells.insert(0, ("basis".into(), reading.settings_for(rows).map_err(|error| error.at(array))?));
    }
    let label =
        cells.iter().map(|column| &column.1[0]).find(|cell| is_setting(cell)).cloned().unwrap_or_default();
    // No other array may take the role of the one that was chosen.
    let is_rival = |name: &str| {
        [names::COUNT, names::PROBABILITY, names::VALUE].iter().any(|names| Heading::new(name).is(names))
    };
    cells.retain(|column| !is_rival(&column.0));
    cells.push((role_of(array, &label, false), column(array)?.1));
    let mut stored = table(&cells, reading)?;
    if let Stored::Measurements(data) = &mut stored {
        account(data, &rest, reading);
    }
    Ok(stored)
}

fn table(columns: &[(String, Vec<String>)], reading: &Reading) -> Result<Stored> {
    let mut text = String::new();
    for row in 0..=columns[0].1.len() {
        columns.iter().for_each(|(name, cells)| {
            push_cell(&mut text, row.checked_sub(1).map_or(name, |row| &cells[row]))
        });
        end_row(&mut text);
    }
    Ok(Table::find(Rows::new(&text, "entry", 0), reading)?.read()?.0)
}
