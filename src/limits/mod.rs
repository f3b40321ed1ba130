//! Sizes that are refused before anything is allocated.

mod memory;
pub(crate) mod pages;

use crate::error::{Error, Result};
pub(crate) use memory::{address_room, check_address_room, check_memory, threads};

/// The most qubits of a state.
pub(crate) const MAX_QUBITS: usize = 30;
/// The most qubits of counts.
pub(crate) const MAX_MEASURED: usize = 4096;
/// The most qubits of a matrix held entry by entry.
pub(crate) const MAX_DENSE_QUBITS: usize = 13;

/// The longest line of a text file, in bytes.
pub(crate) const MAX_LINE: usize = 64 << 20;
/// The deepest nesting of JSON, or of lists in a text file.
pub(crate) const MAX_DEPTH: usize = 64;

/// Refuses compressed data that grow past 64 MiB and 200 times their size, which no measurements do.
pub(crate) fn check_expansion(packed: u64, unpacked: u64) -> Result<()> {
    if unpacked > (64 << 20) && unpacked / 200 > packed {
        return Err(Error::input(
            "the compressed data expand over the limit of 64 MiB and 200 times their size",
        )
        .with_hint("if the file is sound, save it without compression"));
    }
    Ok(())
}

pub(crate) fn check_qubits(qubits: usize) -> Result<()> {
    match qubits {
        0 => Err(Error::input("a state needs at least one qubit")),
        1..=MAX_QUBITS => Ok(()),
        _ => Err(too_many_qubits(qubits)),
    }
}

pub(crate) fn too_many_qubits(qubits: usize) -> Error {
    Error::input(format!("{qubits} qubits are over the limit of {MAX_QUBITS}"))
        .with_hint("a part of a wider register can be reconstructed with --keep; --model chain and `rhofit estimate` take its counts whole")
}

/// The same as [`check_dense`], for any dimension.
pub(crate) fn check_dimension(dimension: usize) -> Result<()> {
    check_dense(dimension.checked_next_power_of_two().map_or(64, usize::ilog2) as usize)
}

pub(crate) fn check_dense(qubits: usize) -> Result<()> {
    if qubits > MAX_DENSE_QUBITS {
        return Err(Error::input(format!(
            "a dense matrix of {qubits} qubits is over the limit of {MAX_DENSE_QUBITS}"
        ))
        .with_hint("work with a low-rank factor, or with fewer qubits through --keep"));
    }
    Ok(())
}
