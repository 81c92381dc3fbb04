//! What the host sees: ports, levels, alarms, faults and retained variables.

use std::collections::BTreeMap;

use halfnut_plc::Alarm;
use halfnut_plc::Value::{Bool, Int, Real};

use super::*;

fn slow(plc: &mut Plc) -> Result<(), Error> {
    plc.scan(Level::Slow, Duration::ZERO)
}

#[test]
fn ports_carry_values_both_ways() {
    let body = "aux.to := macro_out[3] * 2; macro_in[request.m] := request.m + 1; command.finish := cnc.running;";
    let mut plc = plc(&fast("command : INT;", body));
    plc.set(port("macro_out"), 3, Real(1.25));
    plc.set(port("request.m"), 0, Real(2.0));
    plc.set(port("cnc.running"), 0, Int(5));
    scan(&mut plc, 0, &[]);
    let values = [("aux.to", 0), ("macro_in", 2), ("command.finish", 0)].map(|(name, at)| plc.get(port(name), at));
    assert_eq!(values, [Real(2.5), Int(3), Bool(true)]);
    let names =
        |test: fn(&Plc, usize) -> bool| PORTS.iter().map(|p| p.0).filter(|p| test(&plc, port(p))).collect::<Vec<_>>();
    assert_eq!(names(Plc::reads), ["cnc.running", "request.m", "macro_out"]);
    assert_eq!(names(Plc::writes), ["command.finish", "aux.to", "macro_in"]);
}

#[test]
fn ports_that_differ_only_in_case_are_refused() {
    let ports = ["inputs.a", "inputs.A"].map(|name| Port {
        name: name.into(),
        kind: Kind::Bool,
        length: None,
        writable: false,
    });
    assert!(Plc::compile("", &ports).unwrap_err()[0].cause.contains("two ports"));
}

#[test]
fn levels_run_apart_and_share_globals() {
    let mut both =
        plc("VAR_GLOBAL n : INT; END_VAR PROGRAM Slow n := n * 10; END_PROGRAM PROGRAM Fast n := n + 1; END_PROGRAM");
    scan(&mut both, 0, &[]);
    both = std::thread::spawn(move || slow(&mut both).map(|()| both)).join().unwrap().unwrap();
    scan(&mut both, 8, &[]);
    assert_eq!(read(&both, "n"), Int(11));
    assert_eq!(slow(&mut scanned("")), Ok(()));
}

