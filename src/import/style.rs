//! How a file writes its numbers. That tells whether a whole number above them is one of them, or a label or a count.

/// The most significant digits that the shortest form of a double can have.
const MOST_DIGITS: usize = 17;

#[derive(Default)]
pub struct Style {
    has_bare_whole_number: bool,
    /// As in `1.0` or `0.50`.
    has_trailing_zero: bool,
    has_most_digits: bool,
    has_needless_digits: bool,
}

pub fn bare_whole_number(cell: &str) -> Option<usize> {
    let is_digits = cell.bytes().all(|byte| byte.is_ascii_digit());
    cell.parse().ok().filter(|_| is_digits)
}

fn significant_digits(number: &str) -> usize {
    let mantissa = number.split(['e', 'E']).next().unwrap_or_default();
    let digits = mantissa.chars().filter(char::is_ascii_digit);
    digits.skip_while(|&digit| digit == '0').count()
}

impl Style {
    pub fn of<'a>(cells: impl IntoIterator<Item = &'a str>) -> Self {
        let mut style = Self::default();
        cells.into_iter().for_each(|cell| style.observe(cell));
        style
    }

    pub fn observe(&mut self, cell: &str) {
        self.has_bare_whole_number |= !cell.contains(['.', ',', 'e', 'E']);
        let mantissa = cell.split(['e', 'E', 'D']).next().unwrap_or_default();
        self.has_trailing_zero |= mantissa.contains(['.', ',']) && mantissa.ends_with('0');

        if !self.has_needless_digits && significant_digits(cell) >= MOST_DIGITS {
            let shortest = cell.parse::<f64>().map(|number| format!("{number:e}"));
            self.has_most_digits = true;
            self.has_needless_digits = !shortest
                .is_ok_and(|shortest| significant_digits(&shortest) == significant_digits(cell));
        }
    }

    pub fn has_only_decimals(&self) -> bool {
        !self.has_bare_whole_number
    }

    /// Whether the writer would have given a whole number a decimal point too. Fixed formats do. So does Python,
    /// which is known by the shortest digits that read back, where MATLAB and spreadsheets round to 15.
    pub fn rules_out_bare_whole_numbers(&self) -> bool {
        let is_python = self.has_most_digits && !self.has_needless_digits;
        self.has_only_decimals() && (self.has_trailing_zero || is_python)
    }
}
