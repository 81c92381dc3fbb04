//! The axis follows the encoder into a hole and out again.

use halfnut_control::Event;
use halfnut_measure::PassKind;
use halfnut_protocol::Fault;

use crate::trial::{Ran, Trial, trial};

fn tap(blocks: &str) -> Trial {
    trial(format!("G99 G00 X0. Z5.\n{blocks}\nG80\nM30"))
}

fn overshoot_mm(ran: &Ran) -> f64 {
    let [pass] = &ran.measured().passes[..] else { panic!("{} passes", ran.measured().passes.len()) };
    let PassKind::Tap { overshoot_mm } = pass.kind else { panic!("not a tap") };
    overshoot_mm
}

#[test]
fn taps_stay_on_the_helix_through_each_reversal_and_report_their_depth() {
    for (what, reversals, blocks) in [
        ("rigid", 1, "M29 S800\nG84 Z-12. F1.5"),
        ("rigid with a dwell", 1, "M29 S800\nG84 Z-12. P300 F1.5"),
        ("rigid with pecks", 5, "M29 S400\nG84 Z-12. Q6000 F1.5"),
        ("floating", 1, "M03 S300\nG84 Z-8. F1.25"),
    ] {
        let ran = tap(blocks).recorded().run().finished();
        let (spread_um, overshoot) = (ran.measured().tap_spread_mm().unwrap() * 1e3, overshoot_mm(&ran));
        println!("{what} tap: {spread_um:.2} um peak to peak, {:.1} um past its depth", overshoot * 1e3);
        assert!(spread_um < 5.0 && overshoot.abs() < 0.02, "{what}");
        let reported = ran.events.iter().find_map(|event| match event {
            Event::Tapped { overshoot_mm, .. } => Some(*overshoot_mm),
            _ => None,
        });
        assert!((reported.unwrap() - overshoot).abs() <= 0.001, "{what}: {reported:?}");
        assert_eq!(ran.waveform.rises("spindle_reverse").len(), usize::div_ceil(reversals, 2), "{what}");
        assert_eq!(ran.end(), [0.0, 5.0]);
    }
}

#[test]
fn g88_taps_along_x() {
    let ran = trial("G99\nM29 S600\nG88 X16. F1.\nG80\nM30").run().finished();
    assert!(ran.measured().tap_spread_mm().unwrap() < 0.005 && overshoot_mm(&ran).abs() < 0.02);
    assert_eq!(ran.end(), [40.0, 12.0]);
}

#[test]
fn the_card_takes_the_tap_out_alone() {
    let ran = tap("M29 S800\nG84 Z-12. F1.5").event("host_dies", "at_z = 0.0").run().within_limits().outputs_are_safe();
    assert!(ran.measured().tap_spread_mm().unwrap() < 0.005 && overshoot_mm(&ran).abs() < 0.02);
    assert_eq!(ran.end(), [0.0, 5.0]);
}

#[test]
fn a_spindle_that_will_not_reverse_is_a_fault_and_the_axis_stops() {
    let ran = tap("M29 S800\nG84 Z-12. F1.5").event("spindle_rpm", "at_z = 0.0; rpm = 800.0").run();
    assert_eq!(ran.faults(), [Fault::SyncLost]);
    assert!((-16.0..-12.0).contains(&ran.end()[1]), "{:?}", ran.end());
    ran.within_limits().outputs_are_safe();
}
