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
pub struct TaskLog(Mutex<BTreeMap<usize, LoggedTask>>);

impl TaskLog {
    pub(super) fn add(&self, id: usize, name: &'static str, after: Vec<usize>) {
        lock(&self.0).insert(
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
        if let Some(task) = lock(&self.0).get_mut(&id) {
            task.seconds = seconds;
        }
    }

    /// In the order in which they were planned.
    pub fn tasks(&self) -> Vec<LoggedTask> {
        lock(&self.0).values().cloned().collect()
    }
}
