//! The answer of a search, which its folder keeps as `optimum.json`.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::confirm::{Confirmation, holds_up};
use super::scorer::Scorer;
use super::space::bounds_met;
use crate::analysis::{Filter, Measures, Metric};
use crate::certificate::Status;
use crate::error::Notices;
use crate::format::{count, counted, merge, number, with_unit};
use crate::numeric::largest;
use crate::store::{CERTIFICATES, CaseRow, Cell, Row, row_json};

/// What a search came to.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Optimum {
    /// How many designs were simulated.
    pub designs: usize,
    /// How many could have been. `None` in a folder of format 2.
    pub budget: Option<usize>,
    /// The id of the certificates with which it was chosen. `None` likewise.
    pub certificates: Option<String>,
    /// At how many certified designs a run passed a proved bound, in the search or on the fresh runs.
    #[serde(default)]
    pub violations: usize,
    /// The column that was made least.
    pub objective: String,
    /// The winner's row in the points table, if there is a winner.
    pub best: Option<Row>,
    /// Its row on fresh runs.
    pub confirmed: Option<Row>,
    /// The conditions that left no winner.
    pub binding: Vec<String>,
    /// What the search came to, in sentences.
    pub remarks: Vec<String>,
    /// The output folder. `None` within a [`Summary`](crate::Summary).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub folder: Option<String>,
    /// What to read beside it.
    #[serde(skip)]
    pub notices: Notices,
    #[serde(skip)]
    pub(crate) winner: Option<(CaseRow, CaseRow)>,
    #[serde(skip)]
    pub(crate) first_violation: Option<usize>,
}

fn with_errors(row: &CaseRow) -> Option<Row> {
    let mut all = row_json(row);
    merge(&mut all, Measures::of(&row.statistics).json(&Metric::ALL));
    Some(Row(all))
}

impl Optimum {
    pub(super) const FILE: &str = "optimum.json";

    pub(super) fn new(
        scorer: &Scorer,
        rows: &[CaseRow],
        budget: usize,
        confirmation: Confirmation,
    ) -> Self {
        let all_rows = rows.iter().chain(&confirmation.failed);
        let broken: Vec<&CaseRow> = all_rows
            .filter(|row| scorer.breaks_its_guarantee(row))
            .collect();
        let mut optimum = Self {
            designs: rows.len(),
            budget: Some(budget),
            certificates: Some(CERTIFICATES.into()),
            violations: broken.len(),
            first_violation: broken.first().map(|row| row.number),
            objective: scorer.ranking.objective().column(),
            ..Self::default()
        };
        match confirmation.winner {
            Some((best, fresh)) => {
                optimum.set_winner(scorer, best, fresh, confirmation.failed.len())
            }
            None if confirmation.failed.is_empty() => optimum.explain_search(scorer, rows),
            None => optimum.explain_confirmation(scorer, &confirmation.failed),
        }
        optimum
    }

    pub(super) fn read(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(folder.join(Self::FILE)).ok()?).ok()
    }

    /// The winner's number in the points table.
    pub fn point(&self) -> Option<usize> {
        self.best.as_ref()?.point()
    }

    /// The winner's bound on a payload, for the search's runs and the fresh ones alike.
    pub(crate) fn message_bits_bound(&self) -> f64 {
        let bounds =
            [&self.best, &self.confirmed].map(|row| row.as_ref()?.number("message_bits_bound"));
        largest(bounds.map(|bound| bound.unwrap_or(f64::INFINITY)))
    }

    fn set_winner(&mut self, scorer: &Scorer, best: CaseRow, fresh: CaseRow, failed: usize) {
        let objective = scorer.ranking.objective();
        self.remarks.push(format!(
            "The search's answer is point {}. Its {} is {} on the search's runs, and {} on {} fresh ones.",
            best.number,
            with_unit(objective.words(), objective.unit()),
            scorer.text(&best, &self.objective),
            scorer.text(&fresh, &self.objective),
            count(fresh.statistics.runs)
        ));
        if fresh.bounds.message_bits_bound > best.bounds.message_bits_bound {
            self.remarks.push(format!(
                "Its bound on a payload is {} bits for the search's runs, but {} for the fresh ones, which have a larger start or disturbance.",
                number(best.bounds.message_bits_bound),
                number(fresh.bounds.message_bits_bound)
            ));
        }
        if failed > 0 {
            let designs = counted(failed, "design");
            self.remarks.push(format!(
                "{designs} looked better, but did not hold up on the fresh runs."
            ));
        }
        for filter in scorer.missed(&fresh) {
            let found = scorer.text(&fresh, &filter.column.name);
            self.remarks.push(format!(
                "On the fresh runs it misses {} with {found}, which is within the noise.",
                filter.text
            ));
        }
        let least = best.verdict.least_varrho().unwrap_or(f64::NAN);
        let on_bounds = bounds_met(scorer.study.points(), &best.trigger, least);
        self.remarks.extend(on_bounds);

        self.best = with_errors(&best);
        self.confirmed = with_errors(&fresh);
        self.winner = Some((best, fresh));
    }

    fn explain_search(&mut self, scorer: &Scorer, rows: &[CaseRow]) {
        let sound: Vec<&CaseRow> = rows.iter().filter(|row| scorer.is_sound(row)).collect();
        let by_score = |a: &&&CaseRow, b: &&&CaseRow| scorer.score(a).total_cmp(&scorer.score(b));
        let Some(nearest) = sound.iter().min_by(by_score) else {
            let is_certified = |row: &CaseRow| row.verdict.status == Status::Certified;
            let remark = if rows.iter().any(is_certified) {
                format!(
                    "Every certified design that was tried has a diverged run, or no value of {}.",
                    self.objective
                )
            } else {
                "No design that was tried is certified. `adpetc check` says why, and suggests ranges for h and varrho.".into()
            };
            self.remarks.push(remark);
            return;
        };

        self.remarks
            .push("No certified design that was tried meets the conditions.".into());
        for filter in scorer.missed(nearest) {
            let closest = sound
                .iter()
                .filter(|row| scorer.cell(row, &filter.column.name) != Cell::Null)
                .min_by(|a, b| scorer.miss(a, filter).total_cmp(&scorer.miss(b, filter)));
            let how = match closest {
                Some(row) if !scorer.meets(row, filter) => {
                    let found = scorer.text(row, &filter.column.name);
                    format!("the nearest that any came is {found}")
                }
                None => "the column is null at every design".into(),
                Some(_) => "some designs meet it, but none together with the others".into(),
            };
            self.binding.push(filter.text.clone());
            self.remarks.push(format!("{} binds: {how}.", filter.text));
        }
    }

    fn explain_confirmation(&mut self, scorer: &Scorer, failed: &[CaseRow]) {
        let is_missed = |filter: &&Filter| failed.iter().any(|row| !holds_up(scorer, row, filter));
        let missed = scorer.ranking.filters.iter().filter(is_missed);
        self.binding = missed.map(|filter| filter.text.clone()).collect();

        let what = if self.binding.is_empty() {
            "a run diverged or passed a bound".into()
        } else {
            format!("{} binds", self.binding.join(" and "))
        };
        self.remarks.push(format!(
            "Some designs met the conditions on the search's runs, but none held up on fresh ones: {what}. Raise simulation.runs."
        ));
    }
}
