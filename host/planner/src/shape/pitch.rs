//! Pitch-error compensation: a cubic spline through each axis's table, level beyond its ends.

use halfnut_machine::{AxisSettings, Machine};

use super::{Piece, Sample, fit};
use crate::axes::Axes;
use crate::vector::Vector;

#[derive(Debug)]
struct Table {
    channel: usize,
    start: f64,
    spacing: f64,
    /// B-spline coefficients: one for each point, between one for all before and one for all after.
    coefficients: Vec<f64>,
}

impl Table {
    fn new(channel: usize, axis: &AxisSettings) -> Option<Self> {
        let points = &axis.pitch_corrections;
        let mut coefficients = [&[*points.first()?], &points[..], &[*points.last()?]].concat();
        // Each sweep cuts the error to a third or less.
        for _ in 0..24 {
            for (i, point) in points.iter().enumerate() {
                coefficients[i + 1] = (6.0 * point - coefficients[i] - coefficients[i + 2]) / 4.0;
            }
        }
        Some(Self { channel, start: axis.pitch_start, spacing: axis.pitch_spacing, coefficients })
    }

    fn correction(&self, position: f64) -> f64 {
        let place = (position - self.start) / self.spacing;
        let (cell, u) = (place.floor(), place - place.floor());
        let last = (self.coefficients.len() - 1) as f64;
        let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|n| self.coefficients[(cell + n).clamp(0.0, last) as usize]);
        (a + 4.0 * b + c + u * (3.0 * (c - a) + u * (3.0 * (a - 2.0 * b + c) + u * (d - a + 3.0 * (b - c))))) / 6.0
    }
}

#[derive(Debug)]
pub struct Pitch {
    tables: Vec<Table>,
}

impl Pitch {
    pub fn new(machine: &Machine) -> Self {
        Self { tables: machine.channels().enumerate().filter_map(|(i, (_, axis))| Table::new(i, axis)).collect() }
    }

    pub fn apply(&self, mut position: Vector) -> Vector {
        for table in &self.tables {
            position[table.channel] += table.correction(position[table.channel]);
        }
        position
    }

    pub fn undo(&self, corrected: Vector) -> Vector {
        // The machine file keeps the slope so low that each round gains a digit.
        (0..12).fold(corrected, |guess, _| guess + (corrected - self.apply(guess)))
    }

    /// The piece with its corrections, in the same parameter; `None` if there are no tables.
    pub fn bend(&self, axes: &Axes, piece: &Piece) -> Option<Vec<Piece>> {
        if self.tables.is_empty() {
            return None;
        }
        let travel = piece.derivative_bounds()[0] * piece.length;
        let cells = self.tables.iter().map(|table| travel[table.channel] / table.spacing).fold(1.0, f64::max);
        let sample = |t: f64| Sample {
            position: self.apply(piece.position(t * piece.length)),
            measure: Vector::along(0, t * piece.length),
        };
        // Should a table ever be too rough to fit, the ends of the piece are still corrected.
        let spans = (cells / 2.0).ceil().min(10_000.0) as usize;
        Some(fit(sample, spans, axes.step_mm).unwrap_or_else(|_| {
            let [first, last] = [piece.terms[0], piece.end()].map(|end| self.apply(end) - end);
            let mut corrected = Piece::line(first, last, piece.length);
            corrected.add(piece);
            vec![corrected]
        }))
    }
}
