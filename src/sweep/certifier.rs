//! The certificates of a wave: one `paper` search for each h, and one `channel` search for each h and θ.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::certificate::{Assessment, Breakdown, Least, Lmi, Period};
use crate::model::Study;
use crate::store::Folder;

/// A search that took longer is kept for a later run or another shard.
const WORTH_KEEPING: Duration = Duration::from_millis(250);

/// The indices of h and θ.
pub type Pair = (usize, usize);

struct Shared {
    period: Result<Period, Breakdown>,
    /// The `paper` result for δ = 1.
    unit: OnceLock<Least>,
}

/// It remembers the last h and θ, with which the next wave usually begins.
pub struct Certifier<'a> {
    study: &'a Study,
    folder: Option<&'a Folder>,
    last: Option<(Pair, Arc<Shared>, Arc<Assessment>)>,
}

/// A panic in the numerics costs the points that it touches their verdict, not the sweep its life.
fn contained<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

impl<'a> Certifier<'a> {
    pub fn new(study: &'a Study, folder: Option<&'a Folder>) -> Self {
        Self { study, folder, last: None }
    }

    fn least(&self, period: &Period, lmi: Lmi, weights: &[f64], name: &str) -> Least {
        let kept =
            self.folder.and_then(|folder| serde_json::from_slice::<Least>(&folder.load_bytes(name)?).ok());
        // A stored certificate is trusted no more than a solver's.
        let is_sound =
            |least: &Least| least.certificate().is_none_or(|it| period.inequality(lmi).verifies(it, weights));
        kept.filter(is_sound).unwrap_or_else(|| {
            let started = Instant::now();
            let least = contained(|| period.least(lmi, weights)).unwrap_or(Least::Inconclusive);
            if let (Some(folder), true) = (self.folder, started.elapsed() > WORTH_KEEPING) {
                // If the disk is at fault, the next part says so.
                let _ = folder.save_bytes(name, &[serde_json::json!(least).to_string().as_bytes()]);
            }
            least
        })
    }

    fn shared(&self, h: usize) -> Arc<Shared> {
        let known = self.last.as_ref().filter(|(pair, ..)| pair.0 == h).map(|(_, shared, _)| shared.clone());
        known.unwrap_or_else(|| {
            let period =
                contained(|| Period::new(&self.study.system, self.study.grid.h[h], self.study.solver));
            Arc::new(Shared { period: period.unwrap_or(Err(Breakdown::Numerics)), unit: OnceLock::new() })
        })
    }

    fn assess_one(&self, shared: &Shared, (h, theta): Pair) -> Assessment {
        let period = match &shared.period {
            Ok(period) => period,
            Err(breakdown) => return Assessment::broken(*breakdown),
        };
        let (grid, name) = (&self.study.grid, format!("channel-{h}-{theta}"));
        let theta = &grid.theta[theta];
        let (unit, channel) = rayon::join(
            || shared.unit.get_or_init(|| self.least(period, Lmi::Paper, &[1.0], &format!("paper-{h}"))),
            || self.least(period, Lmi::Channel, &period.weights(Lmi::Channel, theta), &name),
        );
        let largest_varrho = grid.varrho.iter().copied().fold(0.0, f64::max);
        let assess = || {
            Assessment::new(
                self.study,
                period,
                theta,
                [period.paper_at(unit, theta), channel],
                largest_varrho,
            )
        };
        contained(assess).unwrap_or_else(Assessment::unsettled)
    }

    /// `pairs` must be in order. `None` if `stop` was raised first.
    pub fn assess(&mut self, pairs: &[Pair], stop: &AtomicBool) -> Option<HashMap<Pair, Arc<Assessment>>> {
        let Some(&last) = pairs.last() else { return Some(HashMap::new()) };
        let at_one_h = |pairs: &[Pair]| {
            let shared = self.shared(pairs[0].0);
            let assess = |&pair: &Pair| match &self.last {
                Some((known, _, assessment)) if *known == pair => Some((pair, assessment.clone())),
                _ => {
                    (!stop.load(Ordering::Relaxed)).then(|| (pair, Arc::new(self.assess_one(&shared, pair))))
                }
            };
            let assessed: Vec<_> = pairs.par_iter().with_max_len(1).map(assess).collect::<Option<_>>()?;
            Some((assessed, (pairs[0].0 == last.0).then_some(shared)))
        };
        let mut by_h: Vec<_> = pairs.par_chunk_by(|a, b| a.0 == b.0).map(at_one_h).collect::<Option<_>>()?;
        let shared = by_h.last_mut()?.1.take()?;
        let assessments: HashMap<_, _> = by_h.into_iter().flat_map(|(assessed, _)| assessed).collect();
        self.last = Some((last, shared, assessments[&last].clone()));
        Some(assessments)
    }
}
