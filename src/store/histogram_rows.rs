//! The rows of the tables of histograms.

use super::rows::CaseRow;
use crate::column::{about, columns, labels, setting};
use crate::model::Family;
use crate::simulation::HistogramQuantity;

#[derive(Clone, Copy, Debug, Default)]
pub struct HistogramRow {
    family: Family,
    /// Of its case, within the family.
    pub(super) number: usize,
    /// Counted from 1.
    pub(super) channel: usize,
    pub(super) quantity: HistogramQuantity,
    pub(super) value: usize,
    pub(super) count: usize,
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
                rows.extend(histogram.counts().into_iter().map(row));
            }
        }
        rows
    }
}
