//! The elementary types, and how each lies in a 64-bit cell.
//!
//! Signed integers are sign-extended and unsigned ones zero-extended. Both reals are the bits of an `f64`, and a
//! `TIME` is nanoseconds. So widening an integer or a real leaves the cell as it is.

use std::fmt;

use crate::value::{Kind, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Bool,
    Sint,
    Usint,
    Byte,
    Int,
    Uint,
    Word,
    Dint,
    Udint,
    Dword,
    Lint,
    Ulint,
    Lword,
    Real,
    Lreal,
    Time,
}

/// Narrowest first, in the order of the enum.
pub const TYPES: [(Type, &str); 16] = [
    (Type::Bool, "BOOL"),
    (Type::Sint, "SINT"),
    (Type::Usint, "USINT"),
    (Type::Byte, "BYTE"),
    (Type::Int, "INT"),
    (Type::Uint, "UINT"),
    (Type::Word, "WORD"),
    (Type::Dint, "DINT"),
    (Type::Udint, "UDINT"),
    (Type::Dword, "DWORD"),
    (Type::Lint, "LINT"),
    (Type::Ulint, "ULINT"),
    (Type::Lword, "LWORD"),
    (Type::Real, "REAL"),
    (Type::Lreal, "LREAL"),
    (Type::Time, "TIME"),
];

pub fn real(cell: i64) -> f64 {
    f64::from_bits(cell as u64)
}

pub fn real_cell(value: f64) -> i64 {
    value.to_bits() as i64
}

impl Type {
    pub fn named(upper_case: &str) -> Option<Self> {
        TYPES.iter().find(|(_, name)| *name == upper_case).map(|(ty, _)| *ty)
    }

    pub fn bits(self) -> u32 {
        match self {
            Self::Bool => 1,
            Self::Sint | Self::Usint | Self::Byte => 8,
            Self::Int | Self::Uint | Self::Word => 16,
            Self::Dint | Self::Udint | Self::Dword | Self::Real => 32,
            Self::Lint | Self::Ulint | Self::Lword | Self::Lreal | Self::Time => 64,
        }
    }

    pub fn is_real(self) -> bool {
        matches!(self, Self::Real | Self::Lreal)
    }

    pub fn is_bit_string(self) -> bool {
        matches!(self, Self::Byte | Self::Word | Self::Dword | Self::Lword)
    }

    /// Bit strings count as unsigned integers.
    pub fn is_integer(self) -> bool {
        self.is_number() && !self.is_real()
    }

    pub fn is_number(self) -> bool {
        !matches!(self, Self::Bool | Self::Time)
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Self::Sint | Self::Int | Self::Dint | Self::Lint | Self::Time)
    }

    /// The number in a cell of any type but the reals.
    pub fn integer(self, cell: i64) -> i128 {
        if self.is_signed() { cell.into() } else { (cell as u64).into() }
    }

    /// The cell that has the low bits of `value`.
    pub fn wrap(self, value: i128) -> i64 {
        let spare = 64 - self.bits();
        let top = (value as i64) << spare;
        if self.is_signed() { top >> spare } else { (top as u64 >> spare) as i64 }
    }

    /// The cell for `value`, if it is in range.
    pub fn hold(self, value: i128) -> Option<i64> {
        Some(self.wrap(value)).filter(|&cell| self.integer(cell) == value)
    }

    /// The cell of a real type for `value`, if it is finite there.
    pub fn hold_real(self, value: f64) -> Option<i64> {
        let value = if self == Self::Real { f64::from(value as f32) } else { value };
        value.is_finite().then(|| real_cell(value))
    }

    /// Whether `other` holds every value of this type exactly.
    pub fn widens_to(self, other: Self) -> bool {
        if self.is_integer() && other.is_integer() {
            let same_sign = self.is_signed() == other.is_signed();
            (same_sign && self.bits() <= other.bits()) || (other.is_signed() && self.bits() < other.bits())
        } else {
            self == other || (self.is_number() && other.is_real() && self.bits() < other.bits())
        }
    }

    pub fn value(self, cell: i64) -> Value {
        match self {
            Self::Bool => Value::Bool(cell != 0),
            Self::Real | Self::Lreal => Value::Real(real(cell)),
            Self::Time => Value::TimeNs(cell),
            Self::Ulint | Self::Lword => Value::Unsigned(cell as u64),
            _ => Value::Int(cell),
        }
    }

    /// The cell for a stored value, if it still means the same in this type.
    pub fn cell(self, value: Value) -> Option<i64> {
        match value {
            Value::Bool(value) if self == Self::Bool => Some(value.into()),
            Value::TimeNs(value) if self == Self::Time => Some(value),
            Value::Int(value) if self.is_integer() => self.hold(value.into()),
            Value::Unsigned(value) if self.is_integer() => self.hold(value.into()),
            Value::Int(_) | Value::Unsigned(_) | Value::Real(_) if self.is_real() => self.hold_real(value.as_real()),
            _ => None,
        }
    }
}

impl From<Kind> for Type {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Bool => Self::Bool,
            Kind::Int => Self::Dint,
            Kind::Real => Self::Lreal,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(TYPES[*self as usize].1)
    }
}
