//! All that a sweep file says, and the one list of its cases.

use std::ops::Range;

use super::criteria::SweepCriteria;
use super::grid::{Case, Grid};
use super::scenario::Scenario;
use super::scheme::{CaseNumber, Family};

/// Everything that a sweep file says.
#[derive(Clone, Debug)]
pub struct Study {
    pub scenario: Scenario,
    /// In the order of [`Family::ALL`].
    pub grids: [Grid; Family::ALL.len()],
    pub criteria: SweepCriteria,
}

impl Study {
    pub fn grid(&self, family: Family) -> &Grid {
        &self.grids[family as usize]
    }

    /// The cases of ADPETC.
    pub fn points(&self) -> &Grid {
        self.grid(Family::Adpetc)
    }

    /// The same sweep with just these cases in each of `families`.
    pub fn with_listed(&self, families: &[Family], cases: &[Case]) -> Self {
        let mut study = self.clone();
        for &family in families {
            let own = cases.iter().filter(|case| case.trigger.family() == family);
            study.grids[family as usize] = Grid::of_listed(
                family,
                self.scenario.system.sizes().channels(),
                own.cloned().collect(),
            );
        }
        study
    }

    /// The points, or the rivals of a sweep that has none.
    pub fn first_grid(&self) -> &Grid {
        self.locate(0).0
    }

    /// The sweep numbers its cases through all the grids, one family after another.
    pub fn cases_of(&self, family: Family) -> Range<usize> {
        let first = self.grids[..family as usize].iter().map(Grid::count).sum();
        first..first + self.grid(family).count()
    }

    pub fn has_several_periods(&self) -> bool {
        let periods = Vec::from_iter(self.grids.iter().flat_map(Grid::periods));
        periods.iter().any(|&h| h != periods[0])
    }

    pub fn case_count(&self) -> usize {
        self.grids.iter().map(Grid::count).sum()
    }

    /// The grid of a case, and its number there.
    pub fn locate(&self, mut case: usize) -> (&Grid, usize) {
        for grid in &self.grids {
            if case < grid.count() {
                return (grid, case);
            }
            case -= grid.count();
        }
        unreachable!("the case is one of the sweep's")
    }

    pub fn case_number(&self, case: usize) -> CaseNumber {
        let (grid, number) = self.locate(case);
        CaseNumber {
            family: grid.family(),
            number,
        }
    }

    pub fn case(&self, case: usize) -> Case {
        let (grid, number) = self.locate(case);
        grid.case(number)
    }

    /// The cases around this one that share its certificates.
    pub fn certificate_group(&self, case: usize) -> Range<usize> {
        let (grid, number) = self.locate(case);
        let group = grid.certificate_group(number);
        case - number + group.start..case - number + group.end
    }

    /// `cases`, cut wherever h or the family changes, with each h.
    pub fn split_by_h(&self, mut cases: Range<usize>) -> impl Iterator<Item = (f64, Range<usize>)> {
        std::iter::from_fn(move || {
            let (grid, number) = self.locate(cases.clone().next()?);
            let (h, length) = grid.period_from(number);
            let start = cases.start;
            cases.start += length.min(cases.len());
            Some((h, start..cases.start))
        })
    }
}
