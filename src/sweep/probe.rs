//! Tells builds that give different numbers apart, so that their results are never mixed.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use sha2::{Digest, Sha256};

use super::certifier::Certifier;
use super::wave::Wave;
use crate::simulation::Processor;
use crate::spec::Document;

/// Raise this with any change that moves a number. The probe catches most that are forgotten, and those that
/// come from a compiler or a dependency.
const VERSION: u32 = 1;

const PROBE: &str = r#"
plant = { A = [[0.3]], B = [[1.1]], x0 = [1.7] }
controller = { domain = "continuous", A = [[-0.7]], B = [[0.9]], C = [[-0.6]], D = [[-1.3]] }
performance = { C = [[1]], D = [[0.1]], gamma = 9, decay_rate = 0.01 }
grid = { h = 0.07, varrho = [3, 900], mu = 0.7, eta_min = 1e-5, theta = [2, 3] }
simulation = { horizon = 3, runs = 3, x0_spread = 0.1 }
disturbance = [
  { kind = "sine", amplitude = { uniform = [1, 2] }, frequency = 0.9, phase = { normal = [0, 1] }, stop = 2.2 },
  { kind = "noise", amplitude = 0.3, hold = 0.175 },
]
"#;

fn fingerprint() -> Option<String> {
    let study = Document::from_text("probe", PROBE.into(), Path::new("")).ok()?.study().ok()?;
    let (stop, points) = (AtomicBool::new(false), (0..study.grid.point_count()).collect());
    let wave = Wave::certify(&study, points, &mut Certifier::new(&study, None), &stop)?;
    let mut hasher = Sha256::new();
    for rows in wave.rows(&wave.simulate(0..study.experiment.runs, Processor::Scalar, &stop)?, true) {
        // The bits of a NaN differ by processor.
        rows.point
            .iter()
            .chain(&rows.runs)
            .filter(|it| !it.is_nan())
            .for_each(|value| hasher.update(value.to_le_bytes()));
    }
    Some(format!("{VERSION}-{:.12x}", hasher.finalize()))
}

/// The version of the numerics, and a hash of what this build gets for a small sweep.
pub fn numerics() -> &'static str {
    static NUMERICS: OnceLock<String> = OnceLock::new();
    // Not `get_or_init`: a Rayon thread that waits inside it may pick up a job that asks again.
    NUMERICS.get().unwrap_or_else(|| {
        let found = fingerprint().expect("the probe is a valid sweep");
        NUMERICS.get_or_init(|| found)
    })
}
