//! How long each task took and what it waited for, from which a benchmark predicts a large node.

use std::collections::BTreeMap;
use std::sync::Mutex;

use serde::Serialize;

use super::lock;

#[derive(Clone, Serialize)]
pub struct LoggedTask {
    pub id: usize,
    pub name: &'static str,
    pub after: Vec<usize>,
    /// CPU time.
    pub seconds: f64,
}

#[derive(Default)]
pub struct TaskLog {
    tasks: Mutex<BTreeMap<usize, LoggedTask>>,
    /// The planner's CPU time when it was last asked for.
    planner_seconds: Mutex<f64>,
}

impl TaskLog {
    pub(super) fn add(&self, id: usize, name: &'static str, after: Vec<usize>) {
        lock(&self.tasks).insert(
            id,
            LoggedTask {
                id,
                name,
                after,
                seconds: 0.0,
            },
        );
    }

    pub(super) fn set_seconds(&self, id: usize, seconds: f64) {
        if let Some(task) = lock(&self.tasks).get_mut(&id) {
            task.seconds = seconds;
        }
    }

    /// A search has a graph for each generation, and each begins where the one before it ended.
    pub(super) fn last_id(&self) -> Option<usize> {
        lock(&self.tasks).keys().next_back().copied()
    }

    pub(super) fn planner_seconds_since_last(&self, now: f64) -> f64 {
        now - std::mem::replace(&mut *lock(&self.planner_seconds), now)
    }

    /// In the order in which they were planned.
    pub fn tasks(&self) -> Vec<LoggedTask> {
        lock(&self.tasks).values().cloned().collect()
    }
}
