//! Kets and density matrices, an entry a row. Entries that are left out are zero.

use ndarray::Array2;

use super::{Row, Table};
use crate::error::{Error, Result, quoted};
use crate::io::layout::Stored;
use crate::io::words::labels::{bare, is_made_of};
use crate::io::words::names::{COLUMN, IMAGINARY, INDEX, REAL, ROW, SERIAL};
use crate::io::words::number::{complex, parse_small, whole};
use crate::limits;
use crate::linalg::C64;
use crate::register::Register;
use crate::state::{State, register_of};

impl Table<'_> {
    pub(super) fn ket(&self) -> Result<Stored> {
        let amplitudes = self.entries(self.column(INDEX)?, None)?;
        Ok(Stored::State(State::from_factor(&amplitudes, 0.0)?.on(&self.register_of(&amplitudes)?)))
    }

    pub(super) fn matrix(&self) -> Result<Stored> {
        let matrix = self.entries(Some(self.required(ROW)?), Some(self.required(COLUMN)?))?;
        let register = self.register_of(&matrix)?;
        Ok(Stored::Matrix(matrix, register))
    }

    fn register_of(&self, entries: &Array2<C64>) -> Result<Register> {
        let dims = self.dims()?.unwrap_or_else(|| register_of(entries.nrows()).dims());
        Ok(Register::new(dims.len(), self.order()?, self.numbers()?.as_deref())?.with_dims(&dims))
    }

    /// The entries by their row, or in their order, and by their column if there is one.
    fn entries(&self, row_index: Option<usize>, column_index: Option<usize>) -> Result<Array2<C64>> {
        let (real, imaginary) = (self.required(REAL)?, self.column(IMAGINARY)?);
        let indices = [row_index.as_slice(), column_index.as_slice()].concat();
        let is_read = |at: &usize| *at == real || indices.contains(at) || self.header.is(*at, SERIAL);
        let is_complex = !self.header.is_numeric(real) && complex(self.first_cell(real)).is_some();
        if imaginary.is_none() && !is_complex && !self.header.open().all(|at| is_read(&at)) {
            // Another column may be the imaginary part or a phase.
            self.required(IMAGINARY)?;
        }
        let stated = self.dims()?.map(|dims| dims.iter().product::<usize>());
        let bits = self.bit_labels(&indices)?.filter(|_| stated.is_none());
        let index = |row: &Row, column: Option<usize>, default: usize| match (column, bits) {
            (None, _) => Ok(default),
            (Some(column), Some(_)) => Ok(bare(row.cell(column)?)
                .bytes()
                .fold(0, |index, bit| index << 1 | usize::from(b"1Vv".contains(&bit)))),
            (Some(column), None) => Ok(whole(parse_small(row.cell(column)?)?, "index")? as usize),
        };

        let (mut rows, mut least, mut most) = (0, usize::MAX, 1);
        self.each(|row| {
            let at = index(row, row_index, rows)?;
            (rows, least, most) = (rows + 1, least.min(at), most.max(at).max(index(row, column_index, 0)?));
            let qubits = bits.unwrap_or(most.ilog2() as usize + 1);
            if column_index.is_some() { limits::check_dense(qubits) } else { limits::check_qubits(qubits) }
        })?;
        let is_full = |size: usize| rows == if column_index.is_some() { size * size } else { size };
        if bits.is_none() && least == 1 && most > 2 && most.is_power_of_two() && is_full(most) {
            return Err(
                Error::input(format!("the indices run from 1 to {most}")).with_hint("number them from 0")
            );
        }
        // Only a table with entries left out is filled up to qubits.
        let is_listed = least == 0 && is_full(most + 1) || row_index.is_none();
        let own = if is_listed { most + 1 } else { (most + 1).next_power_of_two() };
        let size = stated.or(bits.map(|bits| 1 << bits)).unwrap_or(own);
        if most >= size {
            return Err(Error::input(format!("the index {most} is beyond the dimension {size} of the dims")));
        }

        let shape = (size, if column_index.is_some() { size } else { 1 });
        limits::check_memory("the state", 49.0 * shape.0 as f64 * shape.1 as f64)?;
        let (mut entries, mut given, mut rows) = (Array2::zeros(shape), Array2::from_elem(shape, false), 0);
        self.each(|row| {
            let at = [index(row, row_index, rows)?, index(row, column_index, 0)?];
            if std::mem::replace(&mut given[at], true) {
                return Err(Error::input("this entry was given before"));
            }
            entries[at] = match imaginary {
                Some(column) => C64::new(parse_small(row.cell(real)?)?, parse_small(row.cell(column)?)?),
                None => {
                    let cell = row.cell(real)?;
                    parse_small(cell).map(C64::from).or_else(|error| complex(cell).ok_or(error))?
                }
            };
            rows += 1;
            Ok(())
        })?;
        Ok(entries)
    }

    /// The number of bits, if the indices are labels such as `011` or `HVV`.
    fn bit_labels(&self, columns: &[usize]) -> Result<Option<usize>> {
        let first = bare(columns.first().and_then(|&at| self.header.first.get(at)).unwrap_or(&""));
        let (width, is_optical) = (first.len(), is_made_of(&first, b"HV"));
        if width < 2 && !is_optical {
            return Ok(None);
        }
        let (mut all_bits, mut leading_zero) = (true, false);
        self.each(|row| {
            for &column in columns {
                let label = bare(row.cell(column)?);
                all_bits &=
                    label.len() == width && is_made_of(&label, if is_optical { b"HV" } else { b"01" });
                if is_optical && !all_bits {
                    return Err(Error::input(format!(
                        "{} is not {width} letters of H and V",
                        quoted(&label)
                    )));
                }
                leading_zero |= label.starts_with('0');
            }
            Ok(())
        })?;
        let is_number = self.header.is(columns[0], &["index", "idx", "row", "i", "k"]);
        Ok((all_bits && (is_optical || leading_zero || !is_number)).then_some(width))
    }
}
