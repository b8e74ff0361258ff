//! The answer of a search, which its folder keeps as `optimum.json`.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::confirm::{Confirmation, holds_up};
use super::score::Judge;
use super::space::Space;
use crate::analysis::{Filter, Measures, Metric};
use crate::format::{count, counted, merge, number, with_unit};
use crate::store::{PointRow, row_json};

#[derive(Serialize, Deserialize)]
pub struct Optimum {
    /// How many were simulated.
    pub designs: usize,
    /// The column that was made least.
    pub objective: String,
    /// The winner's row in the points table, and its row on fresh runs. Null if there is no winner.
    pub best: Value,
    pub confirmed: Value,
    /// The conditions that left no winner.
    pub binding: Vec<String>,
    /// What the search came to, in sentences.
    pub remarks: Vec<String>,
    #[serde(skip)]
    pub winner: Option<(PointRow, PointRow)>,
}

fn with_errors(row: &PointRow) -> Value {
    let mut all = row_json(row);
    merge(&mut all, Measures::of(&row.statistics).json(&Metric::ALL));
    all
}

impl Optimum {
    pub const FILE: &str = "optimum.json";

    pub(super) fn new(
        judge: &Judge,
        space: &Space,
        rows: &[PointRow],
        confirmation: Confirmation,
    ) -> Self {
        let mut optimum = Self {
            designs: rows.len(),
            objective: judge.criteria.axes()[0].column(),
            best: Value::Null,
            confirmed: Value::Null,
            binding: Vec::new(),
            remarks: Vec::new(),
            winner: None,
        };
        match confirmation.winner {
            Some((best, fresh)) => {
                optimum.crown(judge, space, best, fresh, confirmation.failed.len())
            }
            None if confirmation.failed.is_empty() => optimum.explain_search(judge, rows),
            None => optimum.explain_confirmation(judge, &confirmation.failed),
        }
        optimum
    }

    /// What the search in this folder came to, if it has ended with the designs that the folder now has.
    pub fn read(folder: &Path, designs: usize) -> Option<Self> {
        let optimum: Self =
            serde_json::from_slice(&std::fs::read(folder.join(Self::FILE)).ok()?).ok()?;
        (optimum.designs == designs).then_some(optimum)
    }

    fn crown(
        &mut self,
        judge: &Judge,
        space: &Space,
        best: PointRow,
        fresh: PointRow,
        failed: usize,
    ) {
        let [objective, ..] = judge.criteria.axes();
        self.remarks.push(format!(
            "The search's answer is point {}. Its {} is {} on the search's runs, and {} on {} fresh ones.",
            best.point,
            with_unit(objective.words(), objective.unit()),
            number(judge.objective(&best)),
            number(judge.objective(&fresh)),
            count(fresh.statistics.runs)
        ));
        if failed > 0 {
            let designs = counted(failed, "design");
            self.remarks.push(format!(
                "{designs} looked better, but failed a condition on the fresh runs."
            ));
        }
        for filter in judge
            .criteria
            .filters
            .iter()
            .filter(|filter| !judge.meets(&fresh, filter))
        {
            let found = number(judge.number(&fresh, &filter.column.name));
            self.remarks.push(format!(
                "On the fresh runs it misses {} with {found}, which is within the noise.",
                filter.text
            ));
        }
        self.remarks.extend(space.bounds_met(
            &best.design,
            best.verdict.least_varrho().unwrap_or(f64::NAN),
        ));

        self.best = with_errors(&best);
        self.confirmed = with_errors(&fresh);
        self.winner = Some((best, fresh));
    }

    fn explain_search(&mut self, judge: &Judge, rows: &[PointRow]) {
        let sound: Vec<&PointRow> = rows.iter().filter(|row| judge.is_sound(row)).collect();
        let Some(nearest) = sound
            .iter()
            .min_by(|a, b| judge.score(a).total_cmp(&judge.score(b)))
        else {
            let remark = "No design that was tried is certified. `adpetc check` says why, and suggests ranges for h and varrho.";
            self.remarks.push(remark.into());
            return;
        };

        self.remarks
            .push("No certified design that was tried meets the conditions.".into());
        for filter in judge
            .criteria
            .filters
            .iter()
            .filter(|filter| !judge.meets(nearest, filter))
        {
            let closest = sound
                .iter()
                .min_by(|a, b| judge.miss(a, filter).total_cmp(&judge.miss(b, filter)));
            let remark = match closest {
                Some(row) if !judge.meets(row, filter) => {
                    let found = number(judge.number(row, &filter.column.name));
                    format!(
                        "{} binds: the nearest that any came is {found}.",
                        filter.text
                    )
                }
                _ => format!(
                    "{} binds: some designs meet it, but none together with the others.",
                    filter.text
                ),
            };
            self.binding.push(filter.text.clone());
            self.remarks.push(remark);
        }
    }

    fn explain_confirmation(&mut self, judge: &Judge, failed: &[PointRow]) {
        let is_missed = |filter: &&Filter| failed.iter().any(|row| !holds_up(judge, row, filter));
        self.binding = judge
            .criteria
            .filters
            .iter()
            .filter(is_missed)
            .map(|filter| filter.text.clone())
            .collect();

        let what = if self.binding.is_empty() {
            "a run diverged".into()
        } else {
            format!("{} binds", self.binding.join(" and "))
        };
        self.remarks.push(format!(
            "Some designs met the conditions on the search's runs, but none held up on fresh ones: {what}. Raise simulation.runs."
        ));
    }
}
