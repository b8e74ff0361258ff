//! Plans the tasks that take a block from its entries to its rows.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::block::{Block, Choice, Donation};
use super::certificates::{CertificateGroup, CertificatePlanner};
use super::context::Context;
use super::cost::CostModel;
use super::graph::{Graph, Id, Task, ids};
use super::reduce::{Inputs, plan_piece};
use super::row_sink::RowSink;
use super::simulate::{RecordsTask, Slicer};
use super::task_sizes::{PIECE_RUNS, TaskSizes};
use crate::model::InitialStates;
use crate::simulation::{ReducedRuns, Simulator, disturbance_peak};
use crate::store::Checkpoint;

/// What the graph holds for each task that waits.
const TASK_BYTES: usize = 4096;

/// A block that has been planned.
pub struct Planned {
    pub entries: Range<usize>,
    /// The most memory that it can hold.
    pub bytes: usize,
}

/// What the blocks at one h share.
struct AtPeriod {
    h: f64,
    simulator: Task<Simulator>,
    /// For the bounds of rows that are taken over without being simulated.
    w_peak: Option<Task<f64>>,
}

pub struct BlockPlanner {
    context: Arc<Context>,
    pub task_sizes: TaskSizes,
    certifier: CertificatePlanner,
    period: Option<AtPeriod>,
    /// The slices that earlier tries left, in order.
    saved_records: Vec<Checkpoint>,
}

impl BlockPlanner {
    pub fn new(
        context: Arc<Context>,
        task_sizes: TaskSizes,
        starts: Arc<InitialStates>,
        saved_records: Vec<Checkpoint>,
    ) -> Self {
        Self {
            certifier: CertificatePlanner::new(context.clone(), starts),
            context,
            task_sizes,
            period: None,
            saved_records,
        }
    }

    /// Plans a block of the first of `gap`.
    pub fn plan(&mut self, graph: &Graph, gap: Range<usize>, sink: &mut impl RowSink) -> Planned {
        let block = Arc::new(self.cut(graph, gap));
        let entries = block.entries.clone();

        let own = block.clone();
        let verdicts: Vec<Id> = block
            .groups
            .iter()
            .flat_map(CertificateGroup::ids)
            .collect();
        let needed = if block.choice_needs_verdicts() {
            &verdicts[..]
        } else {
            &[]
        };
        let choice = graph.fallible("choose", needed, move || own.choose());

        let (records, reduced) = self.plan_slices(graph, &block, &choice, sink);
        let tasks = 2 * reduced.len() + 8;
        let inputs = Inputs {
            w_peak: self.w_peak(graph, &block),
            simulated: graph.join(&ids(&reduced)),
            reduced: Arc::new(reduced),
            block,
            choice,
        };

        let mut first = entries.start;
        while first < entries.end {
            let end = (first + TaskSizes::piece_entries(&self.context.study))
                .min(entries.end)
                .min(sink.part_end(first));
            plan_piece(graph, &inputs, &records, first..end, sink);
            first = end;
        }

        let of_rows = entries.len() * self.task_sizes.entry_bytes(&self.context.study);
        Planned {
            entries,
            bytes: of_rows + self.certifier.take_bytes() + tasks * TASK_BYTES,
        }
    }

    fn donation(&self, entry: usize) -> Option<Donation> {
        let mut donors = self.context.donors.iter().enumerate();
        donors.find_map(|(index, donor)| {
            let offer = donor.offer(&self.context.study, entry)?;
            Some(Donation {
                donor: index,
                offer,
            })
        })
    }

    /// Decides where the block ends, and plans its certificates.
    fn cut(&mut self, graph: &Graph, gap: Range<usize>) -> Block {
        let context = self.context.clone();
        let study = &context.study;
        let (h, end_of_h) = study.period_from(gap.start);
        let left = end_of_h.min(gap.end) - gap.start;
        let simulated = self.task_sizes.block_entries(study, h, gap.start, left);

        // An earlier try's block is kept for the sake of its slices. Rows that are taken whole come on top.
        let is_begun =
            |saved: &&Checkpoint| saved.entries.start == gap.start && saved.entries.len() <= left;
        let begun = self
            .saved_records
            .iter()
            .find(is_begun)
            .map(|saved| saved.entries.len());
        let begun = begun.filter(|&length| length == 1 || !self.task_sizes.streams_runs(study));
        let most = begun.unwrap_or(self.task_sizes.entries_by_memory(study).min(left));

        let mut donations = Vec::new();
        let mut groups: Vec<CertificateGroup> = Vec::new();
        let mut to_work_on = 0;
        for entry in gap.start..gap.start + most {
            let donation = self.donation(entry);
            donations.push(donation);
            if donation.is_some_and(|donation| donation.offer.is_current) {
                continue;
            }

            let lacks_group = groups
                .last()
                .is_none_or(|group| !group.points.contains(&entry));
            if lacks_group && study.rival_number(entry).is_none() {
                groups.push(self.certifier.group_of(graph, entry));
            }
            to_work_on += 1;
            if to_work_on == simulated && begun.is_none() {
                break;
            }
        }

        Block {
            entries: gap.start..gap.start + donations.len(),
            h,
            donations,
            groups,
            streams_runs: self.task_sizes.streams_runs(study)
                && study.rival_number(gap.start).is_none(),
            context,
        }
    }

