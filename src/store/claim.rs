//! Taking a folder for a sweep, and clearing one, while other processes may be at work in it.
//!
//! Rows of two sweeps never meet, whatever the order of overwrites, kills and late shards:
//!
//! - A writer first makes its temporary file, then checks that the folder is still its sweep's, then renames.
//! - Clearing first renames the manifest to a tombstone, then deletes the temporary files, then the parts, and
//!   last the tombstone. So a writer either fails its check, or loses its file, or has its part deleted.
//! - Nothing is published beside a tombstone. Whoever finds one finishes the clearing.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::folder::{Folder, Table};
use super::manifest::Manifest;
use super::own_files::{
    OPTIMUM_FILE, TOMBSTONE_PREFIX, derived_files, files_in, in_the_way, is_manifest, is_optimum,
    is_part, is_work_file, name_of, tombstones,
};
use super::work_folder::WORK;
use super::{atomic, recordings};
use crate::error::{Error, Result};
use crate::model::Study;
use crate::option_name::OptionName::{Out, Overwrite, Reuse};
use crate::spec::frozen;

/// How often to look again at a folder that changes while it is being claimed.
const ATTEMPTS: usize = 5;

/// Hidden files, such as `.nfs0001` and `.DS_Store`, are the system's, and are left alone.
fn table_files(root: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for table in Table::all() {
        files.extend(files_in(&root.join(table.name()))?);
    }
    files.retain(|file| !name_of(file).starts_with('.'));
    Ok(files)
}

fn remove(file: &Path) -> Result<()> {
    match fs::remove_file(file) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome.map_err(Error::io("remove", file)),
    }
}

/// Does what is left of any clearing that has begun.
fn finish_clearing(root: &Path) -> Result<()> {
    let tombstones = tombstones(root)?;
    if tombstones.is_empty() {
        return Ok(());
    }

    for file in files_in(&root.join(WORK))? {
        if is_work_file(&name_of(&file)) {
            remove(&file)?;
        }
    }
    for file in table_files(root)?.iter().filter(|file| is_part(file)) {
        remove(file)?;
    }
    for table in Table::all() {
        let folder = root.join(table.name());
        atomic::sync_folder(&folder).map_err(Error::io("sync", &folder))?;
        if table != Table::POINTS {
            let _ = fs::remove_dir(folder);
        }
    }

    for file in derived_files(root) {
        remove(&file)?;
    }
    tombstones
        .iter()
        .try_for_each(|tombstone| remove(tombstone))
}

/// Those that a search in each scenario has made so far.
fn scenario_folders(root: &Path) -> Vec<PathBuf> {
    let bytes = fs::read(root.join(Manifest::FILE)).unwrap_or_default();
    let mut folders = serde_json::from_slice(&bytes).map_or(Vec::new(), |manifest: Manifest| {
        manifest.scenario_folders(root)
    });
    folders.retain(|own| own.is_dir() && !own.is_symlink());
    folders
}

/// Refuses a folder that [`discard`] could not clear. Writes nothing.
pub fn check_can_discard(root: &Path) -> Result<()> {
    let manifest = root.join(Manifest::FILE);
    if !fs::read(&manifest).is_ok_and(|bytes| is_manifest(root, &bytes)) {
        return occupant(root).map(drop);
    }
    scenario_folders(root)
        .iter()
        .try_for_each(|own| check_can_discard(own))?;
    match table_files(root)?.iter().find(|file| !is_part(file)) {
        Some(stray) => Err(in_the_way(root, stray)),
        None => Ok(()),
    }
}

/// Refuses a folder in which a search could not keep its answer.
pub fn check_can_keep_optimum(root: &Path) -> Result<()> {
    let file = root.join(OPTIMUM_FILE);
    if file.metadata().is_ok_and(|found| found.len() > 0) && !is_optimum(&file) {
        return Err(in_the_way(root, &file));
    }
    Ok(())
}

