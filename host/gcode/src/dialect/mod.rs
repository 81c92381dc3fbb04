//! Dialects as data: a table of codes, default parameters and a few named strategies each.

pub(crate) mod alarm_codes;
pub(crate) mod codes;
mod controls;
pub(crate) mod habits;
pub(crate) mod table;

use std::fmt;
use std::str::FromStr;

use serde::Deserialize;

use habits::Habits;

/// The control that a program was written for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dialect {
    /// GSK988TA.
    #[default]
    Gsk988ta,
    /// Fanuc 0i-T.
    Fanuc,
    /// KY980Tc.
    Ky980tc,
    /// KND K1000T.
    K1000t,
    /// The B-Series lathe control.
    Bseries,
}

impl Dialect {
    /// Every dialect.
    pub const ALL: [Dialect; 5] = [Self::Gsk988ta, Self::Fanuc, Self::Ky980tc, Self::K1000t, Self::Bseries];

    pub(crate) fn habits(self) -> &'static Habits {
        match self {
            Self::Gsk988ta => &controls::GSK988TA,
            Self::Fanuc => &controls::FANUC,
            Self::Ky980tc => &controls::KY980TC,
            Self::K1000t => &controls::K1000T,
            Self::Bseries => &controls::BSERIES,
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.habits().name)
    }
}

impl FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|dialect| dialect.habits().name.eq_ignore_ascii_case(name));
        found.ok_or_else(|| format!("give one of {}", Self::ALL.map(|dialect| dialect.habits().name).join(", ")))
    }
}
