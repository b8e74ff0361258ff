//! `adpetc submit`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::arguments::Source;
use super::{print, slurm, tell};
use crate::error::{Error, Result};
use crate::format::{counted, shell_word};
use crate::store::{Folder, write_file};
use crate::sweep::{Donor, Shard};

/// Run a sweep as a Slurm job array. Run it again to submit only what is missing
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  adpetc submit cluster.toml --out results/cluster --shards 16 --cpus 8 --time 1:00:00 -- --qos=low"
)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The output folder, on a file system that the nodes share [default: results/<file stem>]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many tasks share the work. A divisor of 480 shares it most evenly
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    shards: u32,
    /// CPUs for each task
    #[arg(long, visible_alias = "cpus-per-task", value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=4096))]
    cpus: u16,
    /// The time limit of each task, as sbatch takes it. A task that reaches it requeues itself
    #[arg(long, value_parser = plain_word)]
    time: Option<String>,
    /// Memory for each task, such as 1G
    #[arg(long, visible_alias = "memory", value_parser = plain_word)]
    mem: Option<String>,
    /// The partition
    #[arg(long, value_parser = plain_word)]
    partition: Option<String>,
    /// The account to charge
    #[arg(long, value_parser = plain_word)]
    account: Option<String>,
    /// Also write one row a run
    #[arg(long)]
    keep_runs: bool,
    /// Take over the points of an earlier sweep that differs only in its grid
    #[arg(long, value_name = "OLD_DIR")]
    reuse: Option<PathBuf>,
    /// Print the script and the commands. Write nothing and submit nothing
    #[arg(long)]
    dry_run: bool,
    /// More options for sbatch
    #[arg(last = true, value_name = "SBATCH_OPTIONS")]
    more: Vec<String>,
}

/// These go into `#SBATCH` lines, where there is no safe way to quote.
fn plain_word(text: &str) -> std::result::Result<String, &'static str> {
    let is_plain =
        !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_.,:@+/".contains(c));
    if is_plain {
        Ok(text.into())
    } else {
        Err("use only letters, digits and -_.,:@+/. Anything else can go to sbatch after --")
    }
}

fn absolute(path: &Path) -> Result<String> {
    let path = path.canonicalize().or_else(|_| std::path::absolute(path)).map_err(Error::io("find", path))?;
    path.to_str().map(String::from).ok_or_else(|| {
        Error::input(
            path.display().to_string(),
            "is not valid UTF-8, which a script needs. Choose another path",
        )
    })
}

/// The parts that waiting or running tasks will do. A job is named `<prefix><shards>-<first shard>`.
fn parts_in_hand(tasks: &[(String, usize)], prefix: &str, parts: usize) -> HashSet<usize> {
    let shard = |(name, index): &(String, usize)| {
        let (count, first) = name.strip_prefix(prefix)?.split_once('-')?;
        Shard { index: first.parse::<usize>().ok()?.checked_add(*index)?, count: count.parse().ok()? }
            .checked()
            .ok()
    };
    tasks.iter().filter_map(shard).flat_map(|shard| shard.parts(parts)).collect()
}

impl Arguments {
    fn script(&self, out: &str, shards: usize) -> Result<String> {
        let program = absolute(&std::env::current_exe().map_err(Error::io("find", Path::new("adpetc")))?)?;
        let options = [
            ("time", &self.time),
            ("mem", &self.mem),
            ("partition", &self.partition),
            ("account", &self.account),
        ];
        let options: String = options
            .iter()
            .filter_map(|(name, value)| Some(format!("#SBATCH --{name}={}\n", value.as_ref()?)))
            .collect();
        let reuse = self
            .reuse
            .as_deref()
            .map(absolute)
            .transpose()?
            .map_or(String::new(), |old| format!(" --reuse {}", shell_word(old)));
        Ok(format!(
            "#!/bin/sh\n\
             # Written by `adpetc submit`. Each task does one shard of the sweep that is frozen in the output folder.\n\
             #SBATCH --nodes=1\n\
             #SBATCH --ntasks=1\n\
             #SBATCH --cpus-per-task={}\n\
             {options}\
             #SBATCH --requeue\n\
             #SBATCH --open-mode=append\n\
             #SBATCH --signal=B:USR1@30\n\
             \n\
             # The argument is the shard of task 0, for clusters whose arrays are too short to hold them all.\n\
             shard=$((${{1:-0}} + SLURM_ARRAY_TASK_ID))\n\
             # With exec, Slurm's signals reach adpetc.\n\
             exec {} run {} --shard \"$shard/{shards}\" --requeue{reuse}\n",
            self.cpus,
            shell_word(program),
            shell_word(out),
        ))
    }

