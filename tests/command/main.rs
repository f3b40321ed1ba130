//! The `rhofit` command, run as a person or a script runs it.

mod documented;
mod findings;
mod lab;
mod outputs;
#[cfg(unix)]
mod signals;
mod statuses;
