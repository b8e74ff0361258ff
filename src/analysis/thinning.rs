//! A few of many, for a table or a figure.

/// At most `most` of them, evenly spread from the first to the last.
pub fn evenly<T: Clone>(all: &[T], most: usize) -> Vec<T> {
    let kept = all.len().min(most);
    let place = |i: usize| (i * (all.len() - 1) + (kept - 1) / 2) / (kept - 1).max(1);
    (0..kept).map(|i| all[place(i)].clone()).collect()
}
