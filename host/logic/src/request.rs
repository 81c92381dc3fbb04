//! What a program, or the operator, asks of the logic.

/// One thing for the devices or the PLC to do, or to allow.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// Bring this tool into use.
    Tool(u16),
    /// Switch the function of this name.
    Switch(String, bool),
    /// Select this gear, or 0 for neutral.
    Gear(u8),
    /// Let this spindle lead. It and the one that led are switched off.
    Lead(u8),
    /// An M code of the PLC.
    Code(u16),
    /// Stop the main spindle at this angle in degrees.
    Orient(f64),
    /// Run a spindle that does not lead, or allow the one that does to start.
    Spindle {
        /// Which; 0 is the main one.
        index: u8,
        /// S, negative in reverse and zero for a stop.
        speed: f64,
    },
    /// Allow the axes to move.
    Motion {
        /// At a feed.
        cuts: bool,
    },
}

impl Request {
    /// Whether `function` is to be on, if this is about it.
    pub(crate) fn switches(&self, function: &str) -> Option<bool> {
        match self {
            Self::Switch(name, on) if name == function => Some(*on),
            _ => None,
        }
    }

    pub(crate) fn turns_main_spindle(&self) -> bool {
        matches!(self, Self::Orient(_)) || matches!(self, Self::Spindle { index: 0, speed } if *speed != 0.0)
    }

    pub(crate) fn turns_any_spindle(&self) -> bool {
        matches!(self, Self::Orient(_)) || matches!(self, Self::Spindle { speed, .. } if *speed != 0.0)
    }
}
