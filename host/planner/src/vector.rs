//! A value for each of the card's step generators.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Index, IndexMut, Mul, Sub};

pub const CHANNELS: usize = halfnut_protocol::units::MAX_AXES as usize;

/// In the order of `Machine::channels`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vector(pub [f64; CHANNELS]);

impl Vector {
    pub const ZERO: Self = Self([0.0; CHANNELS]);

    /// Zero on every channel but one.
    pub fn along(channel: usize, value: f64) -> Self {
        let mut vector = Self::ZERO;
        vector[channel] = value;
        vector
    }

    #[inline]
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self(from_fn(|i| f(self.0[i])))
    }

    #[inline]
    pub fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        Self(from_fn(|i| f(self.0[i], other.0[i])))
    }

    #[inline]
    pub fn abs(self) -> Self {
        self.map(f64::abs)
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline]
    pub fn dot(self, other: Self) -> f64 {
        self.zip(other, |a, b| a * b).0.iter().sum()
    }

    #[inline]
    pub fn norm(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The largest share of `limits` that any channel takes, whatever its sign.
    #[inline]
    pub fn share_of(self, limits: Self) -> f64 {
        // The same result as `f64::max`, in one instruction.
        let greater = |most: f64, share: f64| if share > most { share } else { most };
        self.zip(limits, |value, limit| value.abs() / limit).0.into_iter().fold(0.0, greater)
    }
}

impl Add for Vector {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

impl AddAssign for Vector {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Vector {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }
}

impl Mul<f64> for Vector {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        self.map(|value| value * factor)
    }
}

impl Index<usize> for Vector {
    type Output = f64;

    #[inline]
    fn index(&self, channel: usize) -> &f64 {
        &self.0[channel]
    }
}

impl IndexMut<usize> for Vector {
    #[inline]
    fn index_mut(&mut self, channel: usize) -> &mut f64 {
        &mut self.0[channel]
    }
}

/// A position with its first two derivatives, by time or along a path.
#[derive(Clone, Copy, Debug, Default)]
pub struct Knot {
    pub position: Vector,
    pub velocity: Vector,
    pub accel: Vector,
}

impl Add for Knot {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            position: self.position + other.position,
            velocity: self.velocity + other.velocity,
            accel: self.accel + other.accel,
        }
    }
}

impl Knot {
    pub fn at_rest(position: Vector) -> Self {
        Self { position, ..Self::default() }
    }

    /// Adds a motion in `direction` whose travel and its two derivatives are `motion`.
    #[inline]
    pub fn add_along(&mut self, direction: Vector, motion: [f64; 3]) {
        self.position += direction * motion[0];
        self.velocity += direction * motion[1];
        self.accel += direction * motion[2];
    }
}
