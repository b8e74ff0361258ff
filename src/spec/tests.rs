use proptest::prelude::*;

use super::*;
use crate::testing::{SCALAR, random_study, seeded, study, try_study};

#[test]
fn ranges_give_the_decimals_that_a_person_would_type() {
    let axis = |form: &str| study(SCALAR, &[&format!("grid.h={form}")]).grid.h;
    assert_eq!(
        axis("{ from = 0.01, to = 0.07, step = 0.01 }"),
        [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07]
    );
    assert_eq!(
        axis("{ from = 0.1, to = 0.35, step = 0.1 }"),
        [0.1, 0.2, 0.3]
    );
    assert_eq!(
        axis("{ from = 0.1, to = 0.4, count = 4 }"),
        [0.1, 0.2, 0.3, 0.4]
    );
    assert_eq!(
        axis("{ from = 1e-3, to = 1, count = 4, scale = 'log' }"),
        [0.001, 0.01, 0.1, 1.0]
    );
}

#[test]
fn theta_has_unit_length_in_every_form() {
    let theta = |form: &str| {
        study("two-state", &[&format!("grid.theta={form}")])
            .grid
            .theta
    };
    assert_eq!(
        theta("[3, 4, 12]")[0]
            .iter()
            .map(|share| (share * 13e9).round())
            .collect::<Vec<_>>(),
        [3e9, 4e9, 12e9]
    );
    assert_eq!(theta("uniform"), theta("[[2, 2, 2]]"));
    // Of the 27 triples from 1, 2 and 4, the 8 without a 1 repeat a direction.
    assert_eq!(theta("{ levels = [1, 2, 4] }").len(), 19);
    assert_eq!(theta("{ sample = 5 }"), theta("{ sample = 9 }")[..5]);
}

#[test]
fn a_mistake_names_its_key_and_its_mend() {
    for (change, key, phrase) in [
        (
            "plant.B=[[1], [2], [3]]",
            "plant.B",
            "is 3×1, but needs 4 rows (plant.A is 4×4)",
        ),
        ("plant.A=[[1, 2], [3]]", "plant.A", "different lengths"),
        ("plant.x0=[1, 2, nan, 4]", "plant.x0[3]", "finite"),
        ("grid.mu=1", "grid.mu", "between 0 and 1"),
        ("grid.h=[0.1, 0.1]", "grid.h", "twice"),
        ("grid.eta_min=inf", "grid.eta_min", "finite"),
        ("grid.theta=[1, 0, 1, 1]", "grid.theta", "above 0"),
        ("grid.varho=3", "grid.varho", "Did you mean `varrho`?"),
        ("grid.rho=3", "grid.rho", "performance.decay_rate"),
        ("grid.gamma=3", "grid.gamma", "belongs in [performance]"),
        (
            "controller.domain=discrete",
            "controller.h",
            "period it was designed for",
        ),
        ("performance.D=1", "performance.gamma", "above 1"),
        ("simulation.runs=2.5", "simulation.runs", "whole number"),
        (
            "simulation.horizon=0.01",
            "simulation.horizon",
            "shorter than the period",
        ),
        (
            "disturbance[1].stop=1",
            "disturbance[1].stop",
            "after start",
        ),
        ("simulation.runs=1e9", "simulation.runs", "1,000,000"),
        (
            "simulation.horizon=1e8",
            "simulation.horizon",
            "10,000,000 samples",
        ),
        (
            "grid.varrho={ from = 1, to = 1e12, step = 1 }",
            "grid.varrho",
            "100,000",
        ),
        (
            "disturbance=[{ kind = 'noise', amplitude = 1, hold = 1e-9 }]",
            "disturbance[1]",
            "10,000,000",
        ),
    ] {
        let error = try_study("paper", &[change]).unwrap_err();
        assert!(
            error.key == key && error.cause.contains(phrase),
            "{change} gave {error}"
        );
    }
    let discrete = try_study(
        "paper",
        &["controller.domain=discrete", "controller.h=0.02"],
    )
    .unwrap_err();
    assert!(discrete.cause.contains("fits only its own period"));
    let huge = [
        "grid.varrho={ from = 1, to = 9999, step = 1 }",
        "grid.eta_min={ from = 1, to = 9999, step = 1 }",
    ];
    assert!(
        try_study("paper", &huge)
            .unwrap_err()
            .cause
            .contains("20,000,000")
    );
}

