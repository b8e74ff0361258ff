//! The design to recommend, the best ones of ADPETC, and the Pareto front of ADPETC's certified designs.

use std::collections::HashSet;

use super::best_rivals::{BestOfScheme, best_rivals, is_worth_building};
use super::candidate::Candidate;
use super::metric::Estimate;
use super::pareto;
use super::ranking::Ranking;
use super::search_answer::SearchAnswers;
use crate::certificate::Lmi;
use crate::error::Result;
use crate::executor::Census;
use crate::model::{CaseNumber, Family, Scheme};
use crate::simulation::BoundCheck;
use crate::store::{CaseRow, Folder};

#[derive(Clone, Debug)]
pub struct BestDesigns {
    pub census: Census,
    /// The best certified design of any scheme.
    pub recommended: Option<Candidate>,
    /// The power of each node under that design. It is NaN where that is not known.
    pub node_power: Vec<f64>,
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

/// The certified designs at which a run passed a bound. They are never offered.
fn broken_designs(folder: &Folder, census: &Census) -> Result<HashSet<CaseNumber>> {
    let mut broken = HashSet::new();
    for family in Family::ALL {
        if census.counts(family).violations > 0 {
            let rows = folder.rows_where(family, |row| {
                row.bound_check(&folder.study) == BoundCheck::Broken
            })?;
            broken.extend(rows.iter().map(CaseRow::case_number));
        }
    }
    Ok(broken)
}

impl BestDesigns {
    pub fn new(
        folder: &Folder,
        census: Census,
        ranking: &Ranking,
        answers: &SearchAnswers,
    ) -> Result<Self> {
        let broken = broken_designs(folder, &census)?;
        let answer = answers.get(&Scheme::Adpetc).copied();
        let winner = answer.and_then(|answer| answer.winner(folder));
        let is_rejected = |point: &Candidate| {
            answer.is_some_and(|it| it.rejects(point, winner.as_ref(), ranking))
        };
        let lists = Candidate::scan(folder, Family::Adpetc, &ranking.filters, |mut batch| {
            batch.retain(|candidate| {
                !is_rejected(candidate) && !broken.contains(&candidate.case_number())
            });
            Shortlist::new(ranking, batch)
        })?;

        let fronts = lists.iter().flat_map(|list| &list.certified_front);
        let mut certified: Vec<Candidate> = fronts.copied().collect();
        certified.sort_by_key(|candidate| candidate.number);
        let best_certified = if answer.is_some() {
            winner.filter(|winner| !broken.contains(&winner.case_number()))
        } else {
            ranking.best(&certified)
        };
        let best_paper = ranking.best(lists.iter().flat_map(|list| &list.best_paper));

        let uncertified = lists.iter().flat_map(|list| &list.uncertified_front);
        let buildable = uncertified
            .filter(|it| is_worth_building(ranking, best_certified.as_ref(), &it.measures));

        let best_rivals = best_rivals(folder, ranking, best_certified.as_ref(), answers, &broken)?;
        let of_each_scheme = best_certified
            .iter()
            .chain(best_rivals.iter().flat_map(|it| &it.certified));
        let recommended = ranking
            .best(of_each_scheme)
            .filter(|_| answers.values().all(|it| it.has_ended()));
        let node_power = match recommended {
            Some(best) => {
                folder
                    .row(best.case_number())?
                    .statistics
                    .power_shares
                    .node_power
            }
            None => vec![f64::NAN; folder.study.system.nodes.all().len()],
        };

        Ok(Self {
            census,
            recommended,
            node_power,
            eligible: lists.iter().map(|list| list.scores.len()).sum(),
            best_paper: best_paper.filter(|_| best_certified.is_some()),
            best_certified,
            best_uncertified: ranking.best(buildable),
            ties: best_certified
                .and_then(|best| ties(&lists, best.number, ranking.objective_of(&best))),
            front: front(ranking, &certified),
            best_rivals,
            search_remarks: Vec::new(),
        })
    }

    /// The best certified design of each scheme that the sweep has.
    pub fn of_each_scheme(&self) -> impl Iterator<Item = (Scheme, Option<Candidate>)> {
        let has_points = self.census.done + self.census.missing > 0;
        let adpetc = has_points.then_some((Scheme::Adpetc, self.best_certified));
        adpetc
            .into_iter()
            .chain(self.best_rivals.iter().map(|it| (it.scheme, it.certified)))
    }

    /// Those of ADPETC, each with its key in JSON and its title.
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
