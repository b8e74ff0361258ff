//! Runs a few designs through the engine, with their rows going only to memory.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rayon::ThreadPool;

use super::context::Context;
use super::cost::CostModel;
use super::graph::{Graph, ids};
use super::pipeline::BlockPlanner;
use super::row_sink::{RowSink, RowsTask, RunRowsTask};
use super::task_sizes::TaskSizes;
use crate::error::Result;
use crate::model::{Draft, Grid, InitialStates, Study};
use crate::simulation::InstructionSet;
use crate::store::Rows;

const POLL: Duration = Duration::from_millis(50);

#[derive(Default)]
struct Collector(Vec<RowsTask>);

impl RowSink for Collector {
    fn part_end(&self, _: usize) -> usize {
        usize::MAX
    }

    fn add_runs(&mut self, _: &Graph, _: usize, _: usize, _: RunRowsTask) {}

    fn add_rows(&mut self, _: &Graph, _: Range<usize>, rows: RowsTask, _: Option<RunRowsTask>) {
        self.0.push(rows);
    }
}

pub struct Evaluator {
    study: Study,
    starts: Arc<InitialStates>,
    instruction_set: InstructionSet,
    pool: Arc<ThreadPool>,
    stop: Arc<AtomicBool>,
}

impl Evaluator {
    /// For designs of this loop, on these runs.
    pub fn new(
        study: &Study,
        instruction_set: InstructionSet,
        pool: Arc<ThreadPool>,
        stop: Arc<AtomicBool>,
    ) -> Self {
        Self {
            study: study.clone(),
            starts: Arc::new(pool.install(|| InitialStates::of(study))),
            instruction_set,
            pool,
            stop,
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Their rows, numbered from 0. `None` if it was stopped first.
    pub fn evaluate(&self, singles: &[Draft]) -> Result<Option<Rows>> {
        if self.is_stopped() {
            return Ok(None);
        }
        let mut study = self.study.clone();
        study.grid = Grid {
            singles: singles.to_vec(),
            ..Grid::default()
        };
        let mut left = 0..singles.len();
        let seconds = CostModel::new(&study).entries(left.clone());

        let graph = Graph::new(self.pool.clone(), None, None);
        let context = Arc::new(Context {
            study,
            keep_runs: false,
            instruction_set: self.instruction_set,
            donors: Vec::new(),
            signals: graph.signals(),
            progress_counter: Arc::default(),
            checkpointer: None,
        });
        let task_sizes = TaskSizes::new(self.pool.current_num_threads(), seconds, false);
        let mut blocks = BlockPlanner::new(context, task_sizes, self.starts.clone(), Vec::new());

        let mut pieces = Collector::default();
        while !left.is_empty() {
            left.start = blocks.plan(&graph, left.clone(), &mut pieces).entries.end;
        }
        graph.milestone(&ids(&pieces.0), || ());
        while graph.wait_for_milestones(POLL).is_empty() {
            graph.check()?;
            if self.is_stopped() {
                return Ok(None);
            }
        }

        let pieces = || pieces.0.iter().map(|piece| piece.get());
        Ok(Some(Rows {
            entries: 0..singles.len(),
            points: pieces().flat_map(|piece| piece.points.clone()).collect(),
            rivals: Vec::new(),
            cpu_seconds: pieces().map(|piece| piece.cpu_seconds).sum(),
        }))
    }
}
