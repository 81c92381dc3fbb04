//! Boolean logic as ladder. Every contact has a cell of its own, so a drawing shows what the scan saw.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use crate::program::Level;
use crate::run::Cell;
use crate::types::Type;
// utoipa would take any type called `Value` for free-form JSON.
use crate::value::Value as PlcValue;

/// Contacts that lead to one coil.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Rung {
    /// The line of the statement.
    pub line: u32,
    /// The program that runs it.
    pub level: Level,
    /// The function block instance whose body it is in, if any.
    pub instance: Option<String>,
    /// The enclosing `IF` and `CASE` conditions, and then the statement's own logic, in series.
    pub network: Network,
    /// What it drives.
    pub coil: Coil,
    /// The latest scan passed it by: its coil was not written, and its own contacts are as it last saw them.
    pub skipped: bool,
}

/// Contacts in series and in parallel. `conducts` is as of the last time that the part was evaluated.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Network {
    /// One contact.
    Contact {
        /// A variable, or the source text of a comparison or call.
        name: String,
        /// It conducts when what it names is false.
        negated: bool,
        /// It is not a plain variable, so it is best drawn as a box.
        comparison: bool,
        /// Whether it passed power.
        conducts: bool,
    },
    /// Parts from left to right. With none it is a wire.
    Series {
        /// None is itself a series.
        #[schema(no_recursion)]
        parts: Vec<Network>,
        /// Whether all parts did.
        conducts: bool,
    },
    /// Branches from top to bottom.
    Parallel {
        /// None is itself a parallel.
        #[schema(no_recursion)]
        parts: Vec<Network>,
        /// Whether any part did.
        conducts: bool,
    },
}

/// The end of a rung.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Coil {
    /// The variable or instance, an alarm's number and cause, or a message's text.
    pub name: String,
    /// How to draw it.
    pub kind: CoilKind,
    /// The variable's value, the block's first output, or whether the alarm or message is raised.
    pub state: bool,
    /// The type of a standard block, such as `TON`.
    pub block: Option<String>,
    /// A timer's `ET` or a counter's `CV`.
    pub value: Option<PlcValue>,
    /// A timer's `PT` or a counter's `PV`.
    pub preset: Option<PlcValue>,
}

/// What a rung does with its power.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CoilKind {
    /// A variable, or an input of a block, follows it.
    Assign,
    /// It makes a variable true.
    Set,
    /// It makes a variable false.
    Reset,
    /// `IN` of `TON`, `TOF` or `TP`.
    Timer,
    /// The first input of `CTU`, `CTD` or `CTUD`.
    Counter,
    /// `CLK` of `R_TRIG` or `F_TRIG`.
    Edge,
    /// The set input of `SR` or `RS`.
    Latch,
    /// `ALARM`
    Alarm,
    /// `MESSAGE`
    Message,
}

impl Network {
    /// Whether power passed from end to end.
    pub fn conducts(&self) -> bool {
        let (Self::Contact { conducts, .. } | Self::Series { conducts, .. } | Self::Parallel { conducts, .. }) = self;
        *conducts
    }

    fn join(series: bool, members: impl Iterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for member in members {
            match member {
                Self::Series { parts, .. } if series => flat.extend(parts),
                Self::Parallel { parts, .. } if !series => flat.extend(parts),
                other => flat.push(other),
            }
        }
        match flat.len() {
            1 => flat.remove(0),
            _ if series => Self::Series { conducts: flat.iter().all(Self::conducts), parts: flat },
            _ => Self::Parallel { conducts: flat.iter().any(Self::conducts), parts: flat },
        }
    }
}

/// A network as compiled. Clones share their parts, since many rungs may repeat one condition.
#[derive(Clone, Debug)]
pub(crate) struct Logic {
    node: Arc<Node>,
    negated: bool,
    pub contacts: usize,
}

