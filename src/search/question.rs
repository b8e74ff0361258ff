//! What a search is asked. The manifest keeps it, with the sweep whose ranges are searched.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::analysis::{Cost, Criteria, Objective};
use crate::error::{Error, Result};
use crate::model::Study;
use crate::spec::frozen;
use crate::store::{Manifest, Table};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Question {
    pub objective: Objective,
    pub cost: Cost,
    #[serde(rename = "where")]
    pub conditions: Vec<String>,
    pub fixes_theta: bool,
    pub seed: u64,
}

impl Question {
    /// `None` unless the folder is a search's.
    pub fn of(manifest: &Manifest) -> Option<Self> {
        serde_json::from_value(manifest.search.as_ref()?["question"].clone()).ok()
    }

    /// The frozen sweep that a folder's search ranges over.
    pub fn searched_sweep(manifest: &Manifest) -> Option<&Value> {
        manifest.search.as_ref()?.get("sweep")
    }

    pub(super) fn with_sweep(&self, study: &Study) -> Value {
        json!({ "question": self, "sweep": frozen::freeze(study) })
    }

    pub fn criteria(&self, study: &Study) -> Result<Criteria> {
        let criteria = Criteria::new(study, self.objective, self.cost, &self.conditions)?;
        match criteria
            .filters
            .iter()
            .find(|filter| !filter.applies_to(Table::Points))
        {
            Some(filter) => Err(Error::input(
                "--where",
                format!(
                    "`{}` is about rivals, and a search is of designs. Remove it",
                    filter.text
                ),
            )),
            None => Ok(criteria),
        }
    }
}
