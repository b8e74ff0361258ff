//! The rows of the tables, and their columns. `docs/columns.md` defines each, and a test holds it to these lists.

use crate::certificate::{Bounds, Lmi, Reason, Status, Verdict};
use crate::column::{Need, about, bound, columns, labels, setting, verdict};
use crate::format::Rounding::{Down, Up};
use crate::model::{CaseNumber, Family, Scenario, Scheme, Trigger};
use crate::simulation::{
    BoundCheck, Extremes, MessageStatistics, ReducedRuns, RunRecord, Series, Spread, Statistics,
    Sums, busiest_round,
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
    /// In seconds. It follows from the bounds.
    pub busiest_round: f64,
    pub statistics: Statistics,
    pub messages: MessageStatistics,
}

columns!(CaseRow {
    number if Self::is_point: setting("point", "").named("point"),
    number if Self::is_rival: setting("rival", "").named("rival"),
    scheme if Self::is_rival: setting("kind", "").named("kind"),
    trigger,
        gamma: setting("certified gain γ", ""),
    decay_rate: setting("certified decay rate", "1/s"),
    verdict.status: verdict("status"),
    verdict.reason: verdict("reason"),
    verdict.assumption1: verdict("Assumption 1 holds"),
    verdict.lmi_paper if Self::is_point: verdict("the paper's LMI holds"),
    verdict.lmi_channel if Self::is_point: verdict("the channel LMI holds"),
    verdict.lmi_held if Self::is_point: verdict("the held LMI holds"),
    verdict.varrho_min_paper if Self::is_point: verdict("least ϱ by the paper's LMI").rounded(Up),
    verdict.varrho_min_channel if Self::is_point: verdict("least ϱ by the channel LMI").rounded(Up),
    verdict.varrho_min_held if Self::is_point: verdict("least ϱ by the held LMI").rounded(Up),
    verdict.sigma_max if Self::is_rival: verdict("largest certified σ").rounded(Down),
    bounds.settling_radius: bound("settling radius", "state units"),
    bounds.settling_z: bound("settling_z", "z units"),
    bounds.ripple_z: bound("ripple_z", "z units"),
    bounds.state_bound: bound("bound on the state", "state units"),
    bounds.message_bits_bound: bound("longest possible count", "bit").whole(),
    bounds.lambda_min: bound("least eigenvalue of P(r)", "").rounded(Down),
    bounds.lambda_max: bound("largest eigenvalue of P(r)", ""),
    bounds.residual_level: bound("residual level", ""),
    bounds.residual_radius: bound("residual radius", "state units"),
    bounds.m_bound if Self::is_point: bound("the paper's bound on a count", "steps"),
    bounds.m_bound_bits if Self::is_point: bound("the paper's bound on the length of a count", "bit").whole(),
    bounds.n_mu_bound if Self::is_point: bound("the paper's bound on the zoom", "levels").whole(),
    statistics,
    messages if Self::is_point,
    statistics.power_shares.node_power: about("power of node", "W").needs(Need::Energy),
    statistics.power_shares.busiest_node: about("node that takes the most power", "").needs(Need::Energy),
    statistics.power_shares.battery_life: about("battery life", "s").needs(Need::Battery),
    statistics.air_share: about("share of the bit rate", "fraction").needs(Need::BitRate),
    busiest_round: bound("air time of the busiest round", "s").needs(Need::BitRate),
    statistics.cost_ratio: about("cost ratio", "× reference").needs(Need::Reference),
});

labels!(Scheme, RIVALS, name);
labels!(Status, ALL, name);
labels!(Reason, ALL, text);

impl CaseRow {
    /// With no verdict yet. `reduced` has its runs in order, and is empty if it is not simulated.
    pub fn new(
        scenario: &Scenario,
        number: usize,
        trigger: Trigger,
        reduced: &[&ReducedRuns],
    ) -> Self {
        let h = trigger.h();
        let family = trigger.family();
        let spread = |series| ReducedRuns::spread(scenario, family, h, reduced, series);
        Self::with_spreads(
            scenario,
            number,
            trigger,
            &ReducedRuns::sums(scenario, reduced),
            spread,
        )
    }

