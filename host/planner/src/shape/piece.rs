//! A polynomial of degree five for each axis, in the distance along the path.

use crate::vector::{Knot, Vector};

const TERMS: usize = 6;

/// Coefficients, the constant first.
pub type Polynomial = [f64; TERMS];

#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub terms: [Vector; TERMS],
    pub length: f64,
}

/// Goes from 0 to 1 as `x` goes from 0 to `width`, with no speed or acceleration at either end.
pub fn smooth_step(width: f64) -> Polynomial {
    [0.0, 0.0, 0.0, 10.0 / width.powi(3), -15.0 / width.powi(4), 6.0 / width.powi(5)]
}

impl Piece {
    pub fn new(terms: &[Vector], length: f64) -> Self {
        Self { terms: std::array::from_fn(|i| terms.get(i).copied().unwrap_or_default()), length }
    }

    pub fn line(start: Vector, end: Vector, length: f64) -> Self {
        Self::new(&[start, (end - start) * (1.0 / length)], length)
    }

    /// `direction` times `shape`.
    pub fn of(direction: Vector, shape: Polynomial, length: f64) -> Self {
        Self { terms: shape.map(|coefficient| direction * coefficient), length }
    }

    pub fn is_line(&self) -> bool {
        self.terms[2..].iter().all(|term| *term == Vector::ZERO)
    }

    pub fn position(&self, along: f64) -> Vector {
        self.terms.iter().rev().fold(Vector::ZERO, |sum, term| sum * along + *term)
    }

    pub fn value(&self, channel: usize, along: f64) -> f64 {
        self.terms.iter().rev().fold(0.0, |sum, term| sum * along + term[channel])
    }

    pub fn end(&self) -> Vector {
        self.position(self.length)
    }

    pub fn knot(&self, along: f64) -> Knot {
        let [mut position, mut velocity, mut half_accel] = [Vector::ZERO; 3];
        for term in self.terms.iter().rev() {
            half_accel = half_accel * along + velocity;
            velocity = velocity * along + position;
            position = position * along + *term;
        }
        Knot { position, velocity, accel: half_accel * 2.0 }
    }

    /// The same curve from `from` to `to`, which may lie outside it.
    pub fn part(&self, from: f64, to: f64) -> Self {
        let mut terms = self.terms;
        if from != 0.0 {
            for low in 0..TERMS - 1 {
                for power in (low..TERMS - 1).rev() {
                    terms[power] += terms[power + 1] * from;
                }
            }
        }
        Self { terms, length: to - from }
    }

    /// The same curve in a parameter that is `factor` times as large.
    pub fn stretched(&self, factor: f64) -> Self {
        let terms = std::array::from_fn(|power| self.terms[power] * factor.powi(-(power as i32)));
        Self { terms, length: self.length * factor }
    }

    /// The same curve from its end to its start.
    pub fn reversed(&self) -> Self {
        Self { length: self.length, ..self.part(self.length, 0.0).stretched(-1.0) }
    }

    pub fn add(&mut self, other: &Self) {
        self.terms.iter_mut().zip(&other.terms).for_each(|(term, other)| *term += *other);
    }

    /// Moves the end to `end`, and keeps position, direction and curvature at the start.
    pub fn bend_end_to(&mut self, end: Vector) {
        self.terms[3] += (end - self.end()) * self.length.powi(-3);
    }

    /// Moves the start to `start`, and keeps position, direction and curvature at the end.
    pub fn bend_start_to(&mut self, start: Vector) {
        let inverse = 1.0 / self.length;
        let shape = [1.0, -3.0 * inverse, 3.0 * inverse.powi(2), -inverse.powi(3), 0.0, 0.0];
        self.add(&Self::of(start - self.terms[0], shape, self.length));
    }

    /// Upper bounds on the magnitudes of the first three derivatives, from their Bernstein coefficients.
    pub fn derivative_bounds(&self) -> [Vector; 3] {
        if self.is_line() {
            return [self.terms[1].abs(), Vector::ZERO, Vector::ZERO];
        }
        let length = self.length;
        let [_, c1, c2, c3, c4, c5] = self.terms;
        let (c2, c3, c4, c5) = (c2 * length, c3 * length.powi(2), c4 * length.powi(3), c5 * length.powi(4));
        let mut hull = [
            c1,
            c1 + c2 * 0.5,
            c1 + c2 + c3 * 0.5,
            c1 + (c2 + c3) * 1.5 + c4,
            c1 + c2 * 2.0 + c3 * 3.0 + c4 * 4.0 + c5 * 5.0,
        ];
        [4, 3, 2].map(|degree| {
            let bound = hull[..=degree].iter().fold(Vector::ZERO, |bound, point| bound.max(point.abs()));
            for i in 0..degree {
                hull[i] = (hull[i + 1] - hull[i]) * (degree as f64 / length);
            }
            bound
        })
    }

    /// Places, ending with `length`, between which one channel moves one way.
    pub fn turning_points(&self, channel: usize) -> impl Iterator<Item = f64> {
        const PROBES: u32 = 12;
        let terms = self.terms.map(|term| term[channel]);
        let rises = move |along: f64| (1..TERMS).rev().fold(0.0, |sum, n| sum * along + n as f64 * terms[n]) > 0.0;
        let gap = self.length / f64::from(PROBES);
        let probes = if terms[2..] == [0.0; 4] { 0 } else { PROBES };
        let turns = (0..probes).filter_map(move |probe| {
            let (from, to) = (f64::from(probe) * gap, f64::from(probe + 1) * gap);
            let before = rises(from);
            (before != rises(to)).then(|| first_change(from, to, |along| rises(along) != before))
        });
        turns.chain([self.length])
    }
}

/// Where `changed`, false at `from` and true at `to`, turns true.
pub fn first_change(mut from: f64, mut to: f64, changed: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..24 {
        let middle = (from + to) / 2.0;
        *(if changed(middle) { &mut to } else { &mut from }) = middle;
    }
    to
}
