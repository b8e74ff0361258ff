//! `adpetc optimize`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use clap::builder::PossibleValuesParser;

use super::arguments::{CriteriaArguments, EngineArguments, SweepArguments};
use super::progress::ProgressDisplay;

use super::signals::StopSignals;
use super::{messages, print, print_json, recommendation_text, row};
use crate::analysis::{BestDesigns, Ranking, Winner};
use crate::api::{Results, SearchOptions, SweepBuilder};
use crate::error::Result;
use crate::format::{aligned, counted, duration, number, shell_path, shell_word};
use crate::limits;
use crate::model::{Scenario, Scheme};
use crate::optimize::Optimum;
use crate::present::{
    FIXED_THRESHOLD, commands_for, confirmation_table, nodes_table, tie_note, winners_table,
};

const ALL_SCHEMES: &str = "all";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Fixed {
    /// Keep theta to the directions of the grid
    Theta,
}

/// Find the best certified design, within the ranges that the file gives or that are chosen from the loop
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  adpetc optimize my-plant.toml          for a file that names no design: every scheme, under default conditions
  adpetc optimize my-plant.toml --where 'cost_ratio_mean<=1.05' --where 'settling_radius<=0.01'
  adpetc optimize radio.toml --scheme all --objective power --where 'cost_ratio_mean<=1.25'
  adpetc optimize results/my-plant-search --budget 2000        continue it with a larger budget")]
pub struct Arguments {
    #[command(flatten)]
    source: SweepArguments,
    #[command(flatten)]
    criteria: CriteriaArguments,
    /// The output folder, which gets a row for each design [default: results/<file stem>-search]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many designs to simulate, in all schemes together [default: as before in that folder, or 100 for each free number]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=limits::AXIS_VALUES as i64))]
    budget: Option<u32>,
    /// A scheme to search. May be repeated [default: the sweep's criteria.schemes, or adpetc if it has a grid, or else all]
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(Scheme::ALL.iter().map(|scheme| scheme.name()).chain([ALL_SCHEMES])))]
    scheme: Vec<String>,
    /// What not to search
    #[arg(long, value_enum)]
    fix: Option<Fixed>,
    /// The seed of the search's own choices [default: simulation.seed]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    pub engine: EngineArguments,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn design_paragraph(scenario: &Scenario, winner: &Winner, designs: &BestDesigns) -> String {
    let best = &winner.row;
    let multiple = number(best.trigger.limited_value() / best.verdict.limit().unwrap_or(f64::NAN));
    let margin = if best.is_point() {
        format!("varrho is {multiple} times the least")
    } else if best.trigger.limited_value() > 0.0 {
        format!("sigma is {multiple} times the largest")
    } else {
        "because periodic sampling at this h is certified".into()
    };
    let guarantees = [
        row!["design", best.trigger.text()],
        row!["certified", margin],
    ];
    let figures = confirmation_table(scenario, winner);
    let nodes = nodes_table(scenario, designs);
    [&guarantees[..], &figures, &nodes].map(aligned).join("\n")
}

/// The winner of each scheme, and then the schemes that have none.
fn schemes_paragraph(
    scenario: &Scenario,
    optimum: &Optimum,
    ranking: &Ranking,
    designs: &BestDesigns,
) -> String {
    let mut rows = winners_table(scenario, ranking, designs);
    for (scheme, _) in optimum.schemes.iter().filter(|(_, own)| own.best.is_none()) {
        rows.push(row![scheme.title(), "none found"]);
    }
    let note = tie_note(ranking, designs).unwrap_or_default();
    format!("{}{note}", aligned(&rows)).trim_end().into()
}

fn remarks_paragraph(optimum: &Optimum, designs: &BestDesigns) -> String {
    let mut remarks = optimum.remarks.clone();
    if !optimum.relaxed_conditions.is_empty() {
        let flags = optimum
            .relaxed_conditions
            .iter()
            .map(|condition| format!("--where {}", shell_word(condition)));
        remarks.push(format!(
            "The nearest design would qualify with {}. Search again with those, and --overwrite.",
            Vec::from_iter(flags).join(" ")
        ));
    }
    if let Some(best) = &designs.recommended {
        remarks.extend(
            best.row
                .has_fixed_threshold()
                .then(|| FIXED_THRESHOLD.into()),
        );
    }
    remarks.join("\n")
}

