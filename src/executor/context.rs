//! What every task of a run shares.

use std::sync::Arc;

use super::checkpointer::Journal;
use super::graph::Signals;
use super::progress::Meter;
use super::reuse::Donor;
use crate::model::Study;
use crate::simulation::Processor;

pub struct Context {
    pub study: Study,
    pub keep_runs: bool,
    pub processor: Processor,
    /// The first that has an entry gives it.
    pub donors: Vec<Arc<Donor>>,
    pub signals: Arc<Signals>,
    pub meter: Arc<Meter>,
    /// `None` where the rows only go to memory.
    pub journal: Option<Journal>,
}
