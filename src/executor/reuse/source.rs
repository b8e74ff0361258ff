//! Takes over the rows of an earlier sweep. An entry's numbers do not depend on the rest of the grid.
//!
//! A folder of an earlier format is brought up to date in the same way, as its own donor.

use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

use super::index::Lookup;
use crate::error::{Error, Result};
use crate::executor::cost::CostModel;
use crate::executor::numerics::numerics;
use crate::model::Study;
use crate::spec::frozen;
use crate::store::{Folder, OldRows, PartState, PointRow, RivalRow, RunRow, Table};

/// The most rows that are read at once.
const POINTS_AT_ONCE: usize = 1 << 12;
const RUNS_AT_ONCE: usize = 1 << 16;
/// Rows from before `z_tail` get it from a replay of their runs, if the whole donor costs no more CPU time than this.
const REPLAY_SECONDS: f64 = 60.0;

/// Consecutive entries of the donor.
struct Source {
    entries: Range<usize>,
    /// Or else it is a checkpoint of an earlier release.
    part: Option<usize>,
    is_current: bool,
    /// The points that have rows in the runs file, where not all do.
    simulated: OnceLock<Vec<usize>>,
}

/// Where the donor has an entry of ours.
#[derive(Clone, Copy)]
pub struct ReuseMatch {
    source: usize,
    entry: usize,
    /// Whether its verdict and bounds can be taken too.
    pub is_current: bool,
}

/// Under the donor's numbers.
#[derive(Clone)]
pub enum Gift {
    Point {
        row: Box<PointRow>,
        runs: Vec<RunRow>,
    },
    Rival(Box<RivalRow>),
}

pub struct ReuseSource {
    folder: Folder,
    lookup: Lookup,
    /// In order, and without overlap.
    sources: Vec<Source>,
    pub is_cheap_to_replay: bool,
}

impl Source {
    fn new(entries: Range<usize>, part: Option<usize>, is_current: bool) -> Self {
        Self {
            entries,
            part,
            is_current,
            simulated: OnceLock::new(),
        }
    }
}

impl ReuseSource {
    pub fn open(path: &Path, study: &Study, keep_runs: bool) -> Result<Self> {
        let folder = Folder::open(path)?;
        let mut differences = frozen::differences(study, &folder.study);
        differences.retain(|key| !frozen::only_selects(key));

        if !differences.is_empty() {
            let keys = differences.join(", ");
            let reason = format!(
                "cannot be reused: it differs in {keys}, and only the grid, the designs and the rivals may. Leave out --reuse"
            );
            return Err(Error::folder(path, reason));
        }
        if keep_runs && !folder.manifest.keep_runs {
            return Err(Error::folder(
                path,
                "cannot be reused: it has no runs table. Leave out --keep-runs or --reuse",
            ));
        }
        folder.check_numerics(numerics())?;

        let states = folder.states()?;
        Ok(Self::new(folder, &states))
    }

    /// What an earlier release left in a folder. `None` if that is nothing.
    pub fn of_outdated(folder: &Folder, states: &[PartState]) -> Option<Self> {
        let has_old_parts = states
            .iter()
            .any(|state| matches!(state, PartState::Outdated(_)));
        (has_old_parts || !folder.old_checkpoints().is_empty())
            .then(|| Self::new(folder.clone(), states))
    }

    fn new(folder: Folder, states: &[PartState]) -> Self {
        let mut sources = Vec::new();
        for (part, state) in states.iter().enumerate() {
            if state.counts().is_some() {
                sources.push(Source::new(
                    folder.entries_of(part),
                    Some(part),
                    state.is_finished(),
                ));
            }
        }
        for points in folder.old_checkpoints() {
            if states[folder.part_of(points.start)].counts().is_none()
                && folder.load_old_rows(&points).is_some()
            {
                sources.push(Source::new(points, None, false));
            }
        }
        sources.sort_by_key(|source| source.entries.start);
        sources.dedup_by(|later, earlier| later.entries.start < earlier.entries.end);

        let study = &folder.study;
        Self {
            lookup: Lookup::new(study),
            sources,
            is_cheap_to_replay: CostModel::new(study).entries(0..study.entry_count())
                <= REPLAY_SECONDS,
            folder,
        }
    }

    pub fn offer(&self, ours: &Study, entry: usize) -> Option<ReuseMatch> {
        let entry = self.lookup.find(&self.folder.study, ours, entry)?;
        let index = self
            .sources
            .partition_point(|source| source.entries.end <= entry);
        let source = self
            .sources
            .get(index)
            .filter(|source| source.entries.contains(&entry))?;
        Some(ReuseMatch {
            source: index,
            entry,
            is_current: source.is_current,
        })
    }

    fn changed(&self) -> Error {
        Error::folder(
            &self.folder.path,
            "changed while its rows were being taken over. Run the same command again",
        )
    }

    fn old_rows(&self, source: &Source) -> Result<OldRows> {
        self.folder
            .load_old_rows(&source.entries)
            .ok_or_else(|| self.changed())
    }

