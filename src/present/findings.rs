//! What a summary comes to, in sentences.

use crate::analysis::{
    BestDesigns, BestOfScheme, Candidate, DEFAULT_COST_ROOM, Estimate, LIKENESS, Metric, Ranking,
};
use crate::certificate::Status;
use crate::format::{count, counted, number, with_unit};
use crate::model::Family;

/// "12 certified, 3 infeasible".
pub fn statuses_text(statuses: &[(&str, usize)]) -> String {
    let shown = statuses
        .iter()
        .filter(|&&(name, points)| points > 0 || name == Status::Certified.name());
    Vec::from_iter(shown.map(|&(name, points)| format!("{} {name}", count(points)))).join(", ")
}

/// What the leaders are the best at.
pub fn heading(ranking: &Ranking) -> String {
    let objective = ranking.objective();
    let least = with_unit(objective.words(), objective.unit());
    if !ranking.filters.is_empty() {
        return format!(
            "The least {least} where {}. ± is one standard error.",
            ranking.conditions().join(" and ")
        );
    }
    format!(
        "The least {least}. With no --where, a certified design may have any control cost, and any other at most {} \
         times as much. ± is one standard error.",
        number(DEFAULT_COST_ROOM)
    )
}

fn percent(share: f64) -> String {
    let digits = if share.abs() < 0.1 { 1 } else { 0 };
    format!("{:.digits$}%", 100.0 * share)
}

/// On the certificates, and on whether the runs can tell the leaders apart.
pub fn findings(ranking: &Ranking, designs: &BestDesigns) -> Vec<String> {
    let Some(best) = &designs.best_certified else {
        return Vec::new();
    };
    let objective = |candidate: &Candidate| ranking.objective_of(candidate).mean;
    let words = ranking.objective().words();
    let mut sentences = Vec::new();

    if let Some(paper) = &designs.best_paper
        && objective(paper) > objective(best)
    {
        let saved = percent(1.0 - objective(best) / objective(paper));
        sentences.push(format!(
            "The sharper certificates cut the {words} by {saved} against the paper's."
        ));
    }
    match &designs.best_uncertified {
        Some(free) if objective(free) < objective(best) => sentences.push(format!(
            "The guarantee costs {} more {words} than the best uncertified design, which only seems bounded in these runs.",
            percent(objective(best) / objective(free) - 1.0)
        )),
        Some(_) => sentences.push("The guarantee costs nothing: no uncertified design does better.".into()),
        None => {}
    }

    match designs.ties.as_deref() {
        None => sentences.push("One run gives no standard error. Raise simulation.runs to tell the leaders apart.".into()),
        Some([]) => {}
        Some(ties) => sentences.push(format!(
            "The leaders cannot be told apart: {} within two standard errors of the best (the nearest is point {}).",
            counted(ties.len(), "more certified design"),
            ties[0]
        )),
    }
    sentences
}

/// "saves 24% of its traffic", or that it loses, or that the runs cannot tell.
fn outcome(ours: Estimate, theirs: Estimate, metric: Metric) -> String {
    let words = metric.words();
    let ratio = ours.mean / theirs.mean;
    if ours.is_close_above(theirs) && theirs.is_close_above(ours) {
        format!("ties on {words}")
    } else if ours.mean <= theirs.mean {
        format!("saves {} of the {words}", percent(1.0 - ratio))
    } else {
        format!("loses, with {} more {words}", percent(ratio - 1.0))
    }
}

fn against(ranking: &Ranking, best: &Candidate, best_of: &BestOfScheme) -> String {
    let metric = ranking.rival_objective();
    let ours = best.measures.estimate(metric);
    let versus = |rival: &Candidate| outcome(ours, rival.measures.estimate(metric), metric);
    let title = best_of.scheme.title();

    let Some(rival) = &best_of.best else {
        return format!("No setting of {title} meets the conditions.");
    };
    let alike = match &best_of.alike {
        Some(alike) if alike.number == rival.number => {
            "That rival controls and settles as well".into()
        }
        Some(alike) => format!("At a like cost and z_tail it {}", versus(alike)),
        None => "No such rival has a like cost and z_tail".into(),
    };
    let outcome = versus(rival);
    format!("Against {title}, the best certified design {outcome}. {alike}.")
}

/// A sentence or two for each kind of rival, and what they rest on.
pub fn against_rivals(ranking: &Ranking, designs: &BestDesigns) -> Vec<String> {
    if designs.best_rivals.is_empty() {
        return Vec::new();
    }

    let mut sentences = Vec::new();
    if let Some(best) = &designs.best_certified {
        let schemes = designs.best_rivals.iter();
        sentences.extend(schemes.map(|best_of| against(ranking, best, best_of)));
    }
    sentences.push(format!(
        "Rivals have no certificate: they only seem bounded in these runs. \"Like\" means at most {} above the best \
         certified design in control cost and in z_tail, the RMS of z over the last fifth of a run.",
        percent(LIKENESS - 1.0).replace(".0", "")
    ));

    let filters = ranking.filters.iter();
    let unmet = filters.filter(|filter| !filter.applies_to(Family::Rivals));
    let passed_over: Vec<&str> = unmet.map(|filter| filter.text.as_str()).collect();
    if !passed_over.is_empty() {
        sentences.push(format!(
            "Rivals have no column for {}, so they are not held to it.",
            passed_over.join(" or ")
        ));
    }
    sentences
}
