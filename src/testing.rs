//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use crate::model::{Axis, Draws, Study};
use crate::numeric::{Dense, Matrix, Real, spectral_norm};
use crate::spec::Document;

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 50,
        ..Config::default()
    }
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found} is not within {relative} of {expected}"
    );
}

pub struct Random(Draws);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Draws::new(seed))
    }

    fn next(&mut self) -> Draws {
        self.0 = self.0.branch(1);
        self.0.branch(2)
    }

    pub fn normal(&mut self) -> f64 {
        self.next().normal()
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.next().uniform()
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0.0, choices.len() as f64) as usize]
    }

    pub fn matrix(&mut self, rows: usize, columns: usize) -> Matrix {
        Matrix::from_shape_simple_fn((rows, columns), || self.normal())
    }
}

/// A built-in example, or else the text of a sweep file, with `KEY=VALUE` overrides.
pub fn try_study(source: &str, overrides: &[&str]) -> Result<Study, crate::InputError> {
    let text = crate::spec::examples::text(source).unwrap_or(source);
    let mut document = Document::from_text("test.toml", text.into(), std::path::Path::new(""))?;
    for (key, value) in overrides
        .iter()
        .map(|assignment| assignment.split_once('=').unwrap())
    {
        document.set_text(key, value)?;
    }
    document.study()
}

#[track_caller]
pub fn study(source: &str, overrides: &[&str]) -> Study {
    try_study(source, overrides).unwrap()
}

/// x' = -x + v + w, z = x, v = -y.
pub const SCALAR: &str = r#"
plant = { A = -1, B = 1, x0 = 2 }
controller = { D = -1, timing = "immediate" }
performance = { C = 1, gamma = 2, decay_rate = 0.01 }
grid = { h = 0.1, varrho = 50, mu = 0.75, eta_min = 1e-4 }
simulation = { horizon = 3 }
"#;

/// A plant, often unstable, under a static or dynamic controller that stabilises it at short periods.
pub fn random_study(seed: u64) -> Study {
    random_study_with(seed, &[])
}

pub fn random_study_with(seed: u64, overrides: &[&str]) -> Study {
    let random = &mut Random::new(seed);
    let [n, inputs, disturbances, outputs] =
        [4, 2, 2, 2].map(|most| random.between(1.0, f64::from(most + 1)) as usize);
    let sensors = random.pick(&[1, 2, n]);
    let states = random.pick(&[0, 0, 1, 2]);

    let mut stable = |n: usize| {
        let spin = random.matrix(n, n);
        let damping = random.matrix(n, n);
        &spin - &spin.t() - damping.gram() * 0.3 - Matrix::eye(n) * 0.7
    };
    let closed = stable(n);
    let ac = stable(states);
    let b = random.matrix(n, inputs);
    let c = random.matrix(sensors, n);
    let d = random.matrix(inputs, sensors) * 0.7;

    let mut controller = json!({ "D": d.to_rows(), "timing": random.pick(&["delayed", "immediate"]), "domain": "continuous" });
    if states > 0 {
        // Each path between plant and controller has a gain below their damping, so the whole stays stable.
        let bc = random.matrix(states, sensors);
        let cc = random.matrix(inputs, states);
        controller["B"] = json!((&bc * 0.5 / spectral_norm(&bc.times(&c))).to_rows());
        controller["C"] = json!((&cc * 0.5 / spectral_norm(&b.times(&cc))).to_rows());
        controller["A"] = json!(ac.to_rows());
    }
    let h = random.between(0.01, 0.06);
    let terms = [
        json!({ "kind": "sine", "amplitude": { "uniform": [0.5, 2] }, "frequency": 0.8, "phase": { "normal": [0, 1] }, "start": 0.13, "stop": 1.7 }),
        json!({ "kind": "sine", "amplitude": 1, "frequency": { "uniform": [0.2, 5] } }),
        json!({ "kind": "step", "amplitude": { "normal": [0, 1] }, "start": { "uniform": [0, 1] }, "input": 1 }),
        json!({ "kind": "noise", "amplitude": 0.4, "hold": random.pick(&[2.0 * h, 0.037, 0.4 * h]), "distribution": random.pick(&["normal", "uniform"]) }),
        json!({ "kind": "recorded", "times": [0.1, 0.33, 0.9], "values": [[1], [-2], [0.25]] }),
    ];
    let sweep = json!({
        "plant": {
            "A": (closed - b.times(&d).times(&c)).to_rows(), "B": b.to_rows(), "C": c.to_rows(),
            "E": random.matrix(n, disturbances).to_rows(), "x0": random.matrix(1, n).to_rows(),
        },
        "controller": controller,
        "performance": {
            "C": random.matrix(outputs, n).to_rows(), "D": (random.matrix(outputs, disturbances) * random.pick(&[0.0, 0.3])).to_rows(),
            "gamma": 25, "decay_rate": 0.02,
        },
        "grid": {
            "h": h, "varrho": [0.7, 4, 60], "mu": [0.3, 0.9], "eta_min": [1e-5, 1e-2],
            "theta": (random.matrix(2, sensors + inputs).abs() + 0.1).to_rows(),
        },
        "simulation": { "horizon": random.between(2.0, 4.0), "runs": random.pick(&[1, 2, 5, 13, 37]), "seed": seed >> 1, "x0_spread": 0.2 },
        "disturbance": terms.into_iter().filter(|_| random.pick(&[true, false])).collect::<Vec<_>>(),
    });
    study(&toml::to_string(&sweep).unwrap(), overrides)
}

/// As [`random_study_with`], with a delay of up to a period, channels that share nodes, and perhaps a wired node.
pub fn random_study_on_nodes(seed: u64, overrides: &[&str]) -> Study {
    let plain = random_study(seed);
    let sizes = plain.scenario.system.sizes();
    let random = &mut Random::new(!seed);
    let delay = plain.case(0).trigger.h() * random.pick(&[0.0, 0.25, 0.37, 1.0]);

    // The first node is never wired, and always has the first sensor.
    let mut members = [[vec![1], vec![]], [vec![], vec![]]];
    for (kind, numbers) in [2..=sizes.sensors, 1..=sizes.actuators]
        .into_iter()
        .enumerate()
    {
        for number in numbers {
            if let Some(node) = members.get_mut(random.pick(&[0, 0, 1, 2])) {
                node[kind].push(number);
            }
        }
    }
    let tables = members
        .iter()
        .zip([false, true])
        .filter(|(node, _)| !node.concat().is_empty());
    let tables = tables.map(|([sensors, actuators], wired)| {
        format!("{{ sensors = {sensors:?}, actuators = {actuators:?}, wired = {wired} }}")
    });

    let theta = Vec::from_iter(plain.case(0).trigger.get(Axis::Theta).iter().copied());
    let own = [
        format!("network.delay={delay:?}"),
        format!("node=[{}]", Vec::from_iter(tables).join(", ")),
        format!("grid.theta={theta:?}"),
    ];
    random_study_with(
        seed,
        &[overrides, &own.each_ref().map(String::as_str)].concat(),
    )
}
