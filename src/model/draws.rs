//! Random numbers addressed by what they are for, not by the order in which they are asked.
//!
//! Any thread can then compute any draw of any run, and no dependency update can change a published number.

use std::f64::consts::TAU;

/// A node in a tree of independent streams.
#[derive(Clone, Copy, Debug)]
pub struct Draws(u64);

/// The numbers are part of every stored result.
#[derive(Clone, Copy)]
pub enum Purpose {
    InitialState = 0,
    Amplitude = 1,
    Frequency = 2,
    Phase = 3,
    Start = 4,
    Stop = 5,
    Noise = 6,
}

impl Draws {
    pub fn new(seed: u64) -> Self {
        Self(seed).branch(0)
    }

    /// Output number `index` of SplitMix64 (Steele, Lea and Flood, 2014) seeded with this node.
    pub fn branch(self, index: u64) -> Self {
        let z = self.0.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(z ^ (z >> 31))
    }

    pub fn of(self, purpose: Purpose) -> Self {
        self.branch(purpose as u64)
    }

    /// Uniform on the open interval (0, 1).
    pub fn uniform(self) -> f64 {
        ((self.0 >> 12) as f64 + 0.5) * f64::EPSILON
    }

    /// Standard normal, by Box and Muller's transform.
    pub fn normal(self) -> f64 {
        (-2.0 * libm::log(self.uniform())).sqrt() * libm::cos(TAU * self.branch(0).uniform())
    }

    /// No normal draw is larger: the least uniform one is 2⁻⁵³, and sqrt(106 ln 2) = 8.57.
    pub const NORMAL_LIMIT: f64 = 8.6;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normal_draws_have_the_right_moments_and_neighbours_are_uncorrelated() {
        let count = 200_000;
        let draws: Vec<f64> = (0..count).map(|i| Draws::new(1).branch(i).normal()).collect();
        let mean = |values: &mut dyn Iterator<Item = f64>| values.sum::<f64>() / count as f64;
        let four_errors = 4.0 / (count as f64).sqrt();
        assert!(mean(&mut draws.iter().copied()).abs() < four_errors);
        assert!((mean(&mut draws.iter().map(|x| x * x)) - 1.0).abs() < four_errors * 2.0_f64.sqrt());
        assert!((mean(&mut draws.iter().map(|x| x.powi(4))) - 3.0).abs() < four_errors * 96.0_f64.sqrt());
        assert!(mean(&mut draws.windows(2).map(|pair| pair[0] * pair[1])).abs() < four_errors);
    }
}
