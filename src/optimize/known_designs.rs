//! Finds the row of a design that was evaluated before, in this search or in the one that it continues.

use std::collections::{HashMap, HashSet};

use crate::model::{Case, Trigger};
use crate::store::CaseRow;

/// Every axis but ϱ and σ, which a search gives only as multiples of their limits.
fn key(trigger: &Trigger) -> Vec<u64> {
    let limited = trigger.family().info().limited_axis;
    let axes = trigger.defining_axes().filter(|&axis| axis != limited);
    axes.flat_map(|axis| trigger.get(axis))
        .map(|value| value.to_bits())
        .collect()
}

#[derive(Default)]
pub struct KnownDesigns {
    /// The places of the rows.
    places: HashMap<Vec<u64>, Vec<usize>>,
    indexed: usize,
    /// Those that the search has asked for since it started, or started again.
    asked: HashSet<usize>,
}

impl KnownDesigns {
    /// `rows` may only grow from one call to the next.
    pub fn find(&mut self, case: &Case, rows: &[CaseRow]) -> Option<usize> {
        for (place, row) in rows.iter().enumerate().skip(self.indexed) {
            self.places
                .entry(key(&row.trigger))
                .or_default()
                .push(place);
        }
        self.indexed = rows.len();

        let is_it =
            |&place: &usize| case.clone().resolved(|| rows[place].limit()) == rows[place].trigger;
        self.places
            .get(&key(&case.trigger))?
            .iter()
            .copied()
            .find(is_it)
    }

    /// Whether the search asks for this row for the first time.
    pub fn note_asked(&mut self, place: usize) -> bool {
        self.asked.insert(place)
    }
}
