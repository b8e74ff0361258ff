//! Reading an output folder, finished or not.

use std::path::Path;

use rayon::prelude::*;

use super::sweep::Sweep;
use crate::certificate::Status;
use crate::error::{Error, Result};
use crate::executor::Census;
use crate::format::excerpt;
use crate::spec::{idle_disturbances, nearest};
use crate::store::{Column, Decoded, Folder, Kind, PartState, PointRow, Table};

/// A scan holds about this many cells at once on each thread, or one row group if that is more.
const BLOCK_CELLS: usize = 1 << 19;

/// An output folder, open for reading. Polars, pandas and DuckDB read its tables too.
#[derive(Debug)]
pub struct Results {
    pub(crate) folder: Folder,
}

impl Results {
    /// Opens a folder that [`Sweep::run`] wrote, finished or not.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = Folder::open(folder.as_ref())?;
        Ok(Self { folder })
    }

    /// The sweep that it holds.
    pub fn sweep(&self) -> Sweep {
        Sweep {
            name: self.folder.manifest.name.clone(),
            study: self.folder.study.clone(),
            warnings: idle_disturbances(&self.folder.study),
        }
    }

    /// What is done and what is missing. A part that the system refuses to read counts as missing:
    /// [`try_census`](Self::try_census) names it instead.
    pub fn census(&self) -> Census {
        let state = |part| self.folder.state(part).unwrap_or(PartState::Missing);
        let states: Vec<PartState> = (0..self.folder.part_count()).map(state).collect();
        Census::from_states(&self.folder, &states)
    }

    /// What is done and what is missing, or the file that cannot be read and why.
    pub fn try_census(&self) -> Result<Census> {
        Census::of(&self.folder)
    }

    /// A column of the points table, in order of `point`. A truth value is 0 or 1; for `status` see
    /// [`statuses`](Self::statuses).
    pub fn column(&self, name: &str) -> Result<Vec<Option<f64>>> {
        self.numbers(Table::Points, name)
    }

    /// A column of the rivals table, in order of `rival`.
    pub fn rival_column(&self, name: &str) -> Result<Vec<Option<f64>>> {
        self.numbers(Table::Rivals, name)
    }

    /// The `status` column, in order of `point`.
    pub fn statuses(&self) -> Result<Vec<Status>> {
        let column = self.find(Table::Points, "status")?;
        let blocks = self.scan(Table::Points, &[column], |rows| {
            rows.rows(&Status::Inconclusive)
        })?;
        Ok(blocks.concat())
    }

    fn numbers(&self, table: Table, name: &str) -> Result<Vec<Option<f64>>> {
        let column = self.find(table, name)?;
        if matches!(column.kind, Kind::Text(_)) {
            return Err(Error::input(
                name,
                "is text. Read `status` with `Results::statuses`, and others with Polars",
            ));
        }
        Ok(self
            .scan(table, &[column], |rows| rows.rows(&None::<f64>))?
            .concat())
    }

    pub(crate) fn find(&self, table: Table, name: &str) -> Result<Column> {
        find_column(self.folder.columns(table), name).map_err(|guess| {
            let cause = format!(
                "is no column of the {} table.{guess} docs/columns.md lists them",
                table.name()
            );
            Error::input(excerpt(name), cause)
        })
    }

    /// `digest` of each block of finished rows, in order. Only a few blocks are in memory at once.
    pub(crate) fn scan<T: Send>(
        &self,
        table: Table,
        columns: &[Column],
        digest: impl Fn(&Decoded) -> T + Sync,
    ) -> Result<Vec<T>> {
        let folder = &self.folder;
        let block = (BLOCK_CELLS / columns.len()).max(4096);

        let of_part = |part: usize| -> Result<Vec<T>> {
            if folder.file_state(table, part)?.counts().is_none() {
                return Ok(Vec::new());
            }
            let starts = (0..folder.entries_of(part).len()).step_by(block);
            starts
                .map(|start| {
                    Ok(digest(&folder.read(
                        table,
                        part,
                        columns,
                        start..start + block,
                    )?))
                })
                .collect()
        };
        let parts: Vec<Vec<T>> = folder
            .parts_of(table)
            .into_par_iter()
            .map(of_part)
            .collect::<Result<_>>()?;
        Ok(parts.into_iter().flatten().collect())
    }

    /// The whole row of a point that is in the table.
    pub(crate) fn row(&self, point: usize) -> Result<PointRow> {
        let folder = &self.folder;
        let part = folder.part_of(point);
        let index = point - folder.entries_of(part).start;

        let rows = folder.read(
            Table::Points,
            part,
            folder.columns(Table::Points),
            index..index + 1,
        )?;
        let changed = || Error::folder(&folder.path, "changed while it was being read. Try again");
        rows.rows(&PointRow::blank(&folder.study))
            .pop()
            .ok_or_else(changed)
    }

    /// Every row of the points table. It is for small folders.
    pub(crate) fn rows(&self) -> Result<Vec<PointRow>> {
        let blank = PointRow::blank(&self.folder.study);
        Ok(self
            .scan(Table::Points, self.folder.columns(Table::Points), |rows| {
                rows.rows(&blank)
            })?
            .concat())
    }
}

/// The column of this name, or else a sentence that guesses at the one that was meant.
pub fn find_column(columns: &[Column], name: &str) -> std::result::Result<Column, String> {
    if let Some(column) = columns.iter().find(|column| column.name == name) {
        return Ok(column.clone());
    }
    let names = || columns.iter().map(|column| column.name.as_str());
    let mean = format!("{name}_mean");
    let guess = names()
        .find(|name| *name == mean)
        .or_else(|| nearest(name, names()));
    Err(guess.map_or(String::new(), |guess| format!(" Did you mean `{guess}`?")))
}
