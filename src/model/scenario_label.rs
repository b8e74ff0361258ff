//! What tells one of a sweep's scenarios from the others.

use serde_json::{Map, Value};

use super::scenario::Scenario;

#[derive(Clone, Debug, PartialEq)]
pub struct ScenarioLabel {
    /// In the sweep file, counted from 0.
    pub number: usize,
    pub name: String,
    /// Its value of each key of `[vary]`, under the name of the column. Each is a number, a truth value or a text.
    pub columns: Map<String, Value>,
}

/// One of the scenarios of a sweep that has `[vary]` or `[[scenario]]`.
#[derive(Clone, Debug)]
pub struct LabelledScenario {
    pub label: ScenarioLabel,
    /// In proportion to its share of the time. Either all the scenarios have one, or none has.
    pub weight: Option<f64>,
    pub scenario: Scenario,
    /// Its `criteria.where`.
    pub conditions: Vec<String>,
}

impl ScenarioLabel {
    /// `2: idle`, for a cell of a table.
    pub fn number_and_name(&self) -> String {
        format!("{}: {}", self.number, self.name)
    }

    /// The columns that every table gains.
    pub fn values(&self) -> Map<String, Value> {
        let mut all = Map::new();
        all.insert("scenario".into(), self.number.into());
        all.insert("scenario_name".into(), self.name.clone().into());
        all.extend(self.columns.clone());
        all
    }
}

/// `scenario 2 (idle)`.
impl std::fmt::Display for ScenarioLabel {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "scenario {} ({})", self.number, self.name)
    }
}
