//! Searches for the best design, proves it, and replays a run: `cargo run --release --example search`.

use adpetc::{Criteria, Results, RunOptions, SearchOptions, SweepBuilder};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sweep = SweepBuilder::example("two-state")?.build()?;
    let mut search = SearchOptions::from(Criteria::default().condition("cost_ratio_mean<=1.05"));
    search.budget = Some(100);

    let folder = tempfile::tempdir()?;
    let optimum = sweep.optimize(&folder, search, &RunOptions::default())?;
    let point = optimum
        .and_then(|optimum| optimum.point())
        .ok_or("no design qualifies")?;

    // The folder's own sweep lists the designs that were tried.
    let tried = Results::open(&folder)?.sweep();
    let design = tried.design(point).ok_or("the folder lacks it")?;
    let proof = tried.certify(&design)?.proof.ok_or("it is not certified")?;
    println!("{design}\nsettles within {}", proof.bounds.settling_radius);

    let trace = tried.trace(&design, 0, None)?;
    println!("run 0 puts {} bits on air", trace.bits_on_air);
    Ok(())
}
