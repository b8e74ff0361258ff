//! `adpetc trace`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_json::{Value, json};

use super::arguments::{DesignArguments, SweepArguments};
use super::certify::design_text;
use super::{messages, print, row};
use crate::api::Results;
use crate::certificate::Certification;
use crate::error::{Error, Result};
use crate::executor::numerics;
use crate::format::{aligned, count, merge, number, rounded_up};
use crate::model::{Design, Study, Trigger};
use crate::present::{OUT_OF_RANGE, bit_distribution, draw_trace, impairment, write_trace_tables};
use crate::simulation::{BoundCheck, Extremes, Trajectory};
use crate::store::{RunRow, row_json};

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
    source: SweepArguments,
    #[command(flatten)]
    pick: DesignArguments,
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

/// One run, and what was proved of its design.
struct Replay<'a> {
    study: &'a Study,
    design: Design,
    run: usize,
    certification: Certification,
    trace: Trajectory,
}

fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

impl Replay<'_> {
    fn bound_check(&self) -> BoundCheck {
        let Some(proof) = &self.certification.proof else {
            return BoundCheck::NotCovered;
        };
        let record = &self.trace.record;
        let extremes = Extremes {
            has_diverged: record.diverged(),
            m_max: record.m_max,
            n_mu_max: record.n_mu_max,
        };
        BoundCheck::of(self.study, &self.design, &proof.bounds, extremes)
    }

    /// `None` where no bound applies, or the run cannot tell.
    fn is_within_bounds(&self) -> Option<bool> {
        match self.bound_check() {
            BoundCheck::Kept => Some(true),
            BoundCheck::Broken => Some(false),
            BoundCheck::OutOfRange | BoundCheck::NotCovered => None,
        }
    }

    fn keeps_its_guarantee(&self) -> bool {
        let theorem_holds = self
            .trace
            .theorem
            .as_ref()
            .is_none_or(|check| check.rises + check.overdrafts == 0);
        theorem_holds && self.is_within_bounds() != Some(false)
    }

    fn as_json(&self) -> Value {
        let verdict = &self.certification.verdict;

        let mut all = row_json(&RunRow::new(
            self.study,
            self.design.h,
            0,
            self.run,
            self.trace.record,
        ));
        merge(&mut all, Trigger::Adpetc(self.design.clone()).json());

        all["point"] = json!(self.study.points().find(
            &Trigger::Adpetc(self.design.clone()),
            verdict.least_varrho()
        ));
        all["status"] = json!(verdict.status);
        all["bits"] = json!(bit_distribution(&self.trace));
        all["theorem"] = json!(self.trace.theorem);
        all["within_bounds"] = json!(self.is_within_bounds());
        all["bits_on_air"] = json!(self.trace.record.on_air(&self.study.network).bits);
        all["power"] = json!(self.power());
        all
    }

    fn power(&self) -> Option<f64> {
        let network = &self.study.network;
        let h = self.design.h;
        let joules = network.joules(
            self.trace.record.on_air(network),
            self.study.channel_samples(h),
        );
        network
            .energy
            .map(|_| joules / (self.study.experiment.samples(h) as f64 * h))
    }

    fn traffic_rows(&self) -> Vec<Vec<String>> {
        let record = &self.trace.record;
        let network = &self.study.network;
        let slots =
            self.study.experiment.samples(self.design.h) * self.study.system.sizes().channels();

        let saved = percent(1.0 - record.transmissions / slots as f64);
        let sent = format!(
            "{} of {slots} ({saved} saved), {} from sensors",
            record.transmissions, record.sensor_transmissions
        );
        let threshold = format!(
            "{} updates in {} bits; the largest n_mu is {}",
            record.threshold_updates, record.threshold_bits, record.n_mu_max
        );
        let mut rows = vec![
            row!["transmissions", sent],
            row![
                "payload",
                format!(
                    "{} bits; the largest |m| is {}",
                    record.payload_bits, record.m_max
                )
            ],
            row!["threshold", threshold],
            row![
                "on air",
                format!(
                    "{} packets, {} bits",
                    record.on_air(network).packets,
                    record.on_air(network).bits
                )
            ],
        ];

        if network.is_lossy() {
            let retries = record.attempts - record.transmissions;
            rows.push(row![
                "losses",
                format!("{retries} retries; {} events never arrived", record.lost)
            ]);
        }
        if let Some(power) = self.power() {
            rows.push(row!["power", format!("{} W", number(power))]);
        }
        rows
    }

    fn outcome_rows(&self) -> Vec<Vec<String>> {
        let record = &self.trace.record;
        if record.diverged() {
            let time = self.trace.moments[self.trace.moments.len() - 1].time;
            return vec![row![
                "outcome",
                format!("diverged, at about t = {} s", number(time))
            ]];
        }

        let mut rows = self.traffic_rows();
        rows.push(row![
            "longest gap",
            format!("{} s", number(record.longest_gap * self.design.h))
        ]);
        rows.push(row![
            "L2 norms",
            format!("z {}, w {}", number(record.z_l2), number(record.w_l2))
        ]);
        rows.push(row![
            "z at the end",
            format!("{} RMS over the last fifth", number(record.z_tail))
        ]);

        let mut within = 0;
        for (bits, messages) in bit_distribution(&self.trace) {
            within += messages;
            let share = percent(within as f64 / record.transmissions);
            rows.push(row![
                format!("{bits:2} bits"),
                format!("{messages:6} messages, {share:>7} within")
            ]);
        }
        rows
    }

    fn as_text(&self, out: &Path) -> String {
        let mut rows = vec![
            row!["design", design_text(&self.design)],
            row![
                "run",
                format!("{}, {}", self.run, self.certification.verdict.status.name())
            ],
        ];
        rows.extend(self.outcome_rows());

        if let Some(check) = &self.trace.theorem {
            let text = format!(
                "{}: W rose at {} jumps; the integral of |z_A|² is {}, of at most {}",
                if self.keeps_its_guarantee() {
                    "holds"
                } else {
                    "BROKEN"
                },
                check.rises,
                number(check.masked_energy),
                rounded_up(check.allowance)
            );
            rows.push(row!["Theorem 1", text]);
        }
        let files = "trace.svg, trace.png, states.parquet, events.parquet, bits.parquet";
        rows.push(row!["files", format!("{}: {files}", out.display())]);
        aligned(&rows)
    }

    fn write_files(&self, out: &Path) -> Result<()> {
        let sizes = self.study.system.sizes();
        write_trace_tables(&self.trace, sizes, self.design.h, out)?;

        let mut status = self.certification.verdict.status.name().to_owned();
        if self.certification.proof.is_some() && self.study.network.is_impaired() {
            status += " without noise or loss";
        }
        if self.trace.record.diverged() {
            status += ", diverged";
        }
        draw_trace(
            &self.trace,
            sizes,
            &self.design,
            &format!("run {} ({status})", self.run),
            out,
        )
    }
}

