//! The rows of the three tables, and their columns. `docs/columns.md` defines each, and a test holds it to these lists.

use super::field::{about, columns, labels};
use crate::certificate::{Bounds, Reason, Status, Verdict};
use crate::format::Rounding;
use crate::model::{Family, Scheme, Study, Trigger};
use crate::simulation::{
    BoundCheck, Extremes, MessageStatistics, ReducedRuns, RunRecord, Series, Spread, Statistics,
    Sums,
};

/// One case of a sweep. The points and the rivals tables show different fields of it.
#[derive(Clone, Debug)]
pub struct CaseRow {
    /// Within its family.
    pub number: usize,
    pub scheme: Scheme,
    pub trigger: Trigger,
    pub gamma: f64,
    pub decay_rate: f64,
    pub verdict: Verdict,
    pub bounds: Bounds,
    pub statistics: Statistics,
    pub messages: MessageStatistics,
}

columns!(CaseRow {
    number if Self::is_point: about("point", "").named("point"),
    number if Self::is_rival: about("rival", "").named("rival"),
    scheme if Self::is_rival: about("kind", "").named("kind"),
    trigger,
    gamma if Self::has_verdict: about("certified gain γ", ""),
    decay_rate if Self::has_verdict: about("certified decay rate", "1/s"),
    verdict if Self::has_verdict,
    bounds if Self::has_verdict,
    statistics,
    messages if Self::is_point,
});

labels!(Scheme, RIVALS, name);
labels!(Status, ALL, name);
labels!(Reason, ALL, text);

columns!(Verdict {
    status: about("status", ""),
    reason: about("reason", ""),
    assumption1: about("Assumption 1 holds", ""),
    lmi_paper: about("the paper's LMI holds", ""),
    lmi_channel: about("the channel LMI holds", ""),
    lmi_held: about("the held LMI holds", ""),
    varrho_min_paper: about("least ϱ by the paper's LMI", "").rounded(Rounding::Up),
    varrho_min_channel: about("least ϱ by the channel LMI", "").rounded(Rounding::Up),
    varrho_min_held: about("least ϱ by the held LMI", "").rounded(Rounding::Up),
});

columns!(Bounds {
    settling_radius: about("settling radius", "state units").rounded(Rounding::Up),
    message_bits_bound: about("longest possible payload", "bit")
        .whole()
        .rounded(Rounding::Up),
    lambda_min: about("least eigenvalue of P(r)", "").rounded(Rounding::Down),
    lambda_max: about("largest eigenvalue of P(r)", "").rounded(Rounding::Up),
    residual_level: about("residual level", "").rounded(Rounding::Up),
    residual_radius: about("residual radius", "state units").rounded(Rounding::Up),
    m_bound: about("the paper's bound on a count", "steps").rounded(Rounding::Up),
    m_bound_bits: about("the paper's bound on a payload", "bit")
        .whole()
        .rounded(Rounding::Up),
    n_mu_bound: about("the paper's bound on the zoom", "levels")
        .whole()
        .rounded(Rounding::Up),
});

columns!(Statistics {
    runs: about("runs", ""),
    runs_diverged: about("diverged runs", ""),
    samples: about("samples in a run", ""),
    saving: about("transmissions saved", "fraction"),
    sensor_saving: about("sensor transmissions saved", "fraction"),
    actuator_saving: about("actuator transmissions saved", "fraction"),
    transmissions_per_s: about("transmissions", "1/s"),
    packets_per_s: about("packets", "1/s"),
    bits_per_s: about("traffic", "bit/s"),
    bit_saving: about("bits saved", "fraction"),
    power: about("power", "W"),
    z_l2: about("control cost, L2 norm of z", "z units · √s"),
    z_ratio: about("relative control cost", "× time-triggered"),
    z_tail: about("RMS of z at the end", "z units"),
    lost_share: about("events lost", "fraction"),
    bits_per_transmission: about("mean payload", "bit"),
    inter_event_mean: about("mean gap between events", "s"),
    inter_event_max: about("longest gap between events", "s"),
    channel_saving: about("transmissions saved on channel", "fraction"),
    channel_power: about("power of channel", "W"),
});

columns!(MessageStatistics {
    share_within_4_bits: about("payloads within 4 bits", "fraction"),
    share_within_8_bits: about("payloads within 8 bits", "fraction"),
    threshold_updates_per_s: about("threshold broadcasts", "1/s"),
    m_max: about("largest count", "steps").whole(),
    n_mu_max: about("largest zoom", "levels").whole(),
});

