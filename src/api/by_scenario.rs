//! The winner of each scheme in each scenario.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Serialize;

use super::criteria::Criteria;
use super::results::Results;
use super::scenarios::ScenarioInfo;
use super::search::SearchOptions;
use super::summary::{Report, Summary};
use super::sweep::Sweep;
use crate::analysis::Recommendation;
use crate::error::{Error, Notices, Result};
use crate::executor::RunOptions;
use crate::model::Scheme;
use crate::optimize::optimize_each_scenario;
use crate::option_name::OptionName;
use crate::present::{InScenario, condensed, report_by_scenario, winner_row, winners_csv};
use crate::store::{Folder, Manifest, Row};

/// What is best in one scenario. After a search, the rows have the figures of the fresh runs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ScenarioWinners {
    /// Which one it is.
    #[serde(flatten)]
    pub scenario: ScenarioInfo,
    /// The conditions that were applied in it.
    #[serde(rename = "where")]
    pub conditions: Vec<String>,
    /// Whether its rows are complete, and any search has ended.
    pub finished: bool,
    /// The best certified design of any scheme, or that of a simpler scheme which ties with it.
    pub recommended: Option<Row>,
    /// That design in plain words.
    pub recommendation: Option<Recommendation>,
    /// The best certified design of each scheme.
    pub schemes: BTreeMap<Scheme, Option<Row>>,
    /// What its search came to, in sentences.
    pub remarks: Vec<String>,
    /// Doubts about its result.
    pub warnings: Vec<String>,
}

/// The winner of each scheme in each scenario.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The column that each winner has least of, or for `battery_life` most. It is empty before any search has begun.
    pub objective: String,
    /// Whether every scenario is finished.
    pub finished: bool,
    /// In their order.
    pub scenarios: Vec<ScenarioWinners>,
    /// The output folder.
    pub folder: String,
    /// What to read beside it.
    #[serde(skip)]
    pub notices: Notices,
    /// For the tables and the figures. A search that has not begun has none.
    #[serde(skip)]
    pub(crate) judged: Vec<InScenario>,
}

impl Comparison {
    /// A row for each scenario and scheme.
    pub fn to_csv(&self) -> String {
        winners_csv(&self.judged)
    }
}

impl ScenarioWinners {
    fn new(scenario: ScenarioInfo, found: Option<&(Folder, Summary)>) -> Self {
        let Some((folder, summary)) = found else {
            return Self {
                scenario,
                conditions: Vec::new(),
                finished: false,
                recommended: None,
                recommendation: None,
                schemes: BTreeMap::new(),
                remarks: Vec::new(),
                warnings: Vec::new(),
            };
        };
        let designs = &summary.designs;
        let row = |scheme| Some(winner_row(&folder.study, &designs.winner(scheme)?.shown));
        Self {
            scenario,
            conditions: summary.conditions.clone(),
            finished: summary.finished,
            recommended: designs.recommended.as_ref().and_then(|it| row(it.scheme)),
            recommendation: summary.recommendation.clone(),
            schemes: designs.schemes().map(|it| (it, row(it))).collect(),
            remarks: designs.search_remarks.clone(),
            warnings: summary.warnings.clone(),
        }
    }
}

impl Results {
    /// `None` for a search that has not begun.
    fn summary_in(&self, place: usize, criteria: &Criteria) -> Result<Option<(Folder, Summary)>> {
        let has_not_begun = |path: &PathBuf| !path.join(Manifest::FILE).exists();
        if self
            .scenario_folders()
            .get(place)
            .is_some_and(has_not_begun)
        {
            return Ok(None);
        }
        let own = self.in_scenario_at(place)?;
        let summary = own.summary(criteria)?;
        Ok(Some((own.folder, summary)))
    }

    /// Ranks the rows of each scenario on their own, under that scenario's conditions.
    pub fn summary_by_scenario(&self, criteria: &Criteria) -> Result<Comparison> {
        let study = &self.folder.study;
        if study.labelled.is_empty() {
            return Err(Error::option(
                OptionName::ByScenario,
                "needs a sweep with scenarios, and this one has no [vary] and no [[scenario]]. Leave it out",
            ));
        }
        let each: Vec<Result<_>> = study
            .places_in_view()
            .into_par_iter()
            .map(|place| self.summary_in(place, criteria))
            .collect();
        let each: Vec<_> = each.into_iter().collect::<Result<_>>()?;
        let infos = ScenarioInfo::all_in(study)
            .into_iter()
            .skip(study.places_in_view().start);
        let scenarios = Vec::from_iter(
            infos
                .zip(&each)
                .map(|(info, found)| ScenarioWinners::new(info, found.as_ref())),
        );

        let found = Vec::from_iter(each.into_iter().flatten());
        let mut warnings = Vec::from_iter(
            self.search()
                .filter(|_| self.is_by_scenario())
                .and_then(|it| it.caveat()),
        );
        warnings.extend(condensed(
            found
                .iter()
                .map(|(folder, it)| (folder.study.label(), it.warnings.clone()))
                .collect(),
        ));
        let alarms = found
            .iter()
            .flat_map(|(_, it)| it.notices.alarms.clone())
            .collect();
        Ok(Comparison {
            objective: found
                .first()
                .map_or(String::new(), |(_, it)| it.objective.clone()),
            finished: scenarios.iter().all(|it| it.finished),
            scenarios,
            folder: self.folder.path.to_string_lossy().into(),
            notices: Notices {
                warnings,
                hints: Vec::new(),
                alarms,
            },
            judged: found
                .into_iter()
                .map(|(folder, it)| InScenario {
                    folder,
                    ranking: it.ranking,
                    designs: it.designs,
                    recommendation: it.recommendation,
                })
                .collect(),
        })
    }
}

impl Sweep {
    /// Searches each scenario on its own, as [`Self::optimize`] would, and each with the whole budget. A shard of the
    /// `options` takes its share of the scenarios. `None` if it was stopped first.
    pub fn optimize_by_scenario(
        &self,
        folder: impl AsRef<Path>,
        search: impl Into<SearchOptions>,
        options: &RunOptions,
    ) -> Result<Option<Comparison>> {
        let out = folder.as_ref();
        let has_ended = self.with_request(out, search.into(), options, true, |request| {
            optimize_each_scenario(request, out)
        })?;
        has_ended
            .then(|| Results::open(out)?.summary_by_scenario(&Criteria::default()))
            .transpose()
    }
}

impl Results {
    /// Renders the winners in each scenario as an HTML page with figures.
    pub fn report_by_scenario(&self, criteria: &Criteria) -> Result<Report> {
        let Comparison {
            judged, notices, ..
        } = self.summary_by_scenario(criteria)?;
        let html = report_by_scenario(
            &self.folder,
            &self.try_census()?,
            &judged,
            &notices.warnings,
        );
        Ok(Report { html, notices })
    }
}
