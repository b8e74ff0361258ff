//! Finds the times and the values in a logger's export, and refuses to guess.

mod clock;
mod columns;
pub mod first_rows;
mod headings;
mod layout;
mod packed_time;
mod preamble;
pub mod series;
mod table;
mod timestamp;
pub mod wrapped;

pub use clock::{Clock, Zero};
pub use columns::{ColumnChoice, Selector, Time};
pub use headings::Unit;
pub use layout::Log;
