//! A condition on one column, such as `z_ratio_mean<=1.05`.

use crate::error::{Error, Result};
use crate::format::excerpt;
use crate::spec::parse_number;
use crate::store::{Column, Kind};
use crate::sweep::Results;

type Comparison = fn(f64, f64) -> bool;

/// Longer signs first, so that `<=` is not read as `<`.
const COMPARISONS: [(&str, Comparison); 7] = [
    ("<=", |a, b| a <= b),
    (">=", |a, b| a >= b),
    ("!=", |a, b| a != b),
    ("==", |a, b| a == b),
    ("<", |a, b| a < b),
    (">", |a, b| a > b),
    ("=", |a, b| a == b),
];

pub struct Filter {
    pub text: String,
    pub column: Column,
    comparison: Comparison,
    value: f64,
}

impl Filter {
    pub fn parse(text: &str, results: &Results) -> Result<Self> {
        let malformed = |wanted: &str| {
            Error::input(
                "--where",
                format!(
                    "`{}` needs {wanted}. Quote it, and repeat --where for each condition",
                    excerpt(text)
                ),
            )
        };
        let split =
            COMPARISONS.iter().find_map(|&(sign, comparison)| Some((text.split_once(sign)?, comparison)));
        let ((name, value), comparison) =
            split.ok_or_else(|| malformed("a comparison, as in 'z_ratio_mean<=1.05'"))?;
        let (column, value) = (results.find(name.trim())?, value.trim().trim_matches(['"', '\'']));
        let one_of = |names: &[&str]| {
            let index = names.iter().position(|name| name.eq_ignore_ascii_case(value));
            index.map(|index| index as f64).ok_or_else(|| malformed(&names.join(" or ")))
        };
        let value = match column.kind {
            Kind::Label(labels) => one_of(labels)?,
            Kind::Bool => one_of(&["false", "true"])?,
            Kind::Float | Kind::Int => parse_number(value)
                .filter(|it| !it.is_nan())
                .ok_or_else(|| malformed("a number on the right"))?,
        };
        Ok(Self { text: text.into(), column, comparison, value })
    }

    /// A null meets no condition.
    pub fn admits(&self, value: f64) -> bool {
        !value.is_nan() && (self.comparison)(value, self.value)
    }
}
