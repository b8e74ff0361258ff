//! The cases of one family: the product of its axes, and then those that are listed one by one.

use std::ops::Range;
use std::slice::ChunksExact;

use super::axis::Axis;
use super::scheme::Family;
use super::trigger::Trigger;

/// A trigger as the sweep file gives it, before its ϱ is known.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    pub trigger: Trigger,
    /// Whether its ϱ is only a multiple of the least certified one at its h and θ.
    pub is_multiple: bool,
    /// A search keeps the ϱ that a multiple comes to within these.
    pub limits: [f64; 2],
}

impl Case {
    /// For a search that must give every design some ϱ.
    pub const WIDE_LIMITS: [f64; 2] = [1e-12, 1e12];

    pub fn exactly(trigger: Trigger) -> Self {
        Self {
            trigger,
            is_multiple: false,
            limits: [0.0, f64::INFINITY],
        }
    }

    /// A multiple of a ϱ that does not exist is the upper limit, or NaN if there is none.
    pub fn resolved(mut self, least_varrho: impl FnOnce() -> Option<f64>) -> Trigger {
        if let (true, [varrho]) = (self.is_multiple, self.trigger.get_mut(Axis::Varrho)) {
            let [low, high] = self.limits;
            let value = (*varrho * least_varrho().unwrap_or(f64::INFINITY)).clamp(low, high);
            *varrho = if value.is_finite() { value } else { f64::NAN };
        }
        self.trigger
    }
}

/// Its cases are numbered from 0, as the rows of the family's table are.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// It tells the family, and how many numbers a value on each axis has.
    zero: Trigger,
    /// The values on each axis, one after another. All are empty in a sweep without the family's table.
    axes: Vec<Vec<f64>>,
    shape: Vec<usize>,
    /// Whether the axis of ϱ holds multiples of the least certified one.
    pub varrho_is_multiple: bool,
    pub listed: Vec<Case>,
}

impl Grid {
    /// With no axes.
    pub fn of_listed(family: Family, channels: usize, listed: Vec<Case>) -> Self {
        let count = family.axes().count();
        Self {
            zero: Trigger::zero(family, channels),
            axes: vec![Vec::new(); count],
            shape: vec![0; count],
            varrho_is_multiple: false,
            listed,
        }
    }

    pub fn family(&self) -> Family {
        self.zero.family()
    }

    fn place(&self, axis: Axis) -> usize {
        self.family()
            .axes()
            .position(|own| own == axis)
            .expect("an axis of this family")
    }

    pub fn set_axis(&mut self, axis: Axis, numbers: Vec<f64>) {
        let place = self.place(axis);
        self.shape[place] = numbers.len() / self.zero.get(axis).len();
        self.axes[place] = numbers;
    }

    /// The values of an axis that is no vector.
    pub fn numbers(&self, axis: Axis) -> &[f64] {
        &self.axes[self.place(axis)]
    }

    pub fn values(&self, axis: Axis) -> ChunksExact<'_, f64> {
        self.numbers(axis).chunks_exact(self.zero.get(axis).len())
    }

    /// Those of the axis, and then that of each listed case.
    pub fn all_values(&self, axis: Axis) -> impl Iterator<Item = &[f64]> + Clone {
        self.values(axis)
            .chain(self.listed.iter().map(move |case| case.trigger.get(axis)))
    }

    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// How many cases the axes span.
    pub fn product_count(&self) -> usize {
        self.shape.iter().copied().fold(1, usize::saturating_mul)
    }

    pub fn count(&self) -> usize {
        self.product_count().saturating_add(self.listed.len())
    }

    /// How many neighbours in the product share their values up to this axis.
    pub fn stride(&self, axis: Axis) -> usize {
        self.shape[self.place(axis) + 1..].iter().product()
    }

    /// The place on this axis of a case below [`Self::product_count`].
    pub fn index(&self, number: usize, axis: Axis) -> usize {
        number / self.stride(axis) % self.shape[self.place(axis)]
    }

    /// The number of the case that has these places on the axes.
    pub fn number_at(&self, mut index: impl FnMut(Axis) -> Option<usize>) -> Option<usize> {
        let mut axes = self.family().axes().zip(&self.shape);
        axes.try_fold(0, |number, (axis, length)| {
            Some(number * length + index(axis)?)
        })
    }

    fn listed_case(&self, number: usize) -> Option<&Case> {
        self.listed.get(number.checked_sub(self.product_count())?)
    }

    pub fn case(&self, number: usize) -> Case {
        if let Some(case) = self.listed_case(number) {
            return case.clone();
        }

        let mut case = Case::exactly(self.zero.clone());
        case.is_multiple = self.varrho_is_multiple;
        let mut rest = number;
        for (place, &axis) in self.family().info().axes.iter().enumerate().rev() {
            let value = case.trigger.get_mut(axis);
            let index = rest % self.shape[place];
            value.copy_from_slice(&self.axes[place][index * value.len()..][..value.len()]);
            rest /= self.shape[place];
        }
        case
    }

    pub fn has_multiples(&self) -> bool {
        self.varrho_is_multiple || self.listed.iter().any(|case| case.is_multiple)
    }

    /// Every h that some case has, shortest first.
    pub fn periods(&self) -> Vec<f64> {
        let mut periods: Vec<f64> = self.all_values(Axis::H).flatten().copied().collect();
        periods.sort_by(f64::total_cmp);
        periods.dedup();
        periods
    }

    /// The h of this case, and how many cases from it on share that.
    pub fn period_from(&self, number: usize) -> (f64, usize) {
        let Some(case) = self.listed_case(number) else {
            let stride = self.stride(Axis::H);
            return (
                self.numbers(Axis::H)[number / stride],
                stride - number % stride,
            );
        };
        let h = case.trigger.h();
        let later = self.listed[number - self.product_count()..].iter();
        (h, later.take_while(|other| other.trigger.h() == h).count())
    }

    /// The cases around this one that share its certificates. `None` if the family has none.
    pub fn certificate_group(&self, number: usize) -> Option<Range<usize>> {
        let axis = self.family().info().last_certified_axis?;
        let length = if number < self.product_count() {
            self.stride(axis)
        } else {
            1
        };
        let start = number - number % length;
        Some(start..start + length)
    }

    /// The number of the first case that comes to this trigger. `least_varrho` is that at its h and θ.
    pub fn find(&self, trigger: &Trigger, least_varrho: Option<f64>) -> Option<usize> {
        let in_product = self.number_at(|axis| {
            let wanted = trigger.get(axis);
            if axis == Axis::Varrho && self.varrho_is_multiple {
                let least = least_varrho?;
                return self
                    .values(axis)
                    .position(|own| own[0] * least == wanted[0]);
            }
            self.values(axis).position(|own| own == wanted)
        });
        let is_it = |case: &Case| case.clone().resolved(|| least_varrho) == *trigger;
        in_product.or_else(|| Some(self.product_count() + self.listed.iter().position(is_it)?))
    }
}
