//! What a user means by the best design.

use crate::analysis::Cost;
use crate::model::Objective;
use crate::optimize::Problem;

/// What the best design is. Whatever is not set is as in the search that a folder holds, or in `[criteria]`, or has its default.
#[derive(Clone, Debug, Default)]
pub struct Criteria {
    pub(crate) objective: Option<Objective>,
    pub(crate) cost: Option<Cost>,
    pub(crate) conditions: Vec<String>,
}

impl Criteria {
    /// What it has least of.
    pub fn objective(mut self, objective: Objective) -> Self {
        self.objective = Some(objective);
        self
    }

    /// What counts as its control cost.
    pub fn cost(mut self, cost: Cost) -> Self {
        self.cost = Some(cost);
        self
    }

    /// Adds a condition on a column, such as `"cost_ratio_mean<=1.05"`.
    pub fn condition(mut self, text: impl Into<String>) -> Self {
        self.conditions.push(text.into());
        self
    }

    pub(super) fn applied_to(&self, mut problem: Problem) -> Problem {
        problem.objective = self.objective.unwrap_or(problem.objective);
        problem.cost = self.cost.unwrap_or(problem.cost);
        if !self.conditions.is_empty() {
            problem.conditions = self.conditions.clone();
        }
        problem
    }
}
