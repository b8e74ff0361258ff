//! Assumption 1, the two inequalities, their verification, and the bounds. `docs/certificates.md` derives them.
//!
//! A search ([`barrier`] or [`sdp`]) only proposes multipliers. [`riccati`] turns them into a P, and
//! [`inequality::Inequality::verifies`] alone accepts it.

pub mod advice;
mod barrier;
mod bounds;
mod certification;
mod clarabel;
mod envelope;
mod hamiltonian;
mod inequality;
mod period;
mod response;
mod riccati;
mod sdp;
mod triple;
mod verdict;

pub use bounds::{Bounds, Residual, tightest};
pub use certification::{Certification, Proof};
pub use hamiltonian::Hamiltonian;
pub use inequality::Lmi;
pub use period::{Least, Period};
pub use triple::Breakdown;
pub use verdict::{Assessment, Status, Verdict};

#[cfg(test)]
mod tests;
