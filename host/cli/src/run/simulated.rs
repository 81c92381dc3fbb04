//! A run on the `model` or `rtl` card, with the figures measured at its pins.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use halfnut_control::{Activity, Controller, Stopped};
use halfnut_cores::{Core, Model, Rtl};
use halfnut_gateware::{Port, emit};
use halfnut_gcode::{Alarm, Location, Move, Point};
use halfnut_lathe::{Outcome, Request, Scenario, SimulatedCard, layout_for};
use halfnut_link::{Card, LinkCounts};
use halfnut_protocol::{Layout, RingIndex};

use super::Arguments;
use super::session::{self, Operator};
use crate::diagnostic::Failure;
use crate::options::Job;
use crate::show;

/// Simulated time without progress, and with nothing more in the scenario, after which a run is given up.
const PATIENCE: Duration = Duration::from_secs(60);
/// Time for the scenario's last press of a button to show in the card's status.
const PRESS_TIME: Duration = Duration::from_millis(200);

pub fn run(arguments: &Arguments, job: &Job) -> Result<(), Failure> {
    let layout = layout_for(&job.machine);
    let scenario = arguments.scenario.as_deref().map(|path| Scenario::load(path, &job.machine)).transpose()?;
    let ready = session::prepare(arguments, job, layout.ring_words())?;
    let core = if arguments.card == "rtl" { verilated(&layout)? } else { Box::new(Model::new(layout, 0)) };
    let mut card = SimulatedCard::new(core, &job.machine, job.setup.start, &scenario.unwrap_or_default());
    let mut page =
        arguments.report.as_deref().map(|path| create(path, arguments).map(|file| (path, file))).transpose()?;
    if let Some(path) = &arguments.vcd {
        card.record_to(create(path, arguments)?).map_err(|error| unwritable(path, &error))?;
    }

    let mut controller = Controller::connect(card, &job.machine, job.setup.start)
        .map_err(|error| Failure::refused("the card", &error.cause, &error.remedy))?;
    controller.optional_stop = arguments.optional_stop;
    let played = session::play(&mut controller, job, &ready, &mut Scripted::default());
    let failure = played.as_ref().err().map(|stopped| session::failure(stopped, &controller));
    let host_is_gone = matches!(played, Err(Stopped::Link(_))) || (played.is_err() && controller.stop().is_err());
    let counts = controller.feeder().counts();
    let outcome = controller.into_card().finish(host_is_gone);

    if let Some((path, file)) = &mut page {
        let html =
            halfnut_measure::report(&arguments.program.display().to_string(), &outcome.measurements, &job.machine);
        file.write_all(html.as_bytes()).map_err(|error| unwritable(path, &error))?;
    }
    print(job, played.ok(), &outcome, counts)?;
    let waveform =
        arguments.vcd.as_deref().zip(outcome.waveform_error.as_ref()).map(|(path, error)| unwritable(path, error));
    let unmet = arguments.scenario.as_deref().filter(|_| !outcome.unmet.is_empty()).map(|path| {
        Failure::refused(&path.display().to_string(), &outcome.unmet.join("; "), "mend the program, or [expect]")
    });
    failure.or(waveform).or(unmet).map_or(Ok(()), Err)
}

fn verilated(layout: &Layout) -> Result<Box<dyn Core>, Failure> {
    let core = emit(layout, Port::Spi)
        .map_err(|error| Failure::refused("--card rtl", &error.to_string(), "mend the gateware"))?;
    let building = || drop(writeln!(io::stderr(), "Compiling the Verilog; later runs will use the result."));
    let rtl = Rtl::new(&core.verilog, building)
        .map_err(|error| Failure::refused("--card rtl", &error.cause, &error.remedy))?;
    Ok(Box::new(rtl))
}

fn create(path: &Path, arguments: &Arguments) -> Result<File, Failure> {
    let inputs = [
        Some(&arguments.program),
        arguments.scenario.as_ref(),
        arguments.options.machine.as_ref(),
        arguments.options.tools.as_ref(),
    ];
    let target = path.canonicalize().ok();
    if target.is_some() && inputs.into_iter().flatten().any(|input| input.canonicalize().ok() == target) {
        return Err(Failure::usage(&path.display().to_string(), "this run reads that file", "name another to write"));
    }
    File::create(path).map_err(|error| unwritable(path, &error))
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::refused(
        &path.display().to_string(),
        &format!("cannot be written: {error}"),
        "check the folder and its free space",
    )
}

fn print(job: &Job, took: Option<Duration>, outcome: &Outcome, counts: LinkCounts) -> io::Result<()> {
    let mut out = io::stdout().lock();
    if let Some(took) = took {
        writeln!(out, "cycle time      {}", show::duration(took.as_secs_f64()))?;
    }
    writeln!(out, "final position  {}", show::position(&job.machine, &outcome.position))?;
    write!(out, "{}", outcome.measurements)?;
    if job.machine.axis.values().any(|axis| axis.backlash != 0.0 || !axis.pitch_corrections.is_empty()) {
        writeln!(out, "note            the simulated screws are perfect, so their compensation shows above as error")?;
    }
    writeln!(out, "link            {}", show::link(counts))
}

/// The scenario's operator, who also presses cycle start at any program stop that the scenario leaves to nobody.
#[derive(Default)]
struct Scripted {
    place: Option<(RingIndex, i32, Activity)>,
    place_since: Duration,
}

impl Operator<SimulatedCard> for Scripted {
    fn sees(&mut self, card: &mut SimulatedCard, from: Point, next: &Move) {
        card.expect(from, next);
    }

    fn attends(
        &mut self,
        controller: &mut Controller<SimulatedCard>,
        activity: Activity,
        at: Location,
    ) -> Result<(), Stopped> {
        for request in controller.card_mut().take_requests() {
            match request {
                Request::FeedOverride(factor) => controller.overrides.feed = factor,
                Request::RapidOverride(factor) => controller.overrides.rapid = factor,
                Request::SpindleOverride(factor) => controller.overrides.spindle = factor,
            }
        }
        let (card, status) = (controller.feeder().card(), controller.feeder().status());
        let place = Some((status.cursor, status.played >> 16, activity));
        if place != self.place || card.will_act() {
            (self.place, self.place_since) = (place, card.now());
        }
        let stuck = |cause| Err(Alarm::new(at, cause, "add the event that ends the wait to the scenario").into());
        match activity {
            _ if card.will_press_start() => {}
            Activity::AwaitingStart => controller.cycle_start(),
            _ if card.now() - self.place_since < PRESS_TIME => {}
            Activity::Interrupted(faults) => return Err(Stopped::Fault(faults, at)),
            Activity::Held => return stuck("the run is held, and nothing presses cycle start"),
            _ if card.now() - self.place_since > PATIENCE => return stuck("nothing has moved for a simulated minute"),
            _ => {}
        }
        Ok(())
    }
}
