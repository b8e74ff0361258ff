use crate::model::Shape;
use crate::numeric::Real;
use crate::testing::{SCALAR, try_study};

const TIMES: [f64; 4] = [0.0, 0.25, 0.75, 1.5];
const VALUES: [f64; 4] = [0.5, -1.0, 2.0, 0.0];

/// The times and the values that a file gives with these further keys.
fn read(content: &str, keys: &str) -> Result<[Vec<f64>; 2], String> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("log.csv");
    std::fs::write(&file, content).unwrap();

    let term = format!(
        "disturbance=[{{ kind = 'recorded', file = '{}', {keys} }}]",
        file.display()
    );
    let study = try_study(SCALAR, &[&term]).map_err(|error| error.cause)?;
    let Shape::Recorded(recording) = &study.scenario.experiment.disturbance[0].shape else {
        unreachable!("the term is a recording");
    };
    Ok([recording.times.clone(), recording.values.to_rows().concat()])
}

fn log(preamble: &str, times: [&str; 4]) -> String {
    let rows = times
        .iter()
        .zip(VALUES)
        .map(|(time, value)| format!("{time},{value}\n"));
    format!("{preamble}\n{}", rows.collect::<String>())
}

#[track_caller]
fn assert_reads(content: &str, keys: &str) {
    assert_eq!(
        read(content, keys),
        Ok([TIMES.to_vec(), VALUES.to_vec()]),
        "{content}"
    );
}

#[test]
fn the_unit_is_found_wherever_loggers_put_it() {
    for preamble in [
        "Elapsed Time (ms),Force (N)",
        "t/ms,u/V",
        "elapsedMillis_ms,force",
        "Time [mS],Force",
        "milliseconds,force",
        "Time,Force\n(ms),(N)",
        "Time,Force\nms,N\nSmp,Avg",
        "Time,Force\nms,",
        "# all times are in milliseconds\ntime,force",
        "# time_ms,force",
        "Model,Bench\nTime unit,ms\nTime,Force",
        "Horizontal Units,ms\nRecord Length,4\n\nTime,Force",
    ] {
        assert_reads(&log(preamble, ["0", "250", "750", "1500"]), "");
    }
    assert_reads(
        &log("Zeit [µs],Kraft", ["0", "250000", "750e3", "1.5e6"]),
        "",
    );
    assert_reads("Time (ms)  Force (N)\n0 0.5\n250 -1\n750 2\n1500 0", "");
}

#[test]
fn other_quantities_do_not_pass_for_the_unit() {
    for preamble in [
        "",
        "Time,Speed (m/s)",
        "Time,Delay (ms)",
        "# filtered over 10 ms, tell us if it's wrong\ntime,force",
        "Timebase,5 ms/div\nTime,Force",
    ] {
        assert_reads(&log(preamble, ["0", "0.25", "0.75", "1.5"]), "");
    }
}

#[test]
fn stamps_and_epoch_times_count_from_the_first_row() {
    for times in [
        [
            "2024-02-29T23:59:59.1Z",
            "2024-02-29T23:59:59.35Z",
            "2024-03-01T00:59:59.85+01:00",
            "2024-03-01T00:00:00.6Z",
        ],
        ["23:59:59.1", "23:59:59.35", "23:59:59.85", "00:00:00.6"],
        [
            "1709287199.1",
            "1709287199.35",
            "1709287199.85",
            "1709287200.6",
        ],
    ] {
        assert_reads(&log("Timestamp,Force", times), "");
    }

    let apart = [
        "03/01/2024,11:59:59.1 PM",
        "03/01/2024,11:59:59.35 PM",
        "03/01/2024,11:59:59.85 PM",
        "03/02/2024,12:00:00.6 AM",
    ];
    assert_reads(&log("Date,Time,Force", apart), "");
}

