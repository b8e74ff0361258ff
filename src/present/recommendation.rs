//! What to build, what it saves, what it costs and what is proved.

use super::claims::{ClaimWriter, assumptions_sentence};
use crate::analysis::{Ranking, Recommendation, TrueCost, UnmetAssumptions};
use crate::format::{
    comparison, exact, five_digit_list, life_span, number, percent, period_text, with_prefix,
};
use crate::model::{CaseNumber, Objective, Scheme, Study, Trigger};
use crate::store::Row;

/// A certified design, with what is known of it.
pub struct Chosen<'a> {
    pub case: CaseNumber,
    pub trigger: &'a Trigger,
    /// All its columns, from the fresh runs if a search confirmed it.
    pub row: &'a Row,
    /// Those of the best periodic sampling under the same conditions.
    pub periodic: Option<&'a Row>,
    pub cost: Option<TrueCost>,
    pub unmet: UnmetAssumptions,
}

impl<'a> Chosen<'a> {
    pub fn new(
        study: &Study,
        case: CaseNumber,
        trigger: &'a Trigger,
        row: &'a Row,
        periodic: Option<&'a Row>,
    ) -> Self {
        Self {
            case,
            trigger,
            row,
            periodic,
            cost: TrueCost::of(study, trigger, row),
            unmet: UnmetAssumptions::of(study, trigger, value(row, "busiest_round")),
        }
    }
}

fn value(row: &Row, column: &str) -> f64 {
    row.number(column).unwrap_or(f64::NAN)
}

fn build(study: &Study, chosen: &Chosen) -> String {
    let rule = match chosen.trigger {
        Trigger::Adpetc(design) => format!(
            "Each channel sends its change in whole steps of θᵢ η, with θ = {} (sensors first), ϱ = {}, μ = {} and η_min = {}.",
            five_digit_list(&design.theta),
            exact(design.varrho),
            exact(design.mu),
            exact(design.eta_min)
        ),
        Trigger::Rival(rival) => {
            let sizes = study.system.sizes();
            let of_channel = |&channel: &usize| {
                format!(
                    "{} for {}",
                    exact(rival.deltas[channel]),
                    sizes.channel_name(channel)
                )
            };
            let deltas = Vec::from_iter(study.system.nodes.radio_channels().iter().map(of_channel))
                .join(", ");
            let share = format!("σ = {} times its size", exact(rival.sigma));
            let when = "A channel sends its value once that has moved by";
            match chosen.trigger.scheme() {
                Scheme::SendOnDelta => format!("{when} δ, which is {deltas}."),
                Scheme::Relative => format!("{when} {share}."),
                Scheme::Mixed => format!("{when} {share} plus δ, which is {deltas}."),
                _ => "Every channel sends its value at every sample.".into(),
            }
        }
    };
    format!("Sample every {}. {rule}", period_text(chosen.trigger.h()))
}

/// The column by which it is compared with periodic sampling, its words, and a value as text.
fn yardstick(
    study: &Study,
    objective: Objective,
) -> (&'static str, &'static str, fn(f64) -> String) {
    match objective {
        Objective::Transmissions => ("transmissions_per_s_mean", "transmissions", |rate| {
            format!("{} a second", number(rate))
        }),
        Objective::Battery => ("battery_life", "battery life", life_span),
        Objective::Power if study.network.energy.is_some() => {
            ("power_mean", "power", |power| with_prefix(power, "W"))
        }
        _ => ("bits_per_s_mean", "traffic", |rate| {
            with_prefix(rate, "bit/s")
        }),
    }
}

fn saves(study: &Study, objective: Objective, chosen: &Chosen) -> String {
    let row = chosen.row;
    let mut needs = format!(
        "It needs {}",
        with_prefix(value(row, "bits_per_s_mean"), "bit/s")
    );
    if let Some(power) = row.number("power_mean") {
        needs += &format!(
            " and {} for the nodes and the controller together",
            with_prefix(power, "W")
        );
    }
    if let Some((life, node)) = row.number("battery_life").zip(row.text("busiest_node")) {
        needs += &format!(
            ". The first battery to run out, that of {node}, lasts {}. That counts only the radio, and neither sleep nor self-discharge",
            life_span(life)
        );
    }

    let (column, words, text) = yardstick(study, objective);
    let saving = match chosen.periodic {
        _ if chosen.trigger.scheme() == Scheme::Periodic => {
            "Nothing: no trigger that was tried does better".into()
        }
        Some(periodic) => {
            let change = comparison(value(row, column), value(periodic, column), words);
            format!(
                "{change} the best periodic sampling that was tried under the same conditions ({}, every {})",
                text(value(periodic, column)),
                period_text(value(periodic, "h"))
            )
        }
        None => format!(
            "{} of the transmissions of periodic sampling at the same period",
            percent(value(row, "saving_mean"))
        ),
    };
    if study.network.header_bits == 0 {
        needs += ". Only payloads are counted: give network.header_bits, \
                  since headers often decide which scheme wins";
    }
    format!("{saving}. {needs}.")
}

fn costs(chosen: &Chosen) -> String {
    let (ratio, other) = match chosen.cost {
        Some(cost) => (
            cost.ratio,
            format!(
                "sampling every {} on an ideal network",
                period_text(cost.reference_h)
            ),
        ),
        None => (
            value(chosen.row, "z_ratio_mean"),
            "periodic sampling at the same period".into(),
        ),
    };
    if ratio.is_nan() {
        return "Nothing moves z in these runs.".into();
    }
    format!(
        "{} {other}.",
        comparison(ratio, 1.0, "control cost (the L2 norm of z)")
    )
}

fn proved(study: &Study, chosen: &Chosen) -> String {
    let writer = ClaimWriter {
        scenario: study,
        w_peak: None,
    };
    let bound = |column: &str| value(chosen.row, column);
    let scheme = chosen.trigger.scheme();
    let mut sentences = vec![
        writer.stability(),
        writer.settling("|z|", bound("settling_z")),
    ];
    if study.experiment.has_lasting_load() && scheme != Scheme::Periodic {
        sentences.push(writer.ripple(bound("ripple_z")));
    }
    if scheme == Scheme::Adpetc {
        sentences.push(writer.counts(bound("message_bits_bound")));
    }
    sentences.push(assumptions_sentence(study, scheme.family(), chosen.unmet));
    sentences.join(" ")
}

pub fn recommend(study: &Study, objective: Objective, chosen: &Chosen) -> Recommendation {
    Recommendation {
        title: format!("{} ({})", chosen.trigger.scheme().title(), chosen.case),
        build: build(study, chosen),
        saves: saves(study, objective, chosen),
        costs: costs(chosen),
        proved: proved(study, chosen),
    }
}

/// For a condition on `z_ratio` among designs of several periods. It reads well after "warning: ".
pub fn misleading_z_ratio(
    ranking: &Ranking,
    has_several_periods: bool,
    chosen: &Chosen,
) -> Option<String> {
    if !ranking.has_condition_on("z_ratio")
        || !has_several_periods
        || ranking.has_condition_on("cost_ratio")
    {
        return None;
    }
    let own = number(value(chosen.row, "z_ratio_mean"));
    let truth = chosen.cost.map_or(String::new(), |cost| {
        format!(
            " The best design has a z_ratio of {own}, \
             but its control cost is {} times that of sampling every {}.",
            number(cost.ratio),
            period_text(cost.reference_h)
        )
    });
    Some(format!(
        "z_ratio compares each design with the time-triggered loop at its own h, so the condition lets h grow for free.{truth} Put the condition on cost_ratio_mean instead."
    ))
}
