//! A user's own Verilog, in place of the built-in core.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use halfnut_gateware::{Port, emit};
use halfnut_protocol::{Layout, Reply};

use super::{Rtl, RtlError};
use crate::pins::TICK;
use crate::{Core, Model, Transfer};

const MAX_BYTES: u64 = 64 << 20;

/// A core's source, with what its model must be told to be its twin.
pub struct Verilog {
    /// Its build parameters.
    pub layout: Layout,
    build: u32,
    text: String,
    file: Option<String>,
}

impl Verilog {
    /// The built-in core.
    pub fn built_in(layout: Layout) -> Result<Self, RtlError> {
        let core = emit(&layout, Port::Spi).map_err(|error| RtlError::new(error.to_string(), "mend the gateware"))?;
        Ok(Self { layout, build: core.build, text: core.verilog, file: None })
    }

    /// Compiles a file, and asks the core for its layout and identity. `building` is told if that will take a while.
    pub fn read(path: &Path, building: impl FnOnce()) -> Result<Self, RtlError> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| RtlError::new(format!("cannot be read: {error}"), "check the path and its permissions"))?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(RtlError::new("is larger than 64 MiB", "check that it is the right file"));
        }
        let text = encoding_rs::UTF_8.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n");
        let file = Some(path.display().to_string());
        let (layout, build) = match introduction(&mut Rtl::load(&text, file.as_deref(), building)?) {
            Some(answer) => answer,
            // One that cannot even say so is best compared with the usual core.
            None => Self::built_in(Layout::default()).map(|usual| (usual.layout, usual.build))?,
        };
        Ok(Self { layout, build, text, file })
    }

    /// The core at power-up. The first use of a source compiles it, after a call to `building`.
    pub fn rtl(&self, building: impl FnOnce()) -> Result<Rtl, RtlError> {
        Rtl::load(&self.text, self.file.as_deref(), building)
    }

    /// The model that it should behave as.
    pub fn model(&self) -> Model {
        Model::new(self.layout, self.build)
    }
}

fn introduction(core: &mut Rtl) -> Option<(Layout, u32)> {
    let transfer = Transfer { start_clock: 4 * TICK, clocks_per_bit: 4, bytes: vec![0; Reply::BYTES] };
    let ticks = transfer.end_clock().div_ceil(TICK);
    core.begin(transfer);
    (0..ticks).for_each(|_| core.tick(&[], &mut Vec::new()));
    let status = Reply::decode(&core.take_reply()).ok()?.status;
    // The model cannot take a layout that no core has.
    let Layout { axes, encoders, inputs, outputs, ring_bits } = status.layout;
    let counts = (2..=6).contains(&axes) && (1..=8).contains(&encoders) && (10..=15).contains(&ring_bits);
    (counts && [inputs, outputs].iter().all(|pins| (1..=64).contains(pins))).then_some((status.layout, status.build))
}

/// Each port's direction and width, as in `an input of 8 bits`.
type Ports = BTreeMap<String, String>;

fn port(name: &str, direction: &str, range: Option<(&str, &str)>) -> (String, String) {
    let bit = |text: &str| text.trim().parse::<i64>().unwrap_or(0);
    let bits = range.map_or(1, |(high, low)| bit(high).abs_diff(bit(low)) + 1);
    (name.into(), format!("an {direction} of {bits} {}", if bits == 1 { "bit" } else { "bits" }))
}

/// From lines like `input wire [7:0] enc_a;`.
fn emitted_ports(verilog: &str) -> Ports {
    let top = verilog.lines().skip_while(|line| !line.trim_start().starts_with("module halfnut("));
    let declaration = |line: &str| {
        let words: Vec<&str> = line.trim().strip_suffix(';')?.split_whitespace().collect();
        let range = words.iter().find_map(|word| word.strip_prefix('[')?.strip_suffix(']')?.split_once(':'));
        let [direction @ ("input" | "output"), .., name] = words[..] else { return None };
        Some(port(name, direction, range))
    };
    top.take_while(|line| !line.contains("endmodule")).filter_map(declaration).collect()
}

/// From lines like `VL_IN8(&enc_a,7,0);`.
fn verilated_ports(header: &str) -> Ports {
    let declaration = |line: &str| {
        let (kind, rest) = line.trim().strip_prefix("VL_")?.strip_suffix(");")?.split_once('(')?;
        let kinds = [("INOUT", "inout"), ("IN", "input"), ("OUT", "output")];
        let (_, direction) = kinds.into_iter().find(|(prefix, _)| kind.starts_with(prefix))?;
        let [name, high, low, ..] = rest.split(',').collect::<Vec<_>>()[..] else { return None };
        Some(port(name.trim_start_matches('&'), direction, Some((high, low))))
    };
    header.lines().filter_map(declaration).collect()
}

/// Refuses a core, given the header that Verilator made of it, whose ports are not the built-in one's.
pub fn check_ports(header: &str) -> Result<(), RtlError> {
    let (wanted, given) = (emitted_ports(&Verilog::built_in(Layout::default())?.text), verilated_ports(header));
    let amiss = wanted.iter().filter_map(|(name, kind)| match given.get(name) {
        Some(other) => (other != kind).then(|| format!("`{name}` is {other}, not {kind}")),
        None => Some(format!("`{name}`, {kind}, is missing")),
    });
    let extra = given.keys().filter(|name| !wanted.contains_key(*name)).map(|name| format!("`{name}` is unknown"));
    let complaints: Vec<String> = amiss.chain(extra).take(8).collect();
    if complaints.is_empty() {
        return Ok(());
    }
    let cause = format!("module `halfnut` has other ports than the built-in core: {}", complaints.join("; "));
    Err(RtlError::new(cause, "start from `halfnut export FOLDER`, and keep its ports"))
}
