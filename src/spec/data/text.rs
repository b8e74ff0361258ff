//! Text and numbers as people's editors save them.

use super::Result;

/// UTF-8 or UTF-16, with or without a byte-order mark, and any line ends.
///
/// Other bytes can only stand in comments and headers, so a legacy code page need not be known.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    if text.contains('\0') {
        return Err("is not text in UTF-8 or UTF-16".into());
    }
    // Old Windows tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// `-1.5e3`, `.5` or `10/3`, also with a typeset minus sign.
pub fn parse_number(text: &str) -> Option<f64> {
    let plain = |text: &str| {
        let text = text.trim();
        text.parse::<f64>().or_else(|_| text.replace(['−', '–', '‐', '‑', '‒', '－'], "-").parse()).ok()
    };
    match text.split_once('/') {
        Some((numerator, denominator)) => Some(plain(numerator)? / plain(denominator)?),
        None => plain(text),
    }
}
