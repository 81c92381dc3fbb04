//! One helix, whatever the spindle and its encoder do.

use halfnut_control::{Event, Groove};
use halfnut_gcode::Point;

use crate::trial::{Trial, passes, trial};

const RIPPLE: &str = "[spindle]\nripple = 0.1\nripple_hz = 5.0";

#[test]
fn the_groove_does_not_move_with_speed() {
    let ran = passes(2.0, &[300, 1000, 3000]).run().finished().in_the_groove("300 to 3,000 rpm", 3, 0.1);
    assert_eq!(ran.end(), [40.0, 12.0]);
}

#[test]
fn ripple_noise_and_a_poor_encoder_leave_it_within_a_micron() {
    let pair = passes(2.0, &[500, 1000]);
    let coarse = pair.clone().machine("spindle.encoder_counts = 400");
    for (what, trial) in [
        ("10 % ripple", pair.clone().scenario(RIPPLE)),
        ("100 lines, 10 % ripple", coarse.scenario(RIPPLE)),
        ("5,000 glitches a second", pair.clone().scenario("[encoder]\nglitches_per_s = 5000.0\nglitch_ns = 100")),
        ("line B 30 % of a count late", pair.scenario("[encoder]\nunevenness = 0.3")),
    ] {
        trial.run().finished().in_the_groove(what, 2, 1.0);
    }
}

#[test]
fn ten_million_counts_a_second_at_twenty_thousand_rpm() {
    let machine =
        "[spindle]\nencoder_counts = 20000\nencoder_ratio = [3, 2]\nmax_rpm = 20000\naccel_rpm_per_s = 100000";
    passes(0.3, &[20_000, 5000]).machine(machine).run().finished().in_the_groove("20,000 rpm, 10 M counts/s", 2, 0.1);
}

#[test]
fn a_geared_encoder_does_not_drift() {
    for ratio in ["[255, 254]", "[37, 101]"] {
        let mut trial = passes(1.5, &[2000, 1000]).machine(&format!("spindle.encoder_ratio = {ratio}"));
        trial.program = trial.program.replace("M03 S1000", "S6000\nG04 X10.\nS1000");
        trial.run().finished().in_the_groove(&format!("geared {ratio}, 1,000 turns between passes"), 2, 0.1);
    }
}

#[test]
fn a_chuck_turned_by_hand_is_followed() {
    let turned = trial("M03 S100\nG00 X29.\nG32 W-3. F2.\nG00 X40.\nM30").machine("spindle.manual = true");
    let speeds = [("0.1", 20), ("3.5", 0), ("0.3", -10), ("0.6", 35), ("1.0", 8), ("1.0", 25)];
    let turned = speeds
        .iter()
        .fold(turned, |it, (after, rpm)| it.event("spindle_rpm", &format!("after = {after}; rpm = {rpm}")));
    turned.run().finished().in_the_groove("by hand", 1, 1.5);
}

#[test]
fn uneven_magnets_stand_in_for_an_encoder() {
    let magnets = passes(2.0, &[500, 1000]).machine("spindle.magnets = 4").scenario("[encoder]\nunevenness = 0.2");
    magnets.clone().run().finished().in_the_groove("4 magnets, steady", 2, 1.0);
    let mut loaded = magnets.event("spindle_rpm", "at_z = -5.0; rpm = 490.0");
    loaded.program = passes(2.0, &[500]).program;
    loaded.run().finished().in_the_groove("4 magnets, a sudden drop of 2 %", 1, 30.0);
}

#[test]
fn a_spindle_that_backs_through_the_lead_in_and_out_of_the_pass_is_followed_with_a_warning() {
    let ran = passes(2.0, &[600])
        .event("spindle_rpm", "at_z = 8.0; rpm = -300.0")
        .event("spindle_rpm", "after = 1.0; rpm = 600.0")
        .run()
        .finished();
    // Z went in by 5 mm and all the way back, before the pass and the return.
    assert!((73_000..76_000).contains(&ran.measured().axes[1].total_steps), "{}", ran.measured().axes[1].total_steps);
    assert!(ran.events.iter().any(|event| matches!(event, Event::Warning(it) if it.cause.contains("ran backward"))));
    ran.in_the_groove("stall and reversal", 1, 2.0);
}

#[test]
fn every_form_of_thread_lies_on_its_helix() {
    for (what, count, blocks) in [
        ("taper", 1, "M03 S800\nG92 X30. Z-20. R-1. F1.814286"),
        ("face", 1, "M03 S800\nG00 X80.\nG32 X30. F2.\nG00 W2."),
        ("left hand by M04", 1, "M04 S800\nG92 X30. Z-10. F1.5"),
        ("left hand by direction", 1, "M03 S800\nG92 X30. Z30. F1.5"),
        ("three starts", 3, "M03 S500\nG92 X30. Z-20. F6. L3"),
        ("start angle", 1, "M03 S800\nG00 X30.\nG32 Z-10. F2. Q123456\nG00 X40."),
        ("run-out", 1, "M03 S400\nG92 X36. Z-10. F2. J1.5 K3."),
        ("variable lead", 1, "M03 S400\nG00 X30.\nG34 Z-30. F2. R0.25\nG00 X40."),
        ("lead 0.01", 1, "M03 S6000\nG92 X30. W-2. F0.01"),
        ("lead 500", 1, "M03 S15\nG92 X30. Z-600. F500."),
        ("G76", 4, "M03 S1000\nG00 X22.\nG76 P011060 Q100 R0.05\nG76 X18.16 Z-10. P920 Q550 F1.5"),
    ] {
        let ran = trial(format!("{blocks}\nM30"))
            .machine(if what == "lead 500" { "spindle.accel_rpm_per_s = 50" } else { "" })
            .run();
        ran.finished().in_the_groove(what, count, 1.0);
    }
}

