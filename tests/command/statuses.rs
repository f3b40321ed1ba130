//! Exit statuses, and what goes to which stream.

use std::process::Stdio;

use crate::lab::{Ended, Lab};

#[test]
fn bad_usage_and_bad_input_are_status_2_and_write_nothing() {
    let lab = Lab::with_counts();
    lab.write("bad.csv", "basis,outcome,count\nXZ,00,5\nXQ,01,7\n");
    lab.write("empty.csv", "");
    for (line, cause) in [
        ("reconstruct", "<FILE>"),
        ("reconstruct counts.csv --rank 0", "positive whole number"),
        ("reconstruct counts.csv --method newton", "gauss-newton"),
        ("reconstruct counts.csv --threads 0", "positive whole number"),
        ("reconstruct counts.csv --tolerance nan", "tolerance"),
        ("reconstruct bad.csv -o state.h5 --report page.html", "bad.csv line 3"),
        ("reconstruct empty.csv -o state.h5", "empty.csv"),
        ("reconstruct absent.csv -o state.h5", "absent.csv"),
        ("reconstruct truth.h5", "holds a state"),
        ("reconstruct counts.csv --target gzh", "no state called \"gzh\""),
        ("reconstruct counts.csv --target 010", "3 qubits"),
        ("reconstruct counts.csv --keep 2", "no qubit 2"),
        ("reconstruct counts.csv --pauli XYZ", "3 letters"),
        ("reconstruct counts.csv -o state.txt", "state.txt"),
        ("reconstruct counts.csv --report page.pdf", "page.pdf"),
        ("analyze counts.csv", "holds measurements"),
        ("convert counts.csv -o counts.h5 --rank 1", "holds measurements"),
        ("convert counts.csv -o counts.npy", "counts.npy"),
        ("simulate --qubits 2 -o data.csv", "--paulis"),
        ("simulate --qubits 2 --paulis 3 --settings 3 -o data.csv", "cannot be used with"),
        ("simulate --qubits 31 --paulis 3 -o data.csv", "limit of 30"),
        ("simulate --qubits 2 --settings 1.5 -o data.csv", "whole number"),
        ("simulate --qubits 3 --state bell --paulis 3 -o data.csv", "2 qubits"),
        ("simulate --qubits 2 --paulis 3 -o data.h5 --truth ./data.h5", "same file"),
        ("plan --qubits 2 --infidelity 2 -o plan.csv", "infidelity"),
        ("plan --qubits 2 --qasm .", "new or empty folder"),
    ] {
        lab.refuse(line, 2, cause);
    }
}

#[test]
fn an_output_that_cannot_be_written_is_status_1_before_the_input_is_read() {
    let lab = Lab::new();
    for line in [
        "reconstruct absent.csv -o nowhere/state.h5",
        "reconstruct absent.csv -o state.h5 --report nowhere/page.html",
        "analyze absent.h5 --report nowhere/page.html",
        "convert absent.csv -o nowhere/data.h5",
        "simulate --qubits 2 --paulis 3 -o data.h5 --truth nowhere/truth.h5",
        "plan --qubits 2 -o nowhere/plan.csv",
        "plan --qubits 2 -o plan.csv --qasm nowhere/circuits",
    ] {
        lab.refuse(line, 1, "nowhere/");
    }
}

#[test]
fn a_fit_that_does_not_converge_is_status_3_with_its_state_written() {
    let lab = Lab::new();
    lab.succeed("simulate --qubits 6 --paulis auto -o data.h5");
    let ended = lab.run("reconstruct data.h5 --rank 1 --max-iterations 1 -o state.h5 --json");
    assert_eq!(ended.status, Some(3));
    assert_eq!(ended.json()["converged"], false);
    assert!(ended.stderr.contains("[not_converged]"), "{ended:?}");
    assert_eq!(lab.json("analyze state.h5")["qubits"], 6);
}

