//! What the tasks of one block do. A block is consecutive entries at one h, which are simulated together.

use std::ops::Range;
use std::sync::Arc;

use super::certificates::{CertificateGroup, catching_panics};
use super::context::Context;
use super::reuse::{Gift, ReuseMatch};
use crate::certificate::{Bounds, Status, ThetaAnalysis, VarrhoAnalysis, Verdict};
use crate::error::Result;
use crate::model::{Design, Scheme};
use crate::simulation::{CaseRuns, ReducedRuns, Statistics, Sums};
use crate::store::{PointRow, RivalRow, Rows, RunRow};

/// An offer, and which of the donors makes it.
#[derive(Clone, Copy)]
pub struct Donation {
    pub donor: usize,
    pub offer: ReuseMatch,
}

pub struct Block {
    pub context: Arc<Context>,
    pub entries: Range<usize>,
    pub h: f64,
    /// One for each entry.
    pub donations: Vec<Option<Donation>>,
    /// In order, for the points whose verdict is not taken over.
    pub groups: Vec<CertificateGroup>,
    /// Whether the runs of its one point go to the file as they come.
    pub streams_runs: bool,
}

/// Where one entry's numbers come from.
#[derive(Default)]
struct Origin {
    /// An earlier row that serves.
    gift: Option<Gift>,
    /// Its place among the schemes that are simulated.
    place: Option<usize>,
}

/// Which entries are simulated, and which are taken over.
pub struct Choice {
    origins: Vec<Origin>,
    pub simulated: Vec<usize>,
    pub schemes: Vec<Scheme>,
}

/// All the runs of one entry, summed up.
#[derive(Clone)]
pub struct Measured {
    pub sums: Sums,
    pub statistics: Statistics,
}

impl Block {
    fn donation(&self, entry: usize) -> Option<Donation> {
        self.donations[entry - self.entries.start]
    }

    fn is_taken_whole(&self, entry: usize) -> bool {
        self.donation(entry)
            .is_some_and(|donation| donation.offer.is_current)
    }

    fn analysis(&self, point: usize) -> Option<&ThetaAnalysis> {
        let index = self
            .groups
            .partition_point(|group| group.points.end <= point);
        self.groups[index].analysis()
    }

    fn design(&self, point: usize) -> Design {
        let draft = self.context.study.grid.draft(point);
        draft.resolved(|| catching_panics(|| self.analysis(point)?.least_varrho())?)
    }

    /// Whether [`Self::choose`] needs the certificates.
    pub fn choice_needs_verdicts(&self) -> bool {
        let study = &self.context.study;
        !self.groups.is_empty() && (study.experiment.only_certified || study.grid.has_multiples())
    }

    fn gets_runs(&self, point: usize, design: &Design) -> bool {
        if !self.context.study.experiment.only_certified {
            return design.varrho.is_finite();
        }
        let status = catching_panics(|| Some(self.analysis(point)?.verdict(design.varrho).status));
        status.flatten() == Some(Status::Certified)
    }

    fn take_gifts(&self) -> Result<Vec<Origin>> {
        let mut origins: Vec<Origin> = self.entries.clone().map(|_| Origin::default()).collect();
        let with_runs = self.context.keep_runs && !self.streams_runs;

        for (index, donor) in self.context.donors.iter().enumerate() {
            let own = |(origin, donation): (_, &Option<Donation>)| {
                Some((origin, donation.filter(|it| it.donor == index)?.offer))
            };
            let (targets, offers): (Vec<&mut Origin>, Vec<ReuseMatch>) = origins
                .iter_mut()
                .zip(&self.donations)
                .filter_map(own)
                .unzip();
            for (origin, gift) in targets.into_iter().zip(donor.take(&offers, with_runs)?) {
                origin.gift = Some(gift);
            }
        }
        Ok(origins)
    }

    pub fn choose(&self) -> Result<Choice> {
        let mut choice = Choice {
            origins: self.take_gifts()?,
            simulated: Vec::new(),
            schemes: Vec::new(),
        };
        for (entry, origin) in self.entries.clone().zip(&mut choice.origins) {
            if let Some(scheme) = self.scheme_to_simulate(entry, origin) {
                origin.place = Some(choice.schemes.len());
                choice.simulated.push(entry);
                choice.schemes.push(scheme);
            }
        }
        Ok(choice)
    }

    /// Drops a gift that does not serve.
    fn scheme_to_simulate(&self, entry: usize, origin: &mut Origin) -> Option<Scheme> {
        let study = &self.context.study;
        if let Some(rival) = study.rival_number(entry) {
            return origin
                .gift
                .is_none()
                .then(|| Scheme::Rival(study.rivals.rival(rival)));
        }
        if self.is_taken_whole(entry) {
            return None;
        }

        let design = self.design(entry);
        if !self.gets_runs(entry, &design) {
            origin.gift = None;
            return None;
        }
        if let (Some(Gift::Point { row, .. }), Some(donation)) =
            (&origin.gift, self.donation(entry))
            && row.statistics.runs > 0
            && row.design == design
        {
            let replays = row.statistics.predates_tail()
                && self.context.donors[donation.donor].is_cheap_to_replay;
            return replays.then_some(Scheme::Adpetc(design));
        }
        origin.gift = None;
        Some(Scheme::Adpetc(design))
    }

