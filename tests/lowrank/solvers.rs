//! Every solver on problems whose answers are known.

use std::ops::ControlFlow;

use rhofit::Result;
use rhofit::lowrank::*;
use rhofit::ndarray::Array2;

use crate::C64;
use crate::common::{adjoint, gaussian, norm, random_factors, relative_error, seeded, with_spectrum};

pub type Dynamic<'a, T> = Problem<'a, dyn Operator<T, Value = T> + 'a, dyn Loss<T> + 'a>;
type Runs<X> = Vec<(String, Result<(X, Report)>)>;

pub fn problem<'a, T: Scalar>(
    operator: &'a dyn Operator<T, Value = T>,
    loss: &'a dyn Loss<T>,
) -> Dynamic<'a, T> {
    Problem::new(operator, loss)
}

/// Runs a solver with these fields changed, and names the run.
macro_rules! run {
    ($solver:ident { $($field:ident = $value:expr),* }.$method:ident($($argument:expr),*)) => {{
        let mut solver = $solver::default();
        $(solver.$field = $value;)*
        solver.stopping.max_iterations = 5000;
        (format!("{solver:?}"), solver.$method($($argument),*))
    }};
}

pub fn run_general<T: Scalar>(
    p: &Dynamic<T>,
    start: &Factors<T>,
    step: Step,
    watch: &mut dyn Observer,
) -> Runs<Factors<T>> {
    let x = || start.clone();
    vec![
        run!(GaussNewton { step = step }.solve(p, x(), watch)),
        run!(AlternatingMinimization { step = step }.solve(p, x(), watch)),
        run!(SingularValueProjection { step = step }.solve(p, x(), watch)),
        run!(GaussSouthwell { step = step }.solve(p, x(), watch)),
        run!(GaussSouthwell { step = step, gauge = Gauge::Balanced }.solve(p, x(), watch)),
        run!(AdmmGaussNewton { step = step, update = Update::Gradient }.solve(p, x(), watch)),
        run!(AdmmGaussNewton { step = step }.solve(p, x(), watch)),
        run!(AlternatingLeastSquares {}.solve(p, x(), watch)),
    ]
}

pub fn run_symmetric<T: Scalar>(
    p: &Dynamic<T>,
    start: &Array2<T>,
    step: Step,
    trace: Trace,
) -> Runs<Array2<T>> {
    let u = || start.clone();
    vec![
        run!(GradientDescent { step = step, trace = trace }.solve(p, u(), &mut ())),
        run!(AdmmGaussNewton { step = step }.solve_symmetric(p, u(), trace, &mut ())),
        run!(AdmmGaussNewton { step = step, update = Update::Gradient }.solve_symmetric(p, u(), trace, &mut ())),
        run!(SingularValueProjection { step = step }.solve_symmetric(p, u(), trace, &mut ())),
    ]
}

fn expect<X, T: Scalar>(runs: Runs<X>, dense: impl Fn(&X) -> Array2<T>, truth: &Array2<T>, stop: Stop) {
    for (name, run) in runs {
        let (found, report) = run.unwrap();
        let error = relative_error(&dense(&found), truth);
        assert!(report.stop == stop && error < 1e-4, "{name}: {report:?}, error {error:e}");
    }
}

fn square<T: Scalar>(u: &Array2<T>) -> Array2<T> {
    u.dot(&adjoint(u))
}

const STEPS: [Step; 3] = [Step::Armijo, Step::Exact, Step::Fixed(0.4)];

fn recover_exactly<T: Scalar>(scale: f64) {
    let mut rng = seeded(1);
    for (shape, hermitian) in [((9, 7), false), ((8, 8), true)] {
        let truth = with_spectrum::<T>(shape, &[scale, 0.4 * scale], hermitian, &mut rng);
        let operator = Sensing::new(shape, gaussian::<T>(100, truth.len(), &mut rng)).unwrap();
        let loss = Squared::new(operator.apply_dense(&truth)).unwrap();
        let p = problem(&operator, &loss);
        for step in STEPS {
            if hermitian {
                let start = p.symmetric_spectral_start(2).unwrap();
                expect(run_symmetric(&p, &start, step, Trace::Free), square, &truth, Stop::Residual);
            } else {
                let start = p.spectral_start(2).unwrap();
                expect(run_general(&p, &start, step, &mut ()), Factors::to_dense, &truth, Stop::Residual);
            }
        }
    }
}

#[test]
fn all_recover_a_matrix_at_any_scale() {
    recover_exactly::<f64>(1e-9);
    recover_exactly::<C64>(1e9);
}

