//! All that a sweep file says, and the one list of its cases.

use std::ops::Range;
use std::sync::Arc;

use super::criteria::SweepCriteria;
use super::grid::{Case, Grid};
use super::scenario::Scenario;
use super::scenario_label::{LabelledScenario, ScenarioLabel};
use super::scheme::{CaseNumber, Family};

/// Everything that a sweep file says, with all its scenarios in view or with one of them selected.
#[derive(Clone, Debug)]
pub struct Study {
    /// The selected one, or else the first. All have the same channels and nodes.
    pub scenario: Scenario,
    /// In the order of [`Family::ALL`].
    pub grids: [Grid; Family::ALL.len()],
    pub criteria: SweepCriteria,
    /// Empty for a file without `[vary]` or `[[scenario]]`.
    pub labelled: Arc<[LabelledScenario]>,
    /// A place in `labelled`.
    pub selected: Option<usize>,
}

impl Study {
    /// Of the whole sweep, whichever is selected.
    pub fn scenario_count(&self) -> usize {
        self.labelled.len().max(1)
    }

    /// Likewise.
    pub fn all_scenarios(&self) -> Vec<&Scenario> {
        if self.labelled.is_empty() {
            return vec![&self.scenario];
        }
        self.labelled.iter().map(|it| &it.scenario).collect()
    }

    pub fn places_in_view(&self) -> Range<usize> {
        self.selected
            .map_or(0..self.scenario_count(), |place| place..place + 1)
    }

    /// Those in view.
    pub fn scenarios(&self) -> Vec<&Scenario> {
        self.all_scenarios().drain(self.places_in_view()).collect()
    }

    /// Those in view, each with its label if it has one.
    pub fn with_labels(&self) -> impl Iterator<Item = (Option<&ScenarioLabel>, &Scenario)> {
        let labels = self
            .places_in_view()
            .map(|place| self.labelled.get(place).map(|it| &it.label));
        labels.zip(self.scenarios())
    }

    pub fn has_several_in_view(&self) -> bool {
        self.places_in_view().len() > 1
    }

    /// That of [`Self::scenario`].
    pub fn label(&self) -> Option<&ScenarioLabel> {
        Some(&self.labelled.get(self.places_in_view().start)?.label)
    }

    pub fn selecting(&self, place: usize) -> Self {
        let mut study = self.clone();
        if let Some(own) = self.labelled.get(place) {
            study.scenario = own.scenario.clone();
            study.criteria.conditions = own.conditions.clone();
            study.selected = Some(place);
        }
        study
    }

    /// A sweep of that scenario alone, which keeps its label.
    pub fn of_one_scenario(&self, place: usize) -> Self {
        let own = self.labelled.get(place).map(|own| LabelledScenario {
            weight: None,
            ..own.clone()
        });
        Self {
            labelled: own.into_iter().collect(),
            selected: None,
            ..self.selecting(place)
        }
    }

    pub fn change_scenarios(&mut self, change: impl Fn(&mut Scenario)) {
        change(&mut self.scenario);
        Arc::make_mut(&mut self.labelled)
            .iter_mut()
            .for_each(|it| change(&mut it.scenario));
    }

    /// Of the scenarios in view. They add up to 1. `None` if the file gives no weights, or one scenario is in view.
    pub fn shares_of_time(&self) -> Option<Vec<f64>> {
        let weights: Vec<f64> = self
            .labelled
            .iter()
            .map(|it| it.weight)
            .collect::<Option<_>>()?;
        let total: f64 = weights.iter().sum();
        self.has_several_in_view()
            .then(|| weights.iter().map(|weight| weight / total).collect())
    }

    pub fn has_varying_conditions(&self) -> bool {
        self.has_several_in_view()
            && self
                .labelled
                .iter()
                .any(|it| it.conditions != self.criteria.conditions)
    }

    /// In any scenario in view.
    pub fn has_random_runs(&self) -> bool {
        self.scenarios().iter().any(|it| it.has_random_runs())
    }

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
