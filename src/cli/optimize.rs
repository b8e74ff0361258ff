//! `adpetc optimize`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use super::arguments::SweepArguments;
use super::certify::design_text;
use super::progress::ProgressDisplay;
use super::selection::CriteriaArguments;
use super::signals::StopSignals;
use super::summary::commands;
use super::verdicts::{warn_of_violations, why_nothing_is_certified};
use super::{messages, print, row};
use crate::analysis::{Measures, Metric};
use crate::api::{Results, Sweep, SweepBuilder};
use crate::error::{Error, Result};
use crate::executor::RunOptions;
use crate::format::{
    aligned, count, counted, duration, number, rounded_down, rounded_up, shell_path,
};
use crate::limits;
use crate::model::Study;
use crate::optimize::{Optimum, Problem, Request, SearchState, Status, on_fresh_runs, optimize};
use crate::present::{impairment, loose_bounds, out_of_range};
use crate::simulation::{Kernel, disturbance_peak};
use crate::store::{CaseRow, Manifest};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Fixed {
    /// Keep theta to the directions of the grid
    Theta,
}

/// Find the best certified design between the least and the largest value of each axis
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  adpetc optimize my-plant.toml --where 'z_ratio_mean<=1.05' --where 'settling_radius<=0.01'
  adpetc optimize results/my-plant-search --budget 2000        continue it with a larger budget")]
pub struct Arguments {
    #[command(flatten)]
    source: SweepArguments,
    #[command(flatten)]
    preference: CriteriaArguments,
    /// The output folder, which gets a row for each design [default: results/<file stem>-search]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many designs to simulate in all [default: as before in that folder, or 100 for each free number]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=limits::AXIS_VALUES as i64))]
    budget: Option<u32>,
    /// What not to search
    #[arg(long, value_enum)]
    fix: Option<Fixed>,
    /// The seed of the search's own choices [default: simulation.seed]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// [default: SLURM_CPUS_PER_TASK, or every core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// The instruction set. All give the same bits
    #[arg(long, value_enum, default_value_t)]
    kernel: Kernel,
    /// First discard the results that the folder holds
    #[arg(long)]
    overwrite: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// Each set of runs has its own bound, from its starts and its largest |w|. The larger of the two covers both sets.
fn messages_text(study: &Study, best: &CaseRow, fresh: &CaseRow) -> String {
    let [own_bits, fresh_bits] = [best, fresh].map(|row| row.bounds.message_bits_bound);
    let (bits, which, runs) = if own_bits > fresh_bits {
        (own_bits, "search's", study.clone())
    } else {
        (fresh_bits, "fresh", on_fresh_runs(study))
    };
    format!(
        "at most {} bits of payload, from the starts of the {which} runs and while |w| <= {}",
        number(bits),
        rounded_down(disturbance_peak(&runs, best.trigger.design().h))
    )
}

fn design_paragraph(study: &Study, best: &CaseRow, fresh: &CaseRow) -> String {
    let least = best.verdict.least_varrho().unwrap_or(f64::NAN);
    let guarantees = [
        row!["design", design_text(best.trigger.design())],
        row![
            "certified",
            format!(
                "varrho is {} times the least",
                number(best.trigger.design().varrho / least)
            )
        ],
        row!["settling radius", rounded_up(best.bounds.settling_radius)],
        row!["messages", messages_text(study, best, fresh)],
    ];

    let mut figures = vec![row!["", "in the search", "confirmed"]];
    for metric in Metric::ALL {
        if metric != Metric::Power || study.network.energy.is_some() {
            let [ours, again] =
                [best, fresh].map(|row| Measures::of(&row.statistics).estimate(metric));
            figures.push(row![metric.title(), ours, again]);
        }
    }
    format!("{}\n{}", aligned(&guarantees), aligned(&figures))
}

fn as_text(study: &Study, optimum: &Optimum, out: &Path, seconds: f64) -> String {
    let mut paragraphs = vec![format!(
        "{} in {} ({})",
        counted(optimum.designs, "design"),
        out.display(),
        duration(seconds)
    )];
    if let Some((best, fresh)) = &optimum.winner {
        paragraphs.push(design_paragraph(study, best, fresh).trim_end().into());
    }
    paragraphs.push(optimum.remarks.join("\n"));

    if let Some((best, _)) = &optimum.winner {
        let [certify, trace] = commands(out, best.number);
        paragraphs.push(format!(
            "In depth:\n  {certify}\n  {trace}\n  adpetc report {}",
            shell_path(out)
        ));
    }
    paragraphs.join("\n\n")
}

fn close_interrupted(out: &Path) -> Result<()> {
    let Ok(results) = Results::open(out) else {
        messages::note("Interrupted before the first design was finished.");
        return Ok(());
    };
    warn_of_violations(&results.try_census()?, out);
    if let Some(search) = SearchState::of(out, &results.folder.manifest) {
        messages::note(format!(
            "Interrupted, with {} saved. To continue:\n  {}",
            search.designs_text(),
            search.continuation
        ));
    }
    Ok(())
}

/// Warns of what the answer rests on, and raises the alarm if a guarantee broke.
fn close(study: &Study, optimum: &Optimum, out: &Path) -> Result<ExitCode> {
    let census = Results::open(out)?.try_census()?;
    let bounds = optimum.winner.iter().map(|(best, _)| best.bounds);
    let loose = bounds
        .flat_map(|bounds| loose_bounds(study, bounds.settling_radius, bounds.residual_radius));
    loose
        .chain(impairment(&study.network))
        .chain(out_of_range(&census))
        .for_each(messages::warn);
    if census.count(crate::certificate::Status::Certified) == 0 {
        messages::hint(why_nothing_is_certified(study, &census, out));
    }

    let Some(point) = optimum.first_violation else {
        return Ok(ExitCode::SUCCESS);
    };
    messages::alarm(format!(
        "at {} of the search, on its own runs or on the fresh ones. The first is point {point}.",
        counted(optimum.violations, "certified design")
    ));
    Ok(ExitCode::FAILURE)
}

impl Arguments {
    /// The folder of a search stands for the sweep that it ranged over, and brings its question.
    fn load(&self) -> Result<(Sweep, Option<Problem>)> {
        if let Some(folder) = self.source.folder() {
            let (manifest, _) = Manifest::read(folder)?;
            if let Some(searched) = Problem::searched_sweep(&manifest) {
                let builder = SweepBuilder::from_frozen(&manifest.name, searched, folder)?;
                return Ok((self.source.finish(builder)?, Problem::of(&manifest)));
            }
        }
        Ok((self.source.load()?, None))
    }

