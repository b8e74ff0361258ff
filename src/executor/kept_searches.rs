//! Keeps the searches for the least ϱ in memory, and the slow ones in the work folder too.

use std::time::Duration;

use serde_json::json;

use super::checkpointer::Checkpointer;
use super::period_cache::SharedProofs;
use crate::certificate::{CertificateCache, LeastVarrho, Lmi};
use crate::spec::frozen;
use crate::store::CERTIFICATES;

/// A search that took longer is kept for a later run or another shard.
const WORTH_KEEPING: Duration = Duration::from_millis(250);

/// Names a proof by all that it reads: its part of the scenario, and the bits of h, or of h and θ.
pub fn proof_label(proof_key: &str, design: &[u64]) -> String {
    format!("{:.32}", frozen::hash(&json!([proof_key, design])))
}

pub struct KeptSearches<'a> {
    pub proofs: &'a SharedProofs,
    pub checkpointer: Option<&'a Checkpointer>,
    /// From [`proof_label`].
    pub label: String,
}

impl KeptSearches<'_> {
    fn name(&self, lmi: Lmi) -> String {
        format!("search.{CERTIFICATES}.{}.{}", lmi.name(), self.label)
    }
}

impl CertificateCache for KeptSearches<'_> {
    fn load(&self, lmi: Lmi) -> Option<LeastVarrho> {
        let name = self.name(lmi);
        self.proofs
            .searches
            .get(&name)
            .or_else(|| self.checkpointer?.load_certificate(&name))
    }

    fn save(&self, lmi: Lmi, found: &LeastVarrho, took: Duration) {
        let bytes = 512 + found.certificate.p.len() * size_of::<f64>();
        self.proofs
            .searches
            .insert(self.name(lmi), found.clone(), bytes);
        if let Some(checkpointer) = self.checkpointer
            && took > WORTH_KEEPING
        {
            checkpointer.save_certificate(&self.name(lmi), found);
        }
    }
}
