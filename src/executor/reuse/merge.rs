//! Merges stored rows with those that the pipeline computes, on their way to the parts.
//!
//! A current row is taken whole. An outdated one is certified again, and keeps its simulated numbers if its trigger
//! is still the same. A ϱ or σ that is a multiple of its limit moves with the certificates. In the folder's own rows
//! the stored value stays, as long as it is certified. Another folder's rows must equal those of a fresh run.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;

use super::source::{ReuseMatch, ReuseSource, StoredRow};
use crate::executor::block::{Block, Selection};
use crate::executor::context::RunContext;
use crate::executor::graph::{Graph, Task, ids};
use crate::executor::row_sink::{RowSink, RowsTask, RunRowsTask};
use crate::executor::task_sizes::TaskSizes;
use crate::model::Trigger;
use crate::simulation::disturbance_peak;
use crate::store::{CaseRow, Rows, RunRow};

pub struct Reuse {
    context: Arc<RunContext>,
    sources: Vec<Arc<ReuseSource>>,
    /// The largest |w| at the last h. The bounds of a row that is not simulated again need it.
    w_peak: Option<(f64, Task<f64>)>,
}

/// A stored row whose simulated numbers serve.
struct KeptRow {
    source: Arc<ReuseSource>,
    found: ReuseMatch,
    stored: StoredRow,
    /// Whether it is simulated again all the same, for the columns that its release lacked or got wrong.
    is_replayed: bool,
}

/// The stored rows of one block.
#[derive(Clone)]
struct BlockReuse {
    block: Arc<Block>,
    kept: Task<BTreeMap<usize, KeptRow>>,
    w_peak: Option<Task<f64>>,
}

/// It serves for one block.
pub struct MergingSink<'a, S> {
    reuse: &'a mut Reuse,
    inner: &'a mut S,
    /// `None` if no case of the block is stored.
    stored: Option<BlockReuse>,
}

impl Reuse {
    pub fn new(context: Arc<RunContext>, sources: Vec<Arc<ReuseSource>>) -> Self {
        Self {
            context,
            sources,
            w_peak: None,
        }
    }

    /// The place of the first source that has this case, and where it has it.
    fn find(&self, case: usize) -> Option<(usize, ReuseMatch)> {
        let mut sources = self.sources.iter().enumerate();
        sources.find_map(|(place, source)| Some((place, source.find(&self.context.study, case)?)))
    }

    pub fn has_current_row(&self, case: usize) -> bool {
        self.find(case).is_some_and(|(_, found)| found.is_current)
    }

    pub fn merging_into<'a, S>(&'a mut self, inner: &'a mut S) -> MergingSink<'a, S> {
        MergingSink {
            reuse: self,
            inner,
            stored: None,
        }
    }

    fn w_peak(&mut self, graph: &Graph, h: f64) -> Task<f64> {
        let context = self.context.clone();
        self.w_peak.take_if(|(known, _)| *known != h);
        let peak = move || disturbance_peak(&context.study.scenario, h);
        let plan = || (h, graph.task("disturbance peak", &[], peak));
        self.w_peak.get_or_insert_with(plan).1.clone()
    }
}

/// Reads what one source has of a block, and keeps the rows that serve.
fn read_kept(
    source: &Arc<ReuseSource>,
    matches: Vec<(usize, ReuseMatch)>,
    block: &Block,
    selection: &Selection,
) -> Result<Vec<(usize, KeptRow)>> {
    let with_runs =
        block.context.keep_runs && !TaskSizes::has_runs_to_stream(&block.context.study.scenario);
    let (cases, found): (Vec<usize>, Vec<ReuseMatch>) = matches.into_iter().unzip();
    let rows = source.take(&found, with_runs)?;

    let keep = |((case, found), stored): ((usize, ReuseMatch), StoredRow)| {
        let row = &stored.row;
        let trigger = selection
            .place(case)
            .map(|place| &selection.triggers[place]);
        let keeps_its_value =
            || source.is_own && trigger.is_some() && block.certifies(case, &row.trigger);
        let serves = found.is_current
            || (row.statistics.runs > 0 && (trigger == Some(&row.trigger) || keeps_its_value()));
        let lacks_histograms =
            block.context.counts_histograms && row.histograms.is_none() && !found.is_current;
        let is_replayed = lacks_histograms || source.replays(found, row);
        serves.then(|| {
            (
                case,
                KeptRow {
                    source: source.clone(),
                    found,
                    stored,
                    is_replayed,
                },
            )
        })
    };
    Ok(cases
        .into_iter()
        .zip(found)
        .zip(rows)
        .filter_map(keep)
        .collect())
}

impl BlockReuse {
    /// `None` if the pipeline simulates the case.
    fn taken(&self, case: usize) -> Option<&KeptRow> {
        self.kept.get().get(&case).filter(|kept| !kept.is_replayed)
    }

