//! Whether a column or key that is not used tells different experiments apart.

use std::collections::BTreeMap;

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::{Phase, Reading};
use crate::error::{Error, Result, listing, quoted, shell_word};
use crate::io::words::heading::Heading;
use crate::measurement::{Counts, Data, Expectations, Held, Measurements, Projectors, Uncertainty};

/// The most groups that are compared, spread over all.
const COMPARED: usize = 16;
/// The shots that data are granted if they do not say how noisy they are.
const GRANTED: f64 = 200.0;
/// The excess of χ² for each shot beyond which pooling is refused: expectations that are ±0.14 apart.
const GROSS: f64 = 0.02;

/// A column or key that is not used.
pub(crate) struct Unused<'a> {
    pub noun: &'static str,
    pub name: &'a str,
    /// Whether a gross difference is refused. If not, it only warns.
    pub is_firm: bool,
}

impl Unused<'_> {
    /// Compares the `groups` that its values make of so many `settings`. False if they have too little in common for that.
    pub fn compare<P>(
        &self,
        doubts: &mut Vec<String>,
        settings: usize,
        reading: &Reading,
        groups: &[(String, P)],
        read: impl Fn(&P) -> Result<Measurements>,
    ) -> Result<bool> {
        let (total, compared) = (groups.len(), groups.len().min(COMPARED));
        if total < 2 {
            return Ok(false);
        }
        let picked = (0..compared).map(|at| &groups[at * (total - 1) / (compared - 1)].1);
        let parts = reading.within(Phase::Probe, || reading.settle(picked, |part| read(part)));
        // A measured quantity would scatter the rows into groups of a few.
        let least = settings.min(3).max(settings.min(32) / 2);
        let parts: Vec<Data> = parts
            .into_iter()
            .flatten()
            .filter(|part| part.settings() >= least)
            .filter_map(|part| if let Held::Narrow(data) = part.held { Some(data) } else { None })
            .collect();
        let Some((excess, chance)) = Spread::of(&parts).test() else { return Ok(false) };
        let (Self { noun, name, .. }, word) = (self, shell_word(self.name));
        let values = listing(groups.iter().map(|group| quoted(&group.0)));
        let cause = format!("the data differ between the values {values} of the {noun} {}", quoted(name));
        if chance < 1e-6 && excess > GROSS && self.is_firm {
            return Err(Error::input(cause)
                .with_hint(format!("fit each with --by {word}, or pool them with --column ignore={word}")));
        } else if chance < 1e-4 {
            doubts.push(format!("{cause}, and were pooled; --by {word} fits each"));
        }
        Ok(true)
    }

    /// The warning that its name calls for, if its values are not all zero and perhaps vary.
    pub fn doubt(&self, varies: bool, knows_noise: bool) -> Option<String> {
        let (heading, word) = (Heading::new(self.name), shell_word(self.name));
        if heading.is_correction() && !(knows_noise && heading.is_error()) {
            return Some(self.warning(match heading.says(&["window"]) {
                true => "may tell the accidental coincidences, which belong in a column called background",
                false => "may correct the data or tell their noise",
            }));
        }
        (varies && heading.is_division()).then(|| {
            format!(
                "{}; --by {word} fits each of its values",
                self.warning("may tell experiments or good rows apart")
            )
        })
    }

    pub fn warning(&self, why: &str) -> String {
        let (noun, name, word) = (self.noun, quoted(self.name), shell_word(self.name));
        let role = if noun == "column" { "--column ROLE=HEADER gives it a role, and " } else { "" };
        format!(
            "the {noun} {name} was not used, but {why}: {role}--column ignore={word} says that it does not matter"
        )
    }
}

/// χ² between groups, with its degrees of freedom and the shots behind it.
#[derive(Default)]
struct Spread {
    statistic: f64,
    freedom: f64,
    shots: f64,
    /// The shots whose outcome occurs in more than one group.
    shared: f64,
}

impl Spread {
    fn of(parts: &[Data]) -> Self {
        let (mut counts, mut projectors, mut expectations) = (Vec::new(), Vec::new(), Vec::new());
        for part in parts {
            match part {
                Data::Counts(part) => counts.push(part),
                Data::Projectors(part) => projectors.push(part),
                Data::Expectations(part) => expectations.push(part),
                _ => {}
            }
        }
        let mut spread = Self::default();
        spread.add_counts(&counts);
        spread.add_projectors(&projectors);
        spread.add_expectations(&expectations);
        spread
    }

    /// The excess for each shot, and the chance of so much. A column that follows from the outcome has none.
    fn test(&self) -> Option<(f64, f64)> {
        let law = ChiSquared::new(self.freedom).ok().filter(|_| self.shared >= 0.25 * self.shots)?;
        let statistic = Some(self.statistic.max(0.0)).filter(|statistic| statistic.is_finite())?;
        Some(((statistic - self.freedom) / self.shots, law.sf(statistic)))
    }