/// Removes what adpetc wrote, and nothing else.
pub fn discard(root: &Path) -> Result<()> {
    check_can_discard(root)?;
    for own in scenario_folders(root) {
        discard(&own)?;
        recordings::remove_all(&own);
        // Each stays if it holds a file of another program.
        for folder in [own.join(Table::POINTS.name()), own.join(WORK), own] {
            let _ = fs::remove_dir(folder);
        }
    }
    let manifest = root.join(Manifest::FILE);
    if manifest.exists() {
        let bury = || {
            let reserved = atomic::temporary(root)?;
            let unique =
                name_of(reserved.path()).replace(atomic::TEMPORARY_PREFIX, TOMBSTONE_PREFIX);
            match fs::rename(&manifest, root.join(unique)) {
                // Another process was quicker.
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                outcome => outcome.and_then(|()| atomic::sync_folder(root)),
            }
        };
        bury().map_err(Error::io("remove", &manifest))?;
    }
    finish_clearing(root)
}

/// The folder as it stands, or `None` if a sweep can start there. Writes nothing.
fn occupant(root: &Path) -> Result<Option<Folder>> {
    if root.exists() && !root.is_dir() {
        return Err(Error::folder(
            root,
            format!("is a file, and not a folder. Choose another {Out}"),
        ));
    }

    // In this order, since another shard may be writing its manifest and then its first part.
    let strays = table_files(root)?;
    if root.join(Manifest::FILE).exists() {
        return Folder::open(root).map(Some);
    }
    match strays.first() {
        Some(stray) if tombstones(root)?.is_empty() && stray.exists() => Err(Error::folder(
            root,
            format!(
                "has no manifest.json, but holds {}. Choose another {Out}",
                stray.display()
            ),
        )),
        _ => Ok(None),
    }
}

fn check_same_sweep(folder: &Folder, wanted: &Manifest, study: &Study) -> Result<()> {
    let refusal = |what: String| {
        let reason = format!("{what}, or discard it with {Overwrite}");
        Err(Error::folder(&folder.path, reason))
    };
    if wanted.search.is_some() {
        if folder.manifest.search.is_none() {
            let reason = format!(
                "holds a sweep, and a search needs a folder of its own. Choose another {Out}"
            );
            return Err(Error::folder(&folder.path, reason));
        }
        if folder.manifest.search != wanted.search {
            return refusal(format!("holds another search. Choose another {Out}"));
        }
        return Ok(());
    }

    if !folder.manifest.scenario_folders(&folder.path).is_empty() {
        return refusal(format!(
            "holds a search in each scenario. Continue it with `adpetc optimize`, or choose another {Out}"
        ));
    }
    let differences = frozen::differences(study, &folder.study);
    if differences.is_empty() {
        return Ok(());
    }
    if folder.manifest.search.is_some() {
        return refusal(format!("holds a search. Choose another {Out}"));
    }
    let could_reuse = differences.iter().all(|key| frozen::only_selects(key));
    let reuse = if could_reuse {
        format!(", with {Reuse} to take over the points in common")
    } else {
        String::new()
    };
    let keys = differences.join(", ");
    refusal(format!(
        "holds another sweep: it differs in {keys}. Choose another {Out}{reuse}"
    ))
}

/// The folder if it holds this sweep, or `None` if the sweep can start there. Writes nothing.
pub fn inspect(root: &Path, wanted: &Manifest, study: &Study) -> Result<Option<Folder>> {
    let Some(folder) = occupant(root)? else {
        return Ok(None);
    };
    check_same_sweep(&folder, wanted, study)?;
    folder.check_numerics(&wanted.numerics)?;
    Ok(Some(folder))
}

/// Opens the folder for this sweep, making it if need be. Any number of processes may do so at once.
pub fn claim(root: &Path, wanted: &Manifest, study: &Study) -> Result<Folder> {
    let mut has_created = false;
    for _ in 0..ATTEMPTS {
        finish_clearing(root)?;
        let Some(mut folder) = inspect(root, wanted, study)? else {
            let create = || {
                let mut file = atomic::temporary(root)?;
                file.write_all(&wanted.to_bytes())?;
                atomic::publish_if_absent(file, &root.join(Manifest::FILE))
            };
            recordings::store(root, study)?;
            create().map_err(Error::io("write to", root))?;
            has_created = true;
            continue;
        };
        if !tombstones(root)?.is_empty() {
            continue;
        }

        if has_created {
            recordings::remove_others(root, study);
        }
        if let Some(continued) = folder.manifest.upgraded_for(wanted) {
            folder.replace_manifest(continued)?;
        }
        return Ok(folder);
    }
    Err(Error::folder(
        root,
        "is being overwritten by another program. Run again when that is done",
    ))
}

