//! The `rhofit` command: arguments in, text out.

mod analyze;
mod arguments;
mod console;
mod convert;
mod estimate;
mod job;
mod launch;
mod manual;
mod plan;
mod process;
mod reconstruct;
mod simulate;
mod watch;

use std::ffi::OsString;
use std::path::Path;

use clap::Parser;

use crate::error::{Error, ErrorKind, Result};
use crate::io::Output;
use crate::limits;
use crate::report::Report;

const EXAMPLES: &str = "\
Examples:
  rhofit reconstruct counts.csv --target ghz -o state.h5 --report report.html
  rhofit estimate shadow.npz --purity 0-4 --pauli \"X3 Z17\"
  rhofit process gate.csv --target cx --report gate.html
  rhofit analyze state.h5 --keep 0,1 --pauli XX
  rhofit simulate --qubits 4 --state w --settings all --shots 1000 -o counts.csv

Exit status:
  0    done, with or without warnings
  1    a failure, such as an output that cannot be written
  2    bad usage or input
  3    the fit did not converge; the state is still written
  130  interrupted; the state so far is written";

#[derive(Parser)]
#[command(name = "rhofit", bin_name = "rhofit", version, about, after_help = EXAMPLES, max_term_width = 100)]
enum Command {
    /// Fit a state to measurements, and say how far to trust it
    Reconstruct(Box<reconstruct::Args>),
    /// Give purities, expectations and fidelities from the data alone, for any number of qubits
    Estimate(Box<estimate::Args>),
    /// Fit a channel to the counts of a gate's outputs, and say how far to trust it
    Process(Box<process::Args>),
    /// Write the data of a simulated experiment
    Simulate(simulate::Args),
    /// Give the spectrum, entanglement and fidelity of a saved state
    Analyze(analyze::Args),
    /// Rewrite measurements or a state in another format
    Convert(convert::Args),
    /// Choose the settings and shots for a wanted accuracy
    Plan(plan::Args),
    /// Print the completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, for `man -l -`
    Man,
}

/// How the command ended, as its exit status.
#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    NotConverged = 3,
    Interrupted = 130,
}

impl Status {
    /// Prints the error, and says whose it is to mend.
    fn of(error: &Error) -> Self {
        console::error(error);
        if error.kind() == ErrorKind::Input { Self::BadInput } else { Self::Failed }
    }
}

/// Runs the command and returns its exit status. The first argument is the program's name.
///
/// This is meant to be all that a process does: it takes over Ctrl-C and `SIGTERM` for good.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let status = match Command::try_parse_from(&arguments) {
        Ok(command) => dispatch(command, &arguments).unwrap_or_else(|error| Status::of(&error)),
        Err(message) => {
            // Help goes to a reader that may have left, and a complaint has nowhere else to go.
            let _ = message.print();
            if message.use_stderr() { Status::BadInput } else { Status::Done }
        }
    };
    status as u8
}

pub use crate::limits::pages::Allocator;

/// Under `ulimit`, starts the program again without OpenBLAS's own threads.
///
/// Those start before `main`, each with a large buffer. One that finds no room spins, and exit waits for it.
#[cfg(unix)]
pub fn restart_if_capped() {
    use std::os::unix::process::CommandExt;

    const THREADS: &str = "OPENBLAS_NUM_THREADS";
    if limits::address_room().is_some() && std::env::var_os(THREADS).is_none_or(|threads| threads != "1") {
        let mut again = std::process::Command::new("/proc/self/exe");
        // If it cannot be started, this process does what it can.
        let _ = again.args(std::env::args_os().skip(1)).env(THREADS, "1").env("MALLOC_ARENA_MAX", "1").exec();
    }
}

/// The threads to work with: one for each core, as far as the memory allows.
pub fn thread_pool() -> rayon::ThreadPoolBuilder {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    // Zero leaves the choice to rayon.
    let threads = Some(limits::threads(cores)).filter(|&threads| threads < cores);
    rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0))
}

/// Refuses, before any work, outputs for a state and a report that cannot be written or are `inputs`.
///
/// The Python package shares this check with the command. It is not part of the stable interface.
#[doc(hidden)]
pub fn check_outputs(state: Option<&Path>, report: Option<&Path>, inputs: &[impl AsRef<Path>]) -> Result<()> {
    state.iter().try_for_each(|path| Output::for_state(path, inputs).map(drop))?;
    report.iter().try_for_each(|path| Output::ending_in(Report::ENDINGS, path, inputs).map(drop))
}

/// The same for the table of a series.
#[doc(hidden)]
pub fn check_table(table: Option<&Path>, inputs: &[impl AsRef<Path>]) -> Result<()> {
    table.iter().try_for_each(|path| Output::for_table(path, inputs).map(drop))
}

/// The qubits of a text that `--purity` takes, for the Python package.
#[doc(hidden)]
pub fn subsystem(text: &str, data: &crate::Measurements) -> Result<Vec<usize>> {
    crate::estimation::subsystem(text, data)
}

fn dispatch(command: Command, line: &[OsString]) -> Result<Status> {
    if limits::address_room().is_some() {
        limits::check_address_room()?;
        // A pool that has been started already stays as it is.
        let _ = thread_pool().build_global();
    }
    match command {
        Command::Reconstruct(args) => launch::with_peers(|peers| reconstruct::run(*args, line, peers)),
        Command::Estimate(args) => estimate::run(*args, line),
        Command::Process(args) => process::run(*args, line),
        Command::Simulate(args) => simulate::run(args),
        Command::Analyze(args) => analyze::run(args, line),
        Command::Convert(args) => convert::run(args),
        Command::Plan(args) => plan::run(args),
        Command::Completions { shell } => console::print(&manual::completions(shell)).map(|()| Status::Done),
        Command::Man => console::print(&manual::page()).map(|()| Status::Done),
    }
}