#[test]
fn alarms_and_messages_follow_the_latest_scan_of_their_level() {
    let mut plc = plc("
        PROGRAM Fast
            IF inputs.b THEN ALARM(inputs.a, 12, '卡盘未夹紧', 'Close the chuck'); END_IF
            MESSAGE(inputs.c, 'It$'s $$5');
        END_PROGRAM
        PROGRAM Slow MESSAGE(inputs.c, 'It$'s $$5'); END_PROGRAM");
    assert_eq!((plc.alarms().count(), plc.messages().count()), (0, 0));
    scan(&mut plc, 0, &[true, true, true]);
    slow(&mut plc).unwrap();
    let alarm = Alarm { number: 12, cause: "卡盘未夹紧".into(), remedy: "Close the chuck".into() };
    assert_eq!((plc.alarms().collect(), plc.messages().collect()), (vec![&alarm], vec!["It's $5"]));
    scan(&mut plc, 8, &[true, false, false]);
    assert_eq!((plc.alarms().count(), plc.messages().count()), (0, 1));
    slow(&mut plc).unwrap();
    assert_eq!(plc.messages().count(), 0);
}

#[test]
fn a_fault_stops_both_levels_until_a_restart() {
    let mut plc = plc("
        VAR_GLOBAL RETAIN kept : INT; END_VAR VAR_GLOBAL lost : DINT := 5; END_VAR
        PROGRAM Fast kept := kept + 1; lost := 9; outputs.lamp := TRUE; lost := 1 / request.m; END_PROGRAM
        PROGRAM Slow kept := 100; END_PROGRAM");
    let fault = plc.scan(Level::Fast, Duration::ZERO).unwrap_err();
    plc.set(port("request.m"), 0, Int(1));
    assert_eq!((plc.scan(Level::Fast, Duration::ZERO), slow(&mut plc)), (Err(fault.clone()), Err(fault)));
    plc.restart();
    assert_eq!(
        [read(&plc, "kept"), read(&plc, "lost"), plc.get(port("outputs.lamp"), 0)],
        [Int(1), Int(5), Bool(false)]
    );
    scan(&mut plc, 8, &[]);
    assert_eq!([read(&plc, "kept"), read(&plc, "lost")], [Int(2), Int(1)]);
}

#[test]
fn retained_values_survive_storage_and_a_changed_program() {
    let old = scanned(
        "PROGRAM Fast VAR RETAIN parts, big, gone, flag : DINT; wear : LREAL; a : ARRAY[1..2] OF BOOL; END_VAR VAR x : INT; END_VAR
         parts := 7; big := 70000; gone := 1; flag := 1; wear := 0.1; a[2] := TRUE; x := 1; END_PROGRAM",
    );
    assert!(!old.retained().contains_key("Fast.x"));
    let stored: BTreeMap<String, Value> =
        serde_json::from_str(&serde_json::to_string(&old.retained()).unwrap()).unwrap();
    let mut new = plc("PROGRAM FAST VAR RETAIN added, PARTS, big : INT := 3; flag : BOOL; wear : LREAL;
                       a : ARRAY[2..3] OF BOOL; END_VAR VAR gone : DINT; END_VAR END_PROGRAM");
    new.restore(&stored);
    let values: Vec<_> = new.variables().map(|(_, value)| value).collect();
    assert_eq!(values, [Int(3), Int(7), Int(3), Bool(false), Real(0.1), Bool(true), Bool(false), Int(0)]);
}

#[test]
fn retained_blocks_carry_on_where_they_stopped() {
    let text = "PROGRAM Fast VAR RETAIN c : CTU; t : TON; END_VAR c(CU := inputs.a); t(inputs.a, T#1s); END_PROGRAM";
    let (mut old, mut new) = (plc(text), plc(text));
    scan(&mut old, 0, &[true]);
    scan(&mut old, 300, &[true]);
    new.restore(&old.retained());
    scan(&mut new, 90_000, &[true]);
    scan(&mut new, 90_100, &[true]);
    assert_eq!((read(&new, "c.CV"), read(&new, "t.ET")), (Int(1), ms(400)));
}

#[test]
fn variables_name_every_member_that_lasts() {
    let plc = plc("VAR_GLOBAL g : ARRAY[-1..0] OF INT; END_VAR
        FUNCTION_BLOCK B VAR_INPUT go : BOOL; END_VAR VAR edge : R_TRIG; END_VAR VAR_TEMP t : INT; END_VAR END_FUNCTION_BLOCK
        PROGRAM Slow VAR one : B; END_VAR VAR CONSTANT k : INT := 1; END_VAR END_PROGRAM");
    let names: Vec<_> = plc.variables().map(|(name, _)| name).collect();
    assert_eq!(names, ["g[-1]", "g[0]", "Slow.one.go", "Slow.one.edge.CLK", "Slow.one.edge.Q"]);
}

#[test]
fn the_example_in_the_manual_finishes_its_m_code() {
    let page = include_str!("../../../../docs/structured-text.md");
    let names = ["request.m_code", "request.m", "inputs.door_closed", "outputs.blast", "request.m_done"];
    let kind = |name| if name == names[0] { halfnut_plc::Kind::Int } else { halfnut_plc::Kind::Bool };
    let ports =
        names.map(|name| halfnut_plc::Port { name: name.into(), kind: kind(name), length: None, writable: true });
    let mut plc = Plc::compile(page.split("```iecst").nth(1).unwrap().split("```").next().unwrap(), &ports).unwrap();
    let outputs = |plc: &Plc| [3, 4].map(|port| plc.get(port, 0).as_bool());
    plc.set(0, 0, Int(50));
    plc.set(1, 0, Bool(true));
    scan(&mut plc, 0, &[]);
    assert_eq!((outputs(&plc), plc.alarms().count()), ([false, false], 1));
    plc.set(2, 0, Bool(true));
    scan(&mut plc, 8, &[]);
    assert_eq!((outputs(&plc), plc.alarms().count()), ([true, false], 0));
    scan(&mut plc, 2008, &[]);
    assert_eq!((outputs(&plc), read(&plc, "blasts")), ([false, true], Int(1)));
}
