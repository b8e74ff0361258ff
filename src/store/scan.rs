//! Reads the finished rows of a folder, a batch at a time.

use std::ops::Range;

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

pub fn batch_length(columns: usize) -> usize {
    (BATCH_CELLS / columns).max(4096)
}

/// Some rows of a part, counted from its first.
pub struct Batch {
    part: usize,
    rows: Range<usize>,
}

impl Folder {
    /// The rows of the family's parts that every scenario in view has, in batches of at most `length`.
    pub fn batches(&self, family: Family, length: usize) -> Result<Vec<Batch>> {
        let table = Table::Cases(family);
        let of_scenario = |own: Self| {
            self.parts_of(family)
                .into_par_iter()
                .map(|part| Ok(own.file_state(table, part)?.counts().is_some()))
                .collect()
        };
        let are_whole: Vec<Vec<bool>> = self
            .each_scenario()
            .map(of_scenario)
            .collect::<Result<_>>()?;
        let parts = self
            .parts_of(family)
            .enumerate()
            .filter(|&(index, _)| are_whole.iter().all(|own| own[index]));
        let of_part = |(_, part)| {
            (0..self.numbers_of(part).len())
                .step_by(length)
                .map(move |start| Batch {
                    part,
                    rows: start..start + length,
                })
        };
        Ok(parts.flat_map(of_part).collect())
    }

    /// `reduce` of each batch of one scenario's finished rows, in order. Only a few batches are in memory at once.
    pub fn scan<T: Send>(
        &self,
        family: Family,
        columns: &[Column],
        reduce: impl Fn(&Decoded) -> T + Sync,
    ) -> Result<Vec<T>> {
        let read = |batch: Batch| {
            Ok(reduce(&self.read(
                Table::Cases(family),
                batch.part,
                columns,
                batch.rows,
            )?))
        };
        self.batches(family, batch_length(columns.len()))?
            .into_par_iter()
            .map(read)
            .collect()
    }

    /// Hands each row of a batch to `take`. The columns that are not read are null in them.
    pub fn read_batch(
        &self,
        batch: &Batch,
        is_read: impl Fn(&Column) -> bool,
        mut take: impl FnMut(&CaseRow),
    ) -> Result<()> {
        let family = self.family_of(batch.part);
        let mut columns = self.columns(Table::Cases(family)).to_vec();
        let are_read = Vec::from_iter(columns.iter().map(&is_read));
        columns.retain(is_read);
        let rows = self.read(
            Table::Cases(family),
            batch.part,
            &columns,
            batch.rows.clone(),
        )?;
        let mut row = CaseRow::blank(&self.study.scenario, family);
        for index in 0..rows.len() {
            let mut cells = (0..).map(|place| rows.column(place)[index]);
            let mut are_read = are_read.iter();
            row.read(&mut || match are_read.next() {
                Some(true) => cells.next().unwrap_or(Cell::Null),
                _ => Cell::Null,
            });
            row.bring_up_to_date(&self.study);
            take(&row);
        }
        Ok(())
    }

    /// Of one scenario. They must fit in memory.
    pub fn rows(&self, family: Family) -> Result<Vec<CaseRow>> {
        let mut rows = Vec::new();
        for batch in self.batches(
            family,
            batch_length(self.columns(Table::Cases(family)).len()),
        )? {
            self.read_batch(&batch, |_| true, |row| rows.push(row.clone()))?;
        }
        Ok(rows)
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
        find_column(&self.stored_columns(Table::Cases(family)), family, name)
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
