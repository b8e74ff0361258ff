//! `adpetc status`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::verdicts::warn_of_violations;
use super::{messages, print, row};
use crate::api::Results;
use crate::error::Result;
use crate::executor::Census;
use crate::format::{aligned, count, counted, duration, shell_path};
use crate::model::Family;
use crate::optimize::SearchState;
use crate::present::outdated;
use crate::store::Folder;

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

/// The designs that a search has yet to try count as missing points.
fn as_json(folder: &Folder, census: &Census, search: Option<&SearchState>) -> Value {
    let untried = search.map_or(0, SearchState::designs_left);
    json!({
        "finished": census.is_complete() && search.is_none_or(SearchState::is_finished),
        "search": search.map(SearchState::json),
        "points": folder.manifest.points + untried,
        "done": census.done,
        "missing": census.missing + untried,
        "checkpointed": census.checkpointed,
        "outdated": census.outdated,
        "rivals_done": census.rivals_done,
        "rivals_missing": census.rivals_missing,
        "parts": folder.part_count(),
        "missing_parts": census.missing_parts,
        "statuses": census.statuses_json(),
        "violations": census.violations,
        "cpu_seconds": census.cpu_seconds,
        "cpu_seconds_left": census.cpu_seconds_left,
    })
}

fn unfinished_search_text(census: &Census, search: &SearchState) -> String {
    aligned(&[
        row!["search", "not finished, so it has no answer yet"],
        row!["tried", search.designs_text()],
        row!["by status", census.statuses_text()],
        row!["CPU spent", duration(census.cpu_seconds)],
        row!["to continue", search.continuation],
    ])
}

fn as_text(folder: &Folder, census: &Census, search: Option<&SearchState>) -> String {
    let missing = format!(
        "{}, in {} of {}",
        counted(census.missing, "point"),
        count(census.missing_parts.len()),
        counted(folder.part_count(), "part")
    );
    let mut rows = vec![
        row![
            "done",
            format!(
                "{} of {}",
                count(census.done),
                counted(folder.manifest.points, "point")
            )
        ],
        row!["missing", missing],
        row!["by status", census.statuses_text()],
    ];

    let rivals = folder.study.grid(Family::Rivals).count();
    if rivals > 0 {
        rows.push(row![
            "rivals",
            format!("{} of {} done", count(census.rivals_done), count(rivals))
        ]);
    }
    if let Some(optimum) = search.and_then(|search| search.optimum.as_ref()) {
        let outcome = match optimum.point() {
            Some(point) => format!("finished, and its answer is point {point}"),
            None => "finished, with no answer".into(),
        };
        rows.push(row!["search", outcome]);
    }
    rows.push(row!["CPU spent", duration(census.cpu_seconds)]);

    if !census.is_complete() {
        let left = match census.cpu_seconds_left {
            Some(seconds) => format!("about {}", duration(seconds)),
            None => "not known yet".into(),
        };
        rows.push(row!["CPU left", left]);
        rows.push(row![
            "checkpoints",
            format!("hold {} of the missing points", count(census.checkpointed))
        ]);
        rows.push(row![
            "to continue",
            format!("adpetc run {}", shell_path(&folder.path))
        ]);
    }
    aligned(&rows)
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let results = Results::open(&self.folder)?;
        let census = results.try_census()?;

        warn_of_violations(&census, &self.folder);
        if let Some(warning) = outdated(&census, &self.folder) {
            messages::warn(warning);
        }
        let search = SearchState::of(&self.folder, &results.folder.manifest);
        if self.json {
            return print(format!(
                "{:#}",
                as_json(&results.folder, &census, search.as_ref())
            ));
        }
        match &search {
            Some(search) if !search.is_finished() => print(unfinished_search_text(&census, search)),
            _ => print(as_text(&results.folder, &census, search.as_ref())),
        }
    }
}
