//! A search's folder: an ordinary one whose list of designs grows, a part at a time.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::Request;
use super::optimum::Optimum;
use super::problem::Problem;
use super::search_state::SearchState;
use crate::analysis::Scorer;
use crate::error::{Error, Result};
use crate::executor::{RunOptions, numerics, run};
use crate::model::{Case, Family, Study};
use crate::option_name::OptionName::{Out, Overwrite};
use crate::spec::{Document, frozen};
use crate::store::{self, CaseRow, Folder, Manifest};

/// What is new is saved after this long, or after a twentieth of the time so far, so that parts stay few.
const SAVE_EVERY: Duration = Duration::from_secs(5);

pub struct SearchFolder<'a> {
    pub request: &'a Request<'a>,
    path: &'a Path,
    /// That of the folder, if it has one, since the spelling and the order of the conditions shape the path.
    pub problem: Problem,
    /// The manifest's `search`.
    search: Value,
    pub budget: usize,
    /// `None` until there is a design to put in it.
    folder: Option<Folder>,

    unsaved_seconds: f64,
    opened: Instant,
    saved: Instant,
}

/// Refuses a folder whose search has another question or another sweep, and says what differs.
pub fn check_same_search(request: &Request, folder: &Folder, stored: &Problem) -> Result<()> {
    let mut phrases = request.problem.differences(stored, &request.study.scenario);
    if let Some(sweep) = Problem::searched_sweep(&folder.manifest) {
        let study = Document::from_frozen(sweep, &folder.path)?.study()?;
        let keys = frozen::differences(request.study, &study);
        if !keys.is_empty() {
            phrases.push(format!("its sweep differs in {}", keys.join(", ")));
        }
    }

    if phrases.is_empty() {
        return Ok(());
    }
    let reason = format!(
        "holds another search: {}. Choose another {Out}, or discard it with {Overwrite}",
        phrases.join("; ")
    );
    Err(Error::folder(&folder.path, reason))
}

impl<'a> SearchFolder<'a> {
    /// `usual_budget` serves where neither the request nor the folder has one.
    pub fn open(request: &'a Request, path: &'a Path, usual_budget: usize) -> Result<Self> {
        store::check_can_keep_optimum(path)?;
        let mut opened_folder = Self {
            request,
            path,
            problem: request.problem.clone(),
            search: request.problem.with_sweep(request.study),
            budget: request.budget.unwrap_or(usual_budget),
            folder: None,

            unsaved_seconds: 0.0,
            opened: Instant::now(),
            saved: Instant::now(),
        };

        // The folder may hold the only copy of this sweep, so it is cleared only once there is a design to save.
        if request.options.overwrite {
            store::check_can_discard(path)?;
            return Ok(opened_folder);
        }

        if let Ok(folder) = Folder::open(path)
            && let Some(search) = SearchState::of(path, &folder.manifest)
        {
            check_same_search(request, &folder, &search.problem)?;
            opened_folder.problem = search.problem;
            opened_folder.search = folder.manifest.search.clone().unwrap_or_default();
            let budget = request.budget.or(search.budget).unwrap_or(usual_budget);
            opened_folder.budget = budget.max(search.designs);
        }
        if let Some(folder) =
            store::inspect(path, &opened_folder.manifest(request.study), request.study)?
        {
            opened_folder.resume(folder)?;
        }
        Ok(opened_folder)
    }

    fn resume(&mut self, mut folder: Folder) -> Result<()> {
        folder.set_budget(Some(self.budget))?;
        self.folder = Some(folder);

        // A kill can leave the last part unwritten, and an earlier release leaves verdicts to redo.
        self.complete()?;
        self.folder = Some(Folder::open(self.path)?);
        Ok(())
    }

