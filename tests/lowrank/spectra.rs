//! The spectral solvers on matrices that the papers leave out.

use rhofit::lowrank::{Eigenspace, Report, Slrpgn, Sparse, Stop, TruncatedSvd};
use rhofit::ndarray::{Array2, aview1, s};

use crate::C64;
use crate::common::{adjoint, gaussian, norm, seeded, with_spectrum};

fn check(matrix: &Array2<C64>, (found, report): &(Eigenspace<C64>, Report), values: &[f64]) {
    assert_eq!(report.stop, Stop::Residual, "{values:?}: {report:?}");
    assert!(
        found.values.iter().zip(values).all(|(a, b)| (a - b).abs() < 1e-7),
        "{values:?}: {:?}",
        found.values
    );
    let scaled = &found.vectors * &aview1(&found.values).mapv(C64::from);
    assert!(norm(&(matrix.dot(&found.vectors) - scaled)) < 1e-7);
    assert!(
        norm(&(adjoint(&found.vectors).dot(&found.vectors) - Array2::<C64>::eye(found.values.len()))) < 1e-11
    );
}

#[test]
fn awkward_spectra_converge() {
    for spectrum in [
        [2.0, 2.0, 2.0, 1.0, 0.5, 0.1],
        [3.0, 2.0, 1.0, 1.0, 1.0, 0.1],
        [1.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        [1.0, 1e-3, 1e-6, 1e-9, 1e-12, 0.0],
        [3.0, 2.0, 1.0, 0.0, -1.5, -5.0],
        [1.0, 0.0, -1.0, -2.0, -3.0, -4.0],
        [-1.0, -2.0, -3.0, -4.0, -5.0, -6.0],
    ] {
        let matrix = with_spectrum::<C64>((6, 6), &spectrum, true, &mut seeded(1));
        let mut sizes = spectrum.map(f64::abs);
        sizes.sort_by(|a, b| b.total_cmp(a));
        for rank in [1, 3, 6] {
            check(&matrix, &Slrpgn::default().solve(&matrix, rank, &mut ()).unwrap(), &spectrum);
            for shape in [(9, 6), (6, 9)] {
                let general = with_spectrum::<C64>(shape, &sizes, false, &mut seeded(2));
                let (found, report) = TruncatedSvd::default().solve(&general, rank, &mut ()).unwrap();
                assert_eq!(report.stop, Stop::Residual, "{sizes:?}");
                assert!(found.values().iter().zip(sizes).all(|(a, b)| (a - b).abs() < 1e-7), "{sizes:?}");
            }
        }
    }
}

#[test]
fn a_warm_start_saves_iterations_and_a_bad_one_is_corrected() {
    let spectrum: Vec<f64> = (0..30).map(|index| 0.8_f64.powi(index)).collect();
    let matrix = with_spectrum::<C64>((30, 30), &spectrum, true, &mut seeded(3));
    let from = |start: &Array2<C64>| {
        let run = Slrpgn::default().solve_from(&matrix, start, &mut ()).unwrap();
        check(&matrix, &run, &spectrum);
        run.1.last.count
    };
    let all = Slrpgn::default().solve(&matrix, 30, &mut ()).unwrap().0.vectors;
    let noise = gaussian::<C64>(30, 3, &mut seeded(4));
    assert_eq!(from(&all.slice(s![.., ..3]).to_owned()), 0);
    assert!(2 * from(&(&all.slice(s![.., ..3]) + &noise * 1e-6)) < from(&noise));
    from(&all.slice(s![.., 5..8]).to_owned());
    from(&Array2::ones((30, 3)));
    from(&Array2::zeros((30, 3)));
}

#[test]
fn a_sparse_matrix_needs_no_dense_copy() {
    let n = 20_000;
    let matrix =
        Sparse::new((n, n), (0..n).map(|index| (index, index, ((n - index) as f64).powi(-2)))).unwrap();
    let eigen = Slrpgn::default().solve(&matrix, 2, &mut ()).unwrap().0.values;
    let singular = TruncatedSvd::default().solve(&matrix, 2, &mut ()).unwrap().0;
    assert!(
        [&eigen[..], singular.values()]
            .iter()
            .all(|found| (found[0] - 1.0).abs() + (found[1] - 0.25).abs() < 1e-12)
    );
}
