//! How far a run has come.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::lock;
use crate::model::Family;

/// How far this call has come with the points that it found missing.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The points that were missing, in this shard.
    pub points: usize,
    /// Those done since.
    pub done: usize,
    /// How many of them were taken over from another folder, or from an earlier format.
    pub reused: usize,
    /// The share of the work that is done, from 0 to 1. A point at a short period weighs more.
    pub share: f64,
    /// In a search: the least objective so far of a certified design that meets the conditions, to four digits.
    pub best: Option<f64>,
}

/// What the tasks report to.
#[derive(Default)]
pub struct ProgressCounter {
    progress: Mutex<Progress>,
    /// In the seconds of the cost model.
    total_cost: f64,
    saved_work: AtomicBool,
}

impl ProgressCounter {
    pub fn new(points: usize, total_cost: f64) -> Self {
        Self {
            progress: Mutex::new(Progress {
                points,
                ..Progress::default()
            }),
            total_cost,
            saved_work: AtomicBool::new(false),
        }
    }

    pub fn add_cost(&self, seconds: f64) {
        let mut progress = lock(&self.progress);
        progress.share = (progress.share + seconds / self.total_cost).min(1.0);
    }

    /// Only points are counted.
    pub fn add_points(&self, family: Family, done: usize, reused: usize) {
        if family == Family::Adpetc {
            let mut progress = lock(&self.progress);
            progress.done += done;
            progress.reused += reused;
        }
    }

    pub fn read(&self) -> Progress {
        *lock(&self.progress)
    }

    pub fn note_saved_work(&self) {
        self.saved_work.store(true, Ordering::Relaxed);
    }

    pub fn saved_work(&self) -> bool {
        self.saved_work.load(Ordering::Relaxed)
    }
}
