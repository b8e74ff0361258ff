//! Text that is valid MATLAB, but that a person may have meant otherwise: a percentage, a decimal comma or a path.

use ndarray::Axis;

use crate::format::excerpt;
use crate::import::{Doubt, Result};

const DATA_FILE_ENDINGS: [&str; 7] = [".csv", ".tsv", ".txt", ".dat", ".npy", ".npz", ".mat"];

/// Refuses a `%` that may mean per cent, where MATLAB would take it as the start of a comment.
pub fn check_percent(source: &str) -> Result<()> {
    let is_one_line = !source.trim().contains('\n');
    for line in source.lines() {
        let Some((code, comment)) = line.split_once('%') else {
            continue;
        };
        let ends_in_number = |text: &str| {
            !text.contains('#')
                && text
                    .trim_end_matches('.')
                    .ends_with(|c: char| c.is_ascii_digit())
        };
        let has_words = comment.contains(char::is_alphabetic);
        let may_be_percent = if is_one_line {
            ends_in_number(code.trim_end())
        } else {
            ends_in_number(code) && !has_words
        };
        if may_be_percent {
            return Err(format!(
                "has `{}`, where % may mean per cent or start a comment. Write 5% as 0.05, and start a comment with #",
                excerpt(line.trim())
            ));
        }
    }
    Ok(())
}

/// As `0,2` or `-1,5e-3` is.
fn may_have_decimal_comma(word: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    word.split_once(',').is_some_and(|(whole, fraction)| {
        let digits = fraction.split(['e', 'E']).next().unwrap_or_default();
        is_digits(whole.trim_start_matches(['+', '-', '−']))
            && is_digits(digits)
            && fraction.parse::<f64>().is_ok()
    })
}

/// For text whose commas may all be decimal signs. Within brackets, `[1,2]` is taken as the usual list.
pub fn decimal_commas(source: &str) -> Option<Doubt> {
    let words = |text: &str| {
        Vec::from_iter(
            text.split([' ', '\t', '[', ']'])
                .filter(|word| word.contains(','))
                .map(String::from),
        )
    };
    let rows = Vec::from_iter(source.split([';', '\n']).map(words));
    let mut all = rows.iter().flatten().peekable();
    if source.contains(['.', '('])
        || all.peek().is_none()
        || !all.all(|word| may_have_decimal_comma(word))
    {
        return None;
    }

    let has_leading_zero = |word: &String| {
        word.split_once(",0")
            .is_some_and(|(_, rest)| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    let is_likely = rows
        .iter()
        .any(|row| row.len() > 1 || row.iter().any(has_leading_zero));
    (is_likely || !source.contains('[')).then_some(Doubt {
        axis: Axis(1),
        cause: "its commas may be decimal signs. Write 0.5 with a decimal point, and two values as [0, 5]",
        is_likely: true,
    })
}

/// For text that could not be read as numbers.
pub fn explanation_of_path(source: &str) -> Option<String> {
    let text = source.trim();
    let is_path = !text.contains('\n')
        && DATA_FILE_ENDINGS
            .iter()
            .any(|ending| text.to_lowercase().ends_with(ending));
    is_path.then(|| format!("has `{}`, which looks like a path. A file is given as {{ file = \"A.csv\" }}, or in Python as {{\"file\": path}}", excerpt(text)))
}
