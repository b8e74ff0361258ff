//! Bad input is refused before anything is written. Binary matrix files are tested from Python, which writes them.

use std::fs;
use std::process::Command;

use crate::{Desk, SCALAR, SMALL};

#[test]
fn bad_input_exits_2_and_writes_nothing() {
    let desk = Desk::new();
    for (line, phrase) in [
        ("run --set plant.B=[1,2,3]", "plant.B"),
        ("run --set grid.muu=0.5", "Did you mean `mu`?"),
        ("run --set grid.mu=1.5", "grid.mu"),
        ("run --set performance.gamma=nan", "finite"),
        ("run --set simulation.runs", "needs a key and a value"),
        ("run --threads 0", "--threads"),
        ("run --shard 4/4", "--shard"),
        ("run --shard 0/2 --overwrite", "--overwrite"),
        ("run --reuse nowhere", "no manifest.json"),
        ("run missing.toml", "missing.toml"),
        ("run pendulum", "adpetc init pendulum"),
        ("init reactor", "batch-reactor"),
        ("certify --at h=0.05", "must give theta, varrho"),
        ("trace --point 0 --run 256", "--run"),
        ("trace --point 6912", "6,911"),
        ("summary .", "not an output folder"),
        ("submit --shards 2 --time 1;2", "only letters"),
    ] {
        desk.refused(line, phrase);
    }
    assert!(desk.files("").is_empty());
}

#[test]
fn files_beside_the_sweep_give_the_rows_of_typed_numbers() {
    let desk = Desk::new();
    let typed = desk.ok("init two-state --out -") + "[[disturbance]]\nkind = 'recorded'\n";
    let saved = typed.replace("\"[0 1; -2 3]\"", "{ file = 'A.csv' }") + "file = 'w.csv'\n";
    fs::create_dir(desk.path("plant")).unwrap();
    fs::write(
        desk.path("typed.toml"),
        typed + "times = [0.5, 1.25]\nvalues = [0.1, -2]\n",
    )
    .unwrap();
    let utf16: Vec<u8> = format!("\u{feff}{}", saved.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    fs::write(desk.path("plant/saved.toml"), utf16).unwrap();
    fs::write(desk.path("plant/A.csv"), "\u{feff}0;1\r\n-2;3\r\n").unwrap();
    fs::write(
        desk.path("plant/w.csv"),
        "Measured on the rig\nTime (s);w\n0,5;0,1\n\n1,25;-2\n",
    )
    .unwrap();
    for sweep in ["typed.toml", "plant/saved.toml"] {
        desk.ok(&format!(
            "run {sweep} --set grid.h=0.1 --set simulation.runs=2"
        ));
    }
    desk.assert_same_rows("results/saved", "results/typed");

    fs::write(desk.path("plant/w.csv"), "w,time\n0.1,0.5\n-2,1.25\n").unwrap();
    desk.ok("run plant/saved.toml --out swapped --set grid.h=0.1 --set simulation.runs=2");
    desk.assert_same_rows("swapped", "results/typed");
    fs::write(desk.path("plant/w.csv"), "Load time\n0.1 0.5\n0.2 1.25\n").unwrap();
    desk.refused("check plant/saved.toml", "time_column");
}

#[test]
fn init_keeps_a_file_that_is_there() {
    let desk = Desk::new();
    fs::write(desk.path("paper.toml"), "mine").unwrap();
    desk.refused("init paper", "--overwrite");
    assert_eq!(fs::read_to_string(desk.path("paper.toml")).unwrap(), "mine");
}

#[test]
fn a_gain_of_the_wrong_sign_is_pointed_out() {
    let desk = Desk::new();
    desk.ok("init two-state");
    for command in ["check", "run"] {
        let ended = desk.run(&format!(
            "{command} two-state.toml --set controller.D=[-1,4] --set simulation.runs=1"
        ));
        assert!(
            ended.code == Some(0) && ended.err.contains("u = -Kx"),
            "{}",
            ended.err
        );
    }
}

#[test]
fn another_sweep_or_build_is_refused_and_nothing_is_lost() {
    let desk = Desk::new();
    desk.ok(&format!("run {SMALL} --out out"));
    let before = desk.table("out/points");
    desk.refused(
        &format!("run {SMALL} --set simulation.seed=9 --set grid.mu=0.5 --out out"),
        "differs in grid.mu, simulation.seed",
    );
    desk.refused(
        &format!("run {SMALL} --set simulation.seed=9 --out new --reuse out"),
        "differs in simulation.seed",
    );
    desk.refused(
        &format!("run {SMALL} --out out --reuse out --overwrite"),
        "itself",
    );
    let manifest = fs::read_to_string(desk.path("out/manifest.json")).unwrap();
    for (from, to, phrase) in [
        ("\"numerics\": \"", "\"numerics\": \"0", "numbers differ"),
        ("\"format_version\": 4", "\"format_version\": 99", "Upgrade"),
        ("\"gamma\": 0.9", "\"gamma\": 0.8", "edited"),
    ] {
        fs::write(desk.path("out/manifest.json"), manifest.replace(from, to)).unwrap();
        desk.refused("run out", phrase);
    }
    assert!(desk.table("out/points").equals_missing(&before));

    fs::write(desk.path("out/notes.txt"), "mine").unwrap();
    desk.ok(&format!(
        "run {SMALL} --set grid.h=0.05 --out out --overwrite"
    ));
    assert!(desk.table("out/points").height() == 48 && desk.path("out/notes.txt").exists());
}

#[test]
fn a_long_recording_is_stored_beside_the_manifest() {
    let desk = Desk::new();
    let rows: String = (0..30_000)
        .map(|row| format!("{},{}\n", f64::from(row) / 4096.0, row % 7))
        .collect();
    desk.write("w.csv", format!("time,w\n{rows}"));
    desk.write(
        "s.toml",
        SCALAR.replace("kind = \"step\"", "kind = 'recorded', file = 'w.csv'"),
    );
    desk.ok("run s.toml --out out");
    assert!(fs::metadata(desk.path("out/manifest.json")).unwrap().len() < 10_000);

    // The folder needs neither the data file nor the sweep file.
    fs::remove_file(desk.path("w.csv")).unwrap();
    desk.ok("run out --out again");
    desk.assert_same_rows("again", "out");
    desk.ok("optimize out --budget 3 --set simulation.horizon=1 --out search");
    desk.ok("optimize search --budget 5");

    let stored = &desk.files("out/recordings")[0];
    let mut bytes = fs::read(stored).unwrap();
    bytes[1000] ^= 1;
    fs::write(stored, bytes).unwrap();
    desk.refused("run out", "is damaged");
}

#[test]
fn an_oversized_list_is_refused_within_a_gigabyte() {
    let desk = Desk::new();
    for (entry, count) in [
        ("1,", 4_000_000),
        ("1,", 1_900_000),
        ("[1],", 1_900_000),
        ("{},", 2_500_000),
    ] {
        desk.write(
            "s.toml",
            SCALAR.replace("h = 0.1", &format!("h = [{}]", entry.repeat(count))),
        );
        let output = Command::new("sh")
            .args([
                "-c",
                "ulimit -v 1000000; exec \"$0\" check s.toml",
                env!("CARGO_BIN_EXE_adpetc"),
            ])
            .current_dir(&desk.0)
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && said.contains("s.toml:5") && said.len() < 1000,
            "{entry} gave {said}"
        );
    }
}
