//! Where the rows of a run go: to the parts of a folder, or only to memory.

use std::ops::Range;
use std::sync::Arc;

use super::graph::{Graph, Task};
use crate::store::{Rows, RunRow};

pub type RowsTask = Task<Arc<Rows>>;
pub type RunRowsTask = Task<Arc<Vec<RunRow>>>;

/// It is called as the tasks are planned, in the order of the rows.
pub trait RowSink {
    /// Where the part that holds this entry ends. No rows span two parts.
    fn part_end(&self, entry: usize) -> usize;
    /// At most `count` rows of runs, in the part of this point.
    fn add_runs(&mut self, graph: &Graph, point: usize, count: usize, runs: RunRowsTask);
    /// They come after their runs. `runs` are the same again, unless they were too many to hold.
    fn add_rows(
        &mut self,
        graph: &Graph,
        entries: Range<usize>,
        rows: RowsTask,
        runs: Option<RunRowsTask>,
    );
}
