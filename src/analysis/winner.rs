//! The best certified design of a scheme, and what a search has made of the schemes.

use std::collections::BTreeSet;

use crate::model::{CaseNumber, Scheme};
use crate::store::CaseRow;

#[derive(Clone, Debug)]
pub struct Winner {
    /// It is not the row's own where mixed triggering does best with one of its thresholds at 0.
    pub scheme: Scheme,
    /// From the runs on which the designs of its scheme were ranked.
    pub row: CaseRow,
    /// The figures to quote, by which the schemes are ranked. For a search they come from the fresh runs.
    pub shown: CaseRow,
    pub is_confirmed: bool,
}

impl Winner {
    pub fn of_sweep(row: CaseRow) -> Self {
        Self {
            scheme: row.scheme,
            shown: row.clone(),
            row,
            is_confirmed: false,
        }
    }

    /// The bounds that depend on the starts and on w are raised to cover both sets of runs.
    pub fn of_search(scheme: Scheme, mut row: CaseRow, fresh: &CaseRow) -> Self {
        for (own, other) in [
            (&mut row.bounds.ripple_z, fresh.bounds.ripple_z),
            (
                &mut row.bounds.message_bits_bound,
                fresh.bounds.message_bits_bound,
            ),
            (&mut row.busiest_round, fresh.busiest_round),
        ] {
            if other > *own || other.is_nan() {
                *own = other;
            }
        }
        let shown = CaseRow {
            statistics: fresh.statistics.clone(),
            messages: fresh.messages,
            ..row.clone()
        };
        Self {
            scheme,
            row,
            shown,
            is_confirmed: true,
        }
    }
}

/// The default is for a folder that is no search's, or that is asked another question.
#[derive(Default)]
pub struct SearchAnswer {
    pub schemes: BTreeSet<Scheme>,
    pub is_unfinished: bool,
    pub winners: Vec<Winner>,
    pub recommended: Option<CaseNumber>,
}
