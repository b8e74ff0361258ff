//! `adpetc status`.

use std::path::PathBuf;

use serde_json::json;

use super::run::warn_of_violations;
use super::{print, row};
use crate::error::Result;
use crate::format::{aligned, count, counted, duration, shell_word};
use crate::sweep::Results;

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

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let results = Results::open(&self.folder)?;
        let (census, points, parts) =
            (results.census(), results.folder.manifest.points, results.folder.parts().len());
        warn_of_violations(&census, &self.folder);
        if self.json {
            let status = json!({
                "points": points,
                "done": census.done,
                "missing": census.missing,
                "checkpointed": census.checkpointed,
                "parts": parts,
                "missing_parts": census.missing_parts,
                "statuses": census.statuses_json(),
                "violations": census.violations,
                "cpu_seconds": census.cpu_seconds,
                "cpu_seconds_left": census.cpu_seconds_left,
            });
            return print(format!("{status:#}"));
        }
        let mut rows = vec![
            row!["done", format!("{} of {}", count(census.done), counted(points, "point"))],
            row![
                "missing",
                format!(
                    "{}, in {} of {}",
                    counted(census.missing, "point"),
                    count(census.missing_parts.len()),
                    counted(parts, "part")
                )
            ],
            row!["by status", census.statuses_text()],
            row!["CPU spent", duration(census.cpu_seconds)],
        ];
        if census.missing > 0 {
            rows.push(row![
                "CPU left",
                census
                    .cpu_seconds_left
                    .map_or("not known yet".into(), |left| format!("about {}", duration(left)))
            ]);
            rows.push(row![
                "checkpoints",
                format!("hold {} of the missing points", count(census.checkpointed))
            ]);
            rows.push(row!["to continue", format!("adpetc run {}", shell_word(&self.folder))]);
        }
        print(aligned(&rows))
    }
}
