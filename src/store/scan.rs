//! Reads the finished rows of a folder, a batch at a time.

use rayon::prelude::*;

use super::folder::{Folder, Table};
use super::parquet::Decoded;
use super::rows::CaseRow;
use crate::column::{Cell, Column, Field};
use crate::error::{Error, Result};
use crate::format::excerpt;
use crate::model::{CaseNumber, Family};
use crate::spec::nearest;

/// A scan holds about this many cells at once on each thread, or one row group if that is more.
const BATCH_CELLS: usize = 1 << 19;

impl Folder {
    /// `reduce` of each batch of the family's finished rows, in order. Only a few batches are in memory at once.
    pub fn scan<T: Send>(
        &self,
        family: Family,
        columns: &[Column],
        reduce: impl Fn(&Decoded) -> T + Sync,
    ) -> Result<Vec<T>> {
        let table = Table::Cases(family);
        let length = (BATCH_CELLS / columns.len()).max(4096);

        let of_part = |part: usize| -> Result<Vec<T>> {
            if self.file_state(table, part)?.counts().is_none() {
                return Ok(Vec::new());
            }
            let read = |start| {
                Ok(reduce(&self.read(
                    table,
                    part,
                    columns,
                    start..start + length,
                )?))
            };
            (0..self.numbers_of(part).len())
                .step_by(length)
                .map(read)
                .collect()
        };
        let parts = self.parts_of(family).into_par_iter().map(of_part);
        Ok(parts
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect())
    }

    /// `reduce` of the wanted rows of each batch. The columns that are not read are null in them.
    pub fn scan_rows<T: Send>(
        &self,
        family: Family,
        is_read: impl Fn(&Column) -> bool,
        is_wanted: impl Fn(&CaseRow) -> bool + Sync,
        reduce: impl Fn(Vec<CaseRow>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let mut columns = self.columns(Table::Cases(family)).to_vec();
        let are_read = Vec::from_iter(columns.iter().map(&is_read));
        columns.retain(is_read);

        self.scan(family, &columns, |rows| {
            let mut row = CaseRow::blank(&self.study.scenario, family);
            let mut wanted = Vec::new();
            for index in 0..rows.len() {
                let mut cells = (0..).map(|place| rows.column(place)[index]);
                let mut are_read = are_read.iter();
                row.read(&mut || match are_read.next() {
                    Some(true) => cells.next().unwrap_or(Cell::Null),
                    _ => Cell::Null,
                });
                row.bring_up_to_date(&self.study);
                if is_wanted(&row) {
                    wanted.push(row.clone());
                }
            }
            reduce(wanted)
        })
    }

    /// They must fit in memory.
    pub fn rows(&self, family: Family) -> Result<Vec<CaseRow>> {
        Ok(self
            .scan_rows(family, |_| true, |_| true, |rows| rows)?
            .concat())
    }

    /// Of a case that is in its table.
    pub fn row(&self, case: CaseNumber) -> Result<CaseRow> {
        let part = self.part_of(self.study.cases_of(case.family).start + case.number);
        let index = case.number - self.numbers_of(part).start;
        let table = Table::Cases(case.family);
        let rows = self.read(table, part, self.columns(table), index..index + 1)?;
        let changed = || Error::folder(&self.path, "changed while it was being read. Try again");
        let mut row = rows
            .rows(&CaseRow::blank(&self.study.scenario, case.family))
            .pop()
            .ok_or_else(changed)?;
        row.bring_up_to_date(&self.study);
        Ok(row)
    }

    pub fn column(&self, family: Family, name: &str) -> Result<Column> {
        find_column(self.columns(Table::Cases(family)), family, name)
    }
}

/// An error names the family's table, and guesses at the column that was meant.
pub fn find_column(columns: &[Column], family: Family, name: &str) -> Result<Column> {
    if let Some(column) = columns.iter().find(|column| column.name == name) {
        return Ok(column.clone());
    }
    let names = || columns.iter().map(|column| column.name.as_str());
    let mean = format!("{name}_mean");
    let guess = names()
        .find(|name| *name == mean)
        .or_else(|| nearest(name, names()));
    let guess = guess.map_or(String::new(), |guess| format!(" Did you mean `{guess}`?"));
    let table = family.info().table;
    let cause = format!("is no column of the {table} table.{guess} docs/columns.md lists them");
    Err(Error::input(excerpt(name), cause))
}
