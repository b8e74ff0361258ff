//! What a search came to, as far as a summary needs it.

use std::collections::BTreeMap;

use super::candidate::Candidate;
use super::ranking::Ranking;
use crate::model::{CaseNumber, Scheme};
use crate::store::Folder;

/// For each scheme that was searched. It is empty unless the folder is a search's and the question is the same.
pub type SearchAnswers = BTreeMap<Scheme, SearchAnswer>;

#[derive(Clone, Copy)]
pub enum SearchAnswer {
    NotYet,
    None,
    /// The bound covers the fresh runs too.
    Design {
        case: CaseNumber,
        message_bits_bound: f64,
    },
}

impl SearchAnswer {
    pub fn has_ended(self) -> bool {
        !matches!(self, Self::NotYet)
    }

    /// A search tries its best designs on fresh runs in order, so those before its winner were rejected.
    pub fn rejects(
        self,
        candidate: &Candidate,
        winner: Option<&Candidate>,
        ranking: &Ranking,
    ) -> bool {
        let rank = |it: &Candidate| {
            (
                ranking.objective_of(it).mean,
                it.bounds.looseness(),
                it.number,
            )
        };
        self.has_ended()
            && candidate.certificate().is_some()
            && winner.is_none_or(|winner| rank(candidate) < rank(winner))
    }

    /// `None` also if its row is missing, or is no longer certified.
    pub fn winner(self, folder: &Folder) -> Option<Candidate> {
        let Self::Design {
            case,
            message_bits_bound,
        } = self
        else {
            return None;
        };
        let mut winner = folder.row_as(case, &Candidate::blank(case.family)).ok()?;
        winner.bounds.message_bits_bound = winner.bounds.message_bits_bound.max(message_bits_bound);
        winner.certificate().map(|_| winner)
    }
}