    /// Pearson's test of each setting's table of groups and outcomes: `χ² = N·(Σ n²/(row·column) − 1)`.
    fn add_counts(&mut self, parts: &[&Counts]) {
        let mut settings: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for part in parts {
            let scale = if part.has_shots() { 1.0 } else { GRANTED };
            for (index, basis) in part.bases.iter().enumerate() {
                let row = part
                    .observed(index)
                    .filter(|seen| seen.1 > 0.0)
                    .map(move |(at, count)| (at, scale * count));
                let key = basis.pauli().map_or_else(|| Err(basis.label(0)), |letters| Ok(letters.index()));
                settings.entry(key).or_default().push(row);
            }
        }
        for rows in settings.into_values().filter(|rows| rows.len() > 1) {
            // For each outcome: its total, Σ n²/row, and the groups that have it.
            let mut columns: BTreeMap<u32, [f64; 3]> = BTreeMap::new();
            for row in &rows {
                let total: f64 = row.clone().map(|seen| seen.1).sum();
                for (outcome, count) in row.clone() {
                    let [sum, squares, groups] = *columns.entry(outcome).or_default();
                    columns.insert(outcome, [sum + count, squares + count * count / total, groups + 1.0]);
                }
            }
            let sum = |term: fn(&[f64; 3]) -> f64| columns.values().map(term).sum::<f64>();
            let shots = sum(|column| column[0]);
            self.statistic += shots * (sum(|column| column[1] / column[0]) - 1.0);
            self.freedom += ((rows.len() - 1) * (columns.len() - 1)) as f64;
            self.shots += shots;
            self.shared += sum(|column| column[0] * f64::from(column[2] > 1.0));
        }
    }

    /// Against counts of `intensity of the group × exposure × rate of the projector`.
    fn add_projectors(&mut self, parts: &[&Projectors]) {
        let mut cells: BTreeMap<Vec<_>, Vec<(usize, [f64; 3])>> = BTreeMap::new();
        for (group, part) in parts.iter().enumerate() {
            let scale = if part.has_shots() { 1.0 } else { GRANTED };
            for row in &part.rows {
                let effects = row.terms.iter().flat_map(|term| &term.effects);
                let key =
                    effects.map(|effect| effect.coefficients.map(|part| (part + 0.0).to_bits())).collect();
                let signal = scale * (row.count - row.background).max(0.0);
                cells
                    .entry(key)
                    .or_default()
                    .push((group, [signal, row.white_rate(), scale * row.background]));
            }
        }
        cells.retain(|_, rows| {
            rows.iter().any(|row| row.0 != rows[0].0) && rows.iter().any(|row| row.1[0] > 0.0)
        });
        let mut intensities = vec![1.0; parts.len()];
        let rate = |rows: &[(usize, [f64; 3])], intensities: &[f64]| {
            let exposure: f64 = rows.iter().map(|(group, row)| intensities[*group] * row[1]).sum();
            rows.iter().map(|row| row.1[0]).sum::<f64>() / exposure
        };
        for _ in 0..20 {
            let mut sums = vec![[0.0, f64::MIN_POSITIVE]; parts.len()];
            for rows in cells.values() {
                let rate = rate(rows, &intensities);
                rows.iter()
                    .for_each(|&(at, row)| sums[at] = [sums[at][0] + row[0], sums[at][1] + rate * row[1]]);
            }
            intensities = sums.into_iter().map(|[seen, exposed]| seen / exposed).collect();
        }
        for rows in cells.values() {
            let rate = rate(rows, &intensities);
            for &(group, [signal, exposure, background]) in rows {
                let mean = intensities[group] * exposure * rate;
                self.statistic += (signal - mean).powi(2) / (mean + background).max(1.0);
                (self.shots, self.shared) = (self.shots + signal, self.shared + signal);
            }
            self.freedom += (rows.len() - 1) as f64;
        }
        self.freedom -= parts.len().saturating_sub(1) as f64;
    }

    fn add_expectations(&mut self, parts: &[&Expectations]) {
        let mut strings: BTreeMap<u64, Vec<[f64; 2]>> = BTreeMap::new();
        for row in parts.iter().flat_map(|part| &part.rows) {
            let weight = match row.uncertainty {
                Uncertainty::Stderr(stderr) => stderr.powi(-2),
                Uncertainty::Shots(shots) => shots,
                Uncertainty::Unknown => GRANTED,
            };
            strings.entry(row.string.index()).or_default().push([row.value, weight]);
        }
        for rows in strings.into_values().filter(|rows| rows.len() > 1) {
            let total: f64 = rows.iter().map(|row| row[1]).sum();
            let mean = rows.iter().map(|row| row[0] * row[1]).sum::<f64>() / total;
            self.statistic += rows.iter().map(|row| (row[0] - mean).powi(2) * row[1]).sum::<f64>();
            self.freedom += (rows.len() - 1) as f64;
            (self.shots, self.shared) = (self.shots + total, self.shared + total);
        }
    }
}
