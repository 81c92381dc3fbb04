//! Numbers, durations and strings as they are written.

use super::Literal;
use crate::types::{Type, real_cell};

/// Reads `12`, `1.5E3`, `16#FF`, `INT#-5`, `WORD#2#1010` or `T#1m30s`, in upper case.
pub fn literal(text: &str) -> Option<Literal> {
    let text = text.replace('_', "");
    let typed = text.split_once('#').filter(|(prefix, _)| prefix.starts_with(char::is_alphabetic));
    let Some((prefix, rest)) = typed else {
        let (ty, cell) = match integer(&text) {
            Some(value) => [Type::Lint, Type::Ulint].into_iter().find_map(|ty| Some((ty, ty.hold(value)?)))?,
            None if text.contains(['.', 'E']) => (Type::Lreal, real_cell(decimal(&text)?)),
            None => return None,
        };
        return Some(Literal { ty, cell, untyped: ty != Type::Ulint });
    };
    let ty = if prefix == "T" { Type::Time } else { Type::named(prefix)? };
    let (sign, rest) = rest.strip_prefix('-').map_or((1, rest.strip_prefix('+').unwrap_or(rest)), |rest| (-1, rest));
    let cell = match (ty, rest) {
        (Type::Bool, "TRUE" | "FALSE") if sign > 0 => (rest == "TRUE").into(),
        (Type::Time, _) => ty.hold(sign * nanoseconds(rest)?)?,
        (Type::Real | Type::Lreal, _) => ty.hold_real(sign as f64 * decimal(rest)?)?,
        _ => ty.hold(sign * integer(rest)?)?,
    };
    Some(Literal { ty, cell, untyped: false })
}

fn integer(text: &str) -> Option<i128> {
    let (base, digits) = text.split_once('#').unwrap_or(("10", text));
    let base = base.parse().ok().filter(|base| [2, 8, 10, 16].contains(base))?;
    u64::from_str_radix(digits, base).ok().map(i128::from)
}

fn decimal(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Units come in falling order, each at most once.
fn nanoseconds(mut text: &str) -> Option<i128> {
    const SECOND: i128 = 1_000_000_000;
    let units = [("D", 86_400 * SECOND), ("H", 3600 * SECOND), ("M", 60 * SECOND), ("S", SECOND)];
    let mut units = units.into_iter().chain([("MS", 1_000_000), ("US", 1000), ("NS", 1)]);
    let mut total = 0;
    loop {
        let (number, rest) = text.split_at(text.find(char::is_alphabetic)?);
        let (unit, rest) = rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
        let (_, scale) = units.find(|(name, _)| *name == unit)?;
        let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
        total += integer(whole)? * scale + (decimal(&format!("0.{fraction}"))? * scale as f64).round() as i128;
        if rest.is_empty() {
            return Some(total);
        }
        text = rest;
    }
}

/// Replaces the `$` escapes in what stands between a string's quotes.
pub fn unescape(text: &str) -> Option<String> {
    let mut characters = text.chars();
    let mut result = String::new();
    while let Some(character) = characters.next() {
        result.push(match character {
            '$' => match characters.next()?.to_ascii_uppercase() {
                same @ ('$' | '\'' | '"') => same,
                'L' | 'N' => '\n',
                'P' => '\x0c',
                'R' => '\r',
                'T' => '\t',
                high => char::from_u32(high.to_digit(16)? * 16 + characters.next()?.to_digit(16)?)?,
            },
            other => other,
        });
    }
    Some(result)
}
