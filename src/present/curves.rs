//! Thins a long curve to what a figure can show.

/// Points closer than the figure can show are merged, so a long run makes no larger file.
const COLUMNS: usize = 1500;

/// The lowest and the highest point in each column, in order of time.
pub fn envelope(points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    if points.len() <= 2 * COLUMNS {
        return points;
    }
    let extremes = |column: &[(f64, f64)]| {
        let by_height = |a: &usize, b: &usize| column[*a].1.total_cmp(&column[*b].1);
        let mut ends = [
            (0..column.len()).min_by(by_height),
            (0..column.len()).max_by(by_height),
        ];
        ends.sort_unstable();
        ends.map(|index| column[index.unwrap_or(0)])
    };
    points
        .chunks(points.len() / COLUMNS)
        .flat_map(extremes)
        .collect()
}
