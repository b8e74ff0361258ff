//! Text and numbers as people's editors save them.

use super::Result;

/// What typesetting makes of a minus sign.
pub const MINUS_SIGNS: [char; 6] = ['−', '–', '‐', '‑', '‒', '－'];

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
    String::from_utf16_lossy(&units)
}

/// Bytes that are not UTF-8 can only stand in comments and headings. Latin-1 keeps the µ of `µs` there.
fn from_utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

/// UTF-8 or UTF-16, with or without a byte-order mark, and any line ends.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let mut text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => from_utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => from_utf16(bytes, u16::from_be_bytes),
        _ => from_utf8_or_latin1(bytes),
    };
    if text.contains('\0') {
        return Err("is not text in UTF-8 or UTF-16".into());
    }

    // Old Windows tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    for line_end in ["\r\r\n", "\r\n", "\r"] {
        if text.contains(line_end) {
            text = text.replace(line_end, "\n");
        }
    }
    Ok(text)
}

/// Fortran writes the exponent of a double with D. A point or a sign tells that from a code such as `12d4`.
fn with_exponent_e(text: &str) -> String {
    match text.split_once(['D', 'd']) {
        Some((mantissa, exponent))
            if mantissa.contains('.') || exponent.starts_with(['+', '-']) =>
        {
            format!("{mantissa}e{exponent}")
        }
        _ => text.into(),
    }
}

fn parse_decimal(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse()
        .or_else(|_| with_exponent_e(&text.replace(MINUS_SIGNS, "-")).parse())
        .ok()
}

/// `-1.5e3`, `1.5D+03`, `.5` or `10/3`, also with a typeset minus sign.
pub fn parse_number(text: &str) -> Option<f64> {
    match text.split_once('/') {
        Some((numerator, denominator)) => {
            Some(parse_decimal(numerator)? / parse_decimal(denominator)?)
        }
        None => parse_decimal(text),
    }
}

/// The `1.0e+03 *` that MATLAB prints above a matrix.
#[derive(Clone, Copy, Debug)]
pub struct CommonFactor(f64);

pub fn common_factor(line: &str) -> Option<CommonFactor> {
    let factor = line
        .trim_end_matches([' ', '\t', ',', ';'])
        .strip_suffix('*')?;
    parse_decimal(factor).map(CommonFactor)
}

impl CommonFactor {
    /// A power of ten moves the decimal point, so that 0.0012 becomes exactly what 1.2 reads as.
    pub fn times(self, entry: f64) -> f64 {
        let factor = format!("{:e}", self.0);
        let shifted = factor
            .strip_prefix("1e")
            .and_then(|exponent| format!("{entry}e{exponent}").parse().ok());
        shifted.unwrap_or(self.0 * entry)
    }
}
