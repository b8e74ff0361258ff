//! What every task of a run shares.

use std::sync::Arc;

use super::graph::Signals;
use super::journal::Journal;
use super::progress::Meter;
use crate::model::Study;
use crate::simulation::Processor;
use crate::sweep::donor::Donor;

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
