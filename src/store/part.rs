//! Gathers the rows of one part, through checkpoints, until it can be published.

use std::io;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::checkpoint::Checkpoint;
use super::columns::position;
use super::folder::{Folder, Table};
use super::{atomic, parquet};
use crate::certificate::Status;
use crate::error::{Error, Result};

/// Rows go to a checkpoint once they hold this many values.
const HELD_VALUES: usize = 1 << 21;

/// The rows of consecutive points.
#[derive(Clone, Debug, Default)]
pub struct Chunk {
    pub points: Range<usize>,
    pub point_rows: Vec<f64>,
    /// Empty unless the folder keeps runs.
    pub run_rows: Vec<f64>,
    pub cpu_seconds: f64,
}

/// What some rows add up to. Each part has its own in its footer, so `status` reads no table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    /// In the order of [`Status::NAMES`].
    pub statuses: [usize; 5],
    pub runs: usize,
    /// Certified points at which a run diverged or passed a bound, and the first of them.
    pub violations: usize,
    pub first_violation: Option<usize>,
    pub cpu_seconds: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Note {
    pub hash: String,
    pub numerics: String,
    pub points: Range<usize>,
    pub tally: Tally,
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.statuses.iter_mut().zip(other.statuses).for_each(|(sum, count)| *sum += count);
        self.runs += other.runs;
        self.violations += other.violations;
        self.first_violation = self.first_violation.or(other.first_violation);
        self.cpu_seconds += other.cpu_seconds;
    }

    pub fn of(folder: &Folder, chunk: &Chunk) -> Self {
        let columns = folder.columns(Table::Points);
        let [status, runs, diverged, m, m_bound, n_mu, n_mu_bound] =
            ["status", "runs", "runs_diverged", "m_max", "m_bound", "n_mu_max", "n_mu_bound"]
                .map(|name| position(columns, name));
        let mut tally = Self { cpu_seconds: chunk.cpu_seconds, ..Self::default() };
        for (point, row) in chunk.points.clone().zip(chunk.point_rows.chunks_exact(columns.len())) {
            tally.statuses[(row[status] as usize).min(Status::Inconclusive as usize)] += 1;
            tally.runs += row[runs] as usize;
            let is_broken = row[diverged] > 0.0 || row[m] > row[m_bound] || row[n_mu] > row[n_mu_bound];
            if row[status] as usize == Status::Certified as usize && is_broken {
                tally.violations += 1;
                tally.first_violation.get_or_insert(point);
            }
        }
        tally
    }
}

impl Chunk {
    /// Takes away the points from `point` on.
    pub fn split_off(&mut self, folder: &Folder, point: usize) -> Self {
        let point = point.min(self.points.end);
        let [width, run_width] = [Table::Points, Table::Runs].map(|table| folder.columns(table).len());
        let runs_before =
            self.run_rows.chunks_exact(run_width).take_while(|row| row[0] < point as f64).count();
        let rest = Self {
            points: point..self.points.end,
            point_rows: self.point_rows.split_off((point - self.points.start) * width),
            run_rows: self.run_rows.split_off(runs_before * run_width),
            cpu_seconds: self.cpu_seconds * (self.points.end - point) as f64 / self.points.len() as f64,
        };
        (self.points.end, self.cpu_seconds) = (point, self.cpu_seconds - rest.cpu_seconds);
        rest
    }

    fn load(folder: &Folder, checkpoint: &Checkpoint) -> Option<Self> {
        let mut run_rows = folder.load(checkpoint)?;
        let (cpu_seconds, size) =
            (run_rows.pop()?, checkpoint.points.len() * folder.columns(Table::Points).len());
        let point_rows = run_rows.split_off(run_rows.len().checked_sub(size)?);
        let chunk = Self { points: checkpoint.points.clone(), point_rows, run_rows, cpu_seconds };
        let run_values = Tally::of(folder, &chunk).runs * folder.columns(Table::Runs).len();
        (!folder.manifest.keep_runs || chunk.run_rows.len() == run_values).then_some(chunk)
    }
}

pub struct PartWriter<'a> {
    folder: &'a Folder,
    pub part: usize,
    saved: Vec<Checkpoint>,
    held: Chunk,
    pub tally: Tally,
}

