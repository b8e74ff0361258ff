//! Runs a small grid, and prints its best certified design: `cargo run --release --example sweep`.

use adpetc::{Criteria, Results, RunOptions, SweepBuilder};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sweep = SweepBuilder::example("two-state")?
        .set("simulation.runs", 16)?
        .build()?;
    let check = sweep.check()?;
    println!(
        "{} points, in about {:.1} s of CPU",
        check.points, check.cpu_seconds
    );

    let folder = tempfile::tempdir()?;
    sweep.run(&folder, &RunOptions::default())?;

    let criteria = Criteria::default().condition("cost_ratio_mean<=1.05");
    let summary = Results::open(&folder)?.summary(&criteria)?;
    let best = summary.best_certified.ok_or("no design qualifies")?;
    let bits = best.number("bits_per_s_mean").ok_or("it has no runs")?;
    println!("the best certified design sends {bits:.0} bit/s");
    summary
        .findings
        .iter()
        .for_each(|finding| println!("{finding}"));
    Ok(())
}
