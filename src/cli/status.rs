//! `adpetc status`.

use std::path::{Path, PathBuf};

use super::{messages, print, print_json, row};
use crate::api::{FolderStatus, Results};
use crate::error::Result;
use crate::executor::Census;
use crate::format::{aligned, count, counted, duration, shell_path};
use crate::optimize::Optimum;
use crate::present::statuses_text;

/// Say what is done in an output folder, and what is missing
#[derive(clap::Args)]
#[command(after_help = "Example:\n  adpetc status results/cluster")]
pub struct Arguments {
    /// An output folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// The verdicts on the designs that a search has tried.
fn tried_text(census: &Census) -> String {
    let families = [
        (census.done, "point", census.statuses),
        (census.rivals_done, "rival", census.rival_statuses),
    ];
    let tried = families.iter().filter(|(done, ..)| *done > 0);
    let texts = tried.map(|(done, noun, statuses)| {
        format!("{}: {}", counted(*done, noun), statuses_text(statuses))
    });
    Vec::from_iter(texts).join("; ")
}

fn as_text(status: &FolderStatus, folder: &Path) -> String {
    let census = &status.census;
    let by_status = row!["by status", statuses_text(&census.statuses)];
    let spent = row!["CPU spent", duration(census.cpu_seconds)];
    if let Some(search) = status.search.as_ref().filter(|search| !search.finished) {
        return aligned(&[
            row!["search", "not finished, so it has no answer yet"],
            row!["tried", search.designs_text()],
            row!["by status", tried_text(census)],
            spent,
            row!["to continue", search.continuation],
        ]);
    }

    let points = counted(status.points, "point");
    let missing = counted(census.missing, "point");
    let [done, missing_parts] = [census.done, census.missing_parts.len()].map(count);
    let parts = counted(census.parts, "part");
    let mut rows = vec![
        row!["done", "{done} of {points}"],
        row!["missing", "{missing}, in {missing_parts} of {parts}"],
        by_status,
    ];
    if status.points == 0 {
        rows.clear();
    }
    let rivals = census.rivals_done + census.rivals_missing;
    if rivals > 0 {
        let [done, rivals] = [census.rivals_done, rivals].map(count);
        rows.push(row![
            "rivals",
            "{done} of {rivals} done: {}",
            statuses_text(&census.rival_statuses)
        ]);
    }
    rows.extend(status.search.iter().map(|search| {
        match search.optimum.as_ref().and_then(Optimum::case_number) {
            Some(case) => row!["search", "finished, and its answer is {case}"],
            None if search.scenarios_left.is_some() => row!["search", "finished in every scenario"],
            None => row!["search", "finished, with no answer"],
        }
    }));
    if status.scenarios > 1 {
        rows.push(row![
            "scenarios",
            "{}, and a design counts once in each that it is tried in",
            count(status.scenarios)
        ]);
    }
    rows.push(spent);

    if !status.finished {
        rows.push(match census.cpu_seconds_left {
            Some(seconds) => row!["CPU left", "about {}", duration(seconds)],
            None => row!["CPU left", "not known yet"],
        });
        let held = count(census.checkpointed);
        rows.push(row!["checkpoints", "hold {held} of the missing points"]);
        rows.push(row!["to continue", "adpetc run {}", shell_path(folder)]);
    }
    aligned(&rows)
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let status = Results::open(&self.folder)?.status()?;
        messages::notices(&status.notices);
        if self.json {
            return print_json(&status);
        }
        print(as_text(&status, &self.folder))
    }
}
