//! Turns entries into rows, and rows into parts, on every thread at once.
//!
//! The caller's thread plans: it cuts the entries into blocks, and adds each block's tasks to a [`graph`] while
//! memory allows. A task runs as soon as those that it needs are done, so the pool never meets at a barrier.
//!
//! ```text
//! period ─ certificates ─────────────────┐
//!    └──── slices of runs ─ digests ─ rows ─ row groups ─ appended in order ─ published
//! ```

mod assembly;
mod block;
mod certifier;
mod context;
mod evaluator;
mod fill;
mod grain;
mod graph;
mod journal;
mod outlet;
mod piece;
mod producer;
mod progress;
mod slicer;
mod task_log;

pub use evaluator::Evaluator;
pub use fill::{Job, fill};
pub use progress::Progress;
pub use task_log::TaskLog;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic ends the run anyway, so a poisoned lock needs no care of its own.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
