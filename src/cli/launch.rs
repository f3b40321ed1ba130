//! `reconstruct` as one of the processes that `mpirun` or `srun` started.

use std::ffi::OsString;
use std::path::PathBuf;

use super::Status;
use crate::cluster::Peers;
use crate::error::{Error, Result};
use crate::io::{ReadOptions, read_share};
use crate::measurement::Measurements;

/// Whether a launcher of Open MPI, of MPICH or through PMIx started this process.
fn is_launched() -> bool {
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"].iter().any(|name| std::env::var_os(name).is_some())
}

/// Runs `job` with the other processes, if there are any. An error in one ends all.
#[cfg(feature = "mpi")]
pub(super) fn with_peers(job: impl FnOnce(Peers) -> Result<Status>) -> Result<Status> {
    if !is_launched() {
        return job(Peers::default());
    }
    let world = crate::cluster::mpi::World::join()?;
    // Unwinding would wait in MPI's shutdown for processes that are waiting for this one.
    let status = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| job(world.peers()))) {
        Ok(Ok(status)) => {
            // A launcher kills the others when one exits with a failure, so all wait for the output.
            world.peers().sum(0.0);
            return Ok(status);
        }
        Ok(Err(error)) => Status::of(&error.at(format!("process {}", world.peers().place().0))),
        Err(_) => Status::Failed,
    };
    world.abort(status as u8)
}

#[cfg(not(feature = "mpi"))]
pub(super) fn with_peers(job: impl FnOnce(Peers) -> Result<Status>) -> Result<Status> {
    if is_launched() {
        let text = "this rhofit was built without the feature mpi, so each process does the whole fit";
        super::console::remark("note", text);
    }
    job(Peers::default())
}

/// All of the data, or this process's share.
pub(super) fn read(
    files: &[PathBuf],
    options: &ReadOptions,
    peers: &Peers,
    line: &[OsString],
) -> Result<Measurements> {
    if peers.is_alone() {
        return Measurements::read_all(files, options);
    }
    let lines = peers.gather_texts(&[format!("{:?}", &line[1..])]);
    if lines.iter().any(|line| *line != lines[0]) {
        return Err(Error::input("the processes of one launch share one fit, but their arguments differ"));
    }
    let (index, count) = peers.place();
    match files {
        [file] if file.as_os_str() != "-" => read_share(file, options, index, count)?.ok_or_else(|| {
            Error::input(format!("there are too few settings for {count} processes")).at(file.display())
        }),
        _ => Err(Error::input("processes share one file, not several or standard input")
            .with_hint("pool the data into one HDF5 file first")),
    }
}