    /// A gift for each offer, in their order.
    pub fn take(&self, offers: &[ReuseMatch], with_runs: bool) -> Result<Vec<Gift>> {
        let span = if with_runs {
            RUNS_AT_ONCE
                .div_ceil(self.folder.study.experiment.runs)
                .min(POINTS_AT_ONCE)
        } else {
            POINTS_AT_ONCE
        };
        let mut sorted: Vec<(usize, ReuseMatch)> = offers.iter().copied().enumerate().collect();
        sorted.sort_by_key(|(_, offer)| offer.entry);

        let mut gifts = vec![None; offers.len()];
        let neighbourhood = |offer: ReuseMatch| (offer.source, offer.entry / span);
        for near in sorted.chunk_by(|a, b| neighbourhood(a.1) == neighbourhood(b.1)) {
            let first = near[0].1;
            let stretch = self.read(
                &self.sources[first.source],
                first.entry..near[near.len() - 1].1.entry + 1,
                with_runs,
            )?;
            for (place, offer) in near {
                gifts[*place] = stretch.get(offer.entry - first.entry).cloned();
            }
        }
        gifts
            .into_iter()
            .collect::<Option<_>>()
            .ok_or_else(|| self.changed())
    }

    fn read(&self, source: &Source, entries: Range<usize>, with_runs: bool) -> Result<Vec<Gift>> {
        let folder = &self.folder;
        let study = &folder.study;
        let within = entries.start - source.entries.start..entries.end - source.entries.start;

        let rows = match source.part {
            Some(part) if folder.main_table(part) == Table::Rivals => {
                let rows =
                    folder.read(Table::Rivals, part, folder.columns(Table::Rivals), within)?;
                return Ok(rows
                    .rows(&RivalRow::blank(study))
                    .into_iter()
                    .map(|row| Gift::Rival(row.into()))
                    .collect());
            }
            Some(part) => {
                let rows =
                    folder.read(Table::Points, part, folder.columns(Table::Points), within)?;
                rows.rows(&PointRow::blank(study))
            }
            None => self.old_rows(source)?.points.drain(within).collect(),
        };

        let all_runs = 0..study.experiment.runs;
        let runs = if with_runs {
            self.read_runs(source, entries, all_runs)?
        } else {
            Vec::new()
        };
        let mut runs = runs.chunk_by(|a, b| a.point == b.point).peekable();

        let gift = |mut row: PointRow| {
            row.derive_new_columns();
            let own = runs
                .next_if(|own| own[0].point == row.point)
                .unwrap_or_default();
            Gift::Point {
                row: row.into(),
                runs: own.to_vec(),
            }
        };
        Ok(rows.into_iter().map(gift).collect())
    }

    /// These runs of one point.
    pub fn take_runs(&self, offer: ReuseMatch, runs: Range<usize>) -> Result<Vec<RunRow>> {
        self.read_runs(
            &self.sources[offer.source],
            offer.entry..offer.entry + 1,
            runs,
        )
    }

    /// From the first of `runs` of the first point, to the last of them of the last. A point may have none.
    fn read_runs(
        &self,
        source: &Source,
        points: Range<usize>,
        runs: Range<usize>,
    ) -> Result<Vec<RunRow>> {
        let folder = &self.folder;
        let each = folder.study.experiment.runs;

        let mut rows = if let Some(part) = source.part {
            let places = self.places_in_runs_file(source, part, &points)?;
            if places.is_empty() {
                return Ok(Vec::new());
            }
            let wanted = places.start * each + runs.start..(places.end - 1) * each + runs.end;
            folder
                .read(Table::Runs, part, folder.columns(Table::Runs), wanted)?
                .rows(&RunRow::default())
        } else {
            let mut rows = self.old_rows(source)?.runs;
            rows.retain(|row| points.contains(&row.point) && runs.contains(&row.run));
            rows
        };

        if rows.iter().any(|row| !points.contains(&row.point)) {
            return Err(self.changed());
        }
        rows.iter_mut().for_each(RunRow::derive_new_columns);
        Ok(rows)
    }

    /// Among the points that the file has. It is asked, since a kill can leave it newer than the points file.
    fn places_in_runs_file(
        &self,
        source: &Source,
        part: usize,
        points: &Range<usize>,
    ) -> Result<Range<usize>> {
        let folder = &self.folder;
        let experiment = &folder.study.experiment;
        if !experiment.only_certified && !folder.study.grid.has_multiples() {
            return Ok(points.start - source.entries.start..points.end - source.entries.start);
        }

        if source.simulated.get().is_none() {
            let point_column = &folder.columns(Table::Runs)[..1];
            let mut simulated = Vec::new();
            for first in (0..source.entries.len() * experiment.runs).step_by(16 * RUNS_AT_ONCE) {
                let rows = folder.read(
                    Table::Runs,
                    part,
                    point_column,
                    first..first + 16 * RUNS_AT_ONCE,
                )?;
                simulated.extend(rows.rows(&0_usize));
                simulated.dedup();
            }
            let _ = source.simulated.set(simulated);
        }

        let simulated = source.simulated.get().expect("it was just set");
        let place = |point: usize| simulated.partition_point(|&other| other < point);
        Ok(place(points.start)..place(points.end))
    }
}
