//! Checks and tool paths, as a program would run if it were started now. Nothing moves, and nothing is stored.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Path, State};
use axum::response::Response;
use halfnut_control::{Marked, Program, check_program, end_of};
use halfnut_gcode::{self as gcode, Action, Alarm, Axis, Point, Source, review};
use halfnut_machine::Machine;
use serde::Serialize;

use super::{Answer, App, Shared, aside, bytes_of, json_text};
use crate::api::{Findings, Motion, PathChange, Problem, ToolPath, coordinates};
use crate::programs::{MAX_UPLOAD_BYTES, Shelf};
use crate::station::Footing;

const UNSAVED: &str = "unsaved";
const MAX_POINTS: usize = 2_000_000;
/// How far a drawn curve may stray, in millimetres.
const SAGITTA_MM: f64 = 0.005;

struct Preview {
    source: Source,
    shelf: Shelf,
    footing: Footing,
    ring_words: usize,
}

async fn preview<T: Serialize + 'static>(
    shared: Arc<Shared>,
    text: Result<Body, String>,
    work: fn(&Preview, &Machine) -> T,
) -> Answer<Response> {
    let _transfer = shared.transfers.clone().acquire_owned().await;
    let text = match text {
        Ok(body) => Ok(bytes_of(body, MAX_UPLOAD_BYTES).await?),
        Err(name) => Err(name),
    };
    let turn = shared.previews.clone().acquire_owned().await;
    let (footing, ring_words) =
        shared.read(|it| (it.footing(), it.controller.feeder().status().layout.ring_words())).await?;
    aside(move || {
        let source =
            text.map_or_else(|name| shared.folder.source(&name), |bytes| Ok(Source::borrowing(UNSAVED, bytes)))?;
        let result = work(&Preview { source, shelf: shared.folder.shelf(), footing, ring_words }, &shared.machine);
        drop(turn);
        Ok(json_text(serde_json::to_vec(&result).unwrap_or_default()))
    })
    .await
}

/// Checks text against the machine: every faulty block, then the whole plan. Its problems name the file `unsaved`.
#[utoipa::path(post, path = "/api/v1/check", request_body(content = String, content_type = "text/plain"),
    responses((status = 200, body = Findings)))]
pub async fn check(State(shared): App, body: Body) -> Answer<Response> {
    preview(shared, Ok(body), Preview::findings).await
}

/// The tool path of text.
#[utoipa::path(post, path = "/api/v1/path", request_body(content = String, content_type = "text/plain"),
    responses((status = 200, body = ToolPath)))]
pub async fn path(State(shared): App, body: Body) -> Answer<Response> {
    preview(shared, Ok(body), Preview::tool_path).await
}

/// The tool path of a stored program.
#[utoipa::path(get, path = "/api/v1/programs/{name}/path", params(("name" = String, Path)),
    responses((status = 200, body = ToolPath), (status = "4XX", body = Problem)))]
pub async fn path_of_file(State(shared): App, Path(name): Path<String>) -> Answer<Response> {
    preview(shared, Err(name), Preview::tool_path).await
}

fn blame(program: &Program, alarm: &Alarm) -> Option<Problem> {
    program.interpreter().map(|interpreter| Problem::in_program(alarm, interpreter.sources()))
}

impl Preview {
    fn findings(&self, machine: &Machine) -> Findings {
        let review = review(&self.source, &self.shelf, &self.footing.setup);
        let named = |alarms: &[Alarm]| alarms.iter().map(|alarm| Problem::in_program(alarm, &review.sources)).collect();
        let mut findings =
            Findings { errors: named(&review.errors), warnings: named(&review.warnings), ..Findings::default() };
        let mut program = self.footing.program(&self.source, &self.shelf, false);
        program.prepend(self.footing.given());
        match check_program(&mut program, machine, self.footing.setup.start, self.ring_words) {
            Ok(checked) => {
                findings.warnings.extend(checked.warnings.iter().take(100).filter_map(|it| blame(&program, it)));
                findings.seconds = findings.errors.is_empty().then_some(checked.summary.seconds);
                [findings.min, findings.max] =
                    [checked.summary.min, checked.summary.max].map(|it| coordinates(machine, it));
            }
            Err(alarm) if review.errors.iter().any(|known| known.at == alarm.at) => {}
            Err(alarm) => findings.errors.extend(blame(&program, &alarm)),
        }
        findings
    }

