//! Which qubits of a calibration are not misread independently.

use rayon::prelude::*;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::MOST_TOGETHER;

/// The chance that independent errors show any link.
const FALSE_ALARM: f64 = 0.01;

/// Two qubits whose errors depend on each other.
pub(super) struct Link {
    pub places: [usize; 2],
    /// The share of the shots that independent errors would give another outcome.
    pub size: f64,
    /// For each, whether its errors depend on the state of the other.
    pub follows: [bool; 2],
}

/// The likelihood-ratio test of independence in some 2×2 tables.
struct Dependence {
    statistic: f64,
    tables: f64,
    size: f64,
}

impl Dependence {
    fn of(tables: impl Iterator<Item = [[f64; 2]; 2]>) -> Self {
        let (mut all, mut shots) = (Self { statistic: 0.0, tables: 0.0, size: 0.0 }, 0.0);
        for table in tables {
            let (rows, columns) =
                (table.map(|row| row[0] + row[1]), [0, 1].map(|at| table[0][at] + table[1][at]));
            let total = rows[0] + rows[1];
            shots += total;
            if rows.contains(&0.0) || columns.contains(&0.0) {
                continue;
            }
            all.tables += 1.0;
            for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let (seen, expected) = (table[row][column], rows[row] * columns[column] / total);
                all.statistic += if seen > 0.0 { 2.0 * seen * (seen / expected).ln() } else { 0.0 };
                all.size += 0.5 * (seen - expected).abs();
            }
        }
        Self { size: all.size / shots, ..all }
    }
}

/// The links, the strongest first. `codes` has `2·prepared + misread` for each place and each of the `counts`.
///
/// Probabilities do not tell their noise, so there any dependence counts that rounding cannot explain.
pub(super) fn find(codes: &[&[u8]], counts: &[f64], is_counted: bool) -> Vec<Link> {
    let qubits = codes.len();
    let level = FALSE_ALARM / (1.5 * (qubits * qubits.saturating_sub(1)) as f64);
    let is_real = |found: &Dependence| match is_counted {
        true => ChiSquared::new(found.tables).is_ok_and(|law| law.sf(found.statistic.max(0.0)) < level),
        false => found.size > if qubits <= MOST_TOGETHER { 1e-4 } else { 1e-3 },
    };
    let link = |places: [usize; 2]| {
        let mut cells = [[0.0; 4]; 4];
        for ((&first, &second), count) in codes[places[0]].iter().zip(codes[places[1]]).zip(counts) {
            cells[usize::from(first & 3)][usize::from(second & 3)] += count;
        }
        let table = |cell: &dyn Fn(usize, usize) -> f64| [0, 1].map(|a| [0, 1].map(|b| cell(a, b)));
        let together = (0..4).map(|states| table(&|a, b| cells[states & 2 | a][2 * (states & 1) + b]));
        let follows = [false, true].map(|is_second| {
            let cell =
                |own: usize, other: usize| if is_second { cells[other][own] } else { cells[own][other] };
            let by_state = |state| {
                table(&|wrong, other| cell(state + wrong, 2 * other) + cell(state + wrong, 2 * other + 1))
            };
            Dependence::of([0, 2].into_iter().map(by_state))
        });
        let together = Dependence::of(together);
        let size: f64 =
            follows.iter().chain([&together]).filter(|found| is_real(found)).map(|found| found.size).sum();
        (size > 0.0).then(|| Link { places, size, follows: follows.each_ref().map(is_real) })
    };
    let pairs =
        (0..qubits).into_par_iter().flat_map_iter(|second| (0..second).map(move |first| [first, second]));
    let mut links: Vec<Link> = pairs.filter_map(link).collect();
    links.sort_by(|a, b| b.size.total_cmp(&a.size));
    links
}
