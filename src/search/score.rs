//! How good a design is: its objective, and how far it is from meeting each condition.

use crate::analysis::{Criteria, Filter};
use crate::certificate::Status;
use crate::model::Study;
use crate::store::{Cell, Column, Field, PointRow, Table};

/// Missing a condition by 1% counts as much as 40% more of the objective.
const PRICE_OF_A_MISS: f64 = 35.0;
/// Any design with a proof and with runs scores better than these.
const UNCERTIFIED: f64 = 1e4;
const UNUSABLE: f64 = 1e5;

pub struct Judge<'a> {
    pub criteria: &'a Criteria,
    columns: Vec<Column>,
}

impl<'a> Judge<'a> {
    pub fn new(study: &Study, criteria: &'a Criteria) -> Self {
        Self {
            criteria,
            columns: Table::Points.columns(study),
        }
    }

    pub fn cell(&self, row: &PointRow, name: &str) -> Cell {
        let mut columns = self.columns.iter();
        let mut found = Cell::Null;
        row.write(&mut |cell| {
            if columns.next().is_some_and(|column| column.name == name) {
                found = cell;
            }
        });
        found
    }

    pub fn number(&self, row: &PointRow, name: &str) -> f64 {
        self.cell(row, name).number().unwrap_or(f64::NAN)
    }

    pub fn objective(&self, row: &PointRow) -> f64 {
        self.number(row, &self.criteria.axes()[0].column())
    }

    /// Certified, and with runs of which none diverged.
    pub fn is_sound(&self, row: &PointRow) -> bool {
        let has_runs = row.statistics.runs > 0 && row.statistics.runs_diverged == 0;
        row.verdict.status == Status::Certified && has_runs && self.objective(row).is_finite()
    }

    pub fn meets(&self, row: &PointRow, filter: &Filter) -> bool {
        filter.admits(self.cell(row, &filter.column.name))
    }

    pub fn is_eligible(&self, row: &PointRow) -> bool {
        self.is_sound(row)
            && self
                .criteria
                .filters
                .iter()
                .all(|filter| self.meets(row, filter))
    }

    /// By how much the row misses a condition, in the column's own unit. NaN if that has no number.
    pub fn miss(&self, row: &PointRow, filter: &Filter) -> f64 {
        if self.meets(row, filter) {
            return 0.0;
        }
        (self.number(row, &filter.column.name) - filter.limit.number().unwrap_or(f64::NAN)).abs()
    }

    /// Less is better. Only the order of scores matters.
    pub fn score(&self, row: &PointRow) -> f64 {
        // Away from what can be certified, a shorter period and a larger ϱ lead back.
        let Some(least) = row.verdict.least_varrho() else {
            return UNUSABLE + libm::log(row.design.h);
        };
        if !self.is_sound(row) {
            return UNCERTIFIED + libm::log(least / row.design.varrho);
        }

        let relative_miss = |filter: &Filter| {
            let scale = filter
                .limit
                .number()
                .map(f64::abs)
                .filter(|&limit| limit > 0.0)
                .unwrap_or(1.0);
            let miss = libm::log1p(self.miss(row, filter) / scale);
            if miss.is_nan() { 1.0 } else { miss }
        };
        let misses: f64 = self.criteria.filters.iter().map(relative_miss).sum();
        libm::log(self.objective(row).max(1e-300)) + PRICE_OF_A_MISS * misses
    }
}
