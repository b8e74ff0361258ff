//! The tables of one traced run.

use std::collections::BTreeMap;
use std::path::Path;

use crate::error::Result;
use crate::model::Sizes;
use crate::simulation::reference::bits;
use crate::simulation::trace::{Event, Moment, Trace};
use crate::store::{Column, Kind, write_table};

/// How many transmissions had each length. Threshold broadcasts are left out.
pub fn bit_distribution(trace: &Trace) -> BTreeMap<u32, usize> {
    let mut counts = BTreeMap::new();
    for event in trace.events.iter().filter(|event| event.channel.is_some()) {
        *counts.entry(bits(event.count) as u32).or_default() += 1;
    }
    counts
}

pub fn write_trace_tables(trace: &Trace, sizes: Sizes, h: f64, folder: &Path) -> Result<()> {
    let (float, int) =
        (|name: &str| Column::new(name, Kind::Float, ""), |name: &str| Column::new(name, Kind::Int, ""));
    let vectors = [
        ("x", sizes.plant),
        ("xc", sizes.controller),
        ("y_hat", sizes.sensors),
        ("v_hat", sizes.actuators),
        ("z", trace.moments[0].z.len()),
        ("w", trace.moments[0].w.len()),
    ];
    let mut columns =
        vec![float("t"), int("sample"), float("eta"), int("n_mu"), float("lyapunov_v"), float("lyapunov_w")];
    columns.extend(
        vectors.iter().flat_map(|&(name, length)| (1..=length).map(move |i| float(&format!("{name}_{i}")))),
    );
    let state_row = |it: &Moment| {
        [
            &[it.time, it.sample as f64, it.zoom.eta, it.zoom.n_mu, it.lyapunov, it.excess][..],
            &it.state,
            &it.z,
            &it.w,
        ]
        .concat()
    };
    write_table(&folder.join("states.parquet"), &columns, trace.moments.iter().map(state_row))?;

    let kind = Column::new("kind", Kind::Label(&["sensor", "actuator", "threshold"]), "");
    let event_row = |&Event { sample, channel, count, gap }: &Event| {
        let (kind, channel) =
            channel.map_or((2.0, f64::NAN), |index| (f64::from(index >= sizes.sensors), index as f64 + 1.0));
        vec![sample as f64 * h, sample as f64, kind, channel, count, bits(count), gap as f64 * h]
    };
    let columns =
        [float("t"), int("sample"), kind, int("channel"), int("m"), int("bits"), float("inter_event")];
    write_table(&folder.join("events.parquet"), &columns, trace.events.iter().map(event_row))?;

    let distribution = bit_distribution(trace);
    let total = distribution.values().sum::<usize>() as f64;
    let rows =
        distribution.into_iter().map(|(bits, count)| vec![bits.into(), count as f64, count as f64 / total]);
    write_table(&folder.join("bits.parquet"), &[int("bits"), int("transmissions"), float("share")], rows)
}
