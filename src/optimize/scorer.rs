//! How good a design is: its objective, and how far it is from meeting each condition.

use std::cmp::Ordering;

use super::score::Score;
use crate::analysis::{Filter, Ranking};
use crate::certificate::Status;
use crate::column::{Cell, Column, Field};
use crate::error::{Error, Result};
use crate::format::{ceil_to_digits, exact, floor_to_digits};
use crate::model::{Family, Study, Trigger};
use crate::option_name::OptionName;
use crate::simulation::BoundCheck;
use crate::store::{CaseRow, Table};

/// Any design with a proof, with runs and with time for its packets scores better than these.
const OVERRUN: f64 = 5e3;
const UNCERTIFIED: f64 = 1e4;
const UNUSABLE: f64 = 1e5;
/// A column that is null at this many certified designs, and has a value at none, is taken to be null at all.
const NULLS_TO_GIVE_UP: usize = 20;

pub struct Scorer<'a> {
    pub ranking: &'a Ranking,
    pub study: &'a Study,
    /// Of each family.
    columns: [Vec<Column>; Family::ALL.len()],
    /// The largest |w| of the fresh runs over that of the search's own, or 1 if it is no larger.
    fresh_load_ratio: f64,
}

impl<'a> Scorer<'a> {
    pub fn new(study: &'a Study, ranking: &'a Ranking, fresh_load_ratio: f64) -> Self {
        Self {
            ranking,
            study,
            fresh_load_ratio,
            columns: Family::ALL.map(|family| Table::Cases(family).columns(study)),
        }
    }

    fn columns_of(&self, row: &CaseRow) -> impl Iterator<Item = &Column> {
        self.columns[row.trigger.family() as usize].iter()
    }

    pub fn cell(&self, row: &CaseRow, name: &str) -> Cell {
        let mut columns = self.columns_of(row);
        let mut found = Cell::Null;
        row.write(&mut |cell| {
            if columns.next().is_some_and(|column| column.name == name) {
                found = cell;
            }
        });
        found
    }

    pub fn number(&self, row: &CaseRow, name: &str) -> f64 {
        self.cell(row, name).number().unwrap_or(f64::NAN)
    }

    /// Less is better.
    pub fn objective(&self, row: &CaseRow) -> f64 {
        let objective = self.ranking.objective();
        objective.as_loss(self.number(row, &objective.column()))
    }

    /// Better first. Of two designs with the same objective, that with the tighter guarantee is better.
    pub fn compare(&self, a: &CaseRow, b: &CaseRow) -> Ordering {
        let rank = |row: &CaseRow| (self.objective(row), row.bounds.looseness());
        rank(a).partial_cmp(&rank(b)).unwrap_or(Ordering::Equal)
    }

    /// A number of the row for a person. A bound is rounded to its safe side.
    pub fn text(&self, row: &CaseRow, name: &str) -> String {
        let column = self.columns_of(row).find(|column| column.name == name);
        let rounding = column
            .map(|column| column.heading.rounding)
            .unwrap_or_default();
        rounding.text(self.number(row, name))
    }

    pub fn breaks_its_guarantee(&self, row: &CaseRow) -> bool {
        row.bound_check(self.study) == BoundCheck::Broken
    }

    /// Certified, and with runs of which none diverged.
    fn is_measured(&self, row: &CaseRow) -> bool {
        row.verdict.status == Status::Certified
            && row.statistics.runs > 0
            && row.statistics.runs_diverged == 0
    }

    /// Whether it may be the answer, if it meets the conditions.
    pub fn is_sound(&self, row: &CaseRow) -> bool {
        self.is_measured(row)
            && !self.breaks_its_guarantee(row)
            && !row.overruns(self.study)
            && self.objective(row).is_finite()
    }

    /// Refuses a question about a column that the first certified designs all leave null, as when the loop never moves.
    pub fn check_columns_have_values(&self, rows: &[CaseRow]) -> Result<()> {
        let filters = self.ranking.filters.iter();
        let of_filters = filters.map(|filter| (OptionName::Condition, filter.column.name.clone()));
        for (option, name) in
            of_filters.chain([(OptionName::Objective, self.ranking.objective().column())])
        {
            let has_column = |row: &CaseRow| self.columns_of(row).any(|column| column.name == name);
            let measured = || {
                rows.iter()
                    .filter(|row| self.is_measured(row) && has_column(row))
            };
            if measured().all(|row| self.cell(row, &name) == Cell::Null)
                && measured().count() >= NULLS_TO_GIVE_UP
            {
                let cause = format!(
                    "{name} is null at each of the first {NULLS_TO_GIVE_UP} certified designs, so the search cannot use it. \
                     docs/columns.md says when it is null. Check that a start or a disturbance moves the loop, or choose another column"
                );
                return Err(Error::option(option, cause));
            }
        }
        Ok(())
    }

    /// The row as conditions see it. `ripple_z` grows with the largest |w|, at most in proportion. Without room for
    /// that of the fresh runs, every design on the edge of a condition on it would be rejected there.
    fn cell_for_conditions(&self, row: &CaseRow, name: &str) -> Cell {
        let depends_on_load = name == "ripple_z" && row.bounds.ripple_z > row.bounds.settling_z;
        match self.cell(row, name) {
            Cell::Float(ripple) if depends_on_load => Cell::Float(ripple * self.fresh_load_ratio),
            cell => cell,
        }
    }

