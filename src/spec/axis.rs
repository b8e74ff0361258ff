//! One axis of the grid: a number, a list or a range.

use toml::Value;

use super::setting::Setting;
use super::{Result, matrix};
use crate::format::{count, exact};
use crate::limits::AXIS_VALUES;

pub type NumberCheck = fn(f64) -> std::result::Result<f64, String>;

pub fn read(setting: &Setting, check: NumberCheck) -> Result<Vec<f64>> {
    let values = match setting.value {
        Value::Table(_) if !setting.has("file") => range(setting, check)?,
        _ => matrix::vector(setting, None)?,
    };
    if values.len() > AXIS_VALUES {
        return Err(too_many(setting));
    }
    for &value in &values {
        check(value).map_err(|cause| setting.error(cause))?;
    }
    let mut sorted = values.clone();
    sorted.sort_by(f64::total_cmp);
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(setting.error(format!("has {} twice. Remove one", exact(pair[0])))),
        None => Ok(values),
    }
}

pub fn too_many(setting: &Setting) -> crate::error::InputError {
    setting.error(format!(
        "has more than {} values, the limit for an axis. Use fewer",
        count(AXIS_VALUES)
    ))
}

/// Rounded to 12 significant digits, so that 0.1 + 0.2 is 0.3.
pub fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

fn range(setting: &Setting, check: NumberCheck) -> Result<Vec<f64>> {
    let range = setting.section(&["from", "to", "step", "count", "scale"])?;
    let is_log = range.or("scale", false, |scale| {
        scale.choice(&[("linear", false), ("log", true)])
    })?;
    let end = |name| {
        let setting = range.require(name)?;
        let value = setting.number()?;
        if value > 0.0 {
            return setting.positive();
        }
        check(value).map_err(|cause| setting.error(cause))?;
        if is_log {
            return Err(
                setting.error("must be above 0 on a log scale. Start there, or give a list")
            );
        }
        Ok(value)
    };
    let from = end("from")?;
    let to = end("to")?;
    match (range.get("step"), range.get("count")) {
        (Some(step), None) if is_log => {
            Err(step.error("goes with a linear scale. Give a log scale a count"))
        }
        (Some(_), None) if to < from => {
            Err(setting.error("must have `from` at or below `to`. Swap them"))
        }
        (Some(step), None) if (to - from) / step.positive()? > AXIS_VALUES as f64 => {
            Err(too_many(setting))
        }
        (Some(step), None) => decimal_steps([from, to, step.positive()?]).ok_or_else(|| {
            setting.error("mixes numbers of very different sizes. Use `count`, or a list")
        }),
        (None, Some(count)) => {
            let last = count.whole(if from == to { 1 } else { 2 }..=AXIS_VALUES)? - 1;
            let value = |i: usize| match i as f64 / last as f64 {
                _ if i == 0 => from,
                _ if i == last => to,
                share if is_log => tidy(from * libm::pow(to / from, share)),
                share => tidy(from + (to - from) * share),
            };
            Ok((0..=last).map(value).collect())
        }
        _ => Err(setting
            .error("needs either `step` or `count`, as in { from = 0.01, to = 0.1, step = 0.01 }")),
    }
}

/// from, from + step, … in decimal arithmetic, so that each is the number that a person would type.
fn decimal_steps(numbers: [f64; 3]) -> Option<Vec<f64>> {
    let decimal = |number: f64| -> Option<(u128, i32)> {
        let text = format!("{number:e}");
        let (mantissa, exponent) = text.split_once('e')?;
        let digits = mantissa.replace('.', "");
        Some((
            digits.parse().ok()?,
            exponent.parse::<i32>().ok()? + 1 - digits.len() as i32,
        ))
    };
    let decimals = [
        decimal(numbers[0])?,
        decimal(numbers[1])?,
        decimal(numbers[2])?,
    ];
    let unit = decimals.iter().map(|(_, exponent)| *exponent).min()?;
    let [from, to, step] = decimals.map(|(digits, exponent)| {
        digits.checked_mul(10_u128.checked_pow((exponent - unit) as u32)?)
    });
    let from = from?;
    let step = step?;
    (0..=(to? - from) / step)
        .map(|i| format!("{}e{unit}", from + i * step).parse().ok())
        .collect()
}
