//! The motion core in simulation. [`Rtl`] runs the emitted Verilog under Verilator, and [`Model`] is its
//! twin in plain Rust. Given the same pins, both change the same pins at the same clocks.

mod model;
mod pins;
mod rtl;

pub use model::Model;
pub use pins::{Change, Core, Inputs, Outputs, Transfer};
pub use rtl::{Bench, Rtl, RtlError};
