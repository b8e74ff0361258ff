//! One scenario, from its number or its name.

use super::Result;
use super::setting::nearest;
use crate::error::InputError;
use crate::format::{count, excerpt};
use crate::model::Study;
use crate::option_name::OptionName;

/// Its place in the study. Spaces and letter case do not count, unless two names differ only in those.
pub fn place_of_scenario(study: &Study, text: &str) -> Result<usize> {
    let labels = || study.labelled.iter().map(|it| &it.label);
    let plain = |name: &str| name.replace(' ', "").to_lowercase();
    let exact = labels().position(|it| it.name == text || text.trim().parse() == Ok(it.number));
    if let Some(place) = exact.or_else(|| labels().position(|it| plain(&it.name) == plain(text))) {
        return Ok(place);
    }

    let cause = match (labels().next(), labels().next_back()) {
        (Some(first), Some(last)) => {
            let example = nearest(text, labels().map(|it| it.name.as_str())).unwrap_or(&first.name);
            format!(
                "`{}` is no scenario. Give a number from {} to {}, or a name such as `{example}`",
                excerpt(text),
                count(first.number),
                count(last.number)
            )
        }
        _ => "names none: the sweep has no [vary] and no [[scenario]]. Leave it out".into(),
    };
    Err(InputError::of_option(OptionName::Scenario, cause))
}
