//! Assumption 1, the three inequalities, their verification, and the bounds. `docs/certificates.md` derives them.
//!
//! [`enclosure`] turns the user's matrices into balls, and [`lifted`] puts those in good coordinates. A search
//! ([`barrier`] or [`sdp`]) only proposes multipliers, and [`riccati`] turns them into a P.
//! [`inequality::Inequality::verifies`] alone accepts a proof, and [`refusal`] alone rules one out.

pub mod advice;
mod bounds;
mod certification;
mod enclose;
mod solve;
mod theta_analysis;
mod varrho_analysis;
mod verify;

pub use bounds::{Bounds, riccati_solution};
pub use certification::{Certification, CertifyOptions, Proof, Target};
pub use solve::{LeastVarrho, SampledLoop, least};
pub use theta_analysis::{CertificateCache, PeriodAnalysis, ThetaAnalysis};
pub use varrho_analysis::VarrhoAnalysis;
pub use verify::{Lmi, Reason, Status, Verdict, period_limit};

#[cfg(test)]
mod tests;
