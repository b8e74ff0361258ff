//! An output folder, and which of its parts are finished.
//!
//! Parts are numbered through the tables of all the families, as cases are. Every scenario has the same parts, in files
//! of its own. So the parts and the checkpoints of a `Folder` are those of the scenario that its study has selected.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::histogram_rows::HistogramRow;
use super::manifest::{CERTIFICATES, Manifest};
use super::parquet::{self, Decoded};
use super::part_footer::{PartCounts, PartFooter, schema_id};
use super::rows::{CaseRow, RunRow};
use crate::column::{Cell, Column, columns_of, label_columns};
use crate::error::{Error, Result};
use crate::format::excerpt;
use crate::model::{Family, Scenario, Study};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Table {
    /// A row for each case of the family.
    Cases(Family),
    /// A row for each run of those.
    Runs(Family),
    /// A row for each value that occurs on a channel of those.
    Histograms(Family),
}

impl Table {
    pub const POINTS: Self = Self::Cases(Family::Adpetc);

    pub fn all() -> impl Iterator<Item = Self> {
        Family::ALL
            .into_iter()
            .map(Self::Cases)
            .chain(Family::ALL.map(Self::Runs))
            .chain(Family::ALL.map(Self::Histograms))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Cases(family) => family.info().table,
            Self::Runs(family) => family.info().runs_table,
            Self::Histograms(family) => family.info().histograms_table,
        }
    }

    pub fn columns(self, scenario: &Scenario) -> Vec<Column> {
        match self {
            Self::Cases(family) => columns_of(&CaseRow::blank(scenario, family)),
            Self::Runs(family) => columns_of(&RunRow::blank(family)),
            Self::Histograms(family) => columns_of(&HistogramRow::blank(family)),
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
    pub manifest: Arc<Manifest>,
    pub study: Study,
    /// In the order of [`Table::all`].
    columns: Arc<[Vec<Column>]>,
}

impl Folder {
    pub fn new(path: &Path, manifest: Manifest, study: Study) -> Self {
        Self {
            path: path.into(),
            columns: Table::all()
                .map(|table| table.columns(&study.scenario))
                .collect(),
            manifest: manifest.into(),
            study,
        }
    }

    pub fn open(path: &Path) -> Result<Self> {
        let (manifest, study) = Manifest::read(path)?;
        Ok(Self::new(path, manifest, study))
    }

    /// One for each scenario in view, with that selected.
    pub fn each_scenario(&self) -> impl IndexedParallelIterator<Item = Self> {
        self.study
            .places_in_view()
            .into_par_iter()
            .map(|place| self.selecting(place))
    }

    pub fn selecting(&self, place: usize) -> Self {
        Self {
            path: self.path.clone(),
            manifest: self.manifest.clone(),
            study: self.study.selecting(place),
            columns: self.columns.clone(),
        }
    }

    /// Counts through the parts of all the scenarios. Those with the same designs are neighbours.
    pub fn among_all_scenarios(&self, part: usize) -> usize {
        part * self.study.scenario_count() + self.study.places_in_view().start
    }

    /// Those that say which scenario a row is of, each with its value.
    pub(super) fn label_columns(&self) -> Vec<(Column, Cell)> {
        self.study.label().map_or(Vec::new(), label_columns)
    }

    /// Those of its rows, and then those of the scenario.
    pub(super) fn stored_columns(&self, table: Table) -> Vec<Column> {
        let of_label = self.label_columns().into_iter().map(|(column, _)| column);
        self.columns(table)
            .iter()
            .cloned()
            .chain(of_label)
            .collect()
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
        &self.columns[Table::all().take_while(|&other| other != table).count()]
    }

    pub fn parts_of(&self, family: Family) -> Range<usize> {
        let count = |&family: &Family| self.manifest.boundaries_of(family).len().saturating_sub(1);
        let first = Family::ALL[..family as usize].iter().map(count).sum();
        first..first + count(&family)
    }

    pub fn part_count(&self) -> usize {
        Family::ALL
            .iter()
            .map(|&family| self.parts_of(family).len())
            .sum()
    }

    pub fn family_of(&self, part: usize) -> Family {
        let has_it = |&family: &Family| self.parts_of(family).contains(&part);
        Family::ALL
            .into_iter()
            .find(has_it)
            .expect("a part of this folder")
    }

    /// Its place among the parts of its family, which names its file.
    fn index_of(&self, part: usize) -> usize {
        part - self.parts_of(self.family_of(part)).start
    }

    /// The numbers of its rows within their family.
    pub fn numbers_of(&self, part: usize) -> Range<usize> {
        let cuts = &self.manifest.boundaries_of(self.family_of(part))[self.index_of(part)..];
        cuts[0]..cuts[1]
    }

    pub fn cases_of(&self, part: usize) -> Range<usize> {
        let numbers = self.numbers_of(part);
        let first = self.study.cases_of(self.family_of(part)).start;
        first + numbers.start..first + numbers.end
    }

    pub fn part_of(&self, case: usize) -> usize {
        let (grid, number) = self.study.locate(case);
        let cuts = self.manifest.boundaries_of(grid.family());
        self.parts_of(grid.family()).start + cuts.partition_point(|&cut| cut <= number) - 1
    }

    pub fn file(&self, table: Table, part: usize) -> PathBuf {
        let name = format!(
            "part-{:05}.parquet",
            self.among_all_scenarios(self.index_of(part))
        );
        self.path.join(table.name()).join(name)
    }

    /// What this release writes into the footer of a part's file.
    pub(super) fn footer(&self, table: Table, part: usize, counts: PartCounts) -> PartFooter {
        PartFooter {
            hash: self.manifest.hash.clone(),
            numerics: self.manifest.numerics.clone(),
            certificates: Some(CERTIFICATES.into()),
            schema: Some(schema_id(self.columns(table))),
            points: self.numbers_of(part),
            scenario: self.study.label().map(|label| label.number),
            counts,
        }
    }

    /// Of a part's file in one table. One that is not whole, or does not belong here, is missing.
    pub fn file_state(&self, table: Table, part: usize) -> Result<PartState> {
        let file = self.file(table, part);
        let Some(metadata) = parquet::metadata(&file).map_err(Error::io("read", &file))? else {
            return Ok(PartState::Missing);
        };
        let Ok(found) = serde_json::from_str::<PartFooter>(&metadata.note) else {
            return Ok(PartState::Missing);
        };

        let ours = self.footer(table, part, PartCounts::default());
        let expected_rows = match table {
            Table::Cases(_) => found.points.len(),
            Table::Runs(_) => found.counts.runs,
            Table::Histograms(_) => metadata.rows,
        };
        let belongs = found.hash == ours.hash
            && found.numerics == ours.numerics
            && found.points == ours.points
            && found.scenario == ours.scenario
            && metadata.rows == expected_rows;

        Ok(if !belongs {
            PartState::Missing
        } else if found.certificates == ours.certificates && found.schema == ours.schema {
            PartState::Finished(found.counts)
        } else {
            PartState::Outdated(PartCounts {
                shortfall: self.shortfall(table, &found, &metadata.columns),
                ..found.counts
            })
        })
    }

    /// Of a part in every table that the folder keeps.
    pub fn state(&self, part: usize) -> Result<PartState> {
        let family = self.family_of(part);
        let main = self.file_state(Table::Cases(family), part)?;
        // An outdated part gets its histograms when it is written again.
        if self.manifest.histograms
            && main.is_finished()
            && !self
                .file_state(Table::Histograms(family), part)?
                .is_finished()
        {
            return Ok(PartState::Missing);
        }
        let Some(counts) = main.counts().filter(|_| self.manifest.keep_runs) else {
            return Ok(main);
        };
        Ok(match self.file_state(Table::Runs(family), part)? {
            PartState::Missing if main.may_lack_its_runs(family) => main,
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
