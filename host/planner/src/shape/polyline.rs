//! Replaces runs of short lines by cubics, within the path tolerance.
//!
//! CAM output is rounded to a micron, so the directions of its blocks are mostly noise. A least-squares
//! cubic through many of them has the curvature of the contour that was meant.

use super::{Piece, Stretch};
use crate::demand::Demand;
use crate::vector::Vector;

/// A longer line is meant to be straight.
const LONGEST_CHORD_MM: f64 = 5.0;
const MAX_CHORDS: usize = 1024;
/// The share of the tolerance that a fit may use; its joins get the rest.
const FIT_SHARE: f64 = 0.85;
/// Above this share a shorter fit is tried, as fits at their limit meet at an angle.
const EASY_SHARE: f64 = 0.2;

#[derive(Clone, Copy, Debug)]
struct Vertex {
    position: Vector,
    odometer: f64,
}

struct Fit {
    piece: Piece,
    chords: usize,
    /// The furthest that a vertex lies from the cubic.
    vertex_error: f64,
    /// The same for any point of the chords.
    error: f64,
}

#[derive(Debug)]
pub struct Polyline {
    tolerance: f64,
    vertices: Vec<Vertex>,
    demand: Option<Demand>,
    /// The chords of the last fit: the best guess for the next.
    guess: usize,
}

impl Polyline {
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, vertices: Vec::new(), demand: None, guess: 16 }
    }

    pub fn push(&mut self, start: Vector, end: Vector, odometer: f64, demand: &Demand, out: &mut Vec<Stretch>) {
        let length = (end - start).norm();
        let long = length > LONGEST_CHORD_MM;
        if long || self.demand.as_ref() != Some(demand) || self.turns_sharply(end - start, length) {
            self.flush(out);
            self.demand = Some(*demand);
            self.vertices.push(Vertex { position: start, odometer });
        }
        self.vertices.push(Vertex { position: end, odometer: odometer + length });
        if long {
            self.flush(out);
        } else if self.vertices.len() > 3 * MAX_CHORDS {
            self.emit(2 * MAX_CHORDS, out);
        }
    }

    pub fn flush(&mut self, out: &mut Vec<Stretch>) {
        self.emit(1, out);
        self.vertices.clear();
        self.demand = None;
    }

    /// Whether no smooth curve could pass for the last chord and this one.
    fn turns_sharply(&self, chord: Vector, length: f64) -> bool {
        let [.., before, last] = &self.vertices[..] else { return false };
        let last_length = last.odometer - before.odometer;
        let turn = (chord * (1.0 / length) - (last.position - before.position) * (1.0 / last_length)).norm();
        turn * length.min(last_length) > self.tolerance * if turn > 0.7 { 1.0 } else { 8.0 }
    }

    /// Fits until no more than `keep` vertices are left.
    fn emit(&mut self, keep: usize, out: &mut Vec<Stretch>) {
        let Some(demand) = self.demand else { return };
        let mut first = 0;
        while self.vertices.len() - first > keep {
            let fit = self.best_fit(&self.vertices[first..]);
            let (odometer, slack) = (self.vertices[first].odometer, [self.tolerance - fit.error; 2]);
            out.push(Stretch::new(fit.piece, demand, odometer, slack));
            first += fit.chords;
            self.guess = fit.chords.max(4);
        }
        self.vertices.drain(..first);
    }

    fn best_fit(&self, vertices: &[Vertex]) -> Fit {
        let left = vertices.len() - 1;
        let most = left.min(MAX_CHORDS);
        let attempt = |chords: usize| {
            Some(least_squares(&vertices[..=chords])).filter(|fit| fit.error <= self.tolerance * FIT_SHARE)
        };
        let shorter = |chords: usize| (chords * 2 / 3).max(1);
        let easy = |fit: &Fit| fit.vertex_error <= self.tolerance * EASY_SHARE;
        let mut chords = (self.guess * 3 / 2).min(most);
        let mut may_grow = true;
        let mut best = loop {
            match attempt(chords) {
                Some(fit) => break fit,
                None => (chords, may_grow) = (shorter(chords), false),
            }
        };
        while may_grow && best.chords < most {
            match attempt((best.chords * 2).min(most)) {
                Some(fit) => best = fit,
                None => may_grow = false,
            }
        }
        while !easy(&best) && best.chords > 4 {
            match attempt(shorter(best.chords)).filter(|fit| fit.vertex_error < 0.75 * best.vertex_error) {
                Some(fit) => best = fit,
                None => break,
            }
        }
        // A few chords left over would make a piece with a noisy direction.
        if best.chords < left && left - best.chords < best.chords / 2 {
            return attempt(left.div_ceil(2)).unwrap_or(best);
        }
        best
    }
}

/// The cubic through the first and last vertex that is closest to the others.
fn least_squares(vertices: &[Vertex]) -> Fit {
    let chords = vertices.len() - 1;
    let (first, last) = (vertices[0], vertices[chords]);
    let (length, chord) = (last.odometer - first.odometer, last.position - first.position);
    let line = Piece::line(first.position, last.position, length);
    if chords == 1 {
        return Fit { piece: line, chords, vertex_error: 0.0, error: 0.0 };
    }
    // The cubic is the chord plus `even` u (1 - u) plus `odd` u (1 - u) (1 - 2u).
    let per_length = 1.0 / length;
    let split = |vertex: &Vertex| {
        let u = (vertex.odometer - first.odometer) * per_length;
        (u, u * (1.0 - u), u * (1.0 - u) * (1.0 - 2.0 * u), vertex.position - first.position - chord * u)
    };
    let (mut even_even, mut even_odd, mut odd_odd) = (0.0, 0.0, 0.0);
    let (mut by_even, mut by_odd) = (Vector::ZERO, Vector::ZERO);
    for vertex in &vertices[1..chords] {
        let (_, even, odd, offset) = split(vertex);
        even_even += even * even;
        even_odd += even * odd;
        odd_odd += odd * odd;
        by_even += offset * even;
        by_odd += offset * odd;
    }
    // A single inner vertex says nothing of the odd part.
    odd_odd += even_even * if chords == 2 { 1e3 } else { 1e-9 };
    let inverse = 1.0 / (even_even * odd_odd - even_odd * even_odd);
    let denoised = |bulge: Vector| bulge.map(|mm| if mm.abs() < 1e-8 { 0.0 } else { mm });
    let even = denoised((by_even * odd_odd - by_odd * even_odd) * inverse);
    let odd = denoised((by_odd * even_even - by_even * even_odd) * inverse);

    let (mut worst_squared, mut widest, mut last_u) = (0.0_f64, 0.0_f64, 0.0);
    for vertex in &vertices[1..] {
        let (u, even_part, odd_part, offset) = split(vertex);
        let miss = even * even_part + odd * odd_part - offset;
        worst_squared = worst_squared.max(miss.dot(miss));
        widest = widest.max(u - last_u);
        last_u = u;
    }
    let bend = (even * 2.0 + odd * 6.0).norm().max((even * 2.0 - odd * 6.0).norm());
    let vertex_error = worst_squared.sqrt();
    let terms = [first.position, chord + even + odd, (even + odd * 3.0) * -1.0, odd * 2.0];
    let piece = Piece::new(&terms, 1.0).stretched(length);
    Fit { piece, chords, vertex_error, error: vertex_error + bend * widest * widest / 8.0 }
}
