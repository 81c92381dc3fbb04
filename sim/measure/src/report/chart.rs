//! Draws the report's charts as SVG.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

use crate::{Band, Histogram, Stroke, StrokeKind};

pub(super) const WIDE: u32 = 1120;
pub(super) const HALF: u32 = 548;
pub(super) const BLUE: RGBColor = RGBColor(29, 100, 176);
pub(super) const ORANGE: RGBColor = RGBColor(214, 96, 20);
pub(super) const GREEN: RGBColor = RGBColor(24, 132, 104);
pub(super) const GREY: RGBColor = RGBColor(164, 172, 182);
const INK: RGBColor = RGBColor(82, 92, 104);
const GRID: RGBColor = RGBColor(232, 235, 239);
const MARGIN: u32 = 12;
const LEFT: u32 = 62;
const BOTTOM: u32 = 42;

type Drawn = Result<(), Box<dyn Error>>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b, X, Y> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<X, Y>>;

/// Bands against a linear axis. `least_height` keeps rounding noise from filling the chart.
pub(super) fn bands(
    size: (u32, u32),
    titles: [&str; 2],
    across: Range<f64>,
    least_height: f64,
    series: &[(&[Band], RGBColor)],
) -> String {
    let values = series.iter().flat_map(|(bands, _)| bands.iter()).flat_map(|band| [band.min, band.max]);
    let up = widen(extent(values.chain([0.0])), least_height, 0.06);
    let across = widen(across, 1e-3, 0.0);
    let opacity = if series.len() > 1 { 0.3 } else { 1.0 };
    svg(size, |area| {
        let mut chart = frame(area, titles, across.clone(), up, (&number, &number))?;
        for (bands, colour) in series {
            let upper = bands.iter().map(|band| (band.at, band.max));
            let outline = upper.chain(bands.iter().rev().map(|band| (band.at, band.min)));
            let mut outline: Vec<(f64, f64)> =
                outline.filter(|(at, _)| (across.start..=across.end).contains(at)).collect();
            outline.dedup_by_key(|point| chart.backend_coord(point));
            chart.draw_series([Polygon::new(outline.clone(), colour.mix(opacity))])?;
            chart.draw_series([PathElement::new(outline, colour)])?;
        }
        Ok(())
    })
}

/// The tool path with Z across and X as a diameter, in the true shape of the part.
pub(super) fn tool_path(strokes: &[Stroke]) -> String {
    // A long rapid from the home position would shrink the part to a speck.
    let cutting = strokes.iter().any(|stroke| stroke.kind != StrokeKind::Rapid);
    let ends = || strokes.iter().filter(|it| !cutting || it.kind != StrokeKind::Rapid).flat_map(|it| it.ends);
    let [z, x] = [0, 1].map(|axis| widen(extent(ends().map(|end| end[axis])), 0.1, 0.08));
    let width_px = f64::from(WIDE - LEFT - 2 * MARGIN);
    let height_px = (width_px * (x.end - x.start) / (z.end - z.start)).clamp(240.0, 480.0).round();
    let mm_per_px = ((z.end - z.start) / width_px).max((x.end - x.start) / height_px);
    let view = [widen(z, mm_per_px * width_px, 0.0), widen(x, mm_per_px * height_px, 0.0)];
    svg((WIDE, height_px as u32 + BOTTOM + 2 * MARGIN), |area| {
        let diameters = 2.0 * view[1].start..2.0 * view[1].end;
        let mut chart = frame(area, ["Z, mm", "X, mm of diameter"], view[0].clone(), diameters, (&number, &number))?;
        for (kind, colour) in [(StrokeKind::Rapid, GREY), (StrokeKind::Feed, BLUE), (StrokeKind::Thread, ORANGE)] {
            let visible = strokes.iter().filter(|it| it.kind == kind).filter_map(|it| clip(it.ends, &view));
            let style = colour.stroke_width(if kind == StrokeKind::Feed { 2 } else { 1 });
            chart.draw_series(visible.map(|ends| PathElement::new(ends.map(|[z, x]| (z, 2.0 * x)), style)))?;
        }
        Ok(())
    })
}

