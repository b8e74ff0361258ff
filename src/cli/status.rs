//! `adpetc status`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::verdicts::warn_of_violations;
use super::{messages, print, row};
use crate::analysis::outdated;
use crate::error::Result;
use crate::format::{aligned, count, counted, duration, shell_path};
use crate::store::Folder;
use crate::sweep::{Census, Results};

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

fn as_json(folder: &Folder, census: &Census) -> Value {
    json!({
        "points": folder.manifest.points,
        "done": census.done,
        "missing": census.missing,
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

fn as_text(folder: &Folder, census: &Census, path: &Path) -> String {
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

    let rivals = folder.study.rivals.count();
    if rivals > 0 {
        rows.push(row![
            "rivals",
            format!("{} of {} done", count(census.rivals_done), count(rivals))
        ]);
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
            format!("adpetc run {}", shell_path(path))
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
        if self.json {
            return print(format!("{:#}", as_json(&results.folder, &census)));
        }
        print(as_text(&results.folder, &census, &self.folder))
    }
}
