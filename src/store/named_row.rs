//! A row as library users and JSON see it.

use serde::{Deserialize, Serialize};
use serde_json::Value;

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
}
