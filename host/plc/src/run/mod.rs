//! The instructions, and the loop that executes them on flat memory. There is no stack: calls are expanded.

mod arithmetic;
mod blocks;
mod trap;

pub use arithmetic::{Binary, Unary};
pub use blocks::{BLOCKS, Block, Role};
pub use trap::Trap;

use crate::limits;
use crate::types::Type;

/// An index into the memory.
pub type Cell = u32;

/// Always holds 0.
pub const ZERO: Cell = 0;
/// The time of this scan, in nanoseconds.
pub const NOW: Cell = 1;
/// The number of this scan, from 1, counting both levels.
pub const SCAN: Cell = 2;
pub const RESERVED_CELLS: usize = 3;

/// The cells of a `FOR` loop.
#[derive(Clone, Copy, Debug)]
pub struct Count {
    pub ty: Type,
    pub counter: Cell,
    pub end: Cell,
    /// A `LINT`, so that an unsigned counter can count down.
    pub step: Cell,
}

impl Count {
    fn includes(self, value: i128, memory: &[i64]) -> bool {
        let end = self.ty.integer(memory[self.end as usize]);
        if memory[self.step as usize] < 0 { value >= end } else { value <= end }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Op {
    Copy {
        to: Cell,
        from: Cell,
    },
    CopyIf {
        to: Cell,
        from: Cell,
        condition: Cell,
    },
    /// Copies `count` cells. Each side is displaced by what its offset cell holds.
    Move {
        to: Cell,
        to_offset: Cell,
        from: Cell,
        from_offset: Cell,
        count: u32,
    },
    And {
        to: Cell,
        a: Cell,
        b: Cell,
    },
    Or {
        to: Cell,
        a: Cell,
        b: Cell,
    },
    Xor {
        to: Cell,
        a: Cell,
        b: Cell,
    },
    Not {
        to: Cell,
        a: Cell,
    },
    Bit {
        to: Cell,
        word: Cell,
        bit: u32,
    },
    SetBit {
        ty: Type,
        word: Cell,
        bit: u32,
        from: Cell,
    },
    Select {
        to: Cell,
        condition: Cell,
        if_false: Cell,
        if_true: Cell,
    },
    Unary {
        function: Unary,
        ty: Type,
        to: Cell,
        a: Cell,
    },
    Binary {
        function: Binary,
        ty: Type,
        to: Cell,
        a: Cell,
        b: Cell,
    },
    /// Checks an index and turns it into an offset.
    Index {
        ty: Type,
        to: Cell,
        index: Cell,
        low: i32,
        length: u32,
        stride: u32,
    },
    Block {
        block: Block,
        first: Cell,
    },
    Jump {
        target: u32,
    },
    JumpUnless {
        condition: Cell,
        target: u32,
    },
    /// Jumps if the loop has no turn to make.
    For {
        count: Count,
        target: u32,
    },
    /// Steps the counter, and jumps if the loop has another turn to make.
    Next {
        count: Count,
        target: u32,
    },
}

/// Runs `ops` to their end, or gives the index of the one that failed.
pub fn run(ops: &[Op], memory: &mut [i64]) -> Result<(), (usize, Trap)> {
    let (mut next, mut spent) = (0, 0);
    while let Some(op) = ops.get(next) {
        spent += 1;
        match execute(op, memory, &mut spent).map_err(|trap| (next, trap))? {
            // Checking only on the way back puts the fault on a loop's line.
            Some(target) if target as usize <= next && spent > limits::SCAN_INSTRUCTIONS => {
                return Err((next, Trap::Endless));
            }
            Some(target) => next = target as usize,
            None => next += 1,
        }
    }
    Ok(())
}

/// Gives the target of a jump, if one is taken.
#[inline(always)]
fn execute(op: &Op, memory: &mut [i64], spent: &mut usize) -> Result<Option<u32>, Trap> {
    macro_rules! cell {
        ($cell:expr) => {
            memory[$cell as usize]
        };
    }
    match *op {
        Op::Copy { to, from } => cell!(to) = cell!(from),
        Op::CopyIf { to, from, condition } => cell!(to) = cell!(if cell!(condition) != 0 { from } else { to }),
        Op::Move { to, to_offset, from, from_offset, count } => {
            let from = from as usize + cell!(from_offset) as usize;
            let to = to as usize + cell!(to_offset) as usize;
            memory.copy_within(from..from + count as usize, to);
            *spent += count as usize / 8;
            if count >= 8 && *spent > limits::SCAN_INSTRUCTIONS {
                return Err(Trap::Endless);
            }
        }
        Op::And { to, a, b } => cell!(to) = cell!(a) & cell!(b),
        Op::Or { to, a, b } => cell!(to) = cell!(a) | cell!(b),
        Op::Xor { to, a, b } => cell!(to) = cell!(a) ^ cell!(b),
        Op::Not { to, a } => cell!(to) = cell!(a) ^ 1,
        Op::Bit { to, word, bit } => cell!(to) = cell!(word) >> bit & 1,
        Op::SetBit { ty, word, bit, from } => {
            cell!(word) = ty.wrap((cell!(word) & !(1 << bit) | cell!(from) << bit).into());
        }
        Op::Select { to, condition, if_false, if_true } => {
            cell!(to) = cell!(if cell!(condition) != 0 { if_true } else { if_false });
        }
        Op::Unary { function, ty, to, a } => cell!(to) = function.apply(ty, cell!(a))?,
        Op::Binary { function, ty, to, a, b } => cell!(to) = function.apply(ty, cell!(a), cell!(b))?,
        Op::Index { ty, to, index, low, length, stride } => {
            let index = ty.integer(cell!(index));
            let element = u32::try_from(index - i128::from(low)).ok().filter(|&element| element < length);
            cell!(to) = i64::from(element.ok_or(Trap::Index { index, low, length })? * stride);
        }
        Op::Block { block, first } => {
            let now = cell!(NOW);
            block.call(&mut memory[first as usize..], now);
        }
        Op::Jump { target } => return Ok(Some(target)),
        Op::JumpUnless { condition, target } => return Ok((cell!(condition) == 0).then_some(target)),
        Op::For { count, target } => {
            if cell!(count.step) == 0 {
                return Err(Trap::ZeroStep);
            }
            return Ok((!count.includes(count.ty.integer(cell!(count.counter)), memory)).then_some(target));
        }
        Op::Next { count, target } => {
            let value = count.ty.integer(cell!(count.counter)) + i128::from(cell!(count.step));
            // A loop may run to the very end of its counter's type.
            if let Some(stepped) = count.ty.hold(value) {
                cell!(count.counter) = stepped;
                return Ok(count.includes(value, memory).then_some(target));
            }
        }
    }
    Ok(None)
}
