//! The rows of the tables of histograms.

use std::sync::Arc;

use super::folder::{Folder, Table};
use super::part::PartFile;
use super::rows::CaseRow;
use crate::column::{about, columns, labels, setting};
use crate::error::Result;
use crate::model::Family;
use crate::simulation::{HistogramQuantity, Histograms};

#[derive(Clone, Copy, Debug, Default)]
pub struct HistogramRow {
    family: Family,
    /// Of its case, within the family.
    number: usize,
    /// Counted from 1.
    channel: usize,
    quantity: HistogramQuantity,
    value: usize,
    count: usize,
}

columns!(HistogramRow {
    number if Self::is_point: setting("point", "").named("point"),
    number if Self::is_rival: setting("rival", "").named("rival"),
    channel: setting("channel", ""),
    quantity: setting("quantity", ""),
    value: about("value", ""),
    count: about("count", ""),
});

labels!(HistogramQuantity, ALL, name);

impl HistogramRow {
    pub fn blank(family: Family) -> Self {
        Self {
            family,
            ..Self::default()
        }
    }

    fn is_point(&self) -> bool {
        self.family == Family::Adpetc
    }

    fn is_rival(&self) -> bool {
        self.family == Family::Rivals
    }

    pub fn of_cases(cases: &[CaseRow]) -> Vec<Self> {
        let mut rows = Vec::new();
        for case in cases {
            for (channel, quantity, histogram) in case.histograms.iter().flat_map(|it| it.all()) {
                let row = |(value, count): (usize, u64)| Self {
                    family: case.trigger.family(),
                    number: case.number,
                    channel: channel + 1,
                    quantity,
                    value,
                    count: count as usize,
                };
                rows.extend(histogram.counts().map(row));
            }
        }
        rows
    }
}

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
            all[row.number - first]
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
