//! Shows the progress of long work on a terminal, and takes Ctrl-C and `SIGTERM`.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::Status;
use crate::error::{Error, Result};
use crate::estimate::Progress;

const TICK: Duration = Duration::from_millis(100);
/// Work shorter than this shows nothing.
const QUIET: Duration = Duration::from_millis(500);
/// Ticks after a signal in which another is taken for its echo: `timeout` sends each twice.
const ECHO_TICKS: u32 = 5;

#[derive(Default)]
struct Shared {
    /// Whether a signal has come.
    signalled: Arc<AtomicBool>,
    /// Whether a signal ends the process there and then.
    abrupt: Arc<AtomicBool>,
    /// What is being done, and its steps done and in all.
    activity: Mutex<(String, Option<(usize, usize)>)>,
}

impl Shared {
    fn activity(&self) -> MutexGuard<'_, (String, Option<(usize, usize)>)> {
        self.activity.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Watches the work until it is dropped.
pub(super) struct Watch {
    shared: Arc<Shared>,
    ticker: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Watch {
    /// At first there is nothing to lose, so a signal ends the process at once.
    pub fn start(activity: &str) -> Result<Self> {
        let shared = Arc::new(Shared::default());
        shared.abrupt.store(true, SeqCst);
        shared.activity().0 = activity.into();
        let refused = |error: std::io::Error| Error::system(format!("cannot watch for Ctrl-C: {error}"));
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_shutdown(signal, Status::Interrupted as i32, shared.abrupt.clone())
                .and_then(|_| flag::register(signal, shared.signalled.clone()))
                .map_err(refused)?;
        }
        let (alive, dropped) = mpsc::channel();
        let seen = shared.clone();
        let thread = thread::Builder::new().spawn(move || tick(&seen, &dropped)).map_err(refused)?;
        Ok(Self { shared, ticker: Some((alive, thread)) })
    }

    /// Starts work that a first signal lets come to an orderly end. A second ends the process.
    pub fn protect(&self, activity: &str) {
        *self.shared.activity() = (activity.into(), None);
        if !self.shared.signalled.load(SeqCst) {
            self.shared.abrupt.store(false, SeqCst);
        }
    }

    /// The callback of a reconstruction, which asks it to stop after a signal.
    pub fn observer(&self) -> impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static {
        let shared = self.shared.clone();
        move |progress| {
            let steps = progress.total.map(|total| (progress.done, total));
            *shared.activity() = (progress.to_string(), steps);
            if shared.signalled.load(SeqCst) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }

    /// Clears the progress line. Returns `status`, unless a signal has come.
    pub fn finish(self, status: Status) -> Status {
        self.shared.abrupt.store(true, SeqCst);
        if self.shared.signalled.load(SeqCst) { Status::Interrupted } else { status }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if let Some((alive, thread)) = self.ticker.take() {
            drop(alive);
            // A failure to draw progress is no reason to fail the work.
            let _ = thread.join();
        }
    }
}

fn tick(shared: &Shared, dropped: &mpsc::Receiver<()>) {
    let began = Instant::now();
    let mut bar = None;
    let mut ticks_since_signal = 0;
    while dropped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        ticks_since_signal += u32::from(shared.signalled.load(SeqCst));
        if ticks_since_signal > ECHO_TICKS {
            shared.abrupt.store(true, SeqCst);
        }
        if began.elapsed() < QUIET || !std::io::stderr().is_terminal() {
            continue;
        }
        let (activity, steps) = match ticks_since_signal {
            0 => shared.activity().clone(),
            _ => ("stopping; Ctrl-C again quits without saving".into(), None),
        };
        draw(bar.get_or_insert_with(|| ProgressBar::new_spinner().with_elapsed(QUIET)), activity, steps);
    }
    if let Some(bar) = bar {
        bar.finish_and_clear();
    }
}

fn draw(bar: &ProgressBar, activity: String, steps: Option<(usize, usize)>) {
    let template = match steps {
        Some((done, total)) => {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
            "{spinner} {elapsed_precise} {bar:24} {wide_msg}"
        }
        None => "{spinner} {elapsed_precise} {wide_msg}",
    };
    bar.set_style(ProgressStyle::with_template(template).expect("the template is well formed"));
    bar.set_message(activity);
    bar.tick();
}
