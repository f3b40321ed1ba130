//! Accounts for the columns and lines that a table's reader did not use.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::amounts::Amounts;
use super::header::Say;
use super::settings::Settings;
use super::{Layout, Table};
use crate::error::{Result, listing, quoted};
use crate::io::layout::Phase;
use crate::io::layout::mixture::Unused;
use crate::io::words::names::{BACKGROUND, COUNT, PERCENT, PROBABILITY, SERIAL, SHOTS, TIME, VALUE};
use crate::io::words::number::parse_small;
use crate::measurement::Measurements;

/// The most columns that are looked into, and the most values of one that are told apart.
const COLUMNS: usize = 64;
const VALUES: usize = 1 << 14;

/// How the cells of a column go.
#[derive(Clone, Default)]
struct Course {
    varies: bool,
    varies_within_a_setting: bool,
    is_filled: bool,
}

impl Table<'_> {
    /// Says how the table was read, and warns of what was left. `further` columns were used too.
    pub(super) fn finish(
        &self,
        mut data: Measurements,
        settings: &Settings,
        amounts: Option<&Amounts>,
        further: &[usize],
    ) -> Result<Measurements> {
        if self.reading.phase() == Phase::Probe {
            return Ok(data);
        }
        let header = &self.header;
        let knows_noise = match amounts {
            Some(amounts) => amounts.report(&mut data),
            None => self.layout == Layout::Expectations && further.len() > 1,
        };
        data.notes.extend(settings.note.clone());
        if self.header_line.is_none() && self.reading.column.is_empty() {
            data.notes
                .push(format!("there is no header, so the columns were read as {}", header.cells.join(",")));
        }
        let mut is_used: Vec<bool> = header.says.iter().map(|&say| say == Say::Passed).collect();
        settings
            .used
            .iter()
            .chain(further)
            .chain(&self.input)
            .chain(amounts.iter().flat_map(|amounts| &amounts.used))
            .for_each(|&at| is_used[at] = true);
        let unused: Vec<usize> =
            (0..is_used.len()).filter(|&at| !is_used[at] && !header.cells[at].is_empty()).collect();
        if !unused.is_empty() {
            data.notes.push(format!(
                "columns not used: {}",
                listing(unused.iter().map(|&at| quoted(header.cells[at])))
            ));
        }
        // A time that was read as an exposure may be what a series sweeps.
        if let Some(time) = amounts.and_then(|amounts| amounts.time).filter(|&at| header.says[at] == Say::Own)
        {
            self.compare(&mut data, time, false)?;
        }
        let numbers_rows = |&at: &usize| {
            header.is(
                at,
                &["shot", "index", "idx", "snapshot", "row", "unnamed0", "shotindex", "shotid", "shotnumber"],
            )
        };
        let examined: Vec<usize> =
            unused.into_iter().filter(|at| !numbers_rows(at) && !self.is_forest()).take(COLUMNS).collect();
        let has_singles = header.headings.iter().any(|heading| heading.says(&["single", "singles"]));
        let is_shots = self.layout == Layout::Long && amounts.is_none();
        for (&at, course) in examined.iter().zip(self.courses(&examined, settings)) {
            let (heading, unused) = (&header.headings[at], self.unused(at, true));
            let is_measured = heading.is_correction()
                || [COUNT, PROBABILITY, VALUE].map(Some).contains(&heading.likeness());
            let is_firm = !is_shots || heading.is_division();
            if course.varies && !is_measured && self.compare(&mut data, at, is_firm)? || !course.is_filled {
                continue;
            }
            let doubt = match header.says[at] {
                Say::Given => Some(unused.warning("--column gave it a role that these data have no use for")),
                _ if self.is_detector(at) || heading.says(&["window"]) && !has_singles => None,
                _ => unused.doubt(course.varies, knows_noise),
            };
            data.ignored.extend(doubt.or_else(|| {
                self.may_weigh(at, &course, knows_noise).then(|| unused.warning("its numbers vary"))
            }));
        }
        data.ignored.extend(self.doubts_above(has_singles).into_iter().take(8));
        match self.skipped.borrow()[..] {
            [] => {}
            [line] => {
                data.repairs.push(format!("{} is text or a total, and was left out", self.body.place(line)))
            }
            ref lines => data.repairs.push(format!(
                "{} lines are text or totals, and were left out, the first {}",
                lines.len(),
                self.body.place(lines[0])
            )),
        }
        Ok(data)
    }

    fn unused(&self, column: usize, is_firm: bool) -> Unused<'_> {
        Unused { noun: "column", name: self.header.cells[column], is_firm }
    }

    fn compare(&self, data: &mut Measurements, column: usize, is_firm: bool) -> Result<bool> {
        let groups = self.split(&[column], VALUES)?;
        let settings = data.settings();
        self.unused(column, is_firm).compare(&mut data.ignored, settings, self.reading, &groups, |rows| {
            self.only(rows).measurements()
        })
    }

    /// Whether it is the singles of a detector such as `H1`, or a lower coincidence.
    fn is_detector(&self, column: usize) -> bool {
        let key = &self.header.headings[column].key;
        key.len() > 1
            && key.bytes().all(|mark| b"hvtr0123456789".contains(&mark))
            && key.starts_with(char::is_alphabetic)
    }

    /// Whether an unknown column of numbers could be an exposure, a weight or an error.
    fn may_weigh(&self, column: usize, course: &Course, knows_noise: bool) -> bool {
        let (header, heading) = (&self.header, &self.header.headings[column]);
        let is_redundant = [PROBABILITY, PERCENT, SHOTS]
            .iter()
            .any(|names| heading.is(names) || heading.likeness() == Some(names));
        let could_matter = match self.layout {
            Layout::Projectors | Layout::ProjectorGrid => {
                course.varies && !(is_redundant && heading.likeness() != Some(SHOTS))
            }
            Layout::Expectations => course.varies && !knows_noise,
            // The outcomes of a setting are compared only with each other.
            _ => {
                course.varies_within_a_setting && !is_redundant && heading.likeness() != Some(TIME)
                    || heading.is(BACKGROUND)
            }
        };
        could_matter
            && header.is_numeric(column)
            && !heading.is(SERIAL)
            && !heading.is_remark()
            && !self.is_detector(column)
            && !self.rises(column)
    }

    fn courses(&self, columns: &[usize], settings: &Settings) -> Vec<Course> {
        let (mut courses, hasher) = (vec![Course::default(); columns.len()], RandomState::new());
        let mut firsts: HashMap<u64, Vec<&str>> = HashMap::new();
        if columns.is_empty() {
            return courses;
        }
        let mut first = None;
        // Every row has been read without a fault.
        let _ = self.each(|row| {
            let cells = || columns.iter().map(|&at| row.cells.get(at).copied().unwrap_or_default());
            let first: &Vec<&str> = first.get_or_insert_with(|| cells().collect());
            let setting = hasher.hash_one(settings.at(row).unwrap_or_default());
            if firsts.len() < VALUES {
                firsts.entry(setting).or_insert_with(|| cells().collect());
            }
            for (at, (course, cell)) in courses.iter_mut().zip(cells()).enumerate() {
                course.varies |= cell != first[at];
                course.varies_within_a_setting |= firsts.get(&setting).is_some_and(|own| own[at] != cell);
                course.is_filled =
                    course.is_filled || !["", "null"].contains(&cell) && parse_small(cell).ok() != Some(0.0);
            }
            Ok(())
        });
        courses
    }

    /// Whether a column rises from each row to the next, as a clock or an index does.
    pub(super) fn rises(&self, column: usize) -> bool {
        let (mut last, mut rows) = (f64::NEG_INFINITY, 0);
        let read = self.until(|row| {
            let next = row.small(column)?;
            rows = if next > std::mem::replace(&mut last, next) { rows + 1 } else { 0 };
            Ok(if rows == 0 { std::ops::ControlFlow::Break(()) } else { std::ops::ControlFlow::Continue(()) })
        });
        read.is_ok() && rows > 5
    }
}
