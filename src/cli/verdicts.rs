//! What several commands say of a folder's verdicts.

use std::path::Path;

use super::messages;
use crate::certificate::{Status, advice};
use crate::executor::Census;
use crate::format::{counted, shell_path};
use crate::model::Study;

/// Says so, loudly, if a certified point broke its guarantee.
pub fn warn_of_violations(census: &Census, folder: &Path) {
    let Some(point) = census.counts.first_violation else {
        return;
    };
    messages::alarm(format!(
        "at {}. The first:\n  adpetc trace {} --point {point}",
        counted(census.violations, "certified point"),
        shell_path(folder)
    ));
}

/// Why nothing is certified, at the shortest period.
pub fn why_nothing_is_certified(study: &Study, census: &Census, folder: &Path) -> String {
    if census.count(Status::VarrhoTooSmall) > 0 {
        let folder = shell_path(folder);
        return format!(
            "Nothing is certified, but a larger varrho would be. `adpetc check {folder}` suggests a range."
        );
    }
    let shortest = study.points().periods()[0];
    format!(
        "Nothing is certified. {}",
        advice::obstacles(&study.system, shortest).join(" ")
    )
}