#[test]
fn an_error_points_at_its_line() {
    let text = examples::text("paper").unwrap();
    for (from, to) in [
        ("mu = 0.75", "mu = 7.5"),
        ("stop = 7", "stpo = 7"),
        ("gamma = 0.9", "gamma = .9"),
    ] {
        let line = text.lines().position(|line| line == from).unwrap() + 1;
        let message = try_study(&text.replace(from, to), &[])
            .unwrap_err()
            .to_string();
        assert!(
            message.contains(&format!("test.toml:{line}\n   | {to}")),
            "{message}"
        );
    }
}

#[test]
fn layout_and_letter_case_are_no_difference() {
    let text = examples::text("paper").unwrap();
    let retyped = text
        .replace("[grid]", "[Grid] # a remark")
        .replace("eta_min = 1e-4", "ETA_MIN = [0.0001]")
        .replace("\"sine\"", "'Sine'");
    assert_eq!(
        frozen::hash(&frozen::freeze(&study(&retyped, &[]))),
        frozen::hash(&frozen::freeze(&study(text, &[])))
    );
    let changed = study(text, &["simulation.seed=4", "disturbance[1].stop=8"]);
    assert_eq!(
        frozen::differences(&study(text, &[]), &changed),
        ["simulation.seed", "disturbance[1].stop"]
    );
}

#[test]
fn at_reads_back_a_printed_design_and_asks_for_open_axes() {
    let reactor = study("batch-reactor", &[]);
    for point in [0, 1234, 6911] {
        assert_eq!(
            reactor.grid.find(
                &draft_at(&reactor, &reactor.grid.draft(point).design.to_string())
                    .unwrap()
                    .design,
                None
            ),
            Some(point)
        );
    }
    assert!(
        draft_at(&reactor, "h=0.05,varrho=20")
            .unwrap_err()
            .cause
            .contains("theta, mu, eta_min")
    );
}

proptest! {
    #![proptest_config(seeded(2000))]
    #[test]
    fn a_frozen_sweep_thaws_to_itself(seed in 0..100_u64) {
        let frozen = frozen::freeze(&random_study(seed));
        let stored: serde_json::Value = serde_json::from_str(&frozen.to_string()).unwrap();
        let thawed = Document::from_value("", toml::Value::try_from(stored).unwrap()).study().unwrap();
        prop_assert_eq!(frozen::freeze(&thawed), frozen);
    }

    #[test]
    fn no_edit_of_a_sweep_file_panics(at: prop::sample::Index, cut in 0..12_usize, typed in "[-0-9e.,;=\\[\\]{}\"' \n#a-cϱ]{0,6}") {
        let mut letters: Vec<char> = examples::text("batch-reactor").unwrap().chars().collect();
        let at = at.index(letters.len() - cut);
        letters.splice(at..at + cut, typed.chars());
        if let Err(error) = try_study(&letters.into_iter().collect::<String>(), &[]) {
            prop_assert!(!error.cause.is_empty() && !error.to_string().is_empty());
        }
    }

    #[test]
    fn no_override_or_design_panics(
        key in "(grid|plant|disturbance|controller)(\\.(h|theta|A|x0|1|from|file)|\\[[0-2]\\]){0,3}",
        value in "\\[{0,2}(-?[0-9](e-?[0-9]{1,3})?,?){0,4}\\]{0,2}|\\{\\}|''|true",
    ) {
        let outcomes = [try_study("paper", &[&format!("{key}={value}")]).err(), draft_at(&study("paper", &[]), &format!("theta={value}")).err()];
        prop_assert!(outcomes.iter().flatten().all(|error| !error.key.is_empty()));
    }
}
