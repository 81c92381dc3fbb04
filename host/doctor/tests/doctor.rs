//! The doctor against simulated lathes, each with one fault.

use std::time::Duration;

use halfnut_cores::{Change, Core, Inputs, Model, Outputs, Transfer};
use halfnut_doctor::Doctor;
use halfnut_lathe::{Scenario, SimulatedCard};
use halfnut_link::{Card, Feeder};
use halfnut_machine::{Document, Machine};
use halfnut_protocol::{Direct, Layout, Pace, Record, Register, Segment, Switch};

fn machine(text: &str) -> Machine {
    Machine::from_document(&Document::parse("machine", text).unwrap()).unwrap()
}

fn lathe_with(core: impl Core + 'static, scenario: &str) -> SimulatedCard {
    let machine = Machine::default();
    let scenario = Scenario::from_document(&Document::parse("scenario", scenario).unwrap(), &machine).unwrap();
    SimulatedCard::new(Box::new(core), &machine, Default::default(), &scenario)
}

fn lathe(scenario: &str) -> SimulatedCard {
    lathe_with(Model::new(Layout::default(), 0), scenario)
}

fn event(after: f64, action: &str) -> String {
    format!("[[event]]\nafter = {after:?}\ndo = {action}\n")
}

fn turning(rpm: f64) -> String {
    event(0.0, &format!("'spindle_rpm'\nrpm = {rpm:?}"))
}

fn examine(card: SimulatedCard, machine: &Machine) -> Doctor<SimulatedCard> {
    let mut doctor = Doctor::new(Feeder::connect(card).unwrap(), Some(machine)).unwrap();
    doctor.try_link().unwrap();
    let end = doctor.now() + Duration::from_secs(2);
    while doctor.now() < end {
        doctor.watch().unwrap();
    }
    doctor
}

fn only_finding(card: SimulatedCard, machine: &Machine) -> String {
    let findings = examine(card, machine).findings();
    assert_eq!(findings.len(), 1, "{findings:?}");
    format!("{}; {}", findings[0].cause, findings[0].remedy)
}

#[test]
fn a_sound_encoder_is_counted_exactly_at_any_speed() {
    for rpm in [90.0, -200.0, 3000.0] {
        let doctor = examine(lathe(&turning(rpm)), &Machine::default());
        let spacings = doctor.spindle().spacings();
        assert!(!spacings.is_empty() && spacings.iter().all(|counts| *counts == 4096), "{rpm}: {spacings:?}");
        assert_eq!(doctor.spindle().turned_counts() > 0, rpm > 0.0);
        assert_eq!(doctor.findings(), []);
    }
}

#[test]
fn a_wrong_count_in_the_machine_file_is_named_even_if_it_divides_the_right_one() {
    let finding = only_finding(lathe(&turning(300.0)), &machine("spindle.encoder_counts = 1024"));
    assert!(finding.ends_with("set spindle.encoder_counts = 4096"), "{finding}");
}

#[test]
fn a_dead_index_is_named() {
    let card = lathe(&(event(0.0, "'index_dies'") + &turning(300.0)));
    assert!(only_finding(card, &Machine::default()).contains("no index pulse"));
}

#[test]
fn lost_counts_are_named() {
    let card = lathe(&(turning(300.0) + &event(2.1, "'encoder_slips'\ncounts = 8")));
    assert!(only_finding(card, &Machine::default()).contains("lost or gained"));
}

/// A core whose line B is stuck high.
struct BrokenB(Model);

impl Core for BrokenB {
    fn tick(&mut self, stimulus: &[Change<Inputs>], changes: &mut Vec<Change<Outputs>>) {
        let stuck = |change: &Change<Inputs>| Change { pins: Inputs { enc_b: 1, ..change.pins }, ..*change };
        self.0.tick(&stimulus.iter().map(stuck).collect::<Vec<_>>(), changes);
    }

    fn begin(&mut self, transfer: Transfer) {
        self.0.begin(transfer);
    }

    fn take_reply(&mut self) -> Vec<u8> {
        self.0.take_reply()
    }

    fn reset(&mut self) {
        self.0.reset();
    }
}

#[test]
fn a_dead_quadrature_line_is_named() {
    let card = lathe_with(BrokenB(Model::new(Layout::default(), 0)), &turning(100.0));
    assert!(only_finding(card, &Machine::default()).contains("line A or B is dead"));
}

#[test]
fn a_stop_that_is_always_on_is_named_and_one_that_is_tried_is_not() {
    let finding = only_finding(lathe(&event(0.0, "'estop'")), &Machine::default());
    assert!(finding.starts_with("`estop` (input 0) was on the whole time"), "{finding}");
    assert_eq!(examine(lathe(&event(2.0, "'estop'")), &Machine::default()).findings(), []);
    let inverted = machine("[inputs]\nz_limit_min = { pin = 5, active_low = true }");
    assert!(only_finding(lathe(""), &inverted).contains("short to ground"));
}

#[test]
fn a_noisy_link_is_named_in_both_directions() {
    let findings = examine(lathe("link.bit_error_rate = 3e-5"), &Machine::default()).findings();
    assert!(findings[0].cause.contains("damaged") && findings[1].cause.contains("no good reply"), "{findings:?}");
}

#[test]
fn what_a_dead_host_left_in_the_ring_is_not_played_and_its_spindle_stops() {
    let mut feeder = Feeder::connect(lathe("")).unwrap();
    feeder.push(&Record::Set { register: Register::TopSpeed, axis: 0, value: 1000 });
    feeder.open_session();
    feeder.push(&Record::Switch(Switch { spindle_speed: 1000, outputs: 1, ..Switch::default() }));
    for (cubic, ticks) in [([0; 3], 2000), ([500 << 16, 0, 0], 1000)] {
        feeder.push(&Record::Segment(Segment {
            cubics: [cubic, [0; 3], [0; 3], [0; 3], [0; 3], [0; 3]],
            span: ticks << 12,
            pace: Pace::Fixed,
            gain: Segment::UNIT_GAIN,
            slew_at_rest: 8000,
            slew_at_full: 8000,
            reserve: 0,
            back: 0,
            rests: true,
            atomic: false,
            escape: false,
            probing: false,
        }));
    }
    while feeder.status().rate == 0 {
        feeder.exchange().unwrap();
        feeder.card_mut().wait(Duration::from_millis(1));
    }
    assert_eq!(feeder.status().outputs, 1);
    let outcome = examine(feeder.into_card(), &Machine::default()).into_card().finish(false);
    assert_eq!((outcome.position, outcome.outputs), (Default::default(), Outputs::default()));
}

#[test]
fn a_chuck_stays_closed_and_what_is_on_when_low_stays_off() {
    let [chuck, motor, off_when_high] = [1, 2, 4];
    for silence in [Duration::ZERO, Duration::from_secs(1)] {
        let mut feeder = Feeder::connect(lathe("")).unwrap();
        let masks = [
            (Register::DirectOutputs, chuck | motor),
            (Register::KeptOutputs, chuck),
            (Register::SafeOutputs, off_when_high),
        ];
        masks.into_iter().for_each(|(register, value)| feeder.push(&Record::Set { register, axis: 0, value }));
        feeder.open_session();
        feeder.drive(Direct { outputs: chuck | motor, ..Direct::default() });
        while feeder.status().outputs != chuck | motor | off_when_high {
            feeder.exchange().unwrap();
        }
        feeder.card_mut().wait(silence);
        assert_eq!(
            examine(feeder.into_card(), &Machine::default()).into_card().outputs().digital,
            chuck | off_when_high
        );
    }
}
