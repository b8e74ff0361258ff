//! The air time of the busiest round that a design can have.

use crate::model::{Family, Study};
use crate::simulation::message_counter::bits;

/// In seconds, or NaN without a bit rate.
///
/// For ADPETC every count is taken to be `message_bits_bound` long. Where no bound is proved, it is as long as the
/// `largest_count` of a channel or a broadcast in the runs, which is NaN if there are none.
pub fn busiest_round(
    study: &Study,
    family: Family,
    message_bits_bound: f64,
    largest_count: f64,
) -> f64 {
    let message_bits = match family {
        Family::Rivals => study.network.word_bits.into(),
        Family::Adpetc if message_bits_bound.is_finite() => message_bits_bound,
        Family::Adpetc if largest_count.is_finite() => bits(largest_count),
        Family::Adpetc => f64::NAN,
    };
    study
        .network
        .busiest_round(&study.system.nodes, family, message_bits)
}
