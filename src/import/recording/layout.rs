//! Finds the settings, the headings and the rows of data in a logger's export.

use ndarray::ArrayView2;

use super::headings::{names_setting, names_time};
use super::preamble::{DataShape, Preamble, is_datum};
use super::table::{Row, Table};
use crate::format::excerpt;
use crate::import::cells::{DecimalSign, Splitter, lines, number_in};
use crate::import::text::common_factor;
use crate::import::{Numbers, Result, check_entries};
use crate::numeric::Matrix;

#[derive(Default)]
pub struct Log {
    preamble: Preamble,
    table: Table,
    /// The first column of the data. An oscilloscope may list its settings to the left of it.
    pub first_column: usize,
    delimiter: Option<u8>,
}

fn data_columns(row: Row) -> Vec<usize> {
    (0..row.width())
        .filter(|&column| is_datum(row.cell(column)))
        .collect()
}

fn data_among(row: Row, columns: &[usize]) -> usize {
    columns
        .iter()
        .filter(|&&column| is_datum(row.cell(column)))
        .count()
}

/// Where the data start. A damaged row of data must not pass for a setting.
fn first_data_row(table: &Table, columns: &[usize]) -> usize {
    let complete = table
        .rows()
        .position(|row| data_among(row, columns) == columns.len())
        .unwrap_or(0);
    let is_heading =
        |row: Row| data_among(row, columns) == 0 && row.width() > columns[columns.len() - 1];
    let below_headings = table
        .rows()
        .take(complete)
        .rposition(is_heading)
        .map(|last| last + 1);

    let is_damaged = |row: Row| {
        let is_word = row.cell(columns[0]).starts_with(char::is_alphabetic)
            && number_in(row.cell(columns[0])).is_none();
        data_among(row, columns) > 0
            && (!is_word || below_headings.is_some() && !names_setting(row.cell(0)))
    };
    let start = below_headings.unwrap_or(0);
    (start..complete)
        .find(|&row| is_damaged(table.row(row)))
        .unwrap_or(complete)
}

/// The lines from `first_line` on. Words that close the file are dropped, but not a last row of `NaN`.
fn table_of(text: &str, splitter: Splitter, first_line: usize) -> Table {
    let mut table = Table::default();
    for line in lines(text).skip_while(|line| line.number < first_line) {
        if line.comment().is_none() && common_factor(line.text).is_none() {
            table.push(line.number, splitter.cells(line.text));
        }
    }

    let has_data = |row: Row| {
        row.cells()
            .any(|cell| is_datum(cell) || number_in(cell).is_some())
    };
    let end = table.rows().rposition(has_data).map_or(0, |last| last + 1);
    table.keep_rows(0..end);
    table
}

impl Log {
    pub fn from_matrix(matrix: ArrayView2<f64>) -> Result<Self> {
        if matrix.is_empty() {
            return Err("is empty. Give at least one row".into());
        }

        let mut log = Self::default();
        for (line, numbers) in (1..).zip(matrix.rows()) {
            log.table
                .push(line, numbers.iter().map(|number| format!("{number:?}")));
        }
        Ok(log)
    }

    /// `wanted` are the headings that the sweep file asks for.
    pub fn from_text(text: &str, first_data_line: Option<usize>, wanted: &[&str]) -> Result<Self> {
        let splitter = Splitter::of(text)?;
        let mut table = table_of(text, splitter, first_data_line.unwrap_or(1));
        if let (Some(line), 0) = (first_data_line, table.height()) {
            return Err(format!(
                "has no numbers from line {line} on. Lower `first_data_line`"
            ));
        }

        let last_rows = table.rows().skip(table.height().saturating_sub(2));
        let columns = last_rows
            .map(data_columns)
            .max_by_key(Vec::len)
            .unwrap_or_default();
        let Some(&last_column) = columns.last() else {
            return Err(
                "has no numbers in its last rows. Leave only the rows of data below the headings"
                    .into(),
            );
        };
        if first_data_line.is_none() {
            table.keep_rows(first_data_row(&table, &columns)..table.height());
        }

        let below = DataShape {
            splitter,
            first_line: table.row(0).line,
            width: table.width(),
            least_width: last_column + 1,
            wanted,
        };
        let mut log = Self {
            preamble: Preamble::read(text, &below),
            table,
            first_column: columns[0],
            delimiter: splitter.delimiter,
        };
        log.apply_common_factor(text)?;

        let labels_time = |row: Row| !is_datum(row.cell(0)) && names_time(row.cell(0));
        let is_by_rows =
            log.first_column == 1 && log.width() > 2 && log.table.rows().any(labels_time);
        Ok(if is_by_rows && !log.has_headings() {
            log.labelled_rows_as_columns()
        } else {
            log
        })
    }

