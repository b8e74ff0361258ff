//! A regular part of the grid that is small enough for a page. Its values are the table's own, not averages.

use std::collections::HashMap;

use base64::Engine;
use serde_json::{Value, json};

use super::units::plotted_unit;
use crate::analysis::{Scorer, evenly};
use crate::column::{Column, Field};
use crate::error::Result;
use crate::model::{Axis, Family, Grid};
use crate::store::{CaseRow, Folder, Table};

pub struct Subgrid<'a> {
    grid: &'a Grid,
    /// The indices kept on each axis, in order of value.
    kept: Vec<(Axis, Vec<usize>)>,
}

/// `count` indices of an axis, evenly spread in order of value, with `wanted` among them. Vectors keep their order.
fn thinned(grid: &Grid, axis: Axis, count: usize, wanted: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..grid.values(axis).len()).collect();
    if !axis.is_vector() {
        let values = grid.numbers(axis);
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    }

    let wanted = order.iter().position(|&index| index == wanted).unwrap_or(0);
    let mut places = evenly(&Vec::from_iter(0..order.len()), count);
    if let Some(nearest) = places.iter_mut().min_by_key(|place| place.abs_diff(wanted)) {
        *nearest = wanted;
    }
    places.into_iter().map(|place| order[place]).collect()
}

impl<'a> Subgrid<'a> {
    /// Thins the longest axes of `shape` until there are at most `points`. It always holds the point `through`.
    pub fn new(grid: &'a Grid, mut shape: Vec<usize>, points: usize, through: usize) -> Self {
        while shape.iter().product::<usize>() > points {
            let longest = shape.iter_mut().max().expect("some axes");
            *longest -= longest.div_ceil(20);
        }
        let thin = |(axis, count)| (axis, thinned(grid, axis, count, grid.index(through, axis)));
        let kept = grid.family().axes().zip(shape).map(thin).collect();
        Self { grid, kept }
    }

    /// The numbers of the points that are kept, with the last axis fastest.
    fn points(&self) -> Vec<usize> {
        let mut points = vec![0];
        for (axis, kept) in &self.kept {
            let stride = self.grid.stride(*axis);
            let along = |first: usize| kept.iter().map(move |index| first + index * stride);
            points = points.into_iter().flat_map(along).collect();
        }
        points
    }

    /// The axes, and each column as base64 of little-endian doubles, with NaN for null or not yet computed.
    /// The column `meets` is 1 where a point meets the conditions.
    pub fn json(&self, folder: &Folder, scorer: &Scorer, columns: &[Column]) -> Result<Value> {
        let cells: HashMap<usize, usize> = self.points().into_iter().zip(0..).collect();
        let all = folder.columns(Table::POINTS);
        let is_shown = |column: &Column| columns.iter().any(|it| it.name == column.name);
        let factors = Vec::from_iter(
            all.iter()
                .map(|it| is_shown(it).then(|| plotted_unit(&it.heading).0)),
        );
        let of_row = |row: &CaseRow| {
            let mut values = Vec::new();
            let mut entries = all.iter().zip(&factors);
            row.write(&mut |cell| {
                if let Some((column, Some(factor))) = entries.next() {
                    values.push(factor * cell.rank(&column.kind).unwrap_or(f64::NAN));
                }
            });
            values.push(scorer.meets_all(row).into());
            (cells[&row.number], values)
        };
        let is_read = |column: &Column| is_shown(column) || scorer.reads(column);
        let picked = scorer
            .scan_with(
                folder,
                Family::Adpetc,
                is_read,
                |row| cells.contains_key(&row.number),
                |rows| Vec::from_iter(rows.iter().map(of_row)),
            )?
            .concat();

        let mut encoded = json!({});
        let names = columns.iter().map(|it| it.name.as_str()).chain(["meets"]);
        for (place, name) in names.enumerate() {
            let mut values = vec![f64::NAN.to_le_bytes(); cells.len()];
            for (cell, row) in &picked {
                values[*cell] = row[place].to_le_bytes();
            }
            encoded[name] = base64::prelude::BASE64_STANDARD
                .encode(values.as_flattened())
                .into();
        }

        let values_on = |(axis, kept): &(Axis, Vec<usize>)| {
            let all: Vec<&[f64]> = self.grid.values(*axis).collect();
            let value = |&index: &usize| {
                if axis.is_vector() {
                    json!(all[index])
                } else {
                    json!(all[index][0])
                }
            };
            (axis.name(), Value::from_iter(kept.iter().map(value)))
        };
        Ok(json!({
            "indices": Vec::from_iter(self.kept.iter().map(|(_, kept)| kept)),
            "values": Value::from_iter(self.kept.iter().map(values_on)),
            "columns": encoded,
        }))
    }
}
