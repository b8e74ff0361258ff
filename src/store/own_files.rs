//! Tells the files that adpetc wrote into an output folder from all others, which it never replaces or removes.

use std::path::{Path, PathBuf};
use std::{fs, io};

use serde_json::Value;

use super::output_file::is_report;
use super::{atomic, parquet};
use crate::error::{Error, Result};
use crate::model::Family;
use crate::option_name::OptionName::Out;

/// The manifest of a folder that is being cleared has a name that starts with this.
pub const TOMBSTONE_PREFIX: &str = "adpetc-discarded-";
pub const OPTIMUM_FILE: &str = "optimum.json";

pub fn name_of(file: &Path) -> String {
    let name = file.file_name().unwrap_or_default();
    name.to_string_lossy().into_owned()
}

pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = match fs::read_dir(folder) {
        Err(error) if atomic::is_absent(&error) => return Ok(Vec::new()),
        listing => listing.map_err(Error::io("list", folder))?,
    };
    let paths: io::Result<Vec<PathBuf>> = listing.map(|entry| Ok(entry?.path())).collect();
    paths.map_err(Error::io("list", folder))
}

pub fn tombstones(root: &Path) -> Result<Vec<PathBuf>> {
    let mut files = files_in(root)?;
    files.retain(|file| name_of(file).starts_with(TOMBSTONE_PREFIX));
    Ok(files)
}

/// Whether adpetc wrote these bytes as the manifest of a folder, in any release. They may since have been edited or cut short.
pub fn is_manifest(root: &Path, bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let has_key = |key: &&str| text.contains(&format!("\"{key}\":"));
    if ["format_version", "tool_version", "commit", "numerics"]
        .iter()
        .all(has_key)
    {
        return true;
    }

    // What is no JSON at all is known by the tables beside it.
    let is_json = serde_json::from_str::<Value>(text.trim_start_matches('\u{feff}')).is_ok();
    let tables =
        Family::ALL.map(|family| files_in(&root.join(family.info().table)).unwrap_or_default());
    let has_our_footer =
        |file: &PathBuf| parquet::metadata(file).is_ok_and(|found| found.is_some());
    !is_json && tables.iter().flatten().any(has_our_footer)
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// For a file in the folder of a table.
pub fn is_part(file: &Path) -> bool {
    let name = name_of(file);
    let number = name
        .strip_prefix("part-")
        .and_then(|rest| rest.strip_suffix(".parquet"));
    number.is_some_and(is_number) && parquet::is_part(file)
}

/// What the names of a scenario's checkpoints start with, and the name of the folder of its own search.
pub fn scenario_stem(place: usize) -> String {
    format!("scenario-{place}")
}

pub fn is_scenario_stem(name: &str) -> bool {
    name.strip_prefix("scenario-").is_some_and(is_number)
}

pub fn without_scenario(name: &str) -> &str {
    match name.split_once('.') {
        Some((stem, rest)) if is_scenario_stem(stem) => rest,
        _ => name,
    }
}

pub fn is_certificate(name: &str) -> bool {
    name.starts_with("search.") && name.matches('.').count() >= 2
}

/// For a file in the work folder: a temporary one, a certificate, or a checkpoint of any release.
pub fn is_work_file(name: &str) -> bool {
    let name = without_scenario(name);
    let is_checkpoint = name.split_once('-').is_some_and(|(kind, numbers)| {
        ["entries", "records", "rows", "runs"].contains(&kind) && numbers.split('-').all(is_number)
    });

    is_checkpoint
        || is_certificate(name)
        || name == "begun"
        || name.starts_with(atomic::TEMPORARY_PREFIX)
}

pub fn is_optimum(file: &Path) -> bool {
    let answer = fs::read(file)
        .ok()
        .and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok());
    let keys = ["designs", "objective", "confirmed", "binding", "remarks"];
    answer.is_some_and(|answer| keys.iter().all(|key| answer.get(key).is_some()))
}

/// The files beside the tables that speak of the sweep, and go with it.
pub fn derived_files(root: &Path) -> impl Iterator<Item = PathBuf> {
    let report = Some(root.join("report.html")).filter(|file| is_report(file));
    let optimum = Some(root.join(OPTIMUM_FILE)).filter(|file| is_optimum(file));
    report.into_iter().chain(optimum)
}

/// For a file that stands where adpetc would have to replace or remove it.
pub fn in_the_way(root: &Path, file: &Path) -> Error {
    let reason = format!(
        "holds {}, which adpetc did not write. Move it away, or choose another {Out}",
        file.display()
    );
    Error::folder(root, reason)
}
