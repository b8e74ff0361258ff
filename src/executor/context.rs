//! What every task of a run shares.

use std::sync::Arc;

use super::checkpointer::Checkpointer;
use super::graph::Signals;
use super::period_cache::PeriodCache;
use super::progress::ProgressCounter;
use crate::model::Study;
use crate::simulation::InstructionSet;

pub struct RunContext {
    pub study: Study,
    pub keep_runs: bool,
    pub instruction_set: InstructionSet,
    pub signals: Arc<Signals>,
    pub progress_counter: Arc<ProgressCounter>,
    pub periods: Arc<PeriodCache>,
    /// `None` where the rows only go to memory.
    pub checkpointer: Option<Checkpointer>,
}
