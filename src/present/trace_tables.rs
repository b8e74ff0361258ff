//! The tables of one traced run.

use std::collections::BTreeMap;
use std::path::Path;

use crate::column::{Field, about, columns, labels};
use crate::error::Result;
use crate::model::{NodeName, Sizes, System};
use crate::simulation::{Event, Moment, Trajectory};
use crate::store::{OutputFile, is_table_like, write_table};

struct StateRow {
    t: f64,
    sample: usize,
    eta: f64,
    n_mu: f64,
    lyapunov_v: f64,
    lyapunov_w: f64,
    x: Vec<f64>,
    xc: Vec<f64>,
    y_hat: Vec<f64>,
    v_hat: Vec<f64>,
    z: Vec<f64>,
    w: Vec<f64>,
    noise: Vec<f64>,
    v_applied: Vec<f64>,
}

columns!(StateRow {
    t,
    sample,
    eta,
    n_mu: about("zoom", "levels").whole(),
    lyapunov_v,
    lyapunov_w,
    x,
    xc,
    y_hat,
    v_hat,
    z,
    w,
    noise,
    v_applied,
});

impl StateRow {
    fn new(moment: &Moment, sizes: Sizes) -> Self {
        let [x, xc, y_hat, v_hat] = sizes.ranges().map(|states| moment.state[states].to_vec());
        let if_adpetc = |value: f64| {
            if moment.zoom.eta > 0.0 {
                value
            } else {
                f64::NAN
            }
        };
        Self {
            t: moment.time,
            sample: moment.sample,
            eta: if_adpetc(moment.zoom.eta),
            n_mu: if_adpetc(moment.zoom.n_mu),
            lyapunov_v: moment.lyapunov,
            lyapunov_w: moment.excess,
            x,
            xc,
            y_hat,
            v_hat,
            z: moment.z.clone(),
            w: moment.w.clone(),
            noise: moment.noise.clone(),
            v_applied: moment.applied.clone(),
        }
    }
}

#[derive(Clone, Copy)]
enum EventKind {
    Sensor,
    Actuator,
    Threshold,
}

impl EventKind {
    const ALL: [Self; 3] = [Self::Sensor, Self::Actuator, Self::Threshold];

    fn name(self) -> &'static str {
        match self {
            Self::Sensor => "sensor",
            Self::Actuator => "actuator",
            Self::Threshold => "threshold",
        }
    }
}

labels!(EventKind, ALL, name);

struct EventRow {
    t: f64,
    sample: usize,
    kind: EventKind,
    channel: Option<usize>,
    m: f64,
    bits: f64,
    inter_event: f64,
    attempts: f64,
    lost: bool,
    node: Option<usize>,
    node_name: NodeName,
    packet_bits: f64,
    value_bits: f64,
}

columns!(EventRow {
    t,
    sample,
    kind,
    channel,
    m: about("count", "steps").whole(),
    bits: about("payload", "bit").whole(),
    inter_event,
    attempts: about("attempts", "").whole(),
    lost,
    node,
    node_name,
    packet_bits: about("payload of its packet", "bit").whole(),
    value_bits: about("its count or word", "bit").whole(),
});

impl EventRow {
    fn new(event: &Event, system: &System, h: f64) -> Self {
        let sizes = system.sizes();
        let node = event
            .channel
            .and_then(|channel| Some(system.nodes.link_of(channel)?.node));
        Self {
            t: event.sample as f64 * h,
            sample: event.sample,
            kind: match event.channel {
                None => EventKind::Threshold,
                Some(channel) if channel < sizes.sensors => EventKind::Sensor,
                Some(_) => EventKind::Actuator,
            },
            channel: event.channel.map(|channel| channel + 1),
            m: event.count,
            bits: event.bits,
            inter_event: event.gap as f64 * h,
            attempts: event.attempts,
            lost: !event.arrived,
            node: node.map(|node| node + 1),
            node_name: system.nodes.name_of(node),
            packet_bits: event.packet_bits,
            value_bits: event.value_bits,
        }
    }
}

#[derive(Default)]
struct LengthRow {
    bits: usize,
    transmissions: usize,
    share: f64,
}

columns!(LengthRow {
    bits,
    transmissions,
    share,
});

/// How many transmissions had each length. Threshold broadcasts are left out.
pub fn bit_distribution(trace: &Trajectory) -> BTreeMap<usize, usize> {
    let mut counts = BTreeMap::new();
    for event in trace.events.iter().filter(|event| event.channel.is_some()) {
        *counts.entry(event.bits as usize).or_default() += 1;
    }
    counts
}

/// Where the tables of a run go.
pub struct TraceTables {
    states: OutputFile,
    events: OutputFile,
    bits: OutputFile,
}

fn table_file(folder: &Path, name: &str, blank: &impl Field) -> Result<OutputFile> {
    OutputFile::replacing_earlier(&folder.join(name), "table of a trace", |file| {
        is_table_like(file, blank)
    })
}

impl TraceTables {
    pub fn in_folder(folder: &Path, trace: &Trajectory, system: &System) -> Result<Self> {
        let state = StateRow::new(&trace.moments[0], system.sizes());
        let event = EventRow::new(&Event::default(), system, 0.0);
        Ok(Self {
            states: table_file(folder, "states.parquet", &state)?,
            events: table_file(folder, "events.parquet", &event)?,
            bits: table_file(folder, "bits.parquet", &LengthRow::default())?,
        })
    }

    pub fn write(&self, trace: &Trajectory, system: &System, h: f64) -> Result<()> {
        let sizes = system.sizes();
        let states = trace.moments.iter().map(|it| StateRow::new(it, sizes));
        write_table(
            &self.states,
            &StateRow::new(&trace.moments[0], sizes),
            states,
        )?;

        let events = trace.events.iter().map(|it| EventRow::new(it, system, h));
        write_table(
            &self.events,
            &EventRow::new(&Event::default(), system, h),
            events,
        )?;

        let distribution = bit_distribution(trace);
        let total: usize = distribution.values().sum();
        let lengths = distribution
            .into_iter()
            .map(|(bits, transmissions)| LengthRow {
                bits,
                transmissions,
                share: transmissions as f64 / total as f64,
            });
        write_table(&self.bits, &LengthRow::default(), lengths)
    }
}