    fn tool_path(&self, machine: &Machine) -> ToolPath {
        let mut program = self.footing.program(&self.source, &self.shelf, false);
        let (mut drawn, mut here, mut offset) = (ToolPath::default(), self.footing.setup.start, None);
        let mut now = PathChange::default();
        while let Some(pulled) = program.pull() {
            let Ok(Marked { next, mark: Some(mark) }) = pulled else {
                drawn.error = pulled.err().and_then(|alarm| blame(&program, &alarm));
                break;
            };
            match &next.action {
                Action::Tool { number } => now.tool = *number,
                Action::Thread(thread) => (now.lead, now.phase_deg) = (thread.lead_mm, thread.phase_deg),
                Action::Tap(tap) => (now.lead, now.phase_deg) = (tap.lead_mm, 0.0),
                _ => {}
            }
            let Some(motion) = Motion::of(&next.action) else { continue };
            let file = program.interpreter().map_or("", |it| it.sources().name(next.at));
            now.offset = mark.modal.offset_number;
            if now.file != file {
                now.file = file.into();
            }
            if drawn.changes.last() != Some(&now) {
                now.point = drawn.x.len();
                drawn.changes.push(now.clone());
            }
            let total = mark.modal.total_offset;
            let mut draw = |kind, point: Point| {
                drawn.x.push((2.0 * (point - total)[Axis::X]) as f32);
                drawn.z.push((point - total)[Axis::Z] as f32);
                drawn.kinds.push(kind);
                drawn.lines.push(next.at.line);
                drawn.moves.push(mark.serial as u32);
            };
            if offset.replace(total) != Some(total) {
                draw('j', here);
            }
            let kind = ['r', 'f', 't', 'a', 'p'][motion as usize];
            follow(&next.action, here, machine, &mut |point| draw(kind, point));
            here = mark.end;
            if drawn.x.len() >= MAX_POINTS {
                drawn.truncated = true;
                break;
            }
        }
        drawn
    }
}

/// The corners of a motion from `from`, its end too.
fn follow(action: &Action, from: Point, machine: &Machine, draw: &mut impl FnMut(Point)) {
    let last = end_of(action).unwrap_or(from);
    match action {
        Action::Rapid { end, dog_leg: true } => {
            let speed = |axis| machine.axis.get(&axis).map_or(1.0, |it| it.max_speed);
            let [x, z] = [Axis::X, Axis::Z].map(|axis| (*end - from)[axis].abs() / speed(axis));
            if x.min(z) > 0.0 && x != z {
                let (mut knee, slower) = (*end, if x > z { Axis::X } else { Axis::Z });
                knee[slower] = from[slower] + (*end - from)[slower] * x.min(z) / x.max(z);
                draw(knee);
            }
        }
        Action::Cut(cut) => bend(&cut.path, [from, cut.end], [0.0, 1.0], draw),
        Action::Thread(thread) => {
            bend(&thread.path, [from, thread.end], [0.0, 1.0], draw);
            let length = (thread.end - from)[thread.lead_axis].abs();
            let run_out = thread.run_out.map(|run_out| (1.0 - run_out.length_mm / length).max(0.0));
            run_out.into_iter().for_each(|part| draw(thread.path.point(&from, &thread.end, part)));
        }
        Action::Tap(tap) => draw(tap.bottom),
        _ => {}
    }
    draw(last);
}

/// The inner points of a curve.
fn bend(curve: &gcode::Path, ends: [Point; 2], [from, to]: [f64; 2], draw: &mut impl FnMut(Point)) {
    if matches!(curve, gcode::Path::Line) || to - from < 1.0 / 256.0 {
        return;
    }
    let at = |t: f64| curve.point(&ends[0], &ends[1], from + (to - from) * t);
    let strays = |t: f64| (at(t) - at(0.0) * (1.0 - t) - at(1.0) * t).0.iter().any(|mm| mm.abs() > SAGITTA_MM);
    if strays(0.5) || strays(0.25) {
        bend(curve, ends, [from, (from + to) / 2.0], draw);
        draw(at(0.5));
        bend(curve, ends, [(from + to) / 2.0, to], draw);
    }
}
