//! A matrix in CSV or whitespace-separated text, as spreadsheets, `savetxt` and `writematrix` save it.

use ndarray::{Axis, Order};

use super::cells::{DecimalSign, Line, Splitter, lines, number_in};
use super::style::{Style, bare_whole_number};
use super::text::{common_factor, parse_number};
use super::{Doubt, Numbers, Result, check_entries};
use crate::format::excerpt;

const FROM_PANDAS: &str = "from pandas, save with index=False, header=False";

/// A title or header has words, and no cell that is a number or starts as one.
fn is_heading(cells: &[String], splitter: Splitter) -> bool {
    let is_word = |cell: &String| {
        let starts_as_word = cell.starts_with(|c: char| c.is_alphabetic() || "[(_".contains(c));
        starts_as_word && parse_number(cell).is_none()
    };
    let mut filled = cells.iter().filter(|cell| !cell.is_empty());

    match (splitter.delimiter, cells) {
        (None, [_, equals]) if equals == "=" => true,
        // Without a delimiter, a title falls apart into words and numbers.
        (None, _) => filled.take(2).all(is_word),
        (Some(_), _) => filled.all(is_word),
    }
}

fn number(line: Line, cell: &str) -> Result<f64> {
    let line = line.number;
    if cell.is_empty() {
        return Err(format!(
            "has an empty cell on line {line}. Write 0 where 0 is meant; {FROM_PANDAS}"
        ));
    }
    number_in(cell).ok_or_else(|| {
        format!(
            "has `{}` on line {line}, which is not a number. Leave only plain numbers below the header",
            excerpt(cell)
        )
    })
}

/// The rows of numbers, and the other readings that they leave open.
struct Body {
    first_line: usize,
    /// Empty columns on the left.
    indent: usize,
    width: usize,
    entries: Vec<f64>,
    decimal_sign: DecimalSign,
    may_be_one_column: bool,
    may_have_labels: bool,
    /// The first row, if it has only whole numbers without a decimal point.
    whole_first_row: Option<Vec<usize>>,
    /// Of the rows below the first.
    style: Style,
}

impl Body {
    fn new(line: Line, cells: &[String], splitter: Splitter) -> Self {
        let indent = cells.iter().take_while(|cell| cell.is_empty()).count();
        let counts_up = cells[indent..]
            .iter()
            .enumerate()
            .all(|(i, cell)| *cell == i.to_string());

        Self {
            first_line: line.number,
            indent,
            width: cells.len() - indent,
            entries: Vec::new(),
            decimal_sign: DecimalSign::default(),
            may_be_one_column: splitter.delimiter == Some(b','),
            may_have_labels: counts_up,
            whole_first_row: cells[indent..]
                .iter()
                .map(|cell| bare_whole_number(cell))
                .collect(),
            style: Style::default(),
        }
    }

    fn add(&mut self, line: Line, cells: &[String]) -> Result<()> {
        let indent = cells
            .iter()
            .take(self.indent)
            .take_while(|cell| cell.is_empty())
            .count();
        let row = &cells[indent..];

        check_entries([self.entries.len() + row.len()])?;
        for cell in row {
            self.decimal_sign.observe(line.number, cell);
            self.entries.push(number(line, cell)?);
        }
        if indent != self.indent || row.len() != self.width {
            return Err(format!(
                "has {} numbers on line {}, but {} on line {}. Fill every cell; use decimal points; {FROM_PANDAS}",
                self.width,
                self.first_line,
                row.len(),
                line.number
            ));
        }

        self.may_be_one_column &= row.len() == 2
            && !line.text.contains(['.', ' ', '"'])
            && !row[1].starts_with('-')
            && !row[1].ends_with('0');
        if line.number != self.first_line {
            self.may_have_labels &= row.iter().all(|cell| cell.contains(['.', 'e']));
            if self.whole_first_row.is_some() {
                row.iter().for_each(|cell| self.style.observe(cell));
            }
        }
        Ok(())
    }

    fn doubt(&self, header: &[String]) -> Option<Doubt> {
        if self.may_be_one_column && header.len() != 2 {
            return Some(Doubt {
                axis: Axis(1),
                cause: "may be one column with decimal commas. Write each number with a decimal point",
                is_likely: false,
            });
        }
        if self.may_have_labels && self.entries.len() > self.width && header.is_empty() {
            return Some(Doubt {
                axis: Axis(0),
                cause: "its first row may be column labels from pandas. \
                        Save with header=False, or write that row with decimal points",
                is_likely: self.style.rules_out_bare_whole_numbers(),
            });
        }

        let rows_below = self.entries.len() / self.width - 1;
        let sizes = [rows_below, self.width];
        let gives_size = self.whole_first_row.as_deref() == sizes.get(..self.width);
        let stands_apart = self.style.rules_out_bare_whole_numbers()
            || (rows_below >= 10 && self.style.has_only_decimals());
        (self.width <= 2 && gives_size && stands_apart).then_some(Doubt {
            axis: Axis(0),
            cause: "its first line may be a header that counts the rows below. \
                    Remove that line, or write its numbers with decimal points",
            is_likely: true,
        })
    }
}

pub fn parse(text: &str) -> Result<Numbers> {
    let splitter = Splitter::of(text)?;
    let mut header = Vec::new();
    let mut factor = None;
    let mut body = None;

    for line in lines(text).filter(|line| line.comment().is_none()) {
        let cells = splitter.cells(line.text);
        if body.is_none() && factor.is_none() && common_factor(line.text).is_some() {
            factor = common_factor(line.text);
        } else if body.is_none() && is_heading(&cells, splitter) {
            header = cells;
        } else {
            body.get_or_insert_with(|| Body::new(line, &cells, splitter))
                .add(line, &cells)?;
        }
    }

    let mut body = body.filter(|body| body.width > 0).ok_or("has no numbers")?;
    body.decimal_sign.check(splitter.delimiter)?;
    let header = header.get(body.indent..).unwrap_or_default();
    if header.len() == body.width && header[0].is_empty() {
        return Err(
            "has a first column with no name, like an index. From pandas, save with index=False"
                .into(),
        );
    }
    if let Some(factor) = factor {
        body.entries
            .iter_mut()
            .for_each(|entry| *entry = factor.times(*entry));
    }

    let height = body.entries.len() / body.width;
    Ok(Numbers {
        is_flat: height == 1 || body.width == 1,
        doubt: body.doubt(header),
        ..Numbers::new(&[height, body.width], Order::RowMajor, body.entries)?
    })
}
