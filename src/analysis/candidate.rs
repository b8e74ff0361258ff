//! The points and rivals of a folder that could be offered to a user.

use serde_json::{Value, json};

use super::filter::Filter;
use super::growth::GrowthCheck;
use super::metric::{Measures, Metric};
use crate::api::Results;
use crate::certificate::{Lmi, Status};
use crate::error::Result;
use crate::format::merge;
use crate::model::{Design, Grid, Rival};
use crate::store::{Decoded, Field, Table, about, columns, columns_of};

#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub point: usize,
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
    point,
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
    pub fn blank() -> Self {
        Self {
            point: 0,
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

    /// `None` if the table lacks its row.
    pub fn of_point(results: &Results, point: usize) -> Option<Self> {
        let row = results.row(point).ok()?;
        Some(Self {
            point,
            h: row.design.h,
            varrho: row.design.varrho,
            status: row.verdict.status,
            lmi_paper: row.verdict.lmi_paper,
            lmi_channel: row.verdict.lmi_channel,
            measures: Measures::of(&row.statistics),
            settling_radius: row.bounds.settling_radius,
            message_bits_bound: row.bounds.message_bits_bound,
            residual_radius: row.bounds.residual_radius,
            m_bound_bits: row.bounds.m_bound_bits,
        })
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

    pub fn design(&self, grid: &Grid) -> Design {
        Design {
            varrho: self.varrho,
            ..grid.draft(self.point).design
        }
    }

    /// Flat, under the names of the points table.
    pub fn json(&self, grid: &Grid) -> Value {
        let (first_metrics, later_metrics) = Metric::ALL.split_at(4);
        let mut row = json!({ "point": self.point });
        merge(&mut row, self.design(grid).json());
        row["certificate"] = json!(self.certificate());
        merge(&mut row, self.measures.json(first_metrics));
        row["residual_radius"] = json!(self.residual_radius);
        row["m_bound_bits"] = whole(self.m_bound_bits);
        row["settling_radius"] = json!(self.settling_radius);
        row["message_bits_bound"] = whole(self.message_bits_bound);
        merge(&mut row, self.measures.json(later_metrics));
        row
    }

    /// `digest` of the candidates in each block of the points table.
    pub fn scan<T: Send>(
        results: &Results,
        filters: &[Filter],
        digest: impl Fn(Vec<Self>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let study = &results.folder.study;
        let growth = GrowthCheck::new(study);
        let is_bounded = |candidate: &Self| match candidate.status {
            Status::Certified if !study.network.is_impaired() => true,
            Status::Certified | Status::VarrhoTooSmall => !growth.shows_in(&candidate.measures),
            _ => growth.is_bounded(candidate.h, &candidate.measures),
        };
        let is_sound =
            |candidate: &Self| candidate.measures.never_diverged() && is_bounded(candidate);
        scan(
            results,
            Table::Points,
            filters,
            Self::blank(),
            is_sound,
            digest,
        )
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct RivalCandidate {
    pub rival: usize,
    pub trigger: Rival,
    pub measures: Measures,
}

columns!(RivalCandidate {
    rival,
    trigger,
    measures,
});

impl RivalCandidate {
    /// Flat, under the names of the rivals table.
    pub fn json(&self) -> Value {
        let Rival { h, sigma, delta } = self.trigger;
        let mut row = json!({ "rival": self.rival, "kind": self.trigger.kind(), "h": h, "sigma": sigma, "delta": delta });
        merge(&mut row, self.measures.json(&Metric::ALL));
        row
    }

    pub fn all(results: &Results, filters: &[Filter]) -> Result<Vec<Self>> {
        let growth = GrowthCheck::new(&results.folder.study);
        let is_sound = |rival: &Self| {
            rival.measures.never_diverged() && growth.is_bounded(rival.trigger.h, &rival.measures)
        };
        Ok(scan(
            results,
            Table::Rivals,
            filters,
            Self::default(),
            is_sound,
            |block| block,
        )?
        .concat())
    }
}

/// A filter on a column that this table lacks is passed over.
fn scan<Row: Field + Clone + Sync, T: Send>(
    results: &Results,
    table: Table,
    filters: &[Filter],
    blank: Row,
    is_sound: impl Fn(&Row) -> bool + Sync,
    digest: impl Fn(Vec<Row>) -> T + Sync,
) -> Result<Vec<T>> {
    let filters: Vec<&Filter> = filters
        .iter()
        .filter(|filter| filter.applies_to(table))
        .collect();
    let mut columns = columns_of(&blank);
    let first_filter = columns.len();
    columns.extend(filters.iter().map(|filter| filter.column.clone()));

    results.scan(table, &columns, |rows: &Decoded| {
        let is_admitted = |&index: &usize| {
            let mut tests = (first_filter..).zip(&filters);
            tests.all(|(place, filter)| filter.admits(rows.column(place)[index]))
        };
        let admitted = (0..rows.len())
            .filter(is_admitted)
            .map(|index| rows.row(index, &blank));
        digest(admitted.filter(&is_sound).collect())
    })
}
