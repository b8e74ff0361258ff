//! The folder of an earlier sweep, and which of its scenarios are ours too.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::source::ReuseSource;
use crate::error::{Error, Result};
use crate::executor::numerics::numerics;
use crate::model::{Scenario, Study};
use crate::option_name::OptionName::{Histograms, KeepRuns, Reuse};
use crate::spec::frozen;
use crate::store::{Folder, OptionalTables};

pub struct ReusedFolder {
    folder: Folder,
    /// Of its scenarios, by their hashes.
    places: HashMap<String, usize>,
    needs_runs: bool,
    has_same_multiples: bool,
}

fn hash(scenario: &Scenario) -> String {
    frozen::hash(&frozen::freeze_scenario(scenario))
}

impl ReusedFolder {
    /// Refuses one that has none of the study's scenarios, or lacks one of the `tables`.
    pub fn open(path: &Path, study: &Study, tables: OptionalTables) -> Result<Self> {
        let folder = Folder::open(path)?;
        let places: HashMap<String, usize> = folder
            .study
            .all_scenarios()
            .into_iter()
            .map(hash)
            .zip(0..)
            .collect();
        let refusal =
            |cause: String| Err(Error::folder(path, format!("cannot be reused: {cause}")));
        if !study
            .all_scenarios()
            .iter()
            .any(|it| places.contains_key(&hash(it)))
        {
            let keys = frozen::differences_of_scenarios(&study.scenario, &folder.study.scenario)
                .join(", ");
            return refusal(format!(
                "it differs in {keys}, and only the grid, the designs, the rivals and the list of scenarios may. Leave out {Reuse}"
            ));
        }
        if tables.runs && !folder.manifest.keep_runs {
            return refusal(format!(
                "it has no runs table. Leave out {KeepRuns} or {Reuse}"
            ));
        }
        if tables.histograms && !folder.manifest.histograms {
            return refusal(format!(
                "it has no histograms. Leave out {Histograms} or {Reuse}"
            ));
        }
        folder.check_numerics(numerics())?;
        let loops = |study: &Study| {
            BTreeSet::from_iter(study.all_scenarios().into_iter().map(frozen::proof_key))
        };
        Ok(Self {
            has_same_multiples: !study.points().has_multiples()
                || loops(study) == loops(&folder.study),
            needs_runs: tables.runs,
            places,
            folder,
        })
    }

    /// Its rows of the scenario that the study has selected, if it has that one.
    pub fn source_for(&self, study: &Study) -> Result<Option<ReuseSource>> {
        let open = |&place| {
            ReuseSource::of_other(
                self.folder.selecting(place),
                self.needs_runs,
                self.has_same_multiples,
            )
        };
        self.places
            .get(&hash(&study.scenario))
            .map(open)
            .transpose()
    }
}
