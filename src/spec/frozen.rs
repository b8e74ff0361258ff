//! A sweep with its files read, its ranges expanded and its defaults filled in. It is itself a valid sweep.
//!
//! A key that the first release did not have is left out where it has its default, so that a sweep keeps its hash.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::stored_recording;
use crate::format::merge;
use crate::model::{
    Axis, Case, Controller, Domain, Family, Grid, Network, Node, Noise, Parameter, Shape, Solver,
    Study, SweepCriteria, Term, Timing,
};
use crate::numeric::Real;

fn parameter(parameter: Parameter) -> Value {
    match parameter {
        Parameter::Fixed(value) => json!(value),
        Parameter::Uniform { low, high } => json!({ "uniform": [low, high] }),
        Parameter::Normal { mean, deviation } => json!({ "normal": [mean, deviation] }),
    }
}

fn term(term: &Term) -> Value {
    let mut table = match &term.shape {
        Shape::Sine { frequency, phase } => {
            json!({ "kind": "sine", "frequency": parameter(*frequency), "phase": parameter(*phase) })
        }
        Shape::Step => json!({ "kind": "step" }),
        Shape::Noise { distribution, hold } => {
            let distribution = if *distribution == Noise::Normal {
                "normal"
            } else {
                "uniform"
            };
            json!({ "kind": "noise", "distribution": distribution, "hold": hold })
        }
        Shape::Recorded(recording) if stored_recording::is_long(recording) => {
            json!({ "kind": "recorded", "stored": stored_recording::digest(recording) })
        }
        Shape::Recorded(recording) => {
            json!({ "kind": "recorded", "times": recording.times, "values": recording.values.to_rows() })
        }
    };

    table["amplitude"] = parameter(term.amplitude);
    table["start"] = parameter(term.start);
    if let Some(stop) = term.stop {
        table["stop"] = parameter(stop);
    }
    if let Some(input) = term.input {
        table["input"] = json!(input + 1);
    }
    table
}

fn controller(law: &Controller) -> Value {
    let timing = if law.timing == Timing::Delayed {
        "delayed"
    } else {
        "immediate"
    };
    let mut table = json!({ "D": law.d.to_rows(), "timing": timing, "domain": "continuous" });

    if !law.a.is_empty() {
        let dynamics = json!({ "A": law.a.to_rows(), "B": law.b.to_rows(), "C": law.c.to_rows() });
        merge(&mut table, dynamics);
    }
    if let Domain::Discrete { h } = law.domain {
        merge(&mut table, json!({ "domain": "discrete", "h": h }));
    }
    table
}

/// One value of an axis.
fn value(axis: Axis, numbers: &[f64]) -> Value {
    if axis.is_vector() {
        json!(numbers)
    } else {
        json!(numbers[0])
    }
}

fn entry(axis: Axis, value: Value, is_multiple: bool) -> (&'static str, Value) {
    if axis == Axis::Varrho && is_multiple {
        return (axis.name(), json!({ "times_least": value }));
    }
    (axis.name(), value)
}

fn axes(grid: &Grid) -> Value {
    let of_axis = |axis| {
        let values = grid.values(axis).map(|numbers| value(axis, numbers));
        entry(axis, values.collect(), grid.varrho_is_multiple)
    };
    grid.family().axes().map(of_axis).collect()
}

fn listed(case: &Case) -> Value {
    let of_axis = |axis| entry(axis, value(axis, case.trigger.get(axis)), case.is_multiple);
    case.trigger.defining_axes().map(of_axis).collect()
}

fn node(node: &Node, sensors: usize) -> Value {
    let (own_sensors, own_actuators): (Vec<usize>, Vec<usize>) = node
        .channels
        .iter()
        .partition(|&&channel| channel < sensors);
    json!({
        "name": node.name,
        "sensors": Vec::from_iter(own_sensors.iter().map(|channel| channel + 1)),
        "actuators": Vec::from_iter(own_actuators.iter().map(|channel| channel - sensors + 1)),
        "wired": node.is_wired,
    })
}

fn network(network: &Network, delay: f64) -> Value {
    let mut table = json!({ "header_bits": network.header_bits, "word_bits": network.word_bits });
    let later_keys = [
        ("whole_bytes", network.whole_bytes, json!(true)),
        ("loss", network.is_lossy(), json!(network.loss)),
        ("retries", network.retries > 0, json!(network.retries)),
        ("ack_bits", network.ack_bits > 0, json!(network.ack_bits)),
        ("rounding", network.rounds_to_nearest, json!("nearest")),
        ("delay", delay > 0.0, json!(delay)),
        (
            "bit_rate",
            network.bit_rate.is_some(),
            json!(network.bit_rate),
        ),
    ];
    for (key, is_set, value) in later_keys {
        if is_set {
            table[key] = value;
        }
    }
    table
}

