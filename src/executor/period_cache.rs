//! Keeps what designs share from one generation of a search to the next. No row depends on what is kept.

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
    /// The values, and about how many bytes they hold. `None` keeps nothing.
    kept: Option<Mutex<(HashMap<Key, Value>, usize)>>,
}

impl<Key: Hash + Eq, Value: Clone> Cache<Key, Value> {
    fn new(is_on: bool) -> Self {
        Self {
            kept: is_on.then(Mutex::default),
        }
    }

    pub fn get(&self, key: &Key) -> Option<Value> {
        lock(self.kept.as_ref()?).0.get(key).cloned()
    }

    pub fn insert(&self, key: Key, value: Value, bytes: usize) {
        let Some(kept) = &self.kept else { return };
        let (values, held) = &mut *lock(kept);
        if *held > KEPT_BYTES {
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

/// The proofs are named by all that they read, so other scenarios can share them. The rest is by the bits of h.
pub struct PeriodCache {
    pub proofs: Arc<Cache<String, Arc<PeriodProofs>>>,
    pub searches: Arc<Cache<String, LeastVarrho>>,
    pub analyses: Cache<u64, Arc<PeriodAnalysis>>,
    pub simulators: Cache<u64, Arc<Simulator>>,
}

impl PeriodCache {
    /// A sweep needs none, since it is done with one h before it takes the next.
    pub fn new(is_on: bool) -> Self {
        Self {
            proofs: Cache::new(is_on).into(),
            searches: Cache::new(is_on).into(),
            analyses: Cache::new(is_on),
            simulators: Cache::new(is_on),
        }
    }

    pub fn for_other_scenario(&self) -> Self {
        Self {
            proofs: self.proofs.clone(),
            searches: self.searches.clone(),
            ..Self::new(true)
        }
    }
}
