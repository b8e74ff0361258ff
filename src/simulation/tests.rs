use std::sync::atomic::AtomicBool;

use proptest::prelude::*;

use super::reference::{self, Zoom, bits};
use super::trace::Trace;
use super::*;
use crate::certificate::{Assessment, Certification, Lmi, Period, tightest};
use crate::linalg::{Matrix, Real, length};
use crate::model::{Design, Study};
use crate::testing::{SCALAR, assert_close, random_study, seeded, study};

fn designs(study: &Study) -> Vec<Design> {
    (0..study.grid.points_per_h())
        .map(|point| study.grid.design(point))
        .collect()
}

fn by_kernel(study: &Study, designs: &[Design], processor: Processor) -> Vec<PointRuns> {
    let batch = Batch {
        dynamics: &Dynamics::new(study, designs[0].h),
        designs,
    };
    simulate(
        study,
        &[batch],
        0..study.experiment.runs,
        processor,
        &AtomicBool::new(false),
    )
    .unwrap()
}

fn first_point(study: &Study) -> PointRuns {
    by_kernel(study, &designs(study)[..1], Processor::available()[0].2).remove(0)
}

fn by_reference(study: &Study, design: Option<&Design>, run: usize) -> (RunRecord, Vec<f64>) {
    reference::simulate(
        study,
        &Dynamics::new(study, study.grid.h[0]),
        design,
        run,
        |_| (),
    )
}

fn exactly(record: RunRecord) -> [Option<u64>; 16] {
    bytemuck::cast::<_, [f64; 16]>(record).map(|value| (!value.is_nan()).then_some(value.to_bits()))
}

fn assert_kernels_match_reference(study: &Study) {
    let (designs, dynamics) = (designs(study), Dynamics::new(study, study.grid.h[0]));
    let found: Vec<_> = Processor::available()
        .into_iter()
        .map(|(_, name, it)| (name, by_kernel(study, &designs, it)))
        .collect();
    for (index, design) in designs.iter().enumerate() {
        let mut expected = PointRuns {
            records: Vec::new(),
            channel_events: vec![0.0; design.theta.len()],
        };
        for run in 0..study.experiment.runs {
            let (record, mut events) =
                reference::simulate(study, &dynamics, Some(design), run, |_| ());
            events
                .iter_mut()
                .filter(|_| record.diverged())
                .for_each(|events| *events = 0.0);
            let z_baseline = reference::simulate(study, &dynamics, None, run, |_| ())
                .0
                .z_l2;
            expected.append(
                &[RunRecord {
                    z_baseline,
                    ..record
                }],
                &events,
            );
        }
        for (name, points) in &found {
            for (ours, theirs) in points[index].records.iter().zip(&expected.records) {
                assert_eq!(
                    exactly(*ours),
                    exactly(*theirs),
                    "{name} at {design}: {ours:?} against {theirs:?}"
                );
            }
            assert_eq!(points[index].channel_events, expected.channel_events);
        }
    }
}

proptest! {
    #![proptest_config(seeded(24))]
    #[test]
    fn every_kernel_gives_the_bits_of_the_reference_loop(seed: u64) {
        assert_kernels_match_reference(&random_study(seed));
    }

    #[test]
    fn no_bound_is_broken_even_at_the_least_varrho(seed: u64) {
        let study = random_study(seed);
        let (theta, period) = (&study.grid.theta[0], Period::new(&study.system, study.grid.h[0], study.solver).unwrap());
        prop_assume!(period.is_feasible() == Some(true));
        let guarantees = Assessment::new(&study, &period, theta, period.both(theta), f64::INFINITY).guarantees;
        prop_assert_eq!(guarantees.len(), 2);
        for (guarantee, factor, point) in guarantees.iter().flat_map(|it| [(it, 1.0, 0), (it, 1.0, 3), (it, 3.0, 1)]) {
            let design = Design { varrho: factor * guarantee.certificate.varrho, ..study.grid.design(point) };
            let runs = by_kernel(&study, std::slice::from_ref(&design), Processor::available()[0].2);
            let statistics = Statistics::new(&study, design.h, &runs[0]);
            let (_, bounds) = tightest([guarantee], &design, statistics.w_peak).unwrap();
            prop_assert!(statistics.runs_diverged == 0 && statistics.m_max <= bounds.m_bound && statistics.n_mu_max <= bounds.n_mu_bound);
            prop_assert_eq!(statistics.w_peak, disturbance_peak(&study, design.h));

            let proof = Certification::new(&study, &design, Some(guarantee.certificate.lmi), None, || statistics.w_peak).proof.unwrap();
            let check = Trace::new(&study, &design, 0, 4, Some(&proof)).theorem.unwrap();
            prop_assert_eq!((check.rises, check.overdrafts), (0, 0));
            assert_v_falls_at_jumps(&study, &design, &guarantee.certificate.p, &period.flow.apply(&guarantee.certificate.p).unwrap());
        }
    }
}

