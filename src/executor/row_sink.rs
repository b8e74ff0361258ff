//! Where the rows of a run go: to the parts of a folder, or only to memory.

use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, Selection};
use super::graph::{Graph, Task};
use crate::store::{Rows, RunRow};

pub type RowsTask = Task<Arc<Rows>>;
pub type RunRowsTask = Task<Arc<Vec<RunRow>>>;

/// It is called as the tasks are planned, in the order of the rows.
pub trait RowSink {
    /// Where the part that holds this case ends. No batch spans two parts.
    fn part_end(&self, case: usize) -> usize;

    /// Leaves out the cases whose simulated numbers the sink already has.
    fn without_stored(
        &mut self,
        _: &Graph,
        _: &Arc<Block>,
        all: Task<Selection>,
    ) -> Task<Selection> {
        all
    }

    /// Some runs of a point that has too many to hold. They come before its row.
    fn add_runs(&mut self, graph: &Graph, case: usize, runs: Range<usize>, rows: RunRowsTask);

    /// With all their runs, if those are kept and did not come before.
    fn add_rows(
        &mut self,
        graph: &Graph,
        batch: Range<usize>,
        rows: RowsTask,
        runs: Option<RunRowsTask>,
    );
}
