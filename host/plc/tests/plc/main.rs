//! Programs in, values out, through the public interface alone.

mod blocks;
mod errors;
mod host;
mod ladder;
mod language;
mod limits;

use std::time::Duration;

use halfnut_plc::{Error, Kind, Level, Plc, Port, Value};

const PORTS: [(&str, Kind, Option<usize>, bool); 13] = [
    ("inputs.a", Kind::Bool, None, false),
    ("inputs.b", Kind::Bool, None, false),
    ("inputs.c", Kind::Bool, None, false),
    ("inputs.d", Kind::Bool, None, false),
    ("inputs.door_closed", Kind::Bool, None, false),
    ("outputs.lamp", Kind::Bool, None, true),
    ("outputs.blast", Kind::Bool, None, true),
    ("cnc.running", Kind::Bool, None, false),
    ("request.m", Kind::Int, None, false),
    ("command.finish", Kind::Bool, None, true),
    ("aux.to", Kind::Real, None, true),
    ("macro_in", Kind::Int, Some(4), true),
    ("macro_out", Kind::Real, Some(4), false),
];

fn port(name: &str) -> usize {
    PORTS.iter().position(|port| port.0 == name).unwrap()
}

fn compile(text: &str) -> Result<Plc, Vec<Error>> {
    Plc::compile(text, &PORTS.map(|(name, kind, length, writable)| Port { name: name.into(), kind, length, writable }))
}

/// The declarations are on line 1, and the body starts on line 2.
fn fast(variables: &str, body: &str) -> String {
    format!("PROGRAM Fast VAR {variables} END_VAR\n{body}\nEND_PROGRAM\n")
}

fn plc(text: &str) -> Plc {
    compile(text).unwrap_or_else(|errors| panic!("{errors:#?}\n{text}"))
}

/// Gives the first inputs these values, and scans the fast level.
fn scan(plc: &mut Plc, ms: u64, inputs: &[bool]) {
    for (port, &value) in inputs.iter().enumerate() {
        plc.set(port, 0, Value::Bool(value));
    }
    plc.scan(Level::Fast, Duration::from_millis(ms)).unwrap();
}

fn scanned(text: &str) -> Plc {
    let mut plc = plc(text);
    scan(&mut plc, 0, &[]);
    plc
}

/// A global, or a variable of the fast program.
fn read(plc: &Plc, name: &str) -> Value {
    let found = plc.variables().find(|(known, _)| known.strip_prefix("Fast.").unwrap_or(known) == name);
    found.unwrap_or_else(|| panic!("no variable {name}")).1
}

fn ms(ms: i64) -> Value {
    Value::TimeNs(ms * 1_000_000)
}