#[derive(Debug)]
enum Node {
    Contact { name: String, comparison: bool, cell: Cell, closed_at: i64 },
    Group { series: bool, parts: Vec<Logic> },
}

impl Logic {
    /// A contact that conducts while `cell` holds `closed_at`.
    pub fn contact(name: String, comparison: bool, cell: Cell, closed_at: i64) -> Self {
        Self { node: Arc::new(Node::Contact { name, comparison, cell, closed_at }), negated: false, contacts: 1 }
    }

    pub fn group(series: bool, parts: Vec<Self>) -> Self {
        let contacts = parts.iter().map(|part| part.contacts).sum();
        Self { node: Arc::new(Node::Group { series, parts }), negated: false, contacts }
    }

    pub fn inverse(&self) -> Self {
        Self { negated: !self.negated, ..self.clone() }
    }

    pub fn xor(self, other: Self) -> Self {
        let (not_self, not_other) = (self.inverse(), other.inverse());
        Self::group(false, vec![Self::group(true, vec![self, not_other]), Self::group(true, vec![not_self, other])])
    }

    /// Pushes negation down to the contacts, by De Morgan's laws.
    fn draw(&self, memory: &[i64], inverted: bool) -> Network {
        let negated = self.negated != inverted;
        match &*self.node {
            Node::Contact { name, comparison, cell, closed_at } => {
                let conducts = (memory[*cell as usize] == *closed_at) != negated;
                Network::Contact { name: name.clone(), negated, comparison: *comparison, conducts }
            }
            Node::Group { series, parts } => {
                Network::join(*series != negated, parts.iter().map(|part| part.draw(memory, negated)))
            }
        }
    }
}

/// A coil as compiled.
#[derive(Debug)]
pub(crate) struct CoilPlan {
    pub name: String,
    pub kind: CoilKind,
    /// Its state if the rung ran. For an assignment this is what was written, which a later rung may overwrite.
    pub state: Cell,
    /// The cell and bit of its state if the rung was skipped.
    pub held: (Cell, u32),
    pub block: Option<&'static str>,
    /// The type and cells of the value and the preset.
    pub progress: Option<(Type, Cell, Cell)>,
}

impl CoilPlan {
    pub fn new(name: String, kind: CoilKind, state: Cell, held: (Cell, u32)) -> Self {
        Self { name, kind, state, held, block: None, progress: None }
    }
}

/// A rung as compiled.
#[derive(Debug)]
pub(crate) struct RungPlan {
    pub line: u32,
    pub level: Level,
    pub instance: Option<String>,
    pub conditions: Vec<Logic>,
    pub logic: Option<Logic>,
    pub coil: CoilPlan,
    /// Holds the number of the last scan that reached the rung.
    pub stamp: Cell,
}

impl RungPlan {
    pub fn draw(&self, memory: &[i64], latest_scan: i64) -> Rung {
        let read = |cell: Cell| memory[cell as usize];
        let mut parts: Vec<_> = self.conditions.iter().map(|logic| logic.draw(memory, false)).collect();
        // In a loop, an earlier turn may have stamped a rung that the last turn passed by.
        let skipped = read(self.stamp) != latest_scan || !parts.iter().all(Network::conducts);
        parts.extend(self.logic.iter().map(|logic| logic.draw(memory, false)));
        let plan = &self.coil;
        let (cell, bit) = if skipped { plan.held } else { (plan.state, 0) };
        let coil = Coil {
            name: plan.name.clone(),
            kind: plan.kind,
            state: read(cell) >> bit & 1 != 0,
            block: plan.block.map(String::from),
            value: plan.progress.map(|(ty, value, _)| ty.value(read(value))),
            preset: plan.progress.map(|(ty, _, preset)| ty.value(read(preset))),
        };
        let network = Network::join(true, parts.into_iter());
        Rung { line: self.line, level: self.level, instance: self.instance.clone(), network, coil, skipped }
    }
}
