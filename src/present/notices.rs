//! The alarm of a broken guarantee, and the hint for a folder in which nothing is certified.

use std::path::Path;

use crate::certificate::{Status, advice};
use crate::executor::Census;
use crate::format::{counted, shell_path};
use crate::model::Study;

/// `place` completes the sentence "A run passed a proved bound".
pub fn alarm(place: &str) -> String {
    format!(
        "A CERTIFIED DESIGN BROKE ITS GUARANTEE. Do not rely on these verdicts.\n\
         This is a fault in adpetc: please report it with the sweep. A run passed a proved bound {place}"
    )
}

pub fn alarm_of_folder(census: &Census, folder: &Path) -> Option<String> {
    let point = census.counts.first_violation?;
    let points = counted(census.violations, "certified point");
    let folder = shell_path(folder);
    Some(alarm(&format!(
        "at {points}. The first:\n  adpetc trace {folder} --point {point}"
    )))
}

/// `None` if something is, or may yet be. The reason is that at the shortest period.
pub fn why_nothing_is_certified(study: &Study, census: &Census, folder: &Path) -> Option<String> {
    if census.missing > 0 || census.count(Status::Certified) > 0 {
        return None;
    }
    if census.count(Status::VarrhoTooSmall) > 0 {
        let folder = shell_path(folder);
        return Some(format!(
            "Nothing is certified, but a larger varrho would be. `adpetc check {folder}` suggests a range."
        ));
    }
    let obstacles = advice::obstacles(&study.system, study.points().periods()[0]);
    Some(format!("Nothing is certified. {}", obstacles.join(" ")))
}

/// Those that prove and draw a design.
pub fn commands_for(folder: &Path, point: usize) -> [String; 2] {
    let out = shell_path(folder.join(format!("trace-{point}")));
    let folder = shell_path(folder);
    [
        format!("adpetc certify {folder} --point {point}"),
        format!("adpetc trace {folder} --point {point} --out {out}"),
    ]
}
