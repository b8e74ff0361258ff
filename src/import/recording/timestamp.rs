//! Dates and clock times, and exact decimal time.

use chrono::{Datelike, NaiveDate};

use crate::import::Result;
use crate::import::cells::number_in;

/// Time counts in 10⁻¹⁵ of its unit, so that the difference of two epoch times loses no digit.
pub type Exact = i128;
pub const DECIMALS: i32 = 15;
const ONE: Exact = 10_i128.pow(DECIMALS as u32);
const DAY: Exact = 86_400 * ONE;

pub fn exact(cell: &str) -> Option<Exact> {
    let value = number_in(cell).filter(|value| value.abs() < 1e19)?;
    let is_plain = cell
        .chars()
        .all(|c| c.is_ascii_digit() || ".,+-".contains(c));
    let digits = if is_plain {
        cell.trim_start_matches(['+', '-']).into()
    } else {
        value.abs().to_string()
    };

    let (whole, fraction) = digits.split_once(['.', ',']).unwrap_or((&digits, ""));
    let magnitude: Exact = format!("{whole}{fraction:0<15.15}").parse().ok()?;
    Some(if value < 0.0 { -magnitude } else { magnitude })
}

/// The days since the year 1, if the day comes first and if the month does. Most forms leave no choice.
#[derive(Clone, Copy)]
pub struct Date([Option<i32>; 2]);

pub fn date(text: &str) -> Option<Date> {
    if !(6..=12).contains(&text.len()) {
        return None;
    }
    let day = |format: &str| {
        let date = NaiveDate::parse_from_str(text, format).ok()?;
        // `%Y` takes two digits too, which is then no year.
        (date.year() >= 1000).then(|| date.num_days_from_ce())
    };

    let plain = [
        "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%d-%b-%Y", "%d-%b-%y",
    ];
    if let Some(day) = plain.into_iter().find_map(day) {
        return Some(Date([Some(day); 2]));
    }
    let day_first = ["%d/%m/%Y", "%d-%m-%Y", "%d/%m/%y"]
        .into_iter()
        .find_map(day);
    let month_first = ["%m/%d/%Y", "%m-%d-%Y", "%m/%d/%y"]
        .into_iter()
        .find_map(day);
    day_first
        .or(month_first)
        .map(|_| Date([day_first, month_first]))
}

/// The clock without its zone, and the zone's lead on UTC.
fn without_zone(text: &str) -> Option<(&str, Exact)> {
    let text = text
        .trim_end_matches("UTC")
        .trim_end_matches("GMT")
        .trim_end_matches('Z')
        .trim_end();
    let Some(at) = text.rfind(['+', '-']) else {
        return Some((text, 0));
    };

    let digits = text[at + 1..].replace(':', "");
    let number: u16 = digits.parse().ok()?;
    let minutes = if digits.len() <= 2 {
        Exact::from(number) * 60
    } else {
        Exact::from(number / 100 * 60 + number % 100)
    };
    let sign = if text[at..].starts_with('-') { -1 } else { 1 };
    let clock = text[..at]
        .trim_end_matches("UTC")
        .trim_end_matches("GMT")
        .trim_end();
    Some((clock, sign * minutes * 60 * ONE))
}

/// Seconds since midnight. `12:30` may be hours or minutes, so it needs a date or a fraction.
fn clock(text: &str, has_date: bool) -> Option<Exact> {
    let text = text.to_uppercase();
    let (text, lead) = without_zone(&text)?;
    let half_day = text
        .strip_suffix("AM")
        .map(|rest| (rest, 0))
        .or(text.strip_suffix("PM").map(|rest| (rest, 12)));
    let parts: Vec<&str> = half_day
        .map_or(text, |(rest, _)| rest)
        .trim()
        .splitn(4, ':')
        .collect();

    let (hours, minutes, seconds) = match parts[..] {
        [hours, minutes, seconds] => (hours, minutes, seconds.to_owned()),
        [hours, minutes, seconds, millis] if millis.len() == 3 => {
            (hours, minutes, format!("{seconds}.{millis}"))
        }
        [minutes, seconds] if seconds.contains(['.', ',']) => ("0", minutes, seconds.to_owned()),
        [hours, minutes] if has_date => (hours, minutes, "0".to_owned()),
        _ => return None,
    };
    let hours = Exact::from(hours.parse::<u16>().ok()?);
    let hours = half_day.map_or(hours, |(_, start)| start + hours % 12);
    let minutes = Exact::from(minutes.parse::<u16>().ok()?);
    let seconds = exact(&seconds).filter(|seconds| (0..61 * ONE).contains(seconds))?;
    Some((hours * 60 + minutes) * 60 * ONE + seconds - lead)
}

#[derive(Clone, Copy)]
pub struct Stamp {
    pub date: Option<Date>,
    clock: Exact,
}

/// A clock time, with or without a date before it.
pub fn stamp(text: &str) -> Option<Stamp> {
    if !text.contains(':') {
        return None;
    }
    let dated = text
        .split_once([' ', 'T', '_'])
        .and_then(|(day, rest)| Some((date(day.trim_end_matches(','))?, rest)));

    match dated {
        Some((date, rest)) => Some(Stamp {
            date: Some(date),
            clock: clock(rest.trim(), true)?,
        }),
        None => Some(Stamp {
            date: None,
            clock: clock(text, false)?,
        }),
    }
}

/// Without dates, a clock that falls back by most of a day has passed midnight.
fn past_midnights(stamps: &[Stamp]) -> Vec<Exact> {
    let mut days = 0;
    let mut previous = 0;
    let mut times = Vec::new();

    for stamp in stamps {
        days += Exact::from(previous - stamp.clock > DAY / 2);
        previous = stamp.clock;
        times.push(days * DAY + stamp.clock);
    }
    times
}

/// The stamps on one scale of seconds.
pub fn in_seconds(stamps: &[Stamp]) -> Result<Vec<Exact>> {
    if stamps.iter().all(|stamp| stamp.date.is_none()) {
        return Ok(past_midnights(stamps));
    }

    let reading = |order: usize| -> Option<Vec<Exact>> {
        let time = |stamp: &Stamp| Some(Exact::from(stamp.date?.0[order]?) * DAY + stamp.clock);
        stamps.iter().map(time).collect()
    };
    let has_no_gap = |times: &[Exact]| {
        times
            .windows(2)
            .all(|pair| (pair[1] - pair[0]).abs() <= DAY)
    };

    match (reading(0), reading(1)) {
        (Some(times), None) | (None, Some(times)) => Ok(times),
        (Some(day_first), Some(month_first))
            if day_first == month_first || has_no_gap(&day_first) =>
        {
            Ok(day_first)
        }
        (Some(_), Some(month_first)) if has_no_gap(&month_first) => Ok(month_first),
        _ => Err(
            "has dates that can be read in two ways, or times without one. \
                  Write each, and `time_zero` too, as 2024-03-01 09:30:00"
                .into(),
        ),
    }
}
