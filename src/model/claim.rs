//! What is proved of a certified design, and what each proof takes for granted.

use super::scenario::Scenario;
use super::scheme::Family;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Assumption {
    /// The plant gets each new v̂ exactly the sweep's delay after the sample.
    ConstantDelay,
    NoNoise,
    NoLoss,
    /// A rival's word holds its value without rounding.
    ExactValues,
    NoDisturbance,
    /// w is constant, and no larger than the largest in the runs.
    ConstantLoad,
    /// The start is that of a run, and w is never larger than the largest in the runs.
    SimulatedInputs,
}

impl Assumption {
    /// Those that every claim about a design of this family has.
    pub fn of_every_claim(family: Family) -> Vec<Self> {
        let mut all = vec![Self::ConstantDelay, Self::NoNoise, Self::NoLoss];
        if family == Family::Rivals {
            all.push(Self::ExactValues);
        }
        all
    }

    pub fn holds_in_runs(self, scenario: &Scenario) -> bool {
        match self {
            Self::ConstantDelay | Self::ExactValues | Self::SimulatedInputs => true,
            Self::NoNoise => !scenario.network.is_noisy(),
            Self::NoLoss => !scenario.network.is_lossy(),
            // A run ends, and these are about all time.
            Self::NoDisturbance | Self::ConstantLoad => scenario.experiment.disturbance.is_empty(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Claim {
    Stability,
    /// `settling_z` and `settling_radius`.
    Settling,
    /// `ripple_z`.
    Ripple,
    /// The bounds on the state and on the counts, which hold at every sample.
    Peaks,
}

impl Claim {
    /// What it assumes beyond [`Assumption::of_every_claim`].
    pub fn own_assumption(self) -> Option<Assumption> {
        match self {
            Self::Stability => None,
            Self::Settling => Some(Assumption::NoDisturbance),
            Self::Ripple => Some(Assumption::ConstantLoad),
            Self::Peaks => Some(Assumption::SimulatedInputs),
        }
    }

    /// Its assumptions that the simulated runs do not keep.
    pub fn broken_assumptions(self, scenario: &Scenario, family: Family) -> Vec<Assumption> {
        let mut all = Assumption::of_every_claim(family);
        all.extend(self.own_assumption());
        all.retain(|assumption| !assumption.holds_in_runs(scenario));
        all
    }

    pub fn covers_runs(self, scenario: &Scenario, family: Family) -> bool {
        self.broken_assumptions(scenario, family).is_empty()
    }
}
