//! The designs of a folder as a scorer judges them: one row for each, whatever the number of scenarios.

use rayon::prelude::*;

use super::combination::Combiner;
use super::scorer::Scorer;
use crate::column::Column;
use crate::error::Result;
use crate::model::{CaseNumber, Family};
use crate::store::{CaseRow, Folder, Table, batch_length};

impl Scorer<'_> {
    /// `reduce` of the wanted designs of each batch. The columns that are not read are null.
    pub fn scan_with<T: Send>(
        &self,
        folder: &Folder,
        family: Family,
        is_read: impl Fn(&Column) -> bool + Sync,
        is_wanted: impl Fn(&CaseRow) -> bool + Sync,
        reduce: impl Fn(Vec<CaseRow>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let combiner = Combiner::new(self, family);
        let of_batch = |batch| {
            let mut rows = Vec::new();
            if !folder.study.has_several_in_view() {
                folder.read_batch(&batch, &is_read, |row| {
                    rows.extend(is_wanted(row).then(|| row.clone()))
                })?;
                return Ok(reduce(rows));
            }
            let mut combinations = Vec::new();
            folder.read_batch(&batch, &is_read, |row| {
                combinations.push(combiner.start(row))
            })?;
            for place in folder.study.places_in_view().skip(1) {
                let mut each = combinations.iter_mut();
                folder
                    .selecting(place)
                    .read_batch(&batch, &is_read, |row| {
                        if let Some(combination) = each.next() {
                            combiner.add(combination, place, row);
                        }
                    })?;
            }
            rows.extend(
                combinations
                    .into_iter()
                    .map(|it| combiner.finish(it))
                    .filter(&is_wanted),
            );
            Ok(reduce(rows))
        };
        let columns = folder.columns(Table::Cases(family));
        // A combination holds several numbers for every column, read or not.
        let held = if folder.study.has_several_in_view() {
            columns.len()
        } else {
            columns.iter().filter(|it| is_read(it)).count()
        };
        folder
            .batches(family, batch_length(held))?
            .into_par_iter()
            .map(of_batch)
            .collect()
    }

    /// `reduce` of each batch of the family's designs that are not excluded. [`Self::row`] gives all the columns of one.
    pub fn scan<T: Send>(
        &self,
        folder: &Folder,
        family: Family,
        reduce: impl Fn(Vec<CaseRow>) -> T + Sync,
    ) -> Result<Vec<T>> {
        self.scan_with(
            folder,
            family,
            |column| self.reads(column),
            |row| self.exclusion(row).is_none(),
            reduce,
        )
    }

    /// `reduce` of each batch of all the family's designs, with all their columns.
    pub fn scan_all<T: Send>(
        &self,
        folder: &Folder,
        family: Family,
        reduce: impl Fn(Vec<CaseRow>) -> T + Sync,
    ) -> Result<Vec<T>> {
        self.scan_with(folder, family, |_| true, |_| true, reduce)
    }

    /// Of a design that is in its table.
    pub fn row(&self, folder: &Folder, case: CaseNumber) -> Result<CaseRow> {
        let rows = folder.each_scenario().map(|own| own.row(case));
        Ok(self.combine(rows.collect::<Result<_>>()?))
    }
}
