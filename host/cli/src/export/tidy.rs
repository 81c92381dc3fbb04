//! Rewrites rust-hdl's Verilog so that it lints clean and simulates faster, as the same logic.
//!
//! `scripts/test-export` proves each rewritten block equal to the emitted one.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::widths::{NAME, Widths, literal};

/// Verilator's warnings that are switched off within the file, and why.
const WAIVERS: [(&str, &str); 3] = [
    ("DECLFILENAME", "all modules are in this one file"),
    ("UNUSEDSIGNAL", "each block takes a few bits of one shared bus, and ports fit the largest layout"),
    ("SYNCASYNCNET", "spi_cs_n clears the registers on SCK, and is also sampled by the core's clock"),
];
const BLOCK_START: &str = "    always @(*) begin\n";
const BLOCK_END: &str = "\n    end\n";

static DECLARATION: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(&format!(r"(?m)^ +(?:(input|output) )?(wire|reg) +(?:\[(\d+):0\] )?({NAME});")).expect("a valid pattern")
});
static CONSTANT: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(&format!(r"(?m)^ +localparam +({NAME}) = (\S+);\n")).expect("a valid pattern"));
static MEMORY: LazyLock<Regex> = LazyLock::new(|| Regex::new(r" words \[0:([0-9]+)\];\n").expect("a valid pattern"));

/// A signal, as its module declares it.
pub struct Signal<'a> {
    pub name: &'a str,
    /// `input` or `output` for a port.
    pub direction: Option<&'a str>,
    pub bits: u32,
    is_wire: bool,
    declaration: &'a str,
}

pub fn signals(module: &str) -> impl Iterator<Item = Signal<'_>> {
    DECLARATION.captures_iter(module).map(|found| {
        let part = |index| found.get(index).map(|it| it.as_str());
        Signal {
            name: part(4).unwrap_or_default(),
            direction: part(1),
            bits: part(3).and_then(|high| high.parse().ok()).unwrap_or(0) + 1,
            is_wire: part(2) == Some("wire"),
            declaration: part(0).unwrap_or_default(),
        }
    })
}

/// The text of each module, the top one first.
pub fn modules(verilog: &str) -> impl Iterator<Item = &str> {
    let starts = verilog.match_indices("\nmodule ").map(|(start, _)| &verilog[start + 1..]);
    starts.filter_map(|rest| Some(rest.split_once("endmodule")?.0))
}

pub fn tidy(verilog: &str) -> String {
    let mut text = String::from("\n/* verilator lint_save */\n");
    for (warning, reason) in WAIVERS {
        text += &format!("/* verilator lint_off {warning} */ // {reason}\n");
    }
    for module in modules(verilog) {
        let tidied = with_known_words(&without_unused_constants(&with_wires(&with_exact_widths(module))));
        text += "\n";
        text.extend(tidied.lines().filter(|line| !line.trim().is_empty()).flat_map(|line| [line, "\n"]));
        text += "endmodule\n";
    }
    text + "\n/* verilator lint_restore */\n"
}

fn with_exact_widths(module: &str) -> String {
    let constants = CONSTANT.captures_iter(module).map(|found| found.extract());
    let widths = Widths {
        signals: signals(module).map(|signal| (signal.name, signal.bits)).collect(),
        constants: constants.filter_map(|(_, [name, value])| Some((name, literal(value)?))).collect(),
    };
    module.lines().map(|line| widths.exact(line) + "\n").collect()
}

/// Where the combinational block only passes a wire on, assigns it outside the block.
/// Otherwise each clock edge would run every block, and reach the registers through them.
fn with_wires(module: &str) -> String {
    let Some((head, rest)) = module.split_once(BLOCK_START) else { return module.into() };
    let Some((block, tail)) = rest.split_once(BLOCK_END) else { return module.into() };
    let signals: HashMap<&str, Signal> = signals(head).map(|signal| (signal.name, signal)).collect();
    let (mut head, mut kept) = (head.to_string(), Vec::new());
    for line in block.lines() {
        let unconditional = line.strip_prefix("        ").and_then(|it| it.strip_suffix(';')?.split_once(" = "));
        let passed_on = unconditional.and_then(|(target, source)| signals.get(target).zip(signals.get(source)));
        match passed_on {
            // Outputs stay in the block, which hides the values that a submodule's block passes through.
            Some((target, source)) if source.is_wire && target.direction.is_none() && uses(block, target.name) == 1 => {
                head = head.replacen(target.declaration, &target.declaration.replacen("reg ", "wire ", 1), 1);
                head += &format!("    assign {} = {};\n", target.name, source.name);
            }
            _ => kept.push(line),
        }
    }
    if kept.is_empty() { head + tail } else { [&head, BLOCK_START, &kept.join("\n"), BLOCK_END, tail].concat() }
}

fn without_unused_constants(module: &str) -> String {
    let kept = |found: &Captures| if uses(module, &found[1]) > 1 { found[0].into() } else { String::new() };
    CONSTANT.replace_all(module, kept).into()
}

/// The kernel reads the ring before it asks whether the word was written. Any value will do, but X would spread.
fn with_known_words(module: &str) -> String {
    let Some(found) = MEMORY.captures(module).filter(|_| !module.contains("initial words")) else {
        return module.into();
    };
    let (declaration, [last]) = found.extract();
    let zeros = format!("    integer at;\n    initial for (at = 0; at <= {last}; at = at + 1) words[at] = 0;\n");
    module.replacen(declaration, &format!("{declaration}`ifndef SYNTHESIS\n{zeros}`endif\n"), 1)
}

fn uses(text: &str, name: &str) -> usize {
    let is_in_a_name = |letter: char| letter.is_ascii_alphanumeric() || "_$".contains(letter);
    let is_whole =
        |start: usize| !text[..start].ends_with(is_in_a_name) && !text[start + name.len()..].starts_with(is_in_a_name);
    text.match_indices(name).filter(|(start, _)| is_whole(*start)).count()
}
