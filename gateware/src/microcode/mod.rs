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

#[cfg(test)]
mod tests {
    use super::*;

    fn compile_tick(body: &str) -> Result<Microcode, Refusal> {
        compile(&[&format!(
            "struct Kernel {{ a: i64, b: i64 }} impl Kernel {{ fn tick(&mut self, io: Io) {{ {body} }} }}"
        )])
    }

    fn ops(body: &str) -> Vec<Op> {
        compile_tick(body).unwrap().program.iter().map(|instruction| instruction.op).collect()
    }

    #[test]
    fn a_word_is_not_read_in_the_clock_after_it_is_stored() {
        assert_eq!(ops("self.a = 1; self.b = self.a + self.a;")[..4], [Op::Load, Op::Store, Op::Nop, Op::Add]);
    }

    #[test]
    fn the_longest_path_takes_the_dearer_branch_and_pays_for_jumps() {
        let microcode = compile_tick("if self.a < 0 { self.b = 1; } else { self.b = mul(self.a, self.b); }").unwrap();
        // Load, a jump taken, load, three for the product, store.
        assert_eq!(microcode.longest_clocks, 1 + 2 + 1 + 3 + 1);
    }

    #[test]
    fn a_kernel_longer_than_a_tick_is_refused() {
        assert!(compile_tick("for i in 0..1100 { self.a += 1; }").err().unwrap().contains("clocks"));
    }

    #[test]
    fn what_cannot_be_translated_is_named() {
        for body in
            ["self.a = self.a / 3;", "while self.a > 0 {}", "self.a = !self.b;", "self.a = self.b as i32 as i64;"]
        {
            assert!(compile_tick(body).err().unwrap().contains("cannot translate"), "{body}");
        }
        assert!(compile_tick("self.a = self.a * 2;").err().unwrap().contains("must be a constant"));
    }
}
