//! What makes one design better than another.

use serde::{Deserialize, Serialize};

use super::candidate::Candidate;
use super::filter::Filter;
use super::metric::{Estimate, Metric};
use crate::error::{Error, Result};
use crate::format::{life_span, rounded_up};
use crate::model::{Energy, Family, Objective, Study};
use crate::option_name::OptionName;

/// What counts as control cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[non_exhaustive]
pub enum Cost {
    /// The L2 norm of z, which compares across h
    #[default]
    #[value(name = "z_l2")]
    #[serde(rename = "z_l2")]
    L2,
    /// Its ratio to the time-triggered loop at the same h
    #[value(name = "z_ratio")]
    #[serde(rename = "z_ratio")]
    Ratio,
    /// Its ratio to the reference loop, which also compares across h
    #[value(name = "cost_ratio")]
    #[serde(rename = "cost_ratio")]
    ReferenceRatio,
}

/// What designs are compared in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Measured(Metric),
    SettlingRadius,
    ResidualRadius,
    SettlingZ,
    RippleZ,
    /// The one quantity of which more is better.
    BatteryLife,
}
impl Quantity {
    pub fn column(self) -> String {
        match self {
            Self::Measured(metric) => format!("{}_mean", metric.stem()),
            Self::SettlingRadius => "settling_radius".into(),
            Self::ResidualRadius => "residual_radius".into(),
            Self::SettlingZ => "settling_z".into(),
            Self::RippleZ => "ripple_z".into(),
            Self::BatteryLife => "battery_life".into(),
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Measured(metric) => metric.words(),
            Self::SettlingRadius => "settling radius",
            Self::ResidualRadius => "residual radius",
            Self::SettlingZ => "settling_z",
            Self::RippleZ => "ripple_z",
            Self::BatteryLife => "battery life",
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Measured(metric) => metric.unit(),
            Self::SettlingRadius | Self::ResidualRadius => "state units",
            Self::SettlingZ | Self::RippleZ => "z units",
            Self::BatteryLife => "s",
        }
    }

    /// Its value for a table: a mean with its standard error, or a bound that is rounded up.
    pub fn text(self, candidate: &Candidate) -> String {
        match self {
            Self::Measured(_) => self.of(candidate).to_string(),
            Self::BatteryLife => life_span(candidate.battery_life),
            _ => rounded_up(self.of(candidate).mean),
        }
    }

    pub fn of(self, candidate: &Candidate) -> Estimate {
        match self {
            Self::Measured(metric) => candidate.measures.estimate(metric),
            Self::SettlingRadius => Estimate::certain(candidate.bounds.settling_radius),
            Self::ResidualRadius => Estimate::certain(candidate.bounds.residual_radius),
            Self::SettlingZ => Estimate::certain(candidate.bounds.settling_z),
            Self::RippleZ => Estimate::certain(candidate.bounds.ripple_z),
            Self::BatteryLife => Estimate::certain(candidate.battery_life),
        }
    }

    /// The unit of [`Self::text`], unless the text has its own.
    pub fn unit_of_text(self) -> &'static str {
        if self == Self::BatteryLife {
            ""
        } else {
            self.unit()
        }
    }

    /// From its value to a number of which less is better.
    pub fn as_loss(self, value: f64) -> f64 {
        if self == Self::BatteryLife {
            1.0 / value
        } else {
            value
        }
    }

    pub fn loss(self, candidate: &Candidate) -> Estimate {
        let Estimate { mean, error } = self.of(candidate);
        Estimate {
            mean: self.as_loss(mean),
            error,
        }
    }

    /// What [`Self::loss`] is proportional to.
    pub fn loss_words(self) -> &'static str {
        if self == Self::BatteryLife {
            "power in the busiest node"
        } else {
            self.words()
        }
    }
}

#[derive(Clone, Debug)]
pub struct Ranking {
    pub objective: Objective,
    pub cost: Cost,
    pub filters: Vec<Filter>,
    /// Where the stored rows lack it, the residual radius stands in.
    pub has_settling_radius: bool,
}

/// The option, if any, that speaks of `cost_ratio`.
pub fn option_needing_reference(cost: Cost, conditions: &[String]) -> Option<OptionName> {
    if cost == Cost::ReferenceRatio {
        return Some(OptionName::Cost);
    }
    conditions
        .iter()
        .any(|text| text.trim().starts_with("cost_ratio_"))
        .then_some(OptionName::Condition)
}