pub fn freeze(study: &Study) -> Value {
    let plant = &study.system.plant;
    let z = &study.system.performance;
    let experiment = &study.experiment;

    let mut all = json!({
        "plant": {
            "A": plant.a.to_rows(),
            "B": plant.b.to_rows(),
            "C": plant.c.to_rows(),
            "E": plant.e.to_rows(),
            "x0": plant.x0,
        },
        "controller": controller(&study.system.controller),
        "performance": { "C": z.c.to_rows(), "D": z.d.to_rows(), "gamma": z.gamma, "decay_rate": z.decay_rate },
    });
    if let Some(h) = z.reference_h {
        all["performance"]["reference_h"] = json!(h);
    }
    if study.points().product_count() > 0 {
        all["grid"] = axes(study.points());
    }
    all["simulation"] = json!({
        "horizon": experiment.horizon,
        "runs": experiment.runs,
        "seed": experiment.seed,
        "x0_spread": experiment.x0_spread,
        "points": if experiment.only_certified { "certified" } else { "all" },
    });
    all["network"] = network(&study.network, study.system.delay);
    all["certificate"] =
        json!({ "solver": if study.solver == Solver::Auto { "auto" } else { "clarabel" } });
    all["disturbance"] = experiment.disturbance.iter().map(term).collect();

    if study.network.is_noisy() {
        all["sensors"] = json!({ "noise": study.network.noise });
    }
    let nodes = study.system.nodes.listed();
    if !nodes.is_empty() {
        all["node"] = nodes
            .iter()
            .map(|own| node(own, study.system.sizes().sensors))
            .collect();
    }
    if let Some(energy) = study.network.energy {
        all["energy"] = json!(energy);
    }
    if study.criteria != SweepCriteria::default() {
        all["criteria"] = json!(study.criteria);
    }
    let rivals = study.grid(Family::Rivals);
    if rivals.product_count() > 0 {
        all["rivals"] = axes(rivals);
        all["rivals"]["weights"] = json!(rivals.delta_weights);
    }
    for grid in study.grids.iter().filter(|grid| !grid.listed.is_empty()) {
        all[grid.family().info().list_key] = grid.listed.iter().map(listed).collect();
    }
    all
}

/// SHA-256 over the structure and the bits of the numbers, so that no choice of notation enters.
pub fn hash(frozen: &Value) -> String {
    let mut hasher = Sha256::new();
    feed(frozen, &mut hasher);
    format!("{:x}", hasher.finalize())
}

fn feed(value: &Value, hasher: &mut Sha256) {
    match value {
        Value::Object(table) => {
            for (key, value) in table {
                hasher.update(format!("{key}="));
                feed(value, hasher);
            }
        }
        Value::Array(items) => items.iter().for_each(|item| feed(item, hasher)),
        Value::Number(number) if number.is_f64() => {
            hasher.update(number.as_f64().unwrap_or_default().to_le_bytes())
        }
        other => hasher.update(other.to_string()),
    }
    hasher.update(";");
}

/// The keys at which two sweeps differ.
pub fn differences(ours: &Study, theirs: &Study) -> Vec<String> {
    let mut keys = Vec::new();
    compare("", &freeze(ours), &freeze(theirs), &mut keys);
    keys
}

/// Whether a key only says which points and rivals there are, or which is best, and changes the numbers of none.
pub fn only_selects(key: &str) -> bool {
    let table = key.split(['.', '[']).next().unwrap_or_default();
    ["grid", "design", "rivals", "rival", "criteria"].contains(&table)
}

fn compare(key: &str, ours: &Value, theirs: &Value, differing: &mut Vec<String>) {
    match (ours, theirs) {
        _ if ours == theirs => {}
        (Value::Object(a), Value::Object(b)) => {
            let dot = if key.is_empty() { "" } else { "." };
            for name in a.keys().chain(b.keys().filter(|it| !a.contains_key(*it))) {
                let key = format!("{key}{dot}{name}");
                compare(&key, &ours[name], &theirs[name], differing);
            }
        }
        (Value::Array(a), Value::Array(b)) if key == "disturbance" && a.len() == b.len() => {
            for (index, (ours, theirs)) in a.iter().zip(b).enumerate() {
                compare(&format!("{key}[{}]", index + 1), ours, theirs, differing);
            }
        }
        _ => differing.push(key.into()),
    }
}
