//! Writes CSV.
//!
//! Every label is spelled afresh from validated data, so no text of an input can become a formula.

use std::io::{self, Write};

use ndarray::{ArrayRef1, ArrayRef2};

use super::columns::{self, Column, Columns, letters};
use crate::error::{Error, Result};
use crate::io::words::labels::order_name;
use crate::io::words::number::Exact;
use crate::linalg::C64;
use crate::measurement::{Counts, Data, Expectations, Held, Measurements, Projectors, Record, Uncertainty};
use crate::pauli::QubitOrder;
use crate::register::Register;

/// Refuses data that a table has no columns for. Those of the kinds without strings are made here.
pub(super) fn check(measurements: &Measurements) -> Result<Columns> {
    match &measurements.held {
        Held::Narrow(Data::Projectors(projectors))
            if !projectors.rows.iter().all(|row| letters(row).is_some()) =>
        {
            Err(Error::input(
                "crosstalk and projectors other than H, V, D, A, R and L cannot be written as CSV",
            )
            .with_hint("write an .h5 file"))
        }
        Held::Narrow(data) if !data.nature().has_strings => columns::of(data)?.ok_or_else(|| {
            Error::input("operators, and bases without a known name, cannot be written as CSV")
                .with_hint("write an .h5 file")
        }),
        _ => Ok(Columns::new()),
    }
}

/// Writes measurements that passed [`check`].
pub(super) fn measurements(
    out: &mut dyn Write,
    measurements: &Measurements,
    plain: Columns,
) -> io::Result<()> {
    let qubits = measurements.qubits();
    if !measurements.register.is_mode() {
        comments(out, &measurements.register)?;
    }
    match &measurements.held {
        Held::Narrow(Data::Counts(rows)) => counts(out, rows, qubits),
        Held::Narrow(Data::Expectations(rows)) => expectations(out, rows, qubits),
        Held::Narrow(Data::Projectors(rows)) => projectors(out, rows),
        Held::Wide(record) => wide_counts(out, record),
        Held::Narrow(Data::Homodyne(own)) => {
            writeln!(out, "# efficiency: {}", Exact(own.efficiency)).and_then(|()| rows(out, &plain))
        }
        Held::Narrow(Data::General(own)) => {
            let mut contrast = own.scheme.contrast().into_iter().filter(|&contrast| contrast < 1.0);
            contrast
                .try_for_each(|contrast| writeln!(out, "# efficiency: {}", Exact(contrast)))
                .and_then(|()| rows(out, &plain))
        }
        Held::Narrow(_) => rows(out, &plain),
    }
}

fn rows(out: &mut dyn Write, columns: &Columns) -> io::Result<()> {
    writeln!(out, "{}", Vec::from_iter(columns.iter().map(|column| column.0)).join(","))?;
    let row = |at: usize| -> Option<Vec<String>> {
        let cell = |(_, column): &(_, Column)| match column {
            Column::Texts(texts) => texts.get(at).cloned(),
            Column::Numbers(numbers) => numbers.get(at).map(|&number| Exact(number).to_string()),
        };
        columns.iter().map(cell).collect()
    };
    (0..).map_while(row).try_for_each(|cells| writeln!(out, "{}", cells.join(",")))
}

fn wide_counts(out: &mut dyn Write, record: &Record) -> io::Result<()> {
    writeln!(out, "basis,outcome,count")?;
    for setting in 0..record.settings() {
        let basis = record.label(setting);
        for row in record.rows(setting) {
            let bits: String = record.bits(row).map(char::from).collect();
            writeln!(out, "{basis},{bits},{}", Exact(record.counts[row]))?;
        }
    }
    Ok(())
}

fn comments(out: &mut dyn Write, register: &Register) -> io::Result<()> {
    if register.order != QubitOrder::default() {
        writeln!(out, "# qubit_order: {}", order_name(register.order))?;
    }
    if !register.is_of_qubits() {
        writeln!(out, "# dims: {}", Vec::from_iter(register.dims().iter().map(usize::to_string)).join(" "))?;
    }
    // A comment is in the way of other programs, so numbers that only count the qubits go without.
    if let Some(numbers) =
        register.stated().filter(|numbers| *numbers != register.order.numbers(numbers.len()))
    {
        writeln!(
            out,
            "# qubit_numbers: {}",
            numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")
        )?;
    }
    Ok(())
}

fn counts(out: &mut dyn Write, counts: &Counts, qubits: usize) -> io::Result<()> {
    writeln!(out, "basis,outcome,count")?;
    let mut line = Vec::new();
    for (index, basis) in counts.bases.iter().enumerate() {
        let basis = basis.label(qubits) + ",";
        for (outcome, count) in counts.observed(index) {
            basis.as_bytes().clone_into(&mut line);
            line.extend((0..qubits).rev().map(|bit| b'0' + (outcome >> bit & 1) as u8));
            writeln!(line, ",{}", Exact(count))?;
            out.write_all(&line)?;
        }
    }
    Ok(())
}

fn expectations(out: &mut dyn Write, expectations: &Expectations, qubits: usize) -> io::Result<()> {
    let third = expectations.rows[0].uncertainty.column();
    writeln!(out, "pauli,value{}", third.map_or(String::new(), |(name, _)| format!(",{name}")))?;
    for row in &expectations.rows {
        write!(out, "{},{}", row.string.label(qubits), Exact(row.value))?;
        match row.uncertainty {
            Uncertainty::Stderr(number) | Uncertainty::Shots(number) => writeln!(out, ",{}", Exact(number))?,
            Uncertainty::Unknown => writeln!(out)?,
        }
    }
    Ok(())
}

fn projectors(out: &mut dyn Write, projectors: &Projectors) -> io::Result<()> {
    let rows: Vec<_> = projectors.rows.iter().filter_map(|row| Some((row, letters(row)?))).collect();
    let has_background = rows.iter().any(|(row, _)| row.background != 0.0);
    writeln!(out, "projector,count,time{}", if has_background { ",background" } else { "" })?;
    for (row, (letters, efficiency)) in rows {
        write!(out, "{letters},{},{}", Exact(row.count), Exact(row.time * efficiency))?;
        if has_background {
            write!(out, ",{}", Exact(row.background))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

pub(crate) fn ket(out: &mut dyn Write, amplitudes: &ArrayRef1<C64>, register: &Register) -> io::Result<()> {
    comments(out, register)?;
    writeln!(out, "index,re,im")?;
    amplitudes
        .indexed_iter()
        .try_for_each(|(index, entry)| writeln!(out, "{index},{},{}", Exact(entry.re), Exact(entry.im)))
}

pub(crate) fn matrix(out: &mut dyn Write, entries: &ArrayRef2<C64>, register: &Register) -> io::Result<()> {
    comments(out, register)?;
    writeln!(out, "row,col,re,im")?;
    entries.indexed_iter().try_for_each(|((row, column), entry)| {
        writeln!(out, "{row},{column},{},{}", Exact(entry.re), Exact(entry.im))
    })
}
