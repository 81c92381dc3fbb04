//! Compiles the kernel's Rust source to the program of the sequencer, one instruction a clock.
//!
//! Every call is inlined and every loop unrolled, so the program only jumps forward and its longest
//! path is known. A kernel that cannot finish within a tick does not build.

mod assembler;
mod conditions;
mod expressions;
mod instruction;
mod names;
mod operands;
mod statements;

use halfnut_protocol::units::TICK_CLOCKS;

pub use instruction::{Instruction, MEMORY_BITS, Op, PROGRAM_BITS, Source};

/// Clocks of a tick that go to sampling the ports and filling the pipeline.
const START_UP_CLOCKS: usize = 3;

/// The compiled kernel.
#[derive(Clone)]
pub struct Microcode {
    pub program: Vec<Instruction>,
    /// The sequencer's memory at power-up: constants and zeros.
    pub memory: Vec<i64>,
    /// The clocks that the longest path takes.
    pub longest_clocks: usize,
}

/// What is wrong with the kernel's source.
type Refusal = String;

/// Compiles the method `tick` of the struct `Kernel` in these sources.
pub fn compile(sources: &[&str]) -> Result<Microcode, Refusal> {
    let names = names::Names::parse(sources)?;
    let microcode = statements::Compiler::new(&names).entry("tick")?.finish();
    for (what, used, room) in [
        ("instructions", microcode.program.len(), 1 << PROGRAM_BITS),
        ("words of memory", microcode.memory.len(), 1 << MEMORY_BITS),
        ("clocks", microcode.longest_clocks, TICK_CLOCKS as usize - START_UP_CLOCKS),
    ] {
        if used > room {
            return Err(format!("the kernel needs {used} {what}, and the sequencer has {room}"));
        }
    }
    Ok(microcode)
}

fn unsupported<T>(syntax: &impl quote::ToTokens) -> Result<T, Refusal> {
    Err(format!("the kernel compiler cannot translate `{}`", syntax.to_token_stream()))
}
