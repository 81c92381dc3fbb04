//! The standard blocks, against their timing diagrams.

use super::*;

/// Each row is the time, `IN`, and then the expected `Q` and `ET`. `PT` is 100 ms.
fn timer(kind: &str, rows: &[(u64, u8, u8, i64)]) {
    let mut plc = plc(&fast(&format!("t : {kind};"), "t(IN := inputs.a, PT := T#100ms);"));
    for &(now, input, q, elapsed) in rows {
        scan(&mut plc, now, &[input == 1]);
        assert_eq!((read(&plc, "t.Q"), read(&plc, "t.ET")), (Value::Bool(q == 1), ms(elapsed)), "at {now} ms");
    }
}

/// Each string has a digit for each scan.
fn trace(kind: &str, arguments: &str, inputs: &[&str], outputs: &[(&str, &str)]) {
    let mut plc = plc(&fast(&format!("x : {kind};"), &format!("x({arguments});")));
    for step in 0..inputs[0].len() {
        scan(&mut plc, step as u64 * 8, &inputs.iter().map(|row| row.as_bytes()[step] == b'1').collect::<Vec<_>>());
        for (name, row) in outputs {
            let expected = if &row[step..=step] == "-" { -1 } else { row[step..=step].parse().unwrap() };
            assert_eq!(read(&plc, &format!("x.{name}")).as_int(), expected, "{kind}.{name} in scan {step}");
        }
    }
}

#[test]
fn ton_delays_the_rise_and_forgets_a_short_pulse() {
    timer("TON", &[(0, 0, 0, 0), (50, 1, 0, 0), (149, 1, 0, 99), (150, 1, 1, 100), (400, 1, 1, 100), (410, 0, 0, 0)]);
    timer(
        "TON",
        &[(900, 1, 0, 0), (990, 1, 0, 90), (995, 0, 0, 0), (1000, 1, 0, 0), (1090, 1, 0, 90), (1200, 1, 1, 100)],
    );
}

#[test]
fn tof_delays_the_fall_and_bridges_a_short_gap() {
    timer("TOF", &[(0, 0, 0, 0), (10, 1, 1, 0), (200, 0, 1, 0), (299, 0, 1, 99), (300, 0, 0, 100), (500, 0, 0, 100)]);
    timer("TOF", &[(0, 1, 1, 0), (10, 0, 1, 0), (90, 0, 1, 80), (95, 1, 1, 0), (99, 0, 1, 0), (190, 0, 1, 91)]);
}

#[test]
fn tp_gives_one_pulse_of_fixed_length() {
    timer("TP", &[(0, 0, 0, 0), (10, 1, 1, 0), (109, 1, 1, 99), (110, 1, 0, 100), (300, 1, 0, 100), (310, 0, 0, 0)]);
    timer("TP", &[(0, 1, 1, 0), (10, 0, 1, 10), (50, 1, 1, 50), (60, 0, 1, 60), (100, 0, 0, 0), (110, 1, 1, 0)]);
}

#[test]
fn a_clock_that_steps_back_does_not_end_a_delay() {
    timer("TON", &[(500, 1, 0, 0), (550, 1, 0, 50), (100, 1, 0, 50), (150, 1, 1, 100)]);
}

#[test]
fn a_preset_of_zero_is_no_delay() {
    trace("TON", "inputs.a, T#0s", &["0110"], &[("Q", "0110")]);
    trace("TOF", "inputs.a, T#0s", &["0110"], &[("Q", "0110")]);
    trace("TP", "inputs.a, T#0s", &["0110"], &[("Q", "0000")]);
}

#[test]
fn ctu_counts_edges_past_its_preset_and_reset_wins() {
    let outputs = [("CV", "1112233000"), ("Q", "0001111000")];
    trace("CTU", "CU := inputs.a, R := inputs.b, PV := 2", &["1101010110", "0000000100"], &outputs);
}

#[test]
fn ctd_counts_down_from_its_preset_and_load_wins() {
    let outputs = [("CV", "021100-22"), ("Q", "100011100")];
    trace("CTD", "CD := inputs.a, LD := inputs.b, PV := 2", &["001010101", "010000011"], &outputs);
}

#[test]
fn ctud_ignores_two_edges_at_once_and_reset_beats_load() {
    let inputs = ["101010000", "000010100", "000000001", "000000011"];
    let outputs = [("CV", "112222130"), ("QU", "000000010"), ("QD", "000000001")];
    trace("CTUD", "inputs.a, inputs.b, inputs.c, inputs.d, 3", &inputs, &outputs);
}

#[test]
fn a_counter_stops_at_the_end_of_its_range() {
    let mut plc = plc(&fast("c : CTUD;", "c(CU := inputs.a, LD := inputs.b, PV := 2147483647);"));
    scan(&mut plc, 0, &[false, true]);
    scan(&mut plc, 8, &[true, false]);
    assert_eq!(read(&plc, "c.CV"), Value::Int(2_147_483_647));
}

#[test]
fn edges_last_one_call() {
    trace("R_TRIG", "CLK := inputs.a", &["1100110"], &[("Q", "1000100")]);
    trace("F_TRIG", "CLK := inputs.a", &["0110010"], &[("Q", "0001001")]);
}

#[test]
fn sr_prefers_set_and_rs_prefers_reset() {
    trace("SR", "S1 := inputs.a, R := inputs.b", &["0100010", "0001010"], &[("Q1", "0110011")]);
    trace("RS", "S := inputs.a, R1 := inputs.b", &["0100110", "0001010"], &[("Q1", "0110100")]);
}

#[test]
fn inputs_keep_their_values_between_calls() {
    let mut plc =
        plc(&fast("t : TON := (PT := T#10ms); e : TIME;", "t.IN := inputs.a; t(Q => outputs.lamp, ET => e);"));
    scan(&mut plc, 0, &[true]);
    assert_eq!(plc.get(port("outputs.lamp"), 0), Value::Bool(false));
    scan(&mut plc, 16, &[true]);
    assert_eq!((plc.get(port("outputs.lamp"), 0), read(&plc, "e")), (Value::Bool(true), ms(10)));
}

#[test]
fn timers_in_an_array_run_apart() {
    let body = "FOR i := 1 TO 3 DO t[i](IN := TRUE, PT := T#10ms * i, Q => done.0); q[i] := t[i].Q; END_FOR";
    let mut plc = plc(&fast("t : ARRAY[1..3] OF TON; q : ARRAY[1..3] OF BOOL; i : INT; done : BYTE;", body));
    scan(&mut plc, 0, &[]);
    scan(&mut plc, 25, &[]);
    assert_eq!([1, 2, 3].map(|i| read(&plc, &format!("t[{i}].ET"))), [ms(10), ms(20), ms(25)]);
    assert_eq!([1, 2, 3].map(|i| read(&plc, &format!("q[{i}]")).as_bool()), [true, true, false]);
}
