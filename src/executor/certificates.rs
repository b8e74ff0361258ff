//! Plans the certificates: what one h shares, and the searches at each h and θ.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use super::context::Context;
use super::graph::{Graph, Id, Task};
use crate::certificate::{Assessment, Keeper, Least, Lmi, Prover};
use crate::model::Starts;
use crate::store::CERTIFICATES;

/// A search that took longer is kept for a later run or another shard.
const WORTH_KEEPING: Duration = Duration::from_millis(250);

/// A panic in the numerics costs the points that it touches their verdict, not the sweep its life.
pub fn contained<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

/// Keeps the searches of one h, or of one h and θ, in the work folder.
struct Shelf<'a> {
    context: &'a Context,
    label: String,
}

impl Shelf<'_> {
    fn name(&self, lmi: Lmi) -> String {
        format!("search.{CERTIFICATES}.{}.{}", lmi.name(), self.label)
    }
}

impl Keeper for Shelf<'_> {
    fn load(&self, lmi: Lmi) -> Option<Least> {
        self.context.journal.as_ref()?.load_search(&self.name(lmi))
    }

    fn save(&self, lmi: Lmi, found: &Least, took: Duration) {
        if let Some(journal) = &self.context.journal
            && took > WORTH_KEEPING
        {
            journal.save_search(&self.name(lmi), found);
        }
    }
}

/// Points that share h and θ.
#[derive(Clone)]
pub struct Group {
    pub points: Range<usize>,
    /// `None` after a panic.
    assessment: Task<Option<Assessment>>,
    /// Whether what the h shares was worked out without one.
    shared: [Task<bool>; 2],
}

impl Group {
    pub fn ids(&self) -> [Id; 3] {
        [self.assessment.id, self.shared[0].id, self.shared[1].id]
    }

    pub fn assessment(&self) -> Option<&Assessment> {
        let is_sound = self.shared.iter().all(|task| *task.get());
        self.assessment.get().as_ref().filter(|_| is_sound)
    }
}

#[derive(Clone)]
struct AtPeriod {
    h: f64,
    prover: Task<Arc<Prover>>,
    shared: [Task<bool>; 2],
}

/// It remembers the last h and θ, with which the next block usually begins.
pub struct Certifier {
    context: Arc<Context>,
    starts: Arc<Starts>,
    period: Option<AtPeriod>,
    group: Option<Group>,
    /// About what the certificates planned since the last call to [`Self::take_bytes`] will hold.
    bytes: usize,
}

impl Certifier {
    pub fn new(context: Arc<Context>, starts: Arc<Starts>) -> Self {
        Self {
            context,
            starts,
            period: None,
            group: None,
            bytes: 0,
        }
    }

    pub fn take_bytes(&mut self) -> usize {
        std::mem::take(&mut self.bytes)
    }

    fn matrix_bytes(&self) -> usize {
        self.context.study.system.sizes().states().pow(2) * size_of::<f64>()
    }

    fn at_period(&mut self, graph: &Graph, h: f64) -> AtPeriod {
        if let Some(known) = self.period.as_ref().filter(|known| known.h == h) {
            return known.clone();
        }
        // Mostly the frequency responses.
        self.bytes += 1500 * self.matrix_bytes();

        let context = self.context.clone();
        let starts = self.starts.clone();
        let prover = graph.task("period", &[], move || {
            let prover = contained(|| Prover::new(&context.study, h, starts.clone()));
            Arc::new(prover.unwrap_or_else(|| Prover::fault(starts)))
        });

        let context = self.context.clone();
        let own = prover.clone();
        let paper = graph.task("paper", &[prover.id], move || {
            let shelf = Shelf {
                context: &context,
                label: format!("{:x}", h.to_bits()),
            };
            contained(|| own.get().prepare_paper(&shelf)).is_some()
        });
        let own = prover.clone();
        let gains = graph.task("gains", &[prover.id], move || {
            contained(|| own.get().prepare_gains()).is_some()
        });

        let shared = [paper, gains];
        self.period.insert(AtPeriod { h, prover, shared }).clone()
    }

    pub fn group_of(&mut self, graph: &Graph, point: usize) -> Group {
        if let Some(known) = self
            .group
            .as_ref()
            .filter(|known| known.points.contains(&point))
        {
            return known.clone();
        }
        self.bytes += 8192 + 8 * self.matrix_bytes();

        let context = self.context.clone();
        let points = context.study.grid.group_of(point);
        let design = context.study.grid.draft(point).design;
        let AtPeriod { prover, shared, .. } = self.at_period(graph, design.h);

        let label = points.start.to_string();
        let is_shared = points.len() > 1;
        let assessment = graph.task("searches", &[prover.id], move || {
            contained(|| {
                let shelf = Shelf {
                    context: &context,
                    label,
                };
                let assessment = Assessment::new(prover.get().clone(), &design.theta, &shelf);

                let grid = &context.study.grid;
                if is_shared && grid.varrho_is_multiple {
                    assessment.prepare_bounds(f64::INFINITY);
                } else if is_shared {
                    assessment.prepare_bounds(grid.varrho.iter().copied().fold(0.0, f64::max));
                }
                assessment
            })
        });
        self.group
            .insert(Group {
                points,
                assessment,
                shared,
            })
            .clone()
    }
}
