//! The best designs of a folder, the best rivals, and the Pareto front of the certified designs.

use std::collections::{BTreeSet, HashSet};

use super::candidate::Candidate;
use super::metric::{Estimate, Measures, Metric};
use super::pareto;
use super::ranking::Ranking;
use crate::certificate::Lmi;
use crate::error::Result;
use crate::executor::Census;
use crate::model::{Family, Scheme};
use crate::simulation::BoundCheck;
use crate::store::Folder;

/// With no condition given, what has no certificate may cost this many times what the best certified design does.
pub const DEFAULT_COST_ROOM: f64 = 2.0;
/// A rival is alike if its cost and its `z_tail` are at most this many times the best certified design's.
pub const LIKENESS: f64 = 1.05;

/// The best rivals of one scheme.
#[derive(Clone, Debug)]
pub struct BestOfScheme {
    pub scheme: Scheme,
    /// Under the same conditions.
    pub best: Option<Candidate>,
    /// Of those that also control and settle about as well as the best certified design.
    pub alike: Option<Candidate>,
}

/// What a search came to, where the folder is a search's and the question is the same.
#[derive(Clone, Copy)]
pub enum SearchAnswer {
    NotYet,
    None,
    /// The bound covers the fresh runs too.
    Point {
        point: usize,
        message_bits_bound: f64,
    },
}

#[derive(Clone, Debug)]
pub struct BestDesigns {
    pub census: Census,
    /// How many certified points meet the filters.
    pub eligible: usize,
    pub best_paper: Option<Candidate>,
    pub best_certified: Option<Candidate>,
    pub best_uncertified: Option<Candidate>,
    /// The other certified points within two standard errors of the best, nearest first. `None` with one run.
    pub ties: Option<Vec<usize>>,
    /// In order of the objective.
    pub front: Vec<Candidate>,
    /// One for each scheme that the sweep has.
    pub best_rivals: Vec<BestOfScheme>,
    /// What a search has to say of its answer.
    pub search_remarks: Vec<String>,
}

struct Score {
    point: usize,
    objective: Estimate,
}

/// What is kept of a batch of rows.
struct Shortlist {
    certified_front: Vec<Candidate>,
    uncertified_front: Vec<Candidate>,
    best_paper: Option<Candidate>,
    /// Of every certified candidate.
    scores: Vec<Score>,
}

fn front(ranking: &Ranking, candidates: &[Candidate]) -> Vec<Candidate> {
    pareto::front_of(candidates, |candidate| ranking.scores(candidate))
}

impl Shortlist {
    fn new(ranking: &Ranking, candidates: Vec<Candidate>) -> Self {
        let is_certified = |it: &Candidate| it.certificate().is_some();
        let (certified, uncertified): (Vec<_>, _) = candidates.into_iter().partition(is_certified);
        let by_paper = |it: &&Candidate| it.certificate() == Some(Lmi::Paper);
        let score = |candidate: &Candidate| Score {
            point: candidate.number,
            objective: ranking.objective_of(candidate),
        };
        Self {
            certified_front: front(ranking, &certified),
            uncertified_front: front(ranking, &uncertified),
            best_paper: ranking.best(certified.iter().filter(by_paper)),
            scores: certified.iter().map(score).collect(),
        }
    }
}

/// The runs are paired, and this treats them as independent, so it errs towards a tie.
fn ties(lists: &[Shortlist], best_point: usize, best: Estimate) -> Option<Vec<usize>> {
    if best.error.is_nan() {
        return None;
    }
    let scores = lists.iter().flat_map(|list| &list.scores);
    let mut close: Vec<&Score> = scores
        .filter(|score| score.point != best_point && score.objective.is_close_above(best))
        .collect();
    close.sort_by(|a, b| a.objective.mean.total_cmp(&b.objective.mean));
    Some(close.iter().map(|score| score.point).collect())
}

