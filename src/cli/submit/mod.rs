//! `adpetc submit`.

mod job;
mod work;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use super::arguments::SweepArguments;
use super::search_arguments::SearchArguments;
use super::slurm::{self, ArrayTask, JobRecords, SbatchOptions};
use super::{messages, print};
use crate::cli::arguments::TableArguments;
use crate::error::{Error, Result};
use crate::executor::Shard;
use crate::format::{counted, shell_path, shell_word};
use crate::optimize::SearchState;
use job::{Job, Resources};
use work::Work;

/// Run a sweep, or a search by scenario, as a Slurm job array. Run it again to submit only what is missing
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  adpetc submit cluster.toml --out results/cluster --shards 16 --cpus 8 --time 1:00:00 -- --qos=low"
)]
pub struct Arguments {
    #[command(flatten)]
    source: SweepArguments,
    /// The output folder, on a file system that the nodes share [default: results/<file stem>]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many tasks share the work. A divisor of 480 shares it most evenly
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    shards: u32,
    #[command(flatten)]
    resources: Resources,
    /// Let at most this many tasks run at once
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_running: Option<u32>,
    #[command(flatten)]
    tables: TableArguments,
    /// Take over the points of an earlier sweep that differs only in its grid, designs or rivals
    #[arg(long, value_name = "OLD_DIR")]
    reuse: Option<PathBuf>,
    /// Print the script and the commands. Write nothing and submit nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten, next_help_heading = "A search in each scenario")]
    search: SearchArguments,
    /// More options for sbatch
    #[arg(last = true, value_name = "SBATCH_OPTIONS", help_heading = None)]
    more: Vec<String>,
}

/// With links resolved as far as the path exists, so that it is the same before and after the folder is made.
fn absolute(path: &Path) -> Result<String> {
    let whole = std::path::absolute(path).map_err(Error::io("find", path))?;
    let resolve = |known: &Path| {
        Some(
            known
                .canonicalize()
                .ok()?
                .components()
                .chain(whole.strip_prefix(known).ok()?.components())
                .collect(),
        )
    };
    let resolved: PathBuf = whole
        .ancestors()
        .find_map(resolve)
        .unwrap_or_else(|| whole.clone());

    resolved.into_os_string().into_string().map_err(|_| {
        Error::input(
            path.display().to_string(),
            "is not valid UTF-8, which a script needs. Choose another path",
        )
    })
}

