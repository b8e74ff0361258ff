//! Finds the stored row of a design that a resumed search asks for again.

use std::collections::HashMap;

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

/// The stored rows that have not been asked for yet.
pub struct StoredDesigns(HashMap<Vec<u64>, Vec<usize>>);

impl StoredDesigns {
    pub fn new(rows: &[CaseRow]) -> Self {
        let mut places = HashMap::<Vec<u64>, Vec<usize>>::new();
        for (place, row) in rows.iter().enumerate() {
            places.entry(key(&row.trigger)).or_default().push(place);
        }
        Self(places)
    }

    /// The first such row that is this design. A search that tried a design twice has two rows, so each serves once.
    pub fn take(&mut self, case: &Case, rows: &[CaseRow]) -> Option<usize> {
        let places = self.0.get_mut(&key(&case.trigger))?;
        let is_it = |row: &CaseRow| case.clone().resolved(|| row.verdict.limit()) == row.trigger;
        let index = places.iter().position(|&place| is_it(&rows[place]))?;
        Some(places.remove(index))
    }
}
