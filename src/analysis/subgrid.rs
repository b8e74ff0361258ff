//! A regular part of the grid that is small enough for a page. Its values are the table's own, not averages.

use base64::Engine;
use serde_json::{Value, json};

use crate::error::Result;
use crate::model::Grid;
use crate::store::Column;
use crate::sweep::Results;

/// At most `most` of the indices below `count`, evenly spread from the first to the last.
pub fn evenly(count: usize, most: usize) -> Vec<usize> {
    let kept = count.min(most);
    (0..kept).map(|i| (i * (count - 1) + (kept - 1) / 2) / (kept - 1).max(1)).collect()
}

pub struct Subgrid<'a> {
    grid: &'a Grid,
    /// The indices kept on each axis, in order of value.
    kept: [Vec<usize>; 5],
}

impl<'a> Subgrid<'a> {
    /// Thins the longest axes of `shape` until there are at most `points`. It always holds the point `through`.
    pub fn new(grid: &'a Grid, mut shape: [usize; 5], points: usize, through: usize) -> Self {
        while shape.iter().product::<usize>() > points {
            let longest = shape.iter_mut().max().expect("five axes");
            *longest -= longest.div_ceil(20);
        }
        let values = [&grid.h[..], &[], &grid.varrho, &grid.mu, &grid.eta_min];
        let kept = std::array::from_fn(|axis| {
            let mut order: Vec<usize> = (0..grid.shape()[axis]).collect();
            order.sort_by(|&a, &b| {
                values[axis].get(a).partial_cmp(&values[axis].get(b)).expect("finite values")
            });
            let wanted = order.iter().position(|&index| index == grid.indices(through)[axis]).unwrap_or(0);
            let mut places = evenly(order.len(), shape[axis]);
            places
                .iter_mut()
                .min_by_key(|place| place.abs_diff(wanted))
                .into_iter()
                .for_each(|place| *place = wanted);
            places.into_iter().map(|place| order[place]).collect()
        });
        Self { grid, kept }
    }

    /// The axes, and each column as base64 of little-endian doubles, with NaN for null or not yet computed.
    pub fn json(&self, results: &Results, columns: &[Column]) -> Result<Value> {
        let Self { grid, kept } = self;
        let places: [Vec<Option<usize>>; 5] = std::array::from_fn(|axis| {
            let mut places = vec![None; grid.shape()[axis]];
            kept[axis].iter().enumerate().for_each(|(place, &index)| places[index] = Some(place));
            places
        });
        let cell = |point: usize| {
            let mut axes = grid.indices(point).into_iter().enumerate();
            axes.try_fold(0, |cell, (axis, index)| Some(cell * kept[axis].len() + places[axis][index]?))
        };
        let read = [&[results.find("point")?], columns].concat();
        let blocks = results.scan(&read, |rows| {
            rows.chunks_exact(read.len())
                .filter_map(|row| Some((cell(row[0] as usize)?, row[1..].to_vec())))
                .collect::<Vec<_>>()
        })?;
        let size = kept.iter().map(Vec::len).product();
        let encoded = |(index, column): (usize, &Column)| {
            let mut values = vec![f64::NAN.to_le_bytes(); size];
            blocks.iter().flatten().for_each(|(cell, row)| values[*cell] = row[index].to_le_bytes());
            (column.name.clone(), base64::prelude::BASE64_STANDARD.encode(values.as_flattened()))
        };
        Ok(json!({
            "indices": kept,
            "values": {
                "h": kept[0].iter().map(|&i| grid.h[i]).collect::<Value>(),
                "theta": kept[1].iter().map(|&i| json!(grid.theta[i])).collect::<Value>(),
                "varrho": kept[2].iter().map(|&i| grid.varrho[i]).collect::<Value>(),
                "mu": kept[3].iter().map(|&i| grid.mu[i]).collect::<Value>(),
                "eta_min": kept[4].iter().map(|&i| grid.eta_min[i]).collect::<Value>(),
            },
            "columns": columns.iter().enumerate().map(encoded).collect::<Value>(),
        }))
    }
}
