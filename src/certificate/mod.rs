//! Assumption 1, the three inequalities, their verification, and the bounds. `docs/certificates.md` derives them.
//!
//! [`enclosure`] turns the user's matrices into balls, and [`lifted`] puts those in good coordinates. A search
//! ([`barrier`] or [`sdp`]) only proposes multipliers, and [`riccati`] turns them into a P.
//! [`inequality::Inequality::verifies`] alone accepts a proof, and [`refusal`] alone rules one out.

pub mod advice;
mod assessment;
mod balance;
mod barrier;
mod bounds;
mod certification;
mod clarabel;
mod cover;
mod enclosure;
mod envelope;
mod frame;
mod gains;
mod guarantee;
mod impulse;
mod inequality;
mod ladder;
mod lifted;
mod outputs;
mod period;
mod refusal;
mod response;
mod riccati;
mod sdp;
mod search;
mod triple;
mod verdict;

pub use assessment::{Assessment, Keeper, Prover};
pub use bounds::Bounds;
pub use certification::{Certification, Proof, Request, Target};
pub use cover::Cover;
pub use envelope::riccati_solution;
pub use inequality::Lmi;
pub use period::Period;
pub use refusal::period_limit;
pub use search::{Least, least};
pub use verdict::{Reason, Status, Verdict};

#[cfg(test)]
mod tests;
