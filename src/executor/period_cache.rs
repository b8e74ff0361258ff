//! Keeps what designs share from one generation of a search to the next, and from one scenario to the next.
//! No row depends on what is kept.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex};

use super::lock;
use crate::certificate::{LeastVarrho, PeriodAnalysis, PeriodProofs};
use crate::model::Scenario;
use crate::simulation::Simulator;

/// About the most that each kind of value may hold.
const KEPT_BYTES: usize = 128 << 20;

/// What the analysis of one h holds. It is mostly the frequency responses.
pub fn analysis_bytes(scenario: &Scenario) -> usize {
    1500 * scenario.system.sizes().states().pow(2) * size_of::<f64>()
}

pub struct Cache<Key, Value> {
    /// The values, and about how many bytes they hold.
    kept: Mutex<(HashMap<Key, Value>, usize)>,
    /// Past so many bytes it starts afresh. With 0 it keeps nothing.
    capacity: usize,
}

impl<Key: Hash + Eq, Value: Clone> Cache<Key, Value> {
    fn new(capacity: usize) -> Self {
        Self {
            kept: Mutex::default(),
            capacity,
        }
    }

    pub fn get(&self, key: &Key) -> Option<Value> {
        lock(&self.kept).0.get(key).cloned()
    }

    pub fn insert(&self, key: Key, value: Value, bytes: usize) {
        if self.capacity == 0 {
            return;
        }
        let (values, held) = &mut *lock(&self.kept);
        if *held > self.capacity {
            values.clear();
            *held = 0;
        }
        values.insert(key, value);
        *held += bytes;
    }

    pub fn get_or_build(
        &self,
        key: Key,
        build: impl FnOnce() -> Value,
        bytes: impl Fn(&Value) -> usize,
    ) -> Value {
        self.get(&key).unwrap_or_else(|| {
            let built = build();
            self.insert(key, built.clone(), bytes(&built));
            built
        })
    }
}

/// Each is named by all that it reads, so scenarios can share them.
#[derive(Clone)]
pub struct SharedProofs {
    pub periods: Arc<Cache<String, Arc<PeriodProofs>>>,
    pub searches: Arc<Cache<String, LeastVarrho>>,
}

impl SharedProofs {
    pub fn new(is_on: bool) -> Self {
        let capacity = usize::from(is_on) * KEPT_BYTES;
        Self {
            periods: Cache::new(capacity).into(),
            searches: Cache::new(capacity).into(),
        }
    }

    /// The same searches, which are small. The rest starts afresh, and is kept only if `is_needed_again`.
    pub fn for_next_loop(&self, is_needed_again: bool) -> Self {
        Self {
            searches: self.searches.clone(),
            ..Self::new(is_needed_again)
        }
    }
}

/// What one scenario keeps beside the proofs, by the bits of h.
pub struct PeriodCache {
    pub proofs: SharedProofs,
    pub analyses: Cache<u64, Arc<PeriodAnalysis>>,
    pub simulators: Cache<u64, Arc<Simulator>>,
}

impl PeriodCache {
    /// A sweep is done with one h before it takes the next.
    pub fn of_sweep(proofs: SharedProofs) -> Self {
        Self {
            proofs,
            analyses: Cache::new(0),
            simulators: Cache::new(0),
        }
    }

    /// The `scenarios` of a search share the memory.
    pub fn of_search(proofs: SharedProofs, scenarios: usize) -> Self {
        Self {
            proofs,
            analyses: Cache::new(KEPT_BYTES / scenarios),
            simulators: Cache::new(KEPT_BYTES / scenarios),
        }
    }
}
