//! The design to recommend, the winner of each scheme, and the Pareto front of ADPETC's certified designs.

use std::collections::BTreeSet;

use super::best_rivals::{BestRivals, passes_default_cost_cap};
use super::estimate::Estimate;
use super::pareto;
use super::scorer::Scorer;
use super::winner::{SearchAnswer, Winner};
use crate::certificate::Lmi;
use crate::error::Result;
use crate::executor::Census;
use crate::model::{Family, Scheme};
use crate::store::{CaseRow, Folder};

#[derive(Clone, Debug)]
pub struct BestDesigns {
    pub census: Census,
    /// Of the schemes that have one. The recommended one comes first, and then the rest in order of the objective.
    pub winners: Vec<Winner>,
    pub recommended: Option<Winner>,
    /// Whether the winners' figures come from other runs than those of the other designs.
    pub has_fresh_runs: bool,
    /// How many certified points meet the conditions.
    pub eligible: usize,
    pub best_paper: Option<CaseRow>,
    pub best_uncertified: Option<CaseRow>,
    /// The other certified points within two standard errors of the best, nearest first. `None` with one run.
    pub ties: Option<Vec<usize>>,
    /// In order of the objective.
    pub front: Vec<CaseRow>,
    /// One for each rival scheme that the sweep has.
    pub best_rivals: Vec<BestRivals>,
    /// What a search has to say of its answer.
    pub search_remarks: Vec<String>,
}

/// What is kept of a batch of points.
struct Shortlist {
    certified_front: Vec<CaseRow>,
    uncertified_front: Vec<CaseRow>,
    best_paper: Option<CaseRow>,
    /// The number and the objective of every certified point.
    objectives: Vec<(usize, Estimate)>,
}

impl Shortlist {
    fn new<'r>(scorer: &Scorer, rows: impl Iterator<Item = &'r CaseRow>) -> Self {
        let (certified, uncertified): (Vec<&CaseRow>, _) = rows.partition(|row| row.is_certified());
        let by_paper = certified
            .iter()
            .copied()
            .filter(|row| row.verdict.holds(Lmi::Paper));
        Self {
            certified_front: front(scorer, &certified),
            uncertified_front: front(scorer, &uncertified),
            best_paper: scorer.best(by_paper).cloned(),
            objectives: certified
                .iter()
                .map(|row| (row.number, scorer.objective(row)))
                .collect(),
        }
    }
}

fn front(scorer: &Scorer, rows: &[&CaseRow]) -> Vec<CaseRow> {
    pareto::front_of(rows, |row| scorer.losses(row))
        .into_iter()
        .cloned()
        .collect()
}

/// The runs are paired, and this treats them as independent, so it errs towards a tie.
fn ties(lists: &[Shortlist], best_point: usize, best: Estimate) -> Option<Vec<usize>> {
    let all = lists.iter().flat_map(|list| &list.objectives);
    let mut close = Vec::from_iter(all.filter(|(point, objective)| {
        *point != best_point && objective.is_within_two_errors_above(best)
    }));
    close.sort_by(|a, b| a.1.mean.total_cmp(&b.1.mean));
    (!best.error.is_nan()).then(|| close.iter().map(|(point, _)| *point).collect())
}

/// A search tries its best designs on fresh runs in order, so those before its winner failed there or were skipped.
fn outranks_confirmed_winner(scorer: &Scorer, search: &SearchAnswer, row: &CaseRow) -> bool {
    let winner = search.winners.iter().find(|it| it.scheme == row.scheme);
    let is_before = |winner: &Winner| {
        winner.row.number != row.number && scorer.compare(row, &winner.row).is_lt()
    };
    search.schemes.contains(&row.scheme)
        && !search.is_unfinished
        && row.is_certified()
        && winner.is_none_or(is_before)
}

