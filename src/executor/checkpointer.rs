//! Holds finished work until its part is published, and saves it now and then, and on a stop.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::lock;
use super::progress::ProgressCounter;
use crate::certificate::LeastVarrho;
use crate::error::Result;
use crate::simulation::{CaseRuns, RunRecord};
use crate::store::{Checkpoint, Folder, Rows, RunRow};

/// Past this, what is held is saved or let go.
const HELD_BYTES: usize = 16 << 20;
/// Rows that take more bytes than this for each second of work fill their part soon, and are quicker to redo than to save.
const WORTHWHILE_BYTES_A_SECOND: f64 = 20e6;
const ROW_BYTES: usize = 800;

pub struct UnsavedRows {
    pub rows: Arc<Rows>,
    pub runs: Arc<Vec<RunRow>>,
    /// By the cost model.
    pub seconds: f64,
}

/// Some runs of a block.
pub struct UnsavedSlice {
    pub cases: Range<usize>,
    pub runs: Range<usize>,
    pub simulated: Vec<usize>,
    pub outcomes: Arc<Vec<CaseRuns>>,
}

impl UnsavedRows {
    fn bytes(&self) -> usize {
        self.rows.cases.len() * ROW_BYTES + size_of_val(&self.runs[..])
    }
}

#[derive(Default)]
struct Unsaved {
    rows: Vec<UnsavedRows>,
    records: Vec<UnsavedSlice>,
}

impl Unsaved {
    fn bytes(&self) -> usize {
        let of_slice = |slice: &UnsavedSlice| slice.runs.len() * slice.simulated.len();
        let records: usize = self.records.iter().map(of_slice).sum();
        self.rows.iter().map(UnsavedRows::bytes).sum::<usize>() + records * size_of::<RunRecord>()
    }
}

pub struct Checkpointer {
    pub folder: Arc<Folder>,
    progress_counter: Arc<ProgressCounter>,
    held: Mutex<Unsaved>,
    /// What the work folder held at the start, so that it is listed only once.
    found: HashSet<String>,
}

impl Checkpointer {
    pub fn new(folder: Arc<Folder>, progress_counter: Arc<ProgressCounter>) -> Self {
        Self {
            found: folder.work_files().into_iter().collect(),
            folder,
            progress_counter,
            held: Mutex::default(),
        }
    }

    pub fn load_certificate(&self, name: &str) -> Option<LeastVarrho> {
        serde_json::from_slice(&self.folder.read_checksummed(self.found.get(name)?)?).ok()
    }

    pub fn save_certificate(&self, name: &str, found: &LeastVarrho) {
        // If the disk is at fault, the next part says so.
        let text = serde_json::json!(found).to_string();
        let written = self.folder.write_checksummed(name, &[text.as_bytes()]);
        if written.is_ok() {
            self.progress_counter.note_saved_work();
        }
    }

    pub fn hold_rows(&self, rows: UnsavedRows) -> Result<()> {
        lock(&self.held).rows.push(rows);
        self.limit_memory()
    }

    pub fn hold_records(&self, records: UnsavedSlice) -> Result<()> {
        lock(&self.held).records.push(records);
        self.limit_memory()
    }

    fn limit_memory(&self) -> Result<()> {
        let mut held = lock(&self.held);
        if held.bytes() <= HELD_BYTES {
            return Ok(());
        }
        let mut taken = std::mem::take(&mut *held);
        drop(held);

        taken
            .rows
            .retain(|rows| rows.bytes() as f64 <= WORTHWHILE_BYTES_A_SECOND * rows.seconds);
        self.write(taken)
    }

    /// For a block whose rows are all held.
    pub fn forget_records(&self, block: &Range<usize>) {
        lock(&self.held)
            .records
            .retain(|records| records.cases != *block);
    }

    /// For a part that has been published.
    pub fn forget_part(&self, part: usize) {
        let cases = self.folder.cases_of(part);
        let mut held = lock(&self.held);
        held.rows
            .retain(|held| !cases.contains(&held.rows.cases.start));
        held.records
            .retain(|records| !cases.contains(&(records.cases.end - 1)));
        drop(held);

        self.progress_counter.note_saved_work();
        self.folder.remove_checkpoints_of(part);
    }

    /// Saves all that is held.
    pub fn save(&self) -> Result<()> {
        let taken = std::mem::take(&mut *lock(&self.held));
        self.write(taken)
    }

    /// Rows that follow one another go into one file, and so do slices.
    fn write(&self, mut taken: Unsaved) -> Result<()> {
        let folder = &self.folder;
        if taken.rows.is_empty() && taken.records.is_empty() {
            return Ok(());
        }
        folder.check_is_ours()?;

        taken.rows.sort_by_key(|held| held.rows.cases.start);
        let follows_on = |a: &UnsavedRows, b: &UnsavedRows| {
            let a = &a.rows.cases;
            let b = &b.rows.cases;
            a.end == b.start && folder.part_of(a.start) == folder.part_of(b.start)
        };
        for adjacent in taken.rows.chunk_by(follows_on) {
            let rows: Vec<&Rows> = adjacent.iter().map(|held| &*held.rows).collect();
            let runs: Vec<&[RunRow]> = adjacent.iter().map(|held| &held.runs[..]).collect();
            folder.save_rows(&rows, &runs)?;
        }

        let slices = &mut taken.records;
        slices.sort_by_key(|slice| (slice.cases.start, slice.runs.start));
        for adjacent in slices.chunk_by(|a, b| a.cases == b.cases && a.runs.end == b.runs.start) {
            let checkpoint = Checkpoint {
                cases: adjacent[0].cases.clone(),
                runs: Some(adjacent[0].runs.start..adjacent[adjacent.len() - 1].runs.end),
            };
            let slices: Vec<&[CaseRuns]> =
                adjacent.iter().map(|slice| &slice.outcomes[..]).collect();
            folder.save_records(&checkpoint, &adjacent[0].simulated, &slices)?;
        }

        self.progress_counter.note_saved_work();
        Ok(())
    }
}
