//! The operator of matrix completion.

use ndarray::{Array2, ArrayRef2};
use rayon::prelude::*;

use super::entry_count;
use crate::error::{Error, Result};
use crate::limits::check_memory;
use crate::linalg::Scalar;
use crate::solvers::Operator;

/// The entries that make a task for one thread.
const TASK: usize = 1 << 14;

/// Measures chosen entries of the matrix.
///
/// Time and memory grow with their number and with the factors, never with the whole matrix.
#[derive(Clone, Debug)]
pub struct Entries {
    places: Vec<[u32; 2]>,
    rows: Lines,
    columns: Lines,
}

impl Entries {
    /// Measures each `(row, column)` of `places`, in their order. A place may come more than once.
    ///
    /// # Errors
    /// If there is no place, one lies outside `shape`, or a side or the number of places exceeds 2³² − 1.
    pub fn new(shape: (usize, usize), places: impl IntoIterator<Item = (usize, usize)>) -> Result<Self> {
        entry_count(shape)?;
        let (rows, columns) = shape;
        let pack = |(index, (row, column)): (usize, (usize, usize))| match row < rows && column < columns {
            true => Ok([row as u32, column as u32]),
            false => Err(Error::input(format!(
                "entry {index} is at ({row}, {column}), outside a matrix of {rows}×{columns}"
            ))),
        };
        let places = places.into_iter().enumerate().map(pack).collect::<Result<Vec<_>>>()?;
        if places.is_empty() {
            return Err(Error::input("there are no entries"));
        }
        if u32::try_from(rows.max(columns).max(places.len())).is_err() {
            return Err(Error::input("the rows, the columns and the entries must each number under 2³²"));
        }
        check_memory("the index of the entries", 8.0 * (rows + columns + 2 * places.len()) as f64)?;
        Ok(Self { rows: Lines::new(&places, 0, rows), columns: Lines::new(&places, 1, columns), places })
    }

    /// The first row or column with fewer than `least` entries: its kind, its number and its entries.
    pub(crate) fn sparse_line(&self, least: usize) -> Option<(&'static str, usize, usize)> {
        [("row", &self.rows), ("column", &self.columns)].into_iter().find_map(|(kind, lines)| {
            let counts = lines.starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize);
            counts.enumerate().find(|&(_, count)| count < least).map(|(line, count)| (kind, line, count))
        })
    }
}

impl<T: Scalar> Operator<T> for Entries {
    type Value = T;

    fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.columns.len())
    }

    fn measurements(&self) -> usize {
        self.places.len()
    }

    fn apply(&self, u: &ArrayRef2<T>, v: &ArrayRef2<T>) -> Vec<T> {
        let rank = u.ncols();
        let u: Vec<T> = u.iter().copied().collect();
        let v: Vec<T> = v.iter().map(|entry| entry.conj()).collect();
        let entry = |&[row, column]: &[u32; 2]| {
            let (u, v) = (&u[row as usize * rank..][..rank], &v[column as usize * rank..][..rank]);
            u.iter().zip(v).fold(T::zero(), |sum, (&u, &v)| sum + u * v)
        };
        self.places.par_iter().with_min_len(TASK).map(entry).collect()
    }

    fn adjoint_times(&self, y: &[T], v: &ArrayRef2<T>) -> Array2<T> {
        self.rows.times(|index| y[index], v)
    }

    fn adjoint_transposed_times(&self, y: &[T], u: &ArrayRef2<T>) -> Array2<T> {
        self.columns.times(|index| y[index].conj(), u)
    }

    fn gain(&self) -> f64 {
        self.places.len() as f64 / (self.rows.len() as f64 * self.columns.len() as f64)
    }

    fn apply_dense(&self, x: &ArrayRef2<T>) -> Vec<T> {
        self.places.iter().map(|&[row, column]| x[[row as usize, column as usize]]).collect()
    }
}

/// The entries grouped by row, or by column.
#[derive(Clone, Debug)]
struct Lines {
    starts: Vec<u32>,
    /// Each entry's place along its line, and its number among the measurements.
    entries: Vec<[u32; 2]>,
}

impl Lines {
    fn new(places: &[[u32; 2]], axis: usize, count: usize) -> Self {
        let mut starts = vec![0; count + 1];
        places.iter().for_each(|place| starts[place[axis] as usize + 1] += 1);
        (0..count).for_each(|line| starts[line + 1] += starts[line]);
        let (mut free, mut entries) = (starts.clone(), vec![[0; 2]; places.len()]);
        for (index, place) in places.iter().enumerate() {
            let slot = &mut free[place[axis] as usize];
            entries[*slot as usize] = [place[1 - axis], index as u32];
            *slot += 1;
        }
        Self { starts, entries }
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The product of the matrix that has these lines as rows with `block`.
    fn times<T: Scalar>(&self, value: impl Fn(usize) -> T + Sync, block: &ArrayRef2<T>) -> Array2<T> {
        let width = block.ncols();
        let block: Vec<T> = block.iter().copied().collect();
        let mut product = vec![T::zero(); self.len() * width];
        let lines_a_task = (TASK * self.len()).div_ceil(self.entries.len());
        product.par_chunks_mut(width.max(1)).with_min_len(lines_a_task).enumerate().for_each(
            |(line, sums)| {
                let entries = &self.entries[self.starts[line] as usize..self.starts[line + 1] as usize];
                let term = |&[place, index]: &[u32; 2]| {
                    (value(index as usize), &block[place as usize * width..][..width])
                };
                // Four entries at a time: their loads overlap, and the sums are stored less often.
                let (fours, rest) = entries.as_chunks::<4>();
                for four in fours {
                    let [a, b, c, d] = [term(&four[0]), term(&four[1]), term(&four[2]), term(&four[3])];
                    for (k, sum) in sums[..width].iter_mut().enumerate() {
                        *sum += (a.0 * a.1[k] + b.0 * b.1[k]) + (c.0 * c.1[k] + d.0 * d.1[k]);
                    }
                }
                for (value, row) in rest.iter().map(term) {
                    sums.iter_mut().zip(row).for_each(|(sum, &entry)| *sum += value * entry);
                }
            },
        );
        Array2::from_shape_vec((self.len(), width), product).expect("one sum for each place")
    }
}
