//! An output folder, and which of its parts are finished.
//!
//! Parts are numbered through the points table, and on through the rivals table, as entries are.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::field::{Column, columns_of};
use super::manifest::{CERTIFICATES, Manifest};
use super::parquet::{self, Decoded, Metadata};
use super::part_footer::{PartCounts, PartFooter};
use super::rows::{PointRow, RivalRow, RunRow};
use crate::error::{Error, Result};
use crate::format::excerpt;
use crate::model::Study;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Table {
    Points,
    Runs,
    Rivals,
}

impl Table {
    pub const ALL: [Self; 3] = [Self::Points, Self::Runs, Self::Rivals];

    pub fn name(self) -> &'static str {
        match self {
            Self::Points => "points",
            Self::Runs => "runs",
            Self::Rivals => "rivals",
        }
    }

    pub fn columns(self, study: &Study) -> Vec<Column> {
        match self {
            Self::Points => columns_of(&PointRow::blank(study)),
            Self::Runs => columns_of(&RunRow::default()),
            Self::Rivals => columns_of(&RivalRow::blank(study)),
        }
    }
}

#[derive(Clone, Debug)]
pub enum PartState {
    Missing,
    /// Whole, but with the certificates or the columns of an earlier release.
    Outdated(PartCounts),
    Finished(PartCounts),
}

impl PartState {
    pub fn counts(&self) -> Option<&PartCounts> {
        match self {
            Self::Missing => None,
            Self::Outdated(counts) | Self::Finished(counts) => Some(counts),
        }
    }

    pub fn is_finished(&self) -> bool {
        matches!(self, Self::Finished(_))
    }
}

#[derive(Clone, Debug)]
pub struct Folder {
    pub path: PathBuf,
    pub manifest: Manifest,
    pub study: Study,
    /// In the order of [`Table::ALL`].
    columns: [Vec<Column>; 3],
}

impl Folder {
    pub fn new(path: &Path, manifest: Manifest, study: Study) -> Self {
        Self {
            path: path.into(),
            columns: Table::ALL.map(|table| table.columns(&study)),
            manifest,
            study,
        }
    }

    pub fn open(path: &Path) -> Result<Self> {
        let (manifest, study) = Manifest::read(path)?;
        Ok(Self::new(path, manifest, study))
    }

    pub fn check_numerics(&self, ours: &str) -> Result<()> {
        if self.manifest.numerics == ours {
            return Ok(());
        }
        let version = excerpt(&self.manifest.tool_version);
        let commit = excerpt(&self.manifest.commit);
        let reason = format!(
            "was made by adpetc {version} ({commit}), whose numbers differ from this build's, so the two cannot be \
             mixed. Use that build, or start afresh in another folder"
        );
        Err(Error::folder(&self.path, reason))
    }

    pub fn columns(&self, table: Table) -> &[Column] {
        &self.columns[table as usize]
    }

    /// The parts that have a file in this table.
    pub fn parts_of(&self, table: Table) -> Range<usize> {
        let of_points = self.manifest.boundaries.len() - 1;
        match table {
            Table::Points | Table::Runs => 0..of_points,
            Table::Rivals => {
                of_points..of_points + self.manifest.rival_boundaries.len().saturating_sub(1)
            }
        }
    }

    pub fn part_count(&self) -> usize {
        self.parts_of(Table::Rivals).end
    }

    /// The table that has a row for each entry of this part.
    pub fn main_table(&self, part: usize) -> Table {
        if self.parts_of(Table::Points).contains(&part) {
            Table::Points
        } else {
            Table::Rivals
        }
    }

    pub fn has_runs(&self, part: usize) -> bool {
        self.manifest.keep_runs && self.main_table(part) == Table::Points
    }

