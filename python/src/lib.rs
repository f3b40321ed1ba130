//! `rhofit._native`: the Rust library as the Python package calls it.
//!
//! Nothing here is public in Python. Defaults, conversions and docstrings are in `rhofit/*.py`.

mod errors;
mod estimates;
mod experiment;
mod fit;
mod measurements;
mod process;
mod series;
mod state;
mod worker;

#[global_allocator]
static ALLOCATOR: rhofit::cli::Allocator = rhofit::cli::Allocator;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    use crate::errors::OrRaise;
    #[pymodule_export]
    use crate::estimates::estimate;
    #[pymodule_export]
    use crate::experiment::{Plan, Simulation, plan, simulate};
    #[pymodule_export]
    use crate::fit::{Fit, reconstruct};
    #[pymodule_export]
    use crate::measurements::{Measurements, load};
    #[pymodule_export]
    use crate::process::Process;
    #[pymodule_export]
    use crate::series::{Fits, Groups};
    #[pymodule_export]
    use crate::state::State;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn check_outputs(
        state: Option<PathBuf>,
        report: Option<PathBuf>,
        table: Option<PathBuf>,
        inputs: Vec<PathBuf>,
    ) -> PyResult<()> {
        rhofit::cli::check_table(table.as_deref(), &inputs).or_raise()?;
        rhofit::cli::check_outputs(state.as_deref(), report.as_deref(), &inputs).or_raise()
    }

    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| rhofit::cli::run(arguments))
    }
}
