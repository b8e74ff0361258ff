//! Everything that is known about the folders of earlier releases.
//!
//! Their parts count as outdated. A run reads them, with null for the columns that they lack, and writes them again.

impl Manifest {
    /// Brings it up to this build, for a run that is about to add to the folder. `None` if nothing changes.
    pub fn upgraded_for(&self, wanted: &Self) -> Option<Self> {
        let is_outdated = self.format_version != wanted.format_version
            || self.certificates != wanted.certificates;
        let gains_runs = wanted.keep_runs && !self.keep_runs;
        if !is_outdated && !gains_runs {
            return None;
        }
        Some(Self {
            format_version: wanted.format_version,
            tool_version: wanted.tool_version.clone(),
            commit: wanted.commit.clone(),
            certificates: wanted.certificates.clone(),
            keep_runs: self.keep_runs || wanted.keep_runs,
            ..self.clone()
        })
    }
}

impl PartFooter {
    /// A footer without an id of the certificates is of format 1, which has no settling radius.
    pub fn into_outdated_counts(mut self) -> PartCounts {
        self.counts.lacks_settling_radius = self.certificates.is_none();
        self.counts
    }
}

impl Trigger {
    /// Whether its stored runs may be wrong. Up to the certificates `enclosed-5`, a channel with σ > 0 and δᵢ = 0 sent
    /// again a 0 that its receiver held.
    pub(crate) fn may_have_resent_zeros(&self, study: &Study) -> bool {
        let Self::Rival(rival) = self else {
            return false;
        };
        rival.sigma > 0.0 && study.system.nodes.radio_part(&rival.deltas).contains(&0.0)
    }
}

impl CaseRow {
    /// Whether simulating it again would fill columns that its release did not have. Format 1 has no `z_tail`, and
    /// format 2 no power for each node.
    pub fn lacks_simulated_columns(&self) -> bool {
        let statistics = &self.statistics;
        let lacks_node_power =
            statistics.power.mean.is_finite() && statistics.power_shares.node_power[0].is_nan();
        statistics.runs > statistics.runs_diverged
            && (statistics.z_tail.mean.is_nan() || lacks_node_power)
    }

    /// Fills in what follows from format 1's network having had no losses, and what format 2 left out of a rival.
    pub fn derive_new_columns(&mut self, study: &Study) {
        self.gamma = study.system.performance.gamma;
        self.decay_rate = study.system.performance.decay_rate;
        if self
            .trigger
            .get(Axis::ChannelDelta)
            .iter()
            .any(|delta| delta.is_nan())
        {
            self.trigger
                .weigh_delta(&study.grid(Family::Rivals).delta_weights);
        }
        if self.statistics.lost_share.is_nan() && self.statistics.bits_per_transmission.is_finite()
        {
            self.statistics.lost_share = 0.0;
        }
    }
}

impl Column {
    /// Whether the rivals of format 2 lack it. They had no verdict and no bounds.
    pub fn is_unknown_for_old_rivals(&self) -> bool {
        matches!(self.heading.role, Role::Verdict | Role::Bound)
            || ["gamma", "decay_rate"].contains(&self.heading.name)
    }
}

impl RunRow {
    /// Format 1 had no losses, so each transmission was one attempt. Up to format 2 it was one packet.
    pub fn derive_new_columns(&mut self) {
        let record = &mut self.record;
        if record.attempts.is_nan() && !record.diverged() {
            record.attempts = record.transmissions;
            record.attempt_bits = record.payload_bits;
            record.lost = 0.0;
        }
        if record.delivered.is_nan() {
            record.delivered = record.transmissions - record.lost;
        }
    }
}

mod checkpoints;

use super::manifest::Manifest;
use super::part_footer::{PartCounts, PartFooter};
use super::rows::{CaseRow, RunRow};
use crate::column::{Column, Role};
use crate::model::{Axis, Family, Study, Trigger};
