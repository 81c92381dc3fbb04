//! NURBS and interpolating splines, as one smooth curve for each span.

use super::curves::formula;
use crate::{Path, Point};

/// Each span's path and end. The knots never fall, and there are `order` more of them than weighted points.
pub(crate) fn nurbs(order: usize, points: &[(Point, f64)], knots: &[f64]) -> Vec<(Path, Point)> {
    let degree = order - 1;
    let spans = (degree..points.len()).filter(|span| knots[*span] < knots[span + 1]);
    let span_curve = |span: usize| {
        let knots = knots[span - degree..=span + order].to_vec();
        let mut controls = [(Point::default(), 0.0); MAX_ORDER];
        for (control, (point, weight)) in controls.iter_mut().zip(&points[span - degree..=span]) {
            *control = (*point * *weight, *weight);
        }
        // De Boor's algorithm, on points multiplied by their weights.
        let point = move |t: f64| {
            let (u, mut row) = (knots[degree] + (knots[order] - knots[degree]) * t, controls);
            for level in 1..=degree {
                for i in (level..=degree).rev() {
                    let share = (u - knots[i]) / (knots[i + order - level] - knots[i]);
                    let (low, high) = (row[i - 1], row[i]);
                    row[i] = (low.0 * (1.0 - share) + high.0 * share, low.1 * (1.0 - share) + high.1 * share);
                }
            }
            row[degree].0 * (1.0 / row[degree].1)
        };
        let end = point(1.0);
        (if degree == 1 { Path::Line } else { formula(point) }, end)
    };
    spans.map(span_curve).collect()
}

pub(crate) const MAX_ORDER: usize = 8;

/// The natural cubic spline through distinct points, in a parameter that grows with the chords.
pub(crate) fn interpolate(points: &[Point]) -> Vec<(Path, Point)> {
    let chords: Vec<f64> = points.windows(2).map(|pair| pair[0].distance_to(pair[1])).collect();
    let slope = |i: usize| (points[i + 1] - points[i]) * (1.0 / chords[i]);
    // The second derivatives, by elimination down the tridiagonal system and substitution back up.
    let (mut bends, mut upper) = (vec![Point::default(); points.len()], vec![0.0; points.len()]);
    for i in 1..chords.len() {
        let pivot = 2.0 * (chords[i - 1] + chords[i]) - chords[i - 1] * upper[i - 1];
        upper[i] = chords[i] / pivot;
        bends[i] = ((slope(i) - slope(i - 1)) * 6.0 - bends[i - 1] * chords[i - 1]) * (1.0 / pivot);
    }
    for i in (1..chords.len()).rev() {
        bends[i] = bends[i] - bends[i + 1] * upper[i];
    }
    let span = |i: usize| {
        let (start, end, scale) = (points[i], points[i + 1], chords[i] * chords[i] / 6.0);
        let (first, second) = (bends[i] * scale, bends[i + 1] * scale);
        let cubic = |t: f64| t * t * t - t;
        (formula(move |t| start * (1.0 - t) + end * t + first * cubic(1.0 - t) + second * cubic(t)), end)
    };
    (0..chords.len()).map(span).collect()
}