    fn merged_rows(&self, computed: &Rows) -> Rows {
        let context = &self.block.context;
        let batch = computed.cases.clone();
        let mut fill_verdict = self.block.verdict_filler();
        let mut new_rows = computed.rows.iter();

        let row_of = |case: usize| {
            let kept = self.taken(case);
            let is_current = kept.is_some_and(|kept| kept.found.is_current);
            let new = if is_current { None } else { new_rows.next() };
            let mut row = kept
                .map(|kept| &kept.stored.row)
                .or(new)
                .expect("stored or computed")
                .clone();
            row.number = context.study.locate(case).1;
            if let (Some(_), Some(_), Some(w_peak)) = (kept, new, &self.w_peak) {
                fill_verdict(case, &mut row, *w_peak.get());
            }
            row
        };
        let rows: Vec<CaseRow> = batch.clone().map(row_of).collect();

        let whole = rows.len() - computed.rows.len();
        let reused = self.kept.get().range(batch.clone()).count();
        context
            .progress_counter
            .add_points(self.block.family(), whole, reused);
        Rows {
            cases: batch,
            rows,
            cpu_seconds: computed.cpu_seconds,
        }
    }

    /// An earlier release may have left out its rates.
    fn taken_over(&self, case: usize, mut row: RunRow) -> RunRow {
        let context = &self.block.context;
        row.case = context.study.case_number(case);
        row.set_rates(
            &context.study.scenario,
            self.block.extent.h,
            context.reference_cost(row.run),
        );
        row
    }

    fn merged_runs(&self, cases: Range<usize>, computed: &[RunRow]) -> Vec<RunRow> {
        let mut rows = computed.to_vec();
        for case in cases {
            let stored = self.taken(case).map_or(&[][..], |kept| &kept.stored.runs);
            rows.extend(stored.iter().map(|row| self.taken_over(case, *row)));
        }
        rows.sort_by_key(|row| row.case.number);
        rows
    }
}

impl<S: RowSink> RowSink for MergingSink<'_, S> {
    fn part_end(&self, case: usize) -> usize {
        self.inner.part_end(case)
    }

    fn without_stored(
        &mut self,
        graph: &Graph,
        block: &Arc<Block>,
        all: Task<Selection>,
    ) -> Task<Selection> {
        let mut matches = vec![Vec::new(); self.reuse.sources.len()];
        for case in block.extent.span.clone() {
            if let Some((source, found)) = self.reuse.find(case) {
                matches[source].push((case, found));
            }
        }
        if matches.iter().all(Vec::is_empty) {
            return all;
        }
        let has_outdated = matches.iter().flatten().any(|(_, found)| !found.is_current);

        let sources = self.reuse.sources.clone();
        let own = block.clone();
        let selection = all.clone();
        let kept = graph.fallible("read stored rows", &[all.id], move || {
            let mut kept = BTreeMap::new();
            for (source, matches) in sources.iter().zip(matches) {
                kept.extend(read_kept(source, matches, &own, selection.get())?);
            }
            Ok(kept)
        });
        let w_peak = has_outdated.then(|| self.reuse.w_peak(graph, block.extent.h));
        let stored = self
            .stored
            .insert(BlockReuse {
                block: block.clone(),
                kept,
                w_peak,
            })
            .clone();

        graph.task("select", &[stored.kept.id], move || {
            let all = all.get().cases.iter().zip(&all.get().triggers);
            let as_stored = |(&case, trigger): (&usize, &Trigger)| {
                let kept = stored.kept.get().get(&case);
                (
                    case,
                    kept.map_or(trigger, |kept| &kept.stored.row.trigger)
                        .clone(),
                )
            };
            let (cases, triggers) = all
                .filter(|(case, _)| stored.taken(**case).is_none())
                .map(as_stored)
                .unzip();
            Selection { cases, triggers }
        })
    }

    fn add_runs(&mut self, graph: &Graph, case: usize, runs: Range<usize>, mut rows: RunRowsTask) {
        if let Some(stored) = self.stored.clone() {
            let wanted = runs.clone();
            rows = graph.fallible("stored runs", &[rows.id], move || {
                let Some(kept) = stored.taken(case) else {
                    return Ok(rows.get().clone());
                };
                let read = kept.source.take_runs(kept.found, wanted)?.into_iter();
                Ok(Arc::new(
                    read.map(|row| stored.taken_over(case, row)).collect(),
                ))
            });
        }
        self.inner.add_runs(graph, case, runs, rows);
    }

    fn add_rows(
        &mut self,
        graph: &Graph,
        batch: Range<usize>,
        mut rows: RowsTask,
        mut runs: Option<RunRowsTask>,
    ) {
        if let Some(stored) = self.stored.clone() {
            let own = stored.clone();
            let cases = batch.clone();
            runs = runs.map(|runs| {
                graph.task("merge runs", &[runs.id], move || {
                    Arc::new(own.merged_runs(cases, runs.get()))
                })
            });

            let after = [ids(stored.w_peak.as_slice()), vec![rows.id]].concat();
            rows = graph.task("merge rows", &after, move || {
                Arc::new(stored.merged_rows(rows.get()))
            });
        }
        self.inner.add_rows(graph, batch, rows, runs);
    }
}
