//! Steps 2 and 4: what a channel sends, and what its receiver then holds.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::lanes::{Codes, Part, Row, Vectors};

/// The kind of scheme that all the lanes of a tile run.
#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    Adpetc,
    Rival,
    TimeTriggered,
}

/// One channel's settings in each lane.
#[derive(Clone, Copy)]
pub struct Trigger {
    /// θᵢ, or a rival's δ for this channel.
    pub step: Row,
    /// 1 / θᵢ, or a rival's σ.
    pub slope: Row,
}

/// The channels at one sample, in one part of the lanes.
pub struct Links<'a, S: Simd, const G: usize> {
    pub part: Part<S, G>,
    pub rule: Rule,
    pub is_impaired: bool,
    pub triggers: &'a [Trigger],
    pub eta: &'a Row,
    pub inverse_eta: &'a Row,
    pub m_max: Vectors<S, G>,
    /// For each sensor and for each channel, if `is_impaired`.
    pub noise: &'a [Row],
    pub arrives: &'a [Row],
    pub log: &'a mut [Codes],
}

impl<S: Simd, const G: usize> Links<'_, S, G> {
    /// The new ŷ.
    #[inline(always)]
    pub fn measure(
        &mut self,
        sensor: usize,
        mut y: Vectors<S, G>,
        held: Vectors<S, G>,
    ) -> Vectors<S, G> {
        if self.is_impaired {
            for (v, y) in y.iter_mut().enumerate() {
                *y += self.part.get(&self.noise[sensor], v);
            }
        }
        self.send(sensor, y, held)
    }

    /// The new ŷ or v̂.
    #[inline(always)]
    pub fn send(
        &mut self,
        channel: usize,
        value: Vectors<S, G>,
        held: Vectors<S, G>,
    ) -> Vectors<S, G> {
        let mut received = match self.rule {
            Rule::Adpetc => self.quantise(channel, value, held),
            Rule::Rival => self.compare(channel, value, held),
            Rule::TimeTriggered => value,
        };
        if self.is_impaired {
            for v in 0..G {
                let is_lost = self.part.get(&self.arrives[channel], v).simd_eq(0.0);
                received[v] = is_lost.select(held[v], received[v]);
            }
        }
        received
    }

    #[inline(always)]
    fn quantise(
        &mut self,
        channel: usize,
        value: Vectors<S, G>,
        mut held: Vectors<S, G>,
    ) -> Vectors<S, G> {
        let part = self.part;
        let trigger = &self.triggers[channel];
        let mut counts = value;

        for v in 0..G {
            let inverse_step = part.get(&trigger.slope, v) * part.get(self.inverse_eta, v);
            let step = part.get(&trigger.step, v) * part.get(self.eta, v);
            let m = ((value[v] - held[v]) * inverse_step).trunc();
            held[v] = m.mul_add_precise(step, held[v]);
            counts[v] = m.abs();
            self.m_max[v] = self.m_max[v].max(counts[v]);
        }
        part.log(counts, &mut self.log[channel]);
        held
    }

    /// A word is logged as a count of 1.
    #[inline(always)]
    fn compare(
        &mut self,
        channel: usize,
        value: Vectors<S, G>,
        mut held: Vectors<S, G>,
    ) -> Vectors<S, G> {
        let part = self.part;
        let trigger = &self.triggers[channel];
        let mut counts = value;

        for v in 0..G {
            let threshold =
                part.get(&trigger.slope, v) * value[v].abs() + part.get(&trigger.step, v);
            let is_quiet = (value[v] - held[v]).abs().simd_lt(threshold);
            held[v] = is_quiet.select(held[v], value[v]);
            counts[v] = is_quiet.select(f64x8::splat(part.simd, 0.0), f64x8::splat(part.simd, 1.0));
            self.m_max[v] = self.m_max[v].max(counts[v]);
        }
        part.log(counts, &mut self.log[channel]);
        held
    }
}
