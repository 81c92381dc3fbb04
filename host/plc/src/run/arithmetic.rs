//! Operators, functions and conversions on cells. A result that its type cannot hold is a trap, never a wrong number.

use std::cmp::Ordering;

use super::Trap;
use crate::types::{Type, real};

const NS_PER_MS: i128 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    Atan2,
    Min,
    Max,
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// The shifts and rotations take a `LINT` count.
    ShiftLeft,
    ShiftRight,
    RotateLeft,
    RotateRight,
    /// A `TIME` times an `LREAL`.
    Stretch,
    /// A `TIME` divided by an `LREAL`.
    Shrink,
}

#[derive(Clone, Copy, Debug)]
pub enum Unary {
    Negate,
    Abs,
    Complement,
    Real(fn(f64) -> f64),
    /// Keeps the value.
    Convert(Type),
    /// Keeps the low bits.
    Reinterpret(Type),
    FromBcd,
    ToBcd,
}

fn integer_result(ty: Type, value: i128) -> Result<i64, Trap> {
    if ty.is_bit_string() { Ok(ty.wrap(value)) } else { ty.hold(value).ok_or(Trap::Overflow(ty)) }
}

fn real_result(ty: Type, value: f64) -> Result<i64, Trap> {
    ty.hold_real(value).ok_or(Trap::NotFinite(ty))
}

fn rounded(ty: Type, value: f64) -> Option<i64> {
    ty.hold(value.round_ties_even() as i128).filter(|_| value.is_finite())
}

impl Binary {
    pub fn compares(self) -> bool {
        use Binary::*;
        matches!(self, Equal | Unequal | Less | LessOrEqual | Greater | GreaterOrEqual)
    }

    pub fn apply(self, ty: Type, a: i64, b: i64) -> Result<i64, Trap> {
        let (x, y) = (ty.integer(a), ty.integer(b));
        let order = || if ty.is_real() { real(a).partial_cmp(&real(b)) } else { Some(x.cmp(&y)) };
        let is = |test: fn(Ordering) -> bool| order().is_some_and(test);
        match self {
            Self::Equal => Ok(is(Ordering::is_eq).into()),
            Self::Unequal => Ok((!is(Ordering::is_eq)).into()),
            Self::Less => Ok(is(Ordering::is_lt).into()),
            Self::LessOrEqual => Ok(is(Ordering::is_le).into()),
            Self::Greater => Ok(is(Ordering::is_gt).into()),
            Self::GreaterOrEqual => Ok(is(Ordering::is_ge).into()),
            Self::Min => Ok(if is(Ordering::is_le) { a } else { b }),
            Self::Max => Ok(if is(Ordering::is_ge) { a } else { b }),
            Self::Add if ty.is_real() => real_result(ty, real(a) + real(b)),
            Self::Add => integer_result(ty, x + y),
            Self::Subtract if ty.is_real() => real_result(ty, real(a) - real(b)),
            Self::Subtract => integer_result(ty, x - y),
            Self::Multiply if ty.is_real() => real_result(ty, real(a) * real(b)),
            Self::Multiply => integer_result(ty, x.wrapping_mul(y)),
            Self::Divide | Self::Shrink if (ty.is_real() || self == Self::Shrink) && real(b) == 0.0 => {
                Err(Trap::DivisionByZero)
            }
            Self::Divide if ty.is_real() => real_result(ty, real(a) / real(b)),
            Self::Divide => integer_result(ty, x.checked_div(y).ok_or(Trap::DivisionByZero)?),
            Self::Modulo => integer_result(ty, x.checked_rem(y).ok_or(Trap::DivisionByZero)?),
            Self::Power => real_result(ty, real(a).powf(real(b))),
            Self::Atan2 => real_result(ty, real(a).atan2(real(b))),
            Self::Stretch => rounded(ty, a as f64 * real(b)).ok_or(Trap::Overflow(ty)),
            Self::Shrink => rounded(ty, a as f64 / real(b)).ok_or(Trap::Overflow(ty)),
            Self::ShiftLeft | Self::ShiftRight | Self::RotateLeft | Self::RotateRight => self.shift(ty, a, b),
        }
    }

    fn shift(self, ty: Type, cell: i64, count: i64) -> Result<i64, Trap> {
        let count = u64::try_from(count).map_err(|_| Trap::NegativeShift)?;
        let width = u64::from(ty.bits());
        let bits = u128::from(cell as u64) & ((1 << width) - 1);
        let turn = count % width;
        Ok(ty.wrap(match self {
            Self::ShiftLeft => bits << count.min(width),
            Self::ShiftRight => bits >> count.min(width),
            Self::RotateLeft => bits << turn | bits >> (width - turn),
            _ => bits >> turn | bits << (width - turn),
        } as i128))
    }
}

impl Unary {
    pub fn apply(self, ty: Type, a: i64) -> Result<i64, Trap> {
        match self {
            Self::Negate if ty.is_real() => real_result(ty, -real(a)),
            Self::Negate => integer_result(ty, -ty.integer(a)),
            Self::Abs if ty.is_real() => real_result(ty, real(a).abs()),
            Self::Abs => integer_result(ty, ty.integer(a).abs()),
            Self::Complement => Ok(ty.wrap((!a).into())),
            Self::Real(function) => real_result(ty, function(real(a))),
            Self::Convert(to) => convert(ty, to, a),
            Self::Reinterpret(to) => Ok(to.wrap(a.into())),
            Self::FromBcd => rebase(ty.integer(a), 16, 10),
            Self::ToBcd => rebase(ty.integer(a), 10, 16),
        }
    }
}

/// As a number, a `TIME` is milliseconds.
fn convert(from: Type, to: Type, cell: i64) -> Result<i64, Trap> {
    let unit = |ty| if ty == Type::Time { NS_PER_MS } else { 1 };
    let value = if from.is_real() { real(cell) } else { from.integer(cell) as f64 / unit(from) as f64 };
    let converted = match to {
        Type::Bool => Some((value != 0.0).into()),
        _ if to.is_real() => to.hold_real(value),
        _ if from.is_real() => rounded(to, value * unit(to) as f64),
        _ => to.hold(from.integer(cell) * unit(to) / unit(from)),
    };
    converted.ok_or(Trap::Conversion { value, to })
}

/// Reads the decimal digits of `value` in one base and writes them in the other.
fn rebase(value: i128, from: i128, to: i128) -> Result<i64, Trap> {
    let (mut rest, mut weight, mut result) = (value, 1, 0);
    while rest > 0 && rest % from < 10 {
        result += rest % from * weight;
        (rest, weight) = (rest / from, weight * to);
    }
    i64::try_from(result).ok().filter(|_| rest == 0).ok_or(Trap::Bcd(value))
}
