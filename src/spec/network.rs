//! The `[network]`, `[sensors]` and `[energy]` tables.

use super::axis::NumberCheck;
use super::setting::{Section, Setting, check_non_negative};
use super::{Result, matrix};
use crate::format::{counted, exact};
use crate::limits;
use crate::model::{Energy, Network, Sizes};

fn check_loss(chance: f64) -> std::result::Result<f64, String> {
    if (0.0..1.0).contains(&chance) {
        return Ok(chance);
    }
    let hint = if chance > 1.0 {
        ". Write 5% as 0.05"
    } else {
        ""
    };
    Err(format!(
        "must be a chance of at least 0 and below 1, not {}{hint}",
        exact(chance)
    ))
}

/// One number for all, or one for each.
pub fn for_each(
    setting: &Setting,
    length: usize,
    each: &str,
    check: NumberCheck,
) -> Result<Vec<f64>> {
    let mut values = matrix::vector(setting, None)?;
    if values.len() == 1 && !setting.value.is_array() {
        values.resize(length, values[0]);
    }
    if values.len() != length {
        let given = counted(values.len(), "value");
        return Err(setting.error(format!(
            "has {given}, but needs {length}: one for each {each}. A plain number serves for all"
        )));
    }

    let checked = values.into_iter().map(check);
    checked
        .map(|value| value.map_err(|cause| setting.error(cause)))
        .collect()
}

pub fn each_channel(sizes: Sizes) -> String {
    format!(
        "channel ({}, then {})",
        counted(sizes.sensors, "sensor"),
        counted(sizes.actuators, "actuator")
    )
}

fn read_energy(setting: &Setting) -> Result<Option<Energy>> {
    let section = setting.section(&["per_bit", "per_packet", "per_sample"])?;
    Ok(Some(Energy {
        per_bit: section.or("per_bit", 0.0, Setting::non_negative)?,
        per_packet: section.or("per_packet", 0.0, Setting::non_negative)?,
        per_sample: section.or("per_sample", 0.0, Setting::non_negative)?,
    }))
}

pub fn read(root: &Section, sizes: Sizes) -> Result<Network> {
    let keys = [
        "header_bits",
        "word_bits",
        "whole_bytes",
        "rounding",
        "loss",
        "retries",
        "ack_bits",
    ];
    let network = root.optional_section("network", &keys)?;
    let sensors = root.optional_section("sensors", &["noise"])?;

    let whole = |name, default, range| {
        network.or(name, default, |setting| Ok(setting.whole(range)? as u32))
    };
    let loss =
        |setting: &Setting| for_each(setting, sizes.channels(), &each_channel(sizes), check_loss);
    let noise = |setting: &Setting| for_each(setting, sizes.sensors, "sensor", check_non_negative);

    let rounding = |setting: &Setting| setting.choice(&[("truncate", false), ("nearest", true)]);

    Ok(Network {
        rounds_to_nearest: network.or("rounding", false, rounding)?,
        header_bits: whole("header_bits", 0, 0..=limits::PACKET_BITS)?,
        word_bits: whole("word_bits", 32, 1..=limits::PACKET_BITS)?,
        whole_bytes: network.or("whole_bytes", false, Setting::boolean)?,
        loss: network.or("loss", vec![0.0; sizes.channels()], loss)?,
        retries: whole("retries", 0, 0..=limits::RETRIES)?,
        ack_bits: whole("ack_bits", 0, 0..=limits::PACKET_BITS)?,
        noise: sensors.or("noise", vec![0.0; sizes.sensors], noise)?,
        energy: root.or("energy", None, read_energy)?,
    })
}
