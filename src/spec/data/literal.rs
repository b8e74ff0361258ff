//! A matrix as MATLAB or NumPy writes it.

use super::{Numbers, Result, check_entries, parse_number};
use crate::format::excerpt;

const OPENERS: [&str; 5] = ["np.array(", "numpy.array(", "np.matrix(", "array(", "matrix("];

fn uncommented(line: &str) -> &str {
    line.split(['%', '#']).next().unwrap_or_default()
}

/// What follows a leading `A =`.
fn right_side(text: &str) -> &str {
    let is_name = |name: &str| name.trim().chars().all(|c| c.is_alphanumeric() || c == '_');
    text.split_once('=').filter(|(name, _)| is_name(name)).map_or(text, |(_, value)| value).trim()
}

pub fn looks_like_one(text: &str) -> bool {
    let first =
        right_side(text.lines().map(uncommented).find(|line| !line.trim().is_empty()).unwrap_or_default());
    let opens = first.strip_prefix('[').is_some_and(|rest| !rest.starts_with(char::is_alphabetic));
    opens || OPENERS.iter().any(|opener| first.starts_with(opener))
}

pub fn parse_literal(text: &str) -> Result<Numbers> {
    let is_nested = text.lines().map(uncommented).flat_map(str::chars).filter(|&c| c == '[').nth(1).is_some();
    let mut joined = String::new();
    for line in text.lines().map(uncommented) {
        match line.split_once("...").or(line.split_once('…')) {
            Some((head, tail)) if tail.trim().is_empty() && !is_nested => joined.extend([head, " "]),
            Some(_) => {
                return Err(
                    "has entries left out at `...`. Save it with np.save, and give { file = \"A.npy\" }"
                        .into(),
                );
            }
            None => joined.extend([line, "\n"]),
        }
    }
    let mut body = right_side(&joined).trim_end_matches(';').trim_end();
    let untransposed = [".'", "'", "’", "′", ".T"].iter().find_map(|mark| body.strip_suffix(mark));
    body = untransposed.unwrap_or(body).trim_end();
    if let Some(inner) = OPENERS.iter().find_map(|opener| body.strip_prefix(opener)?.strip_suffix(')')) {
        body = inner.split_once("dtype").map_or(inner, |(array, _)| array).trim().trim_end_matches(',');
    }
    body = body.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(body);

    let lines: Vec<&str> = if is_nested { bracketed_rows(body)? } else { body.split([';', '\n']).collect() };
    let rows =
        lines.into_iter().filter(|line| !line.trim().is_empty()).map(row).collect::<Result<Vec<_>>>()?;
    check_entries([rows.iter().map(Vec::len).sum()])?;
    let mut numbers = Numbers::from_rows(&rows, rows.len() == 1 && !is_nested && untransposed.is_none())?;
    if untransposed.is_some() {
        numbers.matrix = numbers.matrix.t().as_standard_layout().into_owned();
    }
    Ok(numbers)
}

fn bracketed_rows(body: &str) -> Result<Vec<&str>> {
    let is_filler = |c: char| c.is_whitespace() || c == ',' || c == ';';
    let (mut rows, mut rest) = (Vec::new(), body.trim_start_matches(is_filler));
    while !rest.is_empty() {
        let found = rest.strip_prefix('[').and_then(|rest| rest.split_once(']'));
        let (row, after) = found
            .ok_or("has brackets that do not pair up into rows. Write [[0, 1], [-2, 3]] or [0 1; -2 3]")?;
        rows.push(row);
        rest = after.trim_start_matches(is_filler);
    }
    Ok(rows)
}

fn row(line: &str) -> Result<Vec<f64>> {
    let line = line.split('/').map(str::trim).collect::<Vec<_>>().join("/");
    let cells = line.strip_suffix(',').unwrap_or(&line).split(',');
    if cells.clone().any(|cell| cell.trim().is_empty()) {
        return Err(format!("has a comma with no number before it in `{}`", excerpt(&line)));
    }
    let number = |word: &str| {
        parse_number(word).ok_or_else(|| {
            let mend = if word.contains(['[', ']']) {
                "Check that the brackets pair up"
            } else if [".csv", ".txt", ".npy", ".npz", ".mat"].iter().any(|ending| word.ends_with(ending)) {
                "A file is given as { file = \"A.csv\" }"
            } else {
                "Write each sign against its number, and no expression but a fraction. In MATLAB, mat2str(A, 17) gives such text"
            };
            format!("has `{}`, which is not a number. {mend}", excerpt(word))
        })
    };
    cells.flat_map(str::split_whitespace).map(number).collect()
}
