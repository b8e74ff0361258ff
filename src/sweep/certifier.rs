use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use rayon::prelude::*;
use crate::certificate::{Assessment, Prover};
use crate::model::{Starts, Study};
use crate::store::Folder;
pub type Pair = (usize, usize);
pub struct Certifier<'a> { study: &'a Study }
impl<'a> Certifier<'a> {
    pub fn new(study: &'a Study, _: Option<&'a Folder>) -> Self { Self { study } }
    pub fn assess(&mut self, pairs: &[Pair], _: &AtomicBool) -> Option<HashMap<Pair, Arc<Assessment>>> {
        let starts = Arc::new(Starts::of(self.study));
        Some(pairs.par_chunk_by(|a, b| a.0 == b.0).flat_map(|pairs| {
            let prover = Arc::new(Prover::new(self.study, self.study.grid.h[pairs[0].0], starts.clone()));
            pairs.par_iter().map(move |&pair| (pair, prover.clone()))
        }).map(|(pair, prover)| (pair, Arc::new(Assessment::new(prover, &self.study.grid.theta[pair.1], &())))).collect())
    }
}
