//! The answer of a solver, before it is verified.

/// What a solver ended with.
pub struct Proposal {
    pub variables: Vec<f64>,
    /// Whether it converged. Otherwise the variables may give a proof, but say nothing about a smaller ϱ.
    pub is_optimal: bool,
}
