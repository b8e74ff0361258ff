//! What the figure of a run shows: z, w and the applied control, the threshold, the inter-event intervals, and the bits of each event.

use std::collections::HashSet;

use crate::model::{Family, System};
use crate::numeric::length;
use crate::present::curves::envelope;
use crate::present::nodes::channel_label;
use crate::simulation::{Event, Moment, Trajectory};

/// With more channels than this, several share a colour.
pub const MAX_CURVES: usize = 6;

pub struct Curve {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Lines,
    /// Lines through base-10 logarithms.
    Decades,
    Markers,
}

pub struct Panel {
    pub label: &'static str,
    pub style: Style,
    pub curves: Vec<Curve>,
    /// Events that never arrived, which are crossed out.
    pub lost: Vec<(f64, f64)>,
}

/// One run, and the axis of its time.
pub struct Plot<'a> {
    pub trace: &'a Trajectory,
    pub system: &'a System,
    pub h: f64,
    pub end: f64,
}

impl Plot<'_> {
    fn curve(&self, name: String, value: impl Fn(&Moment) -> f64) -> Curve {
        let moments = self.trace.moments.iter();
        let points = moments.map(|moment| (moment.time, value(moment)));
        let drawable = points.filter(|(_, height)| height.abs() < 1e150);
        Curve {
            name,
            points: envelope(drawable.collect()),
        }
    }

    /// Each entry of a short vector, or the length of a long one.
    fn vector(&self, name: &str, of: fn(&Moment) -> &[f64]) -> Vec<Curve> {
        let entry = |i: usize| self.curve(format!("{name}{}", i + 1), |moment| of(moment)[i]);
        match of(&self.trace.moments[0]).len() {
            1 => vec![self.curve(name.into(), |moment| of(moment)[0])],
            entries @ ..=3 => (0..entries).map(entry).collect(),
            _ => vec![self.curve(format!("|{name}|"), |moment| length(of(moment)))],
        }
    }

    /// The radio channels: each alone if there are few, or else by node, or else by direction.
    fn channel_groups(&self) -> Vec<(String, Vec<usize>)> {
        let nodes = &self.system.nodes;
        let channels = nodes.radio_channels();
        if channels.len() <= MAX_CURVES {
            return channels
                .iter()
                .map(|&channel| (channel_label(self.system, channel), vec![channel]))
                .collect();
        }
        if nodes.radio_node_count() <= MAX_CURVES {
            let on_radio = nodes.all().iter().filter(|node| !node.is_wired);
            return on_radio
                .map(|node| (node.name.clone(), node.channels.clone()))
                .collect();
        }
        let (sensors, actuators) = channels
            .iter()
            .partition(|&&channel| channel < self.system.sizes().sensors);
        vec![("sensors".into(), sensors), ("actuators".into(), actuators)]
    }

    /// One marker for each spot that some of these events fall on.
    fn markers(
        &self,
        is_shown: impl Fn(&Event) -> bool,
        height: &dyn Fn(&Event) -> f64,
    ) -> Vec<(f64, f64)> {
        let events = self.trace.events.iter().filter(|event| is_shown(event));
        let points = events.map(|event| (event.sample as f64 * self.h, height(event)));

        let mut spots = HashSet::new();
        let is_new = |(t, y): &(f64, f64)| {
            spots.insert(((t / self.end * 400.0) as u32, (y.ln() * 50.0) as i32))
        };
        points.filter(is_new).collect()
    }

    fn event_panel(&self, label: &'static str, height: &dyn Fn(&Event) -> f64) -> Panel {
        let curves = |(name, channels): (String, Vec<usize>)| Curve {
            name,
            points: self.markers(
                |event| event.channel.is_some_and(|own| channels.contains(&own)),
                height,
            ),
        };
        Panel {
            label,
            style: Style::Markers,
            curves: self.channel_groups().into_iter().map(curves).collect(),
            lost: self.markers(|event| !event.arrived, height),
        }
    }

    /// A rival has no threshold, and all its words have one length.
    pub fn panels(&self, family: Family) -> Vec<Panel> {
        let of_curves = |label, style, curves| Panel {
            label,
            style,
            curves,
            lost: Vec::new(),
        };
        let mut panels = vec![of_curves(
            "output z",
            Style::Lines,
            self.vector("z", |moment| &moment.z),
        )];
        if self.trace.record.w_peak > 0.0 {
            panels.push(of_curves(
                "disturbance w",
                Style::Lines,
                self.vector("w", |moment| &moment.w),
            ));
        }
        panels.push(of_curves(
            "applied control v",
            Style::Lines,
            self.vector("v", |moment| &moment.applied),
        ));

        let intervals =
            self.event_panel("inter-event time (s)", &|event| event.gap as f64 * self.h);
        if family == Family::Rivals {
            panels.push(intervals);
            return panels;
        }
        let threshold = self.curve("η".into(), |moment| moment.zoom.eta.log10());
        panels.extend([
            of_curves("threshold η", Style::Decades, vec![threshold]),
            intervals,
            self.event_panel("payload (bit)", &|event| event.bits),
        ]);
        panels
    }
}
