//! `adpetc summary`.

use std::path::PathBuf;

use super::arguments::{CriteriaArguments, ScenarioArguments};
use super::comparison::print_comparison;
use super::{messages, print, print_json, recommendation_text};
use crate::analysis::{BestDesigns, Quantity, Ranking, Recommendation, evenly};
use crate::api::{Results, Summary};
use crate::error::Result;
use crate::format::{aligned, count, counted};
use crate::model::{Family, Scenario, Study};
use crate::present::{
    SEARCH_RUNS, against_rivals, counting_note, counts_text, csv_of, findings, front_table,
    heading, leaders_table, nodes_table, scenarios_table, schemes_table, summary_row, theta_legend,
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
    #[command(flatten)]
    scenarios: ScenarioArguments,
    /// How many points of the front to show. JSON and CSV have them all
    #[arg(long, value_name = "N", default_value_t = 12)]
    top: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print the front as CSV, or with --by-scenario a row for each scenario and scheme
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

fn as_csv(scenario: &Scenario, front: &[Row]) -> String {
    let blank = summary_row(&CaseRow::blank(scenario, Family::Adpetc));
    csv_of(
        &Vec::from_iter(blank.0.as_object().into_iter().flat_map(|it| it.keys())),
        front.iter().map(|row| &row.0),
    )
}

/// The recommended design in each of several scenarios.
pub fn scenarios_paragraph(
    study: &Study,
    ranking: &Ranking,
    designs: &BestDesigns,
    recommendation: Option<&Recommendation>,
) -> Option<String> {
    /// With more scenarios, only those that limit the design are printed.
    const MOST_SCENARIOS: usize = 12;
    let limiting = recommendation?.limiting_scenarios.as_ref()?;
    let table = scenarios_table(
        study,
        ranking,
        &designs.recommended.as_ref()?.shown,
        limiting,
        MOST_SCENARIOS,
    );
    Some(aligned(&table).trim_end().into())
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

    let mut extent = counts_text(&designs.census) + &counting_note(study);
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
        scenarios_paragraph(study, ranking, designs, summary.recommendation.as_ref())
            .unwrap_or_default(),
        against_rivals(ranking, designs).join("\n"),
        nodes_paragraph(&study.scenario, designs),
        leaders,
        [
            findings(ranking, designs, study.has_random_runs()),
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
        let results = self.scenarios.open(&self.folder)?;
        let criteria = self.criteria.parsed();
        if self.scenarios.is_by_scenario(&results) {
            return print_comparison(
                &results.summary_by_scenario(&criteria)?,
                self.json,
                self.csv,
            )
            .map(drop);
        }
        let mut summary = results.summary(&criteria)?;
        if self.csv {
            print(as_csv(&results.folder.study.scenario, &summary.front))?;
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
