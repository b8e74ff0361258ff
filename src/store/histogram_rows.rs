//! The rows of the tables of histograms.

use super::rows::CaseRow;
use crate::column::{about, columns, labels, setting};
use crate::model::{CaseNumber, Family};
use crate::simulation::HistogramQuantity;

#[derive(Clone, Copy, Debug, Default)]
pub struct HistogramRow {
    pub(super) case: CaseNumber,
    /// Counted from 1.
    pub(super) channel: usize,
    pub(super) quantity: HistogramQuantity,
    pub(super) value: usize,
    pub(super) count: usize,
}

columns!(HistogramRow {
    case,
    channel: setting("channel", ""),
    quantity: setting("quantity", ""),
    value: about("value", ""),
    count: about("count", ""),
});

labels!(HistogramQuantity, ALL, name);

impl HistogramRow {
    pub fn blank(family: Family) -> Self {
        Self {
            case: CaseNumber { family, number: 0 },
            ..Self::default()
        }
    }

    pub fn of_cases(cases: &[CaseRow]) -> Vec<Self> {
        let mut rows = Vec::new();
        for case in cases {
            for (channel, quantity, histogram) in case.histograms.iter().flat_map(|it| it.all()) {
                let row = |(value, count): (usize, u64)| Self {
                    case: case.case_number(),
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
