//! The ways in which a scan fails.

use crate::error::{At, Error};
use crate::limits;
use crate::types::Type;

#[derive(Clone, Copy, Debug)]
pub enum Trap {
    Endless,
    ZeroStep,
    DivisionByZero,
    Overflow(Type),
    NotFinite(Type),
    Conversion { value: f64, to: Type },
    Bcd(i128),
    NegativeShift,
    Index { index: i128, low: i32, length: u32 },
}

impl Trap {
    pub fn error(self, at: At) -> Error {
        match self {
            Self::Endless => at.error(
                format!("the scan did not end within {} instructions", limits::SCAN_INSTRUCTIONS),
                "never wait in a loop: keep the state in a variable and look again in the next scan",
            ),
            Self::ZeroStep => at.error("the step of the FOR loop is zero", "give BY another value"),
            Self::DivisionByZero => at.error("division by zero", "test the divisor in an IF first"),
            Self::Overflow(ty) => at.error(
                format!("the result is beyond the range of {ty}"),
                "use a wider type, or a bit string such as DWORD if it should wrap around",
            ),
            Self::NotFinite(ty) => {
                at.error(format!("the result is not a finite {ty}"), "test the operands in an IF first")
            }
            Self::Conversion { value, to } => {
                let value = if value.abs() < 1e15 { format!("{value}") } else { format!("{value:e}") };
                at.error(format!("{value} does not fit in {to}"), "use a wider type, or LIMIT the value first")
            }
            Self::Bcd(value) => at.error(
                format!("{value} cannot be converted to or from BCD"),
                "test first that it is not negative and that each digit is 0 to 9",
            ),
            Self::NegativeShift => at.error("the shift count is negative", "shift the other way"),
            Self::Index { index, low, length } => at.error(
                format!("index {index} is outside {low}..{}", i64::from(low) + i64::from(length) - 1),
                "test the index in an IF first",
            ),
        }
    }
}
