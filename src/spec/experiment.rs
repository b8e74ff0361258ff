//! The `[simulation]` table and the `[[disturbance]]` terms.

use ndarray::Axis;

use super::data::{self, Numbers};
use super::node::{Node, Section};
use super::{Result, limits, matrix};
use crate::format::{count, exact, excerpt, number};
use crate::model::{Experiment, Grid, Noise, Parameter, Recording, Shape, System, Term};

pub fn read(root: &Section, system: &System, grid: &Grid) -> Result<Experiment> {
    let section = root.require("simulation")?.section(&["horizon", "runs", "seed", "x0_spread", "points"])?;
    let horizon = section.require("horizon")?.positive()?;
    let experiment = Experiment {
        horizon,
        runs: section.or("runs", 1, |runs| runs.whole(1..=limits::RUNS))?,
        first_run: 0,
        seed: section.or("seed", 0, Node::seed)?,
        x0_spread: section.or("x0_spread", 0.0, Node::non_negative)?,
        only_certified: section
            .or("points", false, |it| it.choice(&[("all", false), ("certified", true)]))?,
        disturbance: root
            .or("disturbance", Vec::new(), |node| terms(node, system.plant.e.ncols(), horizon))?,
    };
    grid.periods()
        .iter()
        .try_for_each(|&h| check_samples(&experiment, h))
        .map_err(|cause| section.error("horizon", cause))?;
    Ok(experiment)
}

/// For an h that `section` gives.
pub fn check_fit(section: &Section, experiment: &Experiment, h: f64) -> Result<()> {
    check_samples(experiment, h).map_err(|cause| section.error("h", format!("does not fit the horizon, which {cause}")))
}

fn check_samples(experiment: &Experiment, h: f64) -> std::result::Result<(), String> {
    match experiment.samples(h) {
        0 => Err(format!("is shorter than the period h = {}. Lengthen it, or lower h", exact(h))),
        1..=limits::SAMPLES => Ok(()),
        _ => Err(format!(
            "takes more than {} samples, the limit, at h = {}. Shorten it, or raise h",
            count(limits::SAMPLES),
            exact(h)
        )),
    }
}

fn terms(node: &Node, inputs: usize, horizon: f64) -> Result<Vec<Term>> {
    let nodes = node.items().unwrap_or_else(|| vec![node.clone()]);
    if nodes.len() > limits::TERMS {
        return Err(node.error(format!(
            "has {} terms, and the limit is {}. Record their sum in a file",
            nodes.len(),
            limits::TERMS
        )));
    }
    let (mut terms, mut pieces, mut random_frequencies) = (Vec::new(), 0.0, 0);
    for node in &nodes {
        let term = term(node, inputs)?;
        pieces += term.pieces(horizon);
        if pieces > limits::PIECES as f64 {
            let limit = count(limits::PIECES);
            return Err(node.error(format!("cuts a run into {} pieces, and the limit is {limit}. Use a longer hold, a lower frequency or a shorter horizon", number(pieces))));
        }
        if let Shape::Sine { frequency, .. } = term.shape {
            random_frequencies += usize::from(frequency.fixed().is_none());
            if random_frequencies > limits::RANDOM_FREQUENCIES {
                return Err(node.error(format!(
                    "only {} sines may have a random frequency. Fix the others",
                    limits::RANDOM_FREQUENCIES
                )));
            } else if frequency.reach() * horizon > 1e9 {
                return Err(node.error("has a frequency of more than 1e9 cycles a run, the limit. Lower it"));
            }
        }
        terms.push(term);
    }
    Ok(terms)
}

fn term(node: &Node, inputs: usize) -> Result<Term> {
    type ReadShape = fn(&Section, usize) -> Result<Shape>;
    let kinds: [(&str, (&[&str], ReadShape)); 4] = [
        ("sine", (&["frequency", "phase"], sine)),
        ("step", (&[], |_, _| Ok(Shape::Step))),
        ("noise", (&["distribution", "hold"], noise)),
        ("recorded", (&["file", "name", "times", "values"], recorded)),
    ];
    let common: &[&str] = &["kind", "amplitude", "start", "stop", "input"];
    let any_key: Vec<&str> = kinds.iter().flat_map(|kind| kind.1.0).chain(common).copied().collect();
    let (own_keys, read_shape) = node.section(&any_key)?.require("kind")?.choice(&kinds)?;
    let section = node.section(&[common, own_keys].concat())?;
    let input = section.or("input", None, |input| Ok(Some(input.whole(1..=inputs)? - 1)))?;
    let shape = read_shape(&section, if input.is_some() { 1 } else { inputs })?;
    let amplitude = match shape {
        Shape::Recorded(_) => section.or("amplitude", Parameter::Fixed(1.0), parameter)?,
        _ => parameter(&section.require("amplitude")?)?,
    };
    let start = section.or("start", Parameter::Fixed(0.0), parameter)?;
    let stop = section.or("stop", None, |stop| parameter(stop).map(Some))?;
    match (start, stop) {
        (Parameter::Fixed(..0.0), _) => Err(section.error("start", "must be 0 or more")),
        (Parameter::Fixed(start), Some(Parameter::Fixed(stop))) if stop <= start => {
            Err(section.error("stop", format!("must be after start = {start}, not {stop}")))
        }
        _ => Ok(Term { shape, amplitude, start, stop, input }),
    }
}

