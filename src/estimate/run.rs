//! What all the fits of one reconstruction share: the options, the tally and the stop request.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::{Options, Progress};

pub(crate) struct Run<'a> {
    pub options: &'a Options,
    passes: AtomicUsize,
    interrupted: AtomicBool,
}

impl<'a> Run<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, passes: AtomicUsize::new(0), interrupted: AtomicBool::new(false) }
    }

    pub fn count_pass(&self) {
        self.passes.fetch_add(1, Relaxed);
    }

    pub fn passes(&self) -> usize {
        self.passes.load(Relaxed)
    }

    pub fn interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }

    /// Tells the watcher. Once it has asked to stop, the answer stays `Break`.
    pub fn tell(&self, progress: Progress) -> ControlFlow<()> {
        if self.options.watcher.0.as_ref().is_some_and(|watch| watch(&progress).is_break()) {
            self.interrupted.store(true, Relaxed);
        }
        self.flow()
    }

    pub fn flow(&self) -> ControlFlow<()> {
        if self.interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
