//! Bounds against the runs that they are about. The alarm is tested from Python, which can forge a stored row.

use crate::{Desk, SCALAR, numbers, read};

/// Traces the one design, and gives its bound on a payload and the longest payload of the run.
fn bound_and_longest_message(changes: &str) -> (f64, f64) {
    let desk = Desk::new();
    desk.write("s.toml", SCALAR);
    desk.ok(&format!("run s.toml --out out {changes}"));
    assert_eq!(desk.json("trace out --out trace")["within_bounds"], true);

    let in_row = numbers(&desk.table("out/points"), "message_bits_bound")[0];
    let in_proof = desk.json("certify out")["message_bits_bound"]
        .as_f64()
        .unwrap();
    let payloads = numbers(&read(&desk.path("trace/events.parquet")), "bits");
    (
        in_row.min(in_proof),
        payloads.into_iter().fold(0.0, f64::max),
    )
}

#[test]
fn the_bound_on_a_payload_covers_threshold_broadcasts() {
    let (bound, longest) = bound_and_longest_message(
        "--set grid.mu=0.999 --set grid.varrho=5 --set disturbance[1].start=1 --set disturbance[1].stop=5",
    );
    assert!(
        longest == 11.0 && (11.0..=14.0).contains(&bound),
        "{longest} and {bound}"
    );
}

#[test]
fn the_bound_on_a_payload_covers_a_start_whose_square_overflows() {
    let (bound, longest) = bound_and_longest_message(
        "--set plant={A='-diag([1,2,3])',B=[1e-20,1e-20,1e-20],C=[1e20,1e20,1e20],E=[1e-62,1e-62,1e-62],x0=[3.1e99,1e99,-4e99]} \
         --set performance={C=[1e20,0,0],gamma=1e-40,decay_rate=0.01} --set grid.varrho=100 --set grid.eta_min=1e88 \
         --set disturbance=[]",
    );
    assert!(longest > 1.0 && bound >= 100.0, "{longest} and {bound}");
}

#[test]
fn the_bound_on_a_payload_covers_a_disturbance_whose_square_underflows() {
    let (bound, longest) = bound_and_longest_message(
        "--set plant={A=-1e-50,B=1e-50,E=1e20,x0=0} --set performance={C=1,gamma=1e72,decay_rate=1e-52} \
         --set grid={h=1e49,varrho=1e6,mu=0.75,eta_min=1e-100} --set simulation.horizon=1e51 --set disturbance[1].amplitude=1e-163",
    );
    assert!(longest >= 20.0 && bound >= longest, "{longest} and {bound}");
}

/// An integrator that one kick leaves just short of the step at which v changes stays there, at 1.4142.
#[test]
fn a_printed_radius_is_not_below_where_the_plant_rests() {
    let desk = Desk::new();
    desk.write("s.toml", SCALAR);
    let sweep = "s.toml --set plant.A=0 --set controller.D=-0.99999 --set grid.eta_min=1 \
                 --set disturbance[1].amplitude=14.142 --set disturbance[1].stop=0.1";
    desk.ok(&format!("trace {sweep} --out trace"));
    let states = numbers(&read(&desk.path("trace/states.parquet")), "x_1");
    assert!((states[states.len() - 1] - 14.142 * 0.1).abs() < 1e-9);
    assert!(
        desk.ok(&format!("certify {sweep}"))
            .contains("just before each sample ends within 1.415")
    );
}

#[test]
fn a_count_past_the_range_of_the_simulation_is_a_warning_and_no_alarm() {
    let desk = Desk::new();
    desk.ok("init paper");
    // So fine a quantiser takes counts past 2⁵³, which its bounds allow.
    let ended = desk.run("run paper.toml --set grid.varrho=[200,1e30] --set grid.eta_min=1e-40 --set simulation.runs=2");
    assert!(
        ended.code == Some(0) && ended.err.contains("warning") && !ended.err.contains("BROKE"),
        "{}",
        ended.err
    );
    assert_eq!(
        numbers(&desk.table("results/paper/points"), "runs_diverged")[1],
        2.0
    );
}
