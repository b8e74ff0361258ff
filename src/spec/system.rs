//! The `[plant]`, `[controller]` and `[performance]` tables.

use ndarray::s;

use super::matrix::{self, described, sized, square};
use super::node::{Node, Section};
use super::{Result, limits};
use crate::format::number;
use crate::linalg::{Matrix, spectral_norm};
use crate::model::{Controller, Domain, Performance, Plant, Sizes, System, Timing};

pub fn read(root: &Section) -> Result<System> {
    let plant = read_plant(&root.require("plant")?)?;
    let controller = read_controller(&root.require("controller")?, &plant)?;
    let sizes = Sizes::of(&plant, &controller);
    within(
        &root.require("plant")?,
        sizes.states(),
        limits::STATES,
        "closed-loop states (plant, controller and channels)",
    )?;
    let performance = read_performance(&root.require("performance")?, &plant, sizes)?;
    Ok(System { plant, controller, performance })
}

fn within(node: &Node, size: usize, limit: usize, what: &str) -> Result<()> {
    if size <= limit {
        Ok(())
    } else {
        Err(node.error(format!("has {size} {what}, and the limit is {limit}. Reduce the model")))
    }
}

fn read_plant(node: &Node) -> Result<Plant> {
    let section = node.section(&["A", "B", "C", "E", "x0"])?;
    let a = square(&section.require("A")?)?;
    within(node, a.nrows(), limits::STATES, "states")?;
    let reason = described("plant.A", &a);
    let states = Some((a.nrows(), reason.as_str()));
    let b = sized(&section.require("B")?, states, None)?;
    let c = section.or("C", Matrix::eye(a.nrows()), |c| sized(c, None, states))?;
    let e = section.or("E", b.clone(), |e| sized(e, states, None))?;
    within(node, b.ncols() + c.nrows(), limits::CHANNELS, "channels (sensors and actuators)")?;
    within(node, e.ncols(), limits::STATES, "disturbance inputs")?;
    Ok(Plant { x0: matrix::vector(&section.require("x0")?, states)?, a, b, c, e })
}

fn read_controller(node: &Node, plant: &Plant) -> Result<Controller> {
    let section = node.section(&["A", "B", "C", "D", "domain", "h", "timing"])?;
    let reasons = [described("plant.C", &plant.c), described("plant.B", &plant.b)];
    let (n_y, n_v) = (plant.c.nrows(), plant.b.ncols());
    let (sensors, actuators) = (Some((n_y, reasons[0].as_str())), Some((n_v, reasons[1].as_str())));
    let is_dynamic = ["A", "B", "C"].iter().any(|name| section.get(name).is_some());
    let (a, b, c) = if is_dynamic {
        let a = square(&section.require("A")?)?;
        within(node, a.nrows(), limits::STATES, "states")?;
        let reason = described("controller.A", &a);
        let states = Some((a.nrows(), reason.as_str()));
        (
            a,
            sized(&section.require("B")?, states, sensors)?,
            sized(&section.require("C")?, actuators, states)?,
        )
    } else {
        section.require("D")?;
        (Matrix::zeros((0, 0)), Matrix::zeros((0, n_y)), Matrix::zeros((n_v, 0)))
    };
    let d = section.or("D", Matrix::zeros((n_v, n_y)), |d| sized(d, actuators, sensors))?;
    let is_discrete = section
        .or("domain", None, |it| it.choice(&[("continuous", Some(false)), ("discrete", Some(true))]))?;
    let domain = match (is_discrete, section.get("h")) {
        (Some(true), Some(h)) => Domain::Discrete { h: h.positive()? },
        (Some(true), None) => {
            return Err(
                section.error("h", "is missing. A discrete controller needs the period it was designed for")
            );
        }
        (_, Some(h)) => {
            return Err(h.error("is only for domain = \"discrete\". The periods to sweep go in grid.h"));
        }
        (None, None) if is_dynamic => {
            return Err(section
                .error("domain", "is missing. Say whether A, B and C are \"continuous\" or \"discrete\""));
        }
        _ => Domain::Continuous,
    };
    let timings = [("delayed", Timing::Delayed), ("immediate", Timing::Immediate)];
    Ok(Controller {
        a,
        b,
        c,
        d,
        domain,
        timing: section.or("timing", Timing::Delayed, |it| it.choice(&timings))?,
    })
}

fn read_performance(node: &Node, plant: &Plant, sizes: Sizes) -> Result<Performance> {
    let section = node.section(&["C", "D", "gamma", "decay_rate"])?;
    let c_node = section.require("C")?;
    let numbers = matrix::read(&c_node)?;
    let width = if numbers.is_flat { numbers.matrix.len() } else { numbers.matrix.ncols() };
    let reason =
        format!("{}; or {} for the whole closed-loop state", described("plant.A", &plant.a), sizes.states());
    let columns = if width == sizes.states() { width } else { sizes.plant };
    let given = matrix::fit(&c_node, numbers, None, Some((columns, &reason)))?;
    within(&c_node, given.nrows(), limits::STATES, "outputs")?;
    let mut c = Matrix::zeros((given.nrows(), sizes.states()));
    c.slice_mut(s![.., ..columns]).assign(&given);

    let reasons = [described("performance.C", &given), described("plant.E", &plant.e)];
    let (outputs, inputs) =
        (Some((c.nrows(), reasons[0].as_str())), Some((plant.e.ncols(), reasons[1].as_str())));
    let d = section.or("D", Matrix::zeros((c.nrows(), plant.e.ncols())), |d| sized(d, outputs, inputs))?;
    let (gamma, feedthrough) = (section.require("gamma")?.positive()?, spectral_norm(&d));
    if gamma <= feedthrough {
        return Err(section.error(
            "gamma",
            format!("must be above {}, the gain of performance.D alone", number(feedthrough)),
        ));
    }
    Ok(Performance { c, d, gamma, decay_rate: section.require("decay_rate")?.positive()? })
}
