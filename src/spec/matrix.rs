//! A matrix in any of its notations, fitted to the size that its place asks for.

use toml::Value;

use super::Result;
use super::data::{self, Numbers};
use super::node::Node;
use crate::linalg::Matrix;

/// A number of rows or columns that is already settled, and what settles it.
pub type Extent<'a> = Option<(usize, &'a str)>;

pub fn read(node: &Node) -> Result<Numbers> {
    let numbers = match node.value {
        Value::String(text) => data::parse_literal(text),
        Value::Table(_) => {
            let source = node.section(&["file", "name"])?;
            let name = source.or("name", None, |name| name.text().map(Some))?;
            data::load(&node.folder.join(source.require("file")?.text()?), name)
        }
        Value::Array(entries) => {
            let (items, is_flat) = (node.items().unwrap_or_default(), !entries.iter().any(Value::is_array));
            let rows = if is_flat { std::slice::from_ref(node) } else { &items };
            let row = |row: &Node| {
                row.items()
                    .ok_or_else(|| row.mismatch("a row in brackets"))?
                    .iter()
                    .map(Node::number)
                    .collect()
            };
            Numbers::from_rows(&rows.iter().map(row).collect::<Result<Vec<Vec<f64>>>>()?, is_flat)
        }
        _ => Numbers::from_rows(&[vec![node.number()?]], true),
    };
    numbers.map_err(|cause| node.error(cause))
}

pub fn fit(node: &Node, numbers: Numbers, rows: Extent, columns: Extent) -> Result<Matrix> {
    let Numbers { matrix, is_flat, doubt, .. } = numbers;
    let (height, width) = matrix.dim();
    let fits = |height, width| rows.is_none_or(|it| it.0 == height) && columns.is_none_or(|it| it.0 == width);
    let doubt = doubt.filter(|(axis, _)| [rows, columns][axis.index()].is_none() || !fits(height, width));
    match (rows, columns, doubt) {
        (_, _, Some((_, doubt))) => Err(node.error(format!("reads as {height}×{width}, but {doubt}"))),
        _ if fits(height, width) => Ok(matrix),
        _ if is_flat && fits(width, height) => {
            Ok(Matrix::from_shape_fn((width, height), |(i, j)| matrix[[j, i]]))
        }
        (Some(rows), Some(columns), _) if matrix.len() == 1 && matrix[[0, 0]] == 0.0 => {
            Ok(Matrix::zeros((rows.0, columns.0)))
        }
        _ => {
            let need = |extent: Extent, noun| {
                extent.map(|(size, reason)| format!("{} ({reason})", crate::format::counted(size, noun)))
            };
            let needs: Vec<String> =
                [need(rows, "row"), need(columns, "column")].into_iter().flatten().collect();
            let mend = if fits(width, height) { ". Its transpose would fit" } else { "" };
            Err(node.error(format!("is {height}×{width}, but needs {}{mend}", needs.join(" and "))))
        }
    }
}

pub fn sized(node: &Node, rows: Extent, columns: Extent) -> Result<Matrix> {
    fit(node, read(node)?, rows, columns)
}

pub fn square(node: &Node) -> Result<Matrix> {
    let Numbers { matrix, doubt, .. } = read(node)?;
    let (height, width) = matrix.dim();
    let doubt = doubt.map_or(String::new(), |(_, doubt)| format!(", and {doubt}"));
    if height == width {
        Ok(matrix)
    } else {
        Err(node.error(format!("is {height}×{width}, but must be square{doubt}")))
    }
}

/// A row or a column.
pub fn vector(node: &Node, length: Extent) -> Result<Vec<f64>> {
    let mut numbers = read(node)?;
    numbers.is_flat = numbers.matrix.shape().contains(&1);
    Ok(fit(node, numbers, length, Some((1, "it is a vector")))?.into_iter().collect())
}

/// How a matrix is named as the reason for a size.
pub fn described(key: &str, matrix: &Matrix) -> String {
    format!("{key} is {}×{}", matrix.nrows(), matrix.ncols())
}
