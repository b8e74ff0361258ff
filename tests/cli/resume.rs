//! However a sweep is cut up or cut short, it ends with the rows of an unbroken one.

use std::fs;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use crate::{Desk, Ended, SMALL};

/// Long enough to be caught at work.
const LONG: &str =
    "--set simulation.runs=24 --set simulation.horizon=100 --set grid.mu=0.75 --keep-runs";

fn wait_for_parts(desk: &Desk, child: &mut Child, parts: usize) {
    while desk.files("out/points").len() < parts && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn kills_at_random_moments_change_no_row() {
    let desk = Desk::new();
    let started = Instant::now();
    desk.ok(&format!("run {LONG} --out whole"));
    let whole = started.elapsed();
    let mut kills = 0;
    // Multiples of the golden ratio scatter the moments, from start-up to the writing of parts.
    for attempt in 1..=12 {
        let mut child = desk
            .command(&format!("run {LONG} --out out"))
            .spawn()
            .unwrap();
        if attempt > 6 {
            wait_for_parts(&desk, &mut child, desk.files("out/points").len() + 1);
        }
        std::thread::sleep(whole.mul_f64(
            (f64::from(attempt) * 0.618_034).fract() * if attempt > 6 { 0.02 } else { 0.2 },
        ));
        child.kill().unwrap();
        kills += usize::from(Ended::of(child).code.is_none());
    }
    assert!(kills >= 3);
    let missing = desk.json("status out")["missing"].as_u64().unwrap();
    assert!(missing < 2304);
    desk.ok("run out");
    desk.assert_same_rows("out", "whole");
    assert!(
        desk.ok(&format!("run {LONG} --out out"))
            .contains("(0 computed")
    );
}

#[test]
fn a_signal_keeps_the_work_and_says_how_to_continue() {
    let desk = Desk::new();
    desk.ok(&format!("run {LONG} --out whole"));
    for (signal, number) in [
        ("INT", 2),
        ("TERM", 15),
        ("USR1", signal_hook::consts::SIGUSR1),
    ] {
        let _ = fs::remove_dir_all(desk.path("out"));
        let mut child = desk
            .command(&format!("run {LONG} --out out --threads 1"))
            .spawn()
            .unwrap();
        wait_for_parts(&desk, &mut child, 1);
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{signal} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        let ended = Ended::of(child);
        assert_eq!(ended.code, Some(128 + number), "{}", ended.err);
        let status = desk.json("status out");
        let left = status["missing"].as_u64().unwrap() - status["checkpointed"].as_u64().unwrap();
        let closing = desk.ok(ended
            .err
            .lines()
            .last()
            .unwrap()
            .trim()
            .strip_prefix("adpetc")
            .unwrap());
        assert!(
            closing
                .replace(',', "")
                .contains(&format!("({left} computed")),
            "{closing}"
        );
        desk.assert_same_rows("out", "whole");
    }
}

#[test]
fn shards_in_any_order_twice_at_once_and_with_a_changed_count_give_each_point_once() {
    let desk = Desk::new();
    desk.ok(&format!("run {SMALL} --keep-runs --out whole"));
    for shards in [
        &["4/5", "1/5", "1/5", "1/5"][..],
        &["2/3", "0/3", "1/3", "0/1", "0/1"],
    ] {
        let start = |shard: &&str| {
            desk.command(&format!(
                "run {SMALL} --keep-runs --out out --shard {shard}"
            ))
            .spawn()
            .unwrap()
        };
        for ended in shards
            .iter()
            .map(start)
            .collect::<Vec<_>>()
            .into_iter()
            .map(Ended::of)
        {
            assert_eq!(ended.code, Some(0), "{}", ended.err);
        }
        assert_eq!(desk.json("status out")["missing"] == 0, shards.len() == 5);
    }
    desk.assert_same_rows("out", "whole");
}

#[test]
fn a_truncated_missing_or_misplaced_part_is_redone() {
    let desk = Desk::new();
    desk.ok(&format!("run {SMALL} --keep-runs --out whole"));
    desk.ok(&format!("run {SMALL} --out out"));
    desk.ok("run out --keep-runs");
    let points = desk.files("out/points");
    let runs = desk.files("out/runs");
    fs::File::options()
        .write(true)
        .open(&points[1])
        .unwrap()
        .set_len(1000)
        .unwrap();
    fs::write(&points[2], "").unwrap();
    fs::remove_file(&runs[5]).unwrap();
    fs::copy(&points[0], &points[7]).unwrap();
    assert_eq!(
        desk.json("status out")["missing_parts"],
        serde_json::json!([1, 2, 5, 7])
    );
    desk.ok("run out");
    desk.assert_same_rows("out", "whole");
}

#[test]
fn a_grown_sweep_reuses_old_points_and_has_the_rows_of_a_fresh_one() {
    let desk = Desk::new();
    for points in ["all", "certified"] {
        let common = format!("{SMALL} --keep-runs --overwrite --set simulation.points={points}");
        let grown =
            format!("{common} --set grid.h=[0.05,0.03,0.02] --set grid.varrho=[400,3,50,20]");
        desk.ok(&format!("run {common} --out old"));
        desk.ok(&format!("run {grown} --out fresh"));
        assert!(
            desk.ok(&format!("run {grown} --out new --reuse old"))
                .contains("(72 computed, 72 reused")
        );
        desk.assert_same_rows("new", "fresh");
    }
}

/// A limit on file size stands in for a full disk, and a file in the way for a folder that root could write anyway.
#[test]
fn a_failed_write_is_explained_and_leaves_the_folder_valid() {
    let desk = Desk::new();
    desk.ok(&format!("run {SMALL} --out whole"));
    desk.ok(&format!("run {SMALL} --out out --shard 0/2"));
    let mut limited = Command::new("sh");
    let output = limited
        .args([
            "-c",
            "ulimit -f 8; exec \"$0\" run out",
            env!("CARGO_BIN_EXE_adpetc"),
        ])
        .current_dir(&desk.0)
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("free some space"),
        "{output:?}"
    );
    assert_eq!(
        desk.table("out/points").height(),
        desk.json("status out")["done"]
    );
    desk.ok("run out");
    desk.assert_same_rows("out", "whole");

    fs::write(desk.path("file"), "").unwrap();
    let ended = desk.run("run --out file/out");
    assert!(
        ended.code == Some(1) && ended.err.contains("cannot write to file/out"),
        "{}",
        ended.err
    );
}
