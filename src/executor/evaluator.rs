//! Runs a few designs through the pipeline, with their rows going only to memory.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rayon::ThreadPool;

use super::context::RunContext;
use super::cost::CostModel;
use super::graph::{Graph, ids};
use super::options::RunOptions;
use super::period_cache::PeriodCache;
use super::pipeline::Pipeline;
use super::row_sink::{RowSink, RowsTask, RunRowsTask};
use super::task_log::TaskLog;
use super::task_sizes::TaskSizes;
use crate::error::Result;
use crate::model::{Case, Family, InitialStates, Study};
use crate::simulation::{InstructionSet, ReferenceCosts};
use crate::store::Rows;

const POLL: Duration = Duration::from_millis(50);

#[derive(Default)]
struct Collector(Vec<RowsTask>);

impl RowSink for Collector {
    fn part_end(&self, _: usize) -> usize {
        usize::MAX
    }

    fn add_runs(&mut self, _: &Graph, _: usize, _: Range<usize>, _: RunRowsTask) {}

    fn add_rows(&mut self, _: &Graph, _: Range<usize>, rows: RowsTask, _: Option<RunRowsTask>) {
        self.0.push(rows);
    }
}

pub struct Evaluator {
    study: Study,
    starts: Arc<InitialStates>,
    reference_costs: Option<Arc<ReferenceCosts>>,
    periods: Arc<PeriodCache>,
    instruction_set: InstructionSet,
    pool: Arc<ThreadPool>,
    stop: Arc<AtomicBool>,
    task_log: Option<Arc<TaskLog>>,
}

impl Evaluator {
    /// For designs of this loop, on these runs.
    pub fn new(
        study: &Study,
        instruction_set: InstructionSet,
        pool: Arc<ThreadPool>,
        options: &RunOptions,
    ) -> Self {
        Self {
            study: study.clone(),
            starts: Arc::new(pool.install(|| InitialStates::of(study))),
            reference_costs: ReferenceCosts::new(study).map(Arc::new),
            periods: Arc::new(PeriodCache::for_search()),
            instruction_set,
            pool,
            stop: options.stop.clone(),
            task_log: options.task_log.clone(),
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Their rows, in their order. `None` if it was stopped first.
    pub fn evaluate(&self, listed: &[Case]) -> Result<Option<Rows>> {
        if self.is_stopped() {
            return Ok(None);
        }
        // The pipeline takes one family after the other. Neighbours at one h share the work on the disturbance.
        let mut order = Vec::from_iter(0..listed.len());
        order.sort_by_key(|&place| {
            let trigger = &listed[place].trigger;
            (trigger.family() as usize, trigger.h().to_bits())
        });
        let sorted = Vec::from_iter(order.iter().map(|&place| listed[place].clone()));
        let study = self.study.with_listed(&Family::ALL, &sorted);
        let mut left = 0..listed.len();
        let seconds = CostModel::new(&study).cases(left.clone());

        let graph = Graph::new(self.pool.clone(), None, self.task_log.clone());
        graph.log_planning(&[]);
        let context = Arc::new(RunContext {
            study,
            keep_runs: false,
            instruction_set: self.instruction_set,
            periods: self.periods.clone(),
            signals: graph.signals(),
            progress_counter: Arc::default(),
            checkpointer: None,
        });
        let task_sizes = TaskSizes::new(self.pool.current_num_threads(), seconds, false);
        let mut pipeline = Pipeline::new(
            context,
            task_sizes,
            self.starts.clone(),
            self.reference_costs.clone(),
            Vec::new(),
        );

        let mut batches = Collector::default();
        while !left.is_empty() {
            let extent = pipeline.next_block(left.clone(), |_| true);
            left.start = extent.span.end;
            pipeline.add_block_tasks(&graph, extent, &mut batches);
        }
        graph.milestone(&ids(&batches.0), || ());
        while graph.wait_for_milestones(POLL).is_empty() {
            graph.check()?;
            if self.is_stopped() {
                return Ok(None);
            }
        }

        let batches = || batches.0.iter().map(|batch| batch.get());
        let mut rows = Vec::from_iter(order.iter().zip(batches().flat_map(|batch| &batch.rows)));
        rows.sort_by_key(|(place, _)| **place);
        Ok(Some(Rows {
            cases: 0..listed.len(),
            rows: rows.into_iter().map(|(_, row)| row.clone()).collect(),
            cpu_seconds: batches().map(|batch| batch.cpu_seconds).sum(),
        }))
    }
}