    fn apply_common_factor(&mut self, text: &str) -> Result<()> {
        let mut factors =
            lines(text).filter_map(|line| Some((line.number, common_factor(line.text)?)));
        let Some((line, factor)) = factors.next() else {
            return Ok(());
        };
        if line > self.first_row().line || factors.next().is_some() {
            return Err(
                "has a common factor such as `1.0e+03 *` among its rows. Save it with writematrix"
                    .into(),
            );
        }

        let scaled = |cell: &str| match number_in(cell) {
            Some(number) => format!("{:?}", factor.times(number)),
            None => cell.into(),
        };
        let mut table = Table::default();
        for row in self.table.rows() {
            table.push(row.line, row.cells().map(scaled));
        }
        self.table = table;
        Ok(())
    }

    pub fn transposed(self) -> Self {
        Self {
            table: self.table.transposed(),
            first_column: 0,
            ..self
        }
    }

    /// All the cells below the first `header_rows` rows, line by line.
    pub fn in_one_column(mut self, header_rows: usize) -> Self {
        self.table.keep_rows(header_rows..self.height());
        Self {
            table: self.table.in_one_column(),
            delimiter: self.delimiter,
            ..Self::default()
        }
    }

    fn labelled_rows_as_columns(self) -> Self {
        // Ragged rows would be padded, to many more cells than the file has.
        if self
            .table
            .rows()
            .any(|row| row.width() != self.first_row().width())
        {
            return self;
        }
        let mut log = self.transposed();
        log.preamble.heading_rows = vec![log.first_row().cells().map(String::from).collect()];
        log.table.keep_rows(1..log.height());
        log
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Comments and settings.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.preamble.notes.iter().map(String::as_str)
    }

    /// The notes and the headings.
    pub fn preamble_texts(&self) -> impl Iterator<Item = &str> {
        let headings = self.preamble.heading_rows.iter().flatten();
        self.notes().chain(headings.map(String::as_str))
    }

    pub fn height(&self) -> usize {
        self.table.height()
    }

    pub fn width(&self) -> usize {
        self.table.width()
    }

    pub fn is_delimited(&self) -> bool {
        self.delimiter.is_some()
    }

    pub fn has_headings(&self) -> bool {
        !self.preamble.heading_rows.is_empty()
    }

    pub fn headings(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = self
            .preamble
            .heading_rows
            .iter()
            .filter_map(move |row| row.get(column));
        cells
            .map(String::as_str)
            .filter(|heading| !heading.is_empty())
    }

    /// How an error names a column.
    pub fn name(&self, column: usize) -> String {
        match self.headings(column).next() {
            Some(heading) => format!("`{}`", excerpt(heading)),
            None => format!("column {}", column + 1),
        }
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.table.rows().map(move |row| row.cell(column))
    }

    pub fn first_row(&self) -> Row<'_> {
        self.table.row(0)
    }

    /// Which columns have a number in some row.
    pub fn have_numbers(&self) -> Vec<bool> {
        let mut have = vec![false; self.width()];
        for row in self.table.rows() {
            for (has, cell) in have.iter_mut().zip(row.cells()) {
                *has = *has || number_in(cell).is_some();
            }
        }
        have
    }

    /// Reads every cell of a column. An error says what the cell should have been.
    pub fn parse<T>(
        &self,
        column: usize,
        wanted: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<Vec<T>> {
        let parse_row = |row: Row| {
            let cell = row.cell(column);
            read(cell).ok_or_else(|| {
                let found = if cell.is_empty() { "an empty cell".into() } else { format!("`{}`", excerpt(cell)) };
                format!(
                    "has {found} on line {}, where {} needs {wanted}. Correct the row, or choose with `column` and `time_column`",
                    row.line,
                    self.name(column)
                )
            })
        };
        self.table.rows().map(parse_row).collect()
    }

    pub fn numbers(&self, columns: &[usize]) -> Result<Matrix> {
        check_entries([self.height(), columns.len()])?;
        let finite = |cell: &str| number_in(cell).filter(|number| number.is_finite());
        let columns: Result<Vec<_>> = columns
            .iter()
            .map(|&column| self.parse(column, "a finite number", finite))
            .collect();
        Ok(Numbers::from_rows(&columns?, false)?.matrix.reversed_axes())
    }

    /// Also refuses rows that a decimal comma may have cut into more cells than there are headings.
    pub fn check_decimal_sign(&self, columns: impl Iterator<Item = usize>) -> Result<()> {
        let named = self.preamble.heading_rows.iter().map(Vec::len).max();
        let is_overfull = |row: &Row| {
            let mut spare = named.unwrap_or(usize::MAX)..row.width();
            spare.any(|column| number_in(row.cell(column)).is_some())
        };
        if let Some(row) = self.table.rows().find(is_overfull) {
            return Err(format!(
                "has more numbers on line {} than headings. Use decimal points",
                row.line
            ));
        }

        let mut sign = DecimalSign::default();
        for column in columns {
            self.table
                .rows()
                .for_each(|row| sign.observe(row.line, row.cell(column)));
        }
        sign.check(self.delimiter)
    }
}

pub fn rises<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    cells
        .map(number_in)
        .is_sorted_by(|a, b| a.is_some() && a < b)
}
