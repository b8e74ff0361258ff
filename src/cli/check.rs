//! `adpetc check`.

use serde_json::{Value, json};

use super::arguments::SweepArguments;
use super::progress::ProgressDisplay;
use super::{messages, print, row};
use crate::api::Forecast;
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

fn as_json(study: &Study, forecast: &Forecast) -> Value {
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
    merge(&mut all, json!(forecast));
    all["warnings"] = json!([idle_disturbances(study), forecast.warnings.clone()].concat());
    all
}

fn size_rows(study: &Study, forecast: &Forecast) -> Vec<Vec<String>> {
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
            number(forecast.samples)
        )
    ]);
    rows
}

fn range_rows(forecast: &Forecast) -> Vec<Vec<String>> {
    let limit = match forecast.h_star {
        Some(limit) => format!("{} s: Assumption 1 holds below it", rounded_down(limit)),
        None => "Assumption 1 was not seen to fail at any h".into(),
    };
    let mut rows = vec![row!["h*", limit]];

    for at in &forecast.least_varrho {
        let [paper, channel, held] =
            [at.paper, at.channel, at.held].map(|least| least.map_or("none".into(), rounded_up));
        let text = format!(
            "at h = {}: {paper} by `paper`, {channel} by `channel`, {held} by `held` (first theta)",
            number(at.h)
        );
        rows.push(row!["least varrho", text]);
    }
    for (name, range) in [
        ("useful h", forecast.suggested_h),
        ("useful varrho", forecast.suggested_varrho),
    ] {
        if let Some([from, to]) = range.map(|ends| ends.map(number)) {
            rows.push(row![
                name,
                format!("{{ from = {from}, to = {to}, count = 12, scale = \"log\" }}")
            ]);
        }
    }
    if let Some(theta) = &forecast.suggested_theta {
        rows.push(row!["useful theta", numbers(theta)]);
    }
    rows
}

fn cost_rows(forecast: &Forecast, threads: usize) -> Vec<Vec<String>> {
    let time = format!(
        "about {} of CPU, or {} on {}",
        duration(forecast.cpu_seconds),
        duration(forecast.cpu_seconds / threads as f64),
        counted(threads, "thread")
    );
    let disk = format!(
        "about {}, and {} more with --keep-runs",
        bytes(forecast.points_bytes),
        bytes(forecast.runs_bytes)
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
        let mut forecast =
            pool.install(|| Forecast::new(study, &|step| display.show_step(step, is_slow)));
        display.clear();

        forecast.warnings.extend(impairment(&study.network));
        for warning in &forecast.warnings {
            messages::warn(warning);
        }
        if self.json {
            return print(format!("{:#}", as_json(study, &forecast)));
        }

        let threads = pool.current_num_threads();
        print(aligned(
            &[
                size_rows(study, &forecast),
                range_rows(&forecast),
                cost_rows(&forecast, threads),
            ]
            .concat(),
        ))
    }
}
