//! `adpetc report`.

use std::path::PathBuf;

use super::selection::{Analysis, Selection};
use super::{messages, print};
use crate::error::Result;
use crate::format::bytes;
use crate::present::{caveats, report};
use crate::store::write_file;

/// Write one HTML page of figures that works offline
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  adpetc report results/batch-reactor --where 'z_ratio_mean<=1.05'"
)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// Where to write it [default: DIR/report.html]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let analysis = self.selection.analyse()?;
        let Analysis {
            results,
            ranking,
            summary,
            ..
        } = &analysis;
        let page = report(&results.folder, ranking, summary)?;

        let path = self
            .out
            .unwrap_or_else(|| self.selection.folder.join("report.html"));
        write_file(&path, page.as_bytes())?;

        for warning in caveats(&results.folder, ranking, summary)? {
            messages::warn(warning);
        }
        analysis.raise_alarms();
        print(format!(
            "Wrote {} ({})",
            path.display(),
            bytes(page.len() as f64)
        ))
    }
}
