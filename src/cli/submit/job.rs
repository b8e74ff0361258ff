//! The script of a sweep's tasks, and the sbatch commands that queue it.

use std::io::Write;
use std::path::Path;

use crate::cli::slurm::{self, Array, JobRecords};
use crate::cli::{messages, print};
use crate::error::{Error, Result};
use crate::format::{excerpt, shell_word};
use crate::store::{OutputFile, opening_of};

const SCRIPT_OPENING: &str = "#!/bin/sh\n# Written by `adpetc submit`.";

#[derive(clap::Args)]
pub struct Resources {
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
}

/// These go into `#SBATCH` lines, where there is no safe way to quote.
fn plain_word(text: &str) -> std::result::Result<String, &'static str> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.,:@+/".contains(c);
    if text.is_empty() || !text.chars().all(is_plain) {
        return Err(
            "use only letters, digits and -_.,:@+/. Anything else can go to sbatch after --",
        );
    }
    Ok(text.into())
}

impl Resources {
    /// They stand in the script, and on the command line too, where they beat `SBATCH_*` variables.
    fn options(&self) -> Vec<String> {
        let mut options = vec![
            "--nodes=1".into(),
            "--ntasks=1".into(),
            format!("--cpus-per-task={}", self.cpus),
        ];
        for (name, value) in [
            ("time", &self.time),
            ("mem", &self.mem),
            ("partition", &self.partition),
            ("account", &self.account),
        ] {
            options.extend(value.as_ref().map(|value| format!("--{name}={value}")));
        }
        options.extend(["--requeue", "--open-mode=append", "--signal=B:USR1@30"].map(String::from));
        options
    }
}

/// All paths are absolute.
pub struct Job<'a> {
    pub program: String,
    pub folder: String,
    /// `run` or `optimize`, and what it is given beside the folder and the shard.
    pub command: &'static str,
    pub options: Vec<String>,
    pub records: JobRecords,
    pub shards: usize,
    pub resources: &'a Resources,
    pub max_running: Option<u32>,
    pub more: &'a [String],
    /// Those that `more` or the environment sends it to.
    pub clusters: Vec<String>,
}

/// An array that Slurm has accepted.
struct Submitted {
    job: String,
    cluster: Option<String>,
}

/// Shards that one array can hold.
struct Batch<'a> {
    first: usize,
    shards: &'a [usize],
}

/// `size` is the most tasks that an array can have.
fn batches(wanted: &[usize], size: usize) -> Vec<Batch<'_>> {
    let batch = |shards| Batch {
        shards,
        first: shards[0] / size * size,
    };
    wanted
        .chunk_by(|a, b| a / size == b / size)
        .map(batch)
        .collect()
}

