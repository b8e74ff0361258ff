//! `adpetc summary`.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::arguments::CriteriaArguments;
use super::{messages, print, print_json, recommendation_text};
use crate::analysis::{BestDesigns, Quantity, evenly};
use crate::api::{Results, Summary};
use crate::error::{Error, Result};
use crate::format::{aligned, count, counted};
use crate::model::{Family, Scenario, Study};
use crate::present::{
    SEARCH_RUNS, against_rivals, counts_text, findings, front_table, heading, leaders_table,
    nodes_table, schemes_table, summary_row, theta_legend,
};
use crate::store::{CaseRow, Row};

/// Recommend the best certified design of any scheme, and show the best of each and ADPETC's Pareto front
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  adpetc summary results/batch-reactor --where 'cost_ratio_mean<=1.05' --objective transmissions"
)]
pub struct Arguments {
    /// An output folder, finished or not. That of a search brings its objective and conditions
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    criteria: CriteriaArguments,
    /// How many points of the front to show. JSON and CSV have them all
    #[arg(long, value_name = "N", default_value_t = 12)]
    top: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print the front as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

fn as_csv(scenario: &Scenario, front: &[Row]) -> csv::Result<Vec<u8>> {
    let entries = |row: &Row| row.0.as_object().cloned().unwrap_or_default();
    let text = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };

    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(entries(&summary_row(&CaseRow::blank(scenario, Family::Adpetc))).keys())?;
    for row in front {
        writer.write_record(entries(row).values().map(text))?;
    }
    writer
        .into_inner()
        .map_err(|error| error.into_error().into())
}

fn front_paragraph(study: &Study, summary: &Summary, shown: &[CaseRow]) -> String {
    if let Some(hint) = summary.notices.hints.first() {
        return hint.clone();
    }
    if summary.points == 0 || (summary.eligible == 0 && summary.search.is_some()) {
        return String::new();
    }
    if summary.eligible == 0 {
        return if summary.finished {
            String::new()
        } else {
            "No certified point meets the conditions so far.".into()
        };
    }

    let eligible = counted(summary.eligible, "certified point");
    let mut extent = format!("{} of {eligible}", count(summary.front.len()));
    if shown.len() < summary.front.len() {
        extent += &format!("; {} shown, evenly spread", shown.len());
    }
    if summary.designs.has_fresh_runs {
        extent += &format!("; {SEARCH_RUNS}");
    }
    let [first, second, third] = summary.ranking.directions().map(Quantity::words);
    let table = aligned(&front_table(study, &summary.ranking, shown));
    format!("Pareto front in {first}, {second} and {third} ({extent}):\n\n{table}")
}

fn nodes_paragraph(scenario: &Scenario, designs: &BestDesigns) -> String {
    match &nodes_table(scenario, designs)[..] {
        [] => String::new(),
        table => format!(
            "The nodes under the recommended design:\n\n{}",
            aligned(table)
        ),
    }
}

fn as_text(results: &Results, summary: &Summary, top: usize) -> String {
    let Summary {
        ranking, designs, ..
    } = summary;
    let study = &results.folder.study;

    let mut extent = counts_text(&designs.census);
    if let Some(search) = results.search().filter(|search| !search.finished) {
        extent = format!(
            "The search is NOT FINISHED, and has no answer yet. It has tried {}: {extent}",
            search.designs_text()
        );
    }
    let mut leaders = match &leaders_table(study, ranking, designs)[..] {
        [] if summary.points == 0 => String::new(),
        [] => "No point qualifies.".into(),
        table => aligned(table),
    };
    if summary.points > 0 && !designs.best_rivals.is_empty() {
        leaders = format!("The best designs of ADPETC:\n\n{leaders}");
    }
    let decision = match &summary.recommendation {
        Some(recommendation) => recommendation_text(recommendation),
        None if designs.census.overruns() > 0 => "No certified design qualifies. \
             Some are left out because their packets do not fit in the time of a round."
            .into(),
        None if summary.finished => "No certified design qualifies.".into(),
        None => String::new(),
    };
    let shown = evenly(&designs.front, top);
    let mut paragraphs = vec![
        decision,
        heading(ranking),
        extent,
        aligned(&schemes_table(&study.scenario, ranking, designs)),
        against_rivals(ranking, designs).join("\n"),
        nodes_paragraph(&study.scenario, designs),
        leaders,
        [
            findings(ranking, designs, study.scenario.has_random_runs()),
            designs.search_remarks.clone(),
        ]
        .concat()
        .join("\n"),
        front_paragraph(study, summary, &shown),
        theta_legend(study, designs.leading_rows().chain(&shown)).join("\n"),
    ];
    if let Some([certify, trace]) = &summary.recommended_commands {
        paragraphs.push(format!(
            "The recommended design in depth:\n  {certify}\n  {trace}"
        ));
    }
    let trimmed = paragraphs.iter().map(|text| text.trim_end());
    Vec::from_iter(trimmed.filter(|text| !text.is_empty())).join("\n\n")
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let results = Results::open(&self.folder)?;
        let mut summary = results.summary(&self.criteria.parsed())?;

        if self.csv {
            let bytes = as_csv(&results.folder.study.scenario, &summary.front)
                .map_err(|error| Error::io("write", Path::new("CSV"))(error.into()))?;
            print(String::from_utf8_lossy(&bytes))?;
        } else if self.json {
            print_json(&summary)?;
        } else {
            print(as_text(&results, &summary, self.top))?;
            // The text has them in place of the front.
            summary.notices.hints.clear();
        }
        messages::notices(&summary.notices);
        Ok(())
    }
}
