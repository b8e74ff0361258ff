//! Takes over the rows of an earlier sweep. A point's numbers do not depend on the rest of the grid.

use std::collections::HashMap;
use std::hash::Hash;
use std::ops::Range;
use std::path::Path;

use super::wave::Rows;
use crate::error::{Error, Result};
use crate::model::Study;
use crate::spec::frozen;
use crate::store::{Folder, Table};

/// The most run rows that are read at once, unless one point has more.
const RUNS_AT_ONCE: usize = 1 << 17;

pub struct Donor {
    folder: Folder,
    /// For each value on each of our axes, its index on theirs.
    indices: [Vec<Option<usize>>; 5],
    is_finished: Vec<bool>,
}

fn matches<T, K: Eq + Hash>(ours: &[T], theirs: &[T], key: impl Fn(&T) -> K) -> Vec<Option<usize>> {
    let known: HashMap<K, usize> = theirs.iter().map(&key).zip(0..).collect();
    ours.iter().map(|value| known.get(&key(value)).copied()).collect()
}

impl Donor {
    pub fn open(path: &Path, study: &Study, keep_runs: bool) -> Result<Self> {
        let folder = Folder::open(path)?;
        let mut differences = frozen::differences(study, &folder.study);
        differences.retain(|key| !key.starts_with("grid."));
        if !differences.is_empty() {
            let keys = differences.join(", ");
            return Err(Error::folder(
                path,
                format!("cannot be reused: it differs in {keys}, and only the grid may. Leave out --reuse"),
            ));
        } else if keep_runs && !folder.manifest.keep_runs {
            return Err(Error::folder(
                path,
                "cannot be reused: it has no runs table. Leave out --keep-runs or --reuse",
            ));
        }
        folder.check_numerics(super::numerics())?;
        let (ours, theirs, bits) = (&study.grid, &folder.study.grid, |value: &f64| value.to_bits());
        let indices = [
            matches(&ours.h, &theirs.h, bits),
            matches(&ours.theta, &theirs.theta, |theta| theta.iter().map(bits).collect::<Vec<_>>()),
            matches(&ours.varrho, &theirs.varrho, bits),
            matches(&ours.mu, &theirs.mu, bits),
            matches(&ours.eta_min, &theirs.eta_min, bits),
        ];
        let is_finished = folder.parts().map(|part| folder.finished(part).is_some()).collect();
        Ok(Self { folder, indices, is_finished })
    }

    fn counterpart(&self, study: &Study, point: usize) -> Option<usize> {
        let mut indices = study.grid.indices(point);
        for (index, theirs) in indices.iter_mut().zip(&self.indices) {
            *index = theirs[*index]?;
        }
        Some(self.folder.study.grid.point(indices)).filter(|&old| self.is_finished[self.folder.part_of(old)])
    }

    /// The rows of each of these points that it has, under their new numbers.
    pub fn rows(&self, study: &Study, points: Range<usize>, keep_runs: bool) -> Result<Vec<Option<Rows>>> {
        let folder = &self.folder;
        let mut found = vec![None; points.len()];
        let mut pairs: Vec<_> =
            points.clone().filter_map(|new| Some((self.counterpart(study, new)?, new))).collect();
        pairs.sort_unstable();
        let (columns, run_columns) = (folder.columns(Table::Points), folder.columns(Table::Runs));
        let span = if keep_runs { RUNS_AT_ONCE.div_ceil(study.experiment.runs).min(16384) } else { 16384 };
        let block = |old: usize| (folder.part_of(old), old / span);
        for pairs in pairs.chunk_by(|a, b| block(a.0) == block(b.0)) {
            let part = folder.part_of(pairs[0].0);
            let start = folder.points_of(part).start;
            let wanted = pairs[0].0 - start..pairs[pairs.len() - 1].0 - start + 1;
            let rows = folder.read(Table::Points, part, columns, wanted.clone())?;
            // Where each point's runs begin: a point that was not simulated has none.
            let (mut offsets, mut run_rows) = (vec![0], Vec::new());
            if keep_runs {
                let runs = &columns[crate::store::columns::position(columns, "runs")..][..1];
                folder
                    .read(Table::Points, part, runs, 0..wanted.end)?
                    .iter()
                    .for_each(|&runs| offsets.push(offsets[offsets.len() - 1] + runs as usize));
                run_rows = folder.read(
                    Table::Runs,
                    part,
                    run_columns,
                    offsets[wanted.start]..offsets[wanted.end],
                )?;
            }
            for &(old, new) in pairs {
                let index = old - start;
                let mut taken = Rows {
                    point: rows[(index - wanted.start) * columns.len()..][..columns.len()].to_vec(),
                    runs: Vec::new(),
                };
                if keep_runs {
                    let [from, to] = [index, index + 1]
                        .map(|index| (offsets[index] - offsets[wanted.start]) * run_columns.len());
                    taken.runs = run_rows[from..to].to_vec();
                }
                // `point` is the first column of both tables.
                taken.point[0] = new as f64;
                taken.runs.iter_mut().step_by(run_columns.len()).for_each(|number| *number = new as f64);
                found[new - points.start] = Some(taken);
            }
        }
        Ok(found)
    }
}
