//! The points and rivals of a folder that could be offered to a user.

use serde_json::{Value, json};

use super::filter::Filter;
use super::growth::GrowthCheck;
use super::metric::{Measures, Metric};
use crate::certificate::{Lmi, Status};
use crate::error::Result;
use crate::format::merge;
use crate::model::{Axis, Family, Study, Trigger};
use crate::store::{Decoded, Folder, Row, about, columns, columns_of};

/// What is compared of a case. A column that its table lacks keeps the value of [`Candidate::blank`].
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub family: Family,
    /// Within its family.
    pub number: usize,
    h: f64,
    varrho: f64,
    status: Status,
    lmi_paper: bool,
    lmi_channel: bool,
    pub measures: Measures,
    pub settling_radius: f64,
    pub message_bits_bound: f64,
    pub residual_radius: f64,
    pub m_bound_bits: f64,
}

columns!(Candidate {
    number if Self::is_point: about("", "").named("point"),
    number if Self::is_rival: about("", "").named("rival"),
    h,
    varrho,
    status,
    lmi_paper,
    lmi_channel,
    measures,
    settling_radius,
    message_bits_bound: about("", "").whole(),
    residual_radius,
    m_bound_bits: about("", "").whole(),
});

fn whole(value: f64) -> Value {
    json!(value.is_finite().then_some(value as i64))
}

impl Candidate {
    pub fn blank(family: Family) -> Self {
        Self {
            family,
            number: 0,
            h: f64::NAN,
            varrho: f64::NAN,
            status: Status::Inconclusive,
            lmi_paper: false,
            lmi_channel: false,
            measures: Measures::default(),
            settling_radius: f64::NAN,
            message_bits_bound: f64::NAN,
            residual_radius: f64::NAN,
            m_bound_bits: f64::NAN,
        }
    }

    fn is_point(&self) -> bool {
        self.family == Family::Adpetc
    }

    fn is_rival(&self) -> bool {
        self.family == Family::Rivals
    }

    /// The first inequality that holds.
    pub fn certificate(&self) -> Option<Lmi> {
        match self.status {
            Status::Certified if self.lmi_paper => Some(Lmi::Paper),
            Status::Certified if self.lmi_channel => Some(Lmi::Channel),
            Status::Certified => Some(Lmi::Held),
            _ => None,
        }
    }

    /// With the ϱ of its row, since the sweep may give only a multiple.
    pub fn trigger(&self, study: &Study) -> Trigger {
        let mut trigger = study.grid(self.family).case(self.number).trigger;
        trigger.get_mut(Axis::Varrho).fill(self.varrho);
        trigger
    }

    /// Under the names of its table.
    pub fn row(&self, study: &Study) -> Row {
        let trigger = self.trigger(study);
        let mut row = json!({ self.family.info().row: self.number });
        if self.is_rival() {
            row["kind"] = json!(trigger.scheme());
        }
        merge(&mut row, trigger.json());

        // The order of the released CSV.
        let (first_metrics, later_metrics) = Metric::ALL.split_at(4);
        let has_certificates = self.family.has_certificates();
        if has_certificates {
            row["certificate"] = json!(self.certificate());
        }
        merge(&mut row, self.measures.json(first_metrics));
        if has_certificates {
            row["residual_radius"] = json!(self.residual_radius);
            row["m_bound_bits"] = whole(self.m_bound_bits);
            row["settling_radius"] = json!(self.settling_radius);
            row["message_bits_bound"] = whole(self.message_bits_bound);
        }
        merge(&mut row, self.measures.json(later_metrics));
        Row(row)
    }

    /// `reduce` of each batch of the family's cases that meet the filters and stay bounded.
    ///
    /// A filter on a column that its table lacks is passed over.
    pub fn scan<T: Send>(
        folder: &Folder,
        family: Family,
        filters: &[Filter],
        reduce: impl Fn(Vec<Self>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let growth = GrowthCheck::new(&folder.study);
        let is_bounded = |candidate: &Self| match candidate.status {
            Status::Certified if !folder.study.network.is_impaired() => true,
            Status::Certified | Status::VarrhoTooSmall => !growth.shows_in(&candidate.measures),
            _ => growth.is_bounded(candidate.h, &candidate.measures),
        };

        let blank = Self::blank(family);
        let filters = Vec::from_iter(filters.iter().filter(|filter| filter.applies_to(family)));
        let mut columns = columns_of(&blank);
        let first_filter = columns.len();
        columns.extend(filters.iter().map(|filter| filter.column.clone()));

        folder.scan(family, &columns, |rows: &Decoded| {
            let is_admitted = |&index: &usize| {
                let mut tests = (first_filter..).zip(&filters);
                tests.all(|(place, filter)| filter.admits(rows.column(place)[index]))
            };
            let admitted = (0..rows.len())
                .filter(is_admitted)
                .map(|index| rows.row(index, &blank));
            reduce(
                admitted
                    .filter(|it| it.measures.never_diverged() && is_bounded(it))
                    .collect(),
            )
        })
    }

    pub fn all(folder: &Folder, family: Family, filters: &[Filter]) -> Result<Vec<Self>> {
        Ok(Self::scan(folder, family, filters, |batch| batch)?.concat())
    }
}
