//! Sizes that are refused before anything is allocated.

use crate::error::{Error, Result};

/// The most qubits of a state.
pub(crate) const MAX_QUBITS: usize = 30;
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
        _ => Err(Error::input(format!("{qubits} qubits are over the limit of {MAX_QUBITS}"))
            .with_hint("a part of a wider register can be reconstructed with --keep")),
    }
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

/// Refuses `work` if its estimated `bytes` exceed the memory that is available.
pub(crate) fn check_memory(work: &str, bytes: f64) -> Result<()> {
    const ALWAYS_AVAILABLE: f64 = 32e6;
    if bytes < ALWAYS_AVAILABLE {
        return Ok(());
    }
    let available = available_memory();
    if bytes > available {
        return Err(Error::input(format!(
            "{work} needs about {:.1} GB of memory, and {:.1} GB are available",
            bytes / 1e9,
            available / 1e9
        )));
    }
    Ok(())
}

/// Free memory in bytes, within the limit of the container or batch job.
fn available_memory() -> f64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let machine = system.available_memory();
    let group = system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    match group.map_or(machine, |group| group.min(machine)) {
        // The platform does not say.
        0 => f64::INFINITY,
        bytes => bytes as f64,
    }
}
