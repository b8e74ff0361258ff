//! The tasks that Slurm has not finished with.

use super::command::call;
use crate::error::Result;

/// In any other state, COMPLETING among them, a task may yet run or be requeued.
const ENDED: [&str; 10] = [
    "COMPLETED",
    "CANCELLED",
    "FAILED",
    "TIMEOUT",
    "NODE_FAIL",
    "PREEMPTED",
    "BOOT_FAIL",
    "DEADLINE",
    "OUT_OF_MEMORY",
    "REVOKED",
];

/// Parts of the reasons for waiting that do not clear by themselves.
const LASTING_REASONS: [&str; 10] = [
    "PartitionTimeLimit",
    "PartitionConfig",
    "PartitionNodeLimit",
    "DependencyNeverSatisfied",
    "BadConstraints",
    "Invalid",
    "NotAllowed",
    "PerJob",
    "Held",
    "held",
];

pub struct ArrayTask {
    /// The number of its array.
    pub job: String,
    pub index: usize,
    pub state: String,
    pub reason: String,
    pub name: String,
    pub cluster: Option<String>,
}

impl ArrayTask {
    pub fn cannot_start(&self) -> bool {
        self.state != "RUNNING"
            && LASTING_REASONS
                .iter()
                .any(|part| self.reason.contains(part))
    }

    fn parse(line: &str, cluster: Option<&str>) -> Option<Self> {
        let mut fields = line.trim().splitn(5, '|');
        Some(Self {
            job: fields.next()?.into(),
            index: fields.next()?.parse().ok()?,
            state: fields.next()?.into(),
            reason: fields.next()?.into(),
            name: fields.next()?.into(),
            cluster: cluster.map(String::from),
        })
    }

    /// Of every user, on the local cluster or on a named one.
    pub fn live(cluster: Option<&str>) -> Result<Vec<Self>> {
        let mut words = [
            "squeue",
            "--all",
            "--noheader",
            "--array",
            "--states=all",
            "--format=%F|%K|%T|%r|%j",
        ]
        .map(String::from)
        .to_vec();
        words.extend(cluster.map(|name| format!("--clusters={name}")));

        let listing = call(&words)?.out;
        let tasks = listing
            .lines()
            .filter_map(|line| Self::parse(line, cluster));
        Ok(tasks
            .filter(|task| !ENDED.contains(&task.state.as_str()))
            .collect())
    }
}
