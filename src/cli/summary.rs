//! `adpetc summary`.

use std::path::Path;

use serde_json::{Value, json};

use super::arguments::Selection;
use super::run::{warn_of_violations, why_nothing_is_certified};
use super::{print, row, tell};
use crate::analysis::{Candidate, Criteria, Estimate, Summary, evenly};
use crate::certificate::Status;
use crate::error::Result;
use crate::format::{aligned, count, counted, number, numbers, shell_word};
use crate::model::{Design, Grid};
use crate::sweep::Sweep;

/// Show the best designs of a sweep, and the Pareto front of the certified ones
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  adpetc summary results/batch-reactor --where 'z_ratio_mean<=1.05' --objective transmissions"
)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// How many points of the front to show. JSON and CSV have them all
    #[arg(long, value_name = "N", default_value_t = 12)]
    top: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print the front as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

/// The mean to the second digit of its error.
fn with_error(Estimate { mean, error }: Estimate) -> String {
    if error >= 1e-6 && mean < 1e6 {
        let decimals = (1.0 - error.log10().floor()).max(0.0) as usize;
        return format!("{mean:.decimals$} ± {error:.decimals$}");
    }
    if error > 0.0 { format!("{} ± {error:.1e}", number(mean)) } else { number(mean) }
}

/// Each heading with the candidate's value.
fn cells(grid: &Grid, candidate: &Candidate) -> Vec<(&'static str, String)> {
    let Design { h, varrho, mu, eta_min, .. } = grid.design(candidate.point);
    let mut cells = vec![("point", candidate.point.to_string())];
    cells.extend(
        [("h", h), ("varrho", varrho), ("mu", mu), ("eta_min", eta_min)]
            .map(|(name, value)| (name, number(value))),
    );
    cells.push(("theta", format!("#{}", grid.indices(candidate.point)[1] + 1)));
    cells.push(("LMI", candidate.certificate.map_or("none", |lmi| lmi.name()).into()));
    cells.extend(Candidate::METRICS.into_iter().zip(candidate.estimates.map(with_error)));
    cells.extend([
        ("residual_radius", number(candidate.residual_radius)),
        ("m_bound_bits", number(candidate.m_bound_bits)),
    ]);
    cells
}

fn leaders(grid: &Grid, summary: &Summary) -> String {
    let Some(any) = summary.leaders().into_iter().find_map(|leader| leader.2) else {
        return "No point qualifies.\n".into();
    };
    let mut rows: Vec<Vec<String>> = [""]
        .into_iter()
        .chain(cells(grid, &any).into_iter().map(|cell| cell.0))
        .map(|heading| row![heading])
        .collect();
    for (_, title, candidate) in summary.leaders() {
        let own = candidate.map_or(vec![("", "none".into())], |candidate| cells(grid, &candidate));
        let mut column = [title.into()].into_iter().chain(own.into_iter().map(|cell| cell.1));
        rows.iter_mut().for_each(|row| row.push(column.next().unwrap_or_default()));
    }
    aligned(&rows)
}

fn front(grid: &Grid, criteria: &Criteria, shown: &[Candidate]) -> String {
    let metrics = criteria.metrics().map(|metric| Candidate::METRICS[metric]);
    let is_shown = |name: &str| {
        metrics.contains(&name)
            || !["bits_per_s", "transmissions_per_s", "z_l2", "m_bound_bits"].contains(&name)
    };
    let lines: Vec<Vec<_>> = shown
        .iter()
        .map(|it| cells(grid, it).into_iter().filter(|cell| is_shown(cell.0)).collect())
        .collect();
    let headings = lines.iter().take(1).map(|line| line.iter().map(|cell| cell.0.to_owned()).collect());
    aligned(
        &headings
            .chain(lines.iter().map(|line| line.iter().map(|cell| cell.1.clone()).collect()))
            .collect::<Vec<_>>(),
    )
}

fn findings(summary: &Summary, criteria: &Criteria) -> String {
    let (Some(best), mut text) = (summary.best_certified, String::new()) else { return String::new() };
    let objective = |it: &Candidate| criteria.estimates(it)[0].mean;
    let change = |to: &Candidate, from: &Candidate| {
        format!("{:+.1}%", 100.0 * (objective(to) / objective(from) - 1.0))
    };
    if let Some(paper) = summary.best_paper.filter(|paper| objective(paper) > objective(&best)) {
        text += &format!(
            "The channel LMI changes the objective by {} against the paper's.\n",
            change(&best, &paper)
        );
    }
    match summary.best_uncertified {
        Some(free) if objective(&free) < objective(&best) => {
            text += &format!(
                "The guarantee costs {} against the best uncertified design, which merely never diverged.\n",
                change(&best, &free)
            );
        }
        Some(_) => text += "The guarantee costs nothing: no uncertified design does better.\n",
        None => {}
    }
    text + &match summary.ties.as_deref() {
        None => "One run gives no standard error. Raise simulation.runs to tell the leaders apart.\n".into(),
        Some([]) => String::new(),
        Some(ties @ [nearest, ..]) => format!(
            "The leaders cannot be told apart: {} within two standard errors of the best (the nearest is point {nearest}).\n",
            counted(ties.len(), "more certified design")
        ),
    }
}