    /// A search continues in its own folder, and never goes into that of a sweep which it reads.
    fn out(&self, sweep: &Sweep, continues_search: bool) -> Result<PathBuf> {
        let source = self.source.folder();
        if continues_search {
            return Ok(self.source.out(self.out.as_deref(), &sweep.name));
        }

        let usual = Path::new("results").join(format!("{}-search", sweep.name));
        let out = self.out.clone().unwrap_or(usual);
        if source.is_some_and(|source| source.canonicalize().ok() == out.canonicalize().ok()) {
            let reason = "holds the sweep that is to be searched, and a search needs a folder of its own. Choose another --out";
            return Err(Error::folder(&out, reason));
        }
        Ok(out)
    }

    pub fn execute(self) -> Result<ExitCode> {
        let started = Instant::now();
        let signals = StopSignals::start()?;
        let (sweep, earlier) = self.load()?;
        let study = &sweep.study;

        let out = self.out(&sweep, earlier.is_some())?;
        messages::folder(&out);
        let mut problem = self.preference.applied_to(earlier.unwrap_or(Problem {
            seed: study.experiment.seed,
            ..Problem::default()
        }));
        problem.seed = self.seed.unwrap_or(problem.seed);
        problem.fixes_theta |= self.fix.is_some();

        let display = ProgressDisplay::new();
        let on_status = |status: &Status| {
            let best = match &status.best {
                Some(best) => format!("best {best}"),
                None => "none meets the conditions yet".into(),
            };
            let text = format!(
                "{} of {} designs, {best}",
                count(status.designs),
                count(status.budget)
            );
            display.show(status.designs as f64 / status.budget as f64, text);
        };
        let options = RunOptions {
            threads: self.threads,
            kernel: self.kernel,
            overwrite: self.overwrite,
            stop: signals.stop.clone(),
            ..RunOptions::default()
        };
        let request = Request {
            name: &sweep.name,
            study,
            problem: &problem,
            budget: self.budget.map(|budget| budget as usize),
            options: &options,
            on_status: &on_status,
        };
        let optimum = optimize(&request, &out);
        display.clear();

        let Some(optimum) = optimum? else {
            close_interrupted(&out)?;
            return Ok(signals.exit_code());
        };
        if self.json {
            let mut all = serde_json::json!(optimum);
            all["folder"] = out.to_string_lossy().into();
            print(format!("{all:#}"))?;
        } else {
            print(as_text(
                study,
                &optimum,
                &out,
                started.elapsed().as_secs_f64(),
            ))?;
        }
        close(study, &optimum, &out)
    }
}
