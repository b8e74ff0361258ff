//! Sorts what stands above a log's data into headings and notes.

use super::headings::{
    StatedUnit, is_heading_called, names_counter, names_other_axis, names_setting, names_time,
    unit_in_heading,
};
use super::timestamp::{date, stamp};
use crate::import::cells::{Line, Splitter, lines, number_in};

/// How many comments, and how many settings, are kept.
const MOST_NOTES: usize = 1000;

#[derive(Default)]
pub struct Preamble {
    /// Comments and settings.
    pub notes: Vec<String>,
    /// The row of names, and any below it such as a row of units.
    pub heading_rows: Vec<Vec<String>>,
}

/// The data that the headings must fit.
pub struct DataShape<'a> {
    pub splitter: Splitter,
    pub first_line: usize,
    /// The cells of the widest row.
    pub width: usize,
    /// The cells up to the last one that has a number or a time.
    pub least_width: usize,
    /// The headings that the sweep file asks for.
    pub wanted: &'a [&'a str],
}

pub fn is_datum(cell: &str) -> bool {
    let has_digit = cell.contains(|c: char| c.is_ascii_digit());
    has_digit && (number_in(cell).is_some() || stamp(cell).is_some() || date(cell).is_some())
}

/// Whitespace splits `Time (ms)` and `Elapsed time` too, so a heading is put together again.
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

impl DataShape<'_> {
    fn fits_as_headings(&self, cells: &[String]) -> bool {
        let is_lone_unit = cells.len() == 1
            && matches!(unit_in_heading(&cells[0]), StatedUnit::Unit(_))
            && cells[0].len() < 8;
        let fits = cells.len() >= self.least_width
            && (self.splitter.delimiter.is_some() || cells.len() <= self.width);
        let has_data = cells
            .iter()
            .take(self.least_width)
            .any(|cell| is_datum(cell));
        (fits || is_lone_unit) && !names_setting(&cells[0]) && !has_data
    }

    /// The lowest run of lines that fit as headings, from the bottom up.
    fn heading_lines<'a>(&self, plain: &[&'a str]) -> Vec<(&'a str, Vec<String>)> {
        let mut block = Vec::new();
        for &line in plain.iter().rev() {
            let cells = headings_in(line, self.splitter, self.width);
            if block.len() < 8 && self.fits_as_headings(&cells) {
                let has_names = cells.iter().any(|cell| names_time(cell));
                block.push((line, cells));
                if has_names {
                    break;
                }
            } else if !block.is_empty() {
                break;
            }
        }
        block
    }

    /// `savetxt` and gnuplot put the headings in the last comments. Without a delimiter any sentence of the right
    /// length would fit, so one of its words must be a usual heading.
    fn headings_in_last_comments(&self, comments: &[&str]) -> Vec<Vec<String>> {
        let rows: Vec<Vec<String>> = comments[comments.len().saturating_sub(2)..]
            .iter()
            .filter(|text| !text.contains([':', '=']))
            .map(|text| headings_in(text, self.splitter, self.width))
            .filter(|cells| cells.len() == self.width)
            .collect();

        let is_usual = |cell: &String| names_time(cell) || names_counter(cell) || self.width == 1;
        let has_usual_heading =
            |row: &Vec<String>| row.iter().any(is_usual) || names_other_axis(&row[0]);
        if self.splitter.delimiter.is_some() || rows.iter().any(has_usual_heading) {
            rows
        } else {
            Vec::new()
        }
    }

    fn has_wanted_headings(&self, rows: &[Vec<String>]) -> bool {
        let is_among_rows = |wanted: &&str| {
            rows.iter()
                .flatten()
                .any(|cell| is_heading_called(cell, wanted))
        };
        self.wanted.iter().all(is_among_rows)
    }

    /// The last comment with a word for each column and the wanted ones among them, and a row of units below it.
    fn wanted_headings_in(&self, comments: &[&str]) -> Option<Vec<Vec<String>>> {
        let row_of = |text: &str| {
            // As in `## columns: t w`.
            let text = text
                .rsplit([':', '='])
                .next()?
                .trim_start_matches(['#', '%']);
            let splitters =
                [Some(b','), self.splitter.delimiter, None].map(|delimiter| Splitter { delimiter });
            let mut rows = splitters
                .into_iter()
                .map(|splitter| headings_in(text, splitter, self.width));
            rows.find(|cells| cells.len() == self.width)
        };

        (0..comments.len()).rev().find_map(|index| {
            let names = row_of(comments[index])?;
            let units = comments
                .get(index + 1)
                .filter(|text| !text.contains([':', '=']));
            let rows: Vec<_> = [names]
                .into_iter()
                .chain(units.and_then(|text| row_of(text)))
                .collect();
            self.has_wanted_headings(&rows[..1]).then_some(rows)
        })
    }
}

impl Preamble {
    pub fn read(text: &str, below: &DataShape) -> Self {
        let above = || lines(text).take_while(|line| line.number < below.first_line);
        let comments: Vec<&str> = above().filter_map(Line::comment).collect();
        let plain: Vec<&str> = above()
            .filter(|line| line.comment().is_none())
            .map(|line| line.text)
            .collect();
        let block = below.heading_lines(&plain);

        let settings = plain
            .iter()
            .copied()
            .filter(|line| block.iter().all(|(used, _)| used != line));
        let all_comments = lines(text).filter_map(Line::comment).take(MOST_NOTES);
        let notes = all_comments
            .chain(settings.take(MOST_NOTES))
            .map(String::from)
            .collect();

        let mut heading_rows: Vec<_> = block.into_iter().rev().map(|(_, cells)| cells).collect();
        if heading_rows.is_empty() {
            heading_rows = below.headings_in_last_comments(&comments);
        }
        if !below.has_wanted_headings(&heading_rows) {
            let last_comments = &comments[comments.len().saturating_sub(MOST_NOTES)..];
            heading_rows = below
                .wanted_headings_in(last_comments)
                .unwrap_or(heading_rows);
        }
        Self {
            notes,
            heading_rows,
        }
    }
}
