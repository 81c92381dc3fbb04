//! The card alone: each fault stops it under control, and loses no step.
//! `BadRecord` and `StepOverrun` need a host that misbehaves, and are provoked in `sim/cores`.

use halfnut_control::Stopped;
use halfnut_protocol::Fault;

use crate::trial::{Ran, Trial, passes, trial};

const SAFE_LAMP: &str = "[outputs]\ncoolant = { pin = 0 }\nlamp = { pin = 5, safe = true }";

/// A taper in short blocks, far longer than what the card holds.
pub fn taper() -> Trial {
    let block = |n| format!("X{:.1} Z{:.1}\n", 40.0 + 0.1 * f64::from(n), 12.0 - 0.5 * f64::from(n));
    trial(format!("M03 S500\nM08\nG98 G01 F6000\n{}M30", (1..=400).map(block).collect::<String>())).machine(SAFE_LAMP)
}

#[track_caller]
fn stopped_on_the_taper(ran: Ran) -> Ran {
    let [x, z] = ran.end();
    assert!(z > -180.0 && ((x - 40.0) / 2.0 - (12.0 - z) / 10.0).abs() < 0.001, "stopped at X{x} Z{z}");
    let deviation = ran.measured().path_deviation.unwrap();
    assert!(deviation.distance_mm < 0.001, "{deviation:?}");
    ran.within_limits().outputs_are_safe()
}

#[test]
fn a_stall_of_250_ms_and_a_bad_link_change_no_step() {
    let steps = |trial: Trial| {
        let ran = trial.recorded().run().finished();
        let steps = ran.waveform.rises("z_step");
        (steps.iter().map(|time| ((time - steps[0]) * 1e9).round() as u64).collect::<Vec<_>>(), ran.counts)
    };
    // With the spindle off, all runs start their cut in the same way.
    let taper = || Trial { program: taper().program.replace("M03 S500", ""), ..taper() };
    let (calm, _) = steps(taper());
    assert!(steps(taper().event("host_stall", "at_z = -50.0; seconds = 0.25")).0 == calm);
    let (noisy, counts) =
        steps(taper().scenario("[link]\nbit_error_rate = 1e-4\nloss_rate = 0.1\nrepeat_rate = 0.1\ncut_rate = 0.1"));
    assert!(noisy == calm && counts.bad_frames > 50 && counts.bad_replies > 50, "{counts:?}");
}

#[test]
fn a_dead_host_means_a_stop_on_the_path_and_then_safe_outputs() {
    let ran = stopped_on_the_taper(taper().event("host_dies", "at_z = -40.0").recorded().run());
    let last_step = *ran.waveform.rises("z_step").last().unwrap();
    assert!(ran.waveform.edges("spindle_forward", false)[0] > last_step);
    println!("a dead host at 100 mm/s: at rest after {:.1} mm", -40.0 - ran.end()[1]);
}

#[test]
fn a_longer_stall_is_latched_and_cycle_start_goes_on_without_homing() {
    for (seconds, faults) in [(0.45, &[Fault::Underrun][..]), (2.0, &[Fault::Underrun, Fault::HostSilent])] {
        let stalled = taper().event("host_stall", &format!("at_z = -40.0; seconds = {seconds}"));
        let ran = stopped_on_the_taper(stalled.run());
        assert_eq!((ran.faults(), ran.believed), (faults.to_vec(), ran.outcome.position));

        let ran = stalled.event("cycle_start", "after = 2.5").recorded().run().finished();
        assert_eq!(ran.end(), [80.0, -188.0]);
        // The spindle was off meanwhile, and the cut waits for it.
        let start = ran.waveform.rises("in_cycle_start")[0];
        assert_eq!(ran.waveform.count("z_step", start..start + 0.08), 0);
    }
}

#[test]
fn a_silent_host_stops_a_slow_cut_that_has_path_in_hand() {
    let slow =
        taper().event("feed_override", "at_z = 0.0; percent = 10").event("host_stall", "after = 0.2; seconds = 0.7");
    assert_eq!(stopped_on_the_taper(slow.run()).faults(), [Fault::HostSilent]);
}

#[test]
fn a_pass_is_finished_without_the_host_and_no_other_is_begun() {
    let ran = passes(2.0, &[400, 400]).event("host_dies", "at_z = 5.0").run().within_limits().outputs_are_safe();
    assert_eq!((ran.end(), ran.measured().axes[1].total_steps), ([40.0, 12.0], 64_000));
    ran.in_the_groove("dead host", 1, 0.1);
}

