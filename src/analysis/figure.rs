//! The paper's figure for one run: z and w, the threshold, the inter-event intervals, and the bits of each event.

use std::collections::HashSet;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::error::{Error, Result};
use crate::format::number;
use crate::model::{Design, Sizes};
use crate::simulation::reference::bits;
use crate::simulation::trace::{Event, Moment, Trace};

const SIZE: (u32, u32) = (1000, 1000);
const FONT: &str = "sans-serif";
/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
];
/// Points closer than the figure can show are merged, so a long run makes no larger file.
const COLUMNS: usize = 1500;

struct Series {
    name: String,
    points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Lines,
    /// Lines through base-10 logarithms.
    Decades,
    Markers,
}

struct Panel {
    label: &'static str,
    style: Style,
    series: Vec<Series>,
}

/// The lowest and the highest point in each column, in order of time.
fn envelope(points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    let extremes = |column: &[(f64, f64)]| {
        let height = |a: &usize, b: &usize| column[*a].1.total_cmp(&column[*b].1);
        let mut ends = [(0..column.len()).min_by(height), (0..column.len()).max_by(height)];
        ends.sort_unstable();
        ends.map(|index| column[index.unwrap_or(0)])
    };
    if points.len() <= 2 * COLUMNS {
        points
    } else {
        points.chunks(points.len() / COLUMNS).flat_map(extremes).collect()
    }
}

fn panels(trace: &Trace, sizes: Sizes, h: f64, end: f64) -> [Panel; 4] {
    let curve = |name: String, value: &dyn Fn(&Moment) -> f64| {
        let points = trace
            .moments
            .iter()
            .map(|moment| (moment.time, value(moment)))
            .filter(|point| point.1.abs() < 1e150);
        Series { name, points: envelope(points.collect()) }
    };
    let vector = |name: &str, of: fn(&Moment) -> &[f64]| match of(&trace.moments[0]).len() {
        1 => vec![curve(name.into(), &|moment| of(moment)[0])],
        length @ ..=3 => {
            (0..length).map(|i| curve(format!("{name}{}", i + 1), &|moment| of(moment)[i])).collect()
        }
        _ => vec![curve(format!("|{name}|"), &|moment| crate::linalg::length(of(moment)))],
    };
    // With more channels than colours, the sensors share one and the actuators another.
    let groups: Vec<(String, std::ops::Range<usize>)> = if sizes.channels() <= COLOURS.len() {
        let sensors = (0..sizes.sensors).map(|i| (format!("sensor {}", i + 1), i..i + 1));
        sensors
            .chain(
                (sizes.sensors..sizes.channels())
                    .map(|i| (format!("actuator {}", i + 1 - sizes.sensors), i..i + 1)),
            )
            .collect()
    } else {
        vec![("sensors".into(), 0..sizes.sensors), ("actuators".into(), sizes.sensors..sizes.channels())]
    };
    let markers = |value: &dyn Fn(&Event) -> f64| {
        let series = |(name, channels): &(String, std::ops::Range<usize>)| {
            let mut seen = HashSet::new();
            let own = trace
                .events
                .iter()
                .filter(|event| event.channel.is_some_and(|channel| channels.contains(&channel)));
            let points = own.map(|event| (event.sample as f64 * h, value(event)));
            Series {
                name: name.clone(),
                points: points
                    .filter(|(t, y)| seen.insert(((t / end * 400.0) as u32, (y.ln() * 50.0) as i32)))
                    .collect(),
            }
        };
        groups.iter().map(series).collect()
    };
    let signals =
        vector("z", |moment| &moment.z).into_iter().chain(vector("w", |moment| &moment.w)).collect();
    [
        Panel { label: "output z, disturbance w", style: Style::Lines, series: signals },
        Panel {
            label: "threshold η",
            style: Style::Decades,
            series: vec![curve("η".into(), &|moment| moment.zoom.eta.log10())],
        },
        Panel {
            label: "inter-event interval (s)",
            style: Style::Markers,
            series: markers(&|event| event.gap as f64 * h),
        },
        Panel {
            label: "message length (bit)",
            style: Style::Markers,
            series: markers(&|event| bits(event.count)),
        },
    ]
}

type Drawn<B> = std::result::Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

