//! Tells builds that simulate different numbers apart, so that their results are never mixed.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use sha2::{Digest as _, Sha256};

use crate::model::Family;
use crate::simulation::{InstructionSet, ReducedRuns, Simulator};
use crate::spec::Document;
use crate::store::{CaseRow, row_json};

/// Raise this with any change that moves a simulated number. The probe catches most that are forgotten, and those
/// that come from a compiler or a dependency.
const VERSION: u32 = 1;

/// A build whose probe gives the first of these simulates as the first release did, so it takes that release's id.
const AS_FIRST_RELEASED: [&str; 2] = ["1-ce3c33c15b59", "1-a1cd61eabdf1"];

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

fn fingerprint() -> Option<String> {
    let document = Document::from_text("probe", PROBE.into(), Path::new(""));
    let study = document.ok()?.study().ok()?;
    let mut hasher = Sha256::new();

    let h = study.case(0).trigger.h();
    let simulator = Simulator::new(&study, h);

    for family in Family::ALL {
        let triggers = [study.grid(family).case(0).trigger];
        let runs = 0..study.experiment.runs;
        let never = AtomicBool::new(false);
        let runs =
            simulator.simulate(&study, &triggers, runs, InstructionSet::fastest(), &never)?;
        let reduced = ReducedRuns::new(&study, &runs[0], &[]);
        // By name, so that a new column leaves the probe as it is.
        let row = row_json(&CaseRow::new(&study, 0, triggers[0].clone(), &[&reduced]));
        for name in ["bits_per_s", "z_l2", "z_ratio", "z_tail"] {
            for ending in ["mean", "std", "p05"] {
                hasher.update(row[format!("{name}_{ending}")].as_f64()?.to_le_bytes());
            }
        }
    }
    Some(format!("{VERSION}-{:.12x}", hasher.finalize()))
}

/// The version of the numerics, and a hash of what this build gets for a small sweep.
pub fn numerics() -> &'static str {
    static NUMERICS: OnceLock<String> = OnceLock::new();
    NUMERICS.get_or_init(|| {
        let found = fingerprint().expect("the probe is a valid sweep");
        let [probe, name] = AS_FIRST_RELEASED;
        if found == probe { name.into() } else { found }
    })
}
