//! What the host and the program exchange.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The type of a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `BOOL`
    Bool,
    /// `DINT`
    Int,
    /// `LREAL`
    Real,
}

/// A variable of the host, which a program uses without declaring it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    /// A name with at most one dot, such as `inputs.door_closed`. Case does not matter.
    pub name: String,
    /// Its type, or that of its elements.
    pub kind: Kind,
    /// The length of an array, whose first element is 0.
    pub length: Option<usize>,
    /// Whether the program may assign it.
    pub writable: bool,
}

/// The value of a port or variable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = PlcValue)]
pub enum Value {
    /// `BOOL`
    Bool(bool),
    /// Any integer or bit string but `ULINT` and `LWORD`.
    Int(i64),
    /// `ULINT` or `LWORD`
    Unsigned(u64),
    /// `REAL` or `LREAL`
    Real(f64),
    /// `TIME`, in nanoseconds.
    TimeNs(i64),
}

impl Value {
    /// Whether it is other than zero.
    pub fn as_bool(self) -> bool {
        self.as_real() != 0.0
    }

    /// The nearest integer. `TRUE` is 1.
    pub fn as_int(self) -> i64 {
        match self {
            Self::Bool(value) => value.into(),
            Self::Int(value) | Self::TimeNs(value) => value,
            Self::Unsigned(value) => value.try_into().unwrap_or(i64::MAX),
            Self::Real(value) => value.round_ties_even() as i64,
        }
    }

    /// The nearest real. `TRUE` is 1.
    pub fn as_real(self) -> f64 {
        match self {
            Self::Real(value) => value,
            Self::Unsigned(value) => value as f64,
            _ => self.as_int() as f64,
        }
    }
}
