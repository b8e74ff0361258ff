//! The state and the running totals of 32 loops.

use fearless_simd::Simd;

use super::forcing::Totals;
use super::kernel::zoom;
use super::lanes::{LANES, Part, Row, slot};
use super::record::{COUNT_LIMIT, RunRecord};
use super::tally::Tally;
use crate::model::{Design, Sizes};

pub struct Tile {
    pub state: Vec<Row>,
    /// θᵢ and 1 / θᵢ on each channel.
    pub theta: Vec<[Row; 2]>,
    /// 2ʲ and μ^(−2ʲ), as far as they have been needed.
    pub rungs: Vec<(f64, Row)>,
    pub eta_min: Row,
    /// 1 / (ϱ η_min).
    pub inverse_floor: Row,
    pub n_mu: Row,
    pub eta: Row,
    pub inverse_eta: Row,
    pub cost: Row,
    pub m_max: Row,
    pub n_mu_max: Row,
    /// The largest |[ξc; ŷ; v̂]|² so far, and the norm at which a run counts as diverged.
    pub peak_squared: Row,
    limit: Row,
    /// One for each channel, then one for the threshold broadcasts.
    pub tallies: Vec<Tally>,
    /// Whether every lane has diverged.
    pub is_spent: bool,
}

impl Tile {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, sizes: Sizes, designs: [&Design; LANES], state: &[Row], limit: Row) -> Self {
        let theta = |i: usize| [Row(designs.map(|it| it.theta[i])), Row(designs.map(|it| 1.0 / it.theta[i]))];
        let mut rungs = Vec::with_capacity(7);
        rungs.push((1.0, Row(designs.map(|design| 1.0 / design.mu))));
        let mut tile = Self {
            state: state.to_vec(),
            theta: (0..sizes.channels()).map(theta).collect(),
            rungs,
            eta_min: Row(designs.map(|design| design.eta_min)),
            inverse_floor: Row(designs.map(|design| 1.0 / (design.varrho * design.eta_min))),
            n_mu: Row::ZERO,
            eta: Row::ZERO,
            inverse_eta: Row::ZERO,
            cost: Row::ZERO,
            m_max: Row::ZERO,
            n_mu_max: Row::ZERO,
            peak_squared: Row::ZERO,
            limit,
            tallies: vec![Tally::default(); sizes.channels() + 1],
            is_spent: false,
        };
        for part in Part::<S, 2>::all(simd) {
            zoom(part, &mut tile, part.squared_norm(&state[sizes.plant..]), &mut 0);
        }
        tile
    }

    #[cold]
    pub fn extend_rungs(&mut self, depth: usize) {
        if depth == self.rungs.len() {
            let (n, rung) = self.rungs[depth - 1];
            self.rungs.push((2.0 * n, Row::from_fn(|lane| rung.0[lane] * rung.0[lane])));
        }
    }

    fn is_in_range(&self, lane: usize) -> bool {
        self.peak_squared.0[lane].sqrt() <= self.limit.0[lane]
    }

    /// Puts diverged lanes to rest, so that their huge thresholds do not slow the others.
    pub fn retire_diverged(&mut self) {
        if (0..LANES).fold(true, |all, lane| all & self.is_in_range(lane)) {
            return;
        }
        self.is_spent = true;
        for lane in 0..LANES {
            if self.is_in_range(lane) && self.m_max.0[lane] <= COUNT_LIMIT {
                self.is_spent = false;
            } else {
                self.peak_squared.0[lane] = f64::INFINITY;
                // NaN stays NaN and is below nothing, so the lane never asks for a rung again.
                self.state.iter_mut().for_each(|entry| entry.0[lane] = f64::NAN);
            }
        }
    }

    /// |ξ|² in each lane.
    #[inline(always)]
    pub fn squared_norm<S: Simd>(&self, simd: S) -> Row {
        let mut squares = Row::ZERO;
        for part in Part::<S, 2>::all(simd) {
            part.store(part.squared_norm(&self.state), &mut squares);
        }
        squares
    }

    /// The record of one lane. `final_squares` is |ξ|² in each.
    pub fn record(&self, sizes: Sizes, lane: usize, final_squares: &Row, totals: Totals) -> RunRecord {
        let (i, broadcasts) = (slot(lane), &self.tallies[sizes.channels()]);
        let channels = &self.tallies[..sizes.channels()];
        let sum = |tallies: &[Tally], of: fn(&Tally) -> &[u32; LANES]| {
            tallies.iter().map(|tally| u64::from(of(tally)[i])).sum::<u64>() as f64
        };
        let transmissions = sum(channels, |tally| &tally.events);
        let record = RunRecord {
            transmissions,
            sensor_transmissions: sum(&channels[..sizes.sensors], |tally| &tally.events),
            payload_bits: sum(channels, |tally| &tally.bits),
            within_4_bits: transmissions - sum(channels, |tally| &tally.over_4_bits),
            within_8_bits: transmissions - sum(channels, |tally| &tally.over_8_bits),
            threshold_updates: broadcasts.events[i].into(),
            threshold_bits: broadcasts.bits[i].into(),
            gaps: transmissions + channels.iter().filter(|tally| tally.age[i] > 0).count() as f64,
            longest_gap: channels.iter().map(|tally| tally.longest_gap[i]).fold(0, u32::max).into(),
            m_max: self.m_max.0[lane],
            n_mu_max: self.n_mu_max.0[lane],
            final_norm: final_squares.0[lane].sqrt(),
            ..RunRecord::default()
        };
        record.finish(self.cost.0[lane], self.peak_squared.0[lane].sqrt(), self.limit.0[lane], totals)
    }
}