#[test]
fn stop_inputs_act_without_the_host() {
    let inputs = "[inputs]\nestop = { pin = 0, active_low = true }\nz_limit_min = { pin = 4 }\nx_alarm = { pin = 7 }";
    for (input, fault) in
        [("estop", Fault::EmergencyStop), ("z_limit_min", Fault::LimitSwitch), ("x_alarm", Fault::DriveAlarm)]
    {
        let stalled = taper().machine(inputs).event("host_stall", "at_z = -39.0; seconds = 0.2");
        let ran = stopped_on_the_taper(stalled.event("input_on", &format!("at_z = -40.0; input = \"{input}\"")).run());
        assert_eq!((ran.faults(), ran.believed), (vec![fault], ran.outcome.position));
        // 100 mm/s stops in 2.5 mm at 2,000 mm/s2.
        assert!(ran.end()[1] > -42.7, "{:?}", ran.end());
    }
}

#[test]
fn an_emergency_stop_ramps_down_inside_a_thread() {
    let ran = passes(2.0, &[1000]).event("estop", "at_z = 0.0").run().within_limits().outputs_are_safe();
    assert_eq!((ran.faults(), ran.end()[0]), (vec![Fault::EmergencyStop], 29.6));
    assert!(ran.end()[1] > -0.5);
}

#[test]
fn an_axis_that_does_not_follow_is_a_fault() {
    let scaled = taper().machine("[axis.Z]\nencoder_counts_per_mm = -204.8\nmax_following_error = 0.05");
    assert_eq!(scaled.run().finished().status.counts[3], 40_960);
    let ran = scaled.event("axis_stalls", "at_z = -40.0; axis = \"Z\"").run().within_limits().outputs_are_safe();
    assert_eq!(ran.faults(), [Fault::FollowingError]);
    assert!(ran.status.steps[1] > -55_000);
}

#[test]
fn the_tool_leaves_a_thread_that_cannot_be_followed() {
    for (action, rest, fault) in [
        ("encoder_dies", "", Fault::EncoderDead),
        ("encoder_slips", "; counts = 2", Fault::EncoderIllegal),
        ("encoder_slips", "; counts = 4", Fault::IndexCount),
        ("index_dies", "", Fault::IndexCount),
        ("spindle_rpm", "; rpm = 1500.0", Fault::SyncLost),
    ] {
        // In the lead-in, in the cut, and as the pass ends.
        for at_z in [11.9, 0.0, -19.9] {
            let ran = passes(2.0, &[1000, 1000]).event(action, &format!("at_z = {at_z:?}{rest}")).run();
            let (faults, [x, z]) = (ran.faults(), ran.end());
            // The next pass does not find a spindle at the right speed.
            let late = at_z < -19.0 && fault == Fault::SyncLost;
            assert_eq!(faults[0], if late { Fault::SpindleSpeed } else { fault }, "{action} at Z{at_z}");
            assert!(late || (x - 40.0).abs() < 0.005 || (at_z < -19.0 && x > 29.6), "{action} at Z{at_z}: X{x}");
            assert!(at_z < -19.0 || z > at_z - 4.0, "{action} at Z{at_z}: Z{z}");
            assert_eq!(ran.believed, ran.outcome.position);
            ran.within_limits().outputs_are_safe();
        }
    }
}

#[test]
fn a_pass_does_not_start_without_the_spindle_s_speed_or_index() {
    let waiting = || passes(2.0, &[1000]).machine("spindle.wait_seconds = 0.1");
    for (trial, fault) in [
        (waiting().event("spindle_rpm", "after = 0.0; rpm = 800.0"), Fault::SpindleSpeed),
        (waiting().machine("spindle.encoder_reverse = true"), Fault::SpindleSpeed),
        (waiting().event("index_dies", "after = 0.0"), Fault::NoIndex),
    ] {
        let ran = trial.run().outputs_are_safe();
        assert_eq!((ran.faults(), ran.measured().axes[1].total_steps), (vec![fault], 0));
    }
}

#[test]
fn a_card_that_resets_is_noticed() {
    let ran = taper().event("card_reset", "at_z = -40.0").run();
    assert!(matches!(&ran.result, Err(Stopped::Link(error)) if error.cause.contains("the card was reset")));
    assert!(ran.end()[1] > -40.5, "{:?}", ran.end());
}
