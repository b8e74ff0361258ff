//! CSV and whitespace-separated text, as spreadsheets, `savetxt` and `writematrix` save them.

use ndarray::Axis;

use super::{Numbers, Result, check_entries, parse_number};
use crate::format::excerpt;

/// A spreadsheet's error values start like comments.
fn is_comment(line: &str) -> bool {
    let errors = ["#N/A", "#NV", "#DIV", "#VALUE", "#WERT", "#REF", "#NUM", "#NAME", "#NULL"];
    line.starts_with(['#', '%']) && !errors.iter().any(|error| line.starts_with(error))
}

struct Splitter(Option<(u8, csv::ReaderBuilder)>);

impl Splitter {
    /// The last line is surely data, so it shows the delimiter. Without one, whitespace separates.
    fn new(last_line: &str) -> Self {
        let unquoted: String = last_line.split('"').step_by(2).collect();
        let separates = |delimiter: &u8| match delimiter {
            b'\t' => unquoted.trim().contains('\t') && !unquoted.contains(",\t"),
            other => unquoted.contains(char::from(*other)),
        };
        Self(b";|\t,".iter().copied().find(separates).map(|delimiter| {
            let mut builder = csv::ReaderBuilder::new();
            builder.has_headers(false).delimiter(delimiter).buffer_capacity(256);
            (delimiter, builder)
        }))
    }

    fn delimiter(&self) -> Option<u8> {
        self.0.as_ref().map(|(delimiter, _)| *delimiter)
    }

    fn cells(&self, line: &str) -> Vec<String> {
        let bare = |cell: &str| cell.trim().trim_matches(['"', '\'']).trim().to_owned();
        let mut cells: Vec<String> = match &self.0 {
            None => line.split_whitespace().map(bare).collect(),
            Some((delimiter, _)) if !line.contains('"') => {
                line.split(char::from(*delimiter)).map(bare).collect()
            }
            Some((_, builder)) => builder
                .from_reader(line.as_bytes())
                .records()
                .flatten()
                .flat_map(|it| it.iter().map(bare).collect::<Vec<_>>())
                .collect(),
        };
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    }
}

/// What the cells say about the decimal sign.
#[derive(Default)]
struct Style {
    point: Option<usize>,
    /// The first cell with a comma, and its line.
    comma: Option<(usize, String)>,
    comma_is_surely_decimal: bool,
}

impl Style {
    fn number(&mut self, line: usize, cell: &str) -> Result<f64> {
        if cell.contains('.') {
            self.point.get_or_insert(line);
        }
        if let Some((whole, fraction)) = cell.split_once(',') {
            self.comma.get_or_insert_with(|| (line, excerpt(cell)));
            let whole = whole.trim_start_matches(|c: char| !c.is_ascii_digit());
            self.comma_is_surely_decimal |= fraction.len() != 3 || whole.len() > 3 || whole.starts_with('0');
        }
        parse_number(&cell.replacen(',', ".", 1)).ok_or_else(|| match cell {
            "" => format!("has an empty cell on line {line}. Write 0 where 0 is meant; from pandas, save with index=False, header=False"),
            _ => format!("has `{}` on line {line}, which is not a number. Leave only plain numbers below the header", excerpt(cell)),
        })
    }

    fn check(&self, delimiter: Option<u8>) -> Result<()> {
        match (&self.comma, self.point) {
            (Some((line, cell)), Some(other)) => Err(format!(
                "has `{cell}` on line {line}, and a point on line {other}. Use one decimal sign, and no thousands separators"
            )),
            (Some((line, cell)), None) if !self.comma_is_surely_decimal && delimiter != Some(b';') => {
                Err(format!(
                    "has `{cell}` on line {line}, where the comma may mark decimals or thousands. Use decimal points, and no thousands separators"
                ))
            }
            _ => Ok(()),
        }
    }
}

/// A title or header has words, and no cell that is a number or starts as one.
fn is_heading(cells: &[String], delimiter: Option<u8>) -> bool {
    let is_word = |cell: &String| {
        cell.starts_with(|c: char| c.is_alphabetic() || "[(_".contains(c)) && parse_number(cell).is_none()
    };
    let mut filled = cells.iter().filter(|cell| !cell.is_empty());
    match delimiter {
        // Without a delimiter, a title falls apart into words and numbers.
        None => filled.take(2).all(is_word),
        Some(_) => filled.all(is_word),
    }
}

pub fn parse(text: &str) -> Result<Numbers> {
    let is_blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c));
    let lines = || text.lines().filter(|line| !is_blank(line) && !is_comment(line.trim_start()));
    let splitter = Splitter::new(lines().next_back().ok_or("has no numbers")?);
    let (mut header, mut style) = (Vec::new(), Style::default());
    let (mut entries, mut first, mut indent) = (Vec::new(), None, 0);
    let (mut may_be_one_column, mut may_have_labels) = (splitter.delimiter() == Some(b','), true);
    for (number, line) in
        (1..).zip(text.lines()).filter(|(_, line)| !is_blank(line) && !is_comment(line.trim_start()))
    {
        check_entries([entries.len()
            + line
                .split([',', ';', '|', '\t', ' '])
                .filter(|cell| !cell.is_empty())
                .count()
                .max(line.len() / 64)])?;
        let cells = splitter.cells(line);
        if first.is_none() && is_heading(&cells, splitter.delimiter()) {
            header = cells;
            continue;
        }
        if first.is_none() {
            indent = cells.iter().take_while(|cell| cell.is_empty()).count();
        }
        let (first_line, width) = *first.get_or_insert((number, cells.len()));
        let row = &cells[cells.iter().take(indent).take_while(|cell| cell.is_empty()).count()..];
        for cell in row {
            entries.push(style.number(number, cell)?);
        }
        if cells.len() != width || row.len() != width - indent {
            let counts = format!(
                "{} numbers on line {first_line}, but {} on line {number}",
                width - indent,
                row.len()
            );
            return Err(format!(
                "has {counts}. Fill every cell; use decimal points; from pandas, save with index=False, header=False"
            ));
        }
        may_be_one_column &= row.len() == 2
            && !line.contains(['.', ' ', '"'])
            && !row[1].starts_with('-')
            && !row[1].ends_with('0');
        may_have_labels &= match number == first_line {
            true => row.iter().enumerate().all(|(i, cell)| *cell == i.to_string()),
            false => row.iter().all(|cell| cell.contains(['.', 'e'])),
        };
    }
    style.check(splitter.delimiter())?;
    let width = first.map(|(_, width)| width - indent).filter(|&width| width > 0).ok_or("has no numbers")?;
    header.drain(..indent.min(header.len()));
    if header.len() == width && header[0].is_empty() {
        return Err(
            "has a first column with no name, like an index. From pandas, save with index=False".into()
        );
    }
    let height = entries.len() / width;
    let doubt = if may_be_one_column && header.len() != 2 {
        Some((Axis(1), "may be one column with decimal commas. Write each number with a decimal point"))
    } else {
        let cause = "its first row may be column labels from pandas. Save with header=False, or write that row with decimal points";
        (may_have_labels && height > 1 && header.is_empty()).then_some((Axis(0), cause))
    };
    Ok(Numbers {
        is_flat: height == 1 || width == 1,
        header,
        doubt,
        ..Numbers::new(&[height, width], false, entries)?
    })
}
