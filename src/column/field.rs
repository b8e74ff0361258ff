//! How a typed row becomes columns. One [`columns!`] list gives a table's schema, its writing and its reading.

use serde_json::Value;

use super::{Cell, Column, Heading, Kind, Statistic, setting};
use crate::model::{NodeName, Trigger};

/// A value that fills some columns. The three methods take them in the same order.
pub trait Field {
    /// Those of its [`columns!`] list, if it has one.
    fn headings() -> Vec<Heading> {
        Vec::new()
    }

    fn describe(&self, heading: Heading, columns: &mut Vec<Column>);
    fn write(&self, put: &mut impl FnMut(Cell));
    /// A list keeps its length, so a row is read into a copy of a blank one.
    fn read(&mut self, next: &mut impl FnMut() -> Cell);
}

/// Makes a struct a [`Field`]. Each line names a field, or a field of one, and gives its [`Heading`]. A field that is itself such a
/// struct needs none, and brings its own columns. `field if test` has columns only in rows that pass `test`.
macro_rules! columns {
    ($row:ty { $($($field:ident).+ $(if $test:path)? $(: $heading:expr)?,)+ }) => {
        impl $crate::column::Field for $row {
            fn headings() -> Vec<$crate::column::Heading> {
                vec![$({
                    let mut heading: $crate::column::Heading = None$(.or(Some($heading)))?.unwrap_or_default();
                    if heading.name.is_empty() {
                        heading.name = [$(stringify!($field)),+].last().expect("a field");
                    }
                    heading
                }),+]
            }

            fn describe(&self, _: $crate::column::Heading, columns: &mut Vec<$crate::column::Column>) {
                let mut headings = Self::headings().into_iter();
                $(if let Some(heading) = headings.next() $(&& $test(self))? {
                    self.$($field).+.describe(heading, columns);
                })+
            }

            #[inline]
            fn write(&self, put: &mut impl FnMut($crate::column::Cell)) {
                $(if true $(&& $test(self))? { self.$($field).+.write(put); })+
            }

            #[inline]
            fn read(&mut self, next: &mut impl FnMut() -> $crate::column::Cell) {
                $(if true $(&& $test(self))? { self.$($field).+.read(next); })+
            }
        }
    };
}
pub(crate) use columns;

pub fn columns_of(blank: &impl Field) -> Vec<Column> {
    let mut columns = Vec::new();
    blank.describe(Heading::default(), &mut columns);
    columns
}

/// A row as a flat JSON object.
pub fn row_json(row: &impl Field) -> Value {
    let mut columns = columns_of(row).into_iter();
    let mut object = serde_json::Map::new();

    row.write(&mut |cell| {
        let column = columns.next().expect("a column for each cell");
        let value = match cell {
            Cell::Null => Value::Null,
            Cell::Float(value) if column.kind == Kind::Int => (value as i64).into(),
            Cell::Float(value) => value.into(),
            Cell::Int(value) => value.into(),
            Cell::Bool(value) => value.into(),
            Cell::Text(text) => text.into(),
        };
        object.insert(column.name, value);
    });
    object.into()
}

/// What is not finite is null, and null is read as NaN.
impl Field for f64 {
    fn describe(&self, heading: Heading, columns: &mut Vec<Column>) {
        columns.push(heading.column(if heading.is_whole {
            Kind::Int
        } else {
            Kind::Float
        }));
    }

    #[inline]
    fn write(&self, put: &mut impl FnMut(Cell)) {
        let cell = self.is_finite().then_some(Cell::Float(*self));
        put(cell.unwrap_or(Cell::Null));
    }

    #[inline]
    fn read(&mut self, next: &mut impl FnMut() -> Cell) {
        *self = next().number().unwrap_or(f64::NAN);
    }
}

/// A field of one column, which can also be optional.
pub trait Scalar: Copy {
    fn kind() -> Kind;
    fn cell(self) -> Cell;
    fn of(cell: Cell) -> Option<Self>;
}

impl Scalar for usize {
    fn kind() -> Kind {
        Kind::Int
    }

    fn cell(self) -> Cell {
        Cell::Int(self as i64)
    }

    fn of(cell: Cell) -> Option<Self> {
        let Cell::Int(value) = cell else { return None };
        value.try_into().ok()
    }
}

impl Scalar for bool {
    fn kind() -> Kind {
        Kind::Bool
    }

    fn cell(self) -> Cell {
        Cell::Bool(self)
    }

    fn of(cell: Cell) -> Option<Self> {
        let Cell::Bool(value) = cell else { return None };
        Some(value)
    }
}

