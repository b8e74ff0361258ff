//! Plans the way from rows to published parts: row groups are encoded on any thread, and appended in order.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::checkpointer::{Checkpointer, HeldRows};
use super::context::Context;
use super::cost::CostModel;
use super::graph::{Graph, Id, Task, ids};
use super::lock;
use super::row_sink::{RowSink, RowsTask, RunRowsTask};
use super::task_sizes::PIECE_RUNS;
use crate::error::{Error, Result};
use crate::store::{Field, Folder, PartCounts, PartFile, RowGroup, Rows, RunRow, Table};

/// A row group of points or rivals has at least this many rows, unless it ends its part.
const GROUP_ENTRIES: usize = 2048;

/// One file of a part, with the rows that wait for their row group.
struct Stream<T> {
    table: Table,
    file: Arc<Mutex<PartFile>>,
    waiting: Vec<Task<T>>,
    waiting_rows: usize,
    last_append: Option<Id>,
}

impl<T: Send + Sync + 'static> Stream<T> {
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
            let stretches: Vec<&[Row]> = waiting.iter().map(|rows| rows_of(rows.get())).collect();
            RowGroup::new(own.columns(table), &stretches).map_err(Error::io("write to", &own.path))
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
    rows: Stream<Arc<Rows>>,
    runs: Stream<Arc<Vec<RunRow>>>,
    tallies: Vec<Task<PartCounts>>,
}

pub struct PartWriter {
    context: Arc<Context>,
    folder: Arc<Folder>,
    open: Option<OpenPart>,
    /// The last tasks of all that has been planned since [`Self::take_ends`].
    ends: Vec<Id>,
    /// Whether the rows that come now are from a checkpoint, and so need no other.
    pub is_replaying: bool,
}

fn checkpointer(context: &Context) -> &Checkpointer {
    context
        .checkpointer
        .as_ref()
        .expect("a run into a folder has a journal")
}

impl PartWriter {
    pub fn new(context: Arc<Context>) -> Self {
        Self {
            folder: checkpointer(&context).folder.clone(),
            context,
            open: None,
            ends: Vec::new(),
            is_replaying: false,
        }
    }

    pub fn take_ends(&mut self) -> Vec<Id> {
        if let Some(open) = &self.open {
            self.ends.extend(
                open.rows
                    .last_append
                    .into_iter()
                    .chain(open.runs.last_append),
            );
        }
        std::mem::take(&mut self.ends)
    }

    fn open(&mut self, entry: usize) -> OpenPart {
        self.open.take().unwrap_or_else(|| {
            let part = self.folder.part_of(entry);
            OpenPart {
                part,
                rows: Stream::new(self.folder.main_table(part), part),
                runs: Stream::new(Table::Runs, part),
                tallies: Vec::new(),
            }
        })
    }

    /// Counts the rows, and hands them to the journal.
    fn plan_tally(
        &self,
        graph: &Graph,
        rows: RowsTask,
        runs: Option<RunRowsTask>,
        part: usize,
    ) -> Task<PartCounts> {
        let is_whole = runs.is_some() || !self.folder.has_runs(part);
        let is_to_hold = is_whole && !self.is_replaying;
        let after: Vec<Id> = runs.iter().map(|runs| runs.id).chain([rows.id]).collect();

        let context = self.context.clone();
        graph.fallible("tally", &after, move || {
            let rows = rows.get();
            if is_to_hold {
                checkpointer(&context).hold_rows(HeldRows {
                    rows: rows.clone(),
                    runs: runs.map(|runs| runs.get().clone()).unwrap_or_default(),
                    seconds: CostModel::new(&context.study).entries(rows.entries.clone()),
                })?;
            }
            Ok(PartCounts::of(
                &context.study,
                &rows.points,
                rows.cpu_seconds,
            ))
        })
    }

    fn plan_publishing(&mut self, graph: &Graph, mut open: OpenPart) {
        open.runs.flush(graph, &self.folder, |rows| rows);
        let mut after = ids(&open.tallies);
        after.extend(
            open.rows
                .last_append
                .into_iter()
                .chain(open.runs.last_append),
        );

        let context = self.context.clone();
        self.ends.push(graph.disk_task("publish", &after, move || {
            publish(checkpointer(&context), &open)
        }));
    }
}

/// The points file goes last, so a reader who sees it finds the runs too.
fn publish(checkpointer: &Checkpointer, open: &OpenPart) -> Result<()> {
    let folder = &checkpointer.folder;
    let mut counts = PartCounts::default();
    open.tallies.iter().for_each(|own| counts.add(own.get()));

    if folder.has_runs(open.part) {
        lock(&open.runs.file).publish(folder, counts.clone())?;
    }
    lock(&open.rows.file).publish(folder, counts)?;
    checkpointer.forget_part(open.part);
    Ok(())
}

impl RowSink for PartWriter {
    fn part_end(&self, entry: usize) -> usize {
        self.folder.entries_of(self.folder.part_of(entry)).end
    }

    fn add_runs(&mut self, graph: &Graph, point: usize, count: usize, runs: RunRowsTask) {
        let mut open = self.open(point);
        open.runs.waiting.push(runs);
        open.runs.waiting_rows += count;
        if open.runs.waiting_rows >= PIECE_RUNS / 2 {
            open.runs.flush(graph, &self.folder, |rows| rows);
        }
        self.open = Some(open);
    }

    fn add_rows(
        &mut self,
        graph: &Graph,
        entries: Range<usize>,
        rows: RowsTask,
        runs: Option<RunRowsTask>,
    ) {
        let mut open = self.open(entries.start);
        let counts = self.plan_tally(graph, rows.clone(), runs, open.part);
        self.ends.push(counts.id);
        open.tallies.push(counts);

        open.rows.waiting.push(rows);
        open.rows.waiting_rows += entries.len();
        let ends_part = entries.end == self.part_end(entries.start);
        if ends_part || open.rows.waiting_rows >= GROUP_ENTRIES {
            match open.rows.table {
                Table::Rivals => open.rows.flush(graph, &self.folder, |rows| &rows.rivals),
                _ => open.rows.flush(graph, &self.folder, |rows| &rows.points),
            }
        }

        if ends_part {
            self.plan_publishing(graph, open);
        } else {
            self.open = Some(open);
        }
    }
}
