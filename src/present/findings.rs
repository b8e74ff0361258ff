//! What a summary comes to, in sentences.

use crate::analysis::{
    BestDesigns, BestRivals, DEFAULT_COST_ROOM, Estimate, LIKENESS, Quantity, Ranking, Winner,
};
use crate::certificate::Status;
use crate::executor::Census;
use crate::format::{comparison, count, counted, number, percent};
use crate::model::{Family, Scheme};
use crate::store::CaseRow;

/// "12 certified, 3 infeasible".
pub fn statuses_text(statuses: &[(&str, usize)]) -> String {
    let shown = statuses
        .iter()
        .filter(|&&(name, points)| points > 0 || name == Status::Certified.name());
    Vec::from_iter(shown.map(|&(name, points)| format!("{} {name}", count(points)))).join(", ")
}

/// "8 of 9 points: 8 certified", and the same for the rivals.
pub fn counts_text(census: &Census) -> String {
    let of_family = |noun: &str, done: usize, missing: usize, statuses: &[(&str, usize)]| {
        (done + missing > 0).then(|| {
            format!(
                "{} of {}: {}",
                count(done),
                counted(done + missing, noun),
                statuses_text(statuses)
            )
        })
    };
    let points = of_family("point", census.done, census.missing, &census.statuses);
    let rivals = of_family(
        "rival",
        census.rivals_done,
        census.rivals_missing,
        &census.rival_statuses,
    );
    Vec::from_iter(points.into_iter().chain(rivals)).join("; ")
}

/// What the leaders are the best at.
pub fn heading(ranking: &Ranking) -> String {
    let objective = ranking.objective();
    let best = if objective == Quantity::BATTERY_LIFE {
        "longest battery life".into()
    } else {
        format!("least {}", objective.title())
    };
    if !ranking.filters.is_empty() {
        return format!(
            "The {best} where {}. ± is one standard error.",
            ranking.conditions().join(" and ")
        );
    }
    format!(
        "The {best}. With no condition given, a rival or an uncertified design is offered only if its control cost is at \
         most {} times that of ADPETC's best certified design, or of the time-triggered loop if there is none. ± is one standard error.",
        number(DEFAULT_COST_ROOM)
    )
}

const EXACT_WORDS: &str =
    "A rival's words are taken as exact, in its proof and in its runs: their rounding is left out.";
pub const FIXED_THRESHOLD: &str = "The best certified design of ADPETC never changes its threshold in these runs. It is then send-on-delta with δᵢ = θᵢ η, which sends counts in place of words.";

/// On ADPETC's certificates, and on whether the runs can tell the leaders apart.
pub fn findings(ranking: &Ranking, designs: &BestDesigns, has_random_runs: bool) -> Vec<String> {
    let Some(best) = designs.best_point() else {
        return Vec::new();
    };
    let objective = |row: &CaseRow| ranking.objective().loss(row).mean;
    let words = ranking.objective().loss_words();
    let mut sentences = Vec::new();

    if best.has_fixed_threshold() {
        sentences.push(FIXED_THRESHOLD.into());
    }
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
            "The guarantee costs {} the best uncertified design, which only seems bounded in these runs.",
            comparison(objective(best), objective(free), words)
        )),
        Some(_) => sentences.push("The guarantee costs nothing: no uncertified design that was tried does better.".into()),
        None => {}
    }

    match designs.ties.as_deref() {
        None if has_random_runs => sentences.push("One run gives no standard error. \
             Raise simulation.runs to tell the leaders apart.".into()),
        None | Some([]) => {}
        Some(ties) => sentences.push(format!(
            "The leaders cannot be told apart: {} within two standard errors of the best (the nearest is point {}).",
            counted(ties.len(), "more certified design"),
            ties[0]
        )),
    }
    sentences
}

