//! Finds the settings, the headings and the rows of data in a logger's export.

use super::stamp::{date, stamp};
use super::words::{Said, names_counter, names_setting, names_time, unit_in_heading};
use crate::format::excerpt;
use crate::linalg::Matrix;
use crate::spec::data::cells::{DecimalSign, Splitter, lines, number_in};
use crate::spec::data::{Numbers, Result, check_entries, common_factor};

struct Row {
    line: usize,
    cells: Vec<String>,
}

#[derive(Default)]
pub struct Log {
    /// Comments and settings.
    pub notes: Vec<String>,
    /// The row of names, and any below it such as a row of units.
    heading_rows: Vec<Vec<String>>,
    rows: Vec<Row>,
    /// The first column of the data. An oscilloscope may list its settings to the left of it.
    pub first_column: usize,
    delimiter: Option<u8>,
}

fn is_datum(cell: &str) -> bool {
    let has_digit = cell.contains(|c: char| c.is_ascii_digit());
    has_digit && (number_in(cell).is_some() || stamp(cell).is_some() || date(cell).is_some())
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn data_columns(&self) -> Vec<usize> {
        (0..self.cells.len())
            .filter(|&column| is_datum(self.cell(column)))
            .collect()
    }

    fn data_among(&self, columns: &[usize]) -> usize {
        columns
            .iter()
            .filter(|&&column| is_datum(self.cell(column)))
            .count()
    }
}

/// Whitespace parts `Time (ms)` and `Elapsed time` too, so a heading is put together again.
fn headings_in(text: &str, splitter: Splitter, width: usize) -> Vec<String> {
    let cells = splitter.cells(text);
    if splitter.delimiter.is_some() || cells.len() <= width {
        return cells;
    }
    if width == 1 {
        return vec![text.trim().into()];
    }

    let mut joined: Vec<String> = Vec::new();
    for cell in cells {
        match joined.last_mut() {
            Some(name) if cell.starts_with(['(', '[']) => *name = format!("{name} {cell}"),
            _ => joined.push(cell),
        }
    }
    let is_filled = |cell: &&str| !cell.trim().is_empty();
    let wide_apart = text
        .split(['\t', ',', '"'])
        .flat_map(|part| part.split("  "))
        .filter(is_filled);
    if joined.len() == width {
        joined
    } else {
        wide_apart.map(|cell| cell.trim().into()).collect()
    }
}

/// Where the data start. A damaged row of data must not pass for a setting.
fn first_data_row(rows: &[Row], columns: &[usize]) -> usize {
    let complete = rows
        .iter()
        .position(|row| row.data_among(columns) == columns.len())
        .unwrap_or(0);
    let is_heading =
        |row: &Row| row.data_among(columns) == 0 && row.cells.len() > columns[columns.len() - 1];
    let below_headings = rows[..complete]
        .iter()
        .rposition(is_heading)
        .map(|last| last + 1);

    let is_damaged = |row: &Row| {
        let is_word = row.cell(columns[0]).starts_with(char::is_alphabetic)
            && number_in(row.cell(columns[0])).is_none();
        row.data_among(columns) > 0
            && (!is_word || below_headings.is_some() && !names_setting(row.cell(0)))
    };
    let start = below_headings.unwrap_or(0);
    (start..complete)
        .find(|&row| is_damaged(&rows[row]))
        .unwrap_or(complete)
}

impl Log {
    pub fn from_matrix(matrix: &Matrix) -> Result<Self> {
        if matrix.is_empty() {
            return Err("is empty. Give at least one row".into());
        }

        let row = |(i, numbers): (usize, ndarray::ArrayView1<f64>)| Row {
            line: i + 1,
            cells: numbers.iter().map(|number| format!("{number:?}")).collect(),
        };
        Ok(Self {
            rows: matrix.rows().into_iter().enumerate().map(row).collect(),
            ..Self::default()
        })
    }

    pub fn from_text(text: &str) -> Result<Self> {
        let splitter = Splitter::of(text)?;
        let content = lines(text)
            .filter(|line| line.comment().is_none() && common_factor(line.text).is_none());
        let mut rows: Vec<Row> = content
            .map(|line| Row {
                line: line.number,
                cells: splitter.cells(line.text),
            })
            .collect();
        while rows.last().is_some_and(|row| row.data_columns().is_empty()) {
            // Words that close the file are dropped, but not a last row of `NaN`.
            if rows
                .last()
                .is_some_and(|row| row.cells.iter().any(|cell| number_in(cell).is_some()))
            {
                break;
            }
            rows.pop();
        }

        let last_rows = &rows[rows.len().saturating_sub(2)..];
        let columns = last_rows
            .iter()
            .map(Row::data_columns)
            .max_by_key(Vec::len)
            .unwrap_or_default();
        let Some(&last_column) = columns.last() else {
            return Err(
                "has no numbers in its last rows. Leave only the rows of data below the headings"
                    .into(),
            );
        };

        let rows = rows.split_off(first_data_row(&rows, &columns));
        let mut log = Self {
            rows,
            first_column: columns[0],
            delimiter: splitter.delimiter,
            ..Self::default()
        };
        log.read_preamble(text, splitter, last_column + 1);
        log.apply_common_factor(text)?;

        let labels_time = |row: &Row| !is_datum(row.cell(0)) && names_time(row.cell(0));
        let is_by_rows =
            log.first_column == 1 && log.width() > 2 && log.rows.iter().any(labels_time);
        Ok(if is_by_rows && !log.has_headings() {
            log.labelled_rows_as_columns()
        } else {
            log
        })
    }

