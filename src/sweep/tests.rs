use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::cost::CostModel;
use super::*;
use crate::store::{Chunk, Folder, PartWriter, Table, columns};
use crate::testing::{SCALAR, study};

#[test]
fn parts_are_few_and_shards_are_even() {
    let cluster = study("cluster", &[]);
    let (cuts, costs) = (partition::boundaries(&cluster), CostModel::new(&cluster));
    assert_eq!((cuts.len() - 1, cuts[cuts.len() - 1]), (480, 1_000_000));
    let mean = costs.points(0..1_000_000) / 480.0;
    assert!(
        cuts.windows(2)
            .all(|part| (costs.points(part[0]..part[1]) / mean - 1.0).abs() < 0.01)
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
/// machine. If a change is meant to move numbers, raise `probe::VERSION` and put the new value here.
#[test]
fn the_numerics_are_those_of_the_last_release() {
    assert_eq!(numerics(), "1-a1cd61eabdf1");
}

#[test]
fn a_broken_guarantee_is_counted_from_the_rows() {
    let sweep = SweepBuilder::from_toml(SCALAR).unwrap().build().unwrap();
    let temporary = tempfile::tempdir().unwrap();
    assert_eq!(
        sweep
            .run(&temporary, &RunOptions::default())
            .unwrap()
            .census
            .violations,
        0
    );
    let results = Results::open(&temporary).unwrap();
    let (folder, sound) = (&results.folder, results.row(0).unwrap());
    for column in ["m_max", "n_mu_max", "runs_diverged"] {
        let mut point_rows = sound.clone();
        point_rows[columns::position(folder.columns(Table::Points), column)] = 1e15;
        let mut writer = PartWriter::resume(folder, 0, &[]);
        writer
            .add(Chunk {
                points: 0..1,
                point_rows,
                ..Chunk::default()
            })
            .unwrap();
        writer.publish().unwrap();
        assert_eq!(
            sweep
                .run(&temporary, &RunOptions::default())
                .unwrap()
                .census
                .violations,
            1,
            "{column}"
        );
    }
}

fn small_reactor() -> Sweep {
    SweepBuilder::example("batch-reactor")
        .and_then(|it| it.set("simulation.runs", 3)?.set("grid.h", 0.05)?.build())
        .unwrap()
}

#[test]
fn checkpoints_are_resumed_unless_damaged() {
    let (sweep, whole) = (small_reactor(), tempfile::tempdir().unwrap());
    sweep.run(&whole, &RunOptions::default()).unwrap();
    let whole = Results::open(&whole).unwrap();
    for (is_damaged, kept) in [(false, 5), (true, 2)] {
        let out = tempfile::tempdir().unwrap();
        let folder = Folder::claim(out.path(), &sweep.manifest(false), &sweep.study).unwrap();
        let mut writer = PartWriter::resume(&folder, 0, &[]);
        for points in [0..2, 2..5] {
            let point_rows = points
                .clone()
                .flat_map(|point| whole.row(point).unwrap())
                .collect();
            writer
                .add(Chunk {
                    points,
                    point_rows,
                    ..Chunk::default()
                })
                .unwrap();
            writer.checkpoint().unwrap();
        }
        let file = folder.work().join("rows-2-5");
        let mut bytes = std::fs::read(&file).unwrap();
        bytes[300] ^= u8::from(is_damaged);
        std::fs::write(file, bytes).unwrap();
        assert_eq!(
            sweep
                .run(&out, &RunOptions::default())
                .unwrap()
                .progress
                .done,
            sweep.point_count() - kept
        );
        assert_eq!(
            Results::open(&out).unwrap().column("z_l2_mean").unwrap(),
            whole.column("z_l2_mean").unwrap()
        );
        assert!(!folder.work().exists());
    }
}

/// The point costs more than a first wave may, so its runs are taken in slices.
#[test]
fn a_long_point_is_resumed_between_its_runs() {
    let long = SweepBuilder::from_toml(SCALAR).and_then(|it| {
        it.set(
            "simulation",
            "{ horizon = 1e4, runs = 9000, x0_spread = 1 }",
        )?
        .build()
    });
    let (sweep, stop) = (long.unwrap(), Arc::new(AtomicBool::new(false)));
    let [whole, broken] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let raise = stop.clone();
    let options = RunOptions::default()
        .threads(1)
        .stop_on(stop)
        .on_progress(move |it| raise.store(it.share > 0.0, Ordering::Relaxed));
    assert!(sweep.run(&broken, &options).unwrap().interrupted);
    assert!(
        Results::open(&broken)
            .unwrap()
            .folder
            .checkpoints()
            .iter()
            .any(|it| it.runs.is_some())
    );
    let rows = [&whole, &broken].map(|out| {
        sweep.run(out, &RunOptions::default().threads(4)).unwrap();
        format!("{:?}", Results::open(out).unwrap().row(0).unwrap())
    });
    assert_eq!(rows[0], rows[1]);
}

#[test]
fn a_stored_search_is_used_but_only_if_it_verifies() {
    let (sweep, out) = (
        SweepBuilder::from_toml(SCALAR).unwrap().build().unwrap(),
        tempfile::tempdir().unwrap(),
    );
    let folder = Folder::claim(out.path(), &sweep.manifest(false), &sweep.study).unwrap();
    let verdict = || {
        let assessments = certifier::Certifier::new(&sweep.study, Some(&folder))
            .assess(&[(0, 0)], &AtomicBool::new(false));
        assessments.unwrap()[&(0, 0)].clone()
    };
    let fresh = verdict();
    let least = fresh.verdict(1.0).varrho_min_channel.unwrap();
    for (stored, expected) in [(2.0 * least, 2.0 * least), (0.5 * least, least)] {
        let mut search = serde_json::json!(fresh.searches.as_ref().unwrap()[1]);
        search["Found"]["certificate"]["varrho"] = stored.into();
        folder
            .save_bytes("channel-0-0", &[search.to_string().as_bytes()])
            .unwrap();
        assert_eq!(verdict().verdict(1.0).varrho_min_channel, Some(expected));
    }
}