fn commands(folder: &Path, point: usize) -> [String; 2] {
    let (word, out) = (shell_word(folder), shell_word(folder.join(format!("trace-{point}"))));
    [
        format!("adpetc certify {word} --point {point}"),
        format!("adpetc trace {word} --point {point} --out {out}"),
    ]
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let (results, criteria) = self.selection.open()?;
        let (sweep, summary) = (results.sweep(), Summary::new(&results, &criteria)?);
        let (census, grid) = (&summary.census, &sweep.study.grid);
        warn_of_violations(census, &self.selection.folder);
        if census.missing > 0 {
            tell(format!(
                "warning: the sweep is not finished, and lacks {}",
                counted(census.missing, "point")
            ));
        }
        if self.csv {
            // The cells are numbers and fixed words, so none needs quotes.
            let entries = |it: &Candidate| it.json(grid).as_object().cloned().unwrap_or_default();
            let cell = |value: &Value| {
                if value.is_null() { String::new() } else { value.to_string().replace('"', "") }
            };
            let header = entries(&Candidate::default()).keys().cloned().collect::<Vec<_>>().join(",");
            let rows =
                summary.front.iter().map(|it| entries(it).values().map(cell).collect::<Vec<_>>().join(","));
            return print([header].into_iter().chain(rows).collect::<Vec<_>>().join("\n"));
        }
        print(if self.json {
            format!("{:#}", self.as_json(grid, &summary, &criteria))
        } else {
            self.as_text(&sweep, &summary, &criteria)
        })
    }

    fn as_json(&self, grid: &Grid, summary: &Summary, criteria: &Criteria) -> Value {
        let mut all = json!({
            "points": grid.point_count(),
            "done": summary.census.done,
            "statuses": summary.census.statuses_json(),
            "violations": summary.census.violations,
            "objective": criteria.names()[0],
            "front_columns": criteria.names(),
            "where": criteria.filters.iter().map(|filter| filter.text.as_str()).collect::<Value>(),
            "eligible": summary.eligible,
        });
        summary
            .leaders()
            .into_iter()
            .for_each(|(key, _, candidate)| all[key] = json!(candidate.map(|it| it.json(grid))));
        all["tied_with_best"] = json!(summary.ties);
        all["commands"] =
            json!(summary.best_certified.map(|best| commands(&self.selection.folder, best.point)));
        all["front"] = summary.front.iter().map(|it| it.json(grid)).collect();
        all
    }

    fn as_text(&self, sweep: &Sweep, summary: &Summary, criteria: &Criteria) -> String {
        let (census, grid, folder, names) =
            (&summary.census, &sweep.study.grid, &self.selection.folder, criteria.names());
        let filters: Vec<&str> = criteria.filters.iter().map(|filter| filter.text.as_str()).collect();
        let filters = if filters.is_empty() {
            ", at any control cost (limit it with --where 'z_ratio_mean<=1.05')".into()
        } else {
            format!(" where {}", filters.join(" and "))
        };
        let mut text = format!(
            "{} of {}: {}\n\n",
            count(census.done),
            counted(grid.point_count(), "point"),
            census.statuses_text()
        );
        text += &format!(
            "The least {}{filters}. ± is one standard error.\n\n{}\n{}",
            names[0],
            leaders(grid, summary),
            findings(summary, criteria)
        );
        let shown: Vec<Candidate> =
            evenly(summary.front.len(), self.top).into_iter().map(|index| summary.front[index]).collect();
        if census.count(Status::Certified) == 0 && census.missing == 0 {
            text += &format!("{}\n", why_nothing_is_certified(sweep, census, folder));
        } else if summary.eligible == 0 {
            text += "No certified point meets the conditions so far.\n";
        } else {
            let (size, eligible) = (count(summary.front.len()), counted(summary.eligible, "certified point"));
            let spread = if shown.len() < summary.front.len() {
                format!("; {} shown, evenly spread", shown.len())
            } else {
                String::new()
            };
            text += &format!(
                "\nPareto front in {} ({size} of {eligible}{spread}):\n\n{}",
                names.join(", "),
                front(grid, criteria, &shown)
            );
        }
        let named = shown.iter().copied().chain(summary.leaders().into_iter().filter_map(|leader| leader.2));
        let thetas: std::collections::BTreeSet<usize> = named.map(|it| grid.indices(it.point)[1]).collect();
        text += &thetas
            .into_iter()
            .map(|i| format!("\ntheta #{} = {}", i + 1, numbers(&grid.theta[i])))
            .collect::<String>();
        if let Some(best) = summary.best_certified {
            text += &format!(
                "\n\nThe best certified design in depth:\n  {}",
                commands(folder, best.point).join("\n  ")
            );
        }
        text
    }
}
