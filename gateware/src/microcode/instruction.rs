//! The sequencer's instruction set: a 64-bit accumulator and one operand.

use rust_hdl::prelude::*;

pub const PROGRAM_BITS: usize = 12;
pub const MEMORY_BITS: usize = 9;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Op {
    Nop,
    Load,
    Add,
    Subtract,
    And,
    Or,
    Xor,
    Min,
    Max,
    /// Arithmetic, by the address.
    ShiftRight,
    ShiftLeft1,
    ShiftLeft4,
    ShiftLeft16,
    /// Starts on the low 32 bits of accumulator and operand. The result is ready two instructions later.
    Multiply,
    LoadProduct,
    /// One bit of a restoring division by the operand.
    DivideStep,
    LoadQuotient,
    /// The next instruction must not read the same word.
    Store,
    SetIndex,
    WritePort,
    /// A jump that is taken costs two clocks.
    Jump,
    JumpIfZero,
    JumpIfNotZero,
    JumpIfNegative,
    JumpIfNotNegative,
    JumpIfPositive,
    JumpIfNotPositive,
}

/// Where an operand comes from.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Source {
    Memory,
    Ring,
    Port,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Instruction {
    pub address: Bits<PROGRAM_BITS>,
    /// The index register is added to the address.
    pub indexed: Bit,
    pub source: Source,
    pub op: Op,
}
