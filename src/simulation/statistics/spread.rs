//! The mean, the deviation and two percentiles of a number over the runs.

use crate::column::{Cell, Column, Field, Heading, Kind, Statistic};

/// Mean, sample standard deviation, and the 5th and 95th percentiles by linear interpolation. NaN is undefined.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub mean: f64,
    pub std: f64,
    pub p05: f64,
    pub p95: f64,
}

/// The value at `position` in sorted order, between two neighbours if it is not whole.
fn order_statistic(values: &mut [f64], index: usize, fraction: f64) -> f64 {
    let (_, &mut low, above) = values.select_nth_unstable_by(index, f64::total_cmp);
    let high = above.iter().copied().reduce(f64::min).unwrap_or(low);
    low + fraction * (high - low)
}

/// Those that pass, without a branch on each.
fn sifted(values: &[f64], passes: impl Fn(f64) -> bool) -> Vec<f64> {
    let mut kept = vec![0.0; values.len()];
    let mut count = 0;
    for &value in values {
        kept[count] = value;
        count += usize::from(passes(value));
    }
    kept.truncate(count);
    kept
}

impl Spread {
    pub const UNDEFINED: Self = Self {
        mean: f64::NAN,
        std: f64::NAN,
        p05: f64::NAN,
        p95: f64::NAN,
    };

    /// The values must be finite. They are summed in run order, and may be reordered after that.
    pub fn of(values: &mut [f64]) -> Self {
        let Some(&first) = values.first() else {
            return Self::UNDEFINED;
        };
        let n = values.len() as f64;

        // Summed about the first value, so that equal runs have exactly their own mean and no spread.
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / n;
        let squares: f64 = values
            .iter()
            .map(|value| (value - mean) * (value - mean))
            .sum();
        let std = (squares / (n - 1.0)).sqrt();

        Self {
            mean,
            std,
            p05: Self::percentile(values, 0.05, mean - std),
            p95: Self::percentile(values, 0.95, mean + std),
        }
    }

    /// It usually lies beyond `cut`, and then only the few values on that side need sorting out.
    fn percentile(values: &mut [f64], share: f64, cut: f64) -> f64 {
        let position = share * (values.len() as f64 - 1.0);
        let index = position as usize;

        if values.len() >= 64 && share < 0.5 {
            let mut lowest = sifted(values, |value| value <= cut);
            if index + 1 < lowest.len() {
                return order_statistic(&mut lowest, index, position.fract());
            }
        } else if values.len() >= 64 {
            let mut highest = sifted(values, |value| value >= cut);
            if let Some(own_index) = index.checked_sub(values.len() - highest.len()) {
                return order_statistic(&mut highest, own_index, position.fract());
            }
        }
        order_statistic(values, index, position.fract())
    }

    /// The spread of x / `divisor`.
    pub fn per(self, divisor: f64) -> Self {
        Self {
            mean: self.mean / divisor,
            std: self.std / divisor,
            p05: self.p05 / divisor,
            p95: self.p95 / divisor,
        }
    }

    /// The spread of 1 − x / `full`.
    pub fn saved_of(self, full: f64) -> Self {
        let used = self.per(full);
        Self {
            mean: 1.0 - used.mean,
            std: used.std,
            p05: 1.0 - used.p95,
            p95: 1.0 - used.p05,
        }
    }
}

impl Field for Spread {
    fn describe(&self, heading: Heading, columns: &mut Vec<Column>) {
        let endings = [
            (Statistic::Mean, "mean", ""),
            (Statistic::Deviation, "std", ", standard deviation"),
            (Statistic::Percentile, "p05", ", 5th percentile"),
            (Statistic::Percentile, "p95", ", 95th percentile"),
        ];
        columns.extend(endings.map(|(statistic, ending, words)| Column {
            name: format!("{}_{ending}", heading.name),
            title: format!("{}{words}", heading.title),
            statistic,
            ..heading.column(Kind::Float)
        }));
    }

    fn write(&self, put: &mut impl FnMut(Cell)) {
        for value in [self.mean, self.std, self.p05, self.p95] {
            value.write(put);
        }
    }

    fn read(&mut self, next: &mut impl FnMut() -> Cell) {
        for value in [&mut self.mean, &mut self.std, &mut self.p05, &mut self.p95] {
            value.read(next);
        }
    }
}
