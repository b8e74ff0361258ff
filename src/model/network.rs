//! The settings of the network, the sensors' noise and the energy.

/// The defaults are an ideal network, on which every attempt arrives.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub header_bits: u32,
    /// The payload of a message that carries a whole value.
    pub word_bits: u32,
    pub whole_bytes: bool,
    /// Whether ADPETC rounds a count to the nearest whole number, and not towards zero.
    pub rounds_to_nearest: bool,
    /// The chance that one attempt is lost, on each channel.
    pub loss: Vec<f64>,
    pub retries: u32,
    pub ack_bits: u32,
    /// The standard deviation of the noise on each sensor.
    pub noise: Vec<f64>,
    pub energy: Option<Energy>,
}

/// In joules.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Energy {
    pub per_bit: f64,
    pub per_packet: f64,
    /// On each channel.
    pub per_sample: f64,
}

impl Network {
    pub fn is_lossy(&self) -> bool {
        self.loss.iter().any(|&chance| chance > 0.0)
    }

    pub fn is_noisy(&self) -> bool {
        self.noise.iter().any(|&deviation| deviation > 0.0)
    }

    /// Whether the simulated loop is not the one that the certificates are about.
    pub fn is_impaired(&self) -> bool {
        self.is_lossy() || self.is_noisy()
    }
}
