//! Ctrl-C and `SIGTERM` in a long run, and its resumption.

use std::process::{Command, Stdio};
use std::time::Duration;

use crate::lab::{Ended, Lab, number};

/// Signals a fit that would never end. One that comes before the fit has made headway is tried later.
fn interrupt(lab: &Lab, signal: &str) -> Ended {
    let endless = "--method frank-wolfe --tolerance 0 --max-iterations 1000000000";
    for wait in [0.3, 1.0, 4.0, 30.0] {
        let mut command = lab.command(&format!("reconstruct data.h5 {endless} -o {signal}.h5 --json"));
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        std::thread::sleep(Duration::from_secs_f64(wait));
        let kill = format!("kill -s {signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let ended = Ended::from(child.wait_with_output().unwrap());
        if !ended.stdout.is_empty() && number(&ended.json()["iterations"]) > 20.0 {
            return ended;
        }
    }
    panic!("no signal found the fit running");
}

#[test]
fn a_signal_writes_the_state_so_far_and_start_resumes_from_it() {
    let lab = Lab::new();
    lab.succeed("simulate --qubits 7 --paulis auto -o data.h5 --truth truth.h5");
    for signal in ["INT", "TERM"] {
        let ended = interrupt(&lab, signal);
        assert_eq!(ended.status, Some(130), "{ended:?}");
        assert_eq!(ended.json()["converged"], false);
        assert!(ended.stderr.contains(&format!("--start {signal}.h5")), "{ended:?}");
        assert!(number(&lab.json(&format!("analyze {signal}.h5 --target truth.h5"))["fidelity"]) > 0.5);
    }
    let resumed = lab.json("reconstruct data.h5 --start TERM.h5 --target truth.h5");
    assert!(number(&resumed["fidelity"]) > 1.0 - 1e-6, "{resumed}");
}

#[test]
fn a_start_saves_the_iterations_that_made_it() {
    let lab = Lab::new();
    lab.succeed("simulate --qubits 7 --paulis auto -o data.h5");
    let iterations = |options: &str| {
        number(&lab.run(&format!("reconstruct data.h5 --rank 1 --json {options}")).json()["iterations"])
    };
    let (whole, first) = (iterations(""), iterations("--tolerance 1e-4 -o half.h5"));
    let second = iterations("--start half.h5");
    assert!(0.0 < second && second < whole && first + second < whole + 5.0, "{first} + {second}, {whole}");
}
