//! `adpetc report`.

use std::path::PathBuf;

use super::arguments::{CriteriaArguments, ScenarioArguments};
use super::{messages, print};
use crate::error::Result;
use crate::format::bytes;
use crate::store::{OutputFile, is_report};

/// Write one HTML page of figures that works offline
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  adpetc report results/batch-reactor --where 'cost_ratio_mean<=1.05'"
)]
pub struct Arguments {
    /// An output folder, finished or not. That of a search brings its objective and conditions
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    criteria: CriteriaArguments,
    #[command(flatten)]
    scenarios: ScenarioArguments,
    /// Where to write it. It replaces only an earlier report [default: DIR/report.html]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let results = self.scenarios.open(&self.folder)?;
        let path = self.out.unwrap_or(self.folder.join("report.html"));
        let file = OutputFile::replacing_earlier(&path, "report", is_report)?;
        let criteria = self.criteria.parsed();
        let report = if self.scenarios.is_by_scenario(&results) {
            results.report_by_scenario(&criteria)?
        } else {
            results.report(&criteria)?
        };
        file.write(report.html.as_bytes())?;
        messages::notices(&report.notices);
        // The stream may be standard output itself.
        if file.is_stream() {
            return Ok(());
        }
        let size = bytes(report.html.len() as f64);
        print(format!("Wrote {} ({size})", path.display()))
    }
}
