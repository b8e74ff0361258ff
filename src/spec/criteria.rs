//! The `[criteria]` table. Its conditions name columns, so they are checked where the columns are known.

use clap::ValueEnum;

use super::Result;
use super::setting::{Section, Setting};
use crate::model::{Objective, Scheme, SweepCriteria};

fn read_objective(setting: &Setting) -> Result<Option<Objective>> {
    let all = Objective::value_variants();
    let values = Vec::from_iter(all.iter().filter_map(Objective::to_possible_value));
    let options = Vec::from_iter(
        values
            .iter()
            .map(|value| value.get_name())
            .zip(all.iter().copied()),
    );
    setting.choice(&options).map(Some)
}

fn read_schemes(setting: &Setting) -> Result<Vec<Scheme>> {
    let single = Scheme::ALL
        .iter()
        .map(|scheme| (scheme.name(), std::slice::from_ref(scheme)));
    let options = Vec::from_iter(single.chain([("all", Scheme::ALL)]));
    let named: Vec<&[Scheme]> = setting
        .entries()
        .iter()
        .map(|entry| entry.choice(&options))
        .collect::<Result<_>>()?;
    Ok(Scheme::ALL
        .iter()
        .copied()
        .filter(|scheme| named.iter().any(|own| own.contains(scheme)))
        .collect())
}

pub fn read(root: &Section) -> Result<SweepCriteria> {
    let section = root.optional_section("criteria", &["objective", "where", "schemes"])?;
    let texts = |setting: &Setting| {
        setting
            .entries()
            .iter()
            .map(|entry| Ok(entry.text()?.to_owned()))
            .collect()
    };
    Ok(SweepCriteria {
        objective: section.or("objective", None, read_objective)?,
        conditions: section.or("where", Vec::new(), texts)?,
        schemes: section.or("schemes", Vec::new(), read_schemes)?,
    })
}
