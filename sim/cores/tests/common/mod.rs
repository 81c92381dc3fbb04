//! Which Verilog the tests run.

use halfnut_cores::Verilog;
use halfnut_protocol::Layout;

/// The file that `HALFNUT_VERILOG` names, or else the built-in core with this layout.
pub fn core(layout: Layout) -> Verilog {
    let verilog = match std::env::var_os("HALFNUT_VERILOG") {
        Some(file) => Verilog::read(file.as_ref(), || {}),
        None => Verilog::built_in(layout),
    };
    verilog.unwrap_or_else(|error| panic!("{error}"))
}
