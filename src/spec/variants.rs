//! The `[vary]` table and the `[[scenario]]` list: which keys each scenario replaces, and what it is called.

use serde_json::{Map, json};
use toml::Value;

use super::key_path::{flattened, steps};
use super::setting::{Section, Setting, nearest};
use super::{DESIGN_TABLES, Result, axis, matrix, parameters};
use crate::error::InputError;
use crate::format::number;
use crate::format::{count, exact, excerpt};
use crate::limits;
use crate::model::ScenarioLabel;

pub const VARY: &str = "vary";
pub const SCENARIO: &str = "scenario";

/// A key that a scenario replaces.
#[derive(Clone)]
pub struct Replacement {
    pub key: String,
    pub value: Value,
    /// The key of the file that asks for it.
    pub origin: String,
}

/// A scenario before its keys are read.
#[derive(Clone)]
pub struct Variant {
    pub label: ScenarioLabel,
    pub weight: Option<f64>,
    pub replacements: Vec<Replacement>,
}

/// One key of `[vary]`.
struct Varied {
    key: String,
    values: Vec<Value>,
}

/// Refuses a key that has to be the same in every scenario, and a parameter that the file does not have.
fn check_key(root: &Section, key: &str, origin: &str) -> Result<()> {
    let path = steps(key);
    let refusal = |cause: String| {
        Err(InputError::new(
            origin,
            format!("has `{}`, {cause}", excerpt(key)),
        ))
    };
    match &Vec::from_iter(path.iter().map(String::as_str))[..] {
        [] | [VARY | SCENARIO, ..] => {
            refusal("which is no key of a scenario. Write one such as \"network.loss\"".into())
        }
        [table, ..] if DESIGN_TABLES.contains(table) => refusal(format!(
            "but the designs are the same in every scenario. Give all the values in `{table}` itself"
        )),
        ["node", ..] => refusal(
            "but the nodes are the same in every scenario. Use a sweep for each set of nodes"
                .into(),
        ),
        ["criteria"] | ["criteria", "objective" | "schemes", ..] => {
            refusal("but of the criteria only `where` may differ between scenarios".into())
        }
        [_] if root
            .get(parameters::KEY)
            .is_some_and(|it| it.has(key.trim())) =>
        {
            refusal(format!(
                "which is a parameter. Write \"parameters.{}\"",
                key.trim()
            ))
        }
        [parameters::KEY, name, ..] => {
            let given = root.get(parameters::KEY).and_then(|it| it.value.as_table());
            let known = || {
                given
                    .into_iter()
                    .flat_map(|table| table.keys())
                    .map(String::as_str)
            };
            if known().any(|own| own == *name) {
                return Ok(());
            }
            let fix = nearest(name, known()).map_or("Add it there".into(), |guess| {
                format!("Did you mean `{guess}`?")
            });
            refusal(format!(
                "but [parameters] has no `{}`. {fix}",
                excerpt(name)
            ))
        }
        _ => Ok(()),
    }
}

fn varied_values(setting: &Setting) -> Result<Vec<Value>> {
    let numbers = match setting.value {
        Value::Array(values) => return Ok(values.clone()),
        Value::Table(_) => axis::read(setting, Ok)?,
        Value::String(_) => matrix::vector(setting, None)?,
        _ => {
            return Err(setting.mismatch(
                "a list such as [0, 0.1], or a range such as { from = 0, to = 0.1, count = 3 }",
            ));
        }
    };
    Ok(numbers.into_iter().map(Value::Float).collect())
}

