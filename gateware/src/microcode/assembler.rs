//! Collects instructions: allots memory, resolves jumps, keeps the pipeline's rules and drops needless loads.

use std::collections::BTreeMap;

use super::{Instruction, Microcode, Op, Source};

/// The quotient register's width.
const QUOTIENT_BITS: usize = 31;

/// A word that an instruction can name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operand {
    pub source: Source,
    pub address: i64,
    /// The word of memory whose value is added to the address.
    pub index: Option<i64>,
}

impl Operand {
    pub fn memory(address: i64) -> Self {
        Self { source: Source::Memory, address, index: None }
    }
}

#[derive(Clone, Copy)]
pub struct Label(usize);

#[derive(Default)]
pub struct Assembler {
    program: Vec<Instruction>,
    memory: Vec<i64>,
    constants: BTreeMap<i64, i64>,
    /// For each label, the jumps that lead to it.
    jumps: Vec<Vec<usize>>,
    /// Words of memory known to equal the accumulator.
    in_accumulator: Vec<Operand>,
    /// The word of memory known to equal the index register.
    in_index: Option<i64>,
    /// What the last instruction stored.
    stored: Option<Operand>,
    /// Where to store the accumulator if any instruction follows.
    pub spill_to: Option<Operand>,
}

impl Assembler {
    /// Zeroed words of memory.
    pub fn allot(&mut self, words: usize) -> i64 {
        self.memory.resize(self.memory.len() + words, 0);
        (self.memory.len() - words) as i64
    }

    pub fn constant(&mut self, value: i64) -> Operand {
        Operand::memory(*self.constants.entry(value).or_insert_with(|| {
            self.memory.push(value);
            self.memory.len() as i64 - 1
        }))
    }

    pub fn holds(&self, operand: Operand) -> bool {
        self.in_accumulator.contains(&operand)
    }

    /// Whether `operand` can be used without setting the index register first, which takes the accumulator.
    pub fn reaches(&self, operand: Operand) -> bool {
        operand.index.is_none() || operand.index == self.in_index
    }

    pub fn set_index_for(&mut self, operand: Operand) {
        if let Some(index) = operand.index.filter(|_| !self.reaches(operand)) {
            self.load(Operand::memory(index));
            self.push(Op::SetIndex, Operand::memory(0));
            self.in_index = Some(index);
        }
    }

    pub fn load(&mut self, operand: Operand) {
        if !self.holds(operand) {
            self.set_index_for(operand);
            self.apply(Op::Load, operand);
            self.remember(operand);
        }
    }

    /// An operation on the accumulator and an operand that is within reach.
    pub fn apply(&mut self, op: Op, operand: Operand) {
        let overlaps = |stored: Operand| match (stored.index, operand.index) {
            (None, None) => stored == operand,
            _ => operand.source == Source::Memory,
        };
        if self.stored.is_some_and(overlaps) {
            self.push(Op::Nop, Operand::memory(0));
        }
        self.push(op, operand);
        self.in_accumulator.clear();
    }

    /// An operation on the accumulator alone.
    fn transform(&mut self, op: Op, amount: i64) {
        self.push(op, Operand::memory(amount));
        self.in_accumulator.clear();
    }

    pub fn shift_right(&mut self, bits: i64) {
        if bits != 0 {
            self.transform(Op::ShiftRight, bits);
        }
    }

    pub fn shift_left(&mut self, mut bits: i64) {
        for (op, step) in [(Op::ShiftLeft16, 16), (Op::ShiftLeft4, 4), (Op::ShiftLeft1, 1)] {
            for _ in 0..bits / step {
                self.transform(op, 0);
            }
            bits %= step;
        }
    }

    pub fn multiply(&mut self, operand: Operand) {
        self.apply(Op::Multiply, operand);
        self.transform(Op::Nop, 0);
        self.transform(Op::LoadProduct, 0);
    }

    pub fn divide(&mut self, operand: Operand) {
        for _ in 0..QUOTIENT_BITS {
            self.apply(Op::DivideStep, operand);
        }
        self.transform(Op::LoadQuotient, 0);
    }

    /// Stores the accumulator to memory or a port that is within reach.
    pub fn store(&mut self, operand: Operand) {
        if operand.source == Source::Port {
            return self.push(Op::WritePort, operand);
        }
        self.push(Op::Store, operand);
        self.stored = Some(operand);
        self.in_index = self.in_index.filter(|index| Operand::memory(*index) != operand);
        self.remember(operand);
    }

    fn remember(&mut self, operand: Operand) {
        if operand.index.is_none() {
            self.in_accumulator.push(operand);
        }
    }

    pub fn label(&mut self) -> Label {
        self.jumps.push(Vec::new());
        Label(self.jumps.len() - 1)
    }

    pub fn jump(&mut self, op: Op, label: Label) {
        self.push(op, Operand::memory(0));
        self.jumps[label.0].push(self.program.len() - 1);
    }

    pub fn is_target(&self, label: Label) -> bool {
        !self.jumps[label.0].is_empty()
    }

    /// Puts the label here. All jumps to it must have been made.
    pub fn place(&mut self, label: Label) {
        let here = self.program.len() as u64;
        for jump in std::mem::take(&mut self.jumps[label.0]) {
            self.program[jump].address = (here % (1 << super::PROGRAM_BITS)).into();
            self.in_accumulator.clear();
            self.in_index = None;
        }
    }

    fn push(&mut self, op: Op, operand: Operand) {
        if let Some(spill) = self.spill_to.take() {
            self.store(spill);
        }
        let Operand { source, address, index } = operand;
        let address = (address as u64 % (1 << super::PROGRAM_BITS)).into();
        self.program.push(Instruction { address, indexed: index.is_some(), source, op });
        self.stored = None;
    }

    /// Ends the program in a jump to itself, where it waits for the next tick.
    pub fn finish(mut self) -> Microcode {
        let end = self.program.len();
        self.push(Op::Jump, Operand::memory(end as i64));
        let mut clocks_from = vec![0; end + 1];
        for (at, instruction) in self.program[..end].iter().enumerate().rev() {
            let (onward, taken) = (1 + clocks_from[at + 1], || 2 + clocks_from[instruction.address.index()]);
            clocks_from[at] = match instruction.op {
                Op::Jump => taken(),
                op if op as u8 > Op::Jump as u8 => onward.max(taken()),
                _ => onward,
            };
        }
        Microcode { program: self.program, memory: self.memory, longest_clocks: clocks_from[0] }
    }
}