    /// The digests of one entry, in run order. `None` if it is not simulated.
    pub fn reduced_runs_of<'a>(
        &self,
        choice: &Choice,
        entry: usize,
        slices: &[&'a [ReducedRuns]],
    ) -> Option<Vec<&'a ReducedRuns>> {
        let place = choice.origins[entry - self.entries.start].place?;
        Some(slices.iter().map(|slice| &slice[place]).collect())
    }

    /// `measure` gives `None` for an entry that is not simulated. `w_peak` is for rows that are taken over.
    pub fn rows(
        &self,
        choice: &Choice,
        entries: Range<usize>,
        w_peak: f64,
        measure: impl Fn(usize) -> Option<Measured>,
    ) -> Rows {
        let study = &self.context.study;
        let mut rows = Rows {
            entries: entries.clone(),
            ..Rows::default()
        };
        let mut covers = Covers {
            block: self,
            last: None,
        };
        let mut reused = 0;

        for entry in entries {
            let gift = choice.origins[entry - self.entries.start].gift.as_ref();
            match (gift, study.rival_number(entry)) {
                (Some(Gift::Rival(row)), Some(rival)) => rows.rivals.push(RivalRow {
                    rival,
                    ..*row.clone()
                }),
                (_, Some(rival)) => rows.rivals.push(RivalRow {
                    rival,
                    kind: study.rivals.rival(rival).kind(),
                    trigger: study.rivals.rival(rival),
                    statistics: measure(entry)
                        .expect("a rival is taken over or simulated")
                        .statistics,
                }),
                (Some(Gift::Point { row, .. }), None) => {
                    reused += 1;
                    let mut row = PointRow {
                        point: entry,
                        ..*row.clone()
                    };
                    if let Some(replay) = measure(entry) {
                        row.statistics.complete_from(&replay.statistics);
                    }
                    if !self.is_taken_whole(entry) {
                        covers.certify(&mut row, w_peak);
                    }
                    rows.points.push(row);
                }
                (_, None) => rows
                    .points
                    .push(self.new_row(entry, measure(entry), &mut covers)),
            }
        }

        self.context
            .progress_counter
            .add_points(rows.points.len(), reused);
        rows.cpu_seconds = self.context.signals.take_cpu_seconds();
        rows
    }

    fn new_row(&self, point: usize, measured: Option<Measured>, covers: &mut Covers) -> PointRow {
        let study = &self.context.study;
        let Measured { sums, statistics } = measured.unwrap_or_else(|| Measured {
            sums: ReducedRuns::sums(study, &[]),
            statistics: Statistics::new(study, self.h, &[]),
        });

        let mut row = PointRow::new(study, point, self.design(point), &sums, statistics);
        covers.certify(&mut row, sums.w_peak);
        row
    }

    /// The rows of `runs` of these points. `slices` hold just those runs, in order.
    pub fn run_rows(
        &self,
        choice: &Choice,
        points: Range<usize>,
        runs: Range<usize>,
        slices: &[&[CaseRuns]],
    ) -> Result<Vec<RunRow>> {
        let samples = self.context.study.experiment.samples(self.h);
        let mut rows = Vec::with_capacity(points.len() * runs.len());

        for point in points {
            let origin = &choice.origins[point - self.entries.start];
            if let Some(place) = origin.place {
                let records = slices.iter().flat_map(|slice| &slice[place].records);
                rows.extend(
                    runs.clone()
                        .zip(records)
                        .map(|(run, &record)| RunRow::new(point, run, self.h, samples, record)),
                );
            } else if let (Some(Gift::Point { runs: given, .. }), Some(donation)) =
                (&origin.gift, self.donation(point))
            {
                let renumbered = |row: &RunRow| RunRow { point, ..*row };
                if self.streams_runs {
                    let read = self.context.donors[donation.donor]
                        .take_runs(donation.offer, runs.clone())?;
                    rows.extend(read.iter().map(renumbered));
                } else {
                    rows.extend(given.iter().map(renumbered));
                }
            }
        }
        Ok(rows)
    }
}

/// Neighbours differ only in μ and η_min, so the last cover usually serves the next point too.
struct Covers<'a> {
    block: &'a Block,
    last: Option<LastCover>,
}

struct LastCover {
    group: Range<usize>,
    varrho: f64,
    cover: VarrhoAnalysis,
}

impl Covers<'_> {
    fn certify(&mut self, row: &mut PointRow, w_peak: f64) {
        let varrho = row.design.varrho;
        let known = self
            .last
            .take()
            .filter(|last| last.group.contains(&row.point) && last.varrho == varrho);
        let last = known.unwrap_or_else(|| {
            let cover = catching_panics(|| {
                Some(VarrhoAnalysis::new(self.block.analysis(row.point)?, varrho))
            });
            LastCover {
                group: self.block.context.study.grid.group_of(row.point),
                varrho,
                cover: cover
                    .flatten()
                    .unwrap_or_else(|| VarrhoAnalysis::without_bounds(Verdict::fault())),
            }
        });

        row.verdict = last.cover.verdict;
        row.bounds = last
            .cover
            .bounds(&row.design, w_peak)
            .unwrap_or(Bounds::NONE);
        self.last = Some(last);
    }
}