    fn at_period(&mut self, graph: &Graph, h: f64) -> &mut AtPeriod {
        let context = self.context.clone();
        self.period.take_if(|known| known.h != h);
        self.period.get_or_insert_with(|| AtPeriod {
            h,
            simulator: graph.task("dynamics", &[], move || Simulator::new(&context.study, h)),
            w_peak: None,
        })
    }

    fn w_peak(&mut self, graph: &Graph, block: &Block) -> Option<Task<f64>> {
        let mut donations = block.donations.iter().flatten();
        if block.groups.is_empty() || donations.all(|donation| donation.offer.is_current) {
            return None;
        }
        let context = self.context.clone();
        let h = block.h;
        let plan = || {
            graph.task("disturbance peak", &[], move || {
                disturbance_peak(&context.study, h)
            })
        };
        Some(
            self.at_period(graph, h)
                .w_peak
                .get_or_insert_with(plan)
                .clone(),
        )
    }

    /// The runs of each slice, and whether an earlier try saved it.
    fn slices(&self, block: &Block) -> Vec<(Range<usize>, bool)> {
        let study = &self.context.study;
        let runs = study.experiment.runs;
        let to_simulate = block
            .donations
            .iter()
            .filter(|donation| donation.is_none_or(|it| !it.offer.is_current));
        let length = match to_simulate.count() {
            0 => PIECE_RUNS,
            entries => self.task_sizes.slice_runs(study, block.h, entries),
        };
        let own = self
            .saved_records
            .iter()
            .filter(|saved| saved.entries == block.entries);
        let saved: Vec<Range<usize>> = own
            .filter_map(|saved| saved.runs.clone())
            .filter(|saved| saved.end <= runs)
            .collect();

        let mut slices = Vec::new();
        let mut first = 0;
        while first < runs {
            let next_saved = saved.iter().find(|saved| saved.start >= first);
            let slice = match next_saved {
                Some(saved) if saved.start == first => (saved.clone(), true),
                _ => (
                    first..(first + length).min(next_saved.map_or(runs, |saved| saved.start)),
                    false,
                ),
            };
            first = slice.0.end;
            slices.push(slice);
        }
        slices
    }

    /// Gives the records of each slice, if the pieces need them, and its digests.
    fn plan_slices(
        &mut self,
        graph: &Graph,
        block: &Arc<Block>,
        choice: &Task<Choice>,
        sink: &mut impl RowSink,
    ) -> (Arc<Vec<RecordsTask>>, Vec<Task<Vec<ReducedRuns>>>) {
        let seconds = CostModel::new(&self.context.study).entries(block.entries.clone());
        let slicer = Arc::new(Slicer {
            block: block.clone(),
            choice: choice.clone(),
            simulator: self.at_period(graph, block.h).simulator.clone(),
            seconds,
            is_long: self.task_sizes.is_long(seconds),
            started: OnceLock::new(),
        });

        let mut held = Vec::new();
        let mut reduced = Vec::new();
        for (runs, is_saved) in self.slices(block) {
            let own = slicer.clone();
            let slice = runs.clone();
            let records =
                graph.fallible("simulate", &[choice.id, slicer.simulator.id], move || {
                    own.records(slice, is_saved)
                });

            let context = self.context.clone();
            let own = records.clone();
            reduced.push(graph.task("digest", &[records.id], move || {
                own.get()
                    .iter()
                    .map(|runs| ReducedRuns::new(&context.study, runs))
                    .collect()
            }));

            if block.streams_runs {
                let point = block.entries.start;
                let count = runs.len();
                let block = block.clone();
                let choice = choice.clone();
                let rows = graph.fallible("run rows", &[records.id], move || {
                    Ok(Arc::new(block.run_rows(
                        choice.get(),
                        block.entries.clone(),
                        runs,
                        &[records.get()],
                    )?))
                });
                sink.add_runs(graph, point, count, rows);
            } else if self.context.keep_runs {
                held.push(records);
            }
        }
        (Arc::new(held), reduced)
    }
}
