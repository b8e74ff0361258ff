//! The winners in each scenario, as a table for a person and as CSV.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

use super::summary_row::winner_row;
use crate::analysis::{BestDesigns, Ranking, Recommendation};
use crate::format::{count, counted, listed};
use crate::model::{Family, ScenarioLabel, Scheme};
use crate::store::{CaseRow, Folder};

/// The designs of one scenario, judged on their own.
#[derive(Clone, Debug)]
pub struct InScenario {
    /// With that scenario selected.
    pub folder: Folder,
    pub ranking: Ranking,
    pub designs: BestDesigns,
    pub recommendation: Option<Recommendation>,
}

impl InScenario {
    pub fn label(&self) -> &ScenarioLabel {
        self.folder
            .study
            .label()
            .expect("one of a sweep's scenarios")
    }

    pub fn recommended_scheme(&self) -> Option<Scheme> {
        Some(self.designs.recommended.as_ref()?.scheme)
    }
}

/// Those that any scenario has, the simplest first.
pub fn compared_schemes(all: &[InScenario]) -> Vec<Scheme> {
    let mut schemes = Vec::from_iter(BTreeSet::from_iter(
        all.iter().flat_map(|it| it.designs.schemes()),
    ));
    schemes.sort_by_key(|it| it.complexity());
    schemes
}

/// "Recommended: send-on-delta in 4 scenarios and ADPETC in 2."
pub fn comparison_headline(all: &[InScenario]) -> String {
    let wins = |scheme| {
        all.iter()
            .filter(|it| it.recommended_scheme() == scheme)
            .count()
    };
    let mut schemes = compared_schemes(all);
    schemes.retain(|&it| wins(Some(it)) > 0);
    schemes.sort_by_key(|&it| std::cmp::Reverse(wins(Some(it))));
    let mut sentences = Vec::new();
    if !schemes.is_empty() {
        let phrases = schemes
            .iter()
            .map(|&it| format!("{} in {}", it.title(), counted(wins(Some(it)), "scenario")));
        sentences.push(format!("Recommended: {}.", listed(phrases)));
    }
    if wins(None) > 0 {
        sentences.push(format!(
            "In {} of the {} no certified design qualifies.",
            count(wins(None)),
            counted(all.len(), "scenario")
        ));
    }
    sentences.join(" ")
}

/// Why the first scenario without a design has none, as far as its search has said.
pub fn comparison_obstacle(all: &[InScenario]) -> Option<String> {
    let own = all
        .iter()
        .find(|it| it.designs.recommended.is_none() && !it.designs.search_remarks.is_empty())?;
    Some(format!(
        "In {}: {}",
        own.label(),
        own.designs.search_remarks.join(" ")
    ))
}

/// What the figures of [`comparison_table`] are.
pub fn comparison_heading(all: &[InScenario]) -> String {
    let Some(first) = all.first() else {
        return String::new();
    };
    let conditions = first.ranking.conditions();
    let under = match &conditions[..] {
        _ if all.iter().any(|it| it.ranking.conditions() != conditions) => {
            ", under each scenario's conditions".into()
        }
        [] => String::new(),
        _ => format!(", where {}", conditions.join(" and ")),
    };
    let runs = if all.iter().any(|it| it.designs.has_fresh_runs) {
        " The figures come from fresh runs."
    } else {
        ""
    };
    format!(
        "The {} of each scheme's best certified design{under}.{runs} Among schemes within 1% or their standard errors, the simplest is recommended.",
        first.ranking.objective().words()
    )
}

/// A line for each scenario, with the objective of each scheme's winner.
pub fn comparison_table(all: &[InScenario]) -> Vec<Vec<String>> {
    let schemes = compared_schemes(all);
    let mut table = vec![
        ["scenario", "recommended"]
            .into_iter()
            .chain(schemes.iter().map(|it| it.title()))
            .map(String::from)
            .collect(),
    ];
    for own in all {
        let label = own.label();
        let mut cells = vec![
            label.number_and_name(),
            own.recommended_scheme()
                .map_or("none", Scheme::title)
                .into(),
        ];
        let figure = |&scheme: &Scheme| {
            own.designs.winner(scheme).map_or("none".into(), |it| {
                own.ranking.objective().plain_text(&it.shown)
            })
        };
        cells.extend(schemes.iter().map(figure));
        table.push(cells);
    }
    table
}

/// Each row has a value under some of the `keys`, and its other cells are empty.
pub fn csv_of<'a>(keys: &[&String], rows: impl Iterator<Item = &'a Value>) -> String {
    let text = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    let lines = rows.map(|row| Vec::from_iter(keys.iter().map(|key| text(&row[key.as_str()]))));
    for line in [keys.iter().map(|&key| key.clone()).collect()]
        .into_iter()
        .chain(lines)
    {
        writer.write_record(line).expect("memory takes any row");
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
}

/// A row for each scenario and scheme. That of a scheme without a winner has only those two.
pub fn winners_csv(all: &[InScenario]) -> String {
    let schemes = compared_schemes(all);
    let mut rows = Vec::new();
    let mut columns = Map::new();
    for own in all {
        let study = &own.folder.study;
        let with_design = |scheme: Scheme, design: Option<&CaseRow>| {
            let mut row = own.label().values();
            row.insert("scheme".into(), json!(scheme));
            row.insert(
                "recommended".into(),
                json!(own.recommended_scheme() == Some(scheme)),
            );
            row.extend(
                design
                    .and_then(|it| winner_row(study, it).0.as_object().cloned())
                    .unwrap_or_default(),
            );
            // Where mixed triggering has a simpler scheme's winner, only `kind` says so.
            row["scheme"] = json!(scheme);
            row
        };
        for family in Family::ALL {
            columns.extend(with_design(
                Scheme::Adpetc,
                Some(&CaseRow::blank(&study.scenario, family)),
            ));
        }
        rows.extend(schemes.iter().map(|&it| {
            Value::Object(with_design(
                it,
                own.designs.winner(it).map(|winner| &winner.shown),
            ))
        }));
    }
    csv_of(&Vec::from_iter(columns.keys()), rows.iter())
}
