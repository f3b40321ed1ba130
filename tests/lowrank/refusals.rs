//! Degenerate input gives an error or a reason, and never a panic or a false "converged".

use rhofit::lowrank::*;
use rhofit::ndarray::{Array2, ArrayRef2, array};

use crate::common::{gaussian, random_factors, seeded};
use crate::solvers::{problem, run_general, run_symmetric};

fn refused<X>(result: rhofit::Result<X>, cause: &str) {
    let error = result.err().unwrap_or_else(|| panic!("accepted, instead of: {cause}"));
    assert!(error.to_string().contains(cause), "{error}");
}

fn full_rank_problem() -> (Identity, Squared<f64>) {
    let root = gaussian::<f64>(5, 5, &mut seeded(1));
    (Identity::new((5, 5)).unwrap(), Squared::new(root.dot(&root.t()).into_iter().collect()).unwrap())
}

#[test]
fn bad_operators_and_losses_are_refused() {
    refused(Identity::new((0, 3)), "empty");
    refused(Entries::new((2, 2), [(0, 0), (2, 1)]), "entry 1 is at (2, 1)");
    refused(Entries::new((2, 2), []), "no entries");
    refused(Fourier::new((2, 2), vec![4]), "frequency 4");
    refused(Sparse::new((2, 2), [(0, 0, f64::NAN)]), "not finite");
    refused(Sensing::new((2, 2), Array2::<f64>::ones((3, 5))), "rows of 4 entries");
    refused(Sensing::new((2, 2), Array2::<f64>::zeros((3, 4))), "zero");
    refused(Squared::new(vec![1.0, f64::NAN]), "datum 1");
    refused(Squared::weighted(vec![1.0], vec![-1.0]), "weight 0");
    refused(Squared::weighted(vec![1.0], vec![0.0]), "all zero");
    refused(Huber::new(vec![1.0], 0.0), "threshold");
    refused(L1::<f64>::new(vec![]), "no data");
    refused(Factors::new(&array![[f64::NAN]], &array![[1.0]]), "not finite");
    refused(Factors::new(&array![[1.0, 2.0]], &array![[1.0, 2.0]]), "rank 2");
}

#[test]
fn zero_and_nan_matrices_are_refused() {
    for (entry, cause) in [(0.0, "zero"), (f64::NAN, "finite"), (f64::INFINITY, "finite")] {
        let matrix = Array2::from_elem((4, 4), entry);
        refused(Slrpgn::default().solve(&matrix, 2, &mut ()), cause);
        refused(TruncatedSvd::default().solve(&matrix, 2, &mut ()), cause);
        refused(recover_robustly(&matrix, 1, Stopping::default()), cause);
        let known = matrix.indexed_iter().map(|((row, column), &value)| (row, column, value));
        refused(complete((4, 4), known, 1, Stopping::default()), cause);
    }
    refused(Slrpgn::default().solve(&array![[1.0, 2.0], [0.0, 1.0]], 1, &mut ()), "not Hermitian");
    refused(Slrpgn::default().solve(&Array2::<f64>::ones((2, 3)), 1, &mut ()), "square");
    refused(TruncatedSvd::default().solve(&Array2::<f64>::eye(2), 0, &mut ()), "rank 0");
    refused(complete((2, 2), [(0, 0, 1.0), (1, 0, 1.0)], 1, Stopping::default()), "column 1 has 0");
    refused(complete((2, 2), [(0, 0, 1.0), (1, 1, 1.0)], 1, Stopping::default()), "the matrix has 2");
}

#[test]
fn a_start_that_lacks_rank_does_not_converge() {
    let (operator, loss) = full_rank_problem();
    let p = problem(&operator, &loss);
    for factor in [Array2::ones((5, 2)), Array2::zeros((5, 2))] {
        for (name, run) in run_general(&p, &Factors::new(&factor, &factor).unwrap(), Step::Armijo, &mut ()) {
            assert_eq!(run.unwrap().1.stop, Stop::RankDeficient, "{name}");
        }
    }
    let mut runs = run_symmetric(&p, &Array2::ones((5, 2)), Step::Armijo, Trace::Free);
    // A projection restores the rank.
    let restored = runs.pop().unwrap().1.unwrap().0;
    assert!(Factors::new(&restored, &restored).unwrap().values()[1] > 1.0);
    runs.into_iter().for_each(|(_, run)| refused(run, "dependent"));
}

