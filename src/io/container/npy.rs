//! NumPy's .npy: arrays of any numeric type, byte order and layout, read in place.

use std::io::{self, Write};

use ndarray::{Array2, ArrayViewD};

use crate::error::{Error, Result, quoted};
use crate::io::bytes::input::NPY;
use crate::io::layout::Stored;
use crate::io::layout::arrays::shadow;
use crate::io::{Format, ReadOptions};
use crate::limits;
use crate::linalg::C64;
use crate::pauli::QubitOrder;
use crate::state::State;

pub(crate) struct Npy<'a> {
    pub shape: Vec<usize>,
    /// In entries, for each axis.
    strides: Vec<usize>,
    /// NumPy's letter: `b`, `i`, `u`, `f` or `c`.
    kind: u8,
    /// The bytes of an entry.
    size: usize,
    big_endian: bool,
    data: &'a [u8],
}

impl<'a> Npy<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let damaged = || Error::input("the .npy header is cut off or damaged");
        let (length, rest) = match bytes.strip_prefix(NPY) {
            Some([1, _, a, b, rest @ ..]) => (u16::from_le_bytes([*a, *b]).into(), rest),
            Some([2 | 3, _, a, b, c, d, rest @ ..]) => (u32::from_le_bytes([*a, *b, *c, *d]) as usize, rest),
            _ => return Err(damaged()),
        };
        let (header, data) = rest.split_at_checked(length).ok_or_else(damaged)?;
        let header = std::str::from_utf8(header).map_err(|_| damaged())?.replace('"', "'").replace(' ', "");
        let field = |name: &str, end: char| Some(header.split_once(name)?.1.split_once(end)?.0);

        let kind = field("'descr':'", '\'').unwrap_or("a record");
        let (big_endian, kind, size) = match (
            kind.as_bytes(),
            kind.get(2..).and_then(|size| size.parse().ok()),
        ) {
            (&[order, kind @ (b'b' | b'i' | b'u'), ..], Some(size @ (1 | 2 | 4 | 8)))
            | (&[order, kind @ b'f', ..], Some(size @ (4 | 8)))
            | (&[order, kind @ b'c', ..], Some(size @ (8 | 16))) => (order == b'>', kind, size),
            _ => {
                return Err(Error::input(format!("the array's type {} cannot be read", quoted(kind)))
                    .with_hint("save an array of integers, or of real or complex numbers in single or double precision"));
            }
        };
        let lengths = field("'shape':(", ')').ok_or_else(damaged)?.split_terminator(',');
        let shape: Vec<usize> =
            lengths.map(|length| length.parse().map_err(|_| damaged())).collect::<Result<_>>()?;
        if shape.contains(&0) || shape.len() > 32 {
            return Err(Error::input("the array is empty, or has over 32 axes"));
        }
        let needed = shape.iter().try_fold(size, |bytes: usize, &length| bytes.checked_mul(length));
        if needed != Some(data.len()) {
            return Err(Error::input(format!(
                "an array of shape {shape:?} does not have the file's {} bytes",
                data.len()
            ))
            .with_hint("the file may be cut off, or hold several arrays"));
        }
        let by_column = header.contains("'fortran_order':True");
        let stride = |axis| if by_column { &shape[..axis] } else { &shape[axis + 1..] }.iter().product();
        Ok(Self { strides: (0..shape.len()).map(stride).collect(), shape, kind, size, big_endian, data })
    }

    pub fn get(&self, index: &[usize]) -> C64 {
        let start =
            self.size * index.iter().zip(&self.strides).map(|(at, stride)| at * stride).sum::<usize>();
        let bytes = &self.data[start..start + self.size];
        match self.kind {
            b'c' => C64::new(self.real(&bytes[..self.size / 2]), self.real(&bytes[self.size / 2..])),
            _ => self.real(bytes).into(),
        }
    }

    fn real(&self, bytes: &[u8]) -> f64 {
        let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        let word =
            if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) };
        let unused = 64 - 8 * bytes.len();
        match self.kind {
            b'b' | b'u' => word as f64,
            b'i' => ((word << unused) as i64 >> unused) as f64,
            _ if bytes.len() == 4 => f32::from_bits(word as u32).into(),
            _ => f64::from_bits(word),
        }
    }

    /// A classical shadow or a state.
    pub fn read(&self, options: &ReadOptions) -> Result<(Stored, Format)> {
        let stored = if shadow::is_stacked(self) {
            Stored::Measurements(shadow::from_stacked(self, options)?)
        } else {
            self.state()?
        };
        Ok((stored, Format::Pennylane))
    }

    /// A ket, as a vector, a row or a column, or a density matrix.
    fn state(&self) -> Result<Stored> {
        match self.shape[..] {
            [size] | [size, 1] | [1, size] => {
                limits::check_memory("the state", 48.0 * size as f64)?;
                let entry =
                    |(at, _)| if self.shape[0] == size { self.get(&[at]) } else { self.get(&[0, at]) };
                Ok(Stored::State(State::from_factor(&Array2::from_shape_fn((size, 1), entry), 0.0)?))
            }
            [rows, columns] if rows == columns => {
                limits::check_dense(rows.next_power_of_two().ilog2() as usize)?;
                limits::check_memory("the matrix", 48.0 * (rows * rows) as f64)?;
                let matrix = Array2::from_shape_fn((rows, rows), |(row, column)| self.get(&[row, column]));
                Ok(Stored::Matrix(matrix, QubitOrder::default()))
            }
            _ => Err(Error::input(format!(
                "an array of shape {:?} is not a ket, a density matrix or a shadow",
                self.shape
            ))
            .with_hint("give the bits and the recipes of a shadow together")),
        }
    }
}

/// Writes complex128, row by row.
pub(crate) fn write(out: &mut dyn Write, array: ArrayViewD<C64>) -> io::Result<()> {
    let shape: String = array.shape().iter().map(|length| format!("{length},")).collect();
    // With the ten bytes before it, the header ends at a multiple of 64.
    let header =
        format!("{:<117}\n", format!("{{'descr': '<c16', 'fortran_order': False, 'shape': ({shape}), }}"));
    out.write_all(&[NPY, &[1, 0], &(header.len() as u16).to_le_bytes(), header.as_bytes()].concat())?;
    array
        .iter()
        .try_for_each(|entry| out.write_all([entry.re.to_le_bytes(), entry.im.to_le_bytes()].as_flattened()))
}
