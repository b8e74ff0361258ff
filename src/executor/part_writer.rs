//! Plans the way from rows to published parts: row groups are encoded on any thread, and appended in order.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::checkpointer::{Checkpointer, UnsavedRows};
use super::context::RunContext;
use super::cost::CostModel;
use super::graph::{Graph, Id, Task, ids};
use super::lock;
use super::row_sink::{RowSink, RowsTask, RunRowsTask};
use super::task_sizes::BATCH_RUNS;
use crate::column::Field;
use crate::error::Result;
use crate::store::{Folder, HistogramRow, PartCounts, PartFile, Rows, RunRow, Table};

/// A row group of points or rivals has at least this many rows, unless it ends its part.
const ROW_GROUP_CASES: usize = 2048;

/// One file of a part, with the rows that wait for their row group.
struct OpenFile<T> {
    table: Table,
    file: Arc<Mutex<PartFile>>,
    waiting: Vec<Task<T>>,
    waiting_rows: usize,
    last_append: Option<Id>,
}

impl<T: Send + Sync + 'static> OpenFile<T> {
    fn new(table: Table, part: usize) -> Self {
        Self {
            table,
            file: Arc::new(Mutex::new(PartFile::new(table, part))),
            waiting: Vec::new(),
            waiting_rows: 0,
            last_append: None,
        }
    }

    /// Plans a row group of all that waits. `rows_of` picks this table's rows from each.
    fn flush<Row: Field + 'static>(
        &mut self,
        graph: &Graph,
        folder: &Arc<Folder>,
        rows_of: fn(&T) -> &[Row],
    ) {
        let waiting = std::mem::take(&mut self.waiting);
        self.waiting_rows = 0;
        if waiting.is_empty() {
            return;
        }

        let table = self.table;
        let own = folder.clone();
        let group = graph.fallible("encode", &ids(&waiting), move || {
            let batches: Vec<&[Row]> = waiting.iter().map(|rows| rows_of(rows.get())).collect();
            own.encode(table, &batches)
        });

        let after: Vec<Id> = self.last_append.into_iter().chain([group.id]).collect();
        let file = self.file.clone();
        let own = folder.clone();
        let append = graph.fallible("append", &after, move || {
            lock(&file).append(&own, group.get())
        });
        self.last_append = Some(append.id);
    }
}

/// The part that is being planned.
struct OpenPart {
    part: usize,
    rows: OpenFile<Arc<Rows>>,
    runs: OpenFile<Arc<Vec<RunRow>>>,
    histograms: OpenFile<Vec<HistogramRow>>,
    counts: Vec<Task<PartCounts>>,
}

impl OpenPart {
    fn last_appends(&self) -> impl Iterator<Item = Id> + use<> {
        [
            self.rows.last_append,
            self.runs.last_append,
            self.histograms.last_append,
        ]
        .into_iter()
        .flatten()
    }
}

pub struct PartWriter {
    context: Arc<RunContext>,
    folder: Arc<Folder>,
    open: Option<OpenPart>,
    /// The last tasks of all that has been planned since [`Self::take_ends`].
    ends: Vec<Id>,
    /// Whether the rows that come now are from a checkpoint, and so need no other.
    pub is_restoring: bool,
}

fn checkpointer(context: &RunContext) -> &Checkpointer {
    let checkpointer = context.checkpointer.as_ref();
    checkpointer.expect("a run into a folder has one")
}

impl PartWriter {
    pub fn new(context: Arc<RunContext>) -> Self {
        Self {
            folder: checkpointer(&context).folder.clone(),
            context,
            open: None,
            ends: Vec::new(),
            is_restoring: false,
        }
    }

    pub fn take_ends(&mut self) -> Vec<Id> {
        let appends = self.open.iter().flat_map(OpenPart::last_appends);
        self.ends.extend(appends);
        std::mem::take(&mut self.ends)
    }

    fn open(&mut self, case: usize) -> OpenPart {
        self.open.take().unwrap_or_else(|| {
            let part = self.folder.part_of(case);
            OpenPart {
                part,
                rows: OpenFile::new(Table::Cases(self.folder.family_of(part)), part),
                runs: OpenFile::new(Table::Runs(self.folder.family_of(part)), part),
                histograms: OpenFile::new(Table::Histograms(self.folder.family_of(part)), part),
                counts: Vec::new(),
            }
        })
    }