impl BestDesigns {
    pub fn new(
        folder: &Folder,
        census: Census,
        scorer: &Scorer,
        search: &SearchAnswer,
    ) -> Result<Self> {
        let ranking = scorer.ranking;
        let is_offered = |row: &CaseRow| {
            scorer.meets_all(row) && !outranks_confirmed_winner(scorer, search, row)
        };
        let winner_of = |scheme: Scheme, rows: &[&CaseRow]| -> Result<Option<Winner>> {
            if search.schemes.contains(&scheme) {
                return Ok(search
                    .winners
                    .iter()
                    .find(|it| it.scheme == scheme)
                    .cloned());
            }
            let best = scorer.best(rows.iter().copied().filter(|row| row.is_certified()));
            best.map(|best| scorer.row(folder, best.case_number()).map(Winner::of_sweep))
                .transpose()
        };

        let lists = scorer.scan(folder, Family::Adpetc, |rows| {
            Shortlist::new(scorer, rows.iter().filter(|row| is_offered(row)))
        })?;
        let mut certified = Vec::from_iter(lists.iter().flat_map(|list| &list.certified_front));
        certified.sort_by_key(|row| row.number);
        let of_adpetc = winner_of(Scheme::Adpetc, &certified)?;
        let best_point = of_adpetc.as_ref().map(|winner| &winner.row);
        let is_under_cap = |row: &CaseRow| passes_default_cost_cap(ranking, best_point, row);

        let mut rivals = scorer.scan(folder, Family::Rivals, |rows| rows)?.concat();
        rivals.retain(|row| is_offered(row) && is_under_cap(row));
        let grid = folder.study.grid(Family::Rivals);
        let mut winners = Vec::from_iter(of_adpetc.clone());
        let mut best_rivals = Vec::new();
        for scheme in
            BTreeSet::from_iter((0..grid.count()).map(|it| grid.case(it).trigger.scheme()))
        {
            let own = Vec::from_iter(rivals.iter().filter(|row| row.scheme == scheme));
            winners.extend(winner_of(scheme, &own)?);
            best_rivals.push(BestRivals::new(scheme, own, ranking, best_point));
        }

        // A search has put its winners to `Scorer::recommended` already, and its folder keeps the outcome.
        let recommended = if search.schemes.is_empty() {
            scorer.recommended(&winners).cloned()
        } else {
            let is_it = |it: &&Winner| {
                it.scheme == it.row.scheme && Some(it.row.case_number()) == search.recommended
            };
            winners.iter().find(is_it).cloned()
        };
        winners.sort_by(|a, b| scorer.compare(&a.shown, &b.shown));
        winners.sort_by_key(|it| {
            recommended
                .as_ref()
                .is_none_or(|best| best.scheme != it.scheme)
        });

        let of_paper = lists.iter().flat_map(|list| &list.best_paper);
        let uncertified = lists.iter().flat_map(|list| &list.uncertified_front);
        Ok(Self {
            census,
            winners,
            recommended,
            has_fresh_runs: !search.winners.is_empty() && scorer.study.has_random_runs(),
            eligible: lists.iter().map(|list| list.objectives.len()).sum(),
            best_paper: best_point.and(scorer.best(of_paper)).cloned(),
            best_uncertified: scorer
                .best(uncertified.filter(|row| is_under_cap(row)))
                .cloned(),
            ties: best_point.and_then(|best| ties(&lists, best.number, scorer.objective(best))),
            front: front(scorer, &certified),
            best_rivals,
            search_remarks: Vec::new(),
        })
    }

    pub fn winner(&self, scheme: Scheme) -> Option<&Winner> {
        self.winners.iter().find(|it| it.scheme == scheme)
    }

    /// The winner of ADPETC, on the runs that the other designs had too.
    pub fn best_point(&self) -> Option<&CaseRow> {
        Some(&self.winner(Scheme::Adpetc)?.row)
    }

    /// Those that the sweep has.
    pub fn schemes(&self) -> impl Iterator<Item = Scheme> {
        let has_points = self.census.done + self.census.missing > 0;
        let rivals = self.best_rivals.iter().map(|it| it.scheme);
        has_points
            .then_some(Scheme::Adpetc)
            .into_iter()
            .chain(rivals)
    }

    /// Those of ADPETC, each with its key in JSON and its title.
    pub fn leaders(&self) -> [(&'static str, &'static str, Option<&CaseRow>); 3] {
        [
            ("best_paper", "paper's LMI", self.best_paper.as_ref()),
            ("best_certified", "any LMI", self.best_point()),
            (
                "best_uncertified",
                "NOT CERTIFIED",
                self.best_uncertified.as_ref(),
            ),
        ]
    }

    pub fn leading_rows(&self) -> impl Iterator<Item = &CaseRow> {
        self.leaders().into_iter().filter_map(|(_, _, row)| row)
    }
}