#[test]
fn chained_blocks_are_one_pass() {
    let ran = trial("M03 S600\nG00 X28.\nG32 Z0. F2.\nX30. Z-10.\nZ-20.\nG00 X40.\nM30").run().finished();
    assert_eq!(ran.end(), [40.0, -20.0]);
    ran.in_the_groove("chained", 1, 1.0);
}

#[test]
fn ninety_nine_starts_are_evenly_spaced() {
    trial("M03 S1500\nG92 X39. W-8. F2. L99\nM30").run().finished().in_the_groove("99 starts", 99, 0.1);
}

#[test]
fn a_pass_stops_at_its_shoulder_even_at_ten_percent_overspeed() {
    let ran = passes(2.0, &[1500]).event("spindle_rpm", "at_z = 5.0; rpm = 1645.0").run().finished();
    assert_eq!(ran.measured().axes[1].total_steps, 2 * 32_000);
    ran.in_the_groove("a rise of 10 % in the pass", 1, 1.0);
}

fn held_in_a_pass(trial: Trial) -> Trial {
    trial.event("feed_hold", "at_z = -2.0").event("cycle_start", "after = 2.0").recorded()
}

#[test]
fn a_hold_lets_the_pass_finish_and_stops_at_its_start_point() {
    let ran = held_in_a_pass(passes(2.0, &[1000, 1000])).run().finished().in_the_groove("hold", 2, 0.1);
    let start = ran.waveform.rises("in_cycle_start")[0];
    assert_eq!(ran.waveform.count("z_step", 0.0..start), 2 * 32_000);
    assert_eq!(ran.waveform.count("x_step", 0.0..start), 2 * 5200);
}

#[test]
fn a_hold_can_pull_out_and_repeat_the_pass_in_its_groove() {
    // With one pass the whole program, M30 and all, has been planned by the time of the hold.
    for speeds in [&[1000, 700][..], &[1000]] {
        let pulled = held_in_a_pass(passes(2.0, speeds)).machine("thread.hold = \"pull_out\"");
        let ran = pulled.run().finished().in_the_groove("pull-out and repeat", speeds.len(), 0.1);
        let (hold, start) = (ran.waveform.rises("in_feed_hold")[0], ran.waveform.rises("in_cycle_start")[0]);
        assert!(ran.waveform.count("x_step", hold..hold + 0.003) > 0, "X starts out at once");
        // Z brakes within a millimetre, and is back at the start before the button is pressed.
        assert!((28_000..30_000).contains(&ran.waveform.count("z_step", 0.0..start)));
        assert_eq!(ran.waveform.edges("spindle_forward", false).len(), 1);
        assert_eq!((ran.measured().passes.len(), ran.end()), (speeds.len() + 1, [40.0, 12.0]));
    }
}

#[test]
fn thread_repair_finds_the_groove_that_the_tool_was_set_in() {
    for rotation in ["M03", "M04"] {
        // The spindle comes to rest at some angle with the tool at Z-3.21; call that a place in the groove.
        let set = trial(format!("{rotation} S300\nG00 X30. Z-3.21\nG04 X0.5\nM05\nG04 X0.3\nM30")).run().finished();
        let groove = set.groove.unwrap();
        assert_eq!(groove.at, Point([15.0, 0.0, -3.21, 0.0, 0.0, 0.0]));
        let cut = Trial { groove: Some(Groove { angle_deg: 90.0, ..groove }), ..passes(2.0, &[900]) };
        let cut = Trial { program: cut.program.replace("M03", rotation), ..cut }.recorded();
        let ran = cut.run().finished().in_the_groove("repair", 1, 0.1);
        // At the step that passes Z-3.21, a quarter turn's counts have gone by since the index; in reverse, three.
        let passing = ran.waveform.rises("z_step")[15_210 - 1];
        let index = ran.waveform.rises("enc_z").into_iter().rfind(|time| *time < passing).unwrap();
        let lines = ran.waveform.count("enc_a", index..passing) as i32;
        assert!((lines - if rotation == "M03" { 256 } else { 768 }).abs() <= 1, "{lines} lines past the index");
    }
}

#[test]
fn the_verilog_cuts_the_same_thread_edge_for_edge() {
    let model = trial("M03 S1200\nG92 X38. W-8. F1.5\nM30").scenario(RIPPLE).recorded();
    let (rtl, model) = (Trial { rtl: true, ..model.clone() }.run(), model.run());
    assert!(rtl.waveform == model.waveform);
    rtl.finished().in_the_groove("Verilog", 1, 1.0);
}
