//! A row as library users and JSON see it.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::rows::CaseRow;
use crate::column::{Cell, Field, Kind, columns_of};
use crate::model::{CaseNumber, Family, ScenarioLabel, Study};

/// One row, with its values under the names of the columns. `docs/columns.md` defines them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Row(pub(crate) Value);

impl Row {
    /// A number, or `None` if the column is null, or is not in this row.
    pub fn number(&self, column: &str) -> Option<f64> {
        self.0[column].as_f64()
    }

    /// A text such as `status`, or `None`.
    pub fn text(&self, column: &str) -> Option<&str> {
        self.0[column].as_str()
    }

    /// Its number in the points table, which [`Sweep::design`](crate::Sweep::design) takes.
    pub fn point(&self) -> Option<usize> {
        self.0["point"].as_u64().map(|point| point as usize)
    }

    /// Its number in the rivals table, which [`Sweep::rival`](crate::Sweep::rival) takes.
    pub fn rival(&self) -> Option<usize> {
        self.0["rival"].as_u64().map(|rival| rival as usize)
    }

    /// For one design in several scenarios: its row in each. Otherwise it is empty.
    pub fn scenarios(&self) -> Vec<Self> {
        self.0["scenarios"]
            .as_array()
            .into_iter()
            .flatten()
            .cloned()
            .map(Self)
            .collect()
    }

    /// Reads it into a row of this kind.
    pub(crate) fn read_into<R: Field>(&self, mut row: R) -> R {
        let mut columns = columns_of(&row).into_iter();
        row.read(&mut || {
            let column = columns.next().expect("a column for each cell");
            let value = &self.0[column.name];
            let cell = match column.kind {
                Kind::Float => value.as_f64().map(Cell::Float),
                Kind::Int => value.as_i64().map(Cell::Int),
                Kind::Bool => value.as_bool().map(Cell::Bool),
                Kind::Text(labels) => labels.into_iter().find(|it| value == it).map(Cell::Text),
            };
            cell.unwrap_or(Cell::Null)
        });
        row
    }

    pub(crate) fn case_number(&self) -> Option<CaseNumber> {
        let of_family = |family: Family| {
            Some(CaseNumber {
                family,
                number: self.0[family.info().row].as_u64()? as usize,
            })
        };
        Family::ALL.into_iter().find_map(of_family)
    }
}

/// A design as `json` gives it, with the columns of its scenario, or with its row in each under `scenarios`.
pub fn json_with_scenarios(
    study: &Study,
    design: &CaseRow,
    json: impl Fn(&CaseRow) -> Value,
) -> Value {
    let labelled = |(row, (label, _)): (&CaseRow, (Option<&ScenarioLabel>, _))| {
        let mut own = label.map(ScenarioLabel::values).unwrap_or_default();
        own.extend(json(row).as_object().cloned().unwrap_or_default());
        Value::Object(own)
    };
    let mut each = Vec::from_iter(
        design
            .in_each_scenario()
            .iter()
            .zip(study.with_labels())
            .map(labelled),
    );
    if design.combined.is_none() {
        return each.remove(0);
    }
    let mut all = json(design);
    if !each.is_empty() {
        all["scenarios"] = each.into();
    }
    all
}
