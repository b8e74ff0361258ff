//! MATLAB's operators and functions, in plain arithmetic that gives the same bits everywhere.

use ndarray::{Axis, Slice, s};

use super::token::Token;
use crate::import::{Result, check_entries};
use crate::limits;
use crate::numeric::Matrix;

pub const FUNCTIONS: [&str; 9] = [
    "eye", "zeros", "ones", "diag", "blkdiag", "sqrt", "exp", "sin", "cos",
];

pub fn scalar(value: f64) -> Matrix {
    Matrix::from_elem((1, 1), value)
}

fn only_entry(matrix: &Matrix) -> Option<f64> {
    (matrix.len() == 1).then(|| matrix[[0, 0]])
}

fn size(matrix: &Matrix) -> String {
    format!("{}×{}", matrix.nrows(), matrix.ncols())
}

fn zeros(rows: usize, columns: usize) -> Result<Matrix> {
    check_entries([rows.max(1), columns.max(1)])?;
    Ok(Matrix::zeros((rows, columns)))
}

/// Sets blocks side by side or below each other. Empty ones take no room.
pub fn join(along: Axis, blocks: &[Matrix]) -> Result<Matrix> {
    let across = Axis(1 - along.index());
    let blocks: Vec<&Matrix> = blocks.iter().filter(|block| !block.is_empty()).collect();
    let breadth = blocks.first().map_or(0, |block| block.len_of(across));

    if let Some(odd) = blocks
        .iter()
        .position(|block| block.len_of(across) != breadth)
    {
        let other = blocks[odd].len_of(across);
        return Err(if along == Axis(0) {
            format!(
                "has rows of different lengths: {breadth} in row 1, but {other} in row {}",
                odd + 1
            )
        } else {
            format!(
                "sets blocks of {breadth} and {other} rows side by side. Give them as many rows"
            )
        });
    }

    let length = blocks.iter().map(|block| block.len_of(along)).sum();
    let mut joined = if along == Axis(0) {
        zeros(length, breadth)?
    } else {
        zeros(breadth, length)?
    };
    let mut start = 0;
    for block in blocks {
        let end = start + block.len_of(along);
        joined
            .slice_axis_mut(along, Slice::from(start..end))
            .assign(block);
        start = end;
    }
    Ok(joined)
}

/// The same values as a range of whole numbers over a power of ten, such as `(0:5:20)/100`.
fn as_whole_range(parts: &[Matrix]) -> Option<String> {
    let parts: Vec<f64> = parts.iter().map(only_entry).collect::<Option<_>>()?;
    let parts = match parts[..] {
        [first, last] => [first, 1.0, last],
        [first, step, last] if step != 0.0 => [first, step, last],
        _ => return None,
    };
    (1..=15).find_map(|decimals| {
        let scale = libm::exp10(f64::from(decimals)).round();
        let whole = parts.map(|part| (part * scale).round());
        let is_exact = parts
            .iter()
            .zip(whole)
            .all(|(part, whole)| whole / scale == *part && whole.abs() < 1e15);
        let [first, step, last] = whole;
        is_exact.then(|| format!("({first}:{step}:{last})/{scale}"))
    })
}

fn why_no_range(parts: &[Matrix]) -> String {
    let fix = match as_whole_range(parts) {
        Some(formula) => format!("Write it as {formula}"),
        None => {
            "Scale a range of whole numbers with a step other than 0, as in the example (0:10)/3"
                .into()
        }
    };
    format!("has a range that is not of whole numbers. {fix}")
}

/// `a:b` or `a:step:b`. MATLAB rounds fractional ranges in a way of its own, so those are refused.
pub fn range(given: &[Matrix]) -> Result<Matrix> {
    let whole = |part| only_entry(part).filter(|value| value.fract() == 0.0);
    let parts: Option<Vec<f64>> = given.iter().map(whole).collect();
    let (first, step, last) = match parts.as_deref() {
        Some(&[first, last]) => (first, 1.0, last),
        Some(&[first, step, last]) if step != 0.0 => (first, step, last),
        _ => return Err(why_no_range(given)),
    };

    let length = (((last - first) / step).floor() + 1.0) as usize;
    check_entries([length])?;
    Ok(Matrix::from_shape_fn((1, length), |(_, i)| {
        first + i as f64 * step
    }))
}

pub fn entrywise(operator: char, left: &Matrix, right: &Matrix) -> Result<Matrix> {
    let combine = |a: f64, b: f64| match operator {
        '+' => a + b,
        '-' => a - b,
        '*' => a * b,
        '/' => a / b,
        // Through the decimal form, 10^-5 is the same number as 1e-5.
        _ if a == 10.0 && b.fract() == 0.0 => format!("1e{b}").parse().unwrap_or(f64::NAN),
        _ => libm::pow(a, b),
    };

    if let Some(b) = only_entry(right) {
        Ok(left.mapv(|a| combine(a, b)))
    } else if let Some(a) = only_entry(left) {
        Ok(right.mapv(|b| combine(a, b)))
    } else if left.dim() == right.dim() {
        Ok(Matrix::from_shape_fn(left.dim(), |at| {
            combine(left[at], right[at])
        }))
    } else {
        Err(format!(
            "has `{operator}` between a {} and a {} matrix. Give both one size",
            size(left),
            size(right)
        ))
    }
}

