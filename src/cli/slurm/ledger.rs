//! Which tasks in the queue are a folder's. Each array leaves a note under its job's number, since its name can be changed.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::queue::ArrayTask;
use crate::error::Result;
use crate::executor::Shard;
use crate::store::OutputFile;

/// Task i of an array does shard `first` + i.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Array {
    pub shards: usize,
    pub first: usize,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    job: String,
    cluster: Option<String>,
    array: Array,
}

impl Entry {
    fn read(file: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(file).ok()?).ok()
    }
}

pub struct JobRecords {
    notes: PathBuf,
    /// Of the jobs' names, by which one is known even if its note was never written.
    prefix: String,
}

impl JobRecords {
    pub fn new(absolute_folder: &str) -> Self {
        Self {
            notes: Path::new(absolute_folder).join("slurm"),
            prefix: format!("adpetc-{:.8x}-", Sha256::digest(absolute_folder)),
        }
    }

    pub fn job_name(&self, array: Array) -> String {
        format!("{}{}-{}", self.prefix, array.shards, array.first)
    }

    fn array_named(&self, name: &str) -> Option<Array> {
        let (shards, first) = name.strip_prefix(&self.prefix)?.split_once('-')?;
        Some(Array {
            shards: shards.parse().ok()?,
            first: first.parse().ok()?,
        })
    }

    pub fn note(&self, job: &str, cluster: Option<&str>, array: Array) -> Result<()> {
        let entry = Entry {
            job: job.into(),
            cluster: cluster.map(String::from),
            array,
        };
        // Each cluster numbers its jobs by itself.
        let name = match cluster {
            Some(cluster) => format!("{job}-{}.json", cluster.replace('/', "_")),
            None => format!("{job}.json"),
        };
        let is_note = |file: &Path| Entry::read(file).is_some();
        OutputFile::replacing_earlier(&self.notes.join(name), "note of a job", is_note)?
            .write(serde_json::json!(entry).to_string().as_bytes())
    }

    fn entries(&self) -> Vec<Entry> {
        let files = std::fs::read_dir(&self.notes)
            .into_iter()
            .flatten()
            .flatten();
        let notes = files
            .map(|file| file.path())
            .filter(|path| path.extension().is_some_and(|ending| ending == "json"));
        notes.filter_map(|path| Entry::read(&path)).collect()
    }

    /// The folder's tasks that wait or run, each with its shard. It looks on the local cluster, on those that the
    /// folder has been submitted to, and on `more_clusters`.
    pub fn queued_tasks(&self, more_clusters: &[String]) -> Result<Vec<(ArrayTask, Shard)>> {
        let entries = self.entries();
        let mut clusters: BTreeSet<Option<&str>> = entries
            .iter()
            .map(|entry| entry.cluster.as_deref())
            .collect();
        clusters.insert(None);
        clusters.extend(more_clusters.iter().map(|name| Some(name.as_str())));

        let shard_of = |task: &ArrayTask| {
            let noted = entries
                .iter()
                .find(|entry| entry.job == task.job && entry.cluster == task.cluster);
            let array = noted
                .map(|entry| entry.array)
                .or_else(|| self.array_named(&task.name))?;
            let index = array.first.checked_add(task.index)?;
            Shard {
                index,
                count: array.shards,
            }
            .checked()
            .ok()
        };

        // The local cluster comes last, since it may also be one of the named ones.
        let mut found = Vec::new();
        let mut on_named_clusters = HashSet::new();
        for cluster in clusters.into_iter().rev() {
            for task in ArrayTask::live(cluster)? {
                let identity = (task.job.clone(), task.name.clone());
                if cluster.is_some() {
                    on_named_clusters.insert(identity);
                } else if on_named_clusters.contains(&identity) {
                    continue;
                }
                found.extend(shard_of(&task).map(|shard| (task, shard)));
            }
        }
        Ok(found)
    }
}
