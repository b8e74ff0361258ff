//! `adpetc run`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Instant;

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};

use super::arguments::Source;
use super::progress::Meter;
use super::{print, slurm, tell};
use crate::certificate::{Status, advice};
use crate::error::{Error, Result};
use crate::format::{count, counted, duration, shell_word};
use crate::simulation::Kernel;
use crate::sweep::{Census, Outcome, RunOptions, Shard, Sweep};

/// Run a sweep, or continue it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  adpetc run                                   the built-in batch reactor sweep
  adpetc run my-plant.toml --set simulation.runs=64 --set 'grid.h=[0.02, 0.05]'
  adpetc run finer.toml --reuse results/my-plant")]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The output folder [default: results/<file stem>]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    /// [default: SLURM_CPUS_PER_TASK, or every core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Also write one row a run
    #[arg(long)]
    keep_runs: bool,
    /// Do only share I of N, counted from 0. Shards may write to one folder at once
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<Shard>,
    /// The instruction set. All give the same bits
    #[arg(long, value_enum, default_value_t)]
    kernel: Kernel,
    /// Take over the points of an earlier sweep that differs only in its grid
    #[arg(long, value_name = "OLD_DIR")]
    reuse: Option<PathBuf>,
    /// First discard the results that the folder holds
    #[arg(long)]
    overwrite: bool,
    /// On SIGUSR1, save and then put this Slurm job back in the queue
    #[arg(long)]
    requeue: bool,
}

fn parse_shard(text: &str) -> std::result::Result<Shard, &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
    numbers.map(|(index, count)| Shard { index, count }).ok_or("give I/N with I from 0 to N - 1, as in 0/4")
}

/// The flag that a signal raises, and the number of the last signal.
fn listen() -> Result<(Arc<AtomicBool>, Arc<AtomicUsize>)> {
    let (stop, received) = (Arc::default(), Arc::default());
    let register = |signal: i32| {
        signal_hook::flag::register_usize(signal, Arc::clone(&received), signal as usize)?;
        signal_hook::flag::register(signal, Arc::clone(&stop)).map(drop)
    };
    // With a handler, passing a limit on file size is an error to report and not the end of the process.
    let registered = signal_hook::flag::register(SIGXFSZ, Arc::default())
        .and([SIGINT, SIGTERM, SIGUSR1].into_iter().try_for_each(register));
    registered.map_err(Error::io("listen for", Path::new("signals")))?;
    Ok((stop, received))
}

/// Says so, loudly, if a certified point broke its guarantee.
pub fn warn_of_violations(census: &Census, folder: &Path) {
    if let Some(point) = census.tally.first_violation {
        tell(format!(
            "ERROR: A CERTIFIED DESIGN BROKE ITS GUARANTEE. At {} a run diverged or passed m_bound or n_mu_bound.\n\
             Do not rely on these verdicts. Unless eta_min is so extreme that a run leaves the range of the simulation\n\
             (docs/model.md), this is a fault in adpetc: please report it with manifest.json. The first:\n  adpetc trace {} --point {point}",
            counted(census.violations, "certified point"),
            shell_word(folder)
        ));
    }
}

/// Why nothing is certified, at the shortest period.
pub fn why_nothing_is_certified(sweep: &Sweep, census: &Census, folder: &Path) -> String {
    if census.count(Status::VarrhoTooSmall) > 0 {
        return format!(
            "Nothing is certified, but a larger varrho would be. `adpetc check {}` suggests a range.",
            shell_word(folder)
        );
    }
    let (system, shortest) =
        (&sweep.study.system, sweep.study.grid.h.iter().copied().fold(f64::INFINITY, f64::min));
    let reasons =
        if advice::is_feasible(system, shortest) { Vec::new() } else { advice::obstacles(system, shortest) };
    format!("Nothing is certified. {}", reasons.join(" "))
}

impl Arguments {
    pub fn execute(self) -> Result<ExitCode> {
        let (started, (stop, received)) = (Instant::now(), listen()?);
        let (sweep, meter) = (self.source.load()?, Arc::new(Meter::new()));
        let out = self.source.out(self.out.as_deref(), &sweep);
        let options = RunOptions {
            threads: self.threads,
            kernel: self.kernel,
            keep_runs: self.keep_runs,
            shard: self.shard.unwrap_or(Shard::WHOLE),
            reuse: self.reuse.clone(),
            overwrite: self.overwrite,
            stop,
            on_progress: Arc::new({
                let meter = meter.clone();
                move |progress| meter.show(progress)
            }),
        };
        let outcome = sweep.run(&out, &options);
        meter.clear();
        let Outcome { progress, interrupted, census } = outcome?;
        warn_of_violations(&census, &out);
        if interrupted {
            let (signal, saved) =
                (received.load(Ordering::Relaxed), count(census.done + census.checkpointed));
            tell(format!(
                "Interrupted, with {saved} of {} saved. To continue:\n  {}",
                counted(sweep.point_count(), "point"),
                self.continuation(&out)
            ));
            if self.requeue && signal == SIGUSR1 as usize {
                // A job that gets nothing done in its time would come back for ever.
                if progress.share > 0.0 {
                    slurm::requeue_this_job()?
                } else {
                    tell("Not requeued, as nothing was finished. Allow more --time.")
                }
            }
            return Ok(ExitCode::from(128 + signal as u8));
        }
        let reused =
            if self.reuse.is_some() { format!(", {} reused", count(progress.reused)) } else { String::new() };
        let elapsed = duration(started.elapsed().as_secs_f64());
        let (done, total, computed) = (
            count(census.done),
            counted(sweep.point_count(), "point"),
            count(progress.done - progress.reused),
        );
        print(format!(
            "{done} of {total} in {} ({computed} computed{reused} in {elapsed}): {}",
            out.display(),
            census.statuses_text()
        ))?;
        if census.missing == 0 && census.count(Status::Certified) == 0 {
            tell(why_nothing_is_certified(&sweep, &census, &out));
        } else if census.missing == 0 {
            tell(format!("Next: adpetc summary {0}, or adpetc report {0}", shell_word(&out)));
        }
        Ok(if census.violations > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
    }

    fn continuation(&self, out: &Path) -> String {
        let options = [
            self.shard.map(|shard| format!(" --shard {}/{}", shard.index, shard.count)),
            self.threads.map(|threads| format!(" --threads {threads}")),
            self.reuse.as_ref().map(|old| format!(" --reuse {}", shell_word(old))),
        ];
        format!("adpetc run {}{}", shell_word(out), options.into_iter().flatten().collect::<String>())
    }
}