impl CaseRow {
    /// With no verdict yet. `reduced` has its runs in order, and is empty if it is not simulated.
    pub fn new(study: &Study, number: usize, trigger: Trigger, reduced: &[&ReducedRuns]) -> Self {
        let h = trigger.h();
        let spread = |series| ReducedRuns::spread(study, h, reduced, series);
        Self::with_spreads(
            study,
            number,
            trigger,
            &ReducedRuns::sums(study, reduced),
            spread,
        )
    }

    pub fn with_spreads(
        study: &Study,
        number: usize,
        trigger: Trigger,
        sums: &Sums,
        spread: impl Fn(Series) -> Spread,
    ) -> Self {
        Self {
            number,
            scheme: trigger.scheme(),
            gamma: study.system.performance.gamma,
            decay_rate: study.system.performance.decay_rate,
            verdict: Verdict::fault(),
            bounds: Bounds::NONE,
            statistics: Statistics::new(study, trigger.h(), sums, spread),
            messages: MessageStatistics::new(study, trigger.h(), sums),
            trigger,
        }
    }

    /// A row to read stored ones into.
    pub fn blank(study: &Study, family: Family) -> Self {
        Self::new(
            study,
            0,
            Trigger::zero(family, study.system.sizes().channels()),
            &[],
        )
    }

    pub fn is_point(&self) -> bool {
        self.trigger.family() == Family::Adpetc
    }

    fn is_rival(&self) -> bool {
        self.trigger.family() == Family::Rivals
    }

    pub fn has_verdict(&self) -> bool {
        self.trigger.family().has_certificates()
    }

    pub fn bound_check(&self, study: &Study) -> BoundCheck {
        if self.verdict.status != Status::Certified {
            return BoundCheck::NotCovered;
        }
        let extremes = Extremes {
            has_diverged: self.statistics.runs_diverged > 0,
            m_max: self.messages.m_max,
            n_mu_max: self.messages.n_mu_max,
        };
        BoundCheck::of(study, self.trigger.design(), &self.bounds, extremes)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum RunOutcome {
    #[default]
    Completed,
    Diverged,
}

impl RunOutcome {
    const ALL: [Self; 2] = [Self::Completed, Self::Diverged];

    fn name(self) -> &'static str {
        match self {
            Self::Completed => "completed",
            Self::Diverged => "diverged",
        }
    }
}

labels!(RunOutcome, ALL, name);

#[derive(Clone, Copy, Debug, Default)]
pub struct RunRow {
    pub point: usize,
    pub run: usize,
    pub outcome: RunOutcome,
    pub samples: usize,
    pub inter_event_max: f64,
    /// Only the fields that have a column are read back.
    pub record: RunRecord,
}

columns!(RunRow {
    point: about("point", ""),
    run: about("run", ""),
    outcome: about("outcome", ""),
    samples: about("samples", ""),
    inter_event_max: about("longest gap between events", "s"),
    record,
});

columns!(RunRecord {
    transmissions: about("transmissions", "").whole(),
    sensor_transmissions: about("sensor transmissions", "").whole(),
    payload_bits: about("payloads", "bit").whole(),
    threshold_updates: about("threshold broadcasts", "").whole(),
    threshold_bits: about("their payloads", "bit").whole(),
    m_max: about("largest count", "steps").whole(),
    n_mu_max: about("largest zoom", "levels").whole(),
    z_l2: about("L2 norm of z", ""),
    w_l2: about("L2 norm of w", ""),
    final_norm: about("final length of the state", ""),
    within_4_bits: about("payloads within 4 bits", "").whole(),
    within_8_bits: about("payloads within 8 bits", "").whole(),
    z_tail: about("RMS of z at the end", ""),
    attempts: about("attempts", "").whole(),
    attempt_bits: about("their payloads", "bit").whole(),
    lost: about("events lost", "").whole(),
});

impl RunRow {
    pub fn new(study: &Study, h: f64, point: usize, run: usize, record: RunRecord) -> Self {
        Self {
            point,
            run,
            outcome: if record.diverged() {
                RunOutcome::Diverged
            } else {
                RunOutcome::Completed
            },
            samples: study.experiment.samples(h),
            inter_event_max: record.longest_gap * h,
            record,
        }
    }
}
