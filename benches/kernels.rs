//! The machine's multiply-add peak and copy speed, and the kernels as shares of them.
//!
//! A pass is timed as the fastest iteration of a real fit, so the solver's own work counts too.

use std::collections::HashSet;
use std::hint::black_box;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use pulp::{Arch, Simd, WithSimd};
use rhofit::num_complex::Complex64;
use rhofit::{Design, Measurements, Options, Rank, Result, SimulateOptions, reconstruct, simulate};

/// Independent chains of multiply-adds in registers. It returns the floating-point operations done.
struct MultiplyAdds;

impl WithSimd for MultiplyAdds {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        const ROUNDS: usize = 20_000_000;
        let [factor, term] = black_box([0.999, 0.001]).map(|value| simd.splat_f64s(value));
        let mut chains: [S::f64s; 12] = std::array::from_fn(|chain| simd.splat_f64s(black_box(chain as f64)));
        for _ in 0..ROUNDS {
            for chain in &mut chains {
                *chain = simd.mul_add_e_f64s(*chain, factor, term);
            }
        }
        (2 * ROUNDS * black_box(chains).len() * S::F64_LANES) as f64
    }
}

/// The best rate of `work` on this many threads at once, in its units a second.
fn rate<W: FnMut() -> f64>(threads: usize, prepare: impl Fn() -> W + Sync) -> f64 {
    let barrier = std::sync::Barrier::new(threads);
    let rounds = || {
        let mut work = prepare();
        [(); 8].map(|()| {
            barrier.wait();
            let started = Instant::now();
            let done = work();
            barrier.wait();
            done / started.elapsed().as_secs_f64()
        })
    };
    std::thread::scope(|scope| {
        (1..threads).for_each(|_| drop(scope.spawn(rounds)));
        threads as f64 * rounds().into_iter().fold(0.0, f64::max)
    })
}

/// Copies a second of a factor of rank 1.
fn copies(threads: usize, qubits: usize) -> f64 {
    rate(threads, || {
        let (source, mut target) = (vec![Complex64::I; 1 << qubits], vec![Complex64::ONE; 1 << qubits]);
        let count = 1u32 << (25 - qubits);
        move || {
            (0..count).for_each(|_| black_box(&mut target).copy_from_slice(black_box(&source)));
            count.into()
        }
    })
}

/// The passes a second in the first five and in the last five of at most `most` iterations.
fn passes_a_second(data: &Measurements, threads: usize, most: usize) -> Result<[f64; 2]> {
    let instants = Arc::new(Mutex::new(Vec::new()));
    let mut options = Options::default();
    (options.rank, options.threads, options.tolerance) = (Rank::Fixed(1), Some(threads), Some(1e-10));
    let seen = instants.clone();
    options.on_progress(move |progress| {
        let mut seen = seen.lock().expect("no callback panics");
        seen.extend(progress.loss.map(|_| (progress.done, Instant::now())));
        if seen.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    reconstruct(data, &options)?;
    let instants = instants.lock().expect("no callback panics");
    let iterations = instants.windows(2).filter(|pair| pair[1].0 == pair[0].0 + 1);
    let rates: Vec<f64> = iterations.map(|pair| (pair[1].1 - pair[0].1).as_secs_f64().recip()).collect();
    Ok([&rates[..5], &rates[rates.len() - 5..]].map(|rates| rates.iter().copied().fold(0.0, f64::max)))
}

/// The floating-point operations of a fused pass over strings at rank 1.
///
/// For each `x` mask and each of n/2 entries: 8 for the products and 6 for the butterflies, then 6
/// and 16 back. Each string adds 17 for every 32 of those entries.
fn operations(data: &Measurements) -> Result<f64> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("strings.csv");
    data.write(&path)?;
    let table = std::fs::read_to_string(path).expect("the file just written");
    let mask =
        |row: &str| row.bytes().take(data.qubits()).map(|letter| matches!(letter, b'X' | b'Y')).collect();
    let masks: HashSet<Vec<bool>> = table.lines().skip(1).map(mask).collect();
    Ok(f64::from(1 << (data.qubits() - 1))
        * (36.0 * masks.len() as f64 + 17.0 / 32.0 * data.settings() as f64))
}

fn main() -> Result<()> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = [1, cores];
    println!("| Work | One thread | {cores} threads | Gain |\n|{}", " --- |".repeat(4));
    let row = |work: &str, rates: [f64; 2], cell: &dyn Fn(f64, usize) -> String| {
        println!("| {work} | {} | {} | {:.2} |", cell(rates[0], 0), cell(rates[1], 1), rates[1] / rates[0]);
    };
    let passes = |data: &Measurements, most| -> Result<[[f64; 2]; 2]> {
        let [one, all] = [passes_a_second(data, 1, most)?, passes_a_second(data, cores, most)?];
        Ok([0, 1].map(|end| [one[end], all[end]]))
    };

    let peak = threads.map(|threads| rate(threads, || || Arch::new().dispatch(MultiplyAdds)));
    row("Multiply-add peak, double precision", peak, &|rate, _| format!("{:.0} Gflop/s", rate / 1e9));
    for qubits in [13, 14] {
        let lab = simulate(&SimulateOptions::new(qubits, Design::AutoPaulis))?;
        let operations = operations(lab.measurements())?;
        // A fit begins in single precision, where a vector holds twice the numbers.
        let [early, late] = passes(lab.measurements(), 100)?;
        for (precision, rates, width) in [("double", late, 1.0), ("single", early, 2.0)] {
            row(&format!("Fused Pauli pass, {qubits} qubits, {precision}"), rates, &|rate, column| {
                format!(
                    "{:.1} ms, {:.0}% of peak",
                    1e3 / rate,
                    100.0 * rate * operations / (width * peak[column])
                )
            });
        }
    }
    for (qubits, settings, shots) in [(13, 60, 20_000), (20, 100, 1_000_000)] {
        let copies = threads.map(|threads| copies(threads, qubits));
        let bytes = 16.0 * f64::from(1 << qubits);
        row(&format!("Copy of the factor, {qubits} qubits"), copies, &|rate, _| {
            format!("{:.0} GB/s", rate * bytes / 1e9)
        });
        let mut experiment = SimulateOptions::new(qubits, Design::Settings(settings));
        experiment.shots = Some(shots);
        let rates = passes(simulate(&experiment)?.measurements(), 12)?[1].map(|rate| rate * settings as f64);
        row(&format!("Likelihood pass, {qubits} qubits, {shots} shots a setting"), rates, &|rate, column| {
            format!("{:.3} ms a setting, {:.1} copies", 1e3 / rate, copies[column] / rate)
        });
    }
    Ok(())
}
