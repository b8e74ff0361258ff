//! A bar on a terminal, and sparse lines in a log.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use super::messages;
use crate::executor::Progress;
use crate::format::{count, duration, number};

const STEPS: f64 = 1000.0;
/// A log gets its first line after this many seconds, and then lines ever further apart, up to the second.
const LOG_SECONDS: [u64; 2] = [10, 600];
/// Steps are told to a log once they have taken this long.
const SLOW_STEPS: Duration = Duration::from_secs(1);

enum Display {
    Bar(ProgressBar),
    Log,
    /// For a program that draws its own: with `ADPETC_PROGRESS=json`, each update is a line of JSON.
    Json,
    /// Likewise, among the other events of `ADPETC_MESSAGES=json`.
    Events,
}

pub struct ProgressDisplay {
    display: Display,
    started: Instant,
    /// In seconds from the start.
    next_line: AtomicU64,
}

impl ProgressDisplay {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:24} {wide_msg}").expect("a valid template");
        let bar = ProgressBar::new(STEPS as u64).with_style(style);
        let display = if messages::are_events() {
            Display::Events
        } else if std::env::var("ADPETC_PROGRESS").is_ok_and(|value| value == "json") {
            Display::Json
        } else if std::io::stderr().is_terminal() && !bar.is_hidden() {
            Display::Bar(bar)
        } else {
            Display::Log
        };

        Self {
            display,
            started: Instant::now(),
            next_line: AtomicU64::new(LOG_SECONDS[0]),
        }
    }

    /// `share` of the work is done. The time left is added to `text`.
    pub fn show(&self, share: f64, mut text: String) {
        let elapsed = self.started.elapsed();
        if share > 0.0 && share < 1.0 {
            let left = duration(elapsed.as_secs_f64() * (1.0 - share) / share);
            text += &format!(", {left} left");
        }

        match &self.display {
            Display::Bar(bar) => {
                bar.set_position((share * STEPS) as u64);
                bar.set_message(text);
            }
            Display::Json => messages::write_line(json!({ "share": share, "text": text })),
            Display::Events => messages::progress(share, &text),
            Display::Log if elapsed.as_secs() >= self.next_line.load(Ordering::Relaxed) => {
                let next = elapsed.as_secs() + elapsed.as_secs().min(LOG_SECONDS[1]);
                self.next_line.store(next, Ordering::Relaxed);
                messages::note(text);
            }
            Display::Log => {}
        }
    }

    pub fn show_sweep(&self, progress: &Progress) {
        let [done, points] = [progress.done, progress.points].map(count);
        let mut text = format!("{done} of {points} points");
        if progress.done > 0 {
            let rate = progress.done as f64 / self.started.elapsed().as_secs_f64();
            text += &format!(", {} points/s", number(rate));
        }
        self.show(progress.share, text);
    }

    pub fn show_search(&self, progress: &Progress) {
        let [designs, budget] = [progress.done, progress.points].map(count);
        let best = match progress.best {
            Some(best) => format!("best {}", number(best)),
            None => "none meets the conditions yet".into(),
        };
        self.show(
            progress.share,
            format!("{designs} of {budget} designs, {best}"),
        );
    }

    /// For work whose length is not known. With `is_slow`, even a log hears of the first step.
    pub fn show_step(&self, text: &str, is_slow: bool) {
        match &self.display {
            Display::Log if is_slow || self.started.elapsed() > SLOW_STEPS => {
                messages::note(format!("{text}…"))
            }
            Display::Log => {}
            Display::Bar(bar) => {
                bar.set_style(
                    ProgressStyle::with_template("{spinner} {wide_msg}").expect("a valid template"),
                );
                bar.enable_steady_tick(Duration::from_millis(120));
                bar.set_message(text.to_owned());
            }
            Display::Json | Display::Events => self.show(0.0, text.into()),
        }
    }

    pub fn clear(&self) {
        if let Display::Bar(bar) = &self.display {
            bar.finish_and_clear();
        }
    }
}