impl Arguments {
    fn steps(&self, study: &Study, h: f64) -> Result<usize> {
        let runs = study.experiment.runs;
        if self.run >= runs {
            let cause = format!(
                "must be from 0 to {}. For more, raise simulation.runs with --set",
                runs - 1
            );
            return Err(Error::input("--run", cause));
        }

        let samples = study.experiment.samples(h);
        let steps = self
            .steps
            .map_or((USUAL_ROWS / samples).clamp(1, 10), usize::from);
        let most_rows = MAX_VALUES / (study.system.sizes().states() + 30);
        if samples * (steps + 1) > most_rows {
            let cause = format!(
                "gives a trace of more than {} rows, the limit. Lower --steps, or trace the start with --set simulation.horizon=…",
                count(most_rows)
            );
            return Err(Error::input("simulation.horizon", cause));
        }
        Ok(steps)
    }

    pub fn execute(mut self) -> Result<ExitCode> {
        let sweep = self.source.load_to_read()?;
        let study = &sweep.study;
        self.pick.default_to_answer(&self.source)?;
        let design = self.pick.design(&sweep)?;
        let steps = self.steps(study, design.h)?;

        if let Some(folder) = self.source.folder()
            && Results::open(folder)?.folder.manifest.numerics != numerics()
        {
            messages::warn(
                "another build, whose numbers differ, made this folder. The replay may not match its row",
            );
        }
        let certification = sweep.certify(&design)?;
        let replay = Replay {
            study,
            trace: Trajectory::new(
                study,
                &design,
                self.run,
                steps,
                certification.proof.as_ref(),
            ),
            design,
            run: self.run,
            certification,
        };

        let out = self
            .out
            .unwrap_or_else(|| Path::new("results").join(format!("{}-trace", sweep.name)));
        messages::folder(&out);
        replay.write_files(&out)?;
        if self.json {
            print(format!("{:#}", replay.as_json()))?;
        } else {
            print(replay.as_text(&out))?;
        }

        if let Some(warning) = impairment(&study.network) {
            messages::warn(warning);
        }
        if replay.bound_check() == BoundCheck::OutOfRange {
            messages::warn(format!("the run {OUT_OF_RANGE}"));
        }
        if !replay.keeps_its_guarantee() {
            messages::alarm("in this run.");
            return Ok(ExitCode::FAILURE);
        }
        Ok(ExitCode::SUCCESS)
    }
}