    /// The same, for rows of the fresh runs.
    pub fn for_fresh_runs(&self) -> Self {
        Self::new(self.study, self.ranking, 1.0)
    }

    /// A condition on a column that its table lacks is passed over.
    pub fn meets(&self, row: &CaseRow, filter: &Filter) -> bool {
        !filter.applies_to(row.trigger.family())
            || filter.admits(self.cell_for_conditions(row, &filter.column.name))
    }

    /// The conditions that the row does not meet.
    pub fn missed(&self, row: &CaseRow) -> impl Iterator<Item = &Filter> {
        let filters = self.ranking.filters.iter();
        filters.filter(|filter| !self.meets(row, filter))
    }

    pub fn is_eligible(&self, row: &CaseRow) -> bool {
        self.is_sound(row) && self.missed(row).next().is_none()
    }

    /// The sound design that comes nearest to meeting the conditions.
    pub fn nearest<'r>(&self, rows: impl IntoIterator<Item = &'r CaseRow>) -> Option<&'r CaseRow> {
        let total = |row: &CaseRow| -> f64 {
            self.missed(row)
                .map(|filter| self.excess(row, filter))
                .sum()
        };
        let sound = rows.into_iter().filter(|row| self.is_sound(row));
        sound.min_by(|a, b| total(a).total_cmp(&total(b)))
    }

    /// The conditions, with their limits moved so far that all these rows meet them. Empty if some has no number.
    pub fn relaxed_conditions(&self, rows: &[&CaseRow]) -> Vec<String> {
        let for_furthest = |filter: &Filter| {
            let by_miss = |a: &&&CaseRow, b: &&&CaseRow| {
                self.miss(a, filter).total_cmp(&self.miss(b, filter))
            };
            self.relaxed(rows.iter().max_by(by_miss)?, filter)
        };
        Option::from_iter(self.ranking.filters.iter().map(for_furthest)).unwrap_or_default()
    }

    /// The condition, with its limit moved just so far that the row meets it. `None` if that has no number.
    fn relaxed(&self, row: &CaseRow, filter: &Filter) -> Option<String> {
        /// A search with the new limit takes another path, so it needs some room.
        const ROOM: f64 = 0.01;
        if self.meets(row, filter) {
            return Some(filter.text.clone());
        }
        let name = &filter.column.name;
        let value = self.cell_for_conditions(row, name).number()?;
        let room = ROOM * value.abs();
        Some(if value > filter.limit.number()? {
            format!("{name}<={}", exact(ceil_to_digits(value + room, 3)))
        } else {
            format!("{name}>={}", exact(floor_to_digits(value - room, 3)))
        })
    }

    /// By how much the row misses a condition, in the column's own unit. NaN if that has no number.
    pub fn miss(&self, row: &CaseRow, filter: &Filter) -> f64 {
        if self.meets(row, filter) {
            return 0.0;
        }
        (self.number(row, &filter.column.name) - filter.limit.number().unwrap_or(f64::NAN)).abs()
    }

    /// By how much the row misses a condition, as the logarithm of a ratio. It is negative where there is room.
    fn excess(&self, row: &CaseRow, filter: &Filter) -> f64 {
        let limit = filter.limit.number().unwrap_or(f64::NAN);
        let scale = if limit == 0.0 { 1.0 } else { limit.abs() };
        let value = self
            .cell_for_conditions(row, &filter.column.name)
            .number()
            .unwrap_or(f64::NAN);
        let distance = libm::log1p((value - limit).abs() / scale);
        match (self.meets(row, filter), distance.is_finite()) {
            (true, true) => -distance,
            (true, false) => 0.0,
            (false, true) => distance,
            (false, false) => 1.0,
        }
    }

    pub fn score(&self, row: &CaseRow) -> Score {
        let unsound = |objective| Score {
            objective,
            ..Score::default()
        };
        // Away from what can be certified, a shorter period leads back, and so does a larger ϱ or a smaller σ.
        let Some(limit) = row.verdict.limit() else {
            return unsound(UNUSABLE + libm::log(row.trigger.h()));
        };
        if self.is_measured(row) && row.overruns(self.study) {
            let excess = row.busiest_round / self.study.round_deadline(row.trigger.h());
            return unsound(OVERRUN + libm::log(excess));
        }
        if !self.is_sound(row) {
            return unsound(
                UNCERTIFIED
                    + match &row.trigger {
                        Trigger::Adpetc(design) => libm::log(limit / design.varrho),
                        Trigger::Rival(rival) => libm::log1p(rival.sigma / limit),
                    },
            );
        }
        let filters = self.ranking.filters.iter();
        Score {
            objective: libm::log(self.objective(row).max(1e-300)),
            excesses: Some(filters.map(|filter| self.excess(row, filter)).collect()),
            has_fixed_threshold: row.has_fixed_threshold(),
        }
    }
}
