//! The searches for the least ϱ. They only propose a proof, which must then be verified.

mod barrier;
mod clarabel;
mod frequency_response;
mod least_varrho;
mod proposal;
pub mod riccati;
mod sampled_loop;
pub mod sdp;

pub use least_varrho::{LeastVarrho, least};
pub use riccati::round_up;
pub use sampled_loop::SampledLoop;
