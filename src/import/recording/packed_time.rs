//! Notices dates and clock times that are written as one number, such as 2022061421 or 093000.

use chrono::NaiveDate;

/// The hours, minutes and seconds, as far as these pairs of digits give them, in seconds.
fn clock_seconds(digits: &str) -> Option<i64> {
    let mut seconds = 0;
    for (place, (limit, unit)) in [(24, 3600), (59, 60), (60, 1)]
        .into_iter()
        .enumerate()
        .take(digits.len() / 2)
    {
        let value: i64 = digits[2 * place..2 * place + 2].parse().ok()?;
        seconds += Some(value).filter(|&value| value <= limit)? * unit;
    }
    Some(seconds)
}

/// YYYYMMDD, and then perhaps the hour, the minute and the second.
fn is_date(digits: &str) -> bool {
    if ![8, 10, 12, 14].contains(&digits.len()) {
        return false;
    }
    let (day, clock) = digits.split_at(8);
    let has_likely_year = day.starts_with("19") || day.starts_with("20");
    has_likely_year
        && NaiveDate::parse_from_str(day, "%Y%m%d").is_ok()
        && clock_seconds(clock).is_some()
}

fn is_evenly_spaced(values: &[i64]) -> bool {
    values
        .windows(3)
        .all(|three| three[2] - three[1] == three[1] - three[0])
}

/// Whether the rows are evenly spaced if they are read as HHMM or HHMMSS, and are not as plain numbers.
fn is_clock(all: &[&str], width: usize) -> bool {
    let as_clock = |digits: &&str| {
        clock_seconds(&format!("{digits:0>width$}")).filter(|_| digits.len() <= width)
    };
    let seconds: Option<Vec<i64>> = all.iter().map(as_clock).collect();
    let numbers = Vec::from_iter(all.iter().filter_map(|digits| digits.parse().ok()));
    seconds.is_some_and(|seconds| is_evenly_spaced(&seconds)) && !is_evenly_spaced(&numbers)
}

/// The form that the cells of a time column may have, such as "dates (YYYYMMDD…)".
pub fn packed_form<'a>(cells: impl Iterator<Item = &'a str>) -> Option<&'static str> {
    let digits_of = |cell: &'a str| {
        let whole = cell.strip_suffix(".0").unwrap_or(cell);
        whole
            .bytes()
            .all(|byte| byte.is_ascii_digit())
            .then_some(whole)
    };
    let all: Vec<&str> = cells.map(digits_of).collect::<Option<_>>()?;
    if all.iter().all(|digits| is_date(digits)) {
        return Some("dates (YYYYMMDD…)");
    }
    // Three rows could be so spaced by chance.
    (all.len() > 3 && (is_clock(&all, 4) || is_clock(&all, 6)))
        .then_some("clock times (HHMM or HHMMSS)")
}
