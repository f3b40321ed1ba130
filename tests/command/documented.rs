//! Runs the commands that the README and the docs show.
//!
//! Each page has a folder with a copy of `data/`. In its blocks fenced as `sh` or `console`, every line
//! that calls `rhofit` runs, in order. A synopsis, or a command that takes minutes or a cluster, is
//! fenced as something else.

use std::fs;
use std::path::Path;

use crate::lab::Lab;

fn commands(page: &str) -> Vec<String> {
    let mut language = None;
    let mut found = Vec::new();
    for line in page.replace("\\\n", " ").lines().map(str::trim) {
        let command = match (line.strip_prefix("```"), language) {
            (Some(name), _) => {
                language = language.is_none().then_some(name);
                None
            }
            (None, Some("sh")) => Some(line),
            (None, Some("console")) => line.strip_prefix("$ "),
            _ => None,
        };
        let calls = |command: &&str| command.starts_with("rhofit ") || command.contains("| rhofit ");
        found.extend(command.filter(calls).map(String::from));
    }
    found
}

#[test]
fn only_commands_in_shell_blocks_are_taken() {
    let page = "rhofit a\n```console\n$ rhofit b \\\n-c\nrhofit 0.1\n```\n```text\nrhofit d\n```\n```sh\nmake\nrhofit e\n```";
    assert_eq!(commands(page), ["rhofit b  -c", "rhofit e"]);
}

#[test]
fn the_documented_commands_succeed() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let paths =
        [root.to_path_buf(), root.join("docs")].into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let pages =
        paths.map(|entry| entry.unwrap().path()).filter(|path| path.extension() == Some("md".as_ref()));
    let mut run = 0;
    for page in pages {
        let lab = Lab::new();
        let copy =
            std::process::Command::new("cp").arg("-R").arg(root.join("data")).arg(lab.path("")).status();
        assert!(copy.unwrap().success());
        for command in commands(&fs::read_to_string(&page).unwrap()) {
            let ended = lab.shell(&format!("set -o pipefail; {command}"));
            assert_eq!(ended.status, Some(0), "{}: {command}\n{}", page.display(), ended.stderr);
            run += 1;
        }
    }
    assert!(run >= 10, "only {run} commands were found");
}
