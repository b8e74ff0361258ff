//! Finds the stored row of a design that a resumed search asks for again.

use std::collections::HashMap;

use crate::model::{Axis, Case, Trigger};
use crate::store::CaseRow;

/// Every axis but ϱ, which a search gives only as a multiple of the least.
fn key(trigger: &Trigger) -> Vec<u64> {
    let axes = trigger.family().axes().filter(|&axis| axis != Axis::Varrho);
    axes.flat_map(|axis| trigger.get(axis))
        .map(|value| value.to_bits())
        .collect()
}

/// The stored rows that have not been asked for yet.
pub struct StoredDesigns(HashMap<Vec<u64>, Vec<usize>>);

impl StoredDesigns {
    pub fn new(rows: &[CaseRow]) -> Self {
        let mut points = HashMap::<Vec<u64>, Vec<usize>>::new();
        for (point, row) in rows.iter().enumerate() {
            points.entry(key(&row.trigger)).or_default().push(point);
        }
        Self(points)
    }

    /// The first such row that is this design. A search that tried a design twice has two rows, so each serves once.
    pub fn take(&mut self, case: &Case, rows: &[CaseRow]) -> Option<usize> {
        let points = self.0.get_mut(&key(&case.trigger))?;
        let is_it =
            |row: &CaseRow| case.clone().resolved(|| row.verdict.least_varrho()) == row.trigger;
        let place = points.iter().position(|&point| is_it(&rows[point]))?;
        Some(points.remove(place))
    }
}
