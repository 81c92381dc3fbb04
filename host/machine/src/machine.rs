//! The top level of the machine file.

use std::collections::BTreeMap;
use std::path::Path;

use halfnut_gcode::{Axis, Dialect, Settings, Setup, Zone};
use halfnut_protocol::Layout;
use halfnut_protocol::units::FIRST_AXIS_ENCODER;
use serde::Deserialize;

use crate::manual::{self, HomingSettings, JogSettings, ToolSetter};
use crate::{AxisSettings, Document, FileError, Input, Invalid, Output, SpindleSettings, io};

/// The newest format of the machine file.
const FORMAT: u32 = 1;

/// The order in which a machine's axes take the card's step generators.
const CHANNEL_ORDER: [Axis; 6] = [Axis::X, Axis::Z, Axis::C, Axis::Y, Axis::A, Axis::B];

/// A lathe. The default is the built-in one.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Machine {
    format: u32,
    /// The control whose programs it runs.
    pub dialect: Dialect,
    /// That control's parameters.
    pub program: Settings,
    /// How moves are joined.
    pub path: PathSettings,
    /// The axes. X and Z are always among them.
    pub axis: BTreeMap<Axis, AxisSettings>,
    /// The main spindle.
    pub spindle: SpindleSettings,
    /// How threads are cut.
    pub thread: ThreadSettings,
    /// Digital inputs, by function.
    pub inputs: BTreeMap<String, Input>,
    /// Digital outputs, by the name that programs switch.
    pub outputs: BTreeMap<String, Output>,
    /// Moving by hand.
    pub jog: JogSettings,
    /// How each axis finds its position. One that is missing is homed by hand.
    pub homing: BTreeMap<Axis, HomingSettings>,
    /// The probe that measures tools.
    pub tool_setter: ToolSetter,
    /// Boxes that no move may enter, or leave, in any mode.
    pub zone: Vec<Zone>,
}

/// The `[path]` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PathSettings {
    /// How far blending may leave the programmed path, in millimetres.
    pub tolerance: f64,
    /// A cap on feeds, in millimetres a minute.
    pub max_feed: Option<f64>,
    /// The feed of a dry run, in millimetres a minute.
    pub dry_run_feed: f64,
}

/// The `[thread]` table.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ThreadSettings {
    /// What a feed hold does inside a pass.
    pub hold: ThreadHold,
    /// Whether the spindle override acts in a thread. Passes then leave room for 120 %.
    pub spindle_override: bool,
}

/// What a feed hold does inside a pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ThreadHold {
    /// Finish the pass and leave the cut.
    #[default]
    Finish,
    /// Pull out at once, return to the start, and cut the pass again on cycle start.
    PullOut,
}

impl Default for PathSettings {
    fn default() -> Self {
        Self { tolerance: 0.005, max_feed: None, dry_run_feed: 1000.0 }
    }
}

impl Default for Machine {
    fn default() -> Self {
        Self {
            format: FORMAT,
            dialect: Dialect::default(),
            program: Settings::default(),
            path: PathSettings::default(),
            axis: [Axis::X, Axis::Z].map(|axis| (axis, AxisSettings::default())).into(),
            spindle: SpindleSettings::default(),
            thread: ThreadSettings::default(),
            inputs: io::default_inputs(),
            outputs: io::default_outputs(),
            jog: JogSettings::default(),
            homing: BTreeMap::new(),
            tool_setter: ToolSetter::default(),
            zone: Vec::new(),
        }
    }
}

impl Machine {
    /// Loads a machine file, or the built-in lathe, with `dotted.key=value` overrides.
    pub fn load(path: Option<&Path>, overrides: &[String]) -> Result<Self, FileError> {
        let mut document = match path {
            Some(path) => Document::read(path)?,
            None => Document::parse("the built-in lathe", "")?,
        };
        for assignment in overrides {
            document.set(assignment)?;
        }
        Self::from_document(&document)
    }

    /// Reads and checks a parsed machine file.
    pub fn from_document(document: &Document) -> Result<Self, FileError> {
        let mut machine: Self = document.deserialize()?;
        for axis in [Axis::X, Axis::Z] {
            machine.axis.entry(axis).or_default();
        }
        for (axis, settings) in &mut machine.axis {
            let table = format!("axis.{axis}");
            let applied = settings.apply_time_constants(|key| document.has(&format!("{table}.{key}")));
            applied.map_err(|invalid| document.blame(invalid.inside(&table)))?;
        }
        machine.check().map_err(|invalid| document.blame(invalid))?;
        Ok(machine)
    }

    /// The axes in the order of the card's step generators: X, Z, then those it has of C, Y, A, B.
    pub fn channels(&self) -> impl Iterator<Item = (Axis, &AxisSettings)> {
        CHANNEL_ORDER.into_iter().filter_map(|axis| Some((axis, self.axis.get(&axis)?)))
    }

    /// What the interpreter needs to know of this machine, with the tool at machine zero and no offsets.
    pub fn setup(&self) -> Setup {
        let axes = self.axis.keys().copied().collect();
        Setup { dialect: self.dialect, settings: self.program.clone(), axes, ..Setup::default() }
    }

    /// The smallest core that serves this machine.
    pub fn least_layout(&self) -> Layout {
        let last_encoder = self
            .channels()
            .zip(FIRST_AXIS_ENCODER as u8..)
            .filter(|((_, axis), _)| axis.encoder_counts_per_mm.is_some());
        Layout {
            axes: self.axis.len() as u8,
            encoders: last_encoder.last().map_or(1, |(_, encoder)| encoder + 1),
            inputs: self.inputs.values().map(|input| input.pin + 1).max().unwrap_or(0),
            outputs: self.outputs.values().map(|output| output.pin + 1).max().unwrap_or(0),
            ring_bits: 10,
        }
    }

    fn check(&self) -> Result<(), Invalid> {
        Invalid::unless_format(self.format, FORMAT)?;
        Invalid::unless_within("path.tolerance", self.path.tolerance, 0.0..=1.0)?;
        Invalid::unless_within("path.max_feed", self.path.max_feed.unwrap_or(1.0), 1.0..=1e6)?;
        Invalid::unless_within("path.dry_run_feed", self.path.dry_run_feed, 1.0..=1e6)?;
        for (axis, settings) in &self.axis {
            settings.check().map_err(|invalid| invalid.inside(&format!("axis.{axis}")))?;
        }
        self.spindle.check().map_err(|invalid| invalid.inside("spindle"))?;
        self.program.check().map_err(|bad| Invalid::from(bad).inside("program"))?;
        io::check(self)?;
        manual::check(self)
    }
}
