//! A run from end to end: claims the folder, finds what is missing, and has the scheduler fill it in.

use std::path::Path;
use std::sync::Arc;

use super::census::Census;
use super::numerics::numerics;
use super::options::{RunOptions, thread_pool};
use super::partition::{self, Shard};
use super::progress::Progress;
use super::reuse::ReuseSource;
use super::scheduler::{FillRequest, fill};
use crate::error::{Error, Notices, Result};
use crate::model::Study;
use crate::numeric::lapack;
use crate::option_name::OptionName;
use crate::option_name::OptionName::Out;
use crate::simulation::InstructionSet;
use crate::store::{self, Folder, Manifest, PartState};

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

pub fn manifest(name: &str, study: &Study, keep_runs: bool) -> Manifest {
    let boundaries = partition::boundaries(study);
    Manifest {
        rival_boundaries: partition::rival_boundaries(study, boundaries.len().saturating_sub(1)),
        boundaries,
        ..Manifest::new(name, study, numerics(), keep_runs)
    }
}

fn open_reuse_source(
    study: &Study,
    out: &Path,
    options: &RunOptions,
) -> Result<Option<Arc<ReuseSource>>> {
    let Some(path) = &options.reuse else {
        return Ok(None);
    };
    if let (Ok(theirs), Ok(ours)) = (path.canonicalize(), out.canonicalize())
        && theirs == ours
    {
        let cause = format!("names the output folder itself. Choose another {Out}");
        return Err(Error::option(OptionName::Reuse, cause));
    }

    let already_keeps_runs =
        !options.overwrite && Folder::open(out).is_ok_and(|folder| folder.manifest.keep_runs);
    let source = ReuseSource::open(path, study, options.keep_runs || already_keeps_runs)?;
    Ok(Some(source.into()))
}

pub fn run(name: &str, study: &Study, out: &Path, options: &RunOptions) -> Result<Outcome> {
    let shard = options.shard.checked()?;
    if options.overwrite && shard != Shard::WHOLE {
        let cause = format!(
            "cannot go with {}: each shard would discard the others' work. Choose another folder",
            OptionName::Shard
        );
        return Err(Error::option(OptionName::Overwrite, cause));
    }
    lapack::prepare()?;
    let instruction_set = InstructionSet::new(options.kernel)?;
    let pool = Arc::new(thread_pool(options.threads)?);

    let source = pool.install(|| open_reuse_source(study, out, options))?;
    if options.overwrite {
        store::discard(out)?;
    }
    let manifest = manifest(name, study, options.keep_runs);
    let folder = Arc::new(store::claim(out, &manifest, study)?);

    let fill = |parts: Vec<usize>, states: &[PartState]| {
        let own = ReuseSource::of_outdated(&folder, states)?.map(Arc::new);
        fill(FillRequest {
            folder: folder.clone(),
            parts,
            sources: own.into_iter().chain(source.clone()).collect(),
            instruction_set,
            pool: pool.clone(),
            options,
        })
    };

    let mut states = pool.install(|| folder.states())?;
    let mut parts = shard.parts(folder.part_count());
    parts.retain(|&part| !states[part].is_finished());
    parts
        .iter()
        .try_for_each(|&part| folder.check_can_write(part))?;
    let adds_parts = parts.iter().any(|&part| states[part].counts().is_none());
    let mut report = fill(parts, &states)?;
    states = pool.install(|| folder.states())?;

    // The shard that completes a folder of an earlier format redoes the rest of it, so that it reads as one table.
    if adds_parts && !report.interrupted && states.iter().all(|state| state.counts().is_some()) {
        let outdated: Vec<usize> = (0..states.len())
            .filter(|&part| !states[part].is_finished())
            .collect();
        if !outdated.is_empty() {
            report.interrupted = fill(outdated, &states)?.interrupted;
            states = pool.install(|| folder.states())?;
        }
    }

    if states.iter().all(PartState::is_finished) {
        folder.remove_work_folder();
    }
    Ok(Outcome {
        progress: report.progress,
        interrupted: report.interrupted,
        census: Census::from_states(&folder, &states),
        notices: Notices::default(),
        saved_work: report.saved_work,
    })
}