    /// The numbers of its points, or of its rivals.
    pub fn numbers_of(&self, part: usize) -> Range<usize> {
        let table = self.main_table(part);
        let index = part - self.parts_of(table).start;
        let cuts = if table == Table::Points {
            &self.manifest.boundaries
        } else {
            &self.manifest.rival_boundaries
        };
        cuts[index]..cuts[index + 1]
    }

    pub fn entries_of(&self, part: usize) -> Range<usize> {
        let numbers = self.numbers_of(part);
        let first = if self.main_table(part) == Table::Points {
            0
        } else {
            self.manifest.points
        };
        first + numbers.start..first + numbers.end
    }

    pub fn part_of(&self, entry: usize) -> usize {
        let index = |cuts: &[usize], number: usize| cuts.partition_point(|&cut| cut <= number) - 1;
        match self.study.rival_number(entry) {
            None => index(&self.manifest.boundaries, entry),
            Some(rival) => {
                self.parts_of(Table::Rivals).start + index(&self.manifest.rival_boundaries, rival)
            }
        }
    }

    pub fn file(&self, table: Table, part: usize) -> PathBuf {
        let index = part - self.parts_of(table).start;
        self.path
            .join(table.name())
            .join(format!("part-{index:05}.parquet"))
    }

    pub(super) fn note(&self, part: usize, counts: PartCounts) -> PartFooter {
        PartFooter {
            hash: self.manifest.hash.clone(),
            numerics: self.manifest.numerics.clone(),
            certificates: Some(CERTIFICATES.into()),
            points: self.numbers_of(part),
            counts,
        }
    }

    /// Of a part's file in one table. One that is not whole, or does not belong here, is missing.
    pub fn file_state(&self, table: Table, part: usize) -> Result<PartState> {
        let file = self.file(table, part);
        let Some(Metadata { rows, note }) =
            parquet::footer(&file).map_err(Error::io("read", &file))?
        else {
            return Ok(PartState::Missing);
        };
        let Ok(note) = serde_json::from_str::<PartFooter>(&note) else {
            return Ok(PartState::Missing);
        };

        let expected_rows = if table == Table::Runs {
            note.counts.runs
        } else {
            note.points.len()
        };
        let belongs = note.hash == self.manifest.hash
            && note.numerics == self.manifest.numerics
            && note.points == self.numbers_of(part)
            && rows == expected_rows;

        Ok(if !belongs {
            PartState::Missing
        } else if note.certificates.as_deref() == Some(CERTIFICATES) {
            PartState::Finished(note.counts)
        } else {
            let mut counts = note.counts;
            counts.has_format_1 = note.certificates.is_none();
            PartState::Outdated(counts)
        })
    }

    /// Of a part in every table that the folder keeps.
    pub fn state(&self, part: usize) -> Result<PartState> {
        let main = self.file_state(self.main_table(part), part)?;
        let Some(counts) = main.counts().filter(|_| self.has_runs(part)) else {
            return Ok(main);
        };
        Ok(match self.file_state(Table::Runs, part)? {
            PartState::Missing => PartState::Missing,
            PartState::Outdated(_) => PartState::Outdated(counts.clone()),
            PartState::Finished(_) => main,
        })
    }

    pub fn states(&self) -> Result<Vec<PartState>> {
        (0..self.part_count())
            .into_par_iter()
            .map(|part| self.state(part))
            .collect()
    }

    /// Rows of one part, counted from its first. Fewer come back if the part has fewer.
    pub fn read(
        &self,
        table: Table,
        part: usize,
        columns: &[Column],
        rows: Range<usize>,
    ) -> Result<Decoded> {
        let file = self.file(table, part);
        Decoded::of_file(&file, columns, rows).map_err(|error| {
            if error.raw_os_error().is_some() {
                return Error::io("read", &file)(error);
            }
            let cause = excerpt(&error.to_string());
            let reason = format!(
                "cannot be read ({cause}). Delete it, and `adpetc run` the folder to make it again"
            );
            Error::folder(&file, reason)
        })
    }
}