impl Ranking {
    pub fn new(
        study: &Study,
        families: &[Family],
        objective: Objective,
        cost: Cost,
        conditions: &[String],
    ) -> Result<Self> {
        if objective == Objective::Power && study.network.energy.is_none() {
            let cause = "power needs an [energy] table in the sweep. Add one, or choose bits";
            return Err(Error::option(OptionName::Objective, cause));
        }
        if objective == Objective::Battery && !study.network.has_battery() {
            let cause = "battery needs energy.battery in the sweep, the joules in each node. Add it, or choose power";
            return Err(Error::option(OptionName::Objective, cause));
        }

        if objective == Objective::Battery && study.network.energy.is_some_and(Energy::is_free) {
            let cause = "battery needs a cost in the [energy] table, such as per_bit. Without one no battery ever runs out";
            return Err(Error::option(OptionName::Objective, cause));
        }

        if let Some(option) = option_needing_reference(cost, conditions)
            && study.system.performance.reference_h.is_none()
        {
            let cause = "cost_ratio needs a reference loop, and this sweep has none. Run it again with reference_h = \"auto\" under [performance], or use z_l2";
            return Err(Error::option(option, cause));
        }

        let filters = conditions
            .iter()
            .map(|text| Filter::parse(text, study, families));
        Ok(Self {
            objective,
            cost,
            filters: filters.collect::<Result<_>>()?,
            has_settling_radius: true,
        })
    }

    pub fn conditions(&self) -> Vec<&str> {
        Vec::from_iter(self.filters.iter().map(|it| it.text.as_str()))
    }

    /// Whether some condition is on a column whose name starts so.
    pub fn has_condition_on(&self, stem: &str) -> bool {
        self.filters
            .iter()
            .any(|filter| filter.column.name.starts_with(stem))
    }

    /// What stands for the load on the network.
    pub fn traffic(&self) -> Metric {
        match self.objective {
            Objective::Transmissions => Metric::Transmissions,
            Objective::Power | Objective::Battery => Metric::Power,
            _ => Metric::Bits,
        }
    }

    pub fn control_cost(&self) -> Metric {
        match self.cost {
            Cost::L2 => Metric::Cost,
            Cost::Ratio => Metric::RelativeCost,
            Cost::ReferenceRatio => Metric::CostRatio,
        }
    }

    pub fn radius(&self) -> Quantity {
        if self.objective == Objective::Radius || !self.has_settling_radius {
            Quantity::ResidualRadius
        } else {
            Quantity::SettlingRadius
        }
    }

    /// What rivals are ranked by where it is not asked that they be certified, and so they may have no radius.
    pub fn rival_objective(&self) -> Quantity {
        match self.objective {
            Objective::Settling | Objective::Radius => Quantity::Measured(self.traffic()),
            _ => self.objective(),
        }
    }

    /// The directions of the front, with the objective first.
    pub fn directions(&self) -> [Quantity; 3] {
        let traffic = Quantity::Measured(self.traffic());
        let cost = Quantity::Measured(self.control_cost());
        match self.objective {
            Objective::Bits | Objective::Transmissions | Objective::Power => {
                [traffic, cost, self.radius()]
            }
            Objective::Battery => [Quantity::BatteryLife, cost, self.radius()],
            Objective::Cost => [cost, traffic, self.radius()],
            Objective::Settling | Objective::Radius => [self.radius(), traffic, cost],
        }
    }

    pub fn objective(&self) -> Quantity {
        self.directions()[0]
    }

    /// Less is better.
    pub fn objective_of(&self, candidate: &Candidate) -> Estimate {
        self.objective().loss(candidate)
    }

    /// In each direction. A missing value is the worst.
    pub fn scores(&self, candidate: &Candidate) -> [f64; 3] {
        let score = |quantity: Quantity| quantity.loss(candidate).mean;
        self.directions()
            .map(score)
            .map(|score| if score.is_nan() { f64::INFINITY } else { score })
    }

    /// The first with the least scores, and among equals the tightest guarantee.
    pub fn best<'a>(
        &self,
        candidates: impl IntoIterator<Item = &'a Candidate>,
    ) -> Option<Candidate> {
        let mut best: Option<&Candidate> = None;
        for candidate in candidates {
            let rank = |it: &Candidate| (self.scores(it), it.bounds.looseness());
            if self.scores(candidate)[0].is_finite()
                && best.is_none_or(|best| rank(candidate) < rank(best))
            {
                best = Some(candidate);
            }
        }
        best.copied()
    }
}
