//! Small versions of the experiments in examples/.

#[path = "../../examples/gauss_southwell/experiments.rs"]
mod gauss_southwell;
#[path = "../../examples/liu_wen_zhang/experiments.rs"]
mod liu_wen_zhang;
#[path = "../../examples/tran_dinh/experiments.rs"]
#[allow(dead_code, reason = "tests do not read times")]
mod tran_dinh;
#[path = "../../examples/zheng_lafferty/experiments.rs"]
#[allow(dead_code, reason = "tests do not print names")]
mod zheng_lafferty;

use rhofit::lowrank::{Step, Stop};

use crate::C64;

#[test]
fn full_steps_and_alternation_fit_too_few_and_enough_measurements() {
    for ratio in [0.5, 3.0] {
        for report in tran_dinh::against_alternation(32, 4, ratio, 4000).unwrap() {
            assert_eq!(report.stop, Stop::Residual, "{ratio}: {report:?}");
        }
    }
}

#[test]
fn completion_needs_no_more_iterations_than_the_paper() {
    for (by_admm, paper) in [(false, 16), (true, 30)] {
        let run = tran_dinh::completion((200, 400), 3, 40_000, by_admm).unwrap();
        assert!(run.error < 1e-4 && run.report.last.count <= paper, "{} {:?}", run.error, run.report);
    }
}

#[test]
fn robust_recovery_ignores_wild_entries() {
    let run = tran_dinh::robust_recovery((60, 50), 2, 0.1).unwrap();
    assert!(run.report.stop.converged() && run.error < 1e-7, "{} {:?}", run.error, run.report);
}

#[test]
fn the_spectral_solvers_agree_with_lapack() {
    let errors = [liu_wen_zhang::against_lapack::<f64>(120, 6), liu_wen_zhang::against_lapack::<C64>(80, 4)];
    let errors = errors.map(Result::unwrap);
    assert!(errors.as_flattened().as_flattened().iter().all(|&error| error < 1e-8), "{errors:?}");
}

#[test]
fn their_rate_is_the_ratio_of_eigenvalues() {
    for ratio in [0.3, 0.8] {
        let rates = liu_wen_zhang::rates::<C64>(40, 3, ratio).unwrap();
        assert!(rates.iter().all(|rate| (rate / ratio - 1.0).abs() < 0.02), "{ratio}: {rates:?}");
    }
}

#[test]
fn the_nuclear_norm_needs_more_measurements_than_the_factored_methods() {
    for (rank, [few, some, many]) in [(1, [10, 28, 64]), (2, [24, 42, 90])] {
        let successes = |measurements| zheng_lafferty::successes(14, rank, measurements, 4).unwrap();
        assert_eq!(successes(few), [0; 3]);
        let [descent, projection, convex] = successes(some);
        assert!(descent.min(projection) > convex, "{rank}: {descent} {projection} {convex}");
        assert_eq!(successes(many), [4; 3]);
    }
}

#[test]
fn only_the_balanced_method_slows_as_the_least_singular_value_falls() {
    let [easy, hard] =
        [1.0, 0.01].map(|least| gauss_southwell::iterations(8, least, Step::Exact, 3).unwrap());
    assert!(hard[0] > 10 * easy[0] && hard[0] < gauss_southwell::MAX_ITERATIONS, "{easy:?} {hard:?}");
    assert!(hard[1] < 2 * easy[1], "{easy:?} {hard:?}");
}
