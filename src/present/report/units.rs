//! The units in which figures show a column.

use crate::analysis::Quantity;
use crate::column::{Heading, Need};
use crate::format::with_unit;
use crate::store::CaseRow;

/// What a stored value is multiplied by, and the unit that it then has.
pub fn plotted_unit(heading: &Heading) -> (f64, &'static str) {
    match (heading.need, heading.unit) {
        (Need::Battery, "s") => (1.0 / 86_400.0, "days"),
        (_, "W") => (1e3, "mW"),
        (_, unit) => (1.0, unit),
    }
}

/// A quantity as an axis has it.
#[derive(Clone, Copy)]
pub struct Plotted {
    pub quantity: Quantity,
    factor: f64,
    unit: &'static str,
}

impl Plotted {
    pub fn new(quantity: Quantity) -> Self {
        let (factor, unit) = plotted_unit(&quantity.heading());
        Self {
            quantity,
            factor,
            unit,
        }
    }

    pub fn title(self) -> String {
        with_unit(self.quantity.words(), self.unit)
    }

    pub fn value(self, row: &CaseRow) -> f64 {
        self.factor * self.quantity.of(row).mean
    }

    pub fn error(self, row: &CaseRow) -> f64 {
        self.factor * self.quantity.of(row).error
    }
}
