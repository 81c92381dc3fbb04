//! The `[inputs]` and `[outputs]` tables. A file that has one replaces all of its defaults.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::{Invalid, Machine};

/// A digital input of the card.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Input {
    /// Its number on the card, from 0.
    pub pin: u8,
    /// It is on when the pin is low.
    #[serde(default)]
    pub active_low: bool,
}

/// A digital output of the card.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Output {
    /// Its number on the card, from 0.
    pub pin: u8,
    /// The pin is low when it is on.
    #[serde(default)]
    pub active_low: bool,
    /// Whether it is on after a fault.
    #[serde(default)]
    pub safe: bool,
}

impl Output {
    /// Its bit in a word of pin levels.
    pub fn level(&self, on: bool) -> u64 {
        u64::from(on != self.active_low) << self.pin
    }
}

const BUTTONS: [&str; 4] = ["estop", "feed_hold", "cycle_start", "probe"];
const AXIS_SIGNALS: [&str; 5] = ["limit_min", "limit_max", "alarm", "home", "index"];

pub(crate) fn default_inputs() -> BTreeMap<String, Input> {
    (0..).zip(BUTTONS).map(|(pin, name)| (name.into(), Input { pin, active_low: false })).collect()
}

pub(crate) fn default_outputs() -> BTreeMap<String, Output> {
    [("coolant".into(), Output { pin: 0, active_low: false, safe: false })].into()
}

pub(crate) fn check(machine: &Machine) -> Result<(), Invalid> {
    let mut known: Vec<String> = BUTTONS.map(String::from).into();
    for axis in machine.axis.keys() {
        known.extend(AXIS_SIGNALS.map(|signal| format!("{axis}_{signal}").to_lowercase()));
    }
    for (name, input) in &machine.inputs {
        if !known.contains(name) && !(0..64).any(|number| *name == format!("program_{number}")) {
            let remedy = format!("give one of {}, or program_0 to program_63", known.join(", "));
            return Err(Invalid::new(format!("inputs.{name}"), "no input has this function", remedy));
        }
        let key = format!("inputs.{name}.pin");
        Invalid::unless_within(&key, input.pin, 0.0..=63.0)?;
        if let Some((other, _)) = machine.inputs.iter().find(|(_, other)| other.pin == input.pin && *other != input) {
            let cause = format!("`{other}` reads this pin with the opposite polarity");
            return Err(Invalid::new(key, cause, "give both the same active_low"));
        }
    }
    for (name, output) in &machine.outputs {
        let key = format!("outputs.{name}.pin");
        Invalid::unless_within(&key, output.pin, 0.0..=63.0)?;
        if let Some((other, _)) = machine.outputs.iter().find(|(other, it)| it.pin == output.pin && *other != name) {
            return Err(Invalid::new(key, format!("`{other}` drives the same pin"), "give each output its own"));
        }
    }
    Ok(())
}
