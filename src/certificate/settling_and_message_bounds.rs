//! The settling radius and the longest message of a certified design. Most of the work depends only on h, θ and ϱ.

use std::sync::Arc;

use super::bounds::{Bounds, Gain, InvariantSet, LyapunovBounds, OutputRadii, Outputs, bits_up_to};
use super::theta_analysis::ThetaAnalysis;
use super::verify::{Lmi, Status, Verdict};
use crate::model::{Design, padded};
use crate::numeric::{UPWARDS, largest};

/// A length is at most `free` + `per_disturbance` |w|∞ + `per_threshold` max η.
#[derive(Clone, Copy, Debug)]
struct Peak {
    free: f64,
    per_disturbance: f64,
    per_threshold: f64,
}

impl Peak {
    fn new(gain: &Gain, theta: &[f64], start_radius: f64) -> Self {
        Self {
            free: gain.free(start_radius),
            per_disturbance: gain.per_disturbance,
            per_threshold: gain.per_threshold(theta),
        }
    }

    fn at(self, w_peak: f64, eta: f64) -> f64 {
        self.free + self.per_disturbance * w_peak + self.per_threshold * eta
    }
}

#[derive(Clone, Debug)]
struct Peaks {
    held: Peak,
    mismatch: Vec<Peak>,
}

/// What holds at one h, θ and ϱ, whatever μ and η_min are.
#[derive(Clone, Debug)]
pub struct VarrhoAnalysis {
    pub verdict: Verdict,
    /// Of `paper` and `channel` where they hold, and else of `held`. Empty unless the design is certified.
    pub lyapunov_bounds: Vec<Arc<LyapunovBounds>>,
    /// The settling radius for η_min = 1.
    pub radius_per_eta_min: f64,
    /// Only where ϱ is above the held states' gain, which is the small-gain condition for the threshold.
    peaks: Option<Peaks>,
    /// What the sensors' errors add to each count within the same sample.
    direct_counts: Vec<f64>,
    /// Whether payloads are rounded up to whole bytes.
    whole_bytes: bool,
}

impl VarrhoAnalysis {
    pub fn without_bounds(verdict: Verdict) -> Self {
        Self {
            verdict,
            lyapunov_bounds: Vec::new(),
            radius_per_eta_min: f64::INFINITY,
            peaks: None,
            direct_counts: Vec::new(),
            whole_bytes: false,
        }
    }

    pub fn new(analysis: &ThetaAnalysis, varrho: f64) -> Self {
        let verdict = analysis.verdict(varrho);
        let mut at_varrho = Self::without_bounds(verdict);
        let Some(period) = analysis.period_analysis.period() else {
            return at_varrho;
        };
        if verdict.status != Status::Certified {
            return at_varrho;
        }

        for lmi in [Lmi::Paper, Lmi::Channel] {
            if verdict.holds(lmi) {
                at_varrho
                    .lyapunov_bounds
                    .extend(analysis.bounds_of(lmi, varrho));
            }
        }
        if at_varrho.lyapunov_bounds.is_empty() {
            at_varrho
                .lyapunov_bounds
                .extend(analysis.bounds_of(Lmi::Held, varrho));
        }

        at_varrho.direct_counts = Outputs::direct_counts(period, &analysis.theta);
        at_varrho.whole_bytes = analysis.period_analysis.whole_bytes;
        at_varrho.find_settling_radius(analysis, varrho);
        at_varrho
    }

    /// Sets the settling radius, and the peaks where they apply.
    fn find_settling_radius(&mut self, analysis: &ThetaAnalysis, varrho: f64) {
        let theta = &analysis.theta;
        let invariant_set = |lyapunov: &Arc<LyapunovBounds>| InvariantSet {
            level: lyapunov.unit_level(varrho, theta),
            reach: lyapunov.reach.clone(),
        };
        let mut sets: Vec<InvariantSet> = self.lyapunov_bounds.iter().map(invariant_set).collect();

        let mut by_gain = f64::INFINITY;
        if let Some(gains) = analysis.period_analysis.gains() {
            let peak = |gain: &Gain| Peak::new(gain, theta, analysis.period_analysis.starts.radius);
            let held = peak(&gains.held);

            // In the end η ≤ `final_ratio` η_min. If ϱ is above the held states' gain, η returns to η_min.
            let mut final_ratio = 1.0;
            if varrho > held.per_threshold {
                let mismatch = gains.mismatch.iter().map(peak).collect();
                self.peaks = Some(Peaks { held, mismatch });
            } else {
                sets.extend(analysis.settling_set(varrho));
                let thresholds = sets
                    .iter()
                    .map(|set| set.level.sqrt() * set.reach.held / varrho);
                final_ratio = thresholds.fold(f64::INFINITY, f64::min).max(1.0);
            }
            by_gain = gains.plant.per_threshold(theta) * final_ratio;
        }

        let radii = sets.iter().map(|set| set.level.sqrt() * set.reach.plant);
        self.radius_per_eta_min = radii.fold(by_gain, f64::min) * UPWARDS;
    }

