use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::cost::CostModel;
use super::*;
use crate::api::{Results, Sweep, SweepBuilder};
use crate::column::row_json;
use crate::model::{CaseNumber, Family, Study};
use crate::spec::frozen::proof_key;
use crate::store::CaseRow;
use crate::testing::{SCALAR, study};

#[test]
fn parts_are_few_and_shards_are_even() {
    let cluster = study("cluster", &[]);
    let cuts = partition::boundaries(&cluster);
    let costs = CostModel::new(&cluster);
    assert_eq!((cuts.len() - 1, cuts[cuts.len() - 1]), (480, 1_000_000));
    let mean = costs.cases(0..1_000_000) / 480.0;
    assert!(
        cuts.windows(2)
            .all(|part| (costs.cases(part[0]..part[1]) / mean - 1.0).abs() < 0.01)
    );
    for (parts, count) in [(480, 1), (480, 7), (480, 16), (24, 5), (3, 8), (480, 480)] {
        let shares: Vec<Vec<usize>> = (0..count)
            .map(|index| Shard { index, count }.parts(parts))
            .collect();
        let mut all = shares.concat();
        all.sort_unstable();
        assert_eq!(all, (0..parts).collect::<Vec<_>>());
        assert!(
            shares
                .iter()
                .all(|own| own.len().abs_diff(parts / count) <= 1
                    && own.chunk_by(|a, b| a + 1 == *b).count() <= 4)
        );
    }
}

/// Stored folders can be continued only by a build with their numerics, and results must not depend on the
/// machine. If a change is meant to move numbers, raise `VERSION` in `numerics.rs` and put the new value here.
#[test]
fn the_numerics_are_those_of_the_last_release() {
    assert_eq!(numerics(), "1-a1cd61eabdf1");
}

#[test]
fn a_broken_guarantee_is_counted_from_the_rows() {
    let sweep = SweepBuilder::from_toml(SCALAR).unwrap().build().unwrap();
    let out = tempfile::tempdir().unwrap();
    assert_eq!(
        sweep
            .run(&out, &RunOptions::default())
            .unwrap()
            .census
            .violations,
        0
    );
    let results = Results::open(&out).unwrap();
    let sound = results
        .folder
        .row(CaseNumber {
            family: Family::Adpetc,
            number: 0,
        })
        .unwrap();

    let breaches: [fn(&mut CaseRow); 3] = [
        |row| row.messages.m_max = 1e15,
        |row| row.messages.n_mu_max = 1e15,
        |row| row.statistics.runs_diverged = 1,
    ];
    for breach in breaches {
        let mut row = sound.clone();
        breach(&mut row);
        results.folder.write_part(0, &[row], 0.0).unwrap();
        assert_eq!(
            sweep
                .run(&out, &RunOptions::default())
                .unwrap()
                .census
                .violations,
            1
        );
    }
}

#[test]
fn a_certified_rival_that_diverges_raises_the_alarm_and_is_not_recommended() {
    let sweep = SweepBuilder::from_toml(SCALAR)
        .unwrap()
        .set("rivals.delta", 0.01)
        .unwrap()
        .build()
        .unwrap();
    let out = tempfile::tempdir().unwrap();
    assert!(
        sweep
            .run(&out, &RunOptions::default())
            .unwrap()
            .notices
            .alarms
            .is_empty()
    );
    let results = Results::open(&out).unwrap();
    let mut row = results
        .folder
        .row(CaseNumber {
            family: Family::Rivals,
            number: 0,
        })
        .unwrap();
    row.statistics.runs_diverged = 1;
    results.folder.write_part(1, &[row], 0.0).unwrap();

    let summary = results.summary(&Default::default()).unwrap();
    assert!(summary.notices.alarms[0].ends_with("--rival 0"));
    assert_eq!(summary.recommended.unwrap().point(), Some(0));
}

fn stopping_early() -> RunOptions {
    let stop = Arc::new(AtomicBool::new(false));
    let raise = stop.clone();
    let options = RunOptions::default().threads(1).stop_on(stop);
    options.on_progress(move |progress| raise.store(progress.share > 0.1, Ordering::Relaxed))
}

fn rows_after_running(sweep: &Sweep, out: &tempfile::TempDir) -> String {
    sweep.run(out, &RunOptions::default().threads(4)).unwrap();
    format!(
        "{:?}",
        Results::open(out)
            .unwrap()
            .folder
            .rows(Family::Adpetc)
            .unwrap()
    )
}

/// The one point is taken in slices of its runs.
#[test]
fn a_long_point_is_resumed_between_its_runs_unless_the_checkpoint_is_damaged() {
    const MARK: f64 = 123_456_789.0;
    let builder = SweepBuilder::from_toml(SCALAR).unwrap();
    let simulation = "{ horizon = 1e4, runs = 9000, x0_spread = 1 }";
    let sweep = builder
        .set("simulation", simulation)
        .unwrap()
        .build()
        .unwrap();
    let expected = rows_after_running(&sweep, &tempfile::tempdir().unwrap());

    let stopped = || {
        let out = tempfile::tempdir().unwrap();
        assert!(sweep.run(&out, &stopping_early()).unwrap().interrupted);
        let folder = Results::open(&out).unwrap().folder;
        let mut checkpoints = folder.checkpoints().into_iter();
        let checkpoint = checkpoints.find(|saved| saved.runs.is_some()).unwrap();
        (out, folder, checkpoint)
    };
    assert_eq!(rows_after_running(&sweep, &stopped().0), expected);

    // A count that no run has shows in the row only if the checkpoint was read.
    for is_damaged in [false, true] {
        let (out, folder, checkpoint) = stopped();
        let mut saved = folder.load_records(&checkpoint, &[0]).unwrap();
        saved[0].records[0].m_max = MARK;
        folder.save_records(&checkpoint, &[0], &[&saved]).unwrap();

        let file = folder.work().join(checkpoint.name());
        let mut bytes = std::fs::read(&file).unwrap();
        bytes[300] ^= u8::from(is_damaged);
        std::fs::write(file, bytes).unwrap();

        let rows = rows_after_running(&sweep, &out);
        if is_damaged {
            assert_eq!(rows, expected);
        } else {
            assert_eq!(
                Results::open(&out)
                    .unwrap()
                    .folder
                    .row(CaseNumber {
                        family: Family::Adpetc,
                        number: 0
                    })
                    .unwrap()
                    .messages
                    .m_max,
                MARK
            );
        }
    }
}

#[test]
fn scenarios_share_proofs_only_where_these_read_the_same() {
    let first = study(SCALAR, &[]);
    let cases = [first.case(0)];
    let row_of = |study: &Study, proofs: &SharedProofs| {
        let pool = Arc::new(thread_pool(Some(1)).unwrap());
        let evaluator = StudyEvaluator::new(study, pool, &RunOptions::default(), proofs).unwrap();
        row_json(&evaluator.evaluate(&cases).unwrap().unwrap()[0][0])
    };
    let warm = SharedProofs::new(true);
    row_of(&first, &warm);

    for (change, is_shared) in [
        ("plant.x0=300", true),
        ("simulation.runs=3", true),
        ("network.whole_bytes=true", true),
        ("network.delay=0.01", false),
        ("performance.gamma=77", false),
        ("plant.A=-1.5", false),
    ] {
        let other = study(SCALAR, &[change]);
        assert_eq!(
            proof_key(&other.scenario) == proof_key(&first.scenario),
            is_shared,
            "{change}"
        );
        assert_eq!(
            row_of(&other, &warm),
            row_of(&other, &SharedProofs::new(false)),
            "{change}"
        );
    }
}