fn product(left: &Matrix, right: &Matrix) -> Result<Matrix> {
    if left.ncols() != right.nrows() {
        return Err(format!(
            "multiplies a {} by a {} matrix. Check their sizes",
            size(left),
            size(right)
        ));
    }
    if left.ncols() > limits::STATES {
        return Err("multiplies large matrices. Save the product, and give it as a file".into());
    }

    let mut product = zeros(left.nrows(), right.ncols())?;
    for ((i, j), entry) in product.indexed_iter_mut() {
        *entry = left
            .row(i)
            .iter()
            .zip(right.column(j))
            .map(|(a, b)| a * b)
            .sum();
    }
    Ok(product)
}

pub fn apply(operator: Token, left: &Matrix, right: &Matrix) -> Result<Matrix> {
    match operator {
        Token::Dotted(operator) => entrywise(operator, left, right),
        Token::Mark('*') if left.len() == 1 || right.len() == 1 => entrywise('*', left, right),
        Token::Mark('*') => product(left, right),
        Token::Mark('/') if right.len() == 1 => entrywise('/', left, right),
        Token::Mark('^') if left.len() == 1 && right.len() == 1 => entrywise('^', left, right),
        _ => Err(
            "divides by a matrix or takes its power. In MATLAB, mat2str(A, 17) gives the result"
                .into(),
        ),
    }
}

/// The sizes in `zeros(2)`, `zeros(2, 3)` or `zeros([2 3])`.
fn sized_by(name: &str, arguments: &[Matrix]) -> Result<Matrix> {
    let sizes: Vec<f64> = arguments.iter().flatten().copied().collect();
    let are_whole = sizes.iter().all(|size| size.fract() == 0.0 && *size >= 0.0);

    match sizes[..] {
        [side] if are_whole => zeros(side as usize, side as usize),
        [rows, columns] if are_whole => zeros(rows as usize, columns as usize),
        _ => Err(format!(
            "has {name}(…) with other than one or two whole numbers. Write {name}(2, 3)"
        )),
    }
}

/// A vector becomes a diagonal matrix, and a matrix gives its diagonal.
fn diagonal(of: &Matrix, offset: f64) -> Result<Matrix> {
    let is_vector = of.shape().contains(&1);
    if !is_vector && offset == 0.0 {
        return Ok(of.diag().to_owned().insert_axis(Axis(1)));
    }
    if !is_vector || offset.fract() != 0.0 {
        return Err("has diag(v, k) with other than a vector and a whole number".into());
    }

    let shift = offset.abs() as usize;
    let side = of.len().saturating_add(shift);
    let mut matrix = zeros(side, side)?;
    for (i, &entry) in of.iter().enumerate() {
        let at = if offset < 0.0 {
            [i + shift, i]
        } else {
            [i, i + shift]
        };
        matrix[at] = entry;
    }
    Ok(matrix)
}

fn block_diagonal(blocks: &[Matrix]) -> Result<Matrix> {
    let mut matrix = zeros(
        blocks.iter().map(Matrix::nrows).sum(),
        blocks.iter().map(Matrix::ncols).sum(),
    )?;
    let mut row = 0;
    let mut column = 0;

    for block in blocks {
        matrix
            .slice_mut(s![row..row + block.nrows(), column..column + block.ncols()])
            .assign(block);
        row += block.nrows();
        column += block.ncols();
    }
    Ok(matrix)
}

pub fn call(name: &str, arguments: &[Matrix]) -> Result<Matrix> {
    match (name, arguments) {
        ("zeros", _) => sized_by(name, arguments),
        ("ones", _) => Ok(sized_by(name, arguments)? + 1.0),
        ("eye", _) => {
            let mut matrix = sized_by(name, arguments)?;
            matrix.diag_mut().fill(1.0);
            Ok(matrix)
        }
        ("diag", [of]) => diagonal(of, 0.0),
        ("diag", [of, offset]) if offset.len() == 1 => diagonal(of, offset[[0, 0]]),
        ("blkdiag", _) => block_diagonal(arguments),
        ("sqrt", [of]) => Ok(of.mapv(f64::sqrt)),
        ("exp", [of]) => Ok(of.mapv(libm::exp)),
        ("sin", [of]) => Ok(of.mapv(libm::sin)),
        ("cos", [of]) => Ok(of.mapv(libm::cos)),
        _ => Err(format!(
            "gives {name} too many arguments. Write {name}([1 2])"
        )),
    }
}