    /// Of every family that is listed.
    pub fn stored_rows(&self, scorer: &Scorer) -> Result<Vec<CaseRow>> {
        let mut rows = Vec::new();
        if let Some(folder) = &self.folder {
            for &family in self.problem.listed_families() {
                rows.extend(scorer.scan_all(folder, family, |rows| rows)?.concat());
            }
        }
        Ok(rows)
    }

    fn manifest(&self, listed: &Study) -> Manifest {
        let mut manifest = Manifest::new(self.request.name, listed, numerics());
        manifest.search = Some(self.search.clone());
        manifest.budget = Some(self.budget);
        manifest.hash = manifest.expected_hash();
        manifest
    }

    /// `cpu_seconds` were spent on the rows that were added since the last call.
    pub fn save_if_due(&mut self, rows: &mut [CaseRow], cpu_seconds: f64) -> Result<()> {
        self.unsaved_seconds += cpu_seconds;
        if self.folder.is_none()
            || self.saved.elapsed() > SAVE_EVERY.max(self.opened.elapsed() / 20)
        {
            self.save(rows)?;
        }
        Ok(())
    }

    /// The manifest goes first, so that a kill leaves a folder with only its last parts missing.
    pub fn save(&mut self, rows: &mut [CaseRow]) -> Result<()> {
        let families = self.problem.listed_families();
        let saved = Family::ALL.map(|family| {
            self.folder
                .as_ref()
                .map_or(0, |it| it.manifest.count_of(family))
        });
        let is_new = |row: &&CaseRow| row.number >= saved[row.trigger.family() as usize];
        let new: Vec<&CaseRow> = rows.iter().filter(is_new).collect();
        if new.is_empty() {
            return Ok(());
        }
        let cases = Vec::from_iter(rows.iter().map(|row| Case::exactly(row.trigger.clone())));
        let listed = self.request.study.with_listed(families, &cases);
        let mut manifest = self.manifest(&listed);
        let folder = match self.folder.take() {
            None => {
                if self.request.options.overwrite {
                    store::discard(self.path)?;
                }
                store::claim(self.path, &manifest, &listed)?
            }
            Some(mut folder) => {
                manifest.keep_parts_of(&folder.manifest);
                folder.replace_manifest(manifest)?;
                Folder::new(self.path, Arc::unwrap_or_clone(folder.manifest), listed)
            }
        };
        for &family in families {
            let own = new.iter().filter(|row| row.trigger.family() == family);
            for place in folder
                .study
                .places_in_view()
                .filter(|_| own.clone().next().is_some())
            {
                let rows =
                    Vec::from_iter(own.clone().map(|row| row.in_each_scenario()[place].clone()));
                let seconds = std::mem::take(&mut self.unsaved_seconds);
                folder.selecting(place).write_part(
                    folder.parts_of(family).end - 1,
                    &rows,
                    seconds,
                )?;
            }
        }
        rows.iter_mut().for_each(CaseRow::forget_scenarios);
        self.folder = Some(folder);
        self.saved = Instant::now();
        Ok(())
    }

    /// Runs whatever the folder lacks, such as its rivals. Gives whether it got to the end.
    pub fn complete(&self) -> Result<bool> {
        let options = RunOptions {
            threads: self.request.options.threads,
            kernel: self.request.options.kernel,
            stop: self.request.options.stop.clone(),
            ..RunOptions::default()
        };
        let Folder {
            manifest, study, ..
        } = Folder::open(self.path)?;
        Ok(!run(&manifest.name, &study, self.path, &options)?.interrupted)
    }

    /// The folder, once it has a design.
    pub fn stored(&self) -> Option<&Folder> {
        self.folder.as_ref()
    }

    pub fn keep(&self, optimum: &Optimum) -> Result<()> {
        let Some(folder) = &self.folder else {
            return Ok(());
        };
        let text = format!("{:#}\n", serde_json::json!(optimum));
        folder.write_beside_tables(store::OPTIMUM_FILE, text.as_bytes())?;
        let _ = std::fs::remove_dir(folder.work());
        Ok(())
    }
}
