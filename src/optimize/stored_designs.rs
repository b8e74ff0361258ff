//! Finds the stored row of a design that a resumed search asks for again.

use std::collections::HashMap;

use crate::model::{Design, Draft};
use crate::store::PointRow;

/// Every knob but ϱ, which a draft gives only as a multiple of the least.
fn key(design: &Design) -> Vec<u64> {
    let knobs = [design.h, design.mu, design.eta_min];
    knobs
        .iter()
        .chain(&design.theta)
        .map(|knob| knob.to_bits())
        .collect()
}

/// The stored rows that have not been asked for yet.
pub struct StoredDesigns(HashMap<Vec<u64>, Vec<usize>>);

impl StoredDesigns {
    pub fn new(rows: &[PointRow]) -> Self {
        let mut points = HashMap::<Vec<u64>, Vec<usize>>::new();
        for (point, row) in rows.iter().enumerate() {
            points.entry(key(&row.design)).or_default().push(point);
        }
        Self(points)
    }

    /// The first such row that is this design. A search that tried a design twice has two rows, so each serves once.
    pub fn take(&mut self, draft: &Draft, rows: &[PointRow]) -> Option<usize> {
        let points = self.0.get_mut(&key(&draft.design))?;
        let is_it =
            |row: &PointRow| draft.clone().resolved(|| row.verdict.least_varrho()) == row.design;
        let place = points.iter().position(|&point| is_it(&rows[point]))?;
        Some(points.remove(place))
    }
}
