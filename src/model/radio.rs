//! The radio: from events to packets, bits on air and energy. Every table and trace counts them here.

use bytemuck::{Pod, Zeroable};

use super::network::Network;

/// What one channel, or several, have sent. All are whole numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Traffic {
    pub events: f64,
    /// The packets that were sent, retries included.
    pub attempts: f64,
    /// The payloads of those packets.
    pub attempt_bits: f64,
    /// The events that never arrived.
    pub lost: f64,
}

impl Traffic {
    /// Threshold broadcasts are sent once, and nobody acknowledges them.
    pub fn of_broadcasts(count: f64, payload_bits: f64) -> Self {
        Self {
            attempts: count,
            attempt_bits: payload_bits,
            ..Self::default()
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.events += other.events;
        self.attempts += other.attempts;
        self.attempt_bits += other.attempt_bits;
        self.lost += other.lost;
    }
}

#[derive(Clone, Copy, Debug)]
pub struct OnAir {
    pub packets: f64,
    /// Payloads, headers and acknowledgements.
    pub bits: f64,
}

impl Network {
    pub fn on_air(&self, traffic: Traffic) -> OnAir {
        let headers = f64::from(self.header_bits) * traffic.attempts;
        let acknowledgements = f64::from(self.ack_bits) * (traffic.events - traffic.lost);
        OnAir {
            packets: traffic.attempts,
            bits: traffic.attempt_bits + headers + acknowledgements,
        }
    }

    /// The baseline sends a header and a word at each of `channel_samples`.
    pub fn time_triggered_bits(&self, channel_samples: f64) -> f64 {
        channel_samples * f64::from(self.header_bits + self.word_bits)
    }

    /// NaN for a sweep without `[energy]`.
    pub fn joules(&self, on_air: OnAir, channel_samples: f64) -> f64 {
        self.energy.map_or(f64::NAN, |cost| {
            cost.per_bit * on_air.bits
                + cost.per_packet * on_air.packets
                + cost.per_sample * channel_samples
        })
    }

    /// The length on air of a payload of this many bits.
    pub fn padded(&self, bits: f64) -> f64 {
        padded(bits, self.whole_bytes)
    }
}

pub fn padded(bits: f64, whole_bytes: bool) -> f64 {
    if whole_bytes {
        (bits / 8.0).ceil() * 8.0
    } else {
        bits
    }
}
