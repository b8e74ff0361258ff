//! `adpetc certify`.

use super::arguments::{DesignArguments, SweepArguments};
use super::{messages, print, print_json};
use crate::certificate::{CertifyOptions, Lmi, Target};
use crate::error::Result;
use crate::model::Axis;
use crate::present::{certification_text, target_text};
use crate::spec::names_axis;

/// Check one design in depth: where it settles, each condition with its margin, and the proof
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  adpetc certify paper.toml --at h=0.05,varrho=200.2 --json > proof.json
  adpetc certify results/batch-reactor --point 3000 --settling-radius 0.01
  adpetc certify radio.toml --at h=0.04,sigma=0.1,delta=0.03")]
pub struct Arguments {
    #[command(flatten)]
    source: SweepArguments,
    #[command(flatten)]
    pick: DesignArguments,
    /// Take the proof from this inequality only [default: paper or channel, or held where neither holds; relative for a rival]
    #[arg(long, value_enum)]
    certificate: Option<Lmi>,
    /// Find the largest eta_min whose settling radius is at most this
    #[arg(long, value_parser = positive, group = "target")]
    settling_radius: Option<f64>,
    /// Find the largest eta_min whose residual radius is at most this
    #[arg(long, visible_alias = "residual-radius", value_parser = positive, group = "target")]
    radius: Option<f64>,
    /// Find the largest eta_min whose residual level is at most this
    #[arg(long, visible_alias = "residual-level", value_parser = positive, group = "target")]
    level: Option<f64>,
    /// Also print P(r), the residual set and the paper's bounds on the counts
    #[arg(long)]
    proof: bool,
    /// Print JSON, with P(h) and all that is needed to verify it
    #[arg(long)]
    json: bool,
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    match text.parse() {
        Ok(value @ 1e-100..=1e100) => Ok(value),
        _ => Err("give a number above 0"),
    }
}

impl Arguments {
    fn target(&self) -> Option<Target> {
        let settling = self.settling_radius.map(Target::SettlingRadius);
        let residual = self.radius.map(Target::ResidualRadius);
        settling
            .or(residual)
            .or(self.level.map(Target::ResidualLevel))
    }

    pub fn execute(mut self) -> Result<()> {
        let sweep = self.pick.load(&mut self.source)?;
        let study = &sweep.study;
        let target = self.target();

        // When η_min is what is asked for, it need not be given.
        let given = self.pick.at.join(",");
        let thresholds = [Axis::Sigma, Axis::Delta, Axis::EtaMin];
        if target.is_some() && !thresholds.iter().any(|&it| names_axis(&given, it)) {
            let any = study
                .points()
                .all_values(Axis::EtaMin)
                .next()
                .map_or(1.0, |value| value[0]);
            self.pick.at.push(format!("eta_min={any}"));
        }
        let trigger = self.pick.trigger(&sweep)?;
        let options = CertifyOptions {
            certificate: self.certificate,
            target,
        };
        let (found, in_scenario) = sweep.certification_and_scenario(trigger.clone(), options)?;

        messages::notices(&found.notices);
        if !self.json {
            let with_proof = self.proof || self.radius.is_some() || self.level.is_some();
            return print(certification_text(
                &in_scenario,
                &trigger,
                &found,
                target,
                with_proof,
            ));
        }
        if let Some(target) = target
            && found.eta_min_max.is_none()
        {
            let why = target_text(target, trigger.design(), &found);
            messages::warn(format!("largest eta_min: {why}"));
        }
        print_json(&found)
    }
}
