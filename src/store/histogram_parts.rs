//! Reads the histograms of some designs from a part, and writes those of a few.

use std::sync::Arc;

use super::folder::{Folder, Table};
use super::histogram_rows::HistogramRow;
use super::part::PartFile;
use super::rows::CaseRow;
use crate::error::Result;
use crate::model::Family;
use crate::simulation::Histograms;

impl Folder {
    /// Gives consecutive rows of a part their histograms, if it has those.
    pub fn read_histograms(&self, part: usize, cases: &mut [CaseRow]) -> Result<()> {
        let family = self.family_of(part);
        let table = Table::Histograms(family);
        if !self.manifest.histograms
            || cases.is_empty()
            || self.file_state(table, part)?.counts().is_none()
        {
            return Ok(());
        }
        let numbers = self
            .read(table, part, &self.columns(table)[..1], 0..usize::MAX)?
            .rows(&0_usize);
        let first = cases[0].number;
        let place = |number: usize| numbers.partition_point(|&other| other < number);
        let rows = self.read(
            table,
            part,
            self.columns(table),
            place(first)..place(first + cases.len()),
        )?;

        let mut all = vec![Histograms::default(); cases.len()];
        for row in rows.rows(&HistogramRow::blank(family)) {
            all[row.case.number - first]
                .of(row.channel - 1, row.quantity)
                .add(row.value, row.count as u64);
        }
        for (case, own) in cases.iter_mut().zip(all) {
            case.histograms = Some(Arc::new(own));
        }
        Ok(())
    }

    /// Writes the histograms of just these cases, as the table's first part.
    pub fn write_some_histograms(&self, family: Family, cases: &[CaseRow]) -> Result<()> {
        let part = self.parts_of(family).start;
        self.check_can_write(part)?;
        let table = Table::Histograms(family);
        let mut file = PartFile::new(table, part);
        file.append(
            self,
            &self.encode(table, &[&HistogramRow::of_cases(cases)])?,
        )?;
        file.publish_selection(self)
    }
}
