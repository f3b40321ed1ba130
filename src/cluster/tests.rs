//! Threads stand in for the processes.
//!
//! `make test-mpi` runs these: they reach the whole fit, which the unit tests would otherwise not compile.

use std::ops::ControlFlow;
use std::sync::{Arc, Barrier, Mutex};

use super::{Link, Peers, Share};
use crate::{Design, Measurements, Options, Preparation, Reconstruction, SimulateOptions, State};
use crate::{Result, reconstruct, simulate};

struct Thread {
    index: usize,
    meeting: Arc<(Barrier, Mutex<Vec<Vec<f64>>>)>,
}

const THREADS: usize = 3;

impl Link for Thread {
    fn place(&self) -> (usize, usize) {
        (self.index, THREADS)
    }

    fn all_reduce(&self, values: &mut [f64]) {
        let (barrier, parts) = &*self.meeting;
        parts.lock().unwrap()[self.index] = values.to_vec();
        barrier.wait();
        let parts = parts.lock().unwrap().clone();
        barrier.wait();
        assert!(parts.iter().all(|part| part.len() == values.len()), "the processes are out of step");
        (0..values.len()).for_each(|at| values[at] = parts.iter().map(|part| part[at]).sum());
    }
}

fn share(all: &Measurements, index: usize) -> Measurements {
    let data = all.data().unwrap().share(Share { index, parts: THREADS }).unwrap();
    Measurements { held: data.into(), ..all.clone() }
}

fn together(all: &Measurements, options: impl Fn(usize) -> Options + Sync) -> Vec<Result<Reconstruction>> {
    let meeting = Arc::new((Barrier::new(THREADS), Mutex::new(vec![Vec::new(); THREADS])));
    std::thread::scope(|scope| {
        let start = |index| {
            let peers = Peers(Some(Arc::new(Thread { index, meeting: meeting.clone() })));
            let options = Options { peers, ..options(index) };
            scope.spawn(move || reconstruct(&share(all, index), &options))
        };
        let threads: Vec<_> = (0..THREADS).map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

fn lab(qubits: usize, design: Design, shots: Option<u64>) -> SimulateOptions {
    SimulateOptions { shots, depolarizing: 0.05, ..SimulateOptions::new(qubits, design) }
}

#[test]
fn shares_give_the_findings_of_the_whole() {
    let ghz = Preparation::Given(State::ghz(4));
    for lab in [
        lab(6, Design::AutoPaulis, None),
        lab(5, Design::AutoPaulis, Some(2000)),
        lab(3, Design::AllSettings, Some(300)),
        lab(7, Design::Settings(40), Some(300)),
        SimulateOptions { state: ghz, ..lab(4, Design::Settings(60), Some(300)) },
        SimulateOptions { local_depolarizing: 0.05, ..lab(5, Design::Settings(50), Some(2000)) },
        SimulateOptions { local_depolarizing: 0.05, ..lab(4, Design::AutoPaulis, Some(20_000)) },
        SimulateOptions { local_depolarizing: 0.05, haar: true, ..lab(4, Design::Settings(40), Some(2000)) },
        SimulateOptions { haar: true, ..lab(7, Design::Settings(30), Some(300)) },
    ] {
        let data = simulate(&lab).unwrap();
        let options = Options { target: data.truth().unwrap().truncated(1).ok(), ..Options::default() };
        let alone = reconstruct(data.measurements(), &options).unwrap();
        for fit in together(data.measurements(), |_| options.clone()) {
            let fit = fit.unwrap();
            assert!(fit.state().trace_distance(alone.state()).unwrap() < 1e-7);
            let figures = |fit: &Reconstruction| {
                let found = fit.summary();
                let [low, high] = found.fidelity_interval.unwrap_or_default();
                let statistic = found.goodness_of_fit.map(|goodness| goodness.statistic);
                let shots = found.input.as_ref().unwrap().shots;
                [found.relative_residual, found.optimality_gap, statistic, shots, Some(low), Some(high)]
            };
            for (ours, theirs) in figures(&fit).into_iter().zip(figures(&alone)) {
                let (ours, theirs) = (ours.unwrap_or(-1.0), theirs.unwrap_or(-1.0));
                assert!((ours - theirs).abs() < 1e-5 * theirs.abs().max(1.0), "{ours} {theirs} in {lab:?}");
            }
            assert_eq!(fit.summary().noise.is_some(), lab.local_depolarizing > 0.0);
            assert_eq!(fit.summary().warnings.len(), alone.summary().warnings.len());
        }
    }
}

#[test]
fn an_interruption_of_one_process_stops_all_at_the_same_state() {
    let data = simulate(&lab(6, Design::Settings(30), Some(500))).unwrap();
    let fits = together(data.measurements(), |index| {
        let mut options = Options::default();
        options.on_progress(move |progress| match index == 1 && progress.done == 2 {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        });
        options
    });
    let fits: Vec<Reconstruction> = fits.into_iter().flatten().collect();
    assert!(fits.len() == THREADS && fits.iter().all(Reconstruction::interrupted));
    assert!(fits[0].state().trace_distance(fits[2].state()).unwrap() < 1e-12);
}
