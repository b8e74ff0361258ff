//! Octave's text format, which its `save` writes by default.

use std::collections::HashSet;

use ndarray::Order;

use super::text::parse_number;
use super::{Numbers, Result, check_entries, pick};
use crate::format::excerpt;

const DAMAGED: &str = "is damaged. In Octave, save it again";

/// `# rows: 2` as its key and value.
fn attribute(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.strip_prefix(['#', '%'])?.split_once(':')?;
    Some((key.trim(), value.trim()))
}

fn value_of<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    attribute(line)
        .filter(|found| found.0 == key)
        .map(|found| found.1)
}

pub fn is_octave_text(text: &str) -> bool {
    let opening = text.lines().take(50);
    let mut pairs = opening.clone().zip(opening.skip(1));
    pairs.any(|(line, next)| value_of(line, "name").is_some() && value_of(next, "type").is_some())
}

/// As Octave counts: an entry that misses the limit only by rounding is the last, unless it is the second.
fn range_length(base: f64, limit: f64, increment: f64) -> usize {
    let tolerance = 3.0 * f64::EPSILON;
    let entry = |index: f64| base + index * increment;
    let passes_limit = |value: f64| (value - limit) * increment.signum() > 0.0;
    let is_at_limit = |value: f64| (value - limit).abs() < tolerance * value.abs().max(limit.abs());

    if increment == 0.0 || passes_limit(base) {
        return 0;
    }
    if passes_limit(entry(1.0)) {
        return 1;
    }
    let length = ((limit - base) / increment * (1.0 + tolerance)).floor() + 1.0;
    let lacks_last = !is_at_limit(entry(length - 1.0)) && is_at_limit(entry(length));
    (length + f64::from(lacks_last)) as usize
}

struct Variable<'a> {
    /// `sys.A` for a field of a struct.
    name: String,
    kind: &'a str,
    /// What stands between its type and the next name.
    lines: Vec<&'a str>,
}

impl Variable<'_> {
    fn size(&self, key: &str) -> Option<usize> {
        self.lines
            .iter()
            .find_map(|line| value_of(line, key))?
            .parse()
            .ok()
    }

    fn words(&self) -> impl Iterator<Item = &str> {
        let data = self
            .lines
            .iter()
            .filter(|line| !line.starts_with(['#', '%']));
        data.flat_map(|line| line.split_whitespace())
    }

    fn numbers(&self) -> Result<Vec<f64>> {
        check_entries([self.words().count() / 3])?;
        let number = |word| match word {
            "NA" => Ok(f64::NAN),
            _ => parse_number(word).ok_or(DAMAGED.into()),
        };
        self.words().map(number).collect()
    }

    /// How many of the variables that follow are its fields, its cells, or the copies that a function has captured.
    fn members(&self) -> usize {
        match self.kind {
            "scalar struct" | "struct" | "class" | "function handle" => {
                self.size("length").unwrap_or(0)
            }
            "cell" => match self.size("rows").zip(self.size("columns")) {
                Some((rows, columns)) => rows.saturating_mul(columns),
                None => self
                    .words()
                    .filter_map(|word| word.parse().ok())
                    .fold(1, usize::saturating_mul),
            },
            _ => 0,
        }
    }

    fn shape(&self) -> Result<[usize; 2]> {
        let (rows, columns) = self.size("rows").zip(self.size("columns")).ok_or(DAMAGED)?;
        check_entries([rows.max(1), columns.max(1)])?;
        Ok([rows, columns])
    }

    /// From entries as row, column and value, counted from 1.
    fn scattered(&self, triples: impl Iterator<Item = [f64; 3]>) -> Result<Numbers> {
        let [rows, columns] = self.shape()?;
        let index = |place: f64, size: usize| {
            let fits = place.fract() == 0.0 && (1.0..=size as f64).contains(&place);
            if fits {
                Ok(place as usize - 1)
            } else {
                Err(DAMAGED)
            }
        };

        let mut entries = vec![0.0; rows * columns];
        for [row, column, value] in triples {
            entries[index(row, rows)? * columns + index(column, columns)?] = value;
        }
        Numbers::new(&[rows, columns], Order::RowMajor, entries)
    }

    fn diagonal(&self) -> Result<Numbers> {
        let [rows, columns] = self.shape()?;
        let values = self.numbers()?;
        if values.len() != rows.min(columns) {
            return Err(DAMAGED.into());
        }
        self.scattered(
            (1..)
                .map(f64::from)
                .zip(values)
                .map(|(i, value)| [i, i, value]),
        )
    }

    fn sparse(&self) -> Result<Numbers> {
        let numbers = self.numbers()?;
        let (triples, rest) = numbers.as_chunks();
        if self.size("nnz") != Some(triples.len()) || !rest.is_empty() {
            return Err(DAMAGED.into());
        }
        self.scattered(triples.iter().copied())
    }

    /// No entry passes the limit.
    fn range(&self) -> Result<Numbers> {
        let [base, limit, increment] = self.numbers()?[..] else {
            return Err(DAMAGED.into());
        };
        let length = range_length(base, limit, increment);
        check_entries([length])?;

        let entry = |i| {
            let value = base + i as f64 * increment;
            if increment > 0.0 {
                value.min(limit)
            } else {
                value.max(limit)
            }
        };
        Numbers::new(&[length], Order::RowMajor, (0..length).map(entry).collect())
    }

    /// With `ndims`, the sizes come first and the entries go by columns.
    fn dense(&self) -> Result<Numbers> {
        let mut numbers = self.numbers()?;
        let Some(dimensions) = self.size("ndims") else {
            return Numbers::new(&self.shape()?, Order::RowMajor, numbers);
        };

        let sizes = numbers.drain(..dimensions.min(numbers.len()));
        let shape: Vec<usize> = sizes.map(|size| size as usize).collect();
        check_entries(shape.iter().map(|&size| size.max(1)))?;
        Numbers::new(&shape, Order::ColumnMajor, numbers)
    }

    fn read(&self) -> Result<Numbers> {
        let name = excerpt(&self.name);
        let kind = self.kind;

        let mut numbers = match kind.rsplit_once(' ').map_or(("", kind), |parts| parts) {
            _ if kind.contains("complex") => {
                return Err(format!(
                    "holds complex numbers in `{name}`. Give a real realisation"
                ));
            }
            ("diagonal" | "float diagonal", "matrix") => self.diagonal()?,
            ("sparse" | "sparse bool", "matrix") => self.sparse()?,
            ("", "range" | "double_range") => self.range()?,
            ("", "bool") | (_, "scalar") => Numbers::new(&[], Order::RowMajor, self.numbers()?)?,
            ("", "null_matrix") => self.dense()?,
            (element, "matrix") if element != "permutation" => self.dense()?,
            _ => {
                return Err(format!(
                    "holds `{name}`, which is a {}. Save it as a plain matrix: in Octave, \
                     full(A), or [A, B, C, D] = ssdata(sys) for a model",
                    excerpt(kind)
                ));
            }
        };
        numbers.is_flat = numbers.matrix.shape().contains(&1);
        Ok(numbers)
    }
}