/// V(ξ⁺, 0) ≤ V(ξ, h) wherever |ξ| > ϱ η.
fn assert_v_falls_at_jumps(study: &Study, design: &Design, p_h: &Matrix, p_0: &Matrix) -> usize {
    let mut zoom = Zoom::new(
        design,
        length(&study.initial_state(0)[study.system.sizes().plant..]),
    );
    let mut checked = 0;
    reference::simulate(
        study,
        &Dynamics::new(study, design.h),
        Some(design),
        0,
        |sample| {
            if length(sample.before) > design.varrho * zoom.eta {
                assert!(
                    p_0.quadratic(sample.state) <= p_h.quadratic(sample.before),
                    "V rose at sample {}",
                    sample.k
                );
                checked += 1;
            }
            zoom = sample.zoom;
        },
    );
    checked
}

#[test]
fn v_does_not_rise_on_the_batch_reactor_by_either_certificate() {
    let study = study("paper", &[]);
    let period = Period::new(&study.system, 0.05, study.solver).unwrap();
    for least in period.both(&study.grid.theta[0]) {
        let found = least.certificate().unwrap();
        let design = Design {
            varrho: found.varrho,
            ..study.grid.design(0)
        };
        assert!(
            assert_v_falls_at_jumps(
                &study,
                &design,
                &found.p,
                &period.flow.apply(&found.p).unwrap()
            ) > 150
        );
    }
}

#[test]
fn the_check_of_theorem_1_catches_a_proof_used_at_the_wrong_varrho() {
    let study = study("paper", &["grid.varrho=20", "simulation.runs=1"]);
    let proof = Certification::new(
        &study,
        &study.grid.design(0),
        Some(Lmi::Channel),
        None,
        || 10.0,
    )
    .proof
    .unwrap();
    let coarse = Design {
        varrho: 1.5,
        ..study.grid.design(0)
    };
    let check = Trace::new(&study, &coarse, 0, 4, Some(&proof))
        .theorem
        .unwrap();
    assert!(check.rises > 0 && check.overdrafts > 0);
}

#[test]
fn kernels_agree_where_runs_diverge_or_counts_are_huge() {
    let some = [
        "simulation.runs=5",
        "grid.varrho=[0.3, 1, 30]",
        "grid.eta_min=[1e-40, 1e-4]",
    ];
    for changes in [
        &["grid.h=0.8", "simulation.horizon=100"][..],
        &["simulation.horizon=30"],
        &["grid.varrho=[1e12, 1e15, 1e17]"],
        &["grid.mu=0.999999"],
    ] {
        assert_kernels_match_reference(&study("paper", &[&some[..], changes].concat()));
    }
    let unstable = study(
        "paper",
        &["grid.h=0.8", "simulation.horizon=100", "simulation.runs=3"],
    );
    let statistics = Statistics::new(&unstable, 0.8, &first_point(&unstable));
    assert!(
        statistics.runs_diverged == 3
            && statistics.saving.mean.is_nan()
            && statistics.m_max.is_nan()
    );
}

#[test]
fn adding_runs_leaves_the_earlier_ones_as_they_were() {
    let [few, many] = ["simulation.runs=3", "simulation.runs=70"]
        .map(|runs| first_point(&study("batch-reactor", &[runs])).records);
    assert!(
        few.iter()
            .zip(&many)
            .all(|(a, b)| exactly(*a) == exactly(*b))
    );
    assert_ne!(many[0].z_l2, many[1].z_l2);
}

#[test]
fn message_lengths_and_zoom_levels_follow_their_formulas() {
    assert_eq!(
        [1.0, -2.0, 3.0, 8.0, 9.0, 128.0, -1303.0].map(bits),
        [1.0, 2.0, 3.0, 4.0, 5.0, 8.0, 12.0]
    );
    let design = study("paper", &[]).grid.design(0);
    for norm in (0..400).map(|i| 1e-3 * 1.07_f64.powi(i)) {
        let n_mu = (-(norm / (design.varrho * design.eta_min)).log(design.mu) - 1.0)
            .ceil()
            .max(0.0);
        assert_eq!(Zoom::new(&design, norm).n_mu, n_mu);
        assert_close(
            Zoom::new(&design, norm).eta,
            design.eta_min * design.mu.powf(-n_mu),
            1e-13,
        );
    }
}

