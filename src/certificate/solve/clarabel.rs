//! A small front end to Clarabel for problems stated as matrices that are affine in the variables.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::proposal::Proposal;
use crate::numeric::{Matrix, lapack};

/// The value of a problem at one point: the cost, and the matrices that must be positive semidefinite.
pub struct Affine {
    pub cost: f64,
    pub constraints: Vec<Matrix>,
}

/// Minimises `problem(x, 1)`, where `problem` is linear in its two arguments together.
///
/// The point comes back whatever the solver's status is, since the caller verifies it.
pub fn minimise(variables: usize, problem: impl Fn(&[f64], f64) -> Affine) -> Option<Proposal> {
    let constant = problem(&vec![0.0; variables], 1.0).constraints;
    let cones: Vec<_> = constant
        .iter()
        .map(|block| SupportedConeT::PSDTriangleConeT(block.nrows()))
        .collect();
    let offsets = packed(&constant);
    let mut starts = vec![0];
    let mut rows = Vec::new();
    let mut values = Vec::new();
    let mut costs = Vec::new();
    let mut units = Vec::new();
    for variable in 0..variables {
        let mut direction = vec![0.0; variables];
        direction[variable] = 1.0;
        let Affine { cost, constraints } = problem(&direction, 0.0);
        let column = packed(&constraints);
        let unit = 1.0 / largest(&column);
        for (row, entry) in column.iter().enumerate().filter(|it| *it.1 != 0.0) {
            rows.push(row);
            values.push(-entry * unit);
        }
        starts.push(rows.len());
        costs.push(cost * unit);
        units.push(unit);
    }
    let cost_unit = 1.0 / largest(&costs);
    costs.iter_mut().for_each(|cost| *cost *= cost_unit);

    let mut numbers = values.iter().chain(&costs).chain(&offsets);
    if !numbers.all(|value| value.is_finite()) {
        return None;
    }

    let constraints = CscMatrix::new(offsets.len(), variables, starts, rows, values);
    let quadratic = CscMatrix::zeros((variables, variables));
    // The problem is scaled already. Equilibrated again, it ends in numerical errors once ϱ is in the thousands.
    let settings = DefaultSettings {
        verbose: false,
        chordal_decomposition_enable: false,
        equilibrate_enable: false,
        ..Default::default()
    };
    let solution = lapack::guarded(|| {
        let mut solver =
            DefaultSolver::new(&quadratic, &costs, &constraints, &offsets, &cones, settings)
                .ok()?;
        solver.solve();
        Some(solver.solution)
    })??;

    let scaled = solution.x.iter().zip(units);
    Some(Proposal {
        variables: scaled.map(|(value, unit)| value * unit).collect(),
        is_optimal: matches!(
            solution.status,
            SolverStatus::Solved | SolverStatus::AlmostSolved
        ),
    })
}

/// Clarabel's layout: the upper triangle by columns, off-diagonal entries times √2.
fn packed(blocks: &[Matrix]) -> Vec<f64> {
    let mut entries = Vec::new();
    for block in blocks {
        for j in 0..block.ncols() {
            entries.extend((0..j).map(|i| block[[i, j]] * std::f64::consts::SQRT_2));
            entries.push(block[[j, j]]);
        }
    }
    entries
}

fn largest(entries: &[f64]) -> f64 {
    entries
        .iter()
        .fold(f64::MIN_POSITIVE, |largest, entry| entry.abs().max(largest))
}
