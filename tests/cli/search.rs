//! `optimize`, and what the other commands say of its folder.

use std::fs;
use std::process::Command;
use std::time::Duration;

use serde_json::Value;

use crate::{Desk, Ended, SCALAR, numbers};

/// Two runs with a random step, so that fresh runs differ much from the search's own.
const NOISY: &str = "s.toml --set simulation.runs=2 --set simulation.seed=7 --set grid.h=[0.1,0.5] \
                     --set grid.varrho=[5,400] --set grid.eta_min=[0.001,0.3] --set disturbance[1].amplitude={normal=[0,1]}";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("s.toml", SCALAR);
    desk
}

#[test]
fn the_printed_message_length_covers_the_fresh_runs() {
    let desk = desk();
    let search = format!("optimize {NOISY} --set grid.eta_min=0.01 --budget 40 --out out");
    let answer = desk.json(&search);
    let [own, fresh] =
        ["best", "confirmed"].map(|row| answer[row]["message_bits_bound"].as_f64().unwrap());
    let longest = answer["confirmed"]["m_max"].as_f64().unwrap().log2().ceil() + 1.0;

    assert!(own < fresh && longest <= fresh, "{own}, {fresh}, {longest}");
    assert!(
        desk.ok(&search)
            .contains(&format!("longer than {fresh} bits"))
    );
}

#[test]
fn every_command_gives_the_answer_that_held_up_on_fresh_runs() {
    let desk = desk();
    let answer = desk.json(&format!(
        "optimize {NOISY} --where z_ratio_mean<=1.05 --budget 200 --seed 1 --out out"
    ));
    assert!(
        answer["remarks"].to_string().contains("did not hold up"),
        "{}",
        answer["remarks"]
    );

    let point = &answer["best"]["point"];
    assert!(point.is_u64());
    assert_eq!(&desk.json("summary out")["best_certified"]["point"], point);
    assert_eq!(&desk.json("status out")["search"]["answer"], point);
    assert_eq!(&desk.json("certify out")["point"], point);
    assert_eq!(&desk.json("trace out --out trace")["point"], point);
}

#[test]
fn a_search_whose_designs_all_fail_on_fresh_runs_has_no_answer() {
    let desk = desk();
    let answer = desk.json(&format!(
        "optimize {NOISY} --set grid.eta_min=[0.1,0.3] --where z_ratio_mean<=1.03 --budget 100 --out out"
    ));
    assert!(
        numbers(&desk.table("out/points"), "z_ratio_mean")
            .iter()
            .any(|&ratio| ratio <= 1.03)
    );
    assert!(answer["best"].is_null() && answer["binding"][0] == "z_ratio_mean<=1.03");
    assert!(answer["remarks"].to_string().contains("none held up"));
    assert!(desk.json("summary out")["best_certified"].is_null());
}

#[test]
fn a_search_without_an_answer_has_none_in_any_command() {
    let desk = desk();
    let answer = desk.json(&format!(
        "optimize {NOISY} --where z_l2_mean<=1e-9 --budget 20 --out out"
    ));
    assert!(answer["best"].is_null() && answer["binding"][0] == "z_l2_mean<=1e-9");
    assert!(desk.json("summary out")["best_certified"].is_null());
    desk.refused("certify out", "found no answer");
}

#[test]
fn a_stopped_search_shows_as_unfinished_and_continues_to_its_budget() {
    let desk = desk();
    let search = format!("optimize {NOISY} --budget 3000 --threads 1");
    let mut child = desk
        .command(&format!("{search} --out out"))
        .spawn()
        .unwrap();
    while desk.files("out/points").is_empty() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(Ended::of(child).code, Some(130));

    let status = desk.json("status out");
    assert!(
        status["finished"] == false && status["search"]["budget"] == 3000,
        "{status}"
    );
    let summary = desk.json("summary out");
    assert!(summary["finished"] == false && summary["best_certified"].is_null());
    desk.refused("submit out --shards 2 --dry-run", "not finished");

    let continued = desk.json("optimize out");
    let unbroken = desk.json(&format!("{search} --out unbroken"));
    assert!(continued["designs"] == 3000 && continued["best"] == unbroken["best"]);
    desk.assert_same_rows("out", "unbroken");
}

/// As if another release had taken another path through the same question.
#[test]
fn stored_rows_lend_their_scores_to_no_other_design() {
    let desk = desk();
    desk.ok(&format!("optimize {NOISY} --seed 1 --budget 70 --out out"));
    desk.ok(&format!("optimize {NOISY} --seed 2 --budget 100 --out own"));

    // The parts of `out` then count as another sweep's, and are simulated again from its list of designs.
    let manifest = |folder: &str| -> Value {
        serde_json::from_slice(&fs::read(desk.path(folder).join("manifest.json")).unwrap()).unwrap()
    };
    let mut foreign = manifest("out");
    for key in ["search", "hash"] {
        foreign[key] = manifest("own")[key].clone();
    }
    desk.write("out/manifest.json", foreign.to_string());
    fs::remove_dir_all(desk.path("out/points")).unwrap();
    desk.ok("optimize out --budget 100");

    // Both paths start with the same scans. After the 70 stored designs comes the rest of its own path.
    let [resumed, own] = ["out/points", "own/points"].map(|name| {
        let table = desk.table(name);
        let axes = ["h", "varrho", "eta_min", "theta_1"].map(|axis| numbers(&table, axis));
        Vec::from_iter((0..table.height()).map(|row| axes.each_ref().map(|axis| axis[row])))
    });
    let (stored, added) = resumed.split_at(70);
    let rest = Vec::from_iter(own.into_iter().filter(|design| !stored.contains(design)));
    assert!(rest.len() > added.len());
    assert_eq!(added, &rest[..30]);
}

#[test]
fn a_changed_question_is_named_and_spaces_are_no_change() {
    let desk = desk();
    let search = format!("optimize {NOISY} --budget 10 --out out");
    desk.ok(&format!("{search} --where z_ratio_mean<=1.5"));

    let mut spaced = desk.command(&search);
    let ended = Ended::of(
        spaced
            .args(["--where", " z_ratio_mean <= 1.50"])
            .spawn()
            .unwrap(),
    );
    assert_eq!(ended.code, Some(0), "{}", ended.err);

    for (change, phrase) in [
        (
            "--where z_ratio_mean<=1.2",
            "are `z_ratio_mean<=1.5`, not `z_ratio_mean<=1.2`",
        ),
        ("--where z_ratio_mean<=1.5 --seed 3", "--seed is 7, not 3"),
        (
            "--where z_ratio_mean<=1.5 --set simulation.horizon=5",
            "simulation.horizon",
        ),
    ] {
        desk.refused(&format!("{search} {change}"), phrase);
    }
}

#[test]
fn a_condition_on_a_column_that_is_always_null_is_refused_at_once() {
    let desk = desk();
    desk.refused("optimize s.toml --where power_mean<=1", "[energy]");
    desk.refused("optimize s.toml --where z_l2_std<=1", "one run");
    assert!(!desk.path("results").exists());
}

#[test]
fn a_search_never_goes_into_the_folder_of_its_sweep() {
    let desk = desk();
    desk.ok("run s.toml --out sweep");
    desk.refused(
        "optimize sweep --out sweep --overwrite",
        "folder of its own",
    );
    assert_eq!(
        desk.json("optimize sweep --overwrite --budget 5")["folder"],
        "results/s-search"
    );
    assert_eq!(desk.json("status sweep")["done"], 1);
}
