//! A bar on a terminal, and sparse lines in a log.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use super::tell;
use crate::format::{count, duration, number};
use crate::sweep::Progress;

const STEPS: f64 = 1000.0;

pub struct Meter {
    bar: Option<ProgressBar>,
    started: Instant,
    /// In seconds from the start.
    next_line: AtomicU64,
}

impl Meter {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:24} {wide_msg}").expect("a valid template");
        let bar = Some(ProgressBar::new(STEPS as u64).with_style(style))
            .filter(|bar| std::io::stderr().is_terminal() && !bar.is_hidden());
        Self { bar, started: Instant::now(), next_line: AtomicU64::new(10) }
    }

    pub fn show(&self, progress: &Progress) {
        let (elapsed, Progress { points, done, share, .. }) =
            (self.started.elapsed().as_secs_f64(), *progress);
        let mut line = format!("{} of {} points", count(done), count(points));
        if share > 0.0 {
            line += &format!(
                ", {} points/s, {} left",
                number(done as f64 / elapsed),
                duration(elapsed * (1.0 - share) / share)
            );
        }
        if let Some(bar) = &self.bar {
            bar.set_position((share * STEPS) as u64);
            bar.set_message(line);
        } else if elapsed as u64 >= self.next_line.load(Ordering::Relaxed) {
            // Ever further apart, up to ten minutes.
            self.next_line.store((elapsed + elapsed.min(600.0)) as u64, Ordering::Relaxed);
            tell(line);
        }
    }

    pub fn clear(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
