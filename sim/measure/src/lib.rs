//! What a logic analyser on the card's pins would tell.
//!
//! Give an [`Analyser`] every edge, and every move as it begins. It returns [`Measurements`], which
//! print as a short summary and which [`report`] turns into a page. [`Vcd`] records the edges themselves.
//!
//! Nothing here comes from the planner: edges are judged against the programmed geometry alone.
//! `docs/measurements.md` defines each figure.

mod analyser;
mod chord;
mod decode;
mod encoder;
mod helix;
mod jitter;
mod measurements;
mod motion;
mod plot;
mod pulses;
mod report;
mod route;
mod summary;
mod tap;
mod thread;
mod toolpath;
mod vcd;

pub use analyser::Analyser;
pub use decode::{Line, StepDecoder};
pub use measurements::{
    AxisMeasurements, Breach, Deviation, HelixError, Jitter, Load, Measurements, Pass, PassKind, Peak, PulseRule,
    Stroke, StrokeKind,
};
pub use plot::{Band, Histogram};
pub use report::{escape, report};
pub use vcd::Vcd;
