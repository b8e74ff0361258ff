//! `adpetc trace`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_json::json;

use super::arguments::{Pick, Source};
use super::certify::design_text;
use super::{print, row, tell};
use crate::analysis::{bit_distribution, draw_trace, write_trace_tables};
use crate::certificate::Certification;
use crate::error::{Error, Result};
use crate::format::{aligned, count, merge, number};
use crate::model::Study;
use crate::simulation::trace::Trace;
use crate::store::columns::{self, RunRow};
use crate::sweep::{Results, numerics};

/// The most numbers of the state that a trace may hold, and the rows that it aims for.
const MAX_VALUES: usize = 40_000_000;
const USUAL_ROWS: usize = 200_000;

/// Replay one run sample by sample, and draw it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  adpetc trace paper.toml --out results/paper-trace
  adpetc trace results/batch-reactor --point 3000 --run 7 --out results/run-7")]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    pick: Pick,
    /// Which run, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    run: usize,
    /// The folder for the tables and the figure [default: results/<file stem>-trace]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Rows of the state in each period [default: 10, or fewer on a long run]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    steps: Option<u16>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn as_text(study: &Study, trace: &Trace, h: f64) -> Vec<Vec<String>> {
    let (record, slots) = (&trace.record, study.experiment.samples(h) * study.system.sizes().channels());
    if record.diverged() {
        return vec![row![
            "outcome",
            format!("diverged, at about t = {} s", number(trace.moments[trace.moments.len() - 1].time))
        ]];
    }
    let (sent, percent) = (record.transmissions, |share: f64| format!("{:.2}%", 100.0 * share));
    let mut rows = vec![
        row![
            "transmissions",
            format!(
                "{sent} of {slots} ({} saved), {} from sensors",
                percent(1.0 - sent / slots as f64),
                record.sensor_transmissions
            )
        ],
        row!["payload", format!("{} bits; the largest |m| is {}", record.payload_bits, record.m_max)],
        row![
            "threshold",
            format!(
                "{} updates in {} bits; the largest n_mu is {}",
                record.threshold_updates, record.threshold_bits, record.n_mu_max
            )
        ],
        row!["longest gap", format!("{} s", number(record.longest_gap * h))],
        row!["L2 norms", format!("z {}, w {}", number(record.z_l2), number(record.w_l2))],
    ];
    let mut within = 0;
    for (bits, messages) in bit_distribution(trace) {
        within += messages;
        rows.push(row![
            format!("{bits:2} bits"),
            format!("{messages:6} messages, {:>7} within", percent(within as f64 / sent))
        ]);
    }
    rows
}

impl Arguments {
    fn steps(&self, study: &Study, h: f64) -> Result<usize> {
        let samples = study.experiment.samples(h);
        let steps = self.steps.map_or((USUAL_ROWS / samples).clamp(1, 10), usize::from);
        let most_rows = MAX_VALUES / (study.system.sizes().states() + 30);
        if self.run >= study.experiment.runs {
            Err(Error::input(
                "--run",
                format!(
                    "must be from 0 to {}. For more, raise simulation.runs with --set",
                    study.experiment.runs - 1
                ),
            ))
        } else if samples * (steps + 1) > most_rows {
            let limit = count(most_rows);
            Err(Error::input(
                "simulation.horizon",
                format!(
                    "gives a trace of more than {limit} rows, the limit. Lower --steps, or trace the start with --set simulation.horizon=…"
                ),
            ))
        } else {
            Ok(steps)
        }
    }

    pub fn execute(self) -> Result<ExitCode> {
        let sweep = self.source.load()?;
        let (study, design, run) = (&sweep.study, self.pick.design(&sweep)?, self.run);
        let (steps, sizes, h) = (self.steps(study, design.h)?, study.system.sizes(), design.h);
        if let Some(folder) = self.source.folder()
            && Results::open(folder)?.folder.manifest.numerics != numerics()
        {
            tell(
                "warning: another build, whose numbers differ, made this folder. The replay may not match its row",
            );
        }
        let Certification { verdict, proof, .. } = sweep.certify(&design)?;
        let trace = Trace::new(study, &design, run, steps, proof.as_ref());
        let out =
            self.out.clone().unwrap_or_else(|| Path::new("results").join(format!("{}-trace", sweep.name)));
        write_trace_tables(&trace, sizes, h, &out)?;
        let diverged = if trace.record.diverged() { ", diverged" } else { "" };
        draw_trace(
            &trace,
            sizes,
            &design,
            &format!("run {run} ({}{diverged})", verdict.status.name()),
            &out,
        )?;

        let record = trace.record;
        let within_bounds = proof
            .as_ref()
            .map(|it| record.m_max <= it.bounds.m_bound && record.n_mu_max <= it.bounds.n_mu_bound);
        let holds = within_bounds != Some(false)
            && trace.theorem.as_ref().is_none_or(|it| it.rises + it.overdrafts == 0);
        if self.json {
            let (mut values, point) = (Vec::new(), study.grid.find(&design));
            RunRow { point: 0, run, h, samples: study.experiment.samples(h), record }.append_to(&mut values);
            let mut all: serde_json::Value = columns::of_runs()
                .iter()
                .zip(values)
                .map(|(column, value)| (column.name.clone(), column.kind.json(value)))
                .collect();
            merge(&mut all, design.json());
            merge(
                &mut all,
                json!({ "point": point, "status": verdict.status, "bits": bit_distribution(&trace), "theorem": trace.theorem, "within_bounds": within_bounds }),
            );
            print(format!("{all:#}"))?;
        } else {
            let mut rows = vec![
                row!["design", design_text(&design)],
                row!["run", format!("{run}, {}", verdict.status.name())],
            ];
            rows.extend(as_text(study, &trace, h));
            rows.extend(trace.theorem.iter().map(|check| {
                let (energy, allowance) = (number(check.masked_energy), number(check.allowance));
                row![
                    "Theorem 1",
                    format!(
                        "{}: W rose at {} jumps; the integral of |z_A|² is {energy}, of at most {allowance}",
                        if holds { "holds" } else { "BROKEN" },
                        check.rises
                    )
                ]
            }));
            rows.push(row![
                "files",
                format!(
                    "{}: trace.svg, trace.png, states.parquet, events.parquet, bits.parquet",
                    out.display()
                )
            ]);
            print(aligned(&rows))?;
        }
        if !holds {
            tell(
                "ERROR: A CERTIFIED DESIGN BROKE ITS GUARANTEE in this run. Do not rely on the verdict, and please report it.",
            );
        }
        Ok(if holds { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}