    /// Sorts what stands above the data into headings and notes.
    fn read_preamble(&mut self, text: &str, splitter: Splitter, least_width: usize) {
        let first_line = self.rows[0].line;
        let width = self.width();
        let above: Vec<_> = lines(text)
            .take_while(|line| line.number < first_line)
            .collect();
        let comments = lines(text).filter_map(|line| line.comment());
        self.notes = comments.take(1000).map(String::from).collect();

        let is_full = |cells: &[String]| {
            let is_lone_unit = cells.len() == 1
                && matches!(unit_in_heading(&cells[0]), Said::Unit(_))
                && cells[0].len() < 8;
            let fits = cells.len() >= least_width
                && (splitter.delimiter.is_some() || cells.len() <= width);
            (fits || is_lone_unit) && !names_setting(&cells[0])
        };
        let plain: Vec<&str> = above
            .iter()
            .filter(|line| line.comment().is_none())
            .map(|line| line.text)
            .collect();
        let mut block: Vec<(&str, Vec<String>)> = Vec::new();
        for &line in plain.iter().rev() {
            let cells = headings_in(line, splitter, width);
            let is_below_block = block.is_empty();
            if is_full(&cells)
                && block.len() < 8
                && !cells.iter().take(least_width).any(|cell| is_datum(cell))
            {
                let has_names = cells.iter().any(|cell| names_time(cell));
                block.push((line, cells));
                if has_names {
                    break;
                }
            } else if !is_below_block {
                break;
            }
        }

        let settings = plain
            .iter()
            .filter(|line| block.iter().all(|(used, _)| used != *line));
        self.notes
            .extend(settings.take(1000).map(|line| line.to_string()));
        self.heading_rows = block.into_iter().rev().map(|(_, cells)| cells).collect();

        // `savetxt` and gnuplot put the headings in comments.
        if self.heading_rows.is_empty() {
            let comments = above.iter().rev().filter_map(|line| line.comment()).take(2);
            let rows = comments
                .filter(|text| !text.contains([':', '=']))
                .map(|text| headings_in(text, splitter, width));
            self.heading_rows = rows.filter(|cells| cells.len() == width).collect();
            self.heading_rows.reverse();

            let is_telling = |cell: &String| names_time(cell) || names_counter(cell) || width == 1;
            if splitter.delimiter.is_none() && !self.heading_rows.iter().flatten().any(is_telling) {
                self.heading_rows.clear();
            }
        }
    }

    fn apply_common_factor(&mut self, text: &str) -> Result<()> {
        let mut factors =
            lines(text).filter_map(|line| Some((line.number, common_factor(line.text)?)));
        let Some((line, factor)) = factors.next() else {
            return Ok(());
        };
        if line > self.rows[0].line || factors.next().is_some() {
            return Err(
                "has a common factor such as `1.0e+03 *` among its rows. Save it with writematrix"
                    .into(),
            );
        }

        for cell in self.rows.iter_mut().flat_map(|row| &mut row.cells) {
            if let Some(number) = number_in(cell) {
                *cell = format!("{:?}", factor.times(number));
            }
        }
        Ok(())
    }

    pub fn transposed(self) -> Self {
        let column = |column| Row {
            line: self.rows[0].line,
            cells: self
                .rows
                .iter()
                .map(|row| row.cell(column).into())
                .collect(),
        };
        let rows = (0..self.width()).map(column).collect();
        Self {
            rows,
            first_column: 0,
            ..self
        }
    }

    fn labelled_rows_as_columns(self) -> Self {
        // Ragged rows would be padded, to many more cells than the file has.
        if self
            .rows
            .iter()
            .any(|row| row.cells.len() != self.rows[0].cells.len())
        {
            return self;
        }
        let mut log = self.transposed();
        log.heading_rows = vec![log.rows.remove(0).cells];
        log
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn width(&self) -> usize {
        self.rows
            .iter()
            .map(|row| row.cells.len())
            .max()
            .unwrap_or(0)
    }

    pub fn is_delimited(&self) -> bool {
        self.delimiter.is_some()
    }

    pub fn has_headings(&self) -> bool {
        !self.heading_rows.is_empty()
    }

    pub fn headings(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = self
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
        self.rows.iter().map(move |row| row.cell(column))
    }

    pub fn first_row(&self) -> &[String] {
        &self.rows[0].cells
    }

    /// Which columns have a number in some row.
    pub fn have_numbers(&self) -> Vec<bool> {
        let mut have = vec![false; self.width()];
        for row in &self.rows {
            for (has, cell) in have.iter_mut().zip(&row.cells) {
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
        let parse_row = |row: &Row| {
            let cell = row.cell(column);
            read(cell).ok_or_else(|| {
                let found = if cell.is_empty() { "an empty cell".into() } else { format!("`{}`", excerpt(cell)) };
                format!(
                    "has {found} on line {}, where {} needs {wanted}. Mend the row, or choose with `column` and `time_column`",
                    row.line,
                    self.name(column)
                )
            })
        };
        self.rows.iter().map(parse_row).collect()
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
        let named = self.heading_rows.iter().map(Vec::len).max();
        let is_overfull = |row: &&Row| {
            let spare = row
                .cells
                .get(named.unwrap_or(usize::MAX)..)
                .unwrap_or_default();
            spare.iter().any(|cell| number_in(cell).is_some())
        };
        if let Some(row) = self.rows.iter().find(is_overfull) {
            return Err(format!(
                "has more numbers on line {} than headings. Use decimal points",
                row.line
            ));
        }

        let mut sign = DecimalSign::default();
        for column in columns {
            self.rows
                .iter()
                .for_each(|row| sign.observe(row.line, row.cell(column)));
        }
        sign.check(self.delimiter)
    }
}
