//! A program with its memory.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Duration;

use crate::error::Error;
use crate::ladder::Rung;
use crate::program::{Alarm, Level, Notice, Program, Variable};
use crate::run::{self, NOW, SCAN};
use crate::types::{Type, real_cell};
use crate::value::{Port, Value};
use crate::{compile, syntax};

/// The latest scan of a level that has had none. No cell is ever stamped with it.
const NO_SCAN: i64 = -1;

/// A running program. Ports are known by their index in the list given to [`Plc::compile`].
///
/// A clone copies only the memory, so another thread can draw the ladder of one moment.
#[derive(Clone, Debug)]
pub struct Plc {
    program: Arc<Program>,
    memory: Vec<i64>,
    /// The number of each level's latest scan.
    latest: [i64; 2],
    fault: Option<Error>,
}

impl Plc {
    /// Checks and compiles `text`. The errors are in the order of the text, and there is at least one.
    pub fn compile(text: &str, ports: &[Port]) -> Result<Self, Vec<Error>> {
        let program = syntax::parse(text).and_then(|source| compile::compile(text, &source, ports));
        let program = program.map_err(|mut errors| {
            errors.sort_by_key(|error| (error.line, error.column));
            errors
        })?;
        Ok(Self { memory: program.initial.clone(), program: Arc::new(program), latest: [NO_SCAN; 2], fault: None })
    }

    /// Gives a port the nearest value of its kind. `element` is 0 unless the port is an array.
    ///
    /// # Panics
    /// If the host declared no such port or element.
    pub fn set(&mut self, port: usize, element: usize, value: Value) {
        let (cell, ty) = self.element(port, element);
        self.memory[cell] = match ty {
            Type::Bool => value.as_bool().into(),
            Type::Lreal => real_cell(value.as_real()),
            _ => value.as_int().clamp(i32::MIN.into(), i32::MAX.into()),
        };
    }

    /// The value of a port: `Bool`, `Int` or `Real`, as its kind is.
    ///
    /// # Panics
    /// If the host declared no such port or element.
    pub fn get(&self, port: usize, element: usize) -> Value {
        let (cell, ty) = self.element(port, element);
        ty.value(self.memory[cell])
    }

    fn element(&self, port: usize, element: usize) -> (usize, Type) {
        let cells = &self.program.ports[port];
        assert!(element < cells.length, "port {port} has no element {element}");
        (cells.first as usize + element, cells.ty)
    }

    /// Whether the text assigns the port anywhere.
    pub fn writes(&self, port: usize) -> bool {
        self.program.ports.get(port).is_some_and(|port| port.written)
    }

    /// Whether the text reads the port anywhere.
    pub fn reads(&self, port: usize) -> bool {
        self.program.ports.get(port).is_some_and(|port| port.read)
    }

    /// Runs one level once. `now` is the time since any fixed moment. A scan that succeeds allocates nothing.
    ///
    /// After an error the ports are as the broken scan left them, so the host must make its outputs safe. Both
    /// levels then give the same error, and run nothing, until [`Plc::restart`].
    pub fn scan(&mut self, level: Level, now: Duration) -> Result<(), Error> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        self.memory[NOW as usize] = now.as_nanos().try_into().unwrap_or(i64::MAX);
        self.memory[SCAN as usize] += 1;
        self.latest[level as usize] = self.memory[SCAN as usize];
        let code = &self.program.code[level as usize];
        run::run(&code.ops, &mut self.memory)
            .map_err(|(index, trap)| self.fault.insert(trap.error(code.positions[index])).clone())
    }

    /// Starts again. Retained variables, and ports that the program never assigns, keep their values.
    pub fn restart(&mut self) {
        let before = std::mem::replace(&mut self.memory, self.program.initial.clone());
        let ports = self.program.ports.iter().filter(|port| !port.written);
        let ports = ports.flat_map(|port| (port.first as usize..).take(port.length));
        let retained = self.program.variables.iter().filter(|variable| variable.retained);
        for cell in ports.chain(retained.map(|variable| variable.cell as usize)) {
            self.memory[cell] = before[cell];
        }
        self.latest = [NO_SCAN; 2];
        self.fault = None;
    }

    fn raised(&self) -> impl Iterator<Item = &Notice> {
        let is_raised = |stamps: usize| (0..2).any(|level| self.memory[stamps + level] == self.latest[level]);
        self.program.notices.iter().filter(move |(_, stamps)| is_raised(*stamps as usize)).map(|(notice, _)| notice)
    }

    /// The alarms whose condition held in the latest scan of their level, each once.
    pub fn alarms(&self) -> impl Iterator<Item = &Alarm> {
        self.raised().filter_map(|notice| if let Notice::Alarm(alarm) = notice { Some(alarm) } else { None })
    }

    /// The messages whose condition held in the latest scan of their level, each once.
    pub fn messages(&self) -> impl Iterator<Item = &str> {
        self.raised().filter_map(|notice| if let Notice::Message(text) = notice { Some(text.as_str()) } else { None })
    }

    fn value(&self, variable: &Variable) -> Value {
        variable.ty.value(self.memory[variable.cell as usize])
    }

    /// The retained variables, named as in [`Plc::variables`].
    pub fn retained(&self) -> BTreeMap<String, Value> {
        let retained = self.program.variables.iter().filter(|variable| variable.retained);
        retained.map(|variable| (variable.name.clone(), self.value(variable))).collect()
    }

    /// Takes back what [`Plc::retained`] gave, perhaps of another program. A value is left out if no retained
    /// variable has its name, or if it does not fit that variable's type.
    pub fn restore(&mut self, values: &BTreeMap<String, Value>) {
        let values: HashMap<_, _> = values.iter().map(|(name, value)| (name.to_uppercase(), *value)).collect();
        for variable in self.program.variables.iter().filter(|variable| variable.retained) {
            if let Some(cell) = values.get(&variable.name.to_uppercase()).and_then(|&value| variable.ty.cell(value)) {
                self.memory[variable.cell as usize] = cell;
            }
        }
    }

    /// Every variable, element and block member but the ports and constants, globals first: `parts`, `Fast.step`,
    /// `Slow.delays[2].ET`.
    pub fn variables(&self) -> impl Iterator<Item = (&str, Value)> {
        let shown = self.program.variables.iter().filter(|variable| !variable.hidden);
        shown.map(|variable| (variable.name.as_str(), self.value(variable)))
    }

    /// The Boolean logic as ladder, in the order in which it runs, the fast level first.
    pub fn rungs(&self) -> Vec<Rung> {
        self.program.rungs.iter().map(|plan| plan.draw(&self.memory, self.latest[plan.level as usize])).collect()
    }

    /// The size as ladder counts it: a step for each contact, coil, block call, other assignment and operation.
    pub fn steps(&self) -> usize {
        self.program.steps
    }
}