#[test]
fn keys_choose_the_columns_and_the_zero() {
    let content = "State,Force,Elapsed,Supply\nidle,9,50,5\nrun,0.5,90,5\nrun,-1,350,5\nrun,2,850,5\nstop,0,1600,5";
    assert_reads(
        content,
        "time_column = 3, column = 'force', time_unit = 'ms', time_zero = 100",
    );

    assert_reads(&log("Time,Force\n-2,7", ["-1", "0.25", "0.75", "1.5"]), "");
    assert_reads("time,0,0.25,0.75,1.5\nforce,0.5,-1,2,0", "");
    assert_reads(
        "1.0e+03 *\n0 0.0005\n0.00025 -0.001\n0.00075 0.002\n0.0015 0",
        "",
    );
    assert_eq!(
        read("Sample,Force\n1,5\n2,6\n3,7\n4,8", "step = 0.1").unwrap()[0],
        [0.0, 0.1, 0.2, 0.3]
    );
}

#[test]
fn headings_behind_a_comment_sign_name_the_columns() {
    let rows = "9 0.5 0\n9 -1 0.25\n9 2 0.75\n9 0 1.5";
    for comments in [
        "# supply force time",
        "% rig 2\n% columns: supply force time",
        "# supply, force, time\n# logged at noon",
    ] {
        assert_reads(
            &format!("{comments}\n{rows}"),
            "column = 'force', time_column = 'time'",
        );
    }
}

#[test]
fn fortran_exponents_are_numbers() {
    assert_reads(
        "0.0D+00 5.0D-01\n2.5d-1 -1.0D0\n0.75D0 0.2D+01\n1.5D+00 0.0D+00",
        "",
    );
}

#[test]
fn several_samples_to_a_line_are_one_signal_or_are_refused() {
    let record = "ACCELERATION IN G\nNPTS= 7, DT= .25 SEC\n.1E+01 .3E+01 .2E+01\n.6E+01 .4E+01 .5E+01\n.7E+01";
    for keys in ["", "step = 0.25", "step = 0.25, column = 1"] {
        let cause = read(record, keys).unwrap_err();
        assert!(cause.contains("wrapped = true"), "{keys} gave {cause}");
    }
    let [times, values] = read(record, "step = 0.25, wrapped = true").unwrap();
    assert_eq!(
        (times[6], values),
        (1.5, vec![1.0, 3.0, 2.0, 6.0, 4.0, 5.0, 7.0])
    );
}

#[test]
fn a_count_or_labels_above_the_data_need_first_data_line() {
    let counted = "4\n0.50\n-1.00\n2.00\n0.00";
    let labelled = "0\n0.5\n-1.0\n2.0\n0.0";
    for content in [counted, labelled] {
        let cause = read(content, "step = 1").unwrap_err();
        assert!(
            cause.contains("first_data_line = 2"),
            "{content} gave {cause}"
        );
        assert_eq!(
            read(content, "step = 1, first_data_line = 2").unwrap()[1],
            VALUES
        );
        assert_eq!(
            read(content, "step = 1, first_data_line = 1").unwrap()[1][1..],
            VALUES
        );
    }
}

#[test]
fn a_distance_is_no_time() {
    for headings in ["distance,height", "x (m),z (m)", "# station_ft,elevation"] {
        let profile = log(headings, ["0", "0.25", "0.75", "1.5"]);
        assert!(
            read(&profile, "").unwrap_err().contains("another quantity"),
            "{headings}"
        );
        assert_eq!(read(&profile, "step = 2, column = 2").unwrap()[1], VALUES);
        assert_reads(&profile, "time_column = 1, time_unit = 's'");
    }
}

#[test]
fn what_stays_ambiguous_is_refused() {
    let counted = ["0", "1", "2", "3"];
    for (content, phrase) in [
        (log("Sample,Force", counted), "only counts samples"),
        (log(",Force", counted), "only counts samples"),
        (log("Time (days),Force", counted), "time_unit"),
        (log("Time (x10 ms),Force", counted), "time_unit"),
        (
            log("# one row every 1 ms\nTime,Force", counted),
            "time_unit",
        ),
        (log("# Time unit: ms\nTime (s),Force", counted), "time_unit"),
        (log("Time,Force\n-1,oops", counted), "`oops` on line 2"),
        (log("Time,Force\n-1,1\npaused,here", counted), "line 3"),
        ("0,1,2\n5,6,4".into(), "along the first row"),
        ("Time,Force,Supply\n0,1,5\n1,2,5".into(), "`column`"),
        ("Force\n1\n2".into(), "`step`"),
    ] {
        let cause = read(&content, "").unwrap_err();
        assert!(cause.contains(phrase), "{content} gave {cause}");
    }
}
