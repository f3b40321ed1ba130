//! Two processes on loopback, against one. `make test-mpi` runs these.

use std::path::Path;
use std::process::{Command, Output};

use rhofit::State;

const RHOFIT: &str = env!("CARGO_BIN_EXE_rhofit");

fn alone(folder: &Path, arguments: &str) -> Output {
    let output = Command::new(RHOFIT).args(arguments.split(' ')).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    output
}

/// One process in each folder. The time limit turns a deadlock into a failure.
fn launch(folders: [&Path; 2], arguments: [&str; 2]) -> Output {
    let mut mpirun = Command::new("mpirun");
    mpirun.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
    mpirun.args("--oversubscribe --timeout 120 --mca pml ob1 --mca btl self,tcp".split(' '));
    mpirun.args("--mca btl_tcp_if_include 127.0.0.1/8 --mca oob_tcp_if_include 127.0.0.1/8".split(' '));
    for (index, (folder, arguments)) in folders.into_iter().zip(arguments).enumerate() {
        mpirun.args((index > 0).then_some(":")).args(["-n", "1", "--wdir"]).arg(folder);
        mpirun.arg(RHOFIT).args(arguments.split(' '));
    }
    mpirun.output().expect("mpirun is installed")
}

#[test]
fn two_processes_give_the_state_and_findings_of_one() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for design in [
        "--paulis auto",
        "--paulis auto --shots 2000",
        "--settings 40 --shots 1000",
        "--settings 40 --shots 2000 --local-depolarizing 0.03",
    ] {
        alone(folder, &format!("simulate --qubits 8 --depolarizing 0.05 {design} -o data.h5"));
        let one = alone(folder, "reconstruct data.h5 --json -o one.h5");
        let two = launch([folder; 2], ["reconstruct data.h5 --json --threads 2 -o two.h5"; 2]);
        assert!(two.status.success(), "{two:?}");
        let [first, second] = ["one.h5", "two.h5"].map(|name| State::read(folder.join(name)).unwrap());
        assert!(first.trace_distance(&second).unwrap() < 1e-9);
        let [one, two] =
            [one, two].map(|output| serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap());
        assert_eq!(two["noise"].is_object(), design.contains("local"));
        ["input", "iterations", "warnings"].into_iter().for_each(|key| assert_eq!(one[key], two[key]));
    }
}

#[test]
fn an_error_in_one_process_ends_both() {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let [full, empty] = [folders[0].path(), folders[1].path()];
    alone(full, "simulate --qubits 4 --settings all --shots 100 -o data.h5");
    let job = "reconstruct data.h5 -o state.h5";
    for (folders, arguments, cause) in [
        ([full, empty], [job; 2], "process 1 data.h5"),
        ([full; 2], [job, "reconstruct data.h5 --seed 1"], "arguments differ"),
        ([full; 2], ["reconstruct data.h5 --method frank-wolfe"; 2], "as one process"),
    ] {
        let output = launch(folders, arguments);
        assert_eq!(output.status.code(), Some(2), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
        assert!(output.stdout.is_empty() && !full.join("state.h5").exists());
    }
}