/// "saves 24% of its traffic", or that it loses, or that the runs cannot tell.
fn outcome(ours: Estimate, theirs: Estimate, words: &str) -> String {
    if ours.ties_with(theirs) {
        format!("ties on {words}")
    } else if ours.mean < theirs.mean {
        format!(
            "saves {} of the {words}",
            percent(1.0 - ours.mean / theirs.mean)
        )
    } else {
        format!(
            "loses, with {} that rival",
            comparison(ours.mean, theirs.mean, words)
        )
    }
}

/// Two winners are compared in the figures that are shown for them, and other designs on the runs that all had.
fn against(
    ranking: &Ranking,
    adpetc: &Winner,
    winner: Option<&Winner>,
    rivals: &BestRivals,
) -> String {
    let objective = ranking.rival_objective();
    let versus = |ours, theirs| {
        outcome(
            objective.loss(ours),
            objective.loss(theirs),
            objective.loss_words(),
        )
    };
    let title = rivals.scheme.title();
    let (rival, proof, verdict) = match (winner, &rivals.best) {
        (Some(winner), _) => (&winner.row, "", versus(&adpetc.shown, &winner.shown)),
        (None, Some(best)) => (best, " that is not certified", versus(&adpetc.row, best)),
        (None, None) => return format!("No setting of {title} meets the conditions."),
    };
    let alike = match &rivals.comparable {
        Some(alike) if alike.number == rival.number => {
            "That rival controls and settles about as well, or better".into()
        }
        Some(alike) => format!(
            "Against the best of those that control about as well, it {}",
            versus(&adpetc.row, alike)
        ),
        None => "None of those rivals controls about as well".into(),
    };
    format!("Against {title}{proof}, ADPETC {verdict}. {alike}.")
}

/// Why a scheme with a better figure is not the recommended one.
pub fn tie_note(ranking: &Ranking, designs: &BestDesigns) -> Option<String> {
    let recommended = designs.recommended.as_ref()?;
    let objective = |winner: &Winner| ranking.objective().loss(&winner.shown);
    let own = objective(recommended);
    let is_ahead = |it: &&Winner| {
        it.scheme.complexity() > recommended.scheme.complexity()
            && objective(it).mean < own.mean
            && objective(it).ties_with(own)
    };
    let ahead = designs.winners.iter().find(is_ahead)?;
    Some(format!(
        "The figure of {} is better by no more than 1% or the standard errors, so {} is recommended as the simpler scheme.",
        ahead.scheme.title(),
        recommended.scheme.title()
    ))
}

/// A sentence or two for each kind of rival, and what they rest on.
pub fn against_rivals(ranking: &Ranking, designs: &BestDesigns) -> Vec<String> {
    if designs.best_rivals.is_empty() {
        return Vec::new();
    }

    let mut sentences = Vec::from_iter(tie_note(ranking, designs));
    if let Some(best) = designs.winner(Scheme::Adpetc) {
        let schemes = designs.best_rivals.iter();
        sentences.extend(schemes.map(|it| against(ranking, best, designs.winner(it.scheme), it)));
        sentences.push(format!("\"About as well\" means at most {} above ADPETC's best certified design in control cost and in z_tail, the RMS of z over the last fifth of a run.", percent(LIKENESS - 1.0).replace(".0", "")));
    }
    sentences.push(EXACT_WORDS.into());
    for (family, who) in [
        (Family::Adpetc, "ADPETC has"),
        (Family::Rivals, "Rivals have"),
    ] {
        let unmet = ranking
            .filters
            .iter()
            .filter(|filter| !filter.applies_to(family));
        let passed_over: Vec<&str> = unmet.map(|filter| filter.text.as_str()).collect();
        let has_rows = family == Family::Rivals || designs.census.done > 0;
        if has_rows && !passed_over.is_empty() {
            sentences.push(format!(
                "{who} no column for {}, so the condition is passed over there.",
                passed_over.join(" or ")
            ));
        }
    }
    sentences
}
