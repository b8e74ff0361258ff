//! The tables that the summary prints and the report shows. The first row of each is its head.

use crate::analysis::{Candidate, Metric, Quantity, Ranking, RivalCandidate, Summary};
use crate::format::{number, numbers, rounded_up, with_unit};
use crate::model::{Grid, Study};

type Table = Vec<Vec<String>>;

/// One fact about a design.
#[derive(Clone, Copy, PartialEq)]
enum Fact {
    Point,
    Period,
    Varrho,
    Mu,
    EtaMin,
    Theta,
    Certificate,
    LongestPayload,
    Value(Quantity),
}

const KNOBS: [Fact; 6] = [
    Fact::Period,
    Fact::Varrho,
    Fact::Mu,
    Fact::EtaMin,
    Fact::Theta,
    Fact::Certificate,
];

impl Fact {
    /// Its words and its unit.
    fn heading(self) -> [&'static str; 2] {
        match self {
            Self::Point => ["point", ""],
            Self::Period => ["period h", "s"],
            Self::Varrho => ["ratio ϱ", ""],
            Self::Mu => ["zoom μ", ""],
            Self::EtaMin => ["floor η_min", ""],
            Self::Theta => ["shares θ", ""],
            Self::Certificate => ["proof", ""],
            Self::LongestPayload => ["longest possible payload", "bit"],
            Self::Value(axis) => [axis.words(), axis.unit()],
        }
    }

    fn of(self, candidate: &Candidate, grid: &Grid) -> String {
        let design = candidate.design(grid);
        match self {
            Self::Point => candidate.point.to_string(),
            Self::Period => number(design.h),
            // A ϱ just above the least must still be certified when it is typed in.
            Self::Varrho => rounded_up(design.varrho),
            Self::Mu => number(design.mu),
            Self::EtaMin => number(design.eta_min),
            Self::Theta if candidate.point < grid.lattice_count() => {
                format!("#{}", grid.indices(candidate.point)[1] + 1)
            }
            Self::Theta => format!("of {}", candidate.point),
            Self::Certificate => candidate
                .certificate()
                .map_or("none", |lmi| lmi.name())
                .into(),
            Self::LongestPayload => number(candidate.message_bits_bound),
            Self::Value(axis) => axis.text(candidate),
        }
    }
}

/// What the θ of each of these stands for.
pub fn theta_legend(grid: &Grid, candidates: impl Iterator<Item = Candidate>) -> Vec<String> {
    let mut sorted: Vec<Candidate> = candidates.collect();
    let place = |it: &Candidate| {
        if it.point < grid.lattice_count() {
            grid.indices(it.point)[1]
        } else {
            it.point
        }
    };
    sorted.sort_by_key(place);
    sorted.dedup_by_key(|candidate| place(candidate));

    let line = |it: &Candidate| {
        format!(
            "θ {} = {}",
            Fact::Theta.of(it, grid),
            numbers(&it.design(grid).theta)
        )
    };
    sorted.iter().map(line).collect()
}

fn metrics_of(study: &Study) -> impl Iterator<Item = Metric> {
    let power = study.network.energy.map(|_| Metric::Power);
    power.into_iter().chain(
        Metric::ALL
            .into_iter()
            .filter(|&metric| metric != Metric::Power),
    )
}

/// A column for each leader, led by what it guarantees. It is empty if there is none.
pub fn leaders_table(study: &Study, ranking: &Ranking, summary: &Summary) -> Table {
    let leaders = summary.leaders();
    if leaders.iter().all(|leader| leader.candidate.is_none()) {
        return Vec::new();
    }

    let mut facts = vec![Fact::Point];
    if ranking.has_settling_radius {
        facts.push(Fact::Value(Quantity::SettlingRadius));
    }
    if ranking.radius() == Quantity::ResidualRadius {
        facts.push(Fact::Value(Quantity::ResidualRadius));
    }
    facts.push(Fact::LongestPayload);
    facts.extend(metrics_of(study).map(|metric| Fact::Value(Quantity::Measured(metric))));
    facts.extend(KNOBS);

    let mut head = vec![String::new()];
    head.extend(leaders.iter().map(|leader| leader.title.to_owned()));
    let mut table = vec![head];

    for fact in facts {
        let [words, unit] = fact.heading();
        let mut row = vec![with_unit(words, unit)];
        row.extend(leaders.iter().map(|leader| match &leader.candidate {
            Some(candidate) => fact.of(candidate, &study.grid),
            None if fact == Fact::Point => "none".into(),
            None => String::new(),
        }));
        table.push(row);
    }
    table
}

/// A head of two rows, the words and then the units, which keeps the columns narrow.
fn two_line_head(headings: impl Iterator<Item = [&'static str; 2]>) -> Table {
    let bracketed = |unit: &str| {
        if unit.is_empty() {
            String::new()
        } else {
            format!("({unit})")
        }
    };
    let (words, units) = headings
        .map(|[words, unit]| (words.to_owned(), bracketed(unit)))
        .unzip();
    vec![words, units]
}

pub fn front_table(grid: &Grid, ranking: &Ranking, shown: &[Candidate]) -> Table {
    let mut facts = vec![Fact::Point];
    facts.extend(ranking.axes().map(Fact::Value));
    facts.extend(KNOBS);

    let mut table = two_line_head(facts.iter().map(|fact| fact.heading()));
    table.extend(
        shown
            .iter()
            .map(|candidate| facts.iter().map(|fact| fact.of(candidate, grid)).collect()),
    );
    table
}

/// The best of each kind and, where that is another, the best that is like the best certified design.
pub fn rivals_table(ranking: &Ranking, summary: &Summary) -> Table {
    let metrics = [ranking.traffic(), ranking.control_cost(), Metric::Tail];
    let line = |title: String, rival: &RivalCandidate| {
        let mut row = vec![title];
        row.extend(metrics.map(|metric| rival.measures.estimate(metric).to_string()));
        row.extend([rival.trigger.h, rival.trigger.sigma, rival.trigger.delta].map(number));
        row
    };

    let mut rows = Vec::new();
    for best_of in &summary.best_rivals {
        let Some(best) = &best_of.best else { continue };
        rows.push(line(best_of.kind.title().into(), best));
        if let Some(alike) = best_of.alike.filter(|alike| alike.rival != best.rival) {
            rows.push(line(format!("{}, alike", best_of.kind.title()), &alike));
        }
    }
    if rows.is_empty() {
        return rows;
    }

    let measured = metrics.map(|metric| [metric.words(), metric.unit()]);
    let knobs = [["period h", "s"], ["relative σ", ""], ["absolute δ", ""]];
    let mut table = two_line_head(
        [["rival, NOT CERTIFIED", ""]]
            .into_iter()
            .chain(measured)
            .chain(knobs),
    );
    table.extend(rows);
    table
}
