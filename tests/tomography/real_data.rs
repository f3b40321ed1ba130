//! Laboratory data, against the experimenters' matrices and figures computed independently.

use std::path::Path;

use rhofit::{Measurements, Method, Rank, State, WarningCode};

use crate::{assert_near, fit, full_rank, laboratory, warning};

const IONS: [&str; 10] = ["a1", "a2", "a3", "a4", "b1", "b2", "b3", "b4", "c1", "c2"];

/// The data called `name`, and their target: its own file, or else GHZ.
fn experiment(folder: &Path, name: &str) -> (Measurements, State) {
    let data = Measurements::read(folder.join(format!("{name}.csv"))).unwrap();
    let file = folder.join(format!("{name}.target.csv"));
    let target = if file.exists() { State::read(file).unwrap() } else { State::ghz(data.qubits()) };
    (data, target)
}

#[test]
fn the_ions_give_their_published_matrices() {
    let Some(folder) = laboratory::folder() else { return };
    for name in IONS {
        let found = full_rank(&experiment(&folder, &format!("ions/{name}")).0);
        let published = State::read(folder.join(format!("ions/{name}.published.csv"))).unwrap();
        assert_near(found.state().trace_distance(&published).unwrap(), 0.0, 1e-3);
        assert_eq!(found.summary().converged, Some(true));
    }
}

#[test]
fn full_rank_gives_the_reference_figures() {
    let Some(folder) = laboratory::folder() else { return };
    for (name, fidelity, purity) in [
        ("ions/a3", 0.9229, 0.8807),
        ("photon_ghz4", 0.8252, 0.6903),
        ("ibm_ghz3", 0.9053, 0.8401),
        ("twin_photons2", 0.9959, 0.9937),
    ] {
        let (data, target) = experiment(&folder, name);
        let found = full_rank(&data);
        assert_near(found.state().fidelity(&target).unwrap(), fidelity, 2e-4);
        assert_near(found.summary().purity, purity, 2e-4);
    }
}

#[test]
fn the_chosen_rank_does_not_flatter() {
    let Some(folder) = laboratory::folder() else { return };
    let ions = IONS.map(|name| format!("ions/{name}"));
    for name in ions.iter().map(String::as_str).chain(["ibm_ghz3", "photon_ghz4"]) {
        let (data, target) = experiment(&folder, name);
        let [chosen, full] = [fit(&data, |_| ()), full_rank(&data)].map(|fit| fit.state().fidelity(&target));
        assert_near(chosen.unwrap(), full.unwrap(), 0.02);
    }
}

#[test]
fn the_photons_fit_poorly_and_rank_one_is_caught_flattering_them() {
    let Some(folder) = laboratory::folder() else { return };
    let (data, target) = experiment(&folder, "photon_ghz4");
    assert!(warning(&fit(&data, |_| ()), WarningCode::PoorFit).unwrap().contains("The worst settings are"));
    let goodness = full_rank(&data).summary().goodness_of_fit.unwrap();
    assert_eq!((goodness.statistic.round(), goodness.dof), (4397.0, 960));

    let pure = fit(&data, |options| {
        (options.rank, options.white_noise, options.target) = (Rank::Fixed(1), false, Some(target));
    });
    assert!(pure.summary().fidelity.unwrap() > 0.8252 + 0.1);
    assert!(warning(&pure, WarningCode::ModelBias).unwrap().contains("flatters"));
}

#[test]
fn unphysical_expectations_give_a_physical_state_and_their_published_direct_fidelity() {
    let Some(folder) = laboratory::folder() else { return };
    let (data, target) = experiment(&folder, "rigetti_bell2");
    for method in [Method::GaussNewton, Method::LinearInversion] {
        let found = fit(&data, |options| (options.method, options.target) = (method, Some(target.clone())));
        let state = State::from_density_matrix(&found.state().density_matrix().unwrap()).unwrap();
        assert_near(state.eigenvalues().iter().sum(), 1.0, 1e-12);
        assert_near(found.summary().fidelity_direct.unwrap(), 0.9935, 1e-4);
        assert_near(found.summary().fidelity.unwrap(), 0.9935, 0.02);
    }
}

#[test]
fn a_direct_fidelity_above_one_from_inconsistent_data_is_not_recommended() {
    let Some(folder) = laboratory::folder() else { return };
    let (data, target) = experiment(&folder, "james2001");
    let found = fit(&data, |options| options.target = Some(target));
    assert!(warning(&found, WarningCode::ModelBias).unwrap().contains("give both"));
    assert!(found.summary().notes.iter().any(|note| note.contains("systematic")));
}
