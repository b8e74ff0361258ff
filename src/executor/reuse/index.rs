//! Finds a case of one sweep in another.

use std::collections::HashMap;

use crate::model::{Axis, Case, Family, Study};

type Places = HashMap<Vec<u64>, usize>;

fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

fn listed_key(case: &Case) -> Vec<u64> {
    let values = case
        .trigger
        .family()
        .column_axes()
        .flat_map(|axis| bits(case.trigger.get(axis)));
    values.chain([case.is_multiple.into()]).collect()
}

struct GridIndex {
    axes: HashMap<Axis, Places>,
    listed: Places,
}

/// An index of the cases of a sweep, by their values.
pub struct CaseIndex([GridIndex; Family::ALL.len()]);

impl CaseIndex {
    pub fn new(theirs: &Study) -> Self {
        Self(theirs.grids.each_ref().map(|grid| {
            let places = |axis| (axis, grid.values(axis).map(bits).zip(0..).collect());
            GridIndex {
                axes: grid.family().axes().map(places).collect(),
                listed: grid.listed.iter().map(listed_key).zip(0..).collect(),
            }
        }))
    }

    /// Their case that is our `case`. `theirs` must be the sweep that was indexed.
    pub fn find(&self, theirs: &Study, ours: &Study, case: usize) -> Option<usize> {
        let case = ours.case(case);
        let family = case.trigger.family();
        let grid = theirs.grid(family);
        let index = &self.0[family as usize];
        let in_product = grid
            .number_at(|axis| {
                index.axes[&axis]
                    .get(&bits(case.trigger.get(axis)))
                    .copied()
            })
            .filter(|_| case.is_multiple == grid.varrho_is_multiple)
            // The two sweeps may weigh δ differently.
            .filter(|&number| {
                family == Family::Adpetc || grid.case(number).trigger == case.trigger
            });
        let listed = || Some(grid.product_count() + index.listed.get(&listed_key(&case))?);
        Some(theirs.cases_of(family).start + in_product.or_else(listed)?)
    }
}