    /// There are at most `count` of them.
    fn queue_runs(&self, graph: &Graph, open: &mut OpenPart, count: usize, rows: RunRowsTask) {
        open.runs.waiting.push(rows);
        open.runs.waiting_rows += count;
        if open.runs.waiting_rows >= BATCH_RUNS / 2 {
            open.runs.flush(graph, &self.folder, |rows| rows);
        }
    }

    /// Counts the rows, and hands them to the checkpointer.
    fn plan_counts(
        &self,
        graph: &Graph,
        rows: RowsTask,
        runs: Option<RunRowsTask>,
    ) -> Task<PartCounts> {
        let is_whole = runs.is_some() || !self.folder.manifest.keep_runs;
        let is_to_hold = is_whole && !self.is_restoring;
        let after: Vec<Id> = runs.iter().map(|runs| runs.id).chain([rows.id]).collect();

        let context = self.context.clone();
        graph.fallible("count", &after, move || {
            let rows = rows.get();
            if is_to_hold {
                checkpointer(&context).hold_rows(UnsavedRows {
                    rows: rows.clone(),
                    runs: runs.map(|runs| runs.get().clone()).unwrap_or_default(),
                    seconds: CostModel::new(&context.study).cases(rows.cases.clone()),
                })?;
            }
            Ok(PartCounts::of(
                &context.study.scenario,
                &rows.rows,
                rows.cpu_seconds,
            ))
        })
    }

    fn plan_publishing(&mut self, graph: &Graph, mut open: OpenPart) {
        open.runs.flush(graph, &self.folder, |rows| rows);
        let mut after = ids(&open.counts);
        after.extend(open.last_appends());

        let context = self.context.clone();
        self.ends.push(graph.disk_task("publish", &after, move || {
            publish(checkpointer(&context), &open)
        }));
    }
}

/// The file of the cases goes last, so a reader who sees it finds the runs too.
fn publish(checkpointer: &Checkpointer, open: &OpenPart) -> Result<()> {
    let folder = &checkpointer.folder;
    let mut counts = PartCounts::default();
    open.counts.iter().for_each(|own| counts.add(own.get()));

    if folder.manifest.keep_runs {
        lock(&open.runs.file).publish(folder, counts.clone())?;
    }
    if folder.manifest.histograms {
        lock(&open.histograms.file).publish(folder, counts.clone())?;
    }
    lock(&open.rows.file).publish(folder, counts)?;
    checkpointer.forget_part(open.part);
    Ok(())
}

impl RowSink for PartWriter {
    fn part_end(&self, case: usize) -> usize {
        self.folder.cases_of(self.folder.part_of(case)).end
    }

    fn add_runs(&mut self, graph: &Graph, case: usize, runs: Range<usize>, rows: RunRowsTask) {
        let mut open = self.open(case);
        self.queue_runs(graph, &mut open, runs.len(), rows);
        self.open = Some(open);
    }

    fn add_rows(
        &mut self,
        graph: &Graph,
        cases: Range<usize>,
        rows: RowsTask,
        runs: Option<RunRowsTask>,
    ) {
        let mut open = self.open(cases.start);
        if let Some(runs) = runs.clone() {
            let count = cases.len() * self.folder.study.scenario.experiment.runs;
            self.queue_runs(graph, &mut open, count, runs);
        }
        let counts = self.plan_counts(graph, rows.clone(), runs);
        self.ends.push(counts.id);
        open.counts.push(counts);

        if self.folder.manifest.histograms {
            let own = rows.clone();
            open.histograms
                .waiting
                .push(graph.task("histogram rows", &[rows.id], move || {
                    HistogramRow::of_cases(&own.get().rows)
                }));
        }
        open.rows.waiting.push(rows);
        open.rows.waiting_rows += cases.len();
        let ends_part = cases.end == self.part_end(cases.start);
        if ends_part || open.rows.waiting_rows >= ROW_GROUP_CASES {
            open.rows.flush(graph, &self.folder, |rows| &rows.rows);
            open.histograms.flush(graph, &self.folder, |rows| rows);
        }

        if ends_part {
            self.plan_publishing(graph, open);
        } else {
            self.open = Some(open);
        }
    }
}
