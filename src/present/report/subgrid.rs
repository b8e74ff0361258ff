//! A regular part of the grid that is small enough for a page. Its values are the table's own, not averages.

use base64::Engine;
use serde_json::{Value, json};

use crate::analysis::evenly;
use crate::api::Results;
use crate::error::Result;
use crate::model::Grid;
use crate::store::{Cell, Column, Decoded, Kind, Table};

pub struct Subgrid<'a> {
    grid: &'a Grid,
    /// The indices kept on each axis, in order of value.
    kept: [Vec<usize>; 5],
}

/// `count` indices of an axis, evenly spread in order of value, with `wanted` among them. θ has no values to order by.
fn thinned(length: usize, values: &[f64], count: usize, wanted: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..length).collect();
    if !values.is_empty() {
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    }

    let wanted = order.iter().position(|&index| index == wanted).unwrap_or(0);
    let mut places = evenly(length, count);
    if let Some(nearest) = places.iter_mut().min_by_key(|place| place.abs_diff(wanted)) {
        *nearest = wanted;
    }
    places.into_iter().map(|place| order[place]).collect()
}

/// The page holds only doubles: NaN for null, and a text's place in its list.
fn for_the_page(cell: Cell, kind: &Kind) -> f64 {
    let number = match (cell, kind) {
        (Cell::Text(text), Kind::Text(labels)) => labels
            .iter()
            .position(|label| *label == text)
            .map(|place| place as f64),
        _ => cell.number(),
    };
    number.unwrap_or(f64::NAN)
}

impl<'a> Subgrid<'a> {
    /// Thins the longest axes of `shape` until there are at most `points`. It always holds the point `through`.
    pub fn new(grid: &'a Grid, mut shape: [usize; 5], points: usize, through: usize) -> Self {
        while shape.iter().product::<usize>() > points {
            let longest = shape.iter_mut().max().expect("five axes");
            *longest -= longest.div_ceil(20);
        }

        let values = [&grid.h[..], &[], &grid.varrho, &grid.mu, &grid.eta_min];
        let wanted = grid.indices(through);
        let kept = std::array::from_fn(|axis| {
            thinned(grid.shape()[axis], values[axis], shape[axis], wanted[axis])
        });
        Self { grid, kept }
    }

    /// For each axis, the place of each index among those that are kept.
    fn places(&self) -> [Vec<Option<usize>>; 5] {
        std::array::from_fn(|axis| {
            let mut places = vec![None; self.grid.shape()[axis]];
            for (place, &index) in self.kept[axis].iter().enumerate() {
                places[index] = Some(place);
            }
            places
        })
    }

    fn cell_of(&self, places: &[Vec<Option<usize>>; 5], point: usize) -> Option<usize> {
        if point >= self.grid.lattice_count() {
            return None;
        }
        let mut cell = 0;
        for (axis, index) in self.grid.indices(point).into_iter().enumerate() {
            cell = cell * self.kept[axis].len() + places[axis][index]?;
        }
        Some(cell)
    }

    /// The axes, and each column as base64 of little-endian doubles, with NaN for null or not yet computed.
    pub fn json(&self, results: &Results, columns: &[Column]) -> Result<Value> {
        let places = self.places();
        let read = [&[results.find(Table::Points, "point")?], columns].concat();
        let pick = |rows: &Decoded| {
            let of_row = |index: usize| {
                let cell = self.cell_of(&places, rows.row(index, &0_usize))?;
                let values = (1..read.len())
                    .map(|place| for_the_page(rows.column(place)[index], &read[place].kind));
                Some((cell, values.collect::<Vec<f64>>()))
            };
            (0..rows.len()).filter_map(of_row).collect::<Vec<_>>()
        };
        let picked = results.scan(Table::Points, &read, pick)?.concat();

        let mut encoded = json!({});
        for (place, column) in columns.iter().enumerate() {
            let mut values = vec![f64::NAN.to_le_bytes(); self.kept.iter().map(Vec::len).product()];
            for (cell, row) in &picked {
                values[*cell] = row[place].to_le_bytes();
            }
            encoded[&column.name] = base64::prelude::BASE64_STANDARD
                .encode(values.as_flattened())
                .into();
        }

        let grid = self.grid;
        let [h, theta, varrho, mu, eta_min] = &self.kept;
        let of_axis =
            |values: &[f64], kept: &[usize]| kept.iter().map(|&i| values[i]).collect::<Value>();
        Ok(json!({
            "indices": self.kept,
            "values": {
                "h": of_axis(&grid.h, h),
                "theta": theta.iter().map(|&i| json!(grid.theta[i])).collect::<Value>(),
                "varrho": of_axis(&grid.varrho, varrho),
                "mu": of_axis(&grid.mu, mu),
                "eta_min": of_axis(&grid.eta_min, eta_min),
            },
            "columns": encoded,
        }))
    }
}
