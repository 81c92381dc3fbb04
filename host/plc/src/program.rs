//! A compiled program: what the compiler hands to the PLC.

use serde::Serialize;
use utoipa::ToSchema;

use crate::error::At;
use crate::ladder::RungPlan;
use crate::run::{Cell, Op};
use crate::types::Type;

/// One of the two programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = PlcLevel)]
pub enum Level {
    /// `PROGRAM Fast`
    Fast,
    /// `PROGRAM Slow`
    Slow,
}

/// What an `ALARM` statement raises.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Alarm {
    /// From 1 to 9999.
    pub number: u32,
    /// What is wrong.
    pub cause: String,
    /// What to do.
    pub remedy: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Notice {
    Alarm(Alarm),
    Message(String),
}

#[derive(Debug, Default)]
pub(crate) struct Code {
    pub ops: Vec<Op>,
    /// Where each instruction came from.
    pub positions: Vec<At>,
}

#[derive(Debug)]
pub(crate) struct PortCells {
    pub first: Cell,
    pub length: usize,
    pub ty: Type,
    pub read: bool,
    pub written: bool,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub cell: Cell,
    pub ty: Type,
    pub retained: bool,
    /// The inner state of a standard block.
    pub hidden: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Program {
    /// By level.
    pub code: [Code; 2],
    /// The memory before the first scan.
    pub initial: Vec<i64>,
    pub ports: Vec<PortCells>,
    pub variables: Vec<Variable>,
    /// Each with a cell a level, which holds the number of the last scan that raised it.
    pub notices: Vec<(Notice, Cell)>,
    pub rungs: Vec<RungPlan>,
    pub steps: usize,
}