/// With no condition given, nothing else would keep a loop that barely controls out of the comparison.
fn is_worth_building(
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

fn best_rivals(
    folder: &Folder,
    ranking: &Ranking,
    best_certified: Option<&Candidate>,
) -> Result<Vec<BestOfScheme>> {
    let study = &folder.study;
    let mut rivals = Candidate::all(folder, Family::Rivals, &ranking.filters)?;
    rivals.retain(|rival| is_worth_building(ranking, best_certified, &rival.measures));
    let objective = |rival: &Candidate| rival.measures.mean(ranking.rival_objective());
    rivals.sort_by(|a, b| objective(a).total_cmp(&objective(b)));

    let is_alike = |rival: &&Candidate| {
        let keeps_up = |best: &Candidate, metric| {
            rival.measures.mean(metric) <= LIKENESS * best.measures.mean(metric)
        };
        best_certified.is_some_and(|best| {
            keeps_up(best, ranking.control_cost()) && keeps_up(best, Metric::Tail)
        })
    };
    let best_of = |scheme: Scheme| {
        let mut own = rivals
            .iter()
            .filter(|rival| rival.trigger(study).scheme() == scheme);
        BestOfScheme {
            scheme,
            best: own.clone().next().copied(),
            alike: own.find(is_alike).copied(),
        }
    };
    let grid = study.grid(Family::Rivals);
    let schemes: BTreeSet<Scheme> = (0..grid.count())
        .map(|number| grid.case(number).trigger.scheme())
        .collect();
    Ok(schemes.into_iter().map(best_of).collect())
}

/// The certified points at which a run passed a bound. They are never offered.
fn broken_points(folder: &Folder, census: &Census) -> Result<HashSet<usize>> {
    if census.violations == 0 {
        return Ok(HashSet::new());
    }
    let broken = folder.points_where(|row| row.bound_check(&folder.study) == BoundCheck::Broken)?;
    Ok(broken.iter().map(|row| row.number).collect())
}

/// `None` also if its row is missing, or is no longer certified.
fn winner_of(folder: &Folder, answer: SearchAnswer) -> Option<Candidate> {
    let SearchAnswer::Point {
        point,
        message_bits_bound,
    } = answer
    else {
        return None;
    };
    let mut winner = folder
        .point_as(point, &Candidate::blank(Family::Adpetc))
        .ok()?;
    winner.message_bits_bound = winner.message_bits_bound.max(message_bits_bound);
    winner.certificate().map(|_| winner)
}

impl BestDesigns {
    pub fn new(
        folder: &Folder,
        census: Census,
        ranking: &Ranking,
        answer: Option<SearchAnswer>,
    ) -> Result<Self> {
        let broken = broken_points(folder, &census)?;
        let winner = answer.and_then(|answer| winner_of(folder, answer));

        // A search tries its best designs on fresh runs in this order, so those before its winner were rejected.
        let rank = |candidate: &Candidate| (ranking.objective_of(candidate).mean, candidate.number);
        let has_ended = matches!(
            answer,
            Some(SearchAnswer::None | SearchAnswer::Point { .. })
        );
        let is_rejected = |candidate: &Candidate| {
            has_ended
                && candidate.certificate().is_some()
                && winner.is_none_or(|winner| rank(candidate) < rank(&winner))
        };
        let lists = Candidate::scan(folder, Family::Adpetc, &ranking.filters, |mut batch| {
            batch
                .retain(|candidate| !is_rejected(candidate) && !broken.contains(&candidate.number));
            Shortlist::new(ranking, batch)
        })?;

        let fronts = lists.iter().flat_map(|list| &list.certified_front);
        let mut certified: Vec<Candidate> = fronts.copied().collect();
        certified.sort_by_key(|candidate| candidate.number);
        let best_certified = if answer.is_some() {
            winner.filter(|winner| !broken.contains(&winner.number))
        } else {
            ranking.best(&certified)
        };
        let best_paper = ranking.best(lists.iter().flat_map(|list| &list.best_paper));

        let uncertified = lists.iter().flat_map(|list| &list.uncertified_front);
        let buildable = uncertified
            .filter(|it| is_worth_building(ranking, best_certified.as_ref(), &it.measures));

        Ok(Self {
            census,
            eligible: lists.iter().map(|list| list.scores.len()).sum(),
            best_paper: best_paper.filter(|_| best_certified.is_some()),
            best_certified,
            best_uncertified: ranking.best(buildable),
            ties: best_certified
                .and_then(|best| ties(&lists, best.number, ranking.objective_of(&best))),
            front: front(ranking, &certified),
            best_rivals: best_rivals(folder, ranking, best_certified.as_ref())?,
            search_remarks: Vec::new(),
        })
    }

    /// Each with its key in JSON and its title.
    pub fn leaders(&self) -> [(&'static str, &'static str, Option<Candidate>); 3] {
        [
            ("best_paper", "paper's LMI", self.best_paper),
            ("best_certified", "any LMI", self.best_certified),
            ("best_uncertified", "NOT CERTIFIED", self.best_uncertified),
        ]
    }

    pub fn leading_candidates(&self) -> impl Iterator<Item = Candidate> {
        self.leaders().into_iter().filter_map(|(_, _, it)| it)
    }
}
