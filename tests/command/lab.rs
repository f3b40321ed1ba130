//! An empty folder to run the command in.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

pub const RHOFIT: &str = env!("CARGO_BIN_EXE_rhofit");

pub struct Lab(tempfile::TempDir);

/// How a run ended.
#[derive(Debug)]
pub struct Ended {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Ended {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

impl Lab {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `counts.csv`, of a random state of two qubits, and that state as `truth.h5`.
    pub fn with_counts() -> Self {
        let lab = Self::new();
        lab.succeed("simulate --qubits 2 --settings all --shots 2000 -o counts.csv --truth truth.h5");
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: &str) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The name and content of everything here, hidden files included.
    pub fn files(&self) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
        let paths = fs::read_dir(self.0.path()).unwrap().map(|entry| entry.unwrap().path());
        paths.map(|path| (path.clone(), fs::read(path).ok())).collect()
    }

    /// The command with the words of `line` as its arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(RHOFIT);
        command.current_dir(self.0.path()).args(line.split_whitespace());
        command
    }

    pub fn run(&self, line: &str) -> Ended {
        self.command(line).output().unwrap().into()
    }

    /// Runs a shell script, in which `rhofit` is the command under test.
    pub fn shell(&self, script: &str) -> Ended {
        let script = format!("rhofit() {{ \"$RHOFIT\" \"$@\"; }}\n{script}");
        let mut shell = Command::new("bash");
        shell.current_dir(self.0.path()).env("RHOFIT", RHOFIT).args(["-e", "-c", &script]);
        shell.output().unwrap().into()
    }

    #[track_caller]
    pub fn succeed(&self, line: &str) -> Ended {
        let ended = self.run(line);
        assert_eq!(ended.status, Some(0), "{line}: {ended:?}");
        ended
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.succeed(&format!("{line} --json")).json()
    }

    /// Asserts that the command ends with `status`, says `cause`, prints no result and changes no file.
    #[track_caller]
    pub fn refuse(&self, line: &str, status: i32, cause: &str) {
        let before = self.files();
        let ended = self.run(line);
        assert_eq!(ended.status, Some(status), "{line}: {ended:?}");
        assert!(ended.stderr.starts_with("error: ") && ended.stderr.contains(cause), "{line}: {ended:?}");
        assert_eq!(ended.stdout, "", "{line}");
        assert!(self.files() == before, "{line} changed a file");
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}