/// An enum that is stored as text.
pub trait Label: Copy + 'static {
    const VALUES: &'static [Self];
    fn label(self) -> &'static str;
}

/// Makes an enum a [`Label`], from the values that a table can hold and the method that gives their text.
macro_rules! labels {
    ($name:ty, $values:ident, $method:ident) => {
        impl $crate::column::Label for $name {
            const VALUES: &'static [Self] = &Self::$values;

            fn label(self) -> &'static str {
                self.$method()
            }
        }
    };
}
pub(crate) use labels;

impl<L: Label> Scalar for L {
    fn kind() -> Kind {
        Kind::Text(L::VALUES.iter().map(|value| value.label()).collect())
    }

    fn cell(self) -> Cell {
        Cell::Text(self.label())
    }

    fn of(cell: Cell) -> Option<Self> {
        L::VALUES.iter().copied().find(|value| value.cell() == cell)
    }
}

/// A null leaves the value of the blank row.
impl<S: Scalar> Field for S {
    fn describe(&self, heading: Heading, columns: &mut Vec<Column>) {
        columns.push(heading.column(S::kind()));
    }

    #[inline]
    fn write(&self, put: &mut impl FnMut(Cell)) {
        put(self.cell());
    }

    #[inline]
    fn read(&mut self, next: &mut impl FnMut() -> Cell) {
        *self = S::of(next()).unwrap_or(*self);
    }
}

impl<S: Scalar> Field for Option<S> {
    fn describe(&self, heading: Heading, columns: &mut Vec<Column>) {
        columns.push(heading.column(S::kind()));
    }

    fn write(&self, put: &mut impl FnMut(Cell)) {
        put(self.map_or(Cell::Null, S::cell));
    }

    fn read(&mut self, next: &mut impl FnMut() -> Cell) {
        *self = S::of(next());
    }
}

impl Field for Option<f64> {
    fn describe(&self, heading: Heading, columns: &mut Vec<Column>) {
        f64::NAN.describe(heading, columns);
    }

    fn write(&self, put: &mut impl FnMut(Cell)) {
        self.unwrap_or(f64::NAN).write(put);
    }

    fn read(&mut self, next: &mut impl FnMut() -> Cell) {
        *self = next().number();
    }
}

impl Field for NodeName {
    fn describe(&self, heading: Heading, columns: &mut Vec<Column>) {
        columns.push(heading.column(Kind::Text(self.all.to_vec())));
    }

    fn write(&self, put: &mut impl FnMut(Cell)) {
        put(self.text().map_or(Cell::Null, Cell::Text));
    }

    fn read(&mut self, next: &mut impl FnMut() -> Cell) {
        let cell = next();
        self.node = self.all.iter().position(|name| Cell::Text(name) == cell);
    }
}

/// `name_1`, `name_2` and so on.
fn numbered_columns(heading: Heading, count: usize) -> impl Iterator<Item = Column> {
    (1..=count).map(move |number| Column {
        name: format!("{}_{number}", heading.name),
        title: format!("{} {number}", heading.title),
        statistic: Statistic::Entry,
        ..heading.column(Kind::Float)
    })
}

impl Field for Vec<f64> {
    fn describe(&self, heading: Heading, columns: &mut Vec<Column>) {
        columns.extend(numbered_columns(heading, self.len()));
    }

    fn write(&self, put: &mut impl FnMut(Cell)) {
        self.iter().for_each(|value| value.write(put));
    }

    fn read(&mut self, next: &mut impl FnMut() -> Cell) {
        self.iter_mut().for_each(|value| value.read(next));
    }
}

/// The axes of its family.
impl Field for Trigger {
    fn describe(&self, _: Heading, columns: &mut Vec<Column>) {
        for axis in self.family().column_axes() {
            let info = axis.info();
            let heading = setting(info.title, info.unit)
                .named(info.name)
                .rounded(axis.rounding());
            if axis.is_vector() {
                columns.extend(numbered_columns(heading, self.get(axis).len()));
            } else {
                columns.push(heading.column(Kind::Float));
            }
        }
    }

    fn write(&self, put: &mut impl FnMut(Cell)) {
        for axis in self.family().column_axes() {
            self.get(axis).iter().for_each(|value| value.write(put));
        }
    }

    fn read(&mut self, next: &mut impl FnMut() -> Cell) {
        for axis in self.family().column_axes() {
            self.get_mut(axis)
                .iter_mut()
                .for_each(|value| value.read(next));
        }
    }
}
