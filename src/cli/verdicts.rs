//! What several commands say of a folder's verdicts.

use std::path::Path;

use super::tell;
use crate::certificate::{Status, advice};
use crate::format::{counted, shell_word};
use crate::model::Study;
use crate::sweep::Census;

/// Says so, loudly, if a certified point broke its guarantee.
pub fn warn_of_violations(census: &Census, folder: &Path) {
    let Some(point) = census.tally.first_violation else {
        return;
    };
    tell(format!(
        "ERROR: A CERTIFIED DESIGN BROKE ITS GUARANTEE. At {} a run diverged or passed a bound on its messages.\n\
         Do not rely on these verdicts. Unless eta_min is so extreme that a run leaves the range of the simulation\n\
         (docs/model.md), this is a fault in adpetc: please report it with manifest.json. The first:\n  \
         adpetc trace {} --point {point}",
        counted(census.violations, "certified point"),
        shell_word(folder)
    ));
}

/// Why nothing is certified, at the shortest period.
pub fn why_nothing_is_certified(study: &Study, census: &Census, folder: &Path) -> String {
    if census.count(Status::VarrhoTooSmall) > 0 {
        let folder = shell_word(folder);
        return format!(
            "Nothing is certified, but a larger varrho would be. `adpetc check {folder}` suggests a range."
        );
    }
    let shortest = study.grid.periods()[0];
    format!(
        "Nothing is certified. {}",
        advice::obstacles(&study.system, shortest).join(" ")
    )
}
