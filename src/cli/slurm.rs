//! The few things that are asked of Slurm's own commands.

use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::error::{Error, Result};

/// Slurm's default.
const MAX_ARRAY_SIZE: usize = 1001;

/// The standard output of a command that succeeded.
pub fn call(words: &[String]) -> Result<String> {
    let attempt = || {
        let output = Command::new(&words[0]).args(&words[1..]).stdin(Stdio::null()).output().map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => io::Error::other("it is not on PATH. Submit from a login node of the cluster, or see the script with --dry-run"),
            _ => error,
        })?;
        let text = |bytes| String::from_utf8_lossy(bytes).trim().to_owned();
        if output.status.success() {
            Ok(text(&output.stdout))
        } else {
            Err(io::Error::other(text(&output.stderr)))
        }
    };
    attempt().map_err(Error::io("run", Path::new(&words[0])))
}

/// Indices of an array must lie below this.
pub fn max_array_size() -> usize {
    let config = call(&["scontrol", "show", "config"].map(String::from)).unwrap_or_default();
    let setting = |name: &str| {
        let rest = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    setting("MaxArraySize")
        .unwrap_or(MAX_ARRAY_SIZE)
        .min(setting("max_array_tasks").unwrap_or(usize::MAX))
        .max(1)
}

/// The name and the array index of each task that waits or runs.
pub fn live_tasks() -> Result<Vec<(String, usize)>> {
    let states = "--states=PENDING,RUNNING,SUSPENDED,CONFIGURING,REQUEUED";
    let listing =
        call(&["squeue", "--all", "--noheader", "--array", states, "--format=%K %j"].map(String::from))?;
    let task = |line: &str| {
        line.trim().split_once(' ').and_then(|(index, name)| Some((name.to_owned(), index.parse().ok()?)))
    };
    Ok(listing.lines().filter_map(task).collect())
}

pub fn requeue_this_job() -> Result<()> {
    let variable = |name| std::env::var(name).ok();
    // One task shares its SLURM_JOB_ID with the whole array, so that would requeue them all.
    let task = variable("SLURM_ARRAY_JOB_ID")
        .zip(variable("SLURM_ARRAY_TASK_ID"))
        .map(|(array, index)| format!("{array}_{index}"));
    task.or_else(|| variable("SLURM_JOB_ID"))
        .map_or(Ok(()), |job| call(&["scontrol".into(), "requeue".into(), job]).map(drop))
}

/// `0-2,7` for 0, 1, 2 and 7.
pub fn index_list(indices: &[usize]) -> String {
    let stretch = |run: &[usize]| {
        if run.len() == 1 { run[0].to_string() } else { format!("{}-{}", run[0], run[run.len() - 1]) }
    };
    indices.chunk_by(|a, b| a + 1 == *b).map(stretch).collect::<Vec<_>>().join(",")
}
