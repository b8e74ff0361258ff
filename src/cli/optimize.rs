//! `adpetc optimize`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use super::arguments::{CriteriaArguments, EngineArguments, SweepArguments};
use super::certify::design_text;
use super::progress::ProgressDisplay;

use super::signals::StopSignals;
use super::{messages, print, print_json, row};
use crate::analysis::{Measures, Metric};
use crate::api::{Results, SearchOptions, SweepBuilder};
use crate::error::Result;
use crate::format::{aligned, counted, duration, number, rounded_down, rounded_up, shell_path};
use crate::limits;
use crate::model::Study;
use crate::optimize::{Optimum, on_fresh_runs};
use crate::present::commands_for;
use crate::simulation::disturbance_peak;
use crate::store::CaseRow;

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
    criteria: CriteriaArguments,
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
    #[command(flatten)]
    engine: EngineArguments,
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
    let peak = rounded_down(disturbance_peak(&runs, best.trigger.h()));
    format!(
        "at most {} bits of payload, from the starts of the {which} runs and while |w| <= {peak}",
        number(bits)
    )
}

fn design_paragraph(study: &Study, best: &CaseRow, fresh: &CaseRow) -> String {
    let least = best.verdict.least_varrho().unwrap_or(f64::NAN);
    let design = best.trigger.design();
    let multiple = number(design.varrho / least);
    let guarantees = [
        row!["design", design_text(design)],
        row!["certified", "varrho is {multiple} times the least"],
        row!["settling radius", rounded_up(best.bounds.settling_radius)],
        row!["messages", messages_text(study, best, fresh)],
    ];

    let mut figures = vec![
        ["", "in the search", "confirmed"]
            .map(String::from)
            .to_vec(),
    ];
    for metric in Metric::ALL {
        if metric != Metric::Power || study.network.energy.is_some() {
            let [ours, again] =
                [best, fresh].map(|row| Measures::of(&row.statistics).estimate(metric));
            figures.push(vec![metric.title(), ours.to_string(), again.to_string()]);
        }
    }
    format!("{}\n{}", aligned(&guarantees), aligned(&figures))
}

fn as_text(study: &Study, optimum: &Optimum, out: &Path, seconds: f64) -> String {
    let designs = counted(optimum.designs, "design");
    let took = duration(seconds);
    let mut paragraphs = vec![format!("{designs} in {} ({took})", out.display())];
    if let Some((best, fresh)) = &optimum.winner {
        paragraphs.push(design_paragraph(study, best, fresh).trim_end().into());
    }
    paragraphs.push(optimum.remarks.join("\n"));

    if let Some((best, _)) = &optimum.winner {
        let [certify, trace] = commands_for(out, best.number);
        let report = format!("adpetc report {}", shell_path(out));
        paragraphs.push(format!("In depth:\n  {certify}\n  {trace}\n  {report}"));
    }
    paragraphs.join("\n\n")
}

fn close_interrupted(out: &Path) -> Result<()> {
    let Ok(results) = Results::open(out) else {
        messages::note("Interrupted before the first design was finished.");
        return Ok(());
    };
    let status = results.status()?;
    messages::notices(&status.notices);
    if let Some(search) = status.search {
        messages::note(format!(
            "Interrupted, with {} saved. To continue:\n  {}",
            search.designs_text(),
            search.continuation
        ));
    }
    Ok(())
}

impl Arguments {
    pub fn execute(self) -> Result<ExitCode> {
        let started = Instant::now();
        let signals = StopSignals::start()?;
        let sweep = match self.source.folder() {
            Some(folder) => self.source.finish(SweepBuilder::from_search(folder)?)?,
            None => self.source.load()?,
        };
        // A search continues in its own folder.
        let own_folder = sweep.problem.as_ref().and(sweep.folder.clone());
        let usual = Path::new("results").join(format!("{}-search", sweep.name));
        let out = self.out.or(own_folder).unwrap_or(usual);
        messages::folder(&out);

        let display = Arc::new(ProgressDisplay::new());
        let shown = display.clone();
        let options = self.engine.options(&signals);
        let options = options.on_progress(move |progress| shown.show_search(progress));
        let search = SearchOptions {
            criteria: self.criteria.parsed(),
            budget: self.budget.map(|budget| budget as usize),
            fix_theta: self.fix.is_some(),
            seed: self.seed,
        };
        let optimum = sweep.optimize(&out, search, &options);
        display.clear();

        let Some(optimum) = optimum? else {
            close_interrupted(&out)?;
            return Ok(signals.exit_code());
        };
        if self.json {
            print_json(&optimum)?;
        } else {
            let seconds = started.elapsed().as_secs_f64();
            print(as_text(&sweep.study, &optimum, &out, seconds))?;
        }
        Ok(messages::notices(&optimum.notices))
    }
}
