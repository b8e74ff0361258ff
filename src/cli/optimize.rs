//! `adpetc optimize`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use super::arguments::{Preference, Source};
use super::certify::design_text;
use super::progress::Meter;
use super::signals::Listener;
use super::summary::commands;
use super::{messages, print, row};
use crate::analysis::{Measures, Metric, impairment, loose_bounds};
use crate::error::Result;
use crate::format::{aligned, count, counted, duration, number, shell_path};
use crate::model::Study;
use crate::search::{Optimum, Question, Request, Status, optimize};
use crate::simulation::Kernel;
use crate::spec::limits;
use crate::store::{Manifest, PointRow};
use crate::sweep::{RunOptions, Sweep, SweepBuilder};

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
    source: Source,
    #[command(flatten)]
    preference: Preference,
    /// The output folder, which gets a row for each design [default: results/<file stem>-search]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many designs to simulate in all [default: 100 for each free number]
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

fn design_paragraph(study: &Study, best: &PointRow, fresh: &PointRow) -> String {
    let least = best.verdict.least_varrho().unwrap_or(f64::NAN);
    let guarantees = [
        row!["design", design_text(&best.design)],
        row![
            "certified",
            format!(
                "varrho is {} times the least",
                number(best.design.varrho / least)
            )
        ],
        row!["settling radius", number(best.bounds.settling_radius)],
        row![
            "messages",
            format!(
                "at most {} bits of payload",
                number(best.bounds.message_bits_bound)
            )
        ],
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
        let [certify, trace] = commands(out, best.point);
        paragraphs.push(format!(
            "In depth:\n  {certify}\n  {trace}\n  adpetc report {}",
            shell_path(out)
        ));
    }
    paragraphs.join("\n\n")
}

impl Arguments {
    /// The folder of a search stands for the sweep that it ranged over, and brings its question.
    fn load(&self) -> Result<(Sweep, Option<Question>)> {
        if let Some(folder) = self.source.folder() {
            let (manifest, _) = Manifest::read(folder)?;
            if let Some(searched) = Question::searched_sweep(&manifest) {
                let builder = SweepBuilder::from_frozen(&manifest.name, searched)?;
                return Ok((self.source.finish(builder)?, Question::of(&manifest)));
            }
        }
        Ok((self.source.load()?, None))
    }

    pub fn execute(self) -> Result<ExitCode> {
        let started = Instant::now();
        let listener = Listener::start()?;
        let (sweep, earlier) = self.load()?;
        let study = &sweep.study;

        let out = match (&self.out, self.source.folder()) {
            (Some(out), _) => out.clone(),
            (None, Some(folder)) if earlier.is_some() => folder.into(),
            (None, _) => Path::new("results").join(format!("{}-search", sweep.name)),
        };
        let mut question = self.preference.applied_to(earlier.unwrap_or(Question {
            seed: study.experiment.seed,
            ..Question::default()
        }));
        question.seed = self.seed.unwrap_or(question.seed);
        question.fixes_theta |= self.fix.is_some();

        let meter = Meter::new();
        let on_status = |status: &Status| {
            let best = status
                .best
                .map_or("none meets the conditions yet".into(), |best| {
                    format!("best {}", number(best))
                });
            let text = format!(
                "{} of {} designs, {best}",
                count(status.designs),
                count(status.budget)
            );
            meter.show(status.designs as f64 / status.budget as f64, text);
        };
        let options = RunOptions {
            threads: self.threads,
            kernel: self.kernel,
            overwrite: self.overwrite,
            stop: listener.stop.clone(),
            ..RunOptions::default()
        };
        let request = Request {
            name: &sweep.name,
            study,
            question: &question,
            budget: self.budget.map(|budget| budget as usize),
            options: &options,
            on_status: &on_status,
        };
        let optimum = optimize(&request, &out);
        meter.clear();

        let Some(optimum) = optimum? else {
            messages::note(
                "Interrupted. The designs so far are saved: run the same command again to continue.",
            );
            return Ok(listener.exit_code());
        };
        if self.json {
            print(format!("{:#}", serde_json::json!(optimum)))?;
        } else {
            print(as_text(
                study,
                &optimum,
                &out,
                started.elapsed().as_secs_f64(),
            ))?;
        }

        let bounds = optimum.winner.iter().map(|(best, _)| best.bounds);
        let loose = bounds
            .flat_map(|bounds| loose_bounds(study, bounds.settling_radius, bounds.residual_radius));
        for warning in loose.chain(impairment(&study.network)) {
            messages::warn(warning);
        }
        Ok(ExitCode::SUCCESS)
    }
}
