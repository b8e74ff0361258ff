//! `adpetc optimize`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use clap::builder::PossibleValuesParser;

use super::arguments::{CriteriaArguments, EngineArguments, SweepArguments};
use super::certify::bound_text;
use super::progress::ProgressDisplay;

use super::signals::StopSignals;
use super::{messages, print, print_json, row};
use crate::analysis::{Measures, Metric, Quantity};
use crate::api::{Results, SearchOptions, SweepBuilder};
use crate::error::Result;
use crate::format::{
    aligned, counted, duration, life_span, number, rounded_down, rounded_up, shell_path,
};
use crate::limits;
use crate::model::{Scheme, Study};
use crate::optimize::{Optimum, on_fresh_runs};
use crate::present::{EXACT_WORDS, FIXED_THRESHOLD, commands_for, nodes_table};
use crate::simulation::disturbance_peak;
use crate::store::CaseRow;

const ALL_SCHEMES: &str = "all";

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
  adpetc optimize radio.toml --scheme all --objective power --where 'z_l2_mean<=5.7'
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
    /// A scheme to search. May be repeated [default: adpetc if the sweep has a grid, or else all]
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(Scheme::ALL.iter().map(|scheme| scheme.name()).chain([ALL_SCHEMES])))]
    scheme: Vec<String>,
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
    if !best.is_point() {
        return format!("one word of {} bits", number(own_bits));
    }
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
    let multiple = number(best.trigger.limited_value() / best.verdict.limit().unwrap_or(f64::NAN));
    let margin = if best.is_point() {
        format!("varrho is {multiple} times the least")
    } else if best.trigger.limited_value() > 0.0 {
        format!("sigma is {multiple} times the largest")
    } else {
        "since the time-triggered loop is".into()
    };
    let guarantees = [
        row!["scheme", best.scheme.title()],
        row!["design", best.trigger.text()],
        row!["certified", margin],
        row!["settling radius", rounded_up(best.bounds.settling_radius)],
        row!["settling_z", bound_text(best.bounds.settling_z)],
        row!["ripple_z", bound_text(best.bounds.ripple_z)],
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
    if study.network.has_battery() {
        let [ours, again] =
            [best, fresh].map(|row| life_span(row.statistics.power_shares.battery_life));
        figures.push(vec!["battery life".into(), ours, again]);
    }
    let nodes = nodes_table(study, &fresh.statistics.power_shares.node_power);
    [&guarantees[..], &figures, &nodes].map(aligned).join("\n")
}

/// The winner of each scheme, best first, and then the schemes that have none.
fn schemes_paragraph(optimum: &Optimum) -> String {
    let head = [
        "best of each scheme",
        "",
        &optimum.objective,
        "confirmed",
        "design",
    ];
    let mut rows = vec![head.map(String::from).to_vec()];
    for (best, _) in &optimum.winners {
        let own = &optimum.schemes[&best.scheme];
        let is_bound = optimum.objective.ends_with("_radius");
        let [ours, again] = [&own.best, &own.confirmed].map(|row| {
            let value = row
                .as_ref()
                .and_then(|row| row.number(&optimum.objective))
                .unwrap_or(f64::NAN);
            if is_bound {
                rounded_up(value)
            } else if optimum.objective == Quantity::BatteryLife.column() {
                life_span(value)
            } else {
                number(value)
            }
        });
        rows.push(vec![
            best.scheme.title().into(),
            best.case_number().to_string(),
            ours,
            again,
            best.trigger.text(),
        ]);
    }
    for (scheme, _) in optimum.schemes.iter().filter(|(_, own)| own.best.is_none()) {
        rows.push(row![scheme.title(), "none found"]);
    }
    aligned(&rows).trim_end().into()
}

fn as_text(study: &Study, optimum: &Optimum, out: &Path, seconds: f64) -> String {
    let designs = counted(optimum.designs, "design");
    let took = duration(seconds);
    let mut paragraphs = vec![format!("{designs} in {} ({took})", out.display())];
    if let Some((best, fresh)) = optimum.winners.first() {
        paragraphs.push(design_paragraph(study, best, fresh).trim_end().into());
    }
    if optimum.schemes.len() > 1 {
        paragraphs.push(schemes_paragraph(optimum));
    }
    let mut remarks = optimum.remarks.clone();
    let winners = || optimum.winners.iter().map(|(best, _)| best);
    if winners().any(|best| best.is_point() && best.messages.threshold_updates_per_s == 0.0) {
        remarks.push(FIXED_THRESHOLD.into());
    }
    if winners().any(|best| !best.is_point()) {
        remarks.push(EXACT_WORDS.into());
    }
    paragraphs.push(remarks.join("\n"));
    if let Some(case) = optimum.case_number() {
        let [certify, trace] = commands_for(out, case);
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
        let builder = match self.source.folder() {
            Some(folder) => SweepBuilder::from_search(folder)?,
            None => self.source.builder()?,
        };
        let sweep = self
            .source
            .finish(builder, SweepBuilder::build_for_search)?;
        // A search continues in its own folder.
        let own_folder = sweep.problem.as_ref().and(sweep.folder.clone());
        let usual = Path::new("results").join(format!("{}-search", sweep.name));
        let out = self.out.or(own_folder).unwrap_or(usual);
        messages::folder(&out);

        let display = Arc::new(ProgressDisplay::new());
        let shown = display.clone();
        let options = self.engine.options(&signals);
        let options = options.on_progress(move |progress| shown.show_search(progress));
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
