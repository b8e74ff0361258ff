//! The way of a block from its cases to its rows: certify, simulate, reduce, write.

use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, BlockCases, Selection};
use super::certificates::CertificatePlanner;
use super::context::RunContext;
use super::cost::CostModel;
use super::graph::{Graph, Task};
use super::reduce::{Reduction, ReferencePlanner, plan_reduced_runs};
use super::row_sink::RowSink;
use super::simulate::Simulation;
use super::task_sizes::{BATCH_RUNS, TaskSizes};
use crate::model::InitialStates;
use crate::simulation::Simulator;
use crate::store::Checkpoint;

/// What the graph holds for each task that waits.
const TASK_BYTES: usize = 4096;

pub struct Pipeline {
    context: Arc<RunContext>,
    pub task_sizes: TaskSizes,
    certifier: CertificatePlanner,
    reference: ReferencePlanner,
    /// The blocks at one h share it.
    simulator: Option<(f64, Task<Arc<Simulator>>)>,
    /// The slices of runs that an interrupted run saved, in order.
    saved_slices: Vec<Checkpoint>,
}

impl Pipeline {
    pub fn new(
        context: Arc<RunContext>,
        task_sizes: TaskSizes,
        starts: Arc<InitialStates>,

        saved_slices: Vec<Checkpoint>,
    ) -> Self {
        Self {
            certifier: CertificatePlanner::new(context.clone(), starts),
            reference: ReferencePlanner::default(),
            context,
            task_sizes,
            simulator: None,
            saved_slices,
        }
    }

    /// Adds the tasks of one block to the graph. Gives the most bytes that they can hold.
    pub fn add_block_tasks(
        &mut self,
        graph: &Graph,
        extent: BlockCases,
        sink: &mut impl RowSink,
    ) -> usize {
        let span = extent.span.clone();

        // Certify: one search for each h and θ. Its result can decide which cases are simulated, and at which ϱ.
        let groups = self.certifier.plan(graph, &extent.cases);
        let block = Arc::new(Block {
            context: self.context.clone(),
            extent,
            groups,
        });
        let selection = sink.without_stored(graph, &block, block.plan_selection(graph));

        // Simulate a slice of the runs at a time, and reduce each slice as soon as it is done.
        let simulation = self.simulation(graph, &block, &selection);
        let streams_runs =
            block.context.keep_runs && self.task_sizes.streams_runs(&self.context.study.scenario);
        let mut held = Vec::new();
        let mut held_references = Vec::new();
        let mut reduced = Vec::new();
        for runs in self.slices(&block.extent) {
            let slice = simulation.plan_slice(graph, runs.clone(), &self.saved_slices);
            let references = self.reference.plan(graph, &self.context, &runs);
            reduced.push(plan_reduced_runs(
                graph,
                &self.context,
                &slice,
                runs.clone(),
                &references,
            ));
            if streams_runs {
                let rows = simulation.plan_run_rows(
                    graph,
                    span.clone(),
                    runs.start,
                    &[slice],
                    &references,
                );
                sink.add_runs(graph, span.start, runs, rows);
            } else if block.context.keep_runs {
                held.push(slice);
                held_references.extend(references);
            }
        }
        let tasks = 2 * reduced.len() + 8;
        let reduction = Reduction::new(graph, block, selection, reduced);

        // Write the rows, in batches that each lie within one part.
        let mut left = span.clone();
        while !left.is_empty() {
            let length = TaskSizes::batch_cases(&self.context.study.scenario).min(left.len());
            let batch = left.start..sink.part_end(left.start).min(left.start + length);
            left.start = batch.end;
            let runs = (!held.is_empty()).then(|| {
                simulation.plan_run_rows(graph, batch.clone(), 0, &held, &held_references)
            });
            let rows = reduction.plan_rows(graph, batch.clone());
            sink.add_rows(graph, batch, rows, runs);
        }

        let of_rows = span.len() * self.task_sizes.case_bytes(&self.context.study.scenario);
        of_rows + self.certifier.take_bytes() + tasks * TASK_BYTES
    }

    /// The first block of the `remaining` cases. Cases that are not `is_needed` take no work, so it may span more of them.
    pub fn next_block(
        &self,
        remaining: Range<usize>,
        is_needed: impl Fn(usize) -> bool,
    ) -> BlockCases {
        let study = &self.context.study;
        let (h, at_h) = study
            .split_by_h(remaining)
            .next()
            .expect("some cases remain");

        // A block that an interrupted run began keeps its length, so that its slices can be read back.
        let is_begun =
            |saved: &&Checkpoint| saved.cases.start == at_h.start && saved.cases.end <= at_h.end;
        let begun = self
            .saved_slices
            .iter()
            .find(is_begun)
            .map(|saved| saved.cases.len());
        let (longest, most_needed) = match begun {
            Some(length) if length == 1 || !self.task_sizes.streams_runs(&study.scenario) => {
                (length, usize::MAX)
            }
            _ => (
                self.task_sizes.cases_by_memory(&study.scenario),
                self.task_sizes.block_cases(study, h, at_h.clone()),
            ),
        };

        let mut span = at_h.start..at_h.end.min(at_h.start + longest);
        let cases = Vec::from_iter(
            span.clone()
                .filter(|&case| is_needed(case))
                .take(most_needed),
        );
        if cases.len() == most_needed {
            span.end = cases[most_needed - 1] + 1;
        }
        BlockCases { h, span, cases }
    }

    fn simulation(
        &mut self,
        graph: &Graph,
        block: &Arc<Block>,
        selection: &Task<Selection>,
    ) -> Arc<Simulation> {
        let context = self.context.clone();
        let h = block.extent.h;
        let seconds = CostModel::new(&context.study).cases(block.extent.span.clone());

        self.simulator.take_if(|(known, _)| *known != h);
        let plan = || {
            (
                h,
                graph.task("dynamics", &[], move || {
                    let scenario = &context.study.scenario;
                    // At a period below the delay it is given no design.
                    let ideal = (!scenario.admits_period(h)).then(|| scenario.on_ideal_network());
                    let build = || Arc::new(Simulator::new(ideal.as_ref().unwrap_or(scenario), h));
                    context
                        .periods
                        .simulators
                        .get_or_build(h.to_bits(), build, |it| it.bytes())
                }),
            )
        };
        Arc::new(Simulation {
            block: block.clone(),
            selection: selection.clone(),
            simulator: self.simulator.get_or_insert_with(plan).1.clone(),
            seconds,
            is_long: self.task_sizes.is_long(seconds),
            started: Default::default(),
        })
    }

    /// The runs of each slice. One that was saved keeps its bounds.
    fn slices(&self, extent: &BlockCases) -> Vec<Range<usize>> {
        let study = &self.context.study;
        let runs = study.scenario.experiment.runs;
        let length = match extent.cases.len() {
            0 => BATCH_RUNS,
            cases => self.task_sizes.slice_runs(study, extent.h, cases),
        };
        let own = self
            .saved_slices
            .iter()
            .filter(|saved| saved.cases == extent.span);
        let mut saved: Vec<Range<usize>> = own.filter_map(|saved| saved.runs.clone()).collect();
        saved.retain(|saved| saved.end <= runs);

        let mut slices = Vec::new();
        let mut first = 0;
        while first < runs {
            let end = match saved.iter().find(|saved| saved.start >= first) {
                Some(saved) if saved.start == first => saved.end,
                next => (first + length).min(next.map_or(runs, |saved| saved.start)),
            };
            slices.push(first..end);
            first = end;
        }
        slices
    }
}
