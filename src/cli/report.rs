//! `adpetc report`.

use std::path::PathBuf;

use super::arguments::CriteriaArguments;
use super::{messages, print};
use crate::api::Results;
use crate::error::Result;
use crate::format::bytes;
use crate::store::write_file;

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
    /// Where to write it [default: DIR/report.html]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let report = Results::open(&self.folder)?.report(&self.criteria.parsed())?;
        let path = self.out.unwrap_or(self.folder.join("report.html"));
        write_file(&path, report.html.as_bytes())?;

        messages::notices(&report.notices);
        let size = bytes(report.html.len() as f64);
        print(format!("Wrote {} ({size})", path.display()))
    }
}
