//! The tables that the summary prints and the report shows. The first row of each is its head.

use std::collections::BTreeMap;

use crate::analysis::{BestDesigns, Candidate, Metric, Quantity, Ranking};
use crate::certificate::Lmi;
use crate::format::{number, numbers, with_unit};
use crate::model::{Axis, Family, Study};

type TextTable = Vec<Vec<String>>;

/// One fact about a case.
#[derive(Clone, Copy, PartialEq)]
enum Fact {
    Point,
    Setting(Axis),
    Certificate,
    LongestCount,
    Value(Quantity),
}

/// The axes of ADPETC, and its proof.
fn settings() -> impl Iterator<Item = Fact> {
    Family::Adpetc
        .column_axes()
        .map(Fact::Setting)
        .chain([Fact::Certificate])
}

/// A vector is too wide for a table. It goes by its place on its axis, or by the number of its listed case.
fn vector_number(candidate: &Candidate, study: &Study, axis: Axis) -> (usize, String) {
    let grid = study.grid(candidate.family);
    if candidate.number >= grid.product_count() {
        return (candidate.number, format!("of {}", candidate.number));
    }
    let place = grid.index(candidate.number, axis);
    (place, format!("#{}", place + 1))
}

impl Fact {
    /// Its words and its unit.
    fn heading(self) -> [&'static str; 2] {
        match self {
            Self::Point => ["point", ""],
            Self::Setting(axis) => [axis.info().short_title, axis.info().unit],
            Self::Certificate => ["proof", ""],
            Self::LongestCount => ["longest possible count", "bit"],
            Self::Value(quantity) => [quantity.words(), quantity.unit_of_text()],
        }
    }

    fn of(self, candidate: &Candidate, study: &Study) -> String {
        match self {
            Self::Point => candidate.number.to_string(),
            Self::Setting(axis) if axis.is_vector() => vector_number(candidate, study, axis).1,
            Self::Setting(axis) => axis.rounding().text(candidate.trigger(study).get(axis)[0]),
            Self::Certificate => candidate.certificate().map_or("none", Lmi::name).into(),
            Self::LongestCount => number(candidate.bounds.message_bits_bound),
            Self::Value(quantity) => quantity.text(candidate),
        }
    }
}

/// What the θ of each of these points stands for.
pub fn theta_legend(study: &Study, candidates: impl Iterator<Item = Candidate>) -> Vec<String> {
    let line = |it: Candidate| {
        let (place, name) = vector_number(&it, study, Axis::Theta);
        let theta = numbers(it.trigger(study).get(Axis::Theta));
        (place, format!("θ {name} = {theta}"))
    };
    BTreeMap::from_iter(candidates.map(line))
        .into_values()
        .collect()
}

fn battery_life(study: &Study) -> Option<Quantity> {
    study.network.has_battery().then_some(Quantity::BatteryLife)
}

/// A column for each leader, led by what it guarantees. It is empty if there is none.
pub fn leaders_table(study: &Study, ranking: &Ranking, designs: &BestDesigns) -> TextTable {
    let leaders = designs.leaders();
    if designs.leading_candidates().next().is_none() {
        return Vec::new();
    }

    let mut facts = vec![Fact::Point];
    if ranking.has_settling_radius {
        facts.extend(
            [
                Quantity::SettlingRadius,
                Quantity::SettlingZ,
                Quantity::RippleZ,
            ]
            .map(Fact::Value),
        );
    }
    if ranking.radius() == Quantity::ResidualRadius {
        facts.push(Fact::Value(Quantity::ResidualRadius));
    }
    facts.push(Fact::LongestCount);
    facts.extend(
        Metric::of_sweep(study)
            .into_iter()
            .map(|metric| Fact::Value(Quantity::Measured(metric))),
    );
    facts.extend(battery_life(study).map(Fact::Value));
    facts.extend(settings());
    let mut head = vec![String::new()];
    head.extend(leaders.map(|(_, title, _)| title.to_owned()));
    let mut table = vec![head];

    for fact in facts {
        let [words, unit] = fact.heading();
        let mut row = vec![with_unit(words, unit)];
        row.extend(leaders.iter().map(|(_, _, candidate)| match candidate {
            Some(candidate) => fact.of(candidate, study),
            None if fact == Fact::Point => "none".into(),
            None => String::new(),
        }));
        table.push(row);
    }
    table
}

/// A head of two rows, the words and then the units, which keeps the columns narrow.
fn two_line_head(headings: impl Iterator<Item = [&'static str; 2]>) -> TextTable {
    let in_two_lines =
        |[words, unit]: [&str; 2]| (words.to_owned(), with_unit("", unit).trim().to_owned());
    let (words, units) = headings.map(in_two_lines).unzip();
    vec![words, units]
}

pub fn front_table(study: &Study, ranking: &Ranking, shown: &[Candidate]) -> TextTable {
    let mut facts = vec![Fact::Point];
    facts.extend(ranking.directions().map(Fact::Value));
    facts.extend(settings());

    let mut table = two_line_head(facts.iter().map(|fact| fact.heading()));
    let row = |candidate| facts.iter().map(|fact| fact.of(candidate, study)).collect();
    table.extend(shown.iter().map(row));
    table
}

/// The best certified design of each scheme, best first. Below come the rivals that do better without a proof, and
/// those that are like ADPETC's best. It is empty for a sweep without rivals.
pub fn schemes_table(study: &Study, ranking: &Ranking, designs: &BestDesigns) -> TextTable {
    let mut quantities = [ranking.traffic(), ranking.control_cost(), Metric::Tail]
        .map(Quantity::Measured)
        .to_vec();
    quantities.splice(1..1, battery_life(study));
    if !quantities.contains(&ranking.objective()) {
        quantities.insert(0, ranking.objective());
    }
    quantities.extend([Quantity::SettlingZ, Quantity::RippleZ]);
    let line = |note: &str, candidate: &Candidate| {
        let trigger = candidate.trigger(study);
        let proof = if candidate.certificate().is_some() {
            ""
        } else {
            ", NOT CERTIFIED"
        };
        let mut row = vec![
            format!("{}{note}{proof}", trigger.scheme().title()),
            candidate.case_number().to_string(),
        ];
        row.extend(quantities.iter().map(|quantity| quantity.text(candidate)));
        row.push(number(trigger.h()));
        row
    };
    let mut certified = Vec::from_iter(designs.of_each_scheme().filter_map(|(_, best)| best));
    certified.sort_by(|a, b| {
        ranking
            .objective_of(a)
            .mean
            .total_cmp(&ranking.objective_of(b).mean)
    });
    let mut rows = Vec::from_iter(certified.iter().map(|best| line("", best)));
    for best_of in &designs.best_rivals {
        let uncertified = best_of.best.filter(|best| best.certificate().is_none());
        let is_shown = |rival: &Candidate| {
            [best_of.certified, uncertified]
                .iter()
                .flatten()
                .any(|it| it.number == rival.number)
        };
        rows.extend(uncertified.map(|best| line("", &best)));
        rows.extend(
            best_of
                .comparable()
                .filter(|alike| !is_shown(alike))
                .map(|alike| line(", alike", &alike)),
        );
    }
    if rows.is_empty() || designs.best_rivals.is_empty() {
        return Vec::new();
    }
    let facts = quantities
        .iter()
        .map(|&it| Fact::Value(it))
        .chain([Fact::Setting(Axis::H)]);
    let mut table = two_line_head(
        [["best of each scheme", ""], ["", ""]]
            .into_iter()
            .chain(facts.map(Fact::heading)),
    );
    table.extend(rows);
    table
}
