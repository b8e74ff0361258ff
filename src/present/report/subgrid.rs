//! A regular part of the grid that is small enough for a page. Its values are the table's own, not averages.

use std::collections::HashMap;

use base64::Engine;
use serde_json::{Value, json};

use crate::analysis::evenly;
use crate::column::Column;
use crate::error::Result;
use crate::model::{Axis, Family, Grid};
use crate::store::{Decoded, Folder};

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
    pub fn json(&self, folder: &Folder, columns: &[Column]) -> Result<Value> {
        let cells: HashMap<usize, usize> = self.points().into_iter().zip(0..).collect();
        let read = [&[folder.column(Family::Adpetc, "point")?], columns].concat();
        let pick = |rows: &Decoded| {
            let of_row = |index: usize| {
                let cell = *cells.get(&rows.row(index, &0_usize))?;
                let values = (1..read.len()).map(|place| {
                    rows.column(place)[index]
                        .rank(&read[place].kind)
                        .unwrap_or(f64::NAN)
                });
                Some((cell, values.collect::<Vec<f64>>()))
            };
            (0..rows.len()).filter_map(of_row).collect::<Vec<_>>()
        };
        let picked = folder.scan(Family::Adpetc, &read, pick)?.concat();

        let mut encoded = json!({});
        for (place, column) in columns.iter().enumerate() {
            let mut values = vec![f64::NAN.to_le_bytes(); cells.len()];
            for (cell, row) in &picked {
                values[*cell] = row[place].to_le_bytes();
            }
            encoded[&column.name] = base64::prelude::BASE64_STANDARD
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
