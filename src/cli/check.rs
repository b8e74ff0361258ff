//! `adpetc check`.

use serde_json::{Value, json};

use super::arguments::SweepArguments;
use super::progress::ProgressDisplay;
use super::{messages, print, row};
use crate::api::Check;
use crate::error::Result;
use crate::executor::thread_pool;
use crate::format::{
    aligned, bytes, count, counted, duration, merge, number, numbers, rounded_down, rounded_up,
};
use crate::model::{Axis, Family, Study};
use crate::present::impairment;
use crate::spec::idle_disturbances;

/// With more closed-loop states than this, even the first step takes a while.
const SLOW_STATES: usize = 48;

/// Validate a sweep, suggest ranges for h and varrho, and estimate its time and disk. Writes nothing
#[derive(clap::Args)]
#[command(after_help = "Example:\n  adpetc check my-plant.toml --set simulation.runs=1024")]
pub struct Arguments {
    #[command(flatten)]
    source: SweepArguments,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn as_json(study: &Study, check: &Check) -> Value {
    let sizes = study.system.sizes();
    let grid = study.points();
    let mut all = json!({
        "states": sizes.states(),
        "plant_states": sizes.plant,
        "controller_states": sizes.controller,
        "channels": sizes.channels(),
        "sensors": sizes.sensors,
        "actuators": sizes.actuators,
        "points": grid.count(),
        "axes": grid.family().axes().map(Axis::name).zip(grid.shape().to_vec()).collect::<Value>(),
        "designs": grid.listed.len(),
        "rivals": study.grid(Family::Rivals).count(),
        "runs": study.experiment.runs,
    });
    merge(&mut all, json!(check));
    all["warnings"] = json!([idle_disturbances(study), check.warnings.clone()].concat());
    all
}

fn size_rows(study: &Study, check: &Check) -> Vec<Vec<String>> {
    let sizes = study.system.sizes();
    let grid = study.points();
    let states = format!(
        "{} states: {} plant, {} controller, {}, {}",
        sizes.states(),
        sizes.plant,
        sizes.controller,
        counted(sizes.sensors, "sensor"),
        counted(sizes.actuators, "actuator")
    );

    let mut kinds = Vec::new();
    if grid.product_count() > 0 {
        let axes = grid.family().axes().map(Axis::name).zip(grid.shape());
        let lengths: Vec<String> = axes
            .map(|(name, length)| format!("{} {name}", count(*length)))
            .collect();
        kinds.push(lengths.join(" × "));
    }
    if !grid.listed.is_empty() {
        kinds.push(counted(grid.listed.len(), "single design"));
    }

    let mut rows = vec![
        row!["loop", states],
        row![
            "grid",
            format!(
                "{}: {}",
                counted(grid.count(), "point"),
                kinds.join(", and ")
            )
        ],
    ];
    if study.grid(Family::Rivals).count() > 0 {
        rows.push(row!["rivals", count(study.grid(Family::Rivals).count())]);
    }
    rows.push(row![
        "runs",
        format!(
            "{} a point, {} samples in all",
            count(study.experiment.runs),
            number(check.samples)
        )
    ]);
    rows
}

fn range_rows(check: &Check) -> Vec<Vec<String>> {
    let limit = match check.h_star {
        Some(limit) => format!("{} s: Assumption 1 holds below it", rounded_down(limit)),
        None => "Assumption 1 was not seen to fail at any h".into(),
    };
    let mut rows = vec![row!["h*", limit]];

    for at in &check.least_varrho {
        let [paper, channel, held] =
            [at.paper, at.channel, at.held].map(|least| least.map_or("none".into(), rounded_up));
        let text = format!(
            "at h = {}: {paper} by `paper`, {channel} by `channel`, {held} by `held` (first theta)",
            number(at.h)
        );
        rows.push(row!["least varrho", text]);
    }
    for (name, range) in [
        ("useful h", check.suggested_h),
        ("useful varrho", check.suggested_varrho),
    ] {
        if let Some([from, to]) = range.map(|ends| ends.map(number)) {
            rows.push(row![
                name,
                format!("{{ from = {from}, to = {to}, count = 12, scale = \"log\" }}")
            ]);
        }
    }
    if let Some(theta) = &check.suggested_theta {
        rows.push(row!["useful theta", numbers(theta)]);
    }
    rows
}

fn cost_rows(check: &Check, threads: usize) -> Vec<Vec<String>> {
    let time = format!(
        "about {} of CPU, or {} on {}",
        duration(check.cpu_seconds),
        duration(check.cpu_seconds / threads as f64),
        counted(threads, "thread")
    );
    let disk = format!(
        "about {}, and {} more with --keep-runs",
        bytes(check.points_bytes),
        bytes(check.runs_bytes)
    );
    vec![row!["time", time], row!["disk", disk]]
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let sweep = self.source.load_to_read()?;
        let study = &sweep.study;
        let pool = thread_pool(None)?;

        let display = ProgressDisplay::new();
        let is_slow = study.system.sizes().states() > SLOW_STATES;
        let mut check =
            pool.install(|| Check::new(study, &|step| display.show_step(step, is_slow)));
        display.clear();

        check.warnings.extend(impairment(&study.network));
        for warning in &check.warnings {
            messages::warn(warning);
        }
        if self.json {
            return print(format!("{:#}", as_json(study, &check)));
        }

        let threads = pool.current_num_threads();
        print(aligned(
            &[
                size_rows(study, &check),
                range_rows(&check),
                cost_rows(&check, threads),
            ]
            .concat(),
        ))
    }
}
