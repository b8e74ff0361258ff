//! Plans the rows of a piece: some entries of a block that lie in one part.

use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, Choice, Measured};
use super::certificates::CertificateGroup;
use super::cost::CostModel;
use super::graph::{Graph, Id, Task, ids};
use super::row_sink::RowSink;
use super::simulate::{RecordsTask, SLICES_SHARE};
use super::task_sizes::PIECE_RUNS;
use crate::simulation::{CaseRuns, ReducedRuns, Series, Spread, Statistics};
use crate::store::Rows;

/// The handles that a block's later tasks read.
#[derive(Clone)]
pub struct Inputs {
    pub block: Arc<Block>,
    pub choice: Task<Choice>,
    pub w_peak: Option<Task<f64>>,
    pub reduced: Arc<Vec<Task<Vec<ReducedRuns>>>>,
    /// Stands for all the digests.
    pub simulated: Id,
}

impl Inputs {
    fn reduced_runs_of(&self, entry: usize) -> Option<Vec<&ReducedRuns>> {
        let slices: Vec<&[ReducedRuns]> =
            self.reduced.iter().map(|slice| &slice.get()[..]).collect();
        self.block
            .reduced_runs_of(self.choice.get(), entry, &slices)
    }
}

/// With very many runs, each spread of an entry is a task of its own.
fn plan_spreads(graph: &Graph, inputs: &Inputs, entry: usize) -> Vec<Task<Spread>> {
    if inputs.block.context.study.experiment.runs <= PIECE_RUNS {
        return Vec::new();
    }
    let plan = |series: Series| {
        let own = inputs.clone();
        graph.task("spread", &[inputs.simulated], move || {
            let reduced = own.reduced_runs_of(entry).unwrap_or_default();
            ReducedRuns::spread(&own.block.context.study, own.block.h, &reduced, series)
        })
    };
    Series::ALL.into_iter().map(plan).collect()
}

/// `records` is empty unless the block holds its runs for the runs table.
pub fn plan_piece(
    graph: &Graph,
    inputs: &Inputs,
    records: &Arc<Vec<RecordsTask>>,
    entries: Range<usize>,
    sink: &mut impl RowSink,
) {
    let block = &inputs.block;
    let study = &block.context.study;

    let mut runs = None;
    if block.context.keep_runs && !block.streams_runs && study.rival_number(entries.start).is_none()
    {
        let all_runs = 0..study.experiment.runs;
        let count = entries.len() * all_runs.len();
        let block = block.clone();
        let choice = inputs.choice.clone();
        let records = records.clone();
        let points = entries.clone();
        let rows = graph.fallible("run rows", &[inputs.simulated], move || {
            let slices: Vec<&[CaseRuns]> = records.iter().map(|slice| &slice.get()[..]).collect();
            Ok(Arc::new(block.run_rows(
                choice.get(),
                points,
                all_runs,
                &slices,
            )?))
        });
        sink.add_runs(graph, entries.start, count, rows.clone());
        runs = Some(rows);
    }

    let spreads = plan_spreads(graph, inputs, entries.start);
    let overlaps = |group: &&CertificateGroup| {
        group.points.start < entries.end && entries.start < group.points.end
    };
    let mut after: Vec<Id> = block
        .groups
        .iter()
        .filter(overlaps)
        .flat_map(CertificateGroup::ids)
        .collect();
    after.push(inputs.simulated);
    after.extend(ids(&spreads));
    after.extend(inputs.w_peak.as_ref().map(|task| task.id));

    let own = inputs.clone();
    let piece = entries.clone();
    let rows = graph.task("rows", &after, move || {
        Arc::new(make_rows(&own, piece, &spreads))
    });
    sink.add_rows(graph, entries, rows, runs);
}

fn make_rows(inputs: &Inputs, entries: Range<usize>, spreads: &[Task<Spread>]) -> Rows {
    let block = &inputs.block;
    let study = &block.context.study;

    let measure = |entry: usize| {
        let reduced = inputs.reduced_runs_of(entry)?;
        let sums = ReducedRuns::sums(study, &reduced);
        let spread = |series: Series| match Series::ALL
            .iter()
            .zip(spreads)
            .find(|(own, _)| **own == series)
        {
            Some((_, known)) => *known.get(),
            None => ReducedRuns::spread(study, block.h, &reduced, series),
        };
        let statistics = Statistics::with_spreads(study, block.h, &sums, spread);
        Some(Measured { sums, statistics })
    };
    let w_peak = inputs.w_peak.as_ref().map_or(f64::NAN, |task| *task.get());
    let rows = block.rows(inputs.choice.get(), entries.clone(), w_peak, measure);

    block
        .context
        .progress_counter
        .add_cost((1.0 - SLICES_SHARE) * CostModel::new(study).entries(entries));
    rows
}
