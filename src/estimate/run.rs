//! What all the fits of one reconstruction share: the options, the tally and the stop request.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::{Options, Progress};
use crate::channel::Pair;
use crate::cluster::Peers;
use crate::operator::Pass;

/// The stage of any method's main run.
pub(super) const STAGE: &str = "fitting";

/// What the fitted matrix stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Subject {
    State,
    /// A state of a mode, once its levels are chosen.
    Mode,
    /// The Choi state of a channel that preserves the trace.
    Channel,
    LossyChannel,
}

pub(crate) struct Run<'a> {
    pub options: &'a Options,
    pub peers: &'a Peers,
    /// The pairs that may carry noise terms, or `None` where there are to be no terms at all.
    pub pairs: Option<Vec<Pair>>,
    pub subject: Subject,
    passes: AtomicUsize,
    /// Whether this process's watcher has asked to stop.
    asked_to_stop: AtomicBool,
    /// Whether every process knows that one has.
    interrupted: AtomicBool,
}

impl<'a> Run<'a> {
    pub fn new(options: &'a Options, pairs: Option<Vec<Pair>>) -> Self {
        let (asked_to_stop, interrupted) = Default::default();
        Self {
            options,
            peers: &options.peers,
            pairs,
            subject: Subject::State,
            passes: AtomicUsize::new(0),
            asked_to_stop,
            interrupted,
        }
    }

    /// Without noise terms.
    pub fn of(options: &'a Options, subject: Subject) -> Self {
        Self { subject, ..Self::new(options, None) }
    }

    /// With the passes and the interruption of an `earlier` one.
    pub fn after(self, earlier: &Run) -> Self {
        Self { passes: earlier.passes().into(), interrupted: earlier.interrupted().into(), ..self }
    }

    pub fn count_pass(&self) {
        self.passes.fetch_add(1, Relaxed);
    }

    /// Adds the other processes' shares to a pass, in one all-reduce that also carries a request to stop.
    pub fn join(&self, pass: &mut Pass) {
        if self.peers.is_alone() {
            return;
        }
        let mut message = vec![pass.loss, pass.white_slope, self.asked_to_stop.load(Relaxed).into()];
        message.extend(pass.gradient.iter().flat_map(|entry| [entry.re, entry.im]));
        self.peers.all_reduce(&mut message);
        (pass.loss, pass.white_slope) = (message[0], message[1]);
        self.interrupted.store(message[2] > 0.0, Relaxed);
        pass.gradient
            .iter_mut()
            .zip(bytemuck::cast_slice(&message[3..]))
            .for_each(|(entry, sum)| *entry = *sum);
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
            if self.peers.is_alone() { &self.interrupted } else { &self.asked_to_stop }.store(true, Relaxed);
        }
        self.flow()
    }

    pub fn flow(&self) -> ControlFlow<()> {
        if self.interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
