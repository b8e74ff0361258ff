//! `adpetc run`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use super::arguments::{EngineArguments, SweepArguments, TableArguments, parse_shard};
use super::progress::ProgressDisplay;
use super::signals::StopSignals;
use super::{messages, print, slurm};
use crate::api::Sweep;
use crate::error::Result;
use crate::executor::{Outcome, RunOptions, Shard};
use crate::format::{count, counted, duration, shell_path};
use crate::present::{counting_note, statuses_text};

/// Run a sweep, or continue it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  adpetc run                                   the built-in batch reactor sweep
  adpetc run my-plant.toml --set simulation.runs=64 --set 'grid.h=[0.02, 0.05]'
  adpetc run finer.toml --reuse results/my-plant")]
pub struct Arguments {
    #[command(flatten)]
    source: SweepArguments,
    /// The output folder [default: results/<file stem>]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    pub engine: EngineArguments,
    #[command(flatten)]
    tables: TableArguments,
    /// Do only share I of N, counted from 0. Shards may write to one folder at once
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<Shard>,
    /// Take over the points of an earlier sweep that differs only in its grid, designs or rivals
    #[arg(long, value_name = "OLD_DIR")]
    reuse: Option<PathBuf>,
    /// On SIGUSR1, save and then put this Slurm job back in the queue
    #[arg(long)]
    requeue: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<ExitCode> {
        let started = Instant::now();
        let signals = StopSignals::start()?;
        let sweep = self.source.load()?;
        let out = self.source.out(self.out.as_deref(), &sweep.name);
        messages::folder(&out);

        let display = Arc::new(ProgressDisplay::new());
        let shown = display.clone();
        let options = RunOptions {
            tables: self.tables.parsed(),
            shard: self.shard.unwrap_or(Shard::WHOLE),
            reuse: self.reuse.clone(),

            on_progress: Arc::new(move |progress| shown.show_sweep(progress)),
            ..self.engine.options(&signals)
        };
        let outcome = sweep.run(&out, &options);
        display.clear();
        let outcome = outcome?;

        self.engine.write_task_log(&options)?;

        if outcome.interrupted {
            messages::notices(&outcome.notices);
            self.close_interrupted(&outcome, &out, &signals)?;
            return Ok(signals.exit_code());
        }

        self.close(&sweep, &outcome, &out, started.elapsed().as_secs_f64())
    }

    fn close_interrupted(
        &self,
        outcome: &Outcome,
        out: &Path,
        signals: &StopSignals,
    ) -> Result<()> {
        messages::note(format!(
            "Interrupted, with {} of {} saved. To continue:\n  {}",
            count(outcome.census.done + outcome.census.checkpointed),
            counted(outcome.census.done + outcome.census.missing, "point"),
            self.continuation(out)
        ));
        if self.requeue {
            requeue_at_time_limit(signals, outcome.saved_work)?;
        }
        Ok(())
    }

    fn close(
        &self,
        sweep: &Sweep,
        outcome: &Outcome,
        out: &Path,
        seconds: f64,
    ) -> Result<ExitCode> {
        let progress = &outcome.progress;
        let census = &outcome.census;
        let mut work = format!("{} computed", count(progress.done - progress.reused));
        if self.reuse.is_some() || progress.reused > 0 {
            work += &format!(", {} reused", count(progress.reused));
        }
        let took = duration(seconds);
        let mut line = format!(
            "{} of {} in {} ({work} in {took}): {}",
            count(census.done),
            counted(outcome.census.done + outcome.census.missing, "point"),
            out.display(),
            statuses_text(&census.statuses)
        );
        let rivals = counted(census.rivals_done, "rival");
        let rival_statuses = statuses_text(&census.rival_statuses);
        if sweep.point_count() == 0 {
            line = format!("{rivals} in {} ({took}): {rival_statuses}", out.display());
        } else if sweep.rival_count() > 0 {
            line += &format!("; {rivals}: {rival_statuses}");
        }
        print(line + &counting_note(&sweep.study))?;

        let status = messages::notices(&outcome.notices);
        if census.is_complete() && outcome.notices.hints.is_empty() {
            let out = shell_path(out);
            let next = format!("Next: adpetc summary {out}, or adpetc report {out}");
            messages::note(next);
        }
        Ok(status)
    }

    fn continuation(&self, out: &Path) -> String {
        let mut command = format!("adpetc run {}", shell_path(out));
        if let Some(Shard { index, count }) = self.shard {
            command += &format!(" --shard {index}/{count}");
        }
        if let Some(threads) = self.engine.threads {
            command += &format!(" --threads {threads}");
        }
        if let Some(old) = &self.reuse {
            command += &format!(" --reuse {}", shell_path(old));
        }
        command
    }
}

/// Puts this Slurm job back in the queue, if its time limit is what stopped it.
pub fn requeue_at_time_limit(signals: &StopSignals, saved_work: bool) -> Result<()> {
    if !signals.was_warned_of_time_limit() {
        return Ok(());
    }
    // A job that gets nothing done in its time would come back for ever.
    if !saved_work {
        messages::note("Not requeued, as nothing was finished. Allow more --time.");
        return Ok(());
    }
    slurm::requeue_this_job()
}