    pub fn execute(self) -> Result<()> {
        let sweep = self.source.load()?;
        let (out, manifest) = (self.source.out(self.out.as_deref(), &sweep), sweep.manifest(self.keep_runs));
        let mut existing = Folder::inspect(&out, &manifest, &sweep.study)?;
        existing.iter_mut().for_each(|folder| folder.manifest.keep_runs |= self.keep_runs);
        let current = existing.as_ref().map_or(&manifest, |folder| &folder.manifest);
        self.reuse.as_ref().map(|old| Donor::open(old, &sweep.study, current.keep_runs)).transpose()?;
        let parts = current.boundaries.len() - 1;
        let shards = parts.min(self.shards as usize);
        if shards < self.shards as usize {
            tell(format!(
                "warning: the sweep has only {}, so it takes no more shards than that",
                counted(parts, "part")
            ));
        }
        // The queue is read before the folder, so that a task which ends in between is not submitted again.
        let tasks = if self.dry_run { slurm::live_tasks().unwrap_or_default() } else { slurm::live_tasks()? };
        let missing: HashSet<usize> = (0..parts)
            .filter(|&part| existing.as_ref().is_none_or(|folder| folder.finished(part).is_none()))
            .collect();
        if !self.dry_run {
            Folder::claim(&out, &manifest, &sweep.study)?;
        }
        let folder = absolute(&out)?;
        let prefix = format!("adpetc-{:.8x}-", Sha256::digest(&folder));
        let unclaimed = &missing - &parts_in_hand(&tasks, &prefix, parts);
        let is_wanted = |&index: &usize| {
            Shard { index, count: shards }.parts(parts).iter().any(|part| unclaimed.contains(part))
        };
        let wanted: Vec<usize> = (0..shards).filter(is_wanted).collect();
        if wanted.is_empty() {
            return print(if missing.is_empty() {
                "Nothing to submit: the sweep is finished."
            } else {
                "Nothing to submit: what is missing is already in the queue."
            });
        }

        let (script, script_path) = (self.script(&folder, shards)?, format!("{folder}/slurm/job.sh"));
        if self.dry_run {
            print(&script)?
        } else {
            write_file(Path::new(&script_path), script.as_bytes())?
        }
        let limit = slurm::max_array_size();
        for array in wanted.chunk_by(|a, b| a / limit == b / limit) {
            let first = array[0] / limit * limit;
            let indices: Vec<usize> = array.iter().map(|shard| shard - first).collect();
            let mut command =
                vec!["sbatch".into(), "--parsable".into(), format!("--job-name={prefix}{shards}-{first}")];
            command.push(format!("--array={}", slurm::index_list(&indices)));
            command.extend([
                format!("--chdir={folder}"),
                format!("--output={}/slurm/%A_%a.log", folder.replace('%', "%%")),
            ]);
            command.extend(self.more.iter().cloned().chain([script_path.clone(), first.to_string()]));
            print(match self.dry_run {
                true => format!(
                    "# {}",
                    command.iter().map(shell_word).collect::<Vec<_>>().join(" ").replace('\n', "\n# ")
                ),
                false => format!(
                    "Submitted job {}: shards {} of {shards}",
                    slurm::call(&command)?,
                    slurm::index_list(array)
                ),
            })?;
        }
        if !self.dry_run {
            tell(format!(
                "Logs go to {}. Follow it with: adpetc status {}",
                out.join("slurm").display(),
                shell_word(&out)
            ));
        }
        Ok(())
    }
}
