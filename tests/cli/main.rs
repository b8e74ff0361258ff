//! The program as a user runs it. One test binary, since each takes long to link.

mod bounds;
mod commands;
mod inputs;
mod resume;
mod search;
mod sweeps;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use polars::prelude::{DataFrame, ParquetReader, SerReader};

/// An empty folder to work in.
struct Desk(tempfile::TempDir);

struct Ended {
    code: Option<i32>,
    out: String,
    err: String,
}

/// 192 points of the batch reactor, with every status but `inconclusive`.
const SMALL: &str = "--set simulation.runs=5 --set grid.h=[0.02,0.05,0.07,0.8] --set grid.varrho=[3,20,200.2,400] --set grid.mu=0.75 --set grid.eta_min=[1e-4,1e-2]";

/// x' = -x + v + w, z = x, v = -y / 2, at rest until a step of w.
const SCALAR: &str = r#"
plant = { A = -1, B = 1, x0 = 0 }
controller = { D = -0.5, timing = "immediate" }
performance = { C = 1, gamma = 10, decay_rate = 0.01 }
grid = { h = 0.1, varrho = 50, mu = 0.75, eta_min = 0.01 }
simulation = { horizon = 10 }
disturbance = [{ kind = "step", amplitude = 1 }]
"#;

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// The arguments are split at spaces.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_adpetc"));
        command
            .args(line.split_whitespace())
            .current_dir(&self.0)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    fn run(&self, line: &str) -> Ended {
        Ended::of(self.command(line).spawn().unwrap())
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        let ended = self.run(line);
        assert_eq!(ended.code, Some(0), "{line}: {}", ended.err);
        ended.out
    }

    #[track_caller]
    fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    fn refused(&self, line: &str, phrase: &str) {
        let ended = self.run(line);
        assert!(
            ended.code == Some(2) && ended.err.contains(phrase),
            "{line} gave {:?}: {}",
            ended.code,
            ended.err
        );
    }

    fn files(&self, folder: &str) -> Vec<PathBuf> {
        let mut files: Vec<PathBuf> = fs::read_dir(self.path(folder))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path())
            .collect();
        files.sort();
        files
    }

    /// Every file of a table folder, read without adpetc.
    fn table(&self, folder: &str) -> DataFrame {
        self.files(folder)
            .iter()
            .map(|file| read(file))
            .reduce(|all, more| all.vstack(&more).unwrap())
            .expect("some parts")
    }

    #[track_caller]
    fn assert_same_rows(&self, ours: &str, theirs: &str) {
        for table in ["points", "runs"]
            .into_iter()
            .filter(|table| self.path(theirs).join(table).exists())
        {
            assert!(
                self.table(&format!("{ours}/{table}"))
                    .equals_missing(&self.table(&format!("{theirs}/{table}"))),
                "{table} of {ours} differ"
            );
        }
    }
}

impl Ended {
    fn of(child: std::process::Child) -> Self {
        let output = child.wait_with_output().unwrap();
        Self {
            code: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

fn read(file: &Path) -> DataFrame {
    ParquetReader::new(fs::File::open(file).unwrap())
        .finish()
        .unwrap()
}

/// A numeric column, with NaN for null.
fn numbers(table: &DataFrame, name: &str) -> Vec<f64> {
    let column = table
        .column(name)
        .unwrap()
        .cast(&polars::prelude::DataType::Float64)
        .unwrap();
    column
        .f64()
        .unwrap()
        .iter()
        .map(|value| value.unwrap_or(f64::NAN))
        .collect()
}