/// The spectra `seen` and `best` on the same singular vectors, as a problem and its answer.
fn spectra(seen: &[f64], best: &[f64], hermitian: bool) -> (Identity, Squared<C64>, Array2<C64>) {
    let [seen, best] =
        [seen, best].map(|values| with_spectrum::<C64>((6, 6), values, hermitian, &mut seeded(2)));
    (Identity::new((6, 6)).unwrap(), Squared::new(seen.into_iter().collect()).unwrap(), best)
}

#[test]
fn with_a_large_residual_all_reach_the_truncated_svd() {
    let (operator, loss, best) = spectra(&[3.0, 2.0, 1.0, 0.5], &[3.0, 2.0, 0.0, 0.0], false);
    let start = random_factors((6, 6), 2, &mut seeded(3));
    for step in STEPS {
        expect(
            run_general(&problem(&operator, &loss), &start, step, &mut ()),
            Factors::to_dense,
            &best,
            Stop::Stationary,
        );
    }
}

#[test]
fn a_bound_on_the_trace_shifts_the_eigenvalues() {
    for (trace, best) in [
        (Trace::AtMost(9.0), [3.0, 2.0, 0.0, 0.0]),
        (Trace::AtMost(4.0), [2.5, 1.5, 0.0, 0.0]),
        (Trace::Exactly(6.0), [3.5, 2.5, 0.0, 0.0]),
    ] {
        let (operator, loss, best) = spectra(&[3.0, 2.0, 1.0, -2.5], &best, true);
        let start = gaussian(6, 2, &mut seeded(3));
        expect(
            run_symmetric(&problem(&operator, &loss), &start, Step::Armijo, trace),
            square,
            &best,
            Stop::Stationary,
        );
    }
}

#[test]
fn the_nuclear_norm_shrinks_the_singular_values() {
    for (weight, best) in [(0.0, [3.0, 2.0, 1.0]), (1.5, [1.5, 0.5, 0.0]), (4.0, [0.0; 3])] {
        let (operator, loss, expected) = spectra(&[3.0, 2.0, 1.0], &best, false);
        let (_, run) = run!(NuclearNorm { weight = weight }.solve(&problem(&operator, &loss), &mut ()));
        let (found, report) = run.unwrap();
        assert!(
            report.stop.converged() && norm(&(found.to_dense() - expected)) < 1e-4,
            "{weight}: {report:?}"
        );
        assert_eq!(found.values().len(), best.iter().filter(|&&value| value > 0.0).count());
    }
}

#[test]
fn l1_and_huber_resist_wild_measurements() {
    let mut rng = seeded(4);
    let truth = with_spectrum::<C64>((8, 8), &[1.0], true, &mut rng);
    let operator = Sensing::new((8, 8), gaussian::<C64>(120, 64, &mut rng)).unwrap();
    let mut data = operator.apply_dense(&truth);
    data.iter_mut().step_by(10).for_each(|datum| *datum = C64::new(30.0, -20.0));

    let l1 = L1::new(data.clone()).unwrap();
    let p = problem(&operator, &l1);
    let general = run!(AdmmGaussNewton {}.solve(&p, p.spectral_start(1).unwrap(), &mut ()));
    expect(vec![general], Factors::to_dense, &truth, Stop::Stationary);
    let start = p.symmetric_spectral_start(1).unwrap();
    let symmetric = run!(AdmmGaussNewton {}.solve_symmetric(&p, start, Trace::Free, &mut ()));
    expect(vec![symmetric], square, &truth, Stop::Stationary);

    let huber = Huber::new(data, 0.1).unwrap();
    let p = problem(&operator, &huber);
    for (name, run) in run_general(&p, &p.spectral_start(1).unwrap(), Step::Exact, &mut ()) {
        let (found, report) = run.unwrap();
        assert!(
            report.stop.converged() && relative_error(&found.to_dense(), &truth) < 0.02,
            "{name}: {report:?}"
        );
    }
}

#[test]
fn an_observer_ends_any_run() {
    let (operator, loss, _) = spectra(&[3.0, 2.0, 1.9], &[1.0], false);
    let mut watch =
        |now: &Iteration| if now.count == 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let p = problem(&operator, &loss);
    let mut runs = run_general(&p, &random_factors((6, 6), 2, &mut seeded(5)), Step::Armijo, &mut watch);
    runs.push(run!(NuclearNorm { weight = 1.0 }.solve(&p, &mut watch)));
    for (name, run) in runs {
        let report = run.unwrap().1;
        assert_eq!((report.stop, report.last.count), (Stop::Interrupted, 1), "{name}");
    }
}
