//! Everything that the certificates at one sampling period share.

use std::sync::OnceLock;

use super::frequency_response::{FrequencyGrid, TransferFunction, frequencies};
use crate::certificate::enclose::{Goal, LiftFailure, LiftedLoop};
use crate::certificate::verify::{Inequality, Lmi, worst_error};
use crate::model::{Solver, System};
use crate::numeric::{Dense, lapack};

/// A period at which Assumption 1 holds, and the time-triggered loop seems to meet its goal.
pub struct SampledLoop {
    pub system: System,
    pub h: f64,
    pub solver: Solver,
    pub lifted: LiftedLoop,
    frequencies: Vec<f64>,
    inequalities: [OnceLock<Inequality>; 4],
    responses: [OnceLock<Option<FrequencyGrid>>; 4],
}

impl SampledLoop {
    pub(crate) fn new(system: &System, h: f64, solver: Solver) -> Result<Self, LiftFailure> {
        let lifted = LiftedLoop::new(system, h)?;
        let transition = lifted.flow.riccati_map.a.times(&lifted.jump.j.nearest());
        let poles = lapack::eigenvalues(&transition).ok_or(LiftFailure::SeemsInfeasible)?;

        let period = Self {
            system: system.clone(),
            h,
            solver,
            lifted,
            frequencies: frequencies(&poles),
            inequalities: Default::default(),
            responses: Default::default(),
        };
        if period.reaches_gamma() {
            Ok(period)
        } else {
            Err(LiftFailure::SeemsInfeasible)
        }
    }

    /// On the grid of frequencies, and with no error.
    fn reaches_gamma(&self) -> bool {
        let errors = self.inequality(Lmi::Channel).errors();
        self.responses(Lmi::Channel).is_some_and(|grid| {
            grid.responses
                .iter()
                .all(|response| response.reaches_gamma(errors))
        })
    }

    pub fn goal(&self) -> Goal {
        Goal::of(&self.system)
    }

    pub fn inequality(&self, lmi: Lmi) -> &Inequality {
        let plant = self.system.sizes().plant;
        let build = || Inequality::new(lmi, &self.lifted, &self.lifted.flow, plant);
        self.inequalities[lmi as usize].get_or_init(build)
    }

    /// `None` if a pole lies on the unit circle.
    pub fn responses(&self, lmi: Lmi) -> Option<&FrequencyGrid> {
        let build = || {
            let function = TransferFunction::new(self.inequality(lmi));
            let responses = match lmi {
                Lmi::Paper | Lmi::Channel => {
                    let at = |&frequency: &f64| function.at(frequency);
                    self.frequencies.iter().map(at).collect::<Option<_>>()?
                }
                Lmi::Held | Lmi::Relative => {
                    let of_channel = self.responses(Lmi::Channel)?.responses.iter();
                    of_channel.map(|response| function.like(response)).collect()
                }
            };
            Some(FrequencyGrid {
                function,
                responses,
                interior_point: OnceLock::new(),
            })
        };
        self.responses[lmi as usize].get_or_init(build).as_ref()
    }

    /// A bound on δ, the longest jump error at η = 1. Here and below, θ is that of the radio channels.
    pub fn delta(&self, theta: &[f64]) -> f64 {
        worst_error(&self.lifted.user_g, theta)
    }

    /// The weights of the multipliers in β ϱ²: δ² for `paper`, and else each θᵢ². `relative` has none.
    pub fn weights(&self, lmi: Lmi, theta: &[f64]) -> Vec<f64> {
        let sizes = if lmi == Lmi::Paper {
            &[self.delta(theta)]
        } else {
            theta
        };
        sizes.iter().map(|size| size * size).collect()
    }
}