/// Without feedback, x' = −x + w has a closed form. The step and the sine switch between samples.
#[test]
fn the_flow_and_its_cost_match_closed_forms() {
    let open = |term: &str| {
        by_reference(
            &study(
                SCALAR,
                &[
                    "controller.D=0",
                    "plant.x0=0",
                    &format!("disturbance=[{term}]"),
                ],
            ),
            None,
            0,
        )
        .0
    };
    let (step, (on, off)) = (
        open("{ kind = 'step', amplitude = 3, start = 0.237, stop = 1.051 }"),
        (1.051_f64 - 0.237, 3.0_f64 - 1.051),
    );
    let peak = 3.0 * (1.0 - (-on).exp());
    let energy = 9.0 * (on - 2.0 * (1.0 - (-on).exp()) + 0.5 * (1.0 - (-2.0 * on).exp()))
        + 0.5 * peak * peak * (1.0 - (-2.0 * off).exp());
    assert_close(step.z_l2, energy.sqrt(), 1e-10);
    assert_close(step.w_l2, 3.0 * on.sqrt(), 1e-10);
    // |ξ| holds x and ŷ = x.
    assert_close(step.final_norm, peak * (-off).exp() * 2.0_f64.sqrt(), 1e-10);

    let omega = std::f64::consts::TAU * 3.3;
    let steady = |t: f64| {
        ((omega * t + 0.4).sin() - omega * (omega * t + 0.4).cos()) / (1.0 + omega * omega)
    };
    for frequency in ["3.3", "{ uniform = [3.3, 3.3] }"] {
        let sine = open(&format!(
            "{{ kind = 'sine', amplitude = 1, frequency = {frequency}, phase = 0.4, start = 0.237 }}"
        ));
        assert_close(
            sine.final_norm,
            (steady(3.0) - steady(0.237) * (0.237_f64 - 3.0).exp()).abs() * 2.0_f64.sqrt(),
            1e-9,
        );
    }
}

/// The trapezoid rule on a fine trace, whose error falls with its step.
#[test]
fn the_norms_of_z_and_w_match_quadrature() {
    for seed in 0..12 {
        let study = random_study(seed);
        let trace = Trace::new(&study, &study.grid.design(8), 0, 200, None);
        let norm = |of: fn(&trace::Moment) -> &[f64]| {
            let area = |pair: &[trace::Moment]| {
                0.5 * (pair[1].time - pair[0].time)
                    * (length(of(&pair[0])).powi(2) + length(of(&pair[1])).powi(2))
            };
            trace.moments.windows(2).map(area).sum::<f64>().sqrt()
        };
        assert_close(trace.record.z_l2, norm(|moment| &moment.z), 1e-3);
        assert_close(trace.record.w_l2, norm(|moment| &moment.w), 1e-3);
        assert!(
            trace
                .moments
                .iter()
                .rev()
                .skip(2)
                .all(|moment| length(&moment.w) <= trace.record.w_peak * (1.0 + 1e-12))
        );
    }
}

#[test]
fn noise_is_the_same_whatever_the_period_and_has_its_stated_size() {
    for (distribution, variance) in [("normal", 4.0), ("uniform", 4.0 / 3.0)] {
        let noise = format!(
            "disturbance=[{{ kind = 'noise', distribution = '{distribution}', amplitude = 2, hold = 0.007 }}]"
        );
        let w_l2 = |h| {
            by_reference(
                &study(SCALAR, &[&noise, h, "simulation.horizon=300"]),
                None,
                0,
            )
            .0
            .w_l2
        };
        assert_close(w_l2("grid.h=0.1"), w_l2("grid.h=0.06"), 1e-10);
        assert_close(w_l2("grid.h=0.1").powi(2) / 300.0, variance, 0.03);
    }
}

/// The ranges are the 1st to 99th percentiles of a separate NumPy implementation.
#[test]
fn the_example_of_the_paper_falls_in_the_independent_ranges() {
    let statistics = |changes: &[&str]| {
        let study = study("paper", changes);
        Statistics::new(&study, 0.05, &first_point(&study))
    };
    let short = statistics(&[]);
    for (found, low, high) in [
        (short.saving.p05, 0.023, 0.036),
        (short.saving.p95, 0.023, 0.036),
        (short.share_within_8_bits, 0.866, 0.876),
        (short.share_within_4_bits, 0.253, 0.276),
        (
            statistics(&["simulation.horizon=50"]).saving.mean,
            0.53,
            0.66,
        ),
        (statistics(&["grid.varrho=16.5"]).saving.mean, 0.21, 0.25),
    ] {
        assert!(
            (low..=high).contains(&found),
            "{found} is outside {low} to {high}"
        );
    }
    assert_eq!(bits(short.m_max), 12.0);
}

#[test]
fn spread_follows_numpy() {
    // np.mean, np.std(ddof=1) and np.percentile of these five.
    let Spread {
        mean,
        std,
        p05,
        p95,
    } = Spread::of(&mut [4.0, 1.0, 10.0, 2.0, 3.0]);
    [(mean, 4.0), (std, 12.5_f64.sqrt()), (p05, 1.2), (p95, 8.8)]
        .iter()
        .for_each(|&(found, expected)| assert_close(found, expected, 1e-15));
    assert!(Spread::of(&mut [1.0]).std.is_nan());
}
