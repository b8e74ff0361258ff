//! One file of a part, while it is written.

use tempfile::NamedTempFile;

use super::atomic;
use super::checkpoint::numbers_in;
use super::folder::{Folder, Table};
use super::parquet::{RowGroup, TableWriter};
use super::part_footer::{PartCounts, PartFooter};
use super::rows::CaseRow;
use crate::column::Field;
use crate::error::{Error, Result};

pub struct PartFile {
    table: Table,
    part: usize,
    /// The temporary file is made with the first row group.
    writer: Option<TableWriter<NamedTempFile>>,
}

impl PartFile {
    pub fn new(table: Table, part: usize) -> Self {
        Self {
            table,
            part,
            writer: None,
        }
    }

    fn writer(&mut self, folder: &Folder) -> std::io::Result<TableWriter<NamedTempFile>> {
        let temporary = || atomic::temporary(&folder.work());
        let new = || TableWriter::new(temporary()?, &folder.stored_columns(self.table));
        self.writer.take().map_or_else(new, Ok)
    }

    /// Another process may have published the same rows, and cleared the work folder away. That is no failure.
    fn excused(&self, folder: &Folder, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(error) if error.is_not_found() && folder.state(self.part)?.is_finished() => Ok(()),
            outcome => outcome,
        }
    }

    pub fn append(&mut self, folder: &Folder, group: &RowGroup) -> Result<()> {
        let writer = self.writer(folder);
        let appended = writer.and_then(|writer| self.writer.insert(writer).append(group));
        let target = folder.file(self.table, self.part);
        self.excused(folder, appended.map_err(Error::io("write", &target)))
    }

    /// `counts` is that of the whole part.
    pub fn publish(&mut self, folder: &Folder, counts: PartCounts) -> Result<()> {
        self.publish_with(folder, folder.footer(self.table, self.part, counts))
    }

    /// For a file with the rows of only some designs. Its footer names none, so it never counts as the whole part.
    pub fn publish_selection(&mut self, folder: &Folder) -> Result<()> {
        self.publish_with(
            folder,
            PartFooter {
                points: 0..0,
                ..folder.footer(self.table, self.part, PartCounts::default())
            },
        )
    }

    fn publish_with(&mut self, folder: &Folder, footer: PartFooter) -> Result<()> {
        let target = folder.file(self.table, self.part);
        if self.writer.is_none() && folder.state(self.part)?.is_finished() {
            return Ok(());
        }

        let note = serde_json::json!(footer).to_string();
        let file = self
            .writer(folder)
            .and_then(|writer| writer.finish(Some(note)));
        let published = file
            .map_err(Error::io("write", &target))
            .and_then(|file| folder.publish(file, &target));
        self.excused(folder, published)
    }
}

impl Folder {
    /// The rows of all the `batches`, as a part of this table has them.
    pub fn encode<Row: Field>(&self, table: Table, batches: &[&[Row]]) -> Result<RowGroup> {
        let group = RowGroup::new(self.columns(table), batches)
            .and_then(|group| group.with_constants(&self.label_columns()));
        group.map_err(Error::io("write to", &self.path))
    }

    /// Publishes a part of the points or the rivals table from rows that are all at hand.
    pub fn write_part(&self, part: usize, rows: &[CaseRow], cpu_seconds: f64) -> Result<()> {
        self.check_can_write(part)?;
        let table = Table::Cases(self.family_of(part));
        let group = self.encode(table, &[rows])?;
        let mut file = PartFile::new(table, part);
        file.append(self, &group)?;
        file.publish(
            self,
            PartCounts::of(&self.study.scenario, rows, cpu_seconds),
        )
    }

    /// Removes the checkpoints, of any format, that end in a part which has just been published.
    pub fn remove_checkpoints_of(&self, part: usize) {
        let cases = self.cases_of(part);
        for name in self.work_files() {
            if let Some((_, numbers)) = numbers_in(&name)
                && cases.contains(&(numbers[1] - 1))
            {
                self.remove_work_file(&name);
            }
        }
    }
}
