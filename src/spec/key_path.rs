//! Keys such as `disturbance[2].stop`, and how they lead into a TOML value.

use toml::{Table, Value};

use super::Result;
use crate::error::InputError;

pub fn plain_key(key: &str) -> String {
    key.trim().to_lowercase().replace(['-', ' '], "_")
}

/// `disturbance[2].stop` as `disturbance`, `2`, `stop`. The name of a parameter keeps its letter case.
pub fn steps(key: &str) -> Vec<String> {
    let mut steps: Vec<String> = Vec::new();
    for step in key
        .split(['.', '[', ']', '"'])
        .filter(|step| !step.trim().is_empty())
    {
        let is_name = steps.last().is_some_and(|table| table == "parameters");
        steps.push(if is_name {
            step.trim().into()
        } else {
            plain_key(step)
        });
    }
    steps
}

/// Whether the keys of this table are the user's own names, or other keys of the file, and so stay as they were typed.
fn has_typed_keys(path: &str) -> bool {
    let path = steps(path);
    match &Vec::from_iter(path.iter().map(String::as_str))[..] {
        ["parameters"] | ["vary", ..] => true,
        ["scenario", .., last] => ["set", "columns"].contains(last),
        _ => false,
    }
}

/// Keys count the entries of a list from 1.
pub fn list_index(step: &str) -> Option<usize> {
    step.parse::<usize>().ok()?.checked_sub(1)
}

pub fn with_plain_keys(value: Value, path: &str) -> Result<Value> {
    Ok(match value {
        Value::Table(table) if steps(path) == ["vary"] => Value::Table(with_whole_keys(&table)?),
        value if has_typed_keys(path) => value,
        Value::Table(table) => {
            let mut plain = Table::new();
            for (key, value) in table {
                let path = format!("{path}{}{key}", if path.is_empty() { "" } else { "." });
                let value = with_plain_keys(value, &path)?;
                if plain.insert(plain_key(&key), value).is_some() {
                    let cause = "is given twice, since letter case does not count. Remove one";
                    return Err(InputError::new(path, cause));
                }
            }
            Value::Table(plain)
        }
        Value::Array(items) => {
            let plain = items.into_iter().map(|item| with_plain_keys(item, path));
            Value::Array(plain.collect::<Result<_>>()?)
        }
        other => other,
    })
}

/// `path` has the steps of `key`. Tables on the way are made as needed.
pub fn set_key(root: &mut Value, path: &[String], key: &str, value: Value) -> Result<()> {
    let mut target = root;
    for step in path {
        let is_list_of_tables = target.get(0).is_some_and(Value::is_table);
        let is_index = step.parse::<usize>().is_ok();
        if !target.is_table() && !is_index && !is_list_of_tables {
            *target = Table::new().into();
        }
        target = match target {
            Value::Table(table) => table.entry(step).or_insert_with(|| Table::new().into()),
            Value::Array(items) => {
                let cause = format!(
                    "name an entry from 1 to {}, as in disturbance[1].amplitude",
                    items.len()
                );
                let item = list_index(step).and_then(|index| items.get_mut(index));
                item.ok_or_else(|| InputError::new(key, cause))?
            }
            _ => {
                let cause = "names an entry of something that is not a list";
                return Err(InputError::new(key, cause));
            }
        };
    }

    *target = with_plain_keys(value, key)?;
    Ok(())
}

/// Whether one of the two keys is the other, or lies within it.
pub fn overlap(a: &[String], b: &[String]) -> bool {
    a.starts_with(b) || b.starts_with(a)
}

/// `{ network = { loss = 0 } }` as `network.loss` and 0, which TOML makes of a dotted key without quotes.
pub fn flattened(
    table: &Table,
    is_value: &dyn Fn(&str, &Table) -> bool,
) -> std::result::Result<Vec<(String, Value)>, String> {
    let mut left = Vec::from_iter(table.clone().into_iter().rev());
    let mut flat: Vec<(String, Value)> = Vec::new();
    while let Some((key, value)) = left.pop() {
        match value {
            Value::Table(inner) if !is_value(&key, &inner) => left.extend(
                inner
                    .into_iter()
                    .rev()
                    .map(|(name, own)| (format!("{key}.{name}"), own)),
            ),
            _ if flat.iter().any(|(known, _)| steps(known) == steps(&key)) => {
                return Err(format!("has `{key}` twice, in two spellings. Remove one"));
            }
            value => flat.push((key, value)),
        }
    }
    Ok(flat)
}

/// Gives `[vary]` one entry for each key, however it was written.
fn with_whole_keys(vary: &Table) -> Result<Table> {
    let is_parameter = |key: &str| matches!(&steps(key)[..], [table, _] if table == "parameters");
    let is_range = |key: &str, table: &Table| {
        is_parameter(key)
            || ["from", "to", "count", "file"]
                .iter()
                .any(|own| table.contains_key(*own))
    };
    flattened(vary, &is_range)
        .map(Table::from_iter)
        .map_err(|cause| InputError::new("vary", cause))
}
