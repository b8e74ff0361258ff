//! Finds a point or a rival of one sweep in another.

use std::collections::HashMap;
use std::hash::Hash;

use crate::model::{Draft, Rival, Study};

fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

fn places<K: Eq + Hash>(keys: impl Iterator<Item = K>) -> HashMap<K, usize> {
    keys.zip(0..).collect()
}

fn places_of_numbers(axis: &[f64]) -> HashMap<u64, usize> {
    places(bits(axis).into_iter())
}

fn single_key(draft: &Draft) -> Vec<u64> {
    let design = &draft.design;
    let mut key = bits(&[
        design.h,
        design.varrho,
        design.mu,
        design.eta_min,
        draft.is_multiple.into(),
    ]);
    key.extend(bits(&design.theta));
    key
}

fn rival_key(rival: Rival) -> [u64; 3] {
    [rival.h, rival.sigma, rival.delta].map(f64::to_bits)
}

/// An index of the sweep that is searched.
pub struct Lookup {
    h: HashMap<u64, usize>,
    theta: HashMap<Vec<u64>, usize>,
    varrho: HashMap<u64, usize>,
    mu: HashMap<u64, usize>,
    eta_min: HashMap<u64, usize>,
    singles: HashMap<Vec<u64>, usize>,
    rivals: HashMap<[u64; 3], usize>,
}

impl Lookup {
    pub fn new(theirs: &Study) -> Self {
        let grid = &theirs.grid;
        let rivals = (0..theirs.rivals.count()).map(|index| theirs.rivals.rival(index));
        Self {
            h: places_of_numbers(&grid.h),
            theta: places(grid.theta.iter().map(|theta| bits(theta))),
            varrho: places_of_numbers(&grid.varrho),
            mu: places_of_numbers(&grid.mu),
            eta_min: places_of_numbers(&grid.eta_min),
            singles: places(grid.singles.iter().map(single_key)),
            rivals: places(rivals.map(rival_key)),
        }
    }

    /// Their entry that is our `entry`. `theirs` must be the sweep that was indexed.
    pub fn find(&self, theirs: &Study, ours: &Study, entry: usize) -> Option<usize> {
        let Some(index) = ours.rival_number(entry) else {
            return self.find_point(theirs, &ours.grid.draft(entry));
        };

        let rival = ours.rivals.rival(index);
        if rival.delta > 0.0 && ours.rivals.weights != theirs.rivals.weights {
            return None;
        }
        Some(theirs.grid.point_count() + self.rivals.get(&rival_key(rival))?)
    }

    fn find_point(&self, theirs: &Study, draft: &Draft) -> Option<usize> {
        let grid = &theirs.grid;
        let design = &draft.design;
        let on_lattice = || {
            if draft.is_multiple != grid.varrho_is_multiple {
                return None;
            }
            Some(grid.point([
                *self.h.get(&design.h.to_bits())?,
                *self.theta.get(&bits(&design.theta))?,
                *self.varrho.get(&design.varrho.to_bits())?,
                *self.mu.get(&design.mu.to_bits())?,
                *self.eta_min.get(&design.eta_min.to_bits())?,
            ]))
        };
        on_lattice().or_else(|| Some(grid.lattice_count() + self.singles.get(&single_key(draft))?))
    }
}
