//! `manifest.json`: what a folder holds, and what made it.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::format::excerpt;
use crate::model::Study;
use crate::spec::{Document, frozen};

const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    pub tool_version: String,
    pub commit: String,
    /// Equal between builds that give the same numbers.
    pub numerics: String,
    /// The stem of the sweep file. It is no part of the sweep.
    pub name: String,
    pub hash: String,
    pub points: usize,
    pub keep_runs: bool,
    /// Part i holds the points from `boundaries[i]` up to `boundaries[i + 1]`.
    pub boundaries: Vec<usize>,
    pub sweep: serde_json::Value,
}

impl Manifest {
    pub const FILE: &str = "manifest.json";

    pub fn new(name: &str, study: &Study, numerics: &str, boundaries: Vec<usize>, keep_runs: bool) -> Self {
        let sweep = frozen::freeze(study);
        Self {
            format_version: FORMAT_VERSION,
            tool_version: env!("CARGO_PKG_VERSION").into(),
            commit: env!("ADPETC_COMMIT").into(),
            numerics: numerics.into(),
            name: name.into(),
            hash: frozen::hash(&sweep),
            points: study.grid.point_count(),
            keep_runs,
            boundaries,
            sweep,
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        format!("{:#}\n", serde_json::json!(self)).into_bytes()
    }

    /// Whether a file of this name is some other program's.
    pub fn is_foreign(bytes: &[u8]) -> bool {
        serde_json::from_slice::<serde_json::Value>(bytes)
            .is_ok_and(|value| value.get("format_version").is_none())
    }

    pub fn read(folder: &Path) -> Result<(Self, Study)> {
        let path = folder.join(Self::FILE);
        if !path.exists() {
            return Err(Error::folder(
                folder,
                "is not an output folder: it has no manifest.json. Give the folder that `adpetc run` wrote",
            ));
        }
        let bytes = std::fs::read(&path).map_err(Error::io("read", &path))?;
        let damaged = |cause: &dyn std::fmt::Display| {
            let mend = if Self::is_foreign(&bytes) {
                "Choose another folder"
            } else {
                "Restore it, or run the sweep again with --overwrite"
            };
            Error::folder(
                folder,
                format!(
                    "its manifest.json is damaged or not adpetc's ({}). {mend}",
                    excerpt(&cause.to_string())
                ),
            )
        };
        let value: serde_json::Value = serde_json::from_slice(&bytes).map_err(|error| damaged(&error))?;
        if let Some(newer) =
            value["format_version"].as_u64().filter(|&version| version > FORMAT_VERSION.into())
        {
            return Err(Error::folder(
                folder,
                format!(
                    "has format version {newer}, and this adpetc reads up to {FORMAT_VERSION}. Upgrade it"
                ),
            ));
        }
        let manifest: Self = serde_json::from_value(value).map_err(|error| damaged(&error))?;
        let study = manifest
            .document()
            .and_then(|document| Ok(document.study()?))
            .map_err(|error| damaged(&error))?;
        let cuts = &manifest.boundaries;
        let covers_grid = cuts.first() == Some(&0)
            && cuts.last() == Some(&study.grid.point_count())
            && cuts.is_sorted_by(|a, b| a < b);
        if !covers_grid
            || manifest.points != study.grid.point_count()
            || frozen::hash(&manifest.sweep) != manifest.hash
        {
            return Err(damaged(&"it was edited"));
        }
        Ok((manifest, study))
    }

    /// The frozen sweep, ready for overrides.
    pub fn document(&self) -> Result<Document> {
        let root =
            toml::Value::try_from(&self.sweep).map_err(|error| Error::input("sweep", error.to_string()))?;
        Ok(Document::from_value(Self::FILE, root))
    }
}