fn read_vary(root: &Section) -> Result<Vec<Varied>> {
    let Some(table) = root.get(VARY) else {
        return Ok(Vec::new());
    };
    let mut all: Vec<Varied> = Vec::new();
    for (key, setting) in table.named_entries("a table of keys, each with a list or a range")? {
        check_key(root, key, VARY)?;
        let values = varied_values(&setting)?;
        if !(1..=limits::SCENARIOS).contains(&values.len()) {
            let [given, limit] = [values.len(), limits::SCENARIOS].map(count);
            return Err(setting.error(format!(
                "has {given} values. Give from 1 to {limit}, the limit on scenarios"
            )));
        }
        if let Some(place) =
            (1..values.len()).find(|&place| values[..place].contains(&values[place]))
        {
            return Err(setting.error(format!(
                "has {} twice. Remove one",
                excerpt(&values[place].to_string())
            )));
        }
        all.push(Varied {
            key: key.into(),
            values,
        });
    }
    Ok(all)
}

fn value_text(value: &Value) -> String {
    match value {
        Value::Float(number) => exact(*number),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.len() == 1 && items[0].is_str() => value_text(&items[0]),
        other => other.to_string(),
    }
}

impl Varied {
    /// `network.loss` as `network_loss`.
    fn column(&self) -> String {
        self.key.replace(']', "").replace(['.', '['], "_")
    }

    /// A column has one type, so values of mixed types become text.
    fn cell(&self, value: &Value) -> serde_json::Value {
        let number = |value: &Value| {
            value
                .as_float()
                .or(value.as_integer().map(|it| it as f64))
                .filter(|it| it.is_finite())
        };
        if self.values.iter().all(Value::is_integer) || self.values.iter().all(Value::is_bool) {
            json!(value)
        } else if self.values.iter().all(|it| number(it).is_some()) {
            json!(number(value))
        } else {
            json!(value_text(value))
        }
    }

    /// The variant once with each value, and with its weight shared among them.
    fn applied_to(&self, variant: &Variant) -> Result<Vec<Variant>> {
        if variant
            .replacements
            .iter()
            .any(|it| steps(&it.key) == steps(&self.key))
        {
            let cause = format!(
                "has `{}`, which the scenario `{}` sets too. Remove one",
                self.key, variant.label.name
            );
            return Err(InputError::new(VARY, cause));
        }
        let with_value = |(place, value): (usize, &Value)| {
            let mut own = variant.clone();
            let text = value_text(value);
            let text = if text.chars().count() > limits::NAME_CHARACTERS {
                format!("value {}", place + 1)
            } else {
                text
            };
            if !own.label.name.is_empty() {
                own.label.name += ", ";
            }
            own.label.name += &format!("{} = {text}", self.key);
            own.label.columns.insert(self.column(), self.cell(value));
            own.weight = own.weight.map(|weight| weight / self.values.len() as f64);
            own.replacements.push(Replacement {
                key: self.key.clone(),
                value: value.clone(),
                origin: VARY.into(),
            });
            own
        };
        Ok(self.values.iter().enumerate().map(with_value).collect())
    }
}

fn read_name(setting: &Setting, is_frozen: bool) -> Result<String> {
    let name = setting.text()?.trim();
    let is_short = is_frozen || name.chars().count() <= limits::NAME_CHARACTERS;
    if name.is_empty()
        || !is_short
        || (!is_frozen && name.contains(char::is_control))
        || name.parse::<usize>().is_ok()
    {
        return Err(setting.mismatch(&format!(
            "one line of 1 to {} characters that is not just a number",
            limits::NAME_CHARACTERS
        )));
    }
    Ok(name.into())
}