fn draw_panel<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    panel: &Panel,
    end: f64,
    scale: u32,
) -> Drawn<B> {
    let heights = || panel.series.iter().flat_map(|series| &series.points).map(|point| point.1);
    let (low, high) = (heights().reduce(f64::min).unwrap_or(0.0), heights().reduce(f64::max).unwrap_or(1.0));
    let (low, high) = match panel.style {
        Style::Decades => (low.floor(), high.ceil().max(low.floor() + 1.0)),
        Style::Markers => (0.0, high),
        Style::Lines if high - low <= 1e-9 * high.abs().max(1e-90) => {
            (low - 0.5 * low.abs().max(1.0), high + 0.5 * high.abs().max(1.0))
        }
        Style::Lines => (low, high),
    };
    let room = 0.06 * (high - low);
    let mut chart = ChartBuilder::on(area)
        .margin(6 * scale)
        .margin_right(130 * scale)
        .x_label_area_size(42 * scale)
        .y_label_area_size(80 * scale)
        .build_cartesian_2d(
            0.0..end,
            low - if panel.style == Style::Markers { 0.0 } else { room }..high + room,
        )?;
    let height_label = |&y: &f64| match panel.style {
        Style::Decades if (y - y.round()).abs() > 1e-9 => String::new(),
        Style::Decades => format!("1e{}", y.round() + 0.0),
        _ => number(if y.abs() < 1e-9 * room { 0.0 } else { y }),
    };
    let font = (FONT, 16 * scale);
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0)
        .bold_line_style(BLACK.mix(0.12).stroke_width(scale))
        .axis_style(BLACK.stroke_width(scale));
    mesh.label_style(font).x_labels(12).y_labels(7).x_desc("time (s)").y_desc(panel.label);
    mesh.x_label_formatter(&|&t| number(t)).y_label_formatter(&height_label).draw()?;

    for (index, (Series { name, points }, colour)) in (0..).zip(panel.series.iter().zip(COLOURS)) {
        let (stroke, unit) = (colour.stroke_width(scale), scale as i32);
        let key = (area.dim_in_pixel().0 as i32 - 115 * unit, (18 + 22 * index) * unit);
        // Rings of different sizes stay visible where events coincide.
        let radius = (3 * unit + 2 * index * unit) / 2;
        if panel.style == Style::Markers {
            chart.draw_series(points.iter().map(|&point| Circle::new(point, radius, stroke)))?;
            area.draw(&Circle::new(key, radius, stroke))?;
        } else {
            let stroke = colour.stroke_width(scale + 1);
            chart.draw_series(LineSeries::new(points.iter().copied(), stroke))?;
            area.draw(&PathElement::new([(key.0 - 8 * unit, key.1), (key.0 + 8 * unit, key.1)], stroke))?;
        }
        area.draw(&Text::new(name.as_str(), (key.0 + 14 * unit, key.1 - 7 * unit), font))?;
    }
    Ok(())
}

fn draw<B: DrawingBackend>(backend: B, title: &str, panels: &[Panel], end: f64, scale: u32) -> Drawn<B> {
    let root = backend.into_drawing_area();
    root.fill(&WHITE)?;
    let areas = root
        .margin(8 * scale, 0, 4 * scale, 0)
        .titled(title, (FONT, 19 * scale))?
        .split_evenly((panels.len(), 1));
    areas.iter().zip(panels).try_for_each(|(area, panel)| draw_panel(area, panel, end, scale))?;
    root.present()
}

/// Writes `trace.svg` and `trace.png`.
pub fn draw_trace(trace: &Trace, sizes: Sizes, design: &Design, caption: &str, folder: &Path) -> Result<()> {
    // The font is built in, since a cluster node may have none.
    let _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
    let end = trace.moments[trace.moments.len() - 1].time.max(design.h);
    let [h, varrho, mu, eta_min] = [design.h, design.varrho, design.mu, design.eta_min].map(number);
    let title = format!("h = {h} s, ϱ = {varrho}, μ = {mu}, η_min = {eta_min}, {caption}");
    let (panels, svg, png) =
        (panels(trace, sizes, design.h, end), folder.join("trace.svg"), folder.join("trace.png"));
    let failed = |path: &Path, cause: String| Error::io("write", path)(std::io::Error::other(cause));
    draw(SVGBackend::new(&svg, SIZE), &title, &panels, end, 1)
        .map_err(|error| failed(&svg, error.to_string()))?;
    draw(BitMapBackend::new(&png, (2 * SIZE.0, 2 * SIZE.1)), &title, &panels, end, 2)
        .map_err(|error| failed(&png, error.to_string()))
}
