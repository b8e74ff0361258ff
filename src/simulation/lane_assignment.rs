//! Which trigger and which run each lane takes.

use std::ops::Range;

use super::kernel::{LANES, LINE, Window};
use crate::model::Trigger;

/// How many of the runs that are left to take together. With few triggers a padded group costs less than several.
pub fn group_width(runs: usize, triggers: usize) -> usize {
    let all = runs.min(LANES);
    if LANES % all > 2 && triggers >= 16 {
        1 << all.ilog2()
    } else {
        all
    }
}

/// The indices of the triggers, those with like thresholds side by side. A tile is as slow as its largest n_μ.
pub fn in_threshold_order(triggers: &[Trigger]) -> Vec<usize> {
    // Positive numbers sort as their bits do.
    let key = |&index: &usize| match &triggers[index] {
        Trigger::Adpetc(design) => [design.mu, design.eta_min, design.varrho].map(f64::to_bits),
        Trigger::Rival(_) => [0; 3],
    };
    let mut order: Vec<usize> = (0..triggers.len()).collect();
    order.sort_by_key(key);
    order
}

/// Lane l of a tile holds run l % w of trigger l / w, where it has w runs. Spare lanes repeat the last trigger.
pub struct LaneAssignment<'a> {
    pub triggers: &'a [usize],
    /// Counted within the group.
    pub runs: Range<usize>,
}

impl<'a> LaneAssignment<'a> {
    /// The tiles of a group of `width` runs. Those of any one trigger come in the order of their runs.
    ///
    /// If `may_split`, tiles take one line of runs and several triggers, as far as that fills them.
    pub fn all(triggers: &'a [usize], width: usize, may_split: bool) -> Vec<Self> {
        let in_lines = if may_split && width.is_multiple_of(LINE) {
            triggers.len() - triggers.len() % (LANES / LINE)
        } else {
            0
        };
        let (split, whole) = triggers.split_at(in_lines);

        let mut all = Vec::new();
        for first in (0..width).step_by(LINE) {
            all.extend(Self::on(split, first..first + LINE));
        }
        all.extend(Self::on(whole, 0..width));
        all
    }

    fn on(triggers: &'a [usize], runs: Range<usize>) -> impl Iterator<Item = Self> {
        triggers
            .chunks(LANES / runs.len())
            .map(move |triggers| Self {
                triggers,
                runs: runs.clone(),
            })
    }

    /// The lanes of its trigger number `index`.
    pub fn lanes(&self, index: usize) -> Range<usize> {
        index * self.runs.len()..(index + 1) * self.runs.len()
    }

    pub fn trigger_of_each_lane(&self) -> [usize; LANES] {
        let mut all = [self.triggers[self.triggers.len() - 1]; LANES];
        for (lanes, &trigger) in all.chunks_mut(self.runs.len()).zip(self.triggers) {
            lanes.fill(trigger);
        }
        all
    }
}

/// The part of its group's forcing that a tile on these runs needs.
pub fn window(runs: &Range<usize>) -> Window {
    if LINE.is_multiple_of(runs.len()) {
        Window::line(runs.start / LINE)
    } else {
        Window::WHOLE
    }
}