/// A struct or cell whose members are being listed.
struct Container {
    name: String,
    members_left: usize,
}

/// The lines that are not blank and not part of a string, which may itself look like a variable.
fn lines_outside_strings(text: &str) -> impl Iterator<Item = &str> {
    let mut is_in_string_variable = false;
    let mut bytes_to_skip = 0_usize;

    let is_outside = move |line: &&str| {
        if bytes_to_skip > 0 {
            bytes_to_skip = bytes_to_skip.saturating_sub(line.len() + 1);
            return false;
        }
        if let Some(kind) = value_of(line, "type") {
            is_in_string_variable = kind.ends_with("string");
        } else if let Some(length) = value_of(line, "length").filter(|_| is_in_string_variable) {
            bytes_to_skip = length.parse().unwrap_or(0);
        }
        true
    };
    text.lines()
        .filter(is_outside)
        .map(str::trim)
        .filter(|line| !line.is_empty())
}

fn variables(text: &str) -> Vec<Variable<'_>> {
    let mut variables: Vec<Variable> = Vec::new();
    let mut containers: Vec<Container> = Vec::new();
    let mut lines = lines_outside_strings(text).peekable();

    while let Some(line) = lines.next() {
        let kind = lines.peek().and_then(|next| value_of(next, "type"));
        let Some((name, kind)) = value_of(line, "name").zip(kind) else {
            if let Some(variable) = variables.last_mut() {
                variable.lines.push(line);
            }
            continue;
        };

        if let Some(previous) = variables.last() {
            containers.push(Container {
                name: excerpt(&previous.name),
                members_left: previous.members(),
            });
        }
        while containers
            .last()
            .is_some_and(|container| container.members_left == 0)
        {
            containers.pop();
        }
        let name = match containers.last_mut() {
            Some(container) => {
                container.members_left -= 1;
                format!("{}.{name}", container.name)
            }
            None => name.into(),
        };
        variables.push(Variable {
            name,
            kind: kind.trim_start_matches("global "),
            lines: Vec::new(),
        });
    }
    variables
}

/// A variable that is saved again replaces the earlier one, with all its members.
fn without_replaced(variables: Vec<Variable<'_>>) -> Vec<Variable<'_>> {
    let mut later_names = HashSet::new();
    let mut kept = Vec::new();
    for variable in variables.into_iter().rev() {
        let outermost = variable.name.split('.').next().unwrap_or_default();
        if later_names.contains(outermost) {
            continue;
        }
        if outermost == variable.name {
            later_names.insert(variable.name.clone());
        }
        kept.push(variable);
    }
    kept.reverse();
    kept
}

pub fn read(text: &str, name: Option<&str>) -> Result<Numbers> {
    let variables = without_replaced(variables(text));
    let names: Vec<String> = variables
        .iter()
        .map(|variable| variable.name.clone())
        .collect();
    variables[pick(&names, name)?].read()
}
