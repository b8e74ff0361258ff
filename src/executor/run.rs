//! A run from end to end: claims the folder, finds what is missing, and has the scheduler fill it in.

use std::path::Path;
use std::sync::Arc;

use super::census::Census;
use super::folder_filler::FolderFiller;
use super::numerics::numerics;
use super::options::{RunOptions, thread_pool};
use super::partition::{self, Shard};
use super::progress::Progress;
use crate::error::{Error, Notices, Result};
use crate::executor::reuse::ReusedFolder;
use crate::model::Study;
use crate::numeric::lapack;
use crate::option_name::OptionName;
use crate::option_name::OptionName::Out;
use crate::simulation::InstructionSet;
use crate::store::{self, Folder, Manifest, OptionalTables};

/// How a run ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What this call did.
    pub progress: Progress,
    /// Whether it was stopped before its share was done.
    pub interrupted: bool,
    /// What the whole folder now holds. Look at its `violations`.
    pub census: Census,
    /// What to read beside it.
    pub notices: Notices,
    /// Whether it left anything that a later run can use, if only a certificate.
    pub(crate) saved_work: bool,
}

pub fn manifest(name: &str, study: &Study, tables: OptionalTables) -> Manifest {
    let boundaries = partition::boundaries(study);
    Manifest {
        keep_runs: tables.runs,
        histograms: tables.histograms,
        rival_boundaries: partition::rival_boundaries(study, boundaries.len().saturating_sub(1)),
        boundaries,
        ..Manifest::new(name, study, numerics())
    }
}

/// The folder that is to be reused, if it can be.
fn open_reused(study: &Study, out: &Path, options: &RunOptions) -> Result<Option<ReusedFolder>> {
    let Some(path) = &options.reuse else {
        return Ok(None);
    };
    if let (Ok(theirs), Ok(ours)) = (path.canonicalize(), out.canonicalize())
        && theirs == ours
    {
        let cause = format!("names the output folder itself. Choose another {Out}");
        return Err(Error::option(OptionName::Reuse, cause));
    }
    let continued = Folder::open(out).ok().filter(|_| !options.overwrite);
    let tables = continued.map_or(options.tables, |folder| {
        options.tables.or(folder.manifest.optional_tables())
    });
    ReusedFolder::open(path, study, tables).map(Some)
}

pub fn run(name: &str, study: &Study, out: &Path, options: &RunOptions) -> Result<Outcome> {
    let shard = options.checked_shard()?;
    lapack::prepare()?;
    let instruction_set = InstructionSet::new(options.kernel)?;
    let pool = Arc::new(thread_pool(options.threads)?);

    let reused = pool.install(|| open_reused(study, out, options))?;
    if options.overwrite {
        store::discard(out)?;
    }
    let folder = store::claim(out, &manifest(name, study, options.tables), study)?;
    let census = || pool.install(|| Census::of(&folder, Folder::states));
    let filler = FolderFiller {
        folder: &folder,
        reused,
        instruction_set,
        pool: pool.clone(),
        options,
    };

    let missing_before = census()?.missing_parts.len();
    let mut report = filler.fill(shard)?;
    let mut after = census()?;
    // The shard that completes a folder of an earlier format redoes the rest of it, so that it reads as one table.
    if missing_before > 0 && !report.interrupted && after.is_complete() && after.has_outdated_rows()
    {
        report.interrupted = filler.fill(Shard::WHOLE)?.interrupted;
        after = census()?;
    }
    if after.is_complete() && !after.has_outdated_rows() {
        folder.remove_work_folder();
    }
    Ok(Outcome {
        progress: report.progress,
        interrupted: report.interrupted,
        census: after,
        notices: Notices::default(),
        saved_work: report.saved_work,
    })
}
