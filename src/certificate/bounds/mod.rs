//! What a verified certificate implies: where the state settles, and how long a message can be.

mod eigenvalues;
mod impulse_response;
mod lyapunov;
mod outputs;
mod paper_bounds;
mod peak_gains;
mod varrho_steps;

#[cfg(test)]
pub use eigenvalues::EigenvalueBounds;
pub use eigenvalues::{HalvedFlows, riccati_solution};
pub use lyapunov::{InvariantSet, LyapunovBounds, OutputRadii};
pub use outputs::Outputs;
pub use paper_bounds::{Bounds, bits_up_to};
pub use peak_gains::{Gain, Gains};
pub use varrho_steps::VarrhoSteps;
