//! Cuts CSV and whitespace-separated text into cells, and finds their decimal sign.

use super::Result;
use super::text::parse_number;
use crate::format::{count, excerpt};
use crate::limits;

#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// From 1.
    pub number: usize,
    pub text: &'a str,
}

impl<'a> Line<'a> {
    /// The text after the comment sign. A spreadsheet's error values start like comments.
    pub fn comment(self) -> Option<&'a str> {
        let errors = [
            "#N/A", "#NV", "#DIV", "#VALUE", "#WERT", "#REF", "#NUM", "#NAME", "#NULL",
        ];
        let text = self.text.trim_start();
        if errors.iter().any(|error| text.starts_with(error)) {
            return None;
        }
        text.strip_prefix(['#', '%']).or(text.strip_prefix("//"))
    }
}

/// The lines that are not blank.
pub fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let is_blank = |text: &str| {
        text.chars()
            .all(|c| c.is_whitespace() || ",;|\"".contains(c))
    };
    let numbered = (1..)
        .zip(text.lines())
        .map(|(number, text)| Line { number, text });
    numbered.filter(move |line| !is_blank(line.text))
}

/// Without a delimiter, whitespace separates.
#[derive(Clone, Copy)]
pub struct Splitter {
    pub delimiter: Option<u8>,
}

impl Splitter {
    /// The last line with a digit is surely data, so it shows the delimiter.
    pub fn of(text: &str) -> Result<Self> {
        let is_data = |line: &Line| {
            line.comment().is_none() && line.text.contains(|c: char| c.is_ascii_digit())
        };
        let last_line = lines(text).filter(is_data).last().ok_or("has no numbers")?;
        let unquoted: String = last_line.text.split('"').step_by(2).collect();

        let separates = |delimiter: &u8| match delimiter {
            b'\t' => unquoted.trim().contains('\t') && !unquoted.contains(",\t"),
            other => unquoted.contains(char::from(*other)),
        };
        let splitter = Self {
            delimiter: b";|\t,".iter().copied().find(separates),
        };

        let cells: usize = lines(text).map(|line| splitter.most_cells(line.text)).sum();
        if cells > limits::CELLS {
            return Err(format!(
                "has more than {} cells, the limit. Save only what the sweep needs",
                count(limits::CELLS)
            ));
        }
        Ok(splitter)
    }

    fn most_cells(self, line: &str) -> usize {
        match self.delimiter {
            Some(delimiter) => line.split(char::from(delimiter)).count(),
            None => line.split_whitespace().count(),
        }
    }

    /// Without quotes, and without the empty cells at the end.
    pub fn cells(self, line: &str) -> Vec<String> {
        let bare = |cell: &str| cell.trim().trim_matches(['"', '\'']).trim().to_owned();

        let mut cells: Vec<String> = match self.delimiter {
            None => line.split_whitespace().map(bare).collect(),
            Some(delimiter) if !line.contains('"') => {
                line.split(char::from(delimiter)).map(bare).collect()
            }
            Some(delimiter) => {
                let mut builder = csv::ReaderBuilder::new();
                builder
                    .has_headers(false)
                    .delimiter(delimiter)
                    .buffer_capacity(256);
                let record = builder
                    .from_reader(line.as_bytes())
                    .into_records()
                    .flatten()
                    .next();
                record.iter().flatten().map(bare).collect()
            }
        };
        while cells.last().is_some_and(String::is_empty) {
            cells.pop();
        }
        cells
    }
}

/// A number with either decimal sign.
pub fn number_in(cell: &str) -> Option<f64> {
    parse_number(cell).or_else(|| parse_number(&cell.replacen(',', ".", 1)))
}

/// What the cells say about the decimal sign.
#[derive(Default)]
pub struct DecimalSign {
    line_with_point: Option<usize>,
    /// The first cell with a comma, and its line.
    comma: Option<(usize, String)>,
    comma_is_surely_decimal: bool,
}

impl DecimalSign {
    pub fn observe(&mut self, line: usize, cell: &str) {
        if cell.contains('.') {
            self.line_with_point.get_or_insert(line);
        }
        if let Some((whole, fraction)) = cell.split_once(',') {
            self.comma.get_or_insert_with(|| (line, excerpt(cell)));
            let whole = whole.trim_start_matches(|c: char| !c.is_ascii_digit());
            self.comma_is_surely_decimal |=
                fraction.len() != 3 || whole.len() > 3 || whole.starts_with('0');
        }
    }

    pub fn check(&self, delimiter: Option<u8>) -> Result<()> {
        let Some((line, cell)) = &self.comma else {
            return Ok(());
        };
        if let Some(other) = self.line_with_point {
            return Err(format!(
                "has `{cell}` on line {line}, and a point on line {other}. \
                 Use one decimal sign, and no thousands separators"
            ));
        }
        if !self.comma_is_surely_decimal && delimiter != Some(b';') {
            return Err(format!(
                "has `{cell}` on line {line}, where the comma may mark decimals or thousands. \
                 Use decimal points, and no thousands separators"
            ));
        }
        Ok(())
    }
}
