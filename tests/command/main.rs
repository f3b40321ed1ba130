//! The `rhofit` command, run as a person or a script runs it.

mod cases;
mod documented;
mod findings;
mod lab;
#[path = "../common/laboratory.rs"]
mod laboratory;
mod outputs;
#[cfg(unix)]
mod signals;
mod statuses;
