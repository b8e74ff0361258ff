//! What `summary` and `optimize` print with `--by-scenario`.

use std::process::ExitCode;

use super::{messages, print, print_json};
use crate::api::Comparison;
use crate::error::Result;
use crate::format::{aligned, shell_path};
use crate::present::{
    comparison_heading, comparison_headline, comparison_obstacle, comparison_table,
};

fn as_text(comparison: &Comparison) -> String {
    let judged = &comparison.judged;
    let folder = shell_path(&comparison.folder);
    let paragraphs = [
        comparison_headline(judged),
        comparison_heading(judged),
        (aligned(&comparison_table(judged)) + &comparison_obstacle(judged).unwrap_or_default())
            .trim_end()
            .into(),
        format!(
            "Each design is proved for its own scenario alone. In depth:\n  adpetc report {folder} --by-scenario\n  adpetc summary {folder} --by-scenario --csv\n  adpetc summary {folder} --scenario N"
        ),
    ];
    paragraphs.join("\n\n")
}

pub fn print_comparison(comparison: &Comparison, json: bool, csv: bool) -> Result<ExitCode> {
    if json {
        print_json(comparison)?;
    } else if csv {
        print(comparison.to_csv())?;
    } else {
        print(as_text(comparison))?;
    }
    Ok(messages::notices(&comparison.notices))
}