    pub fn with_spreads(
        scenario: &Scenario,
        number: usize,
        trigger: Trigger,
        sums: &Sums,
        spread: impl Fn(Series) -> Spread,
    ) -> Self {
        Self {
            number,
            scheme: trigger.scheme(),
            gamma: scenario.system.performance.gamma,
            decay_rate: scenario.system.performance.decay_rate,
            verdict: Verdict::fault(),
            bounds: Bounds::NONE,
            busiest_round: f64::NAN,
            statistics: Statistics::new(scenario, trigger.family(), trigger.h(), sums, spread),
            messages: MessageStatistics::new(scenario, trigger.h(), sums),
            trigger,
        }
    }

    /// A row to read stored ones into.
    pub fn blank(scenario: &Scenario, family: Family) -> Self {
        Self::new(
            scenario,
            0,
            Trigger::zero(family, scenario.system.sizes().channels()),
            &[],
        )
    }

    pub fn set_bounds(&mut self, scenario: &Scenario, bounds: Bounds) {
        let largest_count = self.messages.m_max.max(self.messages.n_mu_max);
        self.busiest_round = busiest_round(
            scenario,
            self.trigger.family(),
            bounds.message_bits_bound,
            largest_count,
        );
        self.bounds = bounds;
    }

    pub fn is_certified(&self) -> bool {
        self.verdict.status == Status::Certified
    }

    /// The first inequality that holds.
    pub fn certificate(&self) -> Option<Lmi> {
        let mut all = Lmi::OF_ADPETC.into_iter().chain([Lmi::Relative]);
        all.find(|&lmi| self.is_certified() && self.verdict.holds(lmi))
    }

    /// For ADPETC, in all its runs.
    pub fn has_fixed_threshold(&self) -> bool {
        self.is_point() && self.messages.threshold_updates_per_s == 0.0
    }

    /// Whether its busiest round takes longer than the network has for it.
    pub fn overruns(&self, scenario: &Scenario) -> bool {
        scenario.overruns(self.trigger.h(), self.busiest_round)
    }

    pub fn is_point(&self) -> bool {
        self.trigger.family() == Family::Adpetc
    }

    fn is_rival(&self) -> bool {
        self.trigger.family() == Family::Rivals
    }

    pub fn case_number(&self) -> CaseNumber {
        CaseNumber {
            family: self.trigger.family(),
            number: self.number,
        }
    }

    pub fn bound_check(&self, scenario: &Scenario) -> BoundCheck {
        if !self.is_certified() {
            return BoundCheck::NotCovered;
        }
        let extremes = Extremes {
            has_diverged: self.statistics.runs_diverged > 0,
            m_max: self.messages.m_max,
            n_mu_max: self.messages.n_mu_max,
            largest_state: f64::NAN,
        };
        BoundCheck::of(scenario, &self.trigger, &self.bounds, extremes)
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
    pub family: Family,
    /// Of its case, within the family.
    pub number: usize,
    pub run: usize,
    pub outcome: RunOutcome,
    pub samples: usize,
    pub inter_event_max: f64,
    /// Only the fields that have a column are read back.
    pub record: RunRecord,
}

columns!(RunRow {
    number if Self::is_point: setting("point", "").named("point"),
    number if Self::is_rival: setting("rival", "").named("rival"),
    run: setting("run", ""),
    outcome: about("outcome", ""),
    samples: about("samples", ""),
    inter_event_max: about("longest gap between events", "s"),
    record,
});

impl RunRow {
    pub fn blank(family: Family) -> Self {
        Self {
            family,
            ..Self::default()
        }
    }

    fn is_point(&self) -> bool {
        self.family == Family::Adpetc
    }

    fn is_rival(&self) -> bool {
        self.family == Family::Rivals
    }

    pub fn new(
        scenario: &Scenario,
        h: f64,
        case: CaseNumber,
        run: usize,
        mut record: RunRecord,
    ) -> Self {
        if case.family == Family::Rivals {
            // A rival sends words, and no counts.
            record.m_max = f64::NAN;
            record.n_mu_max = f64::NAN;
            record.within_4_bits = f64::NAN;
            record.within_8_bits = f64::NAN;
        }
        Self {
            family: case.family,
            number: case.number,
            run,
            outcome: if record.diverged() {
                RunOutcome::Diverged
            } else {
                RunOutcome::Completed
            },
            samples: scenario.experiment.samples(h),
            inter_event_max: record.longest_gap * h,
            record,
        }
    }
}
