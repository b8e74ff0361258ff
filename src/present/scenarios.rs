//! What is said of a sweep with several scenarios.

use crate::analysis::{LimitingScenarios, Ranking};
use crate::format::{count, counted};
use crate::model::{Scenario, ScenarioLabel, Study};
use crate::store::CaseRow;

/// The warnings that all the scenarios have, and then those of the first that has others.
pub fn condensed(each: Vec<(Option<&ScenarioLabel>, Vec<String>)>) -> Vec<String> {
    let is_common = |text: &String| each.iter().all(|(_, own)| own.contains(text));
    let mut texts = Vec::from_iter(
        each.iter()
            .take(1)
            .flat_map(|it| &it.1)
            .filter(|it| is_common(it))
            .cloned(),
    );
    let mut with_others = each.iter().filter(|(_, own)| !own.iter().all(is_common));
    if let Some((Some(label), own)) = with_others.next() {
        let more = match with_others.count() {
            0 => String::new(),
            more => format!(
                " Warnings about {} are left out.",
                counted(more, "more scenario")
            ),
        };
        texts.extend(
            own.iter()
                .filter(|it| !is_common(it))
                .map(|text| format!("in {label}, {text}")),
        );
        texts.last_mut().expect("it has one").push_str(&more);
    }
    texts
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
