//! A sweep with its files read, its ranges expanded and its defaults filled in. It is itself a valid sweep.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::linalg::Real;
use crate::model::{Domain, Noise, Parameter, Shape, Solver, Study, Term, Timing};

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
            json!({ "kind": "noise", "distribution": if *distribution == Noise::Normal { "normal" } else { "uniform" }, "hold": hold })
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

pub fn freeze(study: &Study) -> Value {
    let Study { system, grid, experiment, network, solver } = study;
    let (plant, law, z) = (&system.plant, &system.controller, &system.performance);
    let timing = if law.timing == Timing::Delayed { "delayed" } else { "immediate" };
    let mut controller = json!({ "D": law.d.to_rows(), "timing": timing, "domain": "continuous" });
    if !law.a.is_empty() {
        [("A", &law.a), ("B", &law.b), ("C", &law.c)]
            .iter()
            .for_each(|(key, it)| controller[key] = json!(it.to_rows()));
    }
    if let Domain::Discrete { h } = law.domain {
        (controller["domain"], controller["h"]) = (json!("discrete"), json!(h));
    }
    json!({
        "plant": { "A": plant.a.to_rows(), "B": plant.b.to_rows(), "C": plant.c.to_rows(), "E": plant.e.to_rows(), "x0": plant.x0 },
        "controller": controller,
        "performance": { "C": z.c.to_rows(), "D": z.d.to_rows(), "gamma": z.gamma, "decay_rate": z.decay_rate },
        "grid": { "h": grid.h, "theta": grid.theta, "varrho": grid.varrho, "mu": grid.mu, "eta_min": grid.eta_min },
        "simulation": {
            "horizon": experiment.horizon,
            "runs": experiment.runs,
            "seed": experiment.seed,
            "x0_spread": experiment.x0_spread,
            "points": if experiment.only_certified { "certified" } else { "all" },
        },
        "network": { "header_bits": network.header_bits, "word_bits": network.word_bits },
        "certificate": { "solver": if *solver == Solver::Auto { "auto" } else { "clarabel" } },
        "disturbance": experiment.disturbance.iter().map(term).collect::<Vec<_>>(),
    })
}

/// SHA-256 over the structure and the bits of the numbers, so that no choice of notation enters.
pub fn hash(frozen: &Value) -> String {
    fn feed(value: &Value, hasher: &mut Sha256) {
        match value {
            Value::Object(table) => table.iter().for_each(|(key, value)| {
                hasher.update(format!("{key}="));
                feed(value, hasher);
            }),
            Value::Array(items) => items.iter().for_each(|item| feed(item, hasher)),
            Value::Number(number) if number.is_f64() => {
                hasher.update(number.as_f64().unwrap_or_default().to_le_bytes())
            }
            other => hasher.update(other.to_string()),
        }
        hasher.update(";");
    }
    let mut hasher = Sha256::new();
    feed(frozen, &mut hasher);
    format!("{:x}", hasher.finalize())
}

/// The keys at which two sweeps differ.
pub fn differences(ours: &Study, theirs: &Study) -> Vec<String> {
    fn compare(key: String, ours: &Value, theirs: &Value) -> Vec<String> {
        match (ours, theirs) {
            _ if ours == theirs => Vec::new(),
            (Value::Object(a), Value::Object(b)) => {
                let names = a.keys().chain(b.keys().filter(|name| !a.contains_key(*name)));
                let dot = if key.is_empty() { "" } else { "." };
                names
                    .flat_map(|name| compare(format!("{key}{dot}{name}"), &ours[name], &theirs[name]))
                    .collect()
            }
            (Value::Array(a), Value::Array(b)) if a.len() == b.len() && a[0].is_object() => {
                (0..a.len()).flat_map(|i| compare(format!("{key}[{}]", i + 1), &a[i], &b[i])).collect()
            }
            _ => vec![key],
        }
    }
    compare(String::new(), &freeze(ours), &freeze(theirs))
}
