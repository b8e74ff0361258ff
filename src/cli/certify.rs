//! `adpetc certify`.

use serde_json::{Value, json};

use super::arguments::{Pick, Source};
use super::{print, row};
use crate::certificate::{Bounds, Certification, Lmi, Residual};
use crate::error::Result;
use crate::format::{aligned, exact, merge, number, numbers};
use crate::model::{Design, Study};
use crate::simulation::disturbance_peak;
use crate::sweep::thread_pool;

/// Check one design in depth: each condition with its margin, the bounds, and the proof
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  adpetc certify paper.toml --at h=0.05,varrho=200.2 --json > proof.json
  adpetc certify results/batch-reactor --point 3000 --radius 0.5")]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    pick: Pick,
    /// Take the proof from this inequality only [default: the one with the tighter bounds]
    #[arg(long, value_enum)]
    certificate: Option<Lmi>,
    /// Find the largest eta_min whose residual radius is at most this
    #[arg(long, visible_alias = "residual-radius", value_parser = positive)]
    radius: Option<f64>,
    /// Find the largest eta_min whose residual level is at most this
    #[arg(long, visible_alias = "residual-level", value_parser = positive, conflicts_with = "radius")]
    level: Option<f64>,
    /// Print JSON, with P(h) and all that is needed to verify it
    #[arg(long)]
    json: bool,
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|value| (1e-100..=1e100).contains(value)).ok_or("give a number above 0")
}

pub fn design_text(design: &Design) -> String {
    let [h, varrho, mu, eta_min] = [design.h, design.varrho, design.mu, design.eta_min].map(exact);
    format!("h = {h}, varrho = {varrho}, mu = {mu}, eta_min = {eta_min}, theta = {}", numbers(&design.theta))
}

fn as_json(study: &Study, design: &Design, found: &Certification) -> Value {
    let performance = &study.system.performance;
    let mut all = json!({ "point": study.grid.find(design) });
    merge(&mut all, design.json());
    merge(
        &mut all,
        json!({ "theta": design.theta, "gamma": performance.gamma, "decay_rate": performance.decay_rate }),
    );
    merge(&mut all, json!(found.verdict));
    let proof_keys = [
        "lambda_min",
        "lambda_max",
        "residual_level",
        "residual_radius",
        "m_bound",
        "m_bound_bits",
        "n_mu_bound",
        "certificate",
        "p_h",
        "multipliers",
    ];
    proof_keys.into_iter().for_each(|key| all[key] = Value::Null);
    merge(
        &mut all,
        json!({ "h_star": found.h_star, "eta_min_max": found.eta_min_max, "advice": found.advice }),
    );
    merge(&mut all, json!(found.proof));
    all
}

fn as_text(design: &Design, found: &Certification, target: Option<Residual>) -> String {
    let verdict = &found.verdict;
    let word = |holds: bool| if holds { "holds" } else { "fails" };
    let limit = found.h_star.map_or("no period was seen to break it".into(), |limit| {
        format!("h* = {limit:.6}, and h is {} times that", number(design.h / limit))
    });
    let lmi = |holds: bool, least: Option<f64>| match least {
        Some(least) => format!(
            "{}: the least varrho is {}, and this one is {} times that",
            word(holds),
            exact(least),
            number(design.varrho / least)
        ),
        None => "fails: no varrho was certified".into(),
    };
    let mut rows = vec![
        row!["design", design_text(design)],
        row!["status", verdict.status.name()],
        row!["Assumption 1", format!("{}: {limit}", verdict.assumption1.map_or("unknown", word))],
        row!["`paper` LMI", lmi(verdict.lmi_paper, verdict.varrho_min_paper)],
        row!["`channel` LMI", lmi(verdict.lmi_channel, verdict.varrho_min_channel)],
    ];
    if let Some(proof) = &found.proof {
        let Bounds {
            lambda_min,
            lambda_max,
            residual_level,
            residual_radius,
            m_bound,
            m_bound_bits,
            n_mu_bound,
        } = proof.bounds;
        rows.extend([
            row![
                "proof",
                format!(
                    "`{}`, verified with margin {}; --json exports it",
                    proof.certificate.name(),
                    number(proof.margin)
                )
            ],
            row![
                "P(r)",
                format!("has its eigenvalues between {} and {}", number(lambda_min), number(lambda_max))
            ],
            row![
                "residual set",
                format!(
                    "V <= {}, which lies within radius {}",
                    number(residual_level),
                    number(residual_radius)
                )
            ],
            row![
                "messages",
                format!(
                    "|m| <= {} ({} bits), while |w| <= {}",
                    number(m_bound),
                    number(m_bound_bits),
                    number(proof.w_peak)
                )
            ],
            row!["zoom", format!("n_mu <= {}", number(n_mu_bound))],
        ]);
    }
    if let Some((target, eta_min)) = target.zip(found.eta_min_max) {
        let (name, size) = match target {
            Residual::Radius(size) => ("radius", size),
            Residual::Level(size) => ("level", size),
        };
        rows.push(row![
            "largest eta_min",
            format!("{} keeps the residual {name} within {}", exact(eta_min), exact(size))
        ]);
    }
    format!("{}\n{}", aligned(&rows), found.advice.join("\n"))
}

impl Arguments {
    pub fn execute(mut self) -> Result<()> {
        let (sweep, target) =
            (self.source.load()?, self.radius.map(Residual::Radius).or(self.level.map(Residual::Level)));
        if target.is_some() && !self.pick.at.iter().any(|at| at.to_lowercase().contains("eta_min")) {
            self.pick.at.push(format!("eta_min={}", sweep.study.grid.eta_min[0]));
        }
        let (study, design) = (&sweep.study, self.pick.design(&sweep)?);
        let found = thread_pool(None)?.install(|| {
            Certification::new(study, &design, self.certificate, target, || disturbance_peak(study, design.h))
        });
        print(if self.json {
            format!("{:#}", as_json(study, &design, &found))
        } else {
            as_text(&design, &found, target)
        })
    }
}
