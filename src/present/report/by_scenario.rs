//! The page of the winners in each scenario.

use rayon::prelude::*;
use serde_json::{Map, Value, json};

use super::units::Plotted;
use super::{distributions, page, provenance, sweep_text};
use crate::analysis::{Quantity, Winner};
use crate::executor::Census;
use crate::model::{Scheme, Study};
use crate::present::comparison::{
    InScenario, compared_schemes, comparison_heading, comparison_headline, comparison_obstacle,
    comparison_table,
};
use crate::present::tables::compared_quantities;
use crate::store::Folder;

/// Each key of `[vary]`, and before them the `[[scenario]]` list if there is one, with its values in their order.
fn axes(study: &Study) -> Value {
    let labels = Vec::from_iter(study.labelled.iter().map(|it| &it.label));
    let mut axes = Vec::new();
    let mut combinations = 1;
    for name in labels[0].columns.keys() {
        let mut values: Vec<&Value> = Vec::new();
        for value in labels.iter().map(|it| &it.columns[name]) {
            if !values.contains(&value) {
                values.push(value);
            }
        }
        combinations *= values.len();
        axes.push(json!({ "name": name, "values": values }));
    }
    if axes.is_empty() || combinations < labels.len() {
        // A name goes on with the values of `[vary]`.
        let own_name = |name: &str| {
            if axes.is_empty() {
                name.to_owned()
            } else {
                name.split(", ").next().unwrap_or(name).to_owned()
            }
        };
        let names = Vec::from_iter(
            labels
                .iter()
                .step_by(combinations)
                .map(|it| own_name(&it.name)),
        );
        axes.insert(0, json!({ "name": "scenario", "values": names }));
    }
    axes.into()
}

fn of_scenario(own: &InScenario, quantities: &[Plotted]) -> Value {
    let figures = |winner: &Winner| {
        let values = Vec::from_iter(quantities.iter().map(|it| it.value(&winner.shown)));
        (
            winner.scheme.name().to_owned(),
            json!({ "values": values, "text": own.ranking.objective().plain_text(&winner.shown) }),
        )
    };
    json!({
        "number": own.label().number,
        "name": own.label().name,
        "recommended": own.recommended_scheme(),
        "recommendation": own.recommendation.as_ref().map(|it| json!({ "title": it.title, "parts": it.parts() })),
        "winners": Map::from_iter(own.designs.winners.iter().map(figures)),
        "distributions": distributions::of_winners(&own.folder.study.scenario, &own.designs),
    })
}

/// `all` has the scenarios that have rows so far.
pub fn report_by_scenario(
    folder: &Folder,
    census: &Census,
    all: &[InScenario],
    warnings: &[String],
) -> String {
    let mut quantities = all.first().map_or(Vec::new(), |it| {
        compared_quantities(&it.folder.study.scenario, &it.ranking)
    });
    if !quantities.contains(&Quantity::BITS) {
        quantities.push(Quantity::BITS);
    }
    let quantities = Vec::from_iter(quantities.into_iter().map(Plotted::new));
    let scheme = |it: Scheme| json!({ "scheme": it, "name": it.title() });
    let data = json!({
        "name": folder.manifest.name,
        "violations": census.violations,
        "headline": comparison_headline(all),
        "heading": comparison_heading(all),
        "table": comparison_table(all),
        "warnings": Vec::from_iter(comparison_obstacle(all).iter().chain(warnings)),
        "schemes": Value::from_iter(compared_schemes(all).into_iter().map(scheme)),
        "quantities": Value::from_iter(quantities.iter().map(|it| it.title())),
        "axes": axes(&folder.study),
        "scenarios": all.par_iter().map(|own| of_scenario(own, &quantities)).collect::<Vec<_>>(),
        "provenance": provenance(folder, census),
        "sweep": sweep_text(folder),
    });
    page(
        include_str!("by_scenario.html"),
        &data,
        include_str!("by_scenario.js"),
    )
}