#[test]
fn steps_far_too_long_or_short_do_not_converge() {
    let (operator, loss) = full_rank_problem();
    let p = problem(&operator, &loss);
    let (x, u) = (random_factors((5, 5), 2, &mut seeded(2)), gaussian(5, 2, &mut seeded(2)));
    for step in [Step::Fixed(1e-15), Step::Fixed(50.0), Step::Fixed(1e300), Step::Fixed(f64::NAN)] {
        let mut general = run_general(&p, &x, step, &mut ());
        // The last takes no step length.
        general.pop();
        for (name, run) in general {
            assert!(
                !run.is_ok_and(|(x, report)| report.stop.converged() || x.values()[0].is_nan()),
                "{name}"
            );
        }
        for (name, run) in run_symmetric(&p, &u, step, Trace::Free) {
            assert!(!run.is_ok_and(|(u, report)| report.stop.converged() || u.sum().is_nan()), "{name}");
        }
    }
}

/// The identity, with an adjoint that has broken down.
struct Broken(Identity);

impl Operator<f64> for Broken {
    type Value = f64;

    fn shape(&self) -> (usize, usize) {
        (5, 5)
    }

    fn measurements(&self) -> usize {
        25
    }

    fn apply(&self, u: &ArrayRef2<f64>, v: &ArrayRef2<f64>) -> Vec<f64> {
        self.0.apply(u, v)
    }

    fn adjoint_times(&self, _: &[f64], v: &ArrayRef2<f64>) -> Array2<f64> {
        v.mapv(|_| f64::NAN)
    }

    fn adjoint_transposed_times(&self, y: &[f64], u: &ArrayRef2<f64>) -> Array2<f64> {
        self.adjoint_times(y, u)
    }

    fn gain(&self) -> f64 {
        1.0
    }
}

#[test]
fn a_nan_from_the_operator_does_not_converge() {
    let (identity, loss) = full_rank_problem();
    let operator = Broken(identity);
    let p = problem(&operator, &loss);
    assert!(p.spectral_start(2).is_err() && NuclearNorm::default().solve(&p, &mut ()).is_err());
    for step in [Step::Armijo, Step::Exact, Step::Fixed(1.0)] {
        for (name, run) in run_general(&p, &random_factors((5, 5), 2, &mut seeded(3)), step, &mut ()) {
            assert!(!run.is_ok_and(|(_, report)| report.stop.converged()), "{name}");
        }
        for (name, run) in run_symmetric(&p, &gaussian(5, 2, &mut seeded(3)), step, Trace::Free) {
            assert!(!run.is_ok_and(|(_, report)| report.stop.converged()), "{name}");
        }
    }
}

#[test]
fn parts_that_do_not_fit_together_are_refused() {
    let (operator, loss) = full_rank_problem();
    let start = |n| random_factors((n, n), 2, &mut seeded(4));
    let general =
        |loss: &dyn Loss<f64>, n| run_general(&problem(&operator, loss), &start(n), Step::Armijo, &mut ());
    general(&loss, 4).into_iter().for_each(|(_, run)| refused(run, "the start is 4×4"));
    general(&Squared::new(vec![1.0]).unwrap(), 5).into_iter().for_each(|(_, run)| refused(run, "holds 1"));
    let mut runs = general(&L1::new(vec![1.0; 25]).unwrap(), 5);
    // Only ADMM with the proximal update takes ℓ1.
    assert!(runs.remove(6).1.is_ok());
    runs.into_iter().for_each(|(_, run)| refused(run, "not smooth"));
}
