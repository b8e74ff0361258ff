//! Takes the missing points in waves that last a few seconds and fit a fixed amount of memory.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use cpu_time::ProcessTime;

use super::certifier::Certifier;
use super::cost::CostModel;
use super::reuse::Donor;
use super::wave::{Rows, Wave};
use crate::error::Result;
use crate::simulation::{LANES, PointRuns, Processor, RunRecord};
use crate::store::{Checkpoint, Chunk, Folder};

const WAVE_SECONDS: f64 = 4.0;
const WAVE_POINTS: usize = 8192;
/// Run records held at once: 16 MB a thread.
const RECORDS_PER_THREAD: usize = 1 << 17;
/// Fewer points than this would spend too much of their time on the forcing that they share.
const LEAST_WAVE_POINTS: usize = 32;

pub enum Message {
    Rows {
        chunk: Chunk,
        reused: usize,
    },
    /// This much of the current wave is saved, in the seconds of the cost model.
    Partly(f64),
}

pub struct Worker<'a> {
    folder: &'a Folder,
    donor: Option<&'a Donor>,
    processor: Processor,
    stop: &'a AtomicBool,
    costs: CostModel<'a>,
    certifier: Certifier<'a>,
    /// What earlier tries left.
    checkpoints: Vec<Checkpoint>,
    /// Measured over modelled time. The first wave is cautious.
    slowdown: f64,
}

fn cpu_seconds() -> f64 {
    ProcessTime::try_now().map_or(0.0, |time| time.as_duration().as_secs_f64())
}

impl<'a> Worker<'a> {
    pub fn new(
        folder: &'a Folder,
        donor: Option<&'a Donor>,
        processor: Processor,
        stop: &'a AtomicBool,
    ) -> Self {
        let (costs, certifier) = (CostModel::new(&folder.study), Certifier::new(&folder.study, Some(folder)));
        Self {
            folder,
            donor,
            processor,
            stop,
            costs,
            certifier,
            checkpoints: folder.checkpoints(),
            slowdown: 8.0,
        }
    }

    /// Sends the rows of `missing` in order, unless it is stopped.
    pub fn run(&mut self, missing: Vec<Range<usize>>, send: &dyn Fn(Message)) -> Result<()> {
        for mut missing in missing {
            while !missing.is_empty() {
                let points = missing.start..self.wave_end(missing.clone());
                let Some(message) = self.wave(points.clone(), send)? else { return Ok(()) };
                send(message);
                missing.start = points.end;
            }
        }
        Ok(())
    }

    /// What a wave may cost, in the seconds of the cost model.
    fn budget(&self) -> f64 {
        WAVE_SECONDS * rayon::current_num_threads() as f64 / self.slowdown
    }

    fn wave_end(&self, missing: Range<usize>) -> usize {
        let is_begun = |it: &&Checkpoint| {
            it.runs.is_some() && it.points.start == missing.start && it.points.end <= missing.end
        };
        if let Some(begun) = self.checkpoints.iter().find(is_begun) {
            return begun.points.end;
        }
        let (study, threads) = (&self.folder.study, rayon::current_num_threads().clamp(2, 32));
        let runs = study.experiment.runs;
        let records = RECORDS_PER_THREAD * threads / if self.folder.manifest.keep_runs { 2 } else { 1 };
        let by_memory = (records / runs).min(WAVE_POINTS * threads / 2);
        let by_time = self.costs.reach(missing.clone(), self.budget()) - missing.start;
        let thinnest_slice = self.costs.run(study.grid.design(missing.start).h) * runs.min(LANES) as f64;
        let least = ((self.budget() / thinnest_slice) as usize).min(LEAST_WAVE_POINTS);
        missing.end.min(missing.start + by_time.max(least).min(by_memory).max(1))
    }

    fn wave(&mut self, points: Range<usize>, send: &dyn Fn(Message)) -> Result<Option<Message>> {
        let (folder, started) = (self.folder, cpu_seconds());
        let keep_runs = folder.manifest.keep_runs;
        let mut taken_over = match self.donor {
            Some(donor) => donor.rows(&folder.study, points.clone(), keep_runs)?,
            None => vec![None; points.len()],
        };
        let new: Vec<usize> =
            points.clone().filter(|point| taken_over[point - points.start].is_none()).collect();
        let reused = points.len() - new.len();
        let Some(wave) = Wave::certify(&folder.study, new, &mut self.certifier, self.stop) else {
            return Ok(None);
        };
        let Some((outcomes, earlier_seconds)) = self.simulate(&wave, &points, send)? else { return Ok(None) };
        let mut computed = wave.rows(&outcomes, keep_runs).into_iter();
        drop(outcomes);
        let mut chunk = Chunk { points, ..Chunk::default() };
        for Rows { point, runs } in
            taken_over.iter_mut().filter_map(|rows| rows.take().or_else(|| computed.next()))
        {
            chunk.point_rows.extend(point);
            if chunk.run_rows.is_empty() { chunk.run_rows = runs } else { chunk.run_rows.extend(runs) }
        }
        chunk.cpu_seconds = earlier_seconds + cpu_seconds() - started;
        Ok(Some(Message::Rows { chunk, reused }))
    }

