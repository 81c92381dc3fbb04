//! Names the likely fault behind what the link and the inputs show.

use halfnut_machine::Machine;
use halfnut_protocol::Layout;

use crate::LinkTrial;

/// Something that seems wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// What was seen.
    pub cause: String,
    /// Where to look.
    pub remedy: String,
}

impl Finding {
    pub(crate) fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: remedy.into() }
    }
}

pub fn of_link(&LinkTrial { frames, bad_frames, bad_replies, .. }: &LinkTrial) -> Vec<Finding> {
    let faults = [
        (bad_frames, "reached the card damaged", "check MOSI, SCK and ground, shorten the wires, or lower --sck-mhz"),
        (bad_replies, "got no good reply in time", "check MISO and ground or the network cable, and the host's load"),
    ];
    let seen = faults.into_iter().filter(|(count, ..)| *count > 0);
    seen.map(|(count, what, remedy)| Finding::new(format!("{count} of {frames} frames {what}"), remedy)).collect()
}

/// `levels_seen` has the pins that have been low, and those that have been high.
pub fn of_inputs(machine: &Machine, layout: &Layout, levels_seen: [u64; 2]) -> Vec<Finding> {
    let stops_motion =
        |name: &str| ["estop", "feed_hold"].contains(&name) || name.contains("_limit_") || name.ends_with("_alarm");
    let mut findings = Vec::new();
    for (name, input) in machine.inputs.iter().filter(|(_, input)| input.pin < layout.inputs) {
        let [ever_off, ever_on] =
            [input.active_low, !input.active_low].map(|high| levels_seen[usize::from(high)] >> input.pin & 1 == 1);
        if ever_on && !ever_off && (stops_motion(name) || name == "cycle_start") {
            let likely = if input.active_low { "a short to ground" } else { "a broken wire, which reads high" };
            findings.push(Finding::new(
                format!("`{name}` (input {}) was on the whole time", input.pin),
                format!("release it; if it is released, look for {likely}, or change its active_low"),
            ));
        }
    }
    findings
}
