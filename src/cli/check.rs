//! `adpetc check`.

use serde_json::json;

use super::arguments::Source;
use super::{print, row, tell};
use crate::error::Result;
use crate::format::{aligned, bytes, count, counted, duration, merge, number};
use crate::model::Grid;
use crate::sweep::{Forecast, thread_pool};

/// Validate a sweep, suggest ranges for h and varrho, and estimate its time and disk. Writes nothing
#[derive(clap::Args)]
#[command(after_help = "Example:\n  adpetc check my-plant.toml --set simulation.runs=1024")]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let (sweep, pool) = (self.source.load()?, thread_pool(None)?);
        let (study, forecast) = (&sweep.study, pool.install(|| Forecast::new(&sweep.study)));
        let (sizes, grid, runs) = (study.system.sizes(), &study.grid, study.experiment.runs);
        forecast.warnings.iter().for_each(|warning| tell(format!("warning: {warning}")));
        if self.json {
            let mut report = json!({
                "states": sizes.states(),
                "plant_states": sizes.plant,
                "controller_states": sizes.controller,
                "channels": sizes.channels(),
                "sensors": sizes.sensors,
                "actuators": sizes.actuators,
                "points": grid.point_count(),
                "axes": Grid::AXES.into_iter().zip(grid.shape()).collect::<serde_json::Value>(),
                "runs": runs,
            });
            merge(&mut report, json!(forecast));
            return print(format!("{report:#}"));
        }
        let axes: Vec<String> = Grid::AXES
            .iter()
            .zip(grid.shape())
            .map(|(name, size)| format!("{} {name}", count(size)))
            .collect();
        let (sensors, actuators) = (counted(sizes.sensors, "sensor"), counted(sizes.actuators, "actuator"));
        let (seconds, threads) = (forecast.cpu_seconds, pool.current_num_threads());
        let mut rows = vec![
            row![
                "loop",
                format!(
                    "{} states: {} plant, {} controller, {sensors}, {actuators}",
                    sizes.states(),
                    sizes.plant,
                    sizes.controller
                )
            ],
            row!["grid", format!("{}: {}", counted(grid.point_count(), "point"), axes.join(" × "))],
            row!["runs", format!("{} a point, {} samples in all", count(runs), number(forecast.samples))],
            row![
                "h*",
                forecast.h_star.map_or("Assumption 1 was not seen to fail at any h".into(), |limit| format!(
                    "{} s: Assumption 1 holds below it",
                    number(limit)
                ))
            ],
        ];
        rows.extend(forecast.least_varrho.iter().map(|at| {
            let [paper, channel] = [at.paper, at.channel].map(|least| least.map_or("none".into(), number));
            row![
                "least varrho",
                format!("at h = {}: {paper} by `paper`, {channel} by `channel` (first theta)", number(at.h))
            ]
        }));
        for (name, range) in
            [("useful h", forecast.suggested_h), ("useful varrho", forecast.suggested_varrho)]
        {
            rows.extend(range.map(|[from, to]| {
                row![
                    name,
                    format!(
                        "{{ from = {}, to = {}, count = 12, scale = \"log\" }}",
                        number(from),
                        number(to)
                    )
                ]
            }));
        }
        rows.push(row![
            "time",
            format!(
                "about {} of CPU, or {} on {}",
                duration(seconds),
                duration(seconds / threads as f64),
                counted(threads, "thread")
            )
        ]);
        rows.push(row![
            "disk",
            format!(
                "about {}, and {} more with --keep-runs",
                bytes(forecast.points_bytes),
                bytes(forecast.runs_bytes)
            )
        ]);
        print(aligned(&rows))
    }
}
