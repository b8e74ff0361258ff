//! The columns that say which scenario a row is of.

use serde_json::Value;

use super::{Cell, Column, Kind, setting};
use crate::model::{ScenarioLabel, interned};

/// Each with its value.
pub fn label_columns(label: &ScenarioLabel) -> Vec<(Column, Cell)> {
    let column = |(name, value): (String, Value)| {
        let (kind, cell) = match &value {
            Value::Bool(value) => (Kind::Bool, Cell::Bool(*value)),
            Value::Number(number) if number.is_f64() => {
                (Kind::Float, number.as_f64().map_or(Cell::Null, Cell::Float))
            }
            Value::Number(number) => (Kind::Int, number.as_i64().map_or(Cell::Null, Cell::Int)),
            _ => {
                let text = interned(&[value.as_str().unwrap_or_default()])[0];
                (Kind::Text(vec![text]), Cell::Text(text))
            }
        };
        (
            Column {
                name,
                ..setting("scenario", "").column(kind)
            },
            cell,
        )
    };
    label.values().into_iter().map(column).collect()
}
