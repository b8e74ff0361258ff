//! How large blocks and tasks are. It depends on the threads, and changes no row.
//!
//! The cases of one task share the work on the disturbance, and many tasks for each thread keep all threads busy to the end.

use std::ops::{Range, RangeInclusive};

use super::cost::CostModel;
use crate::model::{Scenario, Study};
use crate::simulation::{LANES, ReducedRuns, RunRecord};

const TASKS_A_THREAD: f64 = 32.0;
const TASK_SECONDS: RangeInclusive<f64> = 1e-3..=0.25;
/// A task gets this many tiles to share its forcing, unless that makes it longer than a stop should lose.
const SHARING_TILES: f64 = 32.0;
const LONGEST_TASK_SECONDS: f64 = 2.0;
/// The forcing and the baseline of 32 runs cost about as much as this many tiles.
const FORCING_TILES: usize = 3;
const MAX_TILES: usize = 256;
pub const MAX_BLOCK_CASES: usize = 4096;
/// A block holds the certificates of at most this many pairs of h and θ.
const MAX_BLOCK_GROUPS: usize = 64;
/// One task handles about this many runs when it makes rows.
pub const BATCH_RUNS: usize = 1 << 14;
const BATCH_CASES: usize = 512;
const ROW_BYTES: usize = 1024;

pub struct TaskSizes {
    threads: usize,
    /// All the work of the run, by the cost model.
    total_seconds: f64,
    keep_runs: bool,
}

impl TaskSizes {
    pub fn new(threads: usize, total_seconds: f64, keep_runs: bool) -> Self {
        Self {
            threads,
            total_seconds,
            keep_runs,
        }
    }

    /// The most that the blocks which are planned and not yet written may hold. They rarely hold a third of it.
    pub fn window_bytes(&self) -> usize {
        (96 + 16 * self.threads) << 20
    }

    /// Whether a point has so many runs to keep that they go to the file as they come.
    pub fn has_runs_to_stream(scenario: &Scenario) -> bool {
        scenario.experiment.runs > 2 * BATCH_RUNS
    }

    pub fn streams_runs(&self, scenario: &Scenario) -> bool {
        self.keep_runs && Self::has_runs_to_stream(scenario)
    }

    pub fn case_bytes(&self, scenario: &Scenario) -> usize {
        let holds_records = self.keep_runs && !self.streams_runs(scenario);
        let of_a_run =
            ReducedRuns::BYTES_A_RUN + usize::from(holds_records) * size_of::<RunRecord>();
        ROW_BYTES + scenario.experiment.runs * of_a_run
    }

    pub fn cases_by_memory(&self, scenario: &Scenario) -> usize {
        if self.streams_runs(scenario) {
            return 1;
        }
        let block_bytes = (32 + 2 * self.threads) << 20;
        (block_bytes / self.case_bytes(scenario)).clamp(1, MAX_BLOCK_CASES)
    }

    /// How many tiles a task takes through a whole run.
    fn tiles(&self, study: &Study, h: f64) -> usize {
        let a_thread = self.total_seconds / self.threads as f64;
        let for_balance =
            (a_thread / TASKS_A_THREAD).clamp(*TASK_SECONDS.start(), *TASK_SECONDS.end());

        let tile_seconds = CostModel::new(study).run(h) * LANES as f64;
        let for_sharing = (SHARING_TILES * tile_seconds)
            .min(LONGEST_TASK_SECONDS)
            .min(a_thread / 8.0);
        ((for_balance.max(for_sharing) / tile_seconds) as usize).max(1)
    }

    /// How many of these cases, which share this h, to simulate together.
    pub fn block_cases(&self, study: &Study, h: f64, cases: Range<usize>) -> usize {
        let left = cases.len();
        let a_tile = LANES / study.scenario.experiment.runs.min(LANES);
        // A tile takes about a kilobyte for each state.
        let most_tiles = MAX_TILES.min(8192 / study.scenario.system.sizes().states());

        let most = (self.tiles(study, h).min(most_tiles) * a_tile)
            .min(self.cases_by_memory(&study.scenario))
            .min(MAX_BLOCK_GROUPS * study.certificate_group(cases.start).len());
        let even = left.div_ceil(left.div_ceil(most));
        even.next_multiple_of(a_tile).min(most).min(left)
    }

    /// How many runs of a block with this many cases one task takes.
    pub fn slice_runs(&self, study: &Study, h: f64, cases: usize) -> usize {
        let groups = self.tiles(study, h) / (cases + FORCING_TILES);
        (groups * LANES)
            .min(BATCH_RUNS / cases / LANES * LANES)
            .max(LANES)
    }

    pub fn batch_cases(scenario: &Scenario) -> usize {
        (BATCH_RUNS / scenario.experiment.runs).clamp(1, BATCH_CASES)
    }

    /// Whether work of this cost keeps all the threads for so long that a stop should not lose it.
    pub fn is_long(&self, seconds: f64) -> bool {
        seconds > self.threads as f64
    }
}
