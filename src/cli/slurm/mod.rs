//! What is asked of Slurm's own commands.

mod command;
mod ledger;
mod options;
mod queue;

pub use command::call;
pub use ledger::{Array, JobRecords};
pub use options::SbatchOptions;
pub use queue::ArrayTask;

use crate::error::{Error, Result};

/// Slurm's default.
const MAX_ARRAY_SIZE: usize = 1001;
/// What sbatch says when a site's limit on the jobs in its queue is in the way.
const QUEUE_LIMITS: [&str; 4] = [
    "MaxSubmit",
    "GrpSubmit",
    "Resource temporarily unavailable",
    command::WAITING_FOR_ROOM,
];

pub fn is_queue_limit(error: &Error) -> bool {
    let text = error.to_string();
    QUEUE_LIMITS.iter().any(|phrase| text.contains(phrase))
}

/// Indices of an array must lie below this on each of these clusters, or on the local one if none is named.
pub fn max_array_size(clusters: &[String]) -> usize {
    let sizes = clusters.iter().map(|name| max_array_size_on(Some(name)));
    sizes.min().unwrap_or_else(|| max_array_size_on(None))
}

fn max_array_size_on(cluster: Option<&str>) -> usize {
    let mut words = vec!["scontrol".to_owned()];
    words.extend(cluster.map(|name| format!("--clusters={name}")));
    words.extend(["show", "config"].map(String::from));

    let config = call(&words).map(|answer| answer.out).unwrap_or_default();
    let setting = |name: &str| {
        let rest = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        rest.split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse::<usize>()
            .ok()
    };
    let by_index = setting("MaxArraySize").unwrap_or(MAX_ARRAY_SIZE);
    by_index
        .min(setting("max_array_tasks").unwrap_or(usize::MAX))
        .max(1)
}

pub fn requeue_this_job() -> Result<()> {
    let variable = |name| std::env::var(name).ok();
    // One task shares its SLURM_JOB_ID with the whole array, so that would requeue them all.
    let job = match (
        variable("SLURM_ARRAY_JOB_ID"),
        variable("SLURM_ARRAY_TASK_ID"),
    ) {
        (Some(array), Some(index)) => Some(format!("{array}_{index}")),
        _ => variable("SLURM_JOB_ID"),
    };

    if let Some(job) = job {
        call(&["scontrol", "requeue", &job])?;
    }
    Ok(())
}

/// `0-2,7` for 0, 1, 2 and 7.
pub fn index_list(indices: &[usize]) -> String {
    let text = |stretch: &[usize]| match stretch {
        [first, .., last] => format!("{first}-{last}"),
        _ => stretch[0].to_string(),
    };
    let stretches: Vec<String> = indices.chunk_by(|a, b| a + 1 == *b).map(text).collect();
    stretches.join(",")
}

/// Ends a line about a job.
pub fn on_cluster(cluster: Option<&str>) -> String {
    cluster.map_or(String::new(), |name| format!(", on cluster {name}"))
}
