//! Rows of text cells in one string, so that a million rows take little more memory than their file.

use std::ops::Range;

struct RowPlace {
    line: u32,
    /// Indices into `Table::bounds`: the start of each cell, and the end of the last.
    bounds: Range<u32>,
}

/// The limits on a file's bytes and cells keep every offset within 32 bits.
pub struct Table {
    text: String,
    bounds: Vec<u32>,
    rows: Vec<RowPlace>,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// In the file, from 1.
    pub line: usize,
    text: &'a str,
    bounds: &'a [u32],
}

impl<'a> Row<'a> {
    pub fn width(self) -> usize {
        self.bounds.len() - 1
    }

    /// Empty beyond the end of the row.
    pub fn cell(self, column: usize) -> &'a str {
        match self.bounds.get(column..column + 2) {
            Some(&[start, end]) => &self.text[start as usize..end as usize],
            _ => "",
        }
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.width()).map(move |column| self.cell(column))
    }
}

impl Default for Table {
    fn default() -> Self {
        Self {
            text: String::new(),
            bounds: vec![0],
            rows: Vec::new(),
        }
    }
}

impl Table {
    pub fn push(&mut self, line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        let first = self.bounds.len() as u32 - 1;
        for cell in cells {
            self.text.push_str(cell.as_ref());
            self.bounds.push(self.text.len() as u32);
        }
        self.rows.push(RowPlace {
            line: line as u32,
            bounds: first..self.bounds.len() as u32,
        });
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn width(&self) -> usize {
        self.rows().map(Row::width).max().unwrap_or(0)
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let RowPlace { line, bounds } = &self.rows[index];
        Row {
            line: *line as usize,
            text: &self.text,
            bounds: &self.bounds[bounds.start as usize..bounds.end as usize],
        }
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        (0..self.height()).map(|index| self.row(index))
    }

    pub fn keep_rows(&mut self, kept: Range<usize>) {
        self.rows.truncate(kept.end);
        self.rows.drain(..kept.start);
    }

    pub fn transposed(&self) -> Self {
        let mut table = Self::default();
        for column in 0..self.width() {
            table.push(self.row(0).line, self.rows().map(|row| row.cell(column)));
        }
        table
    }

    /// Every cell as a row of its own, line by line.
    pub fn in_one_column(&self) -> Self {
        let mut table = Self::default();
        for row in self.rows() {
            row.cells().for_each(|cell| table.push(row.line, [cell]));
        }
        table
    }
}
