//! Simulates a block a slice of runs at a time, and saves the slices of a long one.

use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::block::{Block, Choice};
use super::checkpointer::HeldRecords;
use super::graph::Task;
use crate::error::Result;
use crate::simulation::{CaseRuns, Simulator};
use crate::store::Checkpoint;

/// A block that has run for this long saves its slices, whatever the cost model expected.
const LONG_BLOCK: Duration = Duration::from_secs(3);
/// The share of a block's cost that its slices report. Its rows report the rest.
pub const SLICES_SHARE: f64 = 0.9;

/// Some runs of each scheme that a block simulates.
pub type RecordsTask = Task<Arc<Vec<CaseRuns>>>;

pub struct Slicer {
    pub block: Arc<Block>,
    pub choice: Task<Choice>,
    pub simulator: Task<Simulator>,
    /// The cost of the whole block.
    pub seconds: f64,
    pub is_long: bool,
    pub started: OnceLock<Instant>,
}

impl Slicer {
    /// `is_saved` says that an earlier try left a checkpoint of just these runs.
    pub fn records(&self, runs: Range<usize>, is_saved: bool) -> Result<Arc<Vec<CaseRuns>>> {
        let context = &self.block.context;
        let choice = self.choice.get();
        let started = self.started.get_or_init(Instant::now);
        let cost =
            SLICES_SHARE * self.seconds * runs.len() as f64 / context.study.experiment.runs as f64;

        let checkpoint = Checkpoint {
            entries: self.block.entries.clone(),
            runs: Some(runs.clone()),
        };
        if is_saved
            && let Some(checkpointer) = &context.checkpointer
            && let Some(saved) = checkpointer
                .folder
                .load_records(&checkpoint, &choice.simulated)
        {
            context.progress_counter.add_cost(cost);
            return Ok(Arc::new(saved));
        }

        let simulator = self.simulator.get();
        let stop = &context.signals.stop;
        let Some(outcomes) = simulator.simulate(
            &context.study,
            &choice.schemes,
            runs.clone(),
            context.instruction_set,
            stop,
        ) else {
            // No task starts after a stop, so nothing reads this.
            return Ok(Arc::default());
        };
        let outcomes = Arc::new(outcomes);

        if let Some(checkpointer) = &context.checkpointer
            && (self.is_long || started.elapsed() > LONG_BLOCK)
            && !outcomes.is_empty()
        {
            checkpointer.hold_records(HeldRecords {
                entries: checkpoint.entries,
                runs,
                simulated: choice.simulated.clone(),
                outcomes: outcomes.clone(),
            })?;
        }
        context.progress_counter.add_cost(cost);
        Ok(outcomes)
    }
}