#[test]
fn a_warning_goes_to_standard_error_and_leaves_the_status_0() {
    let lab = Lab::new();
    lab.write("impossible.csv", "basis,outcome,count\nX,0,100\nY,0,100\nZ,0,100\n");
    let ended = lab.succeed("reconstruct impossible.csv --json");
    assert_eq!(ended.json()["warnings"][0]["code"], "poor_fit");
    assert!(ended.stderr.starts_with("warning: ") && ended.stderr.contains("[poor_fit]"), "{ended:?}");
}

#[test]
fn a_good_run_is_silent_on_standard_error() {
    let ended = Lab::with_counts().succeed("reconstruct counts.csv --target truth.h5");
    assert_eq!(ended.stderr, "");
    for expected in ["counts in 9 settings, 18,000 shots", "converged in", "95% interval", "Concurrence"] {
        assert!(ended.stdout.contains(expected), "{expected}: {ended:?}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_state_written() {
    let lab = Lab::with_counts();
    for line in ["reconstruct counts.csv -o state.h5", "analyze state.h5 --json", "--help", "man"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = Ended::from(lab.command(line).stdout(writer).stderr(Stdio::piped()).output().unwrap());
        assert_eq!((ended.status, ended.stderr.as_str()), (Some(0), ""), "{line}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_status_1_and_the_findings_are_still_printed() {
    let lab = Lab::with_counts();
    let ended = lab.shell("rhofit reconstruct counts.csv > /dev/full");
    assert!(ended.status == Some(1) && ended.stderr.contains("standard output"), "{ended:?}");
    let ended = lab.shell("ln -s /dev/full state.h5; rhofit reconstruct counts.csv -o state.h5");
    assert!(ended.status == Some(1) && ended.stdout.contains("Purity"), "{ended:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_cap_on_memory_gives_the_result_or_status_2() {
    let lab = Lab::with_counts();
    lab.write("wide.csv", &format!("basis,outcome,count\n{},{},5\n", "X".repeat(25), "0".repeat(25)));
    lab.write("ket.csv", "index,re,im\n134217727,1,0\n");
    let capped = |cap, line| lab.shell(&format!("ulimit -v {cap}; timeout -s KILL 60 \"$RHOFIT\" {line}"));
    for line in ["reconstruct wide.csv", "analyze ket.csv"] {
        let ended = capped(2_000_000, line);
        assert!(ended.status == Some(2) && ended.stderr.contains("ulimit"), "{ended:?}");
    }
    for cap in [250_000, 400_000, 2_000_000] {
        let ended = capped(cap, "reconstruct counts.csv");
        let is_refused = cap < 2_000_000 && ended.status == Some(2) && ended.stderr.contains("memory");
        assert!(is_refused || ended.status == Some(0) && ended.stdout.contains("Purity"), "{ended:?}");
    }
}

#[test]
fn completions_and_the_manual_name_every_option() {
    let lab = Lab::new();
    let manual = lab.succeed("man").stdout.replace('\\', "");
    let scripts = ["bash", "zsh", "fish"].map(|shell| lab.succeed(&format!("completions {shell}")).stdout);
    let reference = include_str!("../../docs/command.md");
    for command in ["reconstruct", "estimate", "process", "simulate", "analyze", "convert", "plan"] {
        let help = lab.succeed(&format!("{command} --help")).stdout;
        let words = help.split(|letter: char| !letter.is_ascii_alphabetic() && letter != '-');
        let options: Vec<&str> = words.filter(|word| word.starts_with("--")).collect();
        assert!(options.len() > 3, "{help}");
        for option in options {
            assert!(manual.contains(option) && reference.contains(option), "{command} {option}");
            assert!(scripts.iter().all(|script| script.contains(&option[2..])), "{command} {option}");
        }
    }
    let offered = lab.shell(
        "eval \"$(rhofit completions bash)\"; COMP_WORDS=(rhofit reconstruct --loss le); COMP_CWORD=3
         _rhofit rhofit le --loss; echo ${COMPREPLY[*]}",
    );
    assert_eq!(offered.stdout, "least-squares\n", "{offered:?}");
}
