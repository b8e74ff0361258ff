//! A dry run: where the loop can be certified, and what the sweep will cost.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use serde::Serialize;

use super::cost::CostModel;
use crate::certificate::{Assessment, advice, period_limit};
use crate::format::number;
use crate::model::{Domain, Study};
use crate::simulation::{Batch, Dynamics, LANES, Processor, simulate};

/// The timed trial has about this cost.
const TRIAL_SECONDS: f64 = 0.02;
/// What Snappy leaves of a row, and a file's footer for each column, on the examples.
const BYTES_A_VALUE: f64 = 5.0;
const BYTES_A_RUN: f64 = 36.0;
const FOOTER_BYTES: f64 = 220.0;

#[derive(Serialize)]
pub struct LeastVarrho {
    pub h: f64,
    pub paper: Option<f64>,
    pub channel: Option<f64>,
}

#[derive(Serialize)]
pub struct Forecast {
    pub samples: f64,
    pub h_star: Option<f64>,
    pub least_varrho: Vec<LeastVarrho>,
    pub suggested_h: Option<[f64; 2]>,
    pub suggested_varrho: Option<[f64; 2]>,
    pub cpu_seconds: f64,
    pub points_bytes: f64,
    pub runs_bytes: f64,
    pub warnings: Vec<String>,
}

fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

/// Measured over modelled time, on one thread, for a short stretch of the first designs at this period.
fn slowdown(study: &Study, h: f64) -> Option<f64> {
    let mut trial = study.clone();
    let runs = study.experiment.runs.min(LANES);
    let designs = (study.grid.points_per_h().min(LANES * LANES / runs)).max(1);
    let share = TRIAL_SECONDS / (CostModel::new(study).run(h) * (runs * designs).max(4 * LANES) as f64);
    trial.experiment.horizon = (study.experiment.horizon * share.min(1.0)).max(h);
    let designs: Vec<_> =
        (0..designs).map(|point| crate::model::Design { h, ..study.grid.design(point) }).collect();
    let (dynamics, processor) = (Dynamics::new(&trial, h), Processor::available().first()?.2);
    let time = || {
        let started = Instant::now();
        simulate(
            &trial,
            &[Batch { dynamics: &dynamics, designs: &designs }],
            0..runs,
            processor,
            &AtomicBool::new(false),
        );
        started.elapsed().as_secs_f64()
    };
    let seconds = super::thread_pool(Some(1)).ok()?.install(|| time().min(time()));
    Some(seconds / (CostModel::new(&trial).run(h) * (runs * designs.len()) as f64))
}

impl Forecast {
    pub fn new(study: &Study) -> Self {
        let (system, grid) = (&study.system, &study.grid);
        let shortest = grid.h.iter().copied().fold(f64::INFINITY, f64::min);
        let longest_feasible = advice::longest_feasible_period(system, shortest);
        let suggested_h = longest_feasible.map(|longest| [0.1, 0.9].map(|share| two_digits(share * longest)));
        let periods = match (suggested_h, system.controller.domain) {
            (Some([low, high]), Domain::Continuous) => vec![low, two_digits(0.5 * (low + high)), high],
            _ => vec![shortest],
        };
        let started = Instant::now();
        let least_at = |&h: &f64| {
            let verdict = Assessment::alone(study, h, &grid.theta[0]).verdict(0.0);
            LeastVarrho { h, paper: verdict.varrho_min_paper, channel: verdict.varrho_min_channel }
        };
        let least_varrho: Vec<LeastVarrho> = periods.iter().map(least_at).collect();
        let certificate_seconds =
            started.elapsed().as_secs_f64() / periods.len() as f64 * (grid.h.len() * grid.theta.len()) as f64;
        let lowest = least_varrho.iter().filter_map(|at| at.channel.or(at.paper)).reduce(f64::min);
        let highest = least_varrho.iter().filter_map(|at| at.channel.or(at.paper)).reduce(f64::max);

        let mut warnings = Vec::new();
        if !grid.h.iter().take(64).any(|&h| advice::is_feasible(system, h))
            && !advice::is_feasible(system, shortest)
        {
            warnings.push(format!(
                "nothing can be certified, not even at the shortest period. {}",
                advice::obstacles(system, shortest).join(" ")
            ));
        } else if let Some(lowest) =
            lowest.filter(|&lowest| grid.varrho.iter().all(|&varrho| varrho < lowest))
        {
            warnings.push(format!(
                "every varrho of the grid is below {}, the least that was certified for the first theta",
                number(lowest)
            ));
        }
        let (costs, runs) = (CostModel::new(study), study.experiment.runs as f64);
        let all_runs = |of: &dyn Fn(f64) -> f64| {
            grid.h.iter().map(|&h| of(h)).sum::<f64>() * runs * grid.points_per_h() as f64
        };
        let columns = crate::store::columns::of_points(study).len() as f64;
        let parts = (super::partition::boundaries(study).len() - 1) as f64;
        Self {
            samples: all_runs(&|h| study.experiment.samples(h) as f64),
            h_star: period_limit(system),
            least_varrho,
            suggested_h,
            suggested_varrho: lowest
                .zip(highest)
                .map(|(lowest, highest)| [0.7 * lowest, 10.0 * highest].map(two_digits)),
            cpu_seconds: certificate_seconds
                + all_runs(&|h| costs.run(h)) * slowdown(study, shortest).unwrap_or(1.0),
            points_bytes: columns * (BYTES_A_VALUE * grid.point_count() as f64 + FOOTER_BYTES * parts),
            runs_bytes: BYTES_A_RUN * all_runs(&|_| 1.0),
            warnings,
        }
    }
}
