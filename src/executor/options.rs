//! How to run a sweep.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::partition::Shard;
use super::progress::Progress;
use super::task_log::TaskLog;
use crate::error::{Error, Result};
use crate::option_name::OptionName;
use crate::simulation::Kernel;
use crate::store::OptionalTables;

const MAX_THREADS: usize = 4096;

/// How to run a sweep. No option changes a number in the tables.
#[derive(Clone)]
pub struct RunOptions {
    pub(crate) threads: Option<usize>,
    pub(crate) kernel: Kernel,
    pub(crate) tables: OptionalTables,
    pub(crate) shard: Shard,
    pub(crate) reuse: Option<PathBuf>,
    pub(crate) overwrite: bool,
    pub(crate) stop: Arc<AtomicBool>,
    pub(crate) on_progress: Arc<dyn Fn(&Progress) + Send + Sync>,
    /// Where to note each task, for the benchmark that predicts a large node.
    pub(crate) task_log: Option<Arc<TaskLog>>,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self {
            threads: None,
            kernel: Kernel::Auto,
            tables: OptionalTables::default(),
            shard: Shard::WHOLE,
            reuse: None,
            overwrite: false,
            stop: Arc::default(),
            on_progress: Arc::new(|_| ()),
            task_log: None,
        }
    }
}

impl std::fmt::Debug for RunOptions {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("RunOptions")
            .field("threads", &self.threads)
            .field("shard", &self.shard)
            .finish_non_exhaustive()
    }
}

impl RunOptions {
    /// The default is `SLURM_CPUS_PER_TASK`, or else every core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// The instruction set of the simulation.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// Also write one row a run. A folder that has kept runs goes on doing so.
    pub fn keep_runs(mut self, keep_runs: bool) -> Self {
        self.tables.runs = keep_runs;
        self
    }

    /// Also write the histograms of the messages' bits and of the times between events. A search writes those of its winners.
    pub fn histograms(mut self, histograms: bool) -> Self {
        self.tables.histograms = histograms;
        self
    }

    pub(crate) fn checked_shard(&self) -> Result<Shard> {
        let shard = self.shard.checked()?;
        if self.overwrite && shard != Shard::WHOLE {
            let cause = format!(
                "cannot go with {}: each shard would discard the others' work. Choose another folder",
                OptionName::Shard
            );
            return Err(Error::option(OptionName::Overwrite, cause));
        }
        Ok(shard)
    }

    /// Do only share `index` of `count`, counted from 0. Shards may write to one folder at once.
    pub fn shard(mut self, index: usize, count: usize) -> Self {
        self.shard = Shard { index, count };
        self
    }

    /// Take over the points of an earlier sweep that differs only in its grid.
    pub fn reuse(mut self, folder: impl Into<PathBuf>) -> Self {
        self.reuse = Some(folder.into());
        self
    }

    /// First discard the results that the folder holds.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// When this flag is raised, finished work is saved and the run returns.
    pub fn stop_on(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }

    /// Called about ten times a second, on the thread that runs the sweep.
    pub fn on_progress(mut self, observer: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.on_progress = Arc::new(observer);
        self
    }
}

/// What Slurm granted, if this is a job.
fn granted_threads() -> Option<usize> {
    let text = std::env::var("SLURM_CPUS_PER_TASK").ok()?;
    let cpus = text.trim().parse().ok()?;
    (cpus <= MAX_THREADS).then_some(cpus)
}

/// The flag, then what Slurm granted, then every core that this process may use.
pub fn thread_pool(threads: Option<usize>) -> Result<rayon::ThreadPool> {
    if threads.is_some_and(|threads| !(1..=MAX_THREADS).contains(&threads)) {
        let cause = format!("must be from 1 to {MAX_THREADS}");
        return Err(Error::option(OptionName::Threads, cause));
    }

    let builder =
        rayon::ThreadPoolBuilder::new().num_threads(threads.or_else(granted_threads).unwrap_or(0));
    builder.build().map_err(|error| {
        let cause = format!(
            "cannot start so many ({error}). Ask for fewer, or raise `ulimit -v` and `ulimit -u`"
        );
        Error::option(OptionName::Threads, cause)
    })
}

/// Does `work` with a pool for its parallel loops. Where no threads can be started, this thread does all of it.
///
/// Rayon's global pool would ignore what Slurm granted, and panic under a tight `ulimit -u`.
pub fn with_threads<T: Send>(threads: Option<usize>, work: impl FnOnce() -> T + Send) -> T {
    let several = (threads != Some(1))
        .then(|| thread_pool(threads).ok())
        .flatten();
    let this_thread = || {
        rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .use_current_thread()
            .build()
            .ok()
    };
    match several.or_else(this_thread) {
        Some(pool) => pool.install(work),
        None => work(),
    }
}
