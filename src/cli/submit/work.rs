//! What an array shares out: the parts of a sweep, or the scenarios of a search.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::api::{SearchOptions, Sweep};
use crate::error::Result;
use crate::executor::{ReusedFolder, RunOptions, manifest};
use crate::optimize::{SearchState, scenarios_manifest};
use crate::store::{self, Folder, OptionalTables};

pub struct Work {
    /// As it will be once it is claimed.
    pub folder: Folder,
    /// What each task is given beside the folder and its shard.
    pub options: Vec<String>,
}

impl Work {
    pub fn of_sweep(
        sweep: &Sweep,
        out: &Path,
        tables: OptionalTables,
        reuse: Option<String>,
    ) -> Result<Self> {
        let wanted = manifest(&sweep.name, &sweep.study, tables);
        let mut folder = store::inspect(out, &wanted, &sweep.study)?
            .unwrap_or_else(|| Folder::new(out, wanted.clone(), sweep.study.clone()));
        if let Some(continued) = folder.manifest.upgraded_for(&wanted) {
            folder.manifest = continued.into();
        }
        if let Some(old) = &reuse {
            ReusedFolder::open(
                Path::new(old),
                &sweep.study,
                folder.manifest.optional_tables(),
            )?;
        }
        Ok(Self {
            folder,
            options: reuse.map_or(Vec::new(), |old| vec!["--reuse".into(), old]),
        })
    }

    pub fn of_searches(
        sweep: &Sweep,
        out: &Path,
        search: SearchOptions,
        tables: OptionalTables,
    ) -> Result<Self> {
        let folder = sweep.with_request(out, search, &RunOptions::default(), true, |request| {
            let wanted = scenarios_manifest(request, out)?;
            store::inspect(out, &wanted, request.study)?;
            Ok(Folder::new(out, wanted, request.study.clone()))
        })?;
        Ok(Self {
            folder,
            options: Vec::from_iter(tables.histograms.then(|| "--histograms".into())),
        })
    }

    fn scenario_folders(&self) -> Vec<PathBuf> {
        self.folder.manifest.scenario_folders(&self.folder.path)
    }

    fn is_search(&self) -> bool {
        !self.scenario_folders().is_empty()
    }

    pub fn command(&self) -> &'static str {
        if self.is_search() { "optimize" } else { "run" }
    }

    pub fn unit(&self) -> &'static str {
        if self.is_search() { "scenario" } else { "part" }
    }

    pub fn count(&self) -> usize {
        self.folder.study.scenario_count()
            * if self.is_search() {
                1
            } else {
                self.folder.part_count()
            }
    }

    /// For each of its units, in the order in which shards count them.
    pub fn are_finished(&self) -> Result<Vec<bool>> {
        if self.is_search() {
            return Ok(self
                .scenario_folders()
                .iter()
                .map(|path| {
                    SearchState::read(path)
                        .is_some_and(|it| it.has_spent(self.folder.manifest.budget))
                })
                .collect());
        }
        let states: Vec<_> = self
            .folder
            .each_scenario()
            .map(|own| own.states())
            .collect::<Result<_>>()?;
        let of_part = |part: usize| states.iter().map(move |own| own[part].is_finished());
        Ok((0..self.folder.part_count()).flat_map(of_part).collect())
    }

    pub fn claim(&self) -> Result<()> {
        let Folder {
            path,
            manifest,
            study,
            ..
        } = &self.folder;
        let mut claimed = store::claim(path, manifest, study)?;
        if self.is_search() {
            claimed.set_budget(manifest.budget)?;
        }
        Ok(())
    }
}
