//! Finds what is missing, starts the worker, and writes what it sends.
//!
//! The worker has its own thread, so a stop never waits for a long solve.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::cost::CostModel;
use super::handle::Sweep;
use super::options::{Outcome, Progress, RunOptions, thread_pool};
use super::partition::Shard;
use super::results::Census;
use super::reuse::Donor;
use super::worker::{Message, Worker};
use crate::error::{Error, Result};
use crate::simulation::Processor;
use crate::store::{Chunk, Folder, PartWriter};

const POLL: Duration = Duration::from_millis(100);
const CHECKPOINT_EVERY: Duration = Duration::from_secs(20);

/// Stops the worker on every way out.
struct Cancel(Arc<AtomicBool>);

impl Drop for Cancel {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

fn open_donor(sweep: &Sweep, out: &Path, options: &RunOptions) -> Result<Option<Donor>> {
    let Some(path) = &options.reuse else { return Ok(None) };
    if path.canonicalize().is_ok_and(|path| out.canonicalize().is_ok_and(|out| out == path)) {
        return Err(Error::input("--reuse", "names the output folder itself. Give --out a new folder"));
    }
    let already_keeps_runs =
        !options.overwrite && Folder::open(out).is_ok_and(|folder| folder.manifest.keep_runs);
    Donor::open(path, &sweep.study, options.keep_runs || already_keeps_runs).map(Some)
}

pub fn run(sweep: &Sweep, out: &Path, options: &RunOptions) -> Result<Outcome> {
    let (shard, (_, processor)) = (options.shard.checked()?, Processor::new(options.kernel)?);
    if options.overwrite && shard != Shard::WHOLE {
        return Err(Error::input(
            "--overwrite",
            "cannot go with --shard: each shard would discard the others' work. Choose another folder",
        ));
    }
    let pool = thread_pool(options.threads)?;
    let manifest = pool.install(|| sweep.manifest(options.keep_runs));
    let donor = open_donor(sweep, out, options)?;
    if options.overwrite {
        Folder::discard(out)?;
    }
    let folder = Arc::new(Folder::claim(out, &manifest, &sweep.study)?);

    let (checkpoints, mut writers, mut missing) =
        (folder.checkpoints(), VecDeque::new(), Vec::<Range<usize>>::new());
    for part in shard.parts(folder.parts().len()).into_iter().filter(|&part| folder.finished(part).is_none())
    {
        let writer = PartWriter::resume(&folder, part, &checkpoints);
        match (writer.missing(), missing.last_mut()) {
            (points, _) if points.is_empty() => {
                writer.publish()?;
                continue;
            }
            (points, Some(last)) if last.end == points.start => last.end = points.end,
            (points, _) => missing.push(points),
        }
        writers.push_back(writer);
    }
    if !writers.is_empty() {
        // An unwritable folder should show now, not after the first part.
        folder.save_bytes("begun", &[])?;
    }

    let costs = CostModel::new(&folder.study);
    let (total_cost, mut done_cost) =
        (missing.iter().map(|points| costs.points(points.clone())).sum::<f64>(), 0.0);
    let mut progress = Progress { points: missing.iter().map(Range::len).sum(), ..Progress::default() };
    let (cancel, (sender, receiver)) = (Cancel(Arc::default()), mpsc::sync_channel(1));
    let worker = std::thread::spawn({
        let (folder, stop) = (folder.clone(), cancel.0.clone());
        move || {
            pool.install(|| {
                Worker::new(&folder, donor.as_ref(), processor, &stop)
                    .run(missing, &|message| drop(sender.send(message)))
            })
        }
    });
    let mut last_checkpoint = Instant::now();
    let ended = loop {
        (options.on_progress)(&progress);
        let is_stopping = options.stop.load(Ordering::Relaxed);
        cancel.0.store(is_stopping, Ordering::Relaxed);
        match receiver.recv_timeout(POLL) {
            Ok(Message::Partly(cost)) => progress.share = (done_cost + cost) / total_cost,
            Ok(Message::Rows { chunk, reused }) => {
                done_cost += costs.points(chunk.points.clone());
                progress = Progress {
                    done: progress.done + chunk.points.len(),
                    reused: progress.reused + reused,
                    share: (done_cost / total_cost).min(1.0),
                    ..progress
                };
                store(&folder, &mut writers, chunk)?;
            }
            Err(mpsc::RecvTimeoutError::Timeout) if is_stopping => break Ok(()),
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                break worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
        }
        if last_checkpoint.elapsed() > CHECKPOINT_EVERY {
            writers.front_mut().map_or(Ok(()), PartWriter::checkpoint)?;
            last_checkpoint = Instant::now();
        }
    };
    writers.front_mut().map_or(Ok(()), PartWriter::checkpoint)?;
    ended?;
    let census = Census::of(&folder);
    if census.missing == 0 {
        let _ = std::fs::remove_dir_all(folder.work());
    }
    Ok(Outcome { progress, interrupted: !writers.is_empty(), census })
}

/// Deals a chunk out to its parts, and publishes those that it completes.
fn store(folder: &Folder, writers: &mut VecDeque<PartWriter>, mut chunk: Chunk) -> Result<()> {
    while let Some(writer) = writers.front_mut().filter(|_| !chunk.points.is_empty()) {
        let rest = chunk.split_off(folder, writer.missing().end);
        writer.add(std::mem::replace(&mut chunk, rest))?;
        writers.pop_front_if(|writer| writer.missing().is_empty()).map_or(Ok(()), PartWriter::publish)?;
    }
    Ok(())
}