    /// How long one output can get at a sampling instant. `reach` and `peak` pick that output.
    fn largest_output(
        &self,
        design: &Design,
        w_peak: f64,
        reach: impl Fn(&OutputRadii) -> f64,
        peak: impl Fn(&Peaks) -> Peak,
    ) -> f64 {
        // A jump leaves V no higher than it was, or than the level.
        let by_value = self.lyapunov_bounds.iter().map(|lyapunov| {
            let roots = [
                lyapunov.initial_root,
                lyapunov.level_root(design),
                lyapunov.forced_root(w_peak),
            ];
            largest(roots) * reach(&lyapunov.reach)
        });

        // With B the held states' size without errors, and L their gain, η never passes B / (ϱ − L).
        let by_gain = self.peaks.as_ref().map(|peaks| {
            let driven = peaks.held.at(w_peak, 0.0) / (design.varrho - peaks.held.per_threshold);
            peak(peaks).at(w_peak, largest([driven, design.eta_min]))
        });

        // Each is a bound by itself, so one that is NaN may be dropped.
        by_value.chain(by_gain).fold(f64::INFINITY, f64::min)
    }

    /// The largest count that this channel can send.
    fn largest_count(&self, channel: usize, design: &Design, w_peak: f64) -> f64 {
        let mismatch = self.largest_output(
            design,
            w_peak,
            |reach| reach.mismatch[channel],
            |peaks| peaks.mismatch[channel],
        );
        (mismatch / design.eta_min / design.theta[channel] + self.direct_counts[channel]) * UPWARDS
    }

    /// The largest n_μ, from ϱ η_min μ^(−n_μ) < |[ξc; ŷ; v̂]|. A broadcast carries a change of n_μ, which is no larger.
    fn largest_zoom(&self, design: &Design, w_peak: f64) -> f64 {
        let held = self.largest_output(design, w_peak, |reach| reach.held, |peaks| peaks.held);
        let ratio = largest([held / (design.varrho * design.eta_min) * UPWARDS, 1.0]);
        -libm::log(ratio) / libm::log(design.mu) * UPWARDS
    }

    /// The bounds that go with one certificate. `w_peak` bounds |w(t)| in every run.
    pub fn bounds_with(&self, lyapunov: &LyapunovBounds, design: &Design, w_peak: f64) -> Bounds {
        let mut bounds = Bounds::by_the_paper(lyapunov, design, w_peak);
        let counts =
            (0..design.theta.len()).map(|channel| self.largest_count(channel, design, w_peak));
        let count = largest(counts).min(bounds.m_bound);
        let zoom = self.largest_zoom(design, w_peak).min(bounds.n_mu_bound);

        bounds.settling_radius = self.radius_per_eta_min * design.eta_min;
        bounds.message_bits_bound = padded(bits_up_to(largest([count, zoom])), self.whole_bytes);
        bounds
    }

    /// `None` unless the design is certified.
    pub fn bounds(&self, design: &Design, w_peak: f64) -> Option<Bounds> {
        let lyapunov = tightest(&self.lyapunov_bounds, design, w_peak)?;
        Some(self.bounds_with(lyapunov, design, w_peak))
    }
}

/// The bounds of the certificate that has the least m̄_x.
pub fn tightest<'a>(
    lyapunov_bounds: &'a [Arc<LyapunovBounds>],
    design: &Design,
    w_peak: f64,
) -> Option<&'a LyapunovBounds> {
    if let [only] = lyapunov_bounds {
        return Some(only);
    }
    let m_bound = |lyapunov| Bounds::by_the_paper(lyapunov, design, w_peak).m_bound;
    let scored = lyapunov_bounds.iter().map(|it| (m_bound(it), it));
    let (_, best) = scored.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(best)
}