/// Histograms of durations, with both axes logarithmic.
pub(super) fn histograms(titles: [&str; 2], series: &[(&Histogram, RGBColor)]) -> String {
    let bins = || series.iter().flat_map(|(histogram, _)| histogram.bins());
    let durations = extent(bins().flat_map(|(ns, _)| [ns.start.max(1) as f64, ns.end as f64]));
    let decade = |value: f64, round: fn(f64) -> f64| 10f64.powf(round(value.max(1.0).log10()));
    let low = decade(durations.start, f64::floor);
    let high = decade(durations.end, f64::ceil).max(low * 100.0);
    let most = bins().map(|(_, count)| count).max().unwrap_or(1).max(10) as f64;
    svg((HALF, 260), |area| {
        let (across, up) = ((low..high).log_scale(), (0.5..most * 2.0).log_scale());
        let mut chart = frame(area, titles, across, up, (&duration, &number))?;
        for (place, (histogram, colour)) in (0..).map(f64::from).zip(series) {
            chart.draw_series(histogram.bins().map(|(ns, count)| {
                // The series share each bin side by side, so that none hides another.
                let left = ns.start.max(1) as f64;
                let share = (ns.end as f64 / left).clamp(1.06, 1.125).powf(1.0 / series.len() as f64);
                let corners = [(left * share.powf(place), 0.5), (left * share.powf(place + 1.0), count as f64)];
                Rectangle::new(corners, colour.filled())
            }))?;
        }
        Ok(())
    })
}

fn svg(size: (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> String {
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, size).into_drawing_area();
    let drawn = draw(&area).and_then(|()| Ok(area.present()?));
    drop(area);
    match drawn {
        Ok(()) => text,
        Err(error) => format!("<p>This chart could not be drawn: {}</p>", super::escape(&error.to_string())),
    }
}

type Label<'a> = &'a dyn Fn(&f64) -> String;

fn frame<'a, 'b, R>(
    area: &'a Area<'b>,
    titles: [&str; 2],
    across: R,
    up: R,
    labels: (Label, Label),
) -> Result<Chart<'a, 'b, R::CoordDescType, R::CoordDescType>, Box<dyn Error>>
where
    R: AsRangedCoord<Value = f64>,
    R::CoordDescType: ValueFormatter<f64>,
{
    let (width, height) = area.dim_in_pixel();
    let mut chart = ChartBuilder::on(area)
        .margin(MARGIN)
        .margin_right(2 * MARGIN)
        .x_label_area_size(BOTTOM)
        .y_label_area_size(LEFT - MARGIN)
        .build_cartesian_2d(across, up)?;
    chart
        .configure_mesh()
        .x_labels(width as usize / 60)
        .y_labels(height as usize / 28)
        .x_label_formatter(labels.0)
        .y_label_formatter(labels.1)
        .x_desc(titles[0])
        .y_desc(titles[1])
        .max_light_lines(0)
        .light_line_style(TRANSPARENT)
        .bold_line_style(GRID)
        .axis_style(GREY)
        .label_style(("sans-serif", 14).into_font().color(&INK))
        .draw()?;
    Ok(chart)
}

fn number(value: &f64) -> String {
    let (value, suffix) = match value.abs() {
        1e6.. => (value / 1e6, "M"),
        1e4.. => (value / 1e3, "k"),
        _ => (*value, ""),
    };
    // Adding zero turns -0 into 0.
    format!("{}{suffix}", (value * 1e6).round() / 1e6 + 0.0)
}

fn duration(ns: &f64) -> String {
    match ns.round() {
        1e6.. => format!("{} ms", number(&(ns / 1e6))),
        1e3.. => format!("{} µs", number(&(ns / 1e3))),
        _ => format!("{} ns", number(ns)),
    }
}

pub(super) fn extent(values: impl Iterator<Item = f64>) -> Range<f64> {
    let ranges = values.filter(|value| value.is_finite()).map(|value| value..value);
    ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0.0..0.0)
}

/// The range grown about its middle to at least `least`, then by the share `pad` on each side.
fn widen(range: Range<f64>, least: f64, pad: f64) -> Range<f64> {
    let span = range.end - range.start;
    let extra = (span.max(least) * (1.0 + 2.0 * pad) - span) / 2.0;
    range.start - extra..range.end + extra
}

/// The part of a stroke inside the view.
fn clip([from, to]: [[f64; 2]; 2], view: &[Range<f64>; 2]) -> Option<[[f64; 2]; 2]> {
    let (mut enter, mut leave) = (0f64, 1f64);
    for axis in 0..2 {
        let [a, b] = [view[axis].start, view[axis].end].map(|side| (side - from[axis]) / (to[axis] - from[axis]));
        (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
    }
    (enter < leave).then(|| [enter, leave].map(|part| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * part)))
}
