//! `manifest.json`: what a folder holds, and what made it.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::atomic::is_absent;
use super::own_files::{is_manifest, scenario_stem, tombstones};
use crate::error::{Error, Result, Subject};
use crate::format::excerpt;
use crate::model::{Family, Grid, Study};
use crate::option_name::OptionName::Overwrite;
use crate::spec::{Document, frozen};

const FORMAT_VERSION: u32 = 4;

/// Names the way in which verdicts and bounds are found. Change it with any change that moves one: a run then
/// redoes the certificates of older parts, and keeps their simulated numbers.
pub const CERTIFICATES: &str = "enclosed-6";

/// The tables that a folder has only on request.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct OptionalTables {
    pub runs: bool,
    pub histograms: bool,
}

impl OptionalTables {
    pub fn or(self, other: Self) -> Self {
        Self {
            runs: self.runs || other.runs,
            histograms: self.histograms || other.histograms,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    pub tool_version: String,
    pub commit: String,
    /// Equal between builds that simulate the same numbers.
    pub numerics: String,
    /// The [`CERTIFICATES`] of the release that last wrote to it, if that had one.
    pub certificates: Option<String>,
    /// The stem of the sweep file. It is no part of the sweep.
    pub name: String,
    pub hash: String,
    pub points: usize,
    pub keep_runs: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub histograms: bool,
    /// Part i holds the points from `boundaries[i]` up to `boundaries[i + 1]`.
    pub boundaries: Vec<usize>,
    /// Likewise for the rivals, if there are any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rival_boundaries: Vec<usize>,
    /// What `adpetc optimize` was asked. Its sweep's list of designs grows, and is then no part of the hash.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<Value>,
    /// How many designs that search may try.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub budget: Option<usize>,
    pub sweep: Value,
}

/// Whether these cut 0..`count` into parts.
fn covers(cuts: &[usize], count: usize) -> bool {
    if count == 0 {
        return cuts.is_empty();
    }
    cuts.first() == Some(&0) && cuts.last() == Some(&count) && cuts.is_sorted_by(|a, b| a < b)
}

impl Manifest {
    pub const FILE: &str = "manifest.json";

    /// With the points in one part, and the rivals in another.
    pub fn new(name: &str, study: &Study, numerics: &str) -> Self {
        let sweep = frozen::freeze(study);
        let one_part = |family| match study.grid(family).count() {
            0 => Vec::new(),
            count => vec![0, count],
        };
        Self {
            format_version: FORMAT_VERSION,
            tool_version: env!("CARGO_PKG_VERSION").into(),
            commit: env!("ADPETC_COMMIT").into(),
            numerics: numerics.into(),
            certificates: Some(CERTIFICATES.into()),
            name: name.into(),
            hash: frozen::hash(&sweep),
            points: study.points().count(),
            keep_runs: false,
            histograms: false,
            boundaries: one_part(Family::Adpetc),
            rival_boundaries: one_part(Family::Rivals),
            search: None,
            budget: None,
            sweep,
        }
    }

    pub fn optional_tables(&self) -> OptionalTables {
        OptionalTables {
            runs: self.keep_runs,
            histograms: self.histograms,
        }
    }

    /// Of a search in each scenario, the folders that hold those. It is empty for any other folder.
    pub fn scenario_folders(&self, root: &Path) -> Vec<PathBuf> {
        let is_by_scenario = self
            .search
            .as_ref()
            .is_some_and(|search| search["question"]["by_scenario"] == true);
        let scenarios = self.sweep["scenario"]
            .as_array()
            .filter(|_| is_by_scenario)
            .map_or(0, Vec::len);
        (0..scenarios)
            .map(|place| root.join(scenario_stem(place)))
            .collect()
    }

    pub fn expected_hash(&self) -> String {
        frozen::hash(self.search.as_ref().unwrap_or(&self.sweep))
    }

    /// Empty for a family without cases.
    pub fn boundaries_of(&self, family: Family) -> &[usize] {
        match family {
            Family::Adpetc => &self.boundaries,
            Family::Rivals => &self.rival_boundaries,
        }
    }

    pub fn count_of(&self, family: Family) -> usize {
        self.boundaries_of(family).last().copied().unwrap_or(0)
    }

    /// For a search that has grown since `earlier`. What is new makes one more part of each table.
    pub fn keep_parts_of(&mut self, earlier: &Self) {
        for (own, before) in [
            (&mut self.boundaries, &earlier.boundaries),
            (&mut self.rival_boundaries, &earlier.rival_boundaries),
        ] {
            own.extend(before);
            own.sort_unstable();
            own.dedup();
        }
        self.keep_runs = earlier.keep_runs;
        self.histograms = earlier.histograms;
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        format!("{:#}\n", serde_json::json!(self)).into_bytes()
    }

    pub fn read(folder: &Path) -> Result<(Self, Study)> {
        let path = folder.join(Self::FILE);
        let bytes = match std::fs::read(&path) {
            Ok(bytes) => bytes,
            Err(error) if is_absent(&error) => {
                let reason = match tombstones(folder)?.first() {
    Some(tombstone) => format!("was being overwritten, and has no manifest.json now. To get its earlier sweep back, give {} that name", tombstone.display()),
    None => "is not an output folder: it has no manifest.json. Give the folder that `adpetc run` wrote".into(),
};
                return Err(Error::folder(folder, reason));
            }
            Err(error) => return Err(Error::io("read", &path)(error)),
        };

        if !is_manifest(folder, &bytes) {
            let reason = "has a manifest.json that is another program's, or is too damaged to be known as adpetc's. Choose another folder";
            return Err(Error::folder(folder, reason));
        }

        let damaged = |cause: &dyn std::fmt::Display| {
            let cause = excerpt(&cause.to_string());
            let reason = format!(
                "its manifest.json is damaged ({cause}). Restore it, or run the sweep again with {Overwrite}"
            );
            Error::folder(folder, reason)
        };
        let value: Value = serde_json::from_slice(&bytes).map_err(|error| damaged(&error))?;
        if let Some(version) = value["format_version"].as_u64()
            && version > FORMAT_VERSION.into()
        {
            let reason = format!(
                "has format version {version}, and this adpetc reads up to {FORMAT_VERSION}. Upgrade it"
            );
            return Err(Error::folder(folder, reason));
        }

        let manifest: Self = serde_json::from_value(value).map_err(|error| damaged(&error))?;
        let document =
            Document::from_frozen(&manifest.sweep, folder).map_err(|error| damaged(&error))?;
        let study = document.study().map_err(|error| {
            if error.subject == Subject::StoredRecording {
                Error::folder(folder, format!("its recording {}", error.cause))
            } else {
                damaged(&error)
            }
        })?;
        if !manifest.describes(&study) {
            return Err(damaged(&"it was edited"));
        }
        Ok((manifest, study))
    }

    fn describes(&self, study: &Study) -> bool {
        let has_all = |grid: &Grid| covers(self.boundaries_of(grid.family()), grid.count());
        self.points == study.points().count()
            && study.grids.iter().all(has_all)
            && self.hash == self.expected_hash()
    }
}