/// A line for each job and state, with a way out for those that will never start.
fn describe_queue(in_queue: &[(ArrayTask, Shard)]) -> Vec<String> {
    let mut groups = BTreeMap::<[&str; 4], (&ArrayTask, Vec<usize>)>::new();
    for (task, shard) in in_queue {
        let cluster = task.cluster.as_deref().unwrap_or_default();
        let key = [cluster, &task.job, &task.state, &task.reason];
        groups
            .entry(key)
            .or_insert((task, Vec::new()))
            .1
            .push(shard.index);
    }

    let describe = |(task, mut shards): (&ArrayTask, Vec<usize>)| {
        shards.sort_unstable();
        shards.dedup();
        let mut line = format!(
            "Job {}, shards {}: {}",
            task.job,
            slurm::index_list(&shards),
            task.state
        );
        if task.reason != "None" {
            line += &format!(" ({})", task.reason);
        }
        line += &slurm::on_cluster(task.cluster.as_deref());
        if task.cannot_start() {
            let cluster = task
                .cluster
                .as_ref()
                .map(|name| format!("--clusters={} ", shell_word(name)));
            line += &format!(
                ". It will not start as it is: run `scancel {}{}`, correct the request, and submit again",
                cluster.unwrap_or_default(),
                task.job
            );
        }
        line
    };
    groups.into_values().map(describe).collect()
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let passed = SbatchOptions(&self.more);
        passed.check()?;
        let sweep = self.source.load_to_search()?;
        let work = if self.search.is_by_scenario(&sweep) {
            if self.reuse.is_some() || self.tables.parsed().runs {
                return Err(Error::input(
                    "--by-scenario",
                    "submits a search, which takes neither --reuse nor --keep-runs. Leave those out",
                ));
            }
            Work::of_searches(
                &sweep,
                &SweepArguments::out_of_search(self.out.as_deref(), &sweep),
                self.search.parsed(),
                self.tables.parsed(),
            )?
        } else if self.search.asks_anything() {
            return Err(Error::input(
                "--by-scenario",
                "is missing. The options of a search go with it, and a sweep takes them in `summary`",
            ));
        } else {
            let sweep = if sweep.problem.is_some() {
                self.source.load()?
            } else {
                sweep
            };
            let reuse = self.reuse.as_deref().map(absolute).transpose()?;
            Work::of_sweep(
                &sweep,
                &self.source.out(self.out.as_deref(), &sweep.name),
                self.tables.parsed(),
                reuse,
            )?
        };
        let out = &work.folder.path;
        let job = self.job(&work)?;
        let Some(wanted) = self.wanted_shards(&work, &job)? else {
            return Ok(());
        };
        if self.dry_run {
            return job.show(&wanted);
        }
        if passed.only_tests() {
            return job.test(&wanted);
        }

        work.claim()?;
        job.submit(&wanted)?;
        messages::note(format!(
            "Logs go to {}. Follow it with: adpetc status {}",
            out.join("slurm").display(),
            shell_path(out)
        ));
        Ok(())
    }

    fn job(&self, work: &Work) -> Result<Job<'_>> {
        let folder = &work.folder;
        let parts = work.count();
        if parts < self.shards as usize {
            messages::warn(format!(
                "the sweep has only {}, so it takes no more shards than that",
                counted(parts, work.unit())
            ));
        }

        let program = std::env::current_exe().map_err(Error::io("find", Path::new("adpetc")))?;
        let path = absolute(&folder.path)?;
        Ok(Job {
            program: absolute(&program)?,
            records: JobRecords::new(&path),
            folder: path,
            command: work.command(),
            options: work.options.clone(),
            shards: parts.min(self.shards as usize),
            resources: &self.resources,
            max_running: self.max_running,
            more: &self.more,
            clusters: SbatchOptions(&self.more).clusters(),
        })
    }

    /// Those with a part that is neither finished nor in the queue. `None`, and the reason, if there are none.
    fn wanted_shards(&self, work: &Work, job: &Job) -> Result<Option<Vec<usize>>> {
        let folder = &work.folder;
        let parts = work.count();

        // The queue is read before the folder, so that a task which ends in between is not submitted again.
        let in_queue = match job.records.queued_tasks(&job.clusters) {
            Err(_) if self.dry_run => Vec::new(),
            outcome => outcome?,
        };
        let are_finished = work.are_finished()?;
        if are_finished.iter().all(|&it| it) {
            if let Some(search) =
                SearchState::of(&folder.path, &folder.manifest).filter(|search| !search.finished)
            {
                let reason = format!(
                    "holds a search that is not finished, with {} tried. A search is one process, which an array cannot share. Run this, or put it in a job script: {}",
                    search.designs_text(),
                    search.continuation
                );
                return Err(Error::folder(&folder.path, reason));
            }
            print("Nothing to submit: the sweep is finished.")?;
            return Ok(None);
        }

        let queued: HashSet<usize> = in_queue
            .iter()
            .flat_map(|(_, shard)| shard.parts(parts))
            .collect();
        let is_open = |&part: &usize| !are_finished[part] && !queued.contains(&part);
        let is_wanted = |&index: &usize| {
            Shard {
                index,
                count: job.shards,
            }
            .parts(parts)
            .iter()
            .any(is_open)
        };
        let wanted: Vec<usize> = (0..job.shards).filter(is_wanted).collect();

        let queue = describe_queue(&in_queue);
        if wanted.is_empty() {
            print(format!(
                "Nothing to submit: what is missing is already in the queue.\n{}",
                queue.join("\n")
            ))?;
            return Ok(None);
        }
        queue.into_iter().for_each(messages::note);
        Ok(Some(wanted))
    }
}
