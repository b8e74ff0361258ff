//! Tells builds that simulate different numbers apart, so that their results are never mixed.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use sha2::{Digest as _, Sha256};

use crate::column::row_json;
use crate::model::Family;
use crate::simulation::{InstructionSet, ReducedRuns, Simulator};
use crate::spec::Document;
use crate::store::{CaseRow, migrate};

/// Raise this with any change that moves a simulated number. The probe catches most that are forgotten, and those
/// that come from a compiler or a dependency.
const VERSION: u32 = 1;

const PROBE: &str = r#"
plant = { A = [[0.3]], B = [[1.1]], x0 = [1.7] }
controller = { domain = "continuous", A = [[-0.7]], B = [[0.9]], C = [[-0.6]], D = [[-1.3]] }
performance = { C = [[1]], D = [[0.1]], gamma = 9, decay_rate = 0.01 }
grid = { h = 0.07, varrho = 900, mu = 0.7, eta_min = 1e-5, theta = [2, 3] }
simulation = { horizon = 3, runs = 3, x0_spread = 0.1 }
network = { loss = 0.2, retries = 1 }
sensors = { noise = 0.01 }
rivals = { sigma = 0.1, delta = 0.01 }
disturbance = [
  { kind = "sine", amplitude = { uniform = [1, 2] }, frequency = 0.9, phase = { normal = [0, 1] }, stop = 2.2 },
  { kind = "noise", amplitude = 0.3, hold = 0.175 },
]
"#;

/// What the first probe leaves out: a delay, shared packets, a wired node, energy and rounding to the nearest step.
const PROBE_OF_NODES: &str = r#"
plant = { A = [[0.3, 1], [-0.8, -0.2]], B = [[0.2], [1.1]], C = [[1, 0], [0, 1], [0.5, 0.5]], x0 = [1.7, -0.4] }
controller = { D = [[-1.3, -1.1, -0.2]], timing = "immediate" }
performance = { C = [[1, 0, 0, 0, 0, 0.3]], gamma = 9, decay_rate = 0.01 }
grid = { h = 0.07, varrho = 60, mu = 0.7, eta_min = 1e-3, theta = [2, 3, 1, 4] }
simulation = { horizon = 3, runs = 3, x0_spread = 0.1 }
network = { delay = 0.023, rounding = "nearest", header_bits = 24, ack_bits = 8, word_bits = 12, whole_bytes = true, loss = 0.2, retries = 1 }
node = [{ sensors = [1, 2], actuators = [1] }, { sensors = [3], wired = true }]
energy = { per_bit = 2e-7, per_bit_received = 3e-7, per_packet = 1e-5, per_listen = 2e-5, per_sample = 5e-6, battery = 900 }
rivals = { sigma = 0.1, delta = 0.01 }
disturbance = [
    { kind = "step", amplitude = { normal = [0, 1] }, start = 0.51 },
    { kind = "recorded", times = [0.1, 0.93, 1.6], values = [1, -2, 0.25] },
]
"#;

/// Adds the usual statistics and some `more_columns`, for the first case of each family.
fn add_results(hasher: &mut Sha256, sweep: &str, more_columns: &[&str]) -> Option<()> {
    let study = Document::from_text("probe", sweep.into(), Path::new(""))
        .ok()?
        .study()
        .ok()?;
    let simulator = Simulator::new(&study.scenario, study.case(0).trigger.h());
    for family in Family::ALL {
        let triggers = [study.grid(family).case(0).trigger];
        let runs = 0..study.scenario.experiment.runs;
        let never = AtomicBool::new(false);
        let runs = simulator.simulate(
            &study.scenario,
            &triggers,
            runs,
            InstructionSet::fastest(),
            &never,
        )?;
        let reduced = ReducedRuns::new(&study.scenario, &runs[0], &[]);

        // By name, so that a new column leaves the probe as it is.
        let row = row_json(&CaseRow::new(
            &study.scenario,
            0,
            triggers[0].clone(),
            &[&reduced],
        ));
        let spreads = ["bits_per_s", "z_l2", "z_ratio", "z_tail"]
            .into_iter()
            .flat_map(|name| ["mean", "std", "p05"].map(|ending| format!("{name}_{ending}")));
        for column in spreads.chain(more_columns.iter().map(|&name| name.into())) {
            hasher.update(row[column].as_f64()?.to_le_bytes());
        }
    }
    Some(())
}

fn fingerprint(sweeps: [&str; 2]) -> Option<String> {
    let mut hasher = Sha256::new();
    add_results(&mut hasher, sweeps[0], &[])?;
    let of_nodes = [
        "power_mean",
        "packets_per_s_mean",
        "node_power_1",
        "channel_power_2",
        "battery_life",
    ];
    add_results(&mut hasher, sweeps[1], &of_nodes)?;
    Some(format!("{VERSION}-{:.12x}", hasher.finalize()))
}

/// The version of the numerics, and a hash of what this build gets for a small sweep.
pub fn numerics() -> &'static str {
    static NUMERICS: OnceLock<String> = OnceLock::new();
    NUMERICS.get_or_init(|| {
        let found = fingerprint([PROBE, PROBE_OF_NODES]).expect("the probe is a valid sweep");
        migrate::numerics_id(found)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fingerprint_moves_with_each_feature_of_a_real_network() {
        let changes = [
            ("delay = 0.023", "delay = 0.024"),
            ("\"nearest\"", "\"truncate\""),
            ("sensors = [1, 2], ", "sensors = [1], "),
            ("per_listen = 2e-5", "per_listen = 3e-5"),
            ("whole_bytes = true", "whole_bytes = false"),
        ];
        let own = fingerprint([PROBE, PROBE_OF_NODES]).unwrap();
        for (from, to) in changes {
            let changed = fingerprint([PROBE, &PROBE_OF_NODES.replace(from, to)]).unwrap();
            assert_ne!(changed, own, "{from}");
        }
    }
}
