//! Reduces the simulated runs of a block to its rows.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, Selection};
use super::context::RunContext;
use super::cost::CostModel;
use super::graph::{Graph, Id, Task, ids};
use super::row_sink::RowsTask;
use super::simulate::{SLICES_SHARE, SliceTask};
use super::task_sizes::BATCH_RUNS;
use crate::model::Trigger;
use crate::simulation::{ReducedRuns, Series, Spread};
use crate::store::{CaseRow, Rows};

pub type ReducedTask = Task<Vec<ReducedRuns>>;

/// Plans the runs of the reference loop, each group once and when it is first needed.
#[derive(Default)]
pub struct ReferencePlanner {
    groups: HashMap<usize, Task<()>>,
}

impl ReferencePlanner {
    /// The tasks that cover these runs.
    pub fn plan(
        &mut self,
        graph: &Graph,
        context: &Arc<RunContext>,
        runs: &Range<usize>,
    ) -> Vec<Id> {
        let Some(costs) = &context.reference_costs else {
            return Vec::new();
        };
        let task_of = |group: usize| {
            let costs = costs.clone();
            let context = context.clone();
            let fill = move || costs.fill(group, context.instruction_set, &context.signals.stop);
            self.groups
                .entry(group)
                .or_insert_with(|| graph.task("reference", &[], fill))
                .id
        };
        costs.groups_of(runs).map(task_of).collect()
    }
}

/// `slice` has these `runs`, and the `references` work out the reference loop in them.
pub fn plan_reduced_runs(
    graph: &Graph,
    context: &Arc<RunContext>,
    slice: &SliceTask,
    runs: Range<usize>,
    references: &[Id],
) -> ReducedTask {
    let after = [references, &[slice.id]].concat();
    let context = context.clone();
    let slice = slice.clone();
    graph.task("reduce", &after, move || {
        let reference_costs = Vec::from_iter(runs.map(|run| context.reference_cost(run)));
        let reduce = |runs| ReducedRuns::new(&context.study.scenario, runs, &reference_costs);
        slice.get().iter().map(reduce).collect()
    })
}

pub struct Reduction {
    block: Arc<Block>,
    selection: Task<Selection>,
    /// In the order of the runs.
    slices: Vec<ReducedTask>,
    /// It comes after all the slices.
    all_done: Id,
}

impl Reduction {
    pub fn new(
        graph: &Graph,
        block: Arc<Block>,
        selection: Task<Selection>,
        slices: Vec<ReducedTask>,
    ) -> Arc<Self> {
        let all_done = graph.join(&ids(&slices));
        Arc::new(Self {
            block,
            selection,
            slices,
            all_done,
        })
    }

    /// Empty for a case that is not simulated.
    fn runs_of(&self, case: usize) -> Vec<&ReducedRuns> {
        let of_place = |place: usize| {
            self.slices
                .iter()
                .map(|slice| &slice.get()[place])
                .collect()
        };
        self.selection
            .get()
            .place(case)
            .map(of_place)
            .unwrap_or_default()
    }

    /// The one that was simulated, if the case was.
    fn trigger(&self, case: usize) -> Trigger {
        let selection = self.selection.get();
        match selection.place(case) {
            Some(place) => selection.triggers[place].clone(),
            None => self.block.trigger(case),
        }
    }

    fn spread(&self, runs: &[&ReducedRuns], series: Series) -> Spread {
        ReducedRuns::spread(
            &self.block.context.study.scenario,
            self.block.family(),
            self.block.extent.h,
            runs,
            series,
        )
    }

    pub fn plan_rows(self: &Arc<Self>, graph: &Graph, batch: Range<usize>) -> RowsTask {
        // With very many runs a batch is one case, and each of its spreads is a task of its own.
        let mut spreads = Vec::new();
        if self.block.context.study.scenario.experiment.runs > BATCH_RUNS {
            for series in Series::ALL {
                let own = self.clone();
                let spread = move || own.spread(&own.runs_of(batch.start), series);
                spreads.push(graph.task("spread", &[self.all_done], spread));
            }
        }

        let after = [
            self.block.certificate_and_bound_ids(&batch),
            ids(&spreads),
            vec![self.all_done],
        ]
        .concat();
        let own = self.clone();
        graph.task("rows", &after, move || Arc::new(own.rows(batch, &spreads)))
    }

    fn rows(&self, batch: Range<usize>, spreads: &[Task<Spread>]) -> Rows {
        let context = &self.block.context;
        let study = &context.study;
        let mut fill_verdict = self.block.verdict_filler();

        let row_of = |&case: &usize| {
            let runs = self.runs_of(case);
            let sums = ReducedRuns::sums(&study.scenario, &runs);
            let spread = |series| match spreads.get(series as usize) {
                Some(known) => *known.get(),
                None => self.spread(&runs, series),
            };
            let number = study.locate(case).1;
            let mut row =
                CaseRow::with_spreads(&study.scenario, number, self.trigger(case), &sums, spread);
            fill_verdict(case, &mut row, sums.w_peak);
            row
        };
        let rows: Vec<CaseRow> = self.block.cases_in(&batch).iter().map(row_of).collect();

        let cost = (1.0 - SLICES_SHARE) * CostModel::new(study).cases(batch.clone());
        context.progress_counter.add_cost(cost);
        context
            .progress_counter
            .add_points(self.block.family(), rows.len(), 0);
        Rows {
            cases: batch,
            rows,
            cpu_seconds: context.signals.take_cpu_seconds(),
        }
    }
}