impl Job<'_> {
    fn script_path(&self) -> String {
        format!("{}/slurm/job.sh", self.folder)
    }

    fn script(&self) -> String {
        let options: String = self
            .resources
            .options()
            .iter()
            .map(|option| format!("#SBATCH {option}\n"))
            .collect();
        let more: String = self
            .options
            .iter()
            .map(|word| format!(" {}", shell_word(word)))
            .collect();
        let log = if self.opens_its_own_log() {
            let logs = shell_word(format!("{}/slurm/", self.folder));
            format!(" >>{logs}\"${{SLURM_ARRAY_JOB_ID}}_$SLURM_ARRAY_TASK_ID.log\" 2>&1")
        } else {
            String::new()
        };

        format!(
            "{SCRIPT_OPENING} Each task does one shard of the sweep that is frozen in the output folder.\n\
             {options}\
             \n\
             # The argument is the shard of task 0, for clusters whose arrays are too short to hold them all.\n\
             shard=$((${{1:-0}} + SLURM_ARRAY_TASK_ID))\n\
             # With exec, Slurm's signals reach adpetc.\n\
             exec {} {} {} --shard \"$shard/{}\" --requeue{more}{log}\n",
            shell_word(&self.program),
            self.command,
            shell_word(&self.folder),
            self.shards,
        )
    }

    /// Slurm drops a backslash from its pattern for the log and then expands nothing. So the script must open the log.
    fn opens_its_own_log(&self) -> bool {
        self.folder.contains('\\')
    }

    fn log_pattern(&self) -> String {
        if self.opens_its_own_log() {
            return "/dev/null".into();
        }
        format!("{}/slurm/%A_%a.log", self.folder.replace('%', "%%"))
    }

    fn array(&self, batch: &Batch) -> Array {
        Array {
            shards: self.shards,
            first: batch.first,
        }
    }

    /// `previous` is the array submitted just before. With a limit on running tasks, this one waits for it.
    fn command(&self, batch: &Batch, script: &str, previous: Option<&Submitted>) -> Vec<String> {
        let indices: Vec<usize> = batch
            .shards
            .iter()
            .map(|shard| shard - batch.first)
            .collect();
        let throttle = self
            .max_running
            .map_or(String::new(), |most| format!("%{most}"));

        let mut command = vec![
            "sbatch".into(),
            "--parsable".into(),
            format!("--job-name={}", self.records.job_name(self.array(batch))),
            format!("--array={}{throttle}", slurm::index_list(&indices)),
            format!("--chdir={}", self.folder),
            format!("--output={}", self.log_pattern()),
        ];
        command.extend(self.resources.options());
        let awaited = previous.filter(|_| self.max_running.is_some());
        command.extend(awaited.map(|it| format!("--dependency=afterany:{}", it.job)));
        command.extend_from_slice(self.more);
        // The number of the awaited job means nothing on another cluster.
        if let Some(cluster) = awaited.and_then(|it| it.cluster.as_ref()) {
            command.push(format!("--clusters={cluster}"));
        }
        command.extend([script.into(), batch.first.to_string()]);
        command
    }

    pub fn show(&self, wanted: &[usize]) -> Result<()> {
        print(self.script())?;
        let above = Submitted {
            job: "THE_JOB_ABOVE".into(),
            cluster: None,
        };
        for (index, batch) in batches(wanted, slurm::max_array_size(&self.clusters))
            .iter()
            .enumerate()
        {
            let command = self.command(batch, &self.script_path(), (index > 0).then_some(&above));
            let words: Vec<String> = command.iter().map(shell_word).collect();
            print(format!("# {}", words.join(" ").replace('\n', "\n# ")))?;
        }
        Ok(())
    }

    /// For `-- --test-only`.
    pub fn test(&self, wanted: &[usize]) -> Result<()> {
        let write = || {
            let mut script = tempfile::NamedTempFile::new()?;
            script.write_all(self.script().as_bytes())?;
            Ok(script)
        };
        let script = write().map_err(Error::io("write to", &std::env::temp_dir()))?;

        for batch in batches(wanted, slurm::max_array_size(&self.clusters)) {
            messages::note(
                slurm::call(&self.command(&batch, &script.path().to_string_lossy(), None))?.err,
            );
        }
        print("Slurm would accept it. Nothing was queued or written, because of --test-only.")
    }

    fn submit_one(&self, batch: &Batch, previous: Option<&Submitted>) -> Result<Submitted> {
        let answer = slurm::call(&self.command(batch, &self.script_path(), previous))?;
        if !answer.err.is_empty() {
            messages::note(&answer.err);
        }

        // A site's wrapper may print more. The last line is `job` or `job;cluster`.
        let last_line = answer.out.lines().next_back().unwrap_or_default().trim();
        let (job, cluster) = last_line
            .split_once(';')
            .map_or((last_line, None), |(job, name)| (job, Some(name)));
        if job.parse::<u64>().is_err() {
            let cause = format!(
                "it gave no job number, but `{}`. Check the queue before you submit again",
                excerpt(&answer.out)
            );
            return Err(Error::io("run", Path::new("sbatch"))(
                std::io::Error::other(cause),
            ));
        }

        self.records.note(job, cluster, self.array(batch))?;
        print(format!(
            "Submitted job {job}: shards {} of {}{}",
            slurm::index_list(batch.shards),
            self.shards,
            slurm::on_cluster(cluster)
        ))?;
        Ok(Submitted {
            job: job.into(),
            cluster: cluster.map(String::from),
        })
    }

    /// If the site limits the jobs in its queue, it submits as many as fit.
    pub fn submit(&self, wanted: &[usize]) -> Result<()> {
        let is_script = |file: &Path| opening_of(file).starts_with(SCRIPT_OPENING.as_bytes());
        OutputFile::replacing_earlier(Path::new(&self.script_path()), "job script", is_script)?
            .write(self.script().as_bytes())?;
        let array_size = slurm::max_array_size(&self.clusters);
        let mut left = wanted;
        let mut most = wanted.len();
        let mut previous = None;

        while !left.is_empty() {
            let mut batch = batches(left, array_size).remove(0);
            batch.shards = &batch.shards[..batch.shards.len().min(most)];

            match self.submit_one(&batch, previous.as_ref()) {
                Ok(job) => {
                    left = &left[batch.shards.len()..];
                    previous = Some(job);
                }
                Err(error) if !slurm::is_queue_limit(&error) => return Err(error),
                Err(_) if batch.shards.len() > 1 => most = batch.shards.len() / 2,
                Err(error) => {
                    messages::warn(format!(
                        "the site's limit on submitted jobs is reached, and shards {} are not queued. Run the same \
                         command again when some have ended, or use fewer --shards with more --cpus.",
                        slurm::index_list(left)
                    ));
                    return if previous.is_some() {
                        Ok(())
                    } else {
                        Err(error)
                    };
                }
            }
        }
        Ok(())
    }
}
