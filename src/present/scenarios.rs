//! What is said of a sweep with several scenarios.

use std::collections::HashSet;

use crate::analysis::{LimitingScenarios, Ranking};
use crate::format::{count, counted};
use crate::model::{Scenario, ScenarioLabel, Study};
use crate::option_name::OptionName;
use crate::store::CaseRow;

/// Of the warnings that only some scenarios have, so many are shown.
const MOST_OF_SOME: usize = 4;

/// Each warning once, and with the scenarios that have it unless all do.
pub fn condensed(each: Vec<(Option<&ScenarioLabel>, Vec<String>)>) -> Vec<String> {
    let mut seen = HashSet::new();
    let mut of_all = Vec::new();
    let mut of_some = Vec::new();
    for (label, text) in each
        .iter()
        .flat_map(|(label, own)| own.iter().map(move |text| (label, text)))
        .filter(|it| seen.insert(it.1))
    {
        match (
            label,
            each.iter().filter(|(_, own)| own.contains(text)).count(),
        ) {
            (Some(label), 1) if each.len() > 1 => of_some.push(format!("in {label}, {text}")),
            (Some(label), scenarios) if scenarios < each.len() => of_some.push(format!(
                "in {label} and {} more, {text}",
                count(scenarios - 1)
            )),
            _ => of_all.push(text.clone()),
        }
    }
    if of_some.len() > MOST_OF_SOME + 1 {
        let left_out = of_some.split_off(MOST_OF_SOME).len();
        of_some.push(format!(
            "{} about single scenarios are left out. Choose one with {} to see its own.",
            counted(left_out, "more warning"),
            OptionName::Scenario
        ));
    }
    [of_all, of_some].concat()
}

/// `warn` is given the place of each scenario among those in view.
pub fn warnings_in_scenarios<Texts: IntoIterator<Item = String>>(
    study: &Study,
    warn: impl Fn(usize, &Scenario) -> Texts,
) -> Vec<String> {
    let each = study.with_labels().enumerate();
    condensed(
        each.map(|(place, (label, scenario))| (label, warn(place, scenario).into_iter().collect()))
            .collect(),
    )
}

/// It follows a count of points or rivals.
pub fn counting_note(study: &Study) -> String {
    match study.places_in_view().len() {
        1 => String::new(),
        scenarios => format!(
            ". A design counts once in each of the {} scenarios",
            count(scenarios)
        ),
    }
}

pub fn limits_text(
    study: &Study,
    ranking: &Ranking,
    design: &CaseRow,
    limiting: &LimitingScenarios,
) -> String {
    let label = |place: usize| &study.labelled[place].label;
    let rows = design.in_each_scenario();
    let objective = ranking.objective();
    let mut sentences = vec![match limiting.objective {
        Some(place) => format!(
            "Its {} is worst in {}: {}.",
            objective.words(),
            label(place),
            objective.plain_text(&rows[place])
        ),
        None => format!("Its {} is the same in every scenario.", objective.words()),
    }];
    if let Some((place, filter)) = limiting.condition.zip(limiting.tightest_condition.as_ref()) {
        sentences.push(format!(
            "It has least room under {} in {}: {}.",
            filter.text,
            label(place),
            filter.text_of(&rows[place])
        ));
    }
    sentences.extend(
        limiting
            .proof
            .map(|place| format!("Its proof has least room in {}.", label(place))),
    );
    sentences.join(" ")
}
