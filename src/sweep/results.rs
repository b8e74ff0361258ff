//! Reading an output folder, finished or not.

use std::path::Path;

use rayon::prelude::*;

use super::cost::CostModel;
use super::handle::Sweep;
use crate::certificate::Status;
use crate::error::{Error, Result};
use crate::format::{count, excerpt};
use crate::spec::nearest;
use crate::store::{Column, Folder, PartWriter, Table, Tally};

/// What a folder holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Census {
    /// The points that are in the tables.
    pub done: usize,
    /// The points that are not.
    pub missing: usize,
    /// How many of those wait in checkpoints for the rest of their part.
    pub checkpointed: usize,
    /// Certified points at which a run diverged or passed a bound. Any at all is a fault in adpetc.
    pub violations: usize,
    /// CPU time spent.
    pub cpu_seconds: f64,
    /// CPU time still needed, at the pace so far. `None` before there is a pace.
    pub cpu_seconds_left: Option<f64>,
    pub(crate) tally: Tally,
    pub(crate) missing_parts: Vec<usize>,
}

impl Census {
    pub(crate) fn of(folder: &Folder) -> Self {
        let (costs, checkpoints) = (CostModel::new(&folder.study), folder.checkpoints());
        let (mut tally, mut missing_parts) = (Tally::default(), Vec::new());
        let (mut checkpointed, mut cost_left, mut checkpointed_seconds) = (0, 0.0, 0.0);
        for part in folder.parts() {
            if let Some(finished) = folder.finished(part) {
                tally.add(&finished);
            } else {
                let begun = PartWriter::resume(folder, part, &checkpoints);
                checkpointed += folder.points_of(part).len() - begun.missing().len();
                checkpointed_seconds += begun.tally.cpu_seconds;
                cost_left += costs.points(begun.missing());
                missing_parts.push(part);
            }
        }
        let (done, points) = (tally.statuses.iter().sum(), folder.manifest.points);
        let cpu_seconds = tally.cpu_seconds + checkpointed_seconds;
        let cpu_seconds_left = (done + checkpointed > 0)
            .then(|| cpu_seconds * cost_left / (costs.points(0..points) - cost_left));
        Self {
            done,
            missing: points.saturating_sub(done),
            checkpointed,
            violations: tally.violations,
            cpu_seconds,
            cpu_seconds_left,
            tally,
            missing_parts,
        }
    }

    /// How many points in the tables have this status.
    pub fn count(&self, status: Status) -> usize {
        self.tally.statuses[status as usize]
    }

    pub(crate) fn statuses_json(&self) -> serde_json::Value {
        Status::NAMES.into_iter().zip(self.tally.statuses).collect()
    }

    /// "12 certified, 3 infeasible".
    pub(crate) fn statuses_text(&self) -> String {
        let counts = Status::NAMES
            .iter()
            .zip(self.tally.statuses)
            .filter(|&(name, points)| points > 0 || *name == "certified");
        counts.map(|(name, points)| format!("{} {name}", count(points))).collect::<Vec<_>>().join(", ")
    }
}

/// An output folder, open for reading. Polars, pandas and DuckDB read its tables too.
#[derive(Debug)]
pub struct Results {
    pub(crate) folder: Folder,
}

impl Results {
    /// Opens a folder that [`Sweep::run`] wrote, finished or not.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { folder: Folder::open(folder.as_ref())? })
    }

    /// The sweep that it holds.
    pub fn sweep(&self) -> Sweep {
        Sweep { name: self.folder.manifest.name.clone(), study: self.folder.study.clone() }
    }

    /// What is done and what is missing.
    pub fn census(&self) -> Census {
        Census::of(&self.folder)
    }

    /// A column of the points table, in order of `point`. A truth value is 0 or 1; for `status` see
    /// [`statuses`](Self::statuses).
    pub fn column(&self, name: &str) -> Result<Vec<Option<f64>>> {
        if name == "status" {
            return Err(Error::input(name, "is text. Read it with `Results::statuses`"));
        }
        self.read_column(name, |value| Some(value).filter(|value| !value.is_nan()))
    }

    /// The `status` column, in order of `point`.
    pub fn statuses(&self) -> Result<Vec<Status>> {
        self.read_column("status", |index| Status::ALL[index as usize])
    }

    fn read_column<T: Send>(&self, name: &str, convert: impl Fn(f64) -> T + Sync) -> Result<Vec<T>> {
        let blocks =
            self.scan(&[self.find(name)?], |rows| rows.iter().copied().map(&convert).collect::<Vec<_>>())?;
        Ok(blocks.into_iter().flatten().collect())
    }

    pub(crate) fn find(&self, name: &str) -> Result<Column> {
        let columns = self.folder.columns(Table::Points);
        columns.iter().find(|column| column.name == name).cloned().ok_or_else(|| {
            let mean = format!("{name}_mean");
            let names = || columns.iter().map(|column| column.name.as_str());
            let guess = names().find(|name| *name == mean).or_else(|| nearest(name, names()));
            let guess = guess.map_or(String::new(), |guess| format!(" Did you mean `{guess}`?"));
            Error::input(
                excerpt(name),
                format!("is no column of the points table.{guess} docs/columns.md lists them"),
            )
        })
    }

    /// `digest` of each block of finished rows, in order. Only a few blocks are in memory at once.
    pub(crate) fn scan<T: Send>(
        &self,
        columns: &[Column],
        digest: impl Fn(&[f64]) -> T + Sync,
    ) -> Result<Vec<T>> {
        const BLOCK: usize = 1 << 16;
        let folder = &self.folder;
        let of_part = |part: usize| -> Result<Vec<T>> {
            let rows = folder.tally(Table::Points, part).map_or(0, |_| folder.points_of(part).len());
            let block = |start: usize| {
                Ok(digest(&folder.read(Table::Points, part, columns, start..rows.min(start + BLOCK))?))
            };
            (0..rows).step_by(BLOCK).map(block).collect()
        };
        let parts: Vec<Vec<T>> = folder.parts().into_par_iter().map(of_part).collect::<Result<_>>()?;
        Ok(parts.into_iter().flatten().collect())
    }

    /// The whole row of a point that is in the table.
    pub(crate) fn row(&self, point: usize) -> Result<Vec<f64>> {
        let (folder, part) = (&self.folder, self.folder.part_of(point));
        let index = point - folder.points_of(part).start;
        folder.read(Table::Points, part, folder.columns(Table::Points), index..index + 1)
    }
}
