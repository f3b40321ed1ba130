//! Runs work without the GIL, while the calling thread listens for Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::OrRaise;

const TICK: Duration = Duration::from_millis(50);
const STACK_BYTES: usize = 8 << 20;

/// Returns what `work` does. On Ctrl-C it raises at once, and the work runs out unseen.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> rhofit::Result<T> + Send + 'static,
) -> PyResult<T> {
    run_watched(py, work, || py.check_signals())
}

/// Calls `tick` every so often until `work` is done, and gives up waiting if it raises.
pub fn run_watched<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> rhofit::Result<T> + Send + 'static,
    mut tick: impl FnMut() -> PyResult<()>,
) -> PyResult<T> {
    // Rayon's global pool would have no threads in a child that `multiprocessing` forks.
    let pool = rhofit::cli::thread_pool().stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let (alive, mut ended) = mpsc::channel::<()>();
    let worker = thread::Builder::new().spawn(move || {
        let _alive = alive;
        pool.install(work)
    })?;
    loop {
        let ended = &mut ended;
        if py.detach(move || ended.recv_timeout(TICK)) != Err(RecvTimeoutError::Timeout) {
            return worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).or_raise();
        }
        tick()?;
    }
}
