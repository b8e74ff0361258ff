//! Sentences, tables, the HTML report and the figure of a trace.

mod claims;
mod curves;
mod findings;
mod nodes;
mod notices;
mod recommendation;
mod report;
mod tables;
mod trace_figure;
mod trace_tables;
mod warnings;

pub use claims::{
    ClaimWriter, air_time_text, assumptions, impairment, uncovered_in_runs,
    unmet_assumption_warnings,
};
pub use findings::{
    FIXED_THRESHOLD, against_rivals, counts_text, findings, heading, statuses_text,
};
pub use nodes::{channels_text, nodes_table};
pub use notices::{alarm, alarm_of_folder, commands_for, why_nothing_is_certified};
pub use recommendation::{Chosen, misleading_z_ratio, recommend};
pub use report::report;
pub use tables::{front_table, leaders_table, schemes_table, theta_legend};
pub use trace_figure::{FigureFiles, draw_trace};
pub use trace_tables::{TraceTables, bit_distribution};
pub use warnings::{
    OUT_OF_RANGE, caveats, loose_bounds, loose_bounds_of_best, out_of_range, outdated, overrun,
    overruns, ripple, untested_conditions,
};
