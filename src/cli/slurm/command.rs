//! Runs one of Slurm's commands.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::cli::messages;
use crate::error::{Error, Result};

/// What sbatch says when the queue is full. It then tries again for two minutes, first after a second.
pub const WAITING_FOR_ROOM: &str = "sleeping and retrying";

/// What a command that succeeded said.
pub struct Answer {
    pub out: String,
    pub err: String,
}

fn start(words: &[String]) -> io::Result<Child> {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());

    // These would change what squeue lists, or make sbatch wait for the job.
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("SQUEUE_") || name == "SBATCH_WAIT" {
            command.env_remove(name);
        }
    }
    // scontrol takes only one cluster, and is told which unless it is the local one.
    if words[0] == "scontrol" {
        command.env_remove("SLURM_CLUSTERS");
    }

    command.spawn().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => io::Error::other(
            "it is not on PATH. Submit from a login node of the cluster, or see the script with --dry-run",
        ),
        _ => error,
    })
}

/// A site's sbatch may be a script around the real one, which must not go on to submit the job.
fn kill_with_children(child: &mut Child) -> io::Result<()> {
    let script = format!("kill -STOP {0}; pkill -P {0}", child.id());
    let _ = Command::new("sh").args(["-c", &script]).output();
    child.kill()?;
    child.wait().map(drop)
}

fn answer_of(words: &[String]) -> io::Result<Answer> {
    let mut child = start(words)?;
    let (Some(mut out), Some(err)) = (child.stdout.take(), child.stderr.take()) else {
        unreachable!("both are piped");
    };
    let out_reader = std::thread::Builder::new().spawn(move || {
        let mut bytes = Vec::new();
        out.read_to_end(&mut bytes).map(|_| bytes)
    })?;

    let mut said = Vec::new();
    for line in BufReader::new(err).split(b'\n') {
        let line = String::from_utf8_lossy(&line?).into_owned();
        if line.contains(WAITING_FOR_ROOM) {
            kill_with_children(&mut child)?;
            return Err(io::Error::other(line));
        }
        if line.contains("retrying") {
            messages::note(line);
        } else {
            said.push(line);
        }
    }

    let err = said.join("\n").trim().to_owned();
    if !child.wait()?.success() {
        return Err(io::Error::other(err));
    }
    let out = out_reader.join().expect("reading does not panic")?;
    let out = String::from_utf8_lossy(&out).trim().to_owned();
    Ok(Answer { out, err })
}

pub fn call(words: &[impl ToString]) -> Result<Answer> {
    let words: Vec<String> = words.iter().map(ToString::to_string).collect();
    answer_of(&words).map_err(Error::io("run", Path::new(&words[0])))
}
