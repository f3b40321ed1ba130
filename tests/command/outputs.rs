//! What the command writes, and what it leaves alone.

use hdf5::types::VarLenUnicode;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::lab::{Ended, Lab};

const OVERWRITE: &str = "would overwrite the input";

#[test]
fn an_input_is_never_overwritten() {
    let lab = Lab::with_counts();
    lab.write("readout.csv", "qubit,p1_given_0,p0_given_1\n0,0.01,0.02\n1,0.01,0.02\n");
    lab.write("plan.csv", "basis,shots\nXZ,10\n");
    lab.write("counts.html", &lab.read("counts.csv"));
    lab.succeed("convert truth.h5 -o truth.csv");
    for line in [
        "reconstruct counts.csv -o counts.csv",
        "reconstruct counts.csv -o ./counts.csv",
        "reconstruct counts.csv --target truth.h5 -o truth.h5",
        "reconstruct counts.csv --start truth.h5 -o truth.h5",
        "reconstruct counts.csv --readout readout.csv -o readout.csv",
        "reconstruct counts.html --report counts.html",
        "convert counts.csv -o counts.csv",
        "simulate --qubits 2 --settings plan.csv -o plan.csv",
        "simulate --qubits 2 --paulis 3 --state truth.h5 -o data.h5 --truth truth.h5",
        "plan --qubits 2 --target truth.csv -o truth.csv",
    ] {
        lab.refuse(line, 2, OVERWRITE);
    }
}

#[cfg(unix)]
#[test]
fn an_input_is_known_through_links_and_redirection() {
    let lab = Lab::with_counts();
    lab.shell("ln -s counts.csv soft.csv; ln counts.csv hard.csv");
    lab.refuse("reconstruct counts.csv -o soft.csv", 2, OVERWRITE);
    lab.refuse("reconstruct counts.csv -o hard.csv", 2, OVERWRITE);
    assert!(lab.shell("rhofit reconstruct - -o counts.csv < counts.csv").stderr.contains(OVERWRITE));
}

#[test]
fn a_state_file_says_how_it_was_made() {
    let lab = Lab::with_counts();
    let printed = lab.json("reconstruct counts.csv --rank 2 --seed 7 -o state.h5");
    let file = hdf5::File::open(lab.path("state.h5")).unwrap();
    let text = |name: &str| file.attr(name).unwrap().read_raw::<VarLenUnicode>().unwrap()[0].to_string();
    let parsed = |name: &str| serde_json::from_str::<Value>(&text(name)).unwrap();
    assert_eq!(text("format"), "rhofit-state");
    assert_eq!(text("version"), env!("CARGO_PKG_VERSION"));
    assert_eq!(text("input_name"), "counts.csv");
    assert_eq!(text("input_sha256"), format!("{:x}", Sha256::digest(lab.read("counts.csv"))));
    assert_eq!(file.attr("seed").unwrap().read_scalar::<u64>().unwrap(), 7);
    assert_eq!(parsed("options")["method"], "gauss-newton");
    assert_eq!(parsed("summary"), printed);
    let history = file.dataset("history").unwrap().read_raw::<f64>().unwrap();
    assert!(history.last() < history.first());
}

#[cfg(unix)]
#[test]
fn a_file_name_stays_text_on_the_page_and_on_the_terminal() {
    let lab = Lab::with_counts();
    let name = "<img src=x>'\u{1b}[2J.csv";
    lab.write(name, &lab.read("counts.csv"));
    let ended = Ended::from(lab.command("reconstruct --report page.html").arg(name).output().unwrap());
    assert!(ended.stdout.contains("<img src=x>") && !ended.stdout.contains('\u{1b}'), "{ended:?}");
    let page = lab.read("page.html");
    assert!(page.contains("&#60;img src=x&#62;") && !page.contains("<img"));
}
