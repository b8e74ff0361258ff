//! The long recordings of a sweep, which its manifest names by their hashes.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::atomic;
use crate::error::{Error, Result};
use crate::model::{Recording, Shape, Study};
use crate::spec::stored_recording;

fn files<'a>(root: &'a Path, study: &'a Study) -> impl Iterator<Item = (PathBuf, &'a Recording)> {
    let terms = study
        .all_scenarios()
        .into_iter()
        .flat_map(|it| &it.experiment.disturbance);
    terms.filter_map(move |term| match &term.shape {
        Shape::Recorded(recording) if stored_recording::is_long(recording) => Some((
            stored_recording::path(root, stored_recording::digest(recording)),
            &**recording,
        )),
        _ => None,
    })
}

/// Writes those that are missing. Call it before a manifest that names them is published.
pub fn store(root: &Path, study: &Study) -> Result<()> {
    for (path, recording) in BTreeMap::from_iter(files(root, study)) {
        let write = || -> io::Result<()> {
            let mut file = atomic::temporary(root)?;
            stored_recording::write(recording, &mut file)?;
            atomic::publish(file, &path)
        };
        // A damaged one is replaced too, so that the `overwrite` option repairs a folder.
        if stored_recording::read(root, stored_recording::digest(recording)).is_err() {
            write().map_err(Error::io("write", &path))?;
        }
    }
    Ok(())
}

/// Removes those of a sweep that the folder held before. One that stays only takes room, so no failure matters.
pub fn remove_others(root: &Path, study: &Study) {
    remove_all_but(
        root,
        &Vec::from_iter(files(root, study).map(|(path, _)| path)),
    );
}

pub fn remove_all(root: &Path) {
    remove_all_but(root, &[]);
}

fn remove_all_but(root: &Path, ours: &[PathBuf]) {
    let folder = root.join(stored_recording::FOLDER);
    let mut has_removed = false;

    for entry in fs::read_dir(&folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_stored = |digest| {
            stored_recording::is_digest(digest) && stored_recording::read(root, digest).is_ok()
        };
        if !ours.contains(&entry.path()) && name.strip_suffix(".npy").is_some_and(is_stored) {
            has_removed |= fs::remove_file(entry.path()).is_ok();
        }
    }
    if has_removed {
        let _ = fs::remove_dir(folder);
    }
}
