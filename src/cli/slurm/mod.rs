//! What is asked of Slurm's own commands.

mod ledger;
mod options;
mod queue;

pub use ledger::{Array, Ledger};
pub use options::Passed;
pub use queue::Task;

use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::error::{Error, Result};

/// Slurm's default.
const MAX_ARRAY_SIZE: usize = 1001;
/// What sbatch says when a site's limit on the jobs in its queue is in the way.
const QUEUE_LIMITS: [&str; 3] = ["MaxSubmit", "GrpSubmit", "Resource temporarily unavailable"];

/// What a command that succeeded said.
pub struct Answer {
    pub out: String,
    pub err: String,
}

fn output_of(words: &[String]) -> io::Result<Answer> {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).stdin(Stdio::null());

    // These would change what squeue lists, or make sbatch wait for the job.
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("SQUEUE_") || name == "SBATCH_WAIT" {
            command.env_remove(name);
        }
    }

    let output = match command.output() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            let cause = "it is not on PATH. Submit from a login node of the cluster, or see the script with --dry-run";
            return Err(io::Error::other(cause));
        }
        outcome => outcome?,
    };
    let [out, err] = [output.stdout, output.stderr]
        .map(|bytes| String::from_utf8_lossy(&bytes).trim().to_owned());
    if output.status.success() {
        Ok(Answer { out, err })
    } else {
        Err(io::Error::other(err))
    }
}

pub fn call(words: &[impl ToString]) -> Result<Answer> {
    let words: Vec<String> = words.iter().map(ToString::to_string).collect();
    output_of(&words).map_err(Error::io("run", Path::new(&words[0])))
}

pub fn is_queue_limit(error: &Error) -> bool {
    let text = error.to_string();
    QUEUE_LIMITS.iter().any(|phrase| text.contains(phrase))
}

/// Indices of an array must lie below this.
pub fn max_array_size() -> usize {
    let config = call(&["scontrol", "show", "config"])
        .map(|answer| answer.out)
        .unwrap_or_default();
    let setting = |name: &str| {
        let rest = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        rest.split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse::<usize>()
            .ok()
    };
    let by_index = setting("MaxArraySize").unwrap_or(MAX_ARRAY_SIZE);
    by_index
        .min(setting("max_array_tasks").unwrap_or(usize::MAX))
        .max(1)
}

pub fn requeue_this_job() -> Result<()> {
    let variable = |name| std::env::var(name).ok();
    // One task shares its SLURM_JOB_ID with the whole array, so that would requeue them all.
    let job = match (
        variable("SLURM_ARRAY_JOB_ID"),
        variable("SLURM_ARRAY_TASK_ID"),
    ) {
        (Some(array), Some(index)) => Some(format!("{array}_{index}")),
        _ => variable("SLURM_JOB_ID"),
    };

    if let Some(job) = job {
        call(&["scontrol", "requeue", &job])?;
    }
    Ok(())
}

/// `0-2,7` for 0, 1, 2 and 7.
pub fn index_list(indices: &[usize]) -> String {
    let text = |stretch: &[usize]| match stretch {
        [first, .., last] => format!("{first}-{last}"),
        _ => stretch[0].to_string(),
    };
    let stretches: Vec<String> = indices.chunk_by(|a, b| a + 1 == *b).map(text).collect();
    stretches.join(",")
}