fn as_text(results: &Results, optimum: &Optimum, seconds: f64) -> String {
    let study = &results.folder.study;
    let out = &results.folder.path;
    let (ranking, designs) = optimum.compared.as_ref().expect("a search has just ended");
    let mut paragraphs = Vec::from_iter(optimum.recommendation.as_ref().map(recommendation_text));

    let conditions = ranking.conditions();
    let conditions = if conditions.is_empty() {
        "with no condition".into()
    } else {
        format!("where {}", conditions.join(" and "))
    };
    paragraphs.push(format!(
        "{} in {} ({}), {conditions}",
        counted(optimum.designs, "design"),
        out.display(),
        duration(seconds)
    ));

    if designs.schemes().count() > 1 && designs.recommended.is_some() {
        paragraphs.push(schemes_paragraph(
            &study.scenario,
            optimum,
            ranking,
            designs,
        ));
    }
    if let Some(winner) = &designs.recommended {
        paragraphs.push(
            design_paragraph(&study.scenario, winner, designs)
                .trim_end()
                .into(),
        );
    }
    paragraphs.push(remarks_paragraph(optimum, designs));

    if let Some(case) = optimum.case_number() {
        let [certify, trace] = commands_for(out, case);
        let report = format!("adpetc report {}", shell_path(out));
        paragraphs.push(format!("In depth:\n  {certify}\n  {trace}\n  {report}"));
    }
    paragraphs.join("\n\n")
}

/// `is_untouched` tells that the folder was to be overwritten, and still holds what it did before.
fn close_interrupted(out: &Path, is_untouched: bool) -> Result<()> {
    let Some(results) = Results::open(out).ok().filter(|_| !is_untouched) else {
        messages::note(
            "Interrupted before the first design was finished. Nothing was written or discarded.",
        );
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
        let builder = match self.source.folder() {
            Some(folder) => SweepBuilder::from_search(folder)?,
            None => self.source.builder()?,
        };
        let sweep = self.source.finish(builder)?;
        // A search continues in its own folder.
        let own_folder = sweep.problem.as_ref().and(sweep.folder.clone());
        let usual = Path::new("results").join(format!("{}-search", sweep.name));
        let out = self.out.or(own_folder).unwrap_or(usual);
        messages::folder(&out);

        let display = Arc::new(ProgressDisplay::new());
        let shown = display.clone();
        let options = self.engine.options(&signals);
        let designs_done = Arc::new(AtomicUsize::new(0));
        let counter = designs_done.clone();
        let options = options.on_progress(move |progress| {
            counter.store(progress.done, Ordering::Relaxed);
            shown.show_search(progress);
        });
        let is_asked = |scheme: &Scheme| {
            self.scheme
                .iter()
                .any(|name| name == scheme.name() || name == ALL_SCHEMES)
        };
        let search = SearchOptions {
            schemes: Scheme::ALL.iter().copied().filter(is_asked).collect(),
            criteria: self.criteria.parsed(),
            budget: self.budget.map(|budget| budget as usize),
            fix_theta: self.fix.is_some(),
            seed: self.seed,
        };
        let optimum = sweep.optimize(&out, search, &options);
        self.engine.write_task_log(&options)?;
        display.clear();

        let Some(optimum) = optimum? else {
            close_interrupted(
                &out,
                options.overwrite && designs_done.load(Ordering::Relaxed) == 0,
            )?;
            return Ok(signals.exit_code());
        };
        if self.json {
            print_json(&optimum)?;
        } else {
            let seconds = started.elapsed().as_secs_f64();
            print(as_text(&Results::open(&out)?, &optimum, seconds))?;
        }
        Ok(messages::notices(&optimum.notices))
    }
}
