//! A matrix as MATLAB or NumPy writes it.

pub mod ambiguity;
mod expression;
mod operations;
mod token;

use super::text::common_factor;
use super::{Numbers, Result};
use crate::numeric::Matrix;
use expression::Interpreter;
pub use expression::Variables;

const NUMPY_OPENERS: [&str; 5] = [
    "np.array(",
    "numpy.array(",
    "np.matrix(",
    "array(",
    "matrix(",
];
const TRANSPOSES: [&str; 5] = [".'", "'", "’", "′", ".T"];
const LEFT_OUT: &str =
    "has entries left out at `...`. Save it with np.save, and give { file = \"A.npy\" }";

fn uncommented(line: &str) -> &str {
    line.split(['%', '#']).next().unwrap_or_default()
}

/// What follows a leading `A =` or `sys.A =`.
fn right_side(text: &str) -> &str {
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_' || c == '.';

    match text.split_once('=') {
        Some((name, value)) if name.trim().chars().all(is_in_name) => value.trim(),
        _ => text.trim(),
    }
}

/// Whether a file holds such a matrix, and not a table.
pub fn looks_like_one(text: &str) -> bool {
    let first_line = text
        .lines()
        .map(uncommented)
        .find(|line| !line.trim().is_empty());
    let is_in_factor = |c: char| c.is_ascii_digit() || "+-−.* ".contains(c);
    let value = right_side(first_line.unwrap_or_default());
    let value = value.trim_start_matches(is_in_factor);

    let calls = |text: &str| {
        let name = text.split_once('(').map(|(name, _)| name);
        name.is_some_and(|name| operations::FUNCTIONS.contains(&name))
    };
    if let Some(inside) = value.strip_prefix('[') {
        // A heading may open with a unit, as in `[s],[N]`.
        return !inside.starts_with(char::is_alphabetic)
            || calls(inside)
            || inside.starts_with("pi");
    }
    calls(value) || NUMPY_OPENERS.iter().any(|opener| value.starts_with(opener))
}

/// The text without comments, and with its continued lines joined.
struct Code {
    text: String,
    has_dots: bool,
}

impl Code {
    fn new(source: &str) -> Result<Self> {
        let mut text = String::new();
        let mut has_dots = false;
        let mut open_comments = 0_usize;

        for line in source.lines() {
            match line.trim() {
                "%{" | "#{" => open_comments += 1,
                "%}" | "#}" => open_comments = open_comments.saturating_sub(1),
                _ => {}
            }
            if open_comments > 0 {
                continue;
            }

            let line = uncommented(line);
            let Some((head, tail)) = line.split_once("...").or(line.split_once('…')) else {
                text.extend([line, "\n"]);
                continue;
            };
            // MATLAB ignores what follows the dots. Numbers there show that NumPy has shortened a row.
            let is_in_row = |c: char| c.is_ascii_digit() || " \t.,+-e[])".contains(c);
            let tail = tail.split("dtype").next().unwrap_or(tail);
            let tail = tail.split("shape").next().unwrap_or(tail);
            if !tail.trim().is_empty() && tail.chars().all(is_in_row) {
                return Err(LEFT_OUT.into());
            }
            has_dots = true;
            text.extend([head, " "]);
        }
        Ok(Self { text, has_dots })
    }
}

fn without_numpy_call(body: &str) -> &str {
    for opener in NUMPY_OPENERS {
        if let Some(inner) = body
            .strip_prefix(opener)
            .and_then(|rest| rest.strip_suffix(')'))
        {
            let array = inner.split("dtype").next().unwrap_or(inner);
            return array.trim().trim_end_matches(',');
        }
    }
    body
}

/// The rows of `[[0, 1], [-2, 3]]`, or nothing if the text has another form.
fn bracketed_rows(body: &str) -> Option<Vec<&str>> {
    let is_filler = |c: char| c.is_whitespace() || c == ',';
    let inside = body.strip_prefix('[')?.strip_suffix(']')?;

    let mut rows = Vec::new();
    let mut rest = inside.trim_start();
    while !rest.is_empty() {
        let (row, after) = rest.strip_prefix('[')?.split_once(']')?;
        if row.contains(['[', ';']) {
            return None;
        }
        rows.push(row);
        rest = after.trim_start_matches(is_filler);
    }
    (!rows.is_empty()).then_some(rows)
}

/// NumPy's reading of nested brackets, in which each is a row. MATLAB would set them side by side.
fn numpy_rows(body: &str, code: &Code, variables: Variables) -> Result<Option<Matrix>> {
    let Some(texts) = bracketed_rows(body) else {
        return Ok(None);
    };
    if code.has_dots {
        return Err(LEFT_OUT.into());
    }
    let wraps = texts.iter().any(|row| row.trim().contains('\n'));
    if wraps && body.contains("] [") {
        return Err(
            "may be NumPy's rows or MATLAB's blocks. Write each block with ; between its rows"
                .into(),
        );
    }

    let mut evaluator = Interpreter::new(variables);
    let mut rows = Vec::new();
    for text in texts {
        let row = evaluator.rows(&text.replace('\n', " "))?;
        if row.nrows() > 1 {
            return Ok(None);
        }
        rows.push(row.into_iter().collect());
    }
    Ok(Some(Numbers::from_rows(&rows, false)?.matrix))
}

/// One expression whose value is one number.
pub fn parse_expression(text: &str, variables: Variables) -> Result<f64> {
    match Interpreter::new(variables).whole(text)?.as_slice() {
        Some(&[value]) => Ok(value),
        _ => Err("is a matrix, where one number is needed".into()),
    }
}

/// Whether an expression could use it as the name of a variable.
pub fn can_name_a_variable(name: &str) -> bool {
    let is_word = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    is_word && !operations::FUNCTIONS.contains(&name) && parse_expression(name, &|_| None).is_err()
}

pub fn parse_literal(source: &str, variables: Variables) -> Result<Numbers> {
    let code = Code::new(source)?;
    let body = right_side(&code.text).trim_end_matches(';').trim_end();
    let untransposed = TRANSPOSES.iter().find_map(|mark| body.strip_suffix(mark));
    let operand = untransposed.unwrap_or(body).trim_end();
    let array = without_numpy_call(operand);
    let transposed = |matrix: Matrix| {
        if untransposed.is_some() {
            matrix.reversed_axes()
        } else {
            matrix
        }
    };

    if let Some(matrix) = numpy_rows(array, &code, variables)? {
        return Numbers::from_matrix(&transposed(matrix), false);
    }

    let mut evaluator = Interpreter::new(variables);
    let (first_line, other_lines) = array.split_once('\n').unwrap_or((array, ""));
    let matrix =
        if let Some(factor) = common_factor(first_line).filter(|_| !other_lines.contains('[')) {
            transposed(
                evaluator
                    .rows(other_lines)?
                    .mapv(|entry| factor.times(entry)),
            )
        } else if !array.contains(['[', '(']) {
            transposed(evaluator.rows(array)?)
        } else if array.len() < operand.len() {
            transposed(evaluator.whole(&array.replace('\n', " "))?)
        } else {
            evaluator.whole(body)?
        };
    Numbers::from_matrix(&matrix, matrix.nrows() == 1 && untransposed.is_none())
}