/// What tells one sweep's parts from another's.
#[derive(Deserialize)]
struct Identity {
    hash: String,
    numerics: String,
    boundaries: Vec<usize>,
}

impl Folder {
    /// An error if the folder holds another sweep than when it was opened. Its parts would then seem to be missing.
    pub fn check_is_same_sweep(&self) -> Result<()> {
        let bytes = fs::read(self.path.join(Manifest::FILE)).unwrap_or_default();
        if serde_json::from_slice::<Identity>(&bytes)
            .is_ok_and(|found| found.hash != self.manifest.hash)
        {
            return Err(Error::folder(
                &self.path,
                "has been overwritten with another sweep since it was opened. Open it again",
            ));
        }
        Ok(())
    }

    /// An error if the folder has been cleared, or given to another sweep, since it was opened.
    pub fn check_is_ours(&self) -> Result<()> {
        let path = self.path.join(Manifest::FILE);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            outcome => outcome.map_err(Error::io("read", &path))?,
        };
        let is_ours = serde_json::from_slice::<Identity>(&bytes).is_ok_and(|found| {
            found.hash == self.manifest.hash
                && found.numerics == self.manifest.numerics
                && found.boundaries == self.manifest.boundaries
        });

        if is_ours && tombstones(&self.path)?.is_empty() {
            return Ok(());
        }
        let reason = format!(
            "was overwritten while this run was at work, so it stops and adds nothing. Give it another {Out}"
        );
        Err(Error::folder(&self.path, reason))
    }

    /// Refuses to write a part over a file of another program.
    pub fn check_can_write(&self, part: usize) -> Result<()> {
        let family = self.family_of(part);
        for table in [
            Table::Cases(family),
            Table::Runs(family),
            Table::Histograms(family),
        ] {
            let file = self.file(table, part);
            if !is_part(&file) {
                return Err(in_the_way(&self.path, &file));
            }
        }
        Ok(())
    }

    /// Moves a file from the work folder to its place, unless the folder is no longer this sweep's.
    pub(super) fn publish(&self, file: tempfile::NamedTempFile, target: &Path) -> Result<()> {
        self.check_is_ours()?;
        let Err(error) = atomic::publish(file, target) else {
            return Ok(());
        };
        self.check_is_ours()?;
        Err(Error::io("write", target)(error))
    }

    pub fn replace_manifest(&mut self, manifest: Manifest) -> Result<()> {
        // A search freezes its sweep anew as it grows, and an earlier format has its recordings in the manifest.
        if manifest.search.is_some() && self.manifest.format_version != manifest.format_version {
            recordings::store(&self.path, &self.study)?;
        }
        self.write_beside_tables(Manifest::FILE, &manifest.to_bytes())?;
        self.manifest = manifest.into();
        Ok(())
    }

    /// For a search.
    pub fn set_budget(&mut self, budget: Option<usize>) -> Result<()> {
        if self.manifest.budget == budget {
            return Ok(());
        }
        self.replace_manifest(Manifest {
            budget,
            ..(*self.manifest).clone()
        })
    }

    /// Writes a file at the top of the folder, as safely as a part.
    pub fn write_beside_tables(&self, name: &str, content: &[u8]) -> Result<()> {
        let target = self.path.join(name);
        let mut attempt = 1;
        loop {
            let prepare = || {
                let mut file = atomic::temporary(&self.work())?;
                file.write_all(content)?;
                Ok(file)
            };
            let outcome = prepare()
                .map_err(Error::io("write", &target))
                .and_then(|file| self.publish(file, &target));

            // A process that finishes the sweep removes the work folder.
            if attempt == ATTEMPTS || !outcome.as_ref().is_err_and(Error::is_not_found) {
                return outcome;
            }
            attempt += 1;
        }
    }
}
