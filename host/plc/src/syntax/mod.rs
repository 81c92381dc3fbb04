//! Text to a tree. Chains of operators are lists, so the tree is only as deep as the text is nested.

mod expression;
mod lexer;
mod literal;
mod parser;
mod statement;
mod unit;

use std::ops::Range;

pub use unit::parse;

use crate::error::At;
use crate::run::Binary;
use crate::types::Type;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    /// In upper case, for comparing.
    pub key: String,
    pub at: At,
}

#[derive(Default)]
pub struct Source {
    pub globals: Vec<Declaration>,
    pub units: Vec<Unit>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnitKind {
    Program,
    Function,
    Block,
}

pub struct Unit {
    pub kind: UnitKind,
    pub name: Name,
    pub declarations: Vec<Declaration>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Local,
    Global,
    External,
    Temporary,
    Input,
    Output,
    InOut,
    /// What a function returns.
    Result,
}

pub struct Declaration {
    pub names: Vec<Name>,
    pub section: Section,
    pub constant: bool,
    pub retained: bool,
    /// The bounds, if it is an array.
    pub bounds: Option<(Expr, Expr)>,
    pub type_name: Name,
    pub initial: Option<Initial>,
}

pub enum Initial {
    Scalar(Expr),
    /// Values, each with the number of times that it is repeated.
    Array(Vec<(usize, Expr)>),
    Members(Vec<Argument>),
}

pub struct Statement {
    pub at: At,
    pub action: Action,
}

pub enum Action {
    Assign { target: Path, value: Expr },
    Call(Call),
    If { branches: Vec<(Expr, Vec<Statement>)>, otherwise: Vec<Statement> },
    Case { selector: Expr, branches: Vec<Branch>, otherwise: Vec<Statement> },
    For(Box<For>),
    While { condition: Expr, body: Vec<Statement> },
    Repeat { body: Vec<Statement>, until: Expr },
    Exit,
    Continue,
    Return,
}

pub struct Branch {
    /// Values, and ranges with their ends.
    pub labels: Vec<(Expr, Option<Expr>)>,
    pub span: Range<usize>,
    pub body: Vec<Statement>,
}

pub struct For {
    pub counter: Path,
    pub start: Expr,
    pub end: Expr,
    pub step: Option<Expr>,
    pub body: Vec<Statement>,
}

pub struct Expr {
    pub at: At,
    /// Its bytes in the text.
    pub span: Range<usize>,
    pub form: Form,
}

pub enum Form {
    Literal(Literal),
    String(String),
    Path(Box<Path>),
    Call(Box<Call>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Expr>, Vec<(Operator, At, Expr)>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Literal {
    pub ty: Type,
    pub cell: i64,
    /// It names no type, and takes the one that its place needs.
    pub untyped: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    And,
    Or,
    Xor,
    Binary(Binary),
}

pub struct Path {
    pub root: Name,
    pub parts: Vec<Part>,
    pub span: Range<usize>,
}

pub enum Part {
    Member(Name),
    Index(Expr),
    Bit(i64, At),
}

pub struct Call {
    pub callee: Path,
    pub arguments: Vec<Argument>,
}

pub struct Argument {
    pub name: Option<Name>,
    /// It is written with `=>`.
    pub output: bool,
    pub value: Expr,
}
