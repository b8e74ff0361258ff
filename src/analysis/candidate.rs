//! The points and rivals of a folder that could be offered to a user.

use serde_json::{Value, json};

use super::filter::Filter;
use super::growth::GrowthCheck;
use super::metric::{Measures, Metric};
use crate::certificate::{Bounds, Lmi, Status};
use crate::column::{about, columns, columns_of};
use crate::error::Result;
use crate::format::merge;
use crate::model::{Axis, CaseNumber, Family, Study, Trigger};
use crate::store::{Decoded, Folder, Row};

/// What is compared of a case. A column that its table lacks keeps the value of [`Candidate::blank`].
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub family: Family,
    /// Within its family.
    pub number: usize,
    h: f64,
    varrho: f64,
    /// NaN for a rival of format 2, which has no verdict.
    gamma: f64,
    status: Status,
    lmi_paper: bool,
    lmi_channel: bool,
    pub measures: Measures,
    threshold_updates_per_s: f64,
    pub battery_life: f64,
    pub air_share: f64,
    busiest_round: f64,
    /// Only those that are listed below are read.
    pub bounds: Bounds,
}

columns!(Candidate {
    number if Self::is_point: about("", "").named("point"),
    number if Self::is_rival: about("", "").named("rival"),
    h,
    varrho,
    gamma,
    status,
    lmi_paper,
    lmi_channel,
    measures,
    threshold_updates_per_s,
    battery_life,
    air_share,
    busiest_round,
    bounds.settling_radius,
    bounds.settling_z,
    bounds.ripple_z,
    bounds.message_bits_bound: about("", "").whole(),
    bounds.residual_radius,
    bounds.m_bound_bits: about("", "").whole(),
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
            gamma: f64::NAN,
            status: Status::Inconclusive,
            lmi_paper: false,
            lmi_channel: false,
            measures: Measures::default(),
            threshold_updates_per_s: f64::NAN,
            battery_life: f64::NAN,
            air_share: f64::NAN,
            busiest_round: f64::NAN,
            bounds: Bounds::NONE,
        }
    }

    fn is_point(&self) -> bool {
        self.family == Family::Adpetc
    }

    fn is_rival(&self) -> bool {
        self.family == Family::Rivals
    }

    pub fn case_number(&self) -> CaseNumber {
        CaseNumber {
            family: self.family,
            number: self.number,
        }
    }

    pub fn has_verdict(&self) -> bool {
        !self.gamma.is_nan()
    }

    /// For ADPETC, in all its runs.
    pub fn never_changes_threshold(&self) -> bool {
        self.threshold_updates_per_s == 0.0
    }

    /// The first inequality that holds.
    pub fn certificate(&self) -> Option<Lmi> {
        match self.status {
            Status::Certified if self.is_rival() => Some(Lmi::Relative),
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
        self.row_of(&self.trigger(study))
    }

    /// The keys of a point's row.
    pub fn keys(study: &Study) -> Vec<String> {
        let trigger = Trigger::zero(Family::Adpetc, study.system.sizes().channels());
        let row = Self::blank(Family::Adpetc).row_of(&trigger);
        row.0
            .as_object()
            .into_iter()
            .flat_map(|row| row.keys().cloned())
            .collect()
    }

    fn row_of(&self, trigger: &Trigger) -> Row {
        let bounds = &self.bounds;
        let mut row = json!({ self.family.info().row: self.number });
        if self.is_rival() {
            row["kind"] = json!(trigger.scheme());
        }
        merge(&mut row, trigger.json());
        // The order of the released CSV.
        let (first_metrics, later_metrics) = Metric::ALL.split_at(4);
        row["certificate"] = json!(self.certificate());
        merge(&mut row, self.measures.json(first_metrics));
        row["residual_radius"] = json!(bounds.residual_radius);
        if self.is_point() {
            row["m_bound_bits"] = whole(bounds.m_bound_bits);
        }
        row["settling_radius"] = json!(bounds.settling_radius);
        row["message_bits_bound"] = whole(bounds.message_bits_bound);
        merge(&mut row, self.measures.json(later_metrics));
        row["settling_z"] = json!(bounds.settling_z);
        row["ripple_z"] = json!(bounds.ripple_z);
        row["scheme"] = json!(trigger.scheme());
        row["status"] = json!(self.has_verdict().then_some(self.status));
        row["battery_life"] = json!(self.battery_life);
        row["air_share"] = json!(self.air_share);
        row["busiest_round"] = json!(self.busiest_round);
        Row(row)
    }

    /// `reduce` of each batch of the family's cases that meet the filters, stay bounded and fit their air time.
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
            Status::Certified | Status::VarrhoTooSmall | Status::SigmaTooLarge => {
                !growth.shows_in(&candidate.measures)
            }
            _ => growth.is_bounded(candidate.h, &candidate.measures),
        };

        let blank = Self::blank(family);
        let filters = Vec::from_iter(filters.iter().filter(|filter| filter.applies_to(family)));
        let mut columns = columns_of(&blank);
        let first_filter = columns.len();
        columns.extend(filters.iter().map(|filter| filter.column.clone()));

        folder.scan(family, &columns, |rows: &Decoded| {
            let admit = |index: usize| {
                let candidate = rows.row(index, &blank);
                let meets = |(place, filter): (usize, &&Filter)| {
                    filter.admits(rows.column(place)[index])
                        || (!candidate.has_verdict()
                            && filter.column.heading.role != crate::column::Role::Simulated)
                };
                (first_filter..)
                    .zip(&filters)
                    .all(meets)
                    .then_some(candidate)
            };
            let can_be_built = |it: &Self| {
                it.measures.never_diverged()
                    && !folder.study.overruns(it.h, it.busiest_round)
                    && is_bounded(it)
            };
            reduce(
                (0..rows.len())
                    .filter_map(admit)
                    .filter(can_be_built)
                    .collect(),
            )
        })
    }

    pub fn all(folder: &Folder, family: Family, filters: &[Filter]) -> Result<Vec<Self>> {
        Ok(Self::scan(folder, family, filters, |batch| batch)?.concat())
    }
}
