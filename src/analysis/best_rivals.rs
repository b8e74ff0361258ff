//! The best rivals of each scheme.

use std::collections::{BTreeSet, HashSet};

use super::candidate::Candidate;
use super::metric::{Measures, Metric};
use super::ranking::Ranking;
use super::search_answer::SearchAnswers;
use crate::error::Result;
use crate::model::{CaseNumber, Family, Scheme};
use crate::store::Folder;

/// With no condition given, a design may cost this many times what the best certified one of ADPETC does.
pub const DEFAULT_COST_ROOM: f64 = 2.0;
/// A rival is alike if its cost and its `z_tail` are at most this many times those of the best certified point.
pub const LIKENESS: f64 = 1.05;

/// The best rivals of one scheme that meet the conditions.
#[derive(Clone, Debug)]
pub struct BestOfScheme {
    pub scheme: Scheme,
    pub certified: Option<Candidate>,
    /// Certified or not.
    pub best: Option<Candidate>,
    /// Of those that also control and settle about as well as the best certified point.
    pub alike: Option<Candidate>,
    /// The same, among the certified ones.
    pub certified_alike: Option<Candidate>,
}

/// With no condition given, nothing else would keep a loop that barely controls out of the comparison.
pub fn is_worth_building(
    ranking: &Ranking,
    best_certified: Option<&Candidate>,
    measures: &Measures,
) -> bool {
    if !ranking.filters.is_empty() {
        return true;
    }
    let cost = ranking.control_cost();
    let excess = match best_certified {
        Some(best) => measures.mean(cost) / best.measures.mean(cost),
        None => measures.mean(Metric::RelativeCost),
    };
    excess.is_nan() || excess <= DEFAULT_COST_ROOM
}

/// One for each scheme that the sweep has. `broken` are never offered.
pub fn best_rivals(
    folder: &Folder,
    ranking: &Ranking,
    best_point: Option<&Candidate>,
    answers: &SearchAnswers,
    broken: &HashSet<CaseNumber>,
) -> Result<Vec<BestOfScheme>> {
    let study = &folder.study;
    let mut rivals = Candidate::all(folder, Family::Rivals, &ranking.filters)?;
    rivals.retain(|rival| {
        is_worth_building(ranking, best_point, &rival.measures)
            && !broken.contains(&rival.case_number())
    });
    let objective = |rival: &Candidate| ranking.rival_objective().loss(rival).mean;
    rivals.sort_by(|a, b| objective(a).total_cmp(&objective(b)));
    let is_alike = |rival: &&Candidate| {
        let keeps_up = |best: &Candidate, metric| {
            rival.measures.mean(metric) <= LIKENESS * best.measures.mean(metric)
        };
        best_point.is_some_and(|best| {
            keeps_up(best, ranking.control_cost()) && keeps_up(best, Metric::Tail)
        })
    };
    let best_of = |scheme: Scheme| {
        let answer = answers.get(&scheme);
        let winner = answer.and_then(|answer| answer.winner(folder));
        let is_rejected = |rival: &Candidate| {
            answer.is_some_and(|it| it.rejects(rival, winner.as_ref(), ranking))
        };
        let mut own = rivals
            .iter()
            .filter(|rival| rival.trigger(study).scheme() == scheme && !is_rejected(rival));
        let certified = if answer.is_some() {
            winner
        } else {
            ranking.best(own.clone().filter(|rival| rival.certificate().is_some()))
        };
        BestOfScheme {
            scheme,
            certified,
            best: own.clone().next().copied(),
            alike: own.clone().find(is_alike).copied(),
            certified_alike: own
                .find(|rival| is_alike(rival) && rival.certificate().is_some())
                .copied(),
        }
    };
    let grid = study.grid(Family::Rivals);
    let schemes: BTreeSet<Scheme> = (0..grid.count())
        .map(|number| grid.case(number).trigger.scheme())
        .collect();
    Ok(schemes.into_iter().map(best_of).collect())
}

impl BestOfScheme {
    /// The one that is like the best certified point. It is certified if any of the scheme is.
    pub fn comparable(&self) -> Option<Candidate> {
        if self.certified.is_some() {
            self.certified_alike
        } else {
            self.alike
        }
    }
}