fn parameter(node: &Node) -> Result<Parameter> {
    if !node.value.is_table() {
        let forms = "a number, { uniform = [low, high] } or { normal = [mean, deviation] }";
        return if node.value.is_array() {
            Err(node.mismatch(forms))
        } else {
            node.number().map(Parameter::Fixed)
        };
    }
    let section = node.section(&["uniform", "normal"])?;
    match (section.get("uniform"), section.get("normal")) {
        (Some(pair), None) => match matrix::vector(&pair, None)?[..] {
            [low, high] if low <= high => Ok(Parameter::Uniform { low, high }),
            _ => Err(pair.mismatch("[low, high], with low at or below high")),
        },
        (None, Some(pair)) => match matrix::vector(&pair, None)?[..] {
            [mean, deviation] if deviation >= 0.0 => Ok(Parameter::Normal { mean, deviation }),
            _ => Err(pair.mismatch("[mean, deviation], with a deviation of 0 or more")),
        },
        _ => Err(node.error("needs either `uniform` or `normal`")),
    }
}

fn sine(section: &Section, _: usize) -> Result<Shape> {
    let frequency = parameter(&section.require("frequency")?)?;
    if let Parameter::Fixed(..0.0) | Parameter::Uniform { low: ..0.0, .. } = frequency {
        return Err(section.error("frequency", "must be 0 or more, in cycles a second"));
    }
    Ok(Shape::Sine { frequency, phase: section.or("phase", Parameter::Fixed(0.0), parameter)? })
}

fn noise(section: &Section, _: usize) -> Result<Shape> {
    let distributions = [("normal", Noise::Normal), ("uniform", Noise::Uniform)];
    let distribution = section.or("distribution", Noise::Normal, |it| it.choice(&distributions))?;
    Ok(Shape::Noise { distribution, hold: section.require("hold")?.positive()? })
}

fn recorded(section: &Section, inputs: usize) -> Result<Shape> {
    let (node, recording) = if section.get("file").is_none() && section.get("times").is_some() {
        let times = matrix::vector(&section.require("times")?, None)?;
        let values =
            matrix::sized(&section.require("values")?, Some((times.len(), "one for each time")), None)?;
        (section.require("times")?, Recording { times, values })
    } else {
        let (file, name) =
            (section.require("file")?, section.or("name", None, |name| name.text().map(Some))?);
        if let Some(inline) = section.get("times").or(section.get("values")) {
            return Err(inline.error("cannot go with `file`. Remove one"));
        }
        let recording = data::load(&file.folder.join(file.text()?), name).and_then(split_times);
        (file.clone(), recording.map_err(|cause| file.error(cause))?)
    };
    let Recording { times, values } = &recording;
    if let Some(i) = times.windows(2).position(|pair| pair[1] <= pair[0]) {
        let (row, later, earlier) = (i + 2, times[i + 1], times[i]);
        Err(node.error(format!(
            "times must rise, but data row {row} has {later} after {earlier}. Sort by time and remove repeats"
        )))
    } else if times[0] < 0.0 || times[0] >= 1e9 {
        Err(node
            .error(format!("starts at time {}. Count seconds from 0, the start of the run", exact(times[0]))))
    } else if ![1, inputs].contains(&values.ncols()) {
        let columns = values.ncols();
        Err(node.error(format!("has {columns} columns of values, but drives {inputs} of plant.E. Give one for each, or one for all")))
    } else {
        Ok(Shape::Recorded(recording))
    }
}

fn split_times(Numbers { matrix, header, .. }: Numbers) -> std::result::Result<Recording, String> {
    let words = |name: &String| {
        name.to_lowercase().split(|c: char| !c.is_alphabetic()).map(String::from).collect::<Vec<_>>()
    };
    let mentions = |name: &String, any: &[&str]| words(name).iter().any(|word| any.contains(&word.as_str()));
    let is_time =
        |name: &String| ["t", "time", "times", "timestamp", "seconds"].contains(&words(name)[0].as_str());
    let named = header.iter().position(is_time);
    let (time, other_units) = (named.unwrap_or(0), ["ms", "us", "µs", "ns", "min", "minutes", "h", "hours"]);
    if matrix.ncols() < 2 {
        Err("has one column, but needs the time in seconds and then the values".into())
    } else if named.is_some() && mentions(&header[time], &other_units) {
        Err(format!("has its time as `{}`. Convert it to seconds", excerpt(&header[time])))
    } else if time > 0
        && (header.len() != matrix.ncols() || matrix.column(0).iter().is_sorted_by(|a, b| a < b))
    {
        // A title can look like a header, so the first column gives way only if it cannot be the time.
        Err(format!("may have its time in column 1 or {}. Put the time first, and head it `time`", time + 1))
    } else {
        let others: Vec<usize> = (0..matrix.ncols()).filter(|&column| column != time).collect();
        Ok(Recording { times: matrix.column(time).to_vec(), values: matrix.select(Axis(1), &others) })
    }
}
