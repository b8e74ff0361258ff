//! The answer of a search, which its folder keeps as `optimum.json`.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::confirm::Confirmation;
use super::ranges::Ranges;
use super::remarks;
use super::scorer::Scorer;
use crate::analysis::{Measures, Metric, Recommendation, SearchAnswer};
use crate::column::row_json;
use crate::error::Notices;
use crate::format::merge;
use crate::model::{CaseNumber, Scheme};
use crate::numeric::largest;
use crate::store::{CERTIFICATES, CaseRow, OPTIMUM_FILE, Row, migrate};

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
    /// The column that was made least, or for `battery_life` largest.
    pub objective: String,
    /// The row of the winner over all the schemes that were searched, if there is one.
    pub best: Option<Row>,
    /// Its row on fresh runs. Where nothing in a run is random, it is the same row.
    pub confirmed: Option<Row>,
    /// The winner within each of those schemes.
    #[serde(default)]
    pub schemes: BTreeMap<Scheme, SchemeOptimum>,
    /// The conditions that left no winner.
    pub binding: Vec<String>,
    /// Then the conditions with their limits moved so far that the nearest design meets them.
    #[serde(default)]
    pub relaxed_conditions: Vec<String>,
    /// What the search came to, in sentences.
    pub remarks: Vec<String>,
    /// What to build, in plain words. `None` without a winner, and within a [`Summary`](crate::Summary).
    #[serde(skip_deserializing)]
    pub recommendation: Option<Recommendation>,
    /// The output folder. `None` within a [`Summary`](crate::Summary).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub folder: Option<String>,
    /// What to read beside it.
    #[serde(skip)]
    pub notices: Notices,
    /// Of the schemes that have one, best first: its row, and that on the fresh runs.
    #[serde(skip)]
    pub(crate) winners: Vec<(CaseRow, CaseRow)>,
    #[serde(skip)]
    pub(crate) first_violation: Option<CaseNumber>,
}

/// What a search came to within one scheme.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SchemeOptimum {
    /// The row of its best design that held up on fresh runs, if there is one.
    pub best: Option<Row>,
    /// Its row on those.
    pub confirmed: Option<Row>,
}

fn with_errors(row: &CaseRow) -> Row {
    let mut all = row_json(row);
    merge(&mut all, Measures::of(&row.statistics).json(&Metric::ALL));
    all["scheme"] = json!(row.scheme);
    Row(all)
}

impl SchemeOptimum {
    fn of(winner: Option<&(CaseRow, CaseRow)>) -> Self {
        let (best, confirmed) = winner
            .map(|(best, fresh)| (with_errors(best), with_errors(fresh)))
            .unzip();
        Self { best, confirmed }
    }
}

impl Optimum {
    pub(super) fn new(
        scorer: &Scorer,
        ranges: &Ranges,
        rows: &[CaseRow],
        budget: usize,
        confirmations: BTreeMap<Scheme, Confirmation>,
        nearest_afresh: Option<&CaseRow>,
    ) -> Self {
        let failed: Vec<&CaseRow> = confirmations.values().flat_map(|it| &it.failed).collect();
        let all_rows = rows.iter().chain(failed.iter().copied());
        let broken: Vec<&CaseRow> = all_rows
            .filter(|row| scorer.breaks_its_guarantee(row))
            .collect();
        let mut winners = Vec::from_iter(confirmations.values().filter_map(|it| it.winner.clone()));
        winners.sort_by(|a, b| scorer.compare(&a.0, &b.0));
        let remarks::Remarks {
            sentences,
            binding,
            relaxed,
        } = match winners.first() {
            Some((best, fresh)) => remarks::on_winner(
                &scorer.for_fresh_runs(),
                ranges,
                best,
                fresh,
                confirmations[&best.scheme].failed.len(),
            ),
            None if failed.is_empty() => remarks::on_failed_search(scorer, rows, nearest_afresh),
            None => remarks::on_failed_confirmation(&scorer.for_fresh_runs(), &failed),
        };
        let SchemeOptimum { best, confirmed } = SchemeOptimum::of(winners.first());
        let of_scheme = |(&scheme, own): (&Scheme, &Confirmation)| {
            (scheme, SchemeOptimum::of(own.winner.as_ref()))
        };
        Self {
            designs: rows.len(),
            budget: Some(budget),
            certificates: Some(CERTIFICATES.into()),
            violations: broken.len(),
            first_violation: broken.first().map(|row| row.case_number()),
            objective: scorer.ranking.objective().column(),
            best,
            confirmed,
            schemes: confirmations.iter().map(of_scheme).collect(),
            binding,
            relaxed_conditions: relaxed,
            remarks: sentences,
            winners,
            ..Self::default()
        }
    }

    pub(super) fn read(folder: &Path) -> Option<Self> {
        let bytes = std::fs::read(folder.join(OPTIMUM_FILE)).ok()?;
        let mut stored = serde_json::from_slice(&bytes).ok()?;
        migrate::upgrade_optimum(&mut stored);
        serde_json::from_value(stored.into()).ok()
    }

    /// The winner's number in the points table, if it is a design of ADPETC.
    pub fn point(&self) -> Option<usize> {
        self.best.as_ref()?.point()
    }

    /// The winner's number in the rivals table, if it is a rival.
    pub fn rival(&self) -> Option<usize> {
        self.best.as_ref()?.rival()
    }

    /// A scheme's winner on the fresh runs, with bounds that cover the search's own runs too.
    pub(crate) fn confirmed_of(&self, scheme: Scheme) -> Option<Row> {
        let own = self.schemes.get(&scheme)?;
        let mut row = own.confirmed.clone()?;
        let best = own.best.as_ref()?;
        for column in ["ripple_z", "message_bits_bound", "busiest_round"] {
            let bound = |row: &Row| row.number(column).unwrap_or(f64::INFINITY);
            if bound(best) > bound(&row) {
                row.0[column] = best.0[column].clone();
            }
        }
        Some(row)
    }

    pub(crate) fn case_number(&self) -> Option<CaseNumber> {
        self.best.as_ref()?.case_number()
    }

    pub(super) fn answer_of(&self, scheme: Scheme) -> SearchAnswer {
        let Some(own) = self.schemes.get(&scheme) else {
            return SearchAnswer::None;
        };
        let Some(case) = own.best.as_ref().and_then(Row::case_number) else {
            return SearchAnswer::None;
        };
        let bounds =
            [&own.best, &own.confirmed].map(|row| row.as_ref()?.number("message_bits_bound"));
        SearchAnswer::Design {
            case,
            message_bits_bound: largest(bounds.map(|bound| bound.unwrap_or(f64::INFINITY))),
        }
    }
}
