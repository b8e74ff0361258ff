//! What to build, what it saves, what it costs and what is proved.

use crate::analysis::{Ranking, Recommendation, TrueCost};
use crate::format::{
    ceil_to_digits, exact, five_digit_list, life_span, number, percent, period_text, with_prefix,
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
            ". The first battery to run out, that of {node}, lasts {}",
            life_span(life)
        );
    }

    let (column, words, text) = yardstick(study, objective);
    let comparison = match chosen.periodic {
        _ if chosen.trigger.scheme() == Scheme::Periodic => {
            "Nothing: no trigger that was tried does better".into()
        }
        Some(periodic) => {
            let ratio = value(row, column) / value(periodic, column);
            let change = if ratio <= 1.0 {
                format!("{} less", percent(1.0 - ratio))
            } else {
                format!("{} more", percent(ratio - 1.0))
            };
            format!(
                "{change} {words} than the best periodic sampling under the same conditions ({}, every {})",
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
    format!("{comparison}. {needs}.")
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
    let change = match ratio {
        ..1.0 => format!(
            "{} less control cost (the L2 norm of z) than",
            percent(1.0 - ratio)
        ),
        ..2.0 => format!(
            "{} more control cost (the L2 norm of z) than",
            percent(ratio - 1.0)
        ),
        2.0.. => format!("{ratio:.1} times the control cost (the L2 norm of z) of"),
        _ => return "Nothing moves z in these runs.".into(),
    };
    format!("{change} {other}.")
}

fn proved(study: &Study, chosen: &Chosen) -> String {
    let bound = |column: &str| {
        chosen
            .row
            .number(column)
            .map(|bound| exact(ceil_to_digits(bound, 3)))
    };
    let mut setting = String::new();
    if study.system.delay > 0.0 {
        setting += &format!(
            " with a constant delay of {}",
            period_text(study.system.delay)
        );
    }
    if study.system.delay == 0.0 {
        setting += " on a network without delay";
    }
    if study.network.is_impaired() {
        setting += " if there is no noise and no loss";
    }

    let mut sentences = vec![format!("The loop is stable{setting}.")];
    sentences.extend(bound("settling_z").map(|bound| match &bound[..] {
        "0" => "Without a disturbance, z goes to 0.".into(),
        _ => format!("Without a disturbance, |z| at the samples ends within {bound}."),
    }));
    if study.experiment.has_lasting_load() && chosen.trigger.scheme() != Scheme::Periodic {
        sentences.push(match bound("ripple_z") {
            Some(bound) => format!(
                "Under any constant load up to the largest simulated, \
                 it ends within {bound} of where periodic sampling ends."
            ),
            None => "Under a lasting load, no bound was found on how far it oscillates.".into(),
        });
    }
    if chosen.trigger.scheme() == Scheme::Adpetc {
        sentences.extend(bound("message_bits_bound").map(|bits| {
            format!(
                "For starts and disturbances like the simulated ones, no count is longer than {bits} bits."
            )
        }));
    }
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