impl<'a> PartWriter<'a> {
    /// Continues from those of `checkpoints` that follow on from the start of the part.
    pub fn resume(folder: &'a Folder, part: usize, checkpoints: &[Checkpoint]) -> Self {
        let Range { start: mut next, end } = folder.points_of(part);
        let (mut saved, mut tally) = (Vec::new(), Tally::default());
        while let Some((checkpoint, chunk)) = checkpoints
            .iter()
            .filter(|it| it.runs.is_none() && it.points.start == next && it.points.end <= end)
            .find_map(|it| Some((it, Chunk::load(folder, it)?)))
        {
            tally.add(&Tally::of(folder, &chunk));
            saved.push(checkpoint.clone());
            next = chunk.points.end;
        }
        Self { folder, part, saved, held: Chunk { points: next..next, ..Chunk::default() }, tally }
    }

    pub fn missing(&self) -> Range<usize> {
        self.held.points.end..self.folder.points_of(self.part).end
    }

    /// `chunk` must hold the first of the missing points, and none past them.
    pub fn add(&mut self, chunk: Chunk) -> Result<()> {
        self.tally.add(&Tally::of(self.folder, &chunk));
        if self.held.points.is_empty() {
            self.held = chunk;
        } else {
            self.held.points.end = chunk.points.end;
            self.held.point_rows.extend(chunk.point_rows);
            self.held.run_rows.extend(chunk.run_rows);
            self.held.cpu_seconds += chunk.cpu_seconds;
        }
        let is_large = self.held.point_rows.len() + self.held.run_rows.len() >= HELD_VALUES;
        if is_large && !self.missing().is_empty() { self.checkpoint() } else { Ok(()) }
    }

    pub fn checkpoint(&mut self) -> Result<()> {
        let Chunk { points, point_rows, run_rows, cpu_seconds } = &self.held;
        if points.is_empty() {
            return Ok(());
        }
        let checkpoint = Checkpoint { points: points.clone(), runs: None };
        self.folder.save(&checkpoint, &[run_rows, point_rows, &[*cpu_seconds]])?;
        self.folder.remove_checkpoints(|it| it.runs.is_some() && points.contains(&(it.points.end - 1)));
        self.saved.push(checkpoint);
        self.held = Chunk { points: points.end..points.end, ..Chunk::default() };
        Ok(())
    }

    /// The points file goes last, so a reader who sees it finds the runs too.
    pub fn publish(self) -> Result<()> {
        let (folder, points) = (self.folder, self.folder.points_of(self.part));
        for table in [Table::Runs, Table::Points].into_iter().skip(usize::from(!folder.manifest.keep_runs)) {
            let target = folder.file(table, self.part);
            match self.write(table) {
                // Another process published the same rows, and cleared away what this one had saved.
                Err(error)
                    if error.kind() == io::ErrorKind::NotFound && folder.finished(self.part).is_some() =>
                {
                    break;
                }
                outcome => outcome.map_err(Error::io("write", &target))?,
            }
        }
        folder.remove_checkpoints(|it| points.contains(&(it.points.end - 1)));
        Ok(())
    }

    fn write(&self, table: Table) -> io::Result<()> {
        let (folder, manifest) = (self.folder, &self.folder.manifest);
        let points = folder.points_of(self.part);
        let note = Note {
            hash: manifest.hash.clone(),
            numerics: manifest.numerics.clone(),
            points,
            tally: self.tally.clone(),
        };
        let file = atomic::temporary(&folder.work())?;
        parquet::write(
            file.as_file(),
            folder.columns(table),
            Some(serde_json::to_string(&note)?),
            |groups| {
                let mut push = |chunk: &Chunk| {
                    groups.push(if table == Table::Points { &chunk.point_rows } else { &chunk.run_rows })
                };
                for checkpoint in &self.saved {
                    let lost = || {
                        io::Error::new(
                            io::ErrorKind::NotFound,
                            "a checkpoint was lost. Run the same command again",
                        )
                    };
                    push(&Chunk::load(folder, checkpoint).ok_or_else(lost)?)?;
                }
                push(&self.held)
            },
        )?;
        atomic::publish(file, &folder.file(table, self.part))
    }
}