    /// All the runs of a wave, and the CPU time that earlier tries spent on them. A wave that is too long for one
    /// go takes its runs in slices, each with a checkpoint.
    fn simulate(
        &mut self,
        wave: &Wave,
        points: &Range<usize>,
        send: &dyn Fn(Message),
    ) -> Result<Option<(Vec<PointRuns>, f64)>> {
        let runs = self.folder.study.experiment.runs;
        let run_cost: f64 = wave.designs.iter().map(|design| self.costs.run(design.h)).sum();
        let (mut outcomes, mut done, mut earlier_seconds) =
            (vec![PointRuns::default(); wave.designs.len()], 0, 0.0);
        while done < runs && !outcomes.is_empty() {
            let mut saved = self
                .checkpoints
                .iter()
                .filter(|it| it.points == *points && it.runs.as_ref().is_some_and(|it| it.start == done));
            let slice = if let Some((slice, seconds)) = saved.find_map(|it| self.load_slice(it, wave)) {
                earlier_seconds += seconds;
                slice
            } else {
                let tiles = LANES * rayon::current_num_threads().div_ceil(wave.designs.len());
                let affordable =
                    ((self.budget() / run_cost).min(runs as f64) as usize).max(1).next_multiple_of(tiles);
                let slice = done..if done + 2 * affordable >= runs { runs } else { done + affordable };
                let (clock, started) = (Instant::now(), cpu_seconds());
                let Some(outcomes) = wave.simulate(slice.clone(), self.processor, self.stop) else {
                    return Ok(None);
                };
                let modelled = run_cost * slice.len() as f64 / rayon::current_num_threads() as f64;
                // Never below 1: runs that diverge early are quick, and say nothing of the next ones.
                self.slowdown = (clock.elapsed().as_secs_f64() / modelled.max(0.01)).max(1.0);
                if slice.end < runs {
                    let checkpoint = Checkpoint { points: points.clone(), runs: Some(slice.clone()) };
                    self.save_slice(&checkpoint, wave, &outcomes, cpu_seconds() - started)?;
                    send(Message::Partly(self.costs.points(points.clone()) * slice.end as f64 / runs as f64));
                }
                outcomes
            };
            done += slice[0].records.len();
            if outcomes[0].records.is_empty() {
                outcomes = slice;
            } else {
                outcomes
                    .iter_mut()
                    .zip(slice)
                    .for_each(|(all, more)| all.append(&more.records, &more.channel_events));
            }
        }
        Ok(Some((outcomes, earlier_seconds)))
    }

    /// Each point's number, events and records, then the CPU time.
    fn save_slice(
        &self,
        checkpoint: &Checkpoint,
        wave: &Wave,
        outcomes: &[PointRuns],
        seconds: f64,
    ) -> Result<()> {
        let numbers: Vec<[f64; 1]> = wave.simulated.iter().map(|&point| [point as f64]).collect();
        let sections = numbers
            .iter()
            .zip(outcomes)
            .flat_map(|(number, it)| [number, &it.channel_events[..], bytemuck::cast_slice(&it.records)]);
        self.folder.save(checkpoint, &sections.chain([&[seconds][..]]).collect::<Vec<_>>())
    }

    fn load_slice(&self, checkpoint: &Checkpoint, wave: &Wave) -> Option<(Vec<PointRuns>, f64)> {
        let (values, channels) = (self.folder.load(checkpoint)?, self.folder.study.system.sizes().channels());
        let size = 1 + channels + checkpoint.runs.as_ref()?.len() * size_of::<RunRecord>() / size_of::<f64>();
        let (&seconds, values) =
            values.split_last().filter(|(_, values)| values.len() == size * wave.simulated.len())?;
        let outcome = |(values, &point): (&[f64], &usize)| {
            let (events, records) = values[1..].split_at(channels);
            (values[0] == point as f64).then(|| PointRuns {
                records: bytemuck::cast_slice(records).to_vec(),
                channel_events: events.to_vec(),
            })
        };
        Some((values.chunks_exact(size).zip(&wave.simulated).map(outcome).collect::<Option<_>>()?, seconds))
    }
}
