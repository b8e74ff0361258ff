//! A value from each scenario's loop, from which one is chosen that suits them all.

use std::collections::HashSet;

use rayon::prelude::*;

use crate::error::Result;
use crate::model::{Study, System};
use crate::spec::frozen::proof_key;

/// Scenarios that differ only in their runs or their packets count once. An error names its scenario.
pub fn of_each_loop<T: Send>(
    study: &Study,
    value: impl Fn(&System) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut known = HashSet::new();
    let loops = Vec::from_iter(study.with_labels().filter(|(_, it)| {
        known.insert((
            proof_key(it),
            it.system.performance.reference_h.map(f64::to_bits),
        ))
    }));
    let found: Vec<Result<T>> = loops
        .par_iter()
        .map(|(label, it)| value(&it.system).map_err(|error| error.in_scenario(*label)))
        .collect();
    found.into_iter().collect()
}

pub fn least(values: Vec<f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}
