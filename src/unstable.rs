//! What this package's own program and benchmarks need. It is no part of the interface, and may change at any time.

use std::path::Path;
use std::sync::atomic::AtomicBool;

pub use crate::cli::main;

use crate::certificate::{Lmi, Period, least};
use crate::model::Design;
use crate::simulation::{Batch, Dynamics, Processor, forcing_only, simulate};
use crate::store::{Table, write_table};
use crate::{Kernel, Results, Sweep};

pub fn kernels() -> Vec<(Kernel, &'static str)> {
    Processor::available().into_iter().map(|(kernel, name, _)| (kernel, name)).collect()
}

/// Simulates every run of a sweep with one h. It gives the transmissions in the first.
pub fn hot_loop(sweep: &Sweep, kernel: Kernel) -> impl Fn() -> f64 {
    let (study, (_, processor)) = (&sweep.study, Processor::new(kernel).expect("a kernel of this processor"));
    let designs: Vec<Design> = (0..sweep.point_count()).map(|point| study.grid.design(point)).collect();
    let dynamics = Dynamics::new(study, study.grid.h[0]);
    move || {
        let batch = Batch { dynamics: &dynamics, designs: &designs };
        let points = simulate(study, &[batch], 0..study.experiment.runs, processor, &AtomicBool::new(false));
        points.expect("nothing stops it")[0].records[0].transmissions
    }
}

/// Works out what the disturbance adds to each period of 32 runs.
pub fn forcing(sweep: &Sweep) -> impl Fn() -> f64 {
    let dynamics = Dynamics::new(&sweep.study, sweep.study.grid.h[0]);
    move || forcing_only(&sweep.study, &dynamics, Processor::available()[0].2)
}

/// The verified least ϱ at the first h and θ, from the matrices on.
pub fn least_varrho(sweep: &Sweep, lmi: Lmi) -> Option<f64> {
    let study = &sweep.study;
    let period = Period::new(&study.system, study.grid.h[0], study.solver).ok()?;
    let weights = period.weights(lmi, &study.grid.theta[0]);
    Some(least(&period, lmi, &weights)?.certificate.varrho)
}

/// Writes the points table of a finished folder again, as one file.
pub fn parquet_writer(results: &Results) -> impl Fn(&Path) {
    let columns = results.folder.columns(Table::Points);
    let blocks = results.scan(columns, <[f64]>::to_vec).expect("a readable folder");
    move |target| write_table(target, columns, blocks.iter().cloned()).expect("a writable file")
}
