//! `adpetc summary`.

use std::path::Path;

use serde_json::{Value, json};

use super::selection::{Analysis, Selection};
use super::verdicts::why_nothing_is_certified;
use super::{messages, print};
use crate::analysis::{Candidate, evenly};
use crate::certificate::Status;
use crate::error::{Error, Result};
use crate::format::{aligned, count, counted, shell_path};
use crate::model::Family;
use crate::optimize::SearchState;
use crate::present::{
    against_rivals, caveats, findings, front_table, heading, leaders_table, rivals_table,
    theta_legend,
};

/// Show the best designs of a sweep, how they compare with its rivals, and the Pareto front of the certified ones
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  adpetc summary results/batch-reactor --where 'z_ratio_mean<=1.05' --objective transmissions"
)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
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

/// Those that prove and draw a design.
pub fn commands(folder: &Path, point: usize) -> [String; 2] {
    let out = shell_path(folder.join(format!("trace-{point}")));
    let folder = shell_path(folder);
    [
        format!("adpetc certify {folder} --point {point}"),
        format!("adpetc trace {folder} --point {point} --out {out}"),
    ]
}

fn as_csv(analysis: &Analysis) -> csv::Result<Vec<u8>> {
    let study = &analysis.results.folder.study;
    let entries = |candidate: &Candidate| {
        candidate
            .row(study)
            .0
            .as_object()
            .cloned()
            .unwrap_or_default()
    };
    let text = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };

    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(entries(&Candidate::blank(Family::Adpetc)).keys())?;
    for candidate in &analysis.summary.front {
        writer.write_record(entries(candidate).values().map(text))?;
    }
    writer
        .into_inner()
        .map_err(|error| error.into_error().into())
}

fn as_json(analysis: &Analysis, warnings: &[String]) -> Value {
    let Analysis {
        results,
        ranking,
        summary,
        search,
        ..
    } = analysis;
    let study = &results.folder.study;
    let columns = ranking.axes().map(|axis| axis.column());

    let mut all = json!({
        "points": study.points().count(),
        "done": summary.census.done,
        "statuses": summary.census.statuses_json(),
        "violations": summary.census.violations,
        "objective": columns[0],
        "front_columns": columns,
        "where": ranking.conditions(),
        "eligible": summary.eligible,
        "rivals": {},
        "rivals_alike": {},
    });
    for leader in summary.leaders() {
        all[leader.key] = json!(leader.candidate.map(|candidate| candidate.row(study).0));
    }
    for best_of in &summary.best_rivals {
        all["rivals"][best_of.scheme.name()] = json!(best_of.best.map(|rival| rival.row(study)));
        all["rivals_alike"][best_of.scheme.name()] =
            json!(best_of.alike.map(|rival| rival.row(study)));
    }

    all["tied_with_best"] = json!(summary.ties);
    all["findings"] =
        json!([findings(ranking, summary), against_rivals(ranking, summary)].concat());
    all["warnings"] = json!(warnings);
    all["search"] = json!(analysis.optimum());
    all["finished"] =
        json!(summary.census.is_complete() && search.as_ref().is_none_or(SearchState::is_finished));
    all["commands"] = json!(
        summary
            .best_certified
            .map(|best| commands(&results.folder.path, best.number))
    );
    all["front"] = summary
        .front
        .iter()
        .map(|candidate| candidate.row(study).0)
        .collect();
    all
}

fn front_paragraph(analysis: &Analysis, shown: &[Candidate]) -> String {
    let Analysis {
        results,
        ranking,
        summary,
        ..
    } = analysis;
    let census = &summary.census;
    let study = &results.folder.study;
    if census.count(Status::Certified) == 0 && census.missing == 0 {
        return why_nothing_is_certified(study, census, &results.folder.path);
    }
    if summary.eligible == 0 && analysis.optimum().is_some() {
        return String::new();
    }
    if summary.eligible == 0 {
        return "No certified point meets the conditions so far.".into();
    }

    let mut extent = format!(
        "{} of {}",
        count(summary.front.len()),
        counted(summary.eligible, "certified point")
    );
    if shown.len() < summary.front.len() {
        extent += &format!("; {} shown, evenly spread", shown.len());
    }
    let [first, second, third] = ranking.axes().map(|axis| axis.words());
    let table = aligned(&front_table(study, ranking, shown));
    format!("Pareto front in {first}, {second} and {third} ({extent}):\n\n{table}")
}

fn as_text(analysis: &Analysis, top: usize) -> String {
    let Analysis {
        results,
        ranking,
        summary,
        ..
    } = analysis;
    let study = &results.folder.study;
    let census = &summary.census;

    let extent = match &analysis.search {
        Some(search) if !search.is_finished() => format!(
            "The search is NOT FINISHED, and has no answer yet. It has tried {}",
            search.designs_text()
        ),
        _ => format!(
            "{} of {}",
            count(census.done),
            counted(study.points().count(), "point")
        ),
    };
    let counts = format!("{extent}: {}", census.statuses_text());
    let leaders = match &leaders_table(study, ranking, summary)[..] {
        [] => "No point qualifies.".into(),
        table => aligned(table),
    };
    let shown: Vec<Candidate> = evenly(summary.front.len(), top)
        .into_iter()
        .map(|index| summary.front[index])
        .collect();
    let named = summary
        .leaders()
        .into_iter()
        .filter_map(|leader| leader.candidate);

    let mut paragraphs = vec![
        counts,
        heading(ranking),
        leaders,
        [&findings(ranking, summary)[..], &summary.search_remarks]
            .concat()
            .join("\n"),
        aligned(&rivals_table(study, ranking, summary)),
        against_rivals(ranking, summary).join("\n"),
        front_paragraph(analysis, &shown),
        theta_legend(study, named.chain(shown)).join("\n"),
    ];
    if let Some(best) = summary.best_certified {
        let [certify, trace] = commands(&results.folder.path, best.number);
        paragraphs.push(format!(
            "The best certified design in depth:\n  {certify}\n  {trace}"
        ));
    }

    let trimmed: Vec<&str> = paragraphs
        .iter()
        .map(|text| text.trim_end())
        .filter(|text| !text.is_empty())
        .collect();
    trimmed.join("\n\n")
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let analysis = self.selection.analyse()?;
        let warnings = caveats(
            &analysis.results.folder,
            &analysis.ranking,
            &analysis.summary,
        )?;

        if self.csv {
            let bytes = as_csv(&analysis)
                .map_err(|error| Error::io("write", Path::new("CSV"))(error.into()))?;
            print(String::from_utf8_lossy(&bytes))?;
        } else if self.json {
            print(format!("{:#}", as_json(&analysis, &warnings)))?;
        } else {
            print(as_text(&analysis, self.top))?;
        }

        let Analysis {
            results, summary, ..
        } = &analysis;
        if (self.csv || self.json)
            && summary.census.count(Status::Certified) == 0
            && summary.census.missing == 0
        {
            messages::hint(why_nothing_is_certified(
                &results.folder.study,
                &summary.census,
                &results.folder.path,
            ));
        }
        for warning in warnings {
            messages::warn(warning);
        }
        analysis.raise_alarms();
        Ok(())
    }
}