/// Only a manifest has `number` and `columns`.
fn read_scenario(root: &Section, setting: &Setting, place: usize) -> Result<Variant> {
    let section = setting.section_tolerating(&["name", "weight", "set"], &["number", "columns"])?;
    let is_frozen = section.get("number").is_some();
    let mut replacements = Vec::new();
    if let Some(set) = section.get("set") {
        let table = set
            .value
            .as_table()
            .ok_or_else(|| set.mismatch("a table such as { \"network.loss\" = 0.1 }"))?;
        // A table of the file keeps its other keys. One term of a disturbance stands for the whole list.
        let is_value =
            |key: &str, _: &toml::Table| steps(key).len() > 1 || steps(key) == ["disturbance"];
        for (key, value) in flattened(table, &is_value).map_err(|cause| set.error(cause))? {
            check_key(root, &key, &set.key)?;
            replacements.push(Replacement {
                key,
                value,
                origin: set.key.clone(),
            });
        }
    }
    let columns = |setting: &Setting| {
        Ok(json!(setting.value)
            .as_object()
            .cloned()
            .unwrap_or_default())
    };
    Ok(Variant {
        label: ScenarioLabel {
            number: section.or("number", place, |number| {
                number.whole(0..=limits::SCENARIOS)
            })?,
            name: section.or("name", format!("scenario[{}]", place + 1), |name| {
                read_name(name, is_frozen)
            })?,
            columns: section.or("columns", Map::new(), columns)?,
        },
        weight: section.or("weight", None, |weight| weight.non_negative().map(Some))?,
        replacements,
    })
}

/// Scenarios without a weight share the time that the others leave.
fn complete_weights(root: &Section, listed: &mut [Variant]) -> Result<()> {
    let lacking = listed.iter().filter(|it| it.weight.is_none()).count();
    let given: f64 = listed.iter().filter_map(|it| it.weight).sum();
    if lacking == 0 && given == 0.0 {
        return Err(InputError::new(
            SCENARIO,
            "has only weights of 0. Give each its share of the time",
        ));
    }
    if lacking == 0
        && (given - 1.0).abs() > 1e-9
        && let Some(list) = root.get(SCENARIO)
    {
        list.warn(format!(
            "the weights add up to {}, so each is divided by that to give its share of the time.",
            number(given)
        ));
    }
    if lacking == 0 || lacking == listed.len() {
        return Ok(());
    }
    if given >= 1.0 {
        return Err(InputError::new(
            SCENARIO,
            "has weights that leave no time for the scenarios without one. Give each its share of the time",
        ));
    }
    for variant in listed {
        variant
            .weight
            .get_or_insert(axis::tidy((1.0 - given) / lacking as f64));
    }
    Ok(())
}

/// Each `[[scenario]]` with every combination of `[vary]`, whose last key changes fastest. Empty if the file has neither.
pub fn read(root: &Section) -> Result<Vec<Variant>> {
    let varied = read_vary(root)?;
    let settings = root.get(SCENARIO).map_or(Vec::new(), |it| it.entries());
    let total = varied
        .iter()
        .map(|it| it.values.len())
        .fold(settings.len().max(1), usize::saturating_mul);
    if total > limits::SCENARIOS {
        let [total, limit] = [total, limits::SCENARIOS].map(count);
        let key = if varied.is_empty() { SCENARIO } else { VARY };
        return Err(InputError::new(
            key,
            format!(
                "gives {total} scenarios, and the limit is {limit}. Use fewer values, or split the sweep"
            ),
        ));
    }

    let mut all: Vec<Variant> = Vec::new();
    for (place, setting) in settings.iter().enumerate() {
        let variant = read_scenario(root, setting, place)?;
        if all
            .iter()
            .any(|other| other.label.name == variant.label.name)
        {
            return Err(setting.error(format!(
                "is called `{}`, as an earlier one is. Give each its own name",
                variant.label.name
            )));
        }
        all.push(variant);
    }
    if !all.is_empty() {
        complete_weights(root, &mut all)?;
    }
    if varied.is_empty() {
        return Ok(all);
    }

    if all.is_empty() {
        let label = ScenarioLabel {
            number: 0,
            name: String::new(),
            columns: Map::new(),
        };
        all.push(Variant {
            label,
            weight: None,
            replacements: Vec::new(),
        });
    }
    for key in &varied {
        all = all
            .iter()
            .map(|it| key.applied_to(it))
            .collect::<Result<Vec<_>>>()?
            .concat();
    }
    for (number, variant) in all.iter_mut().enumerate() {
        variant.label.number = number;
    }
    Ok(all)
}
