//! The rungs: their shape, and that their power flow is what the program did.

use fastrand::Rng;
use halfnut_plc::{CoilKind, Network, Rung};
use utoipa::{PartialSchema, ToSchema};

use super::*;

fn sketch(network: &Network) -> String {
    let join = |parts: &[Network], between| parts.iter().map(sketch).collect::<Vec<_>>().join(between);
    match network {
        Network::Contact { name, negated, comparison, .. } => {
            let name = if *comparison { format!("[{name}]") } else { name.clone() };
            if *negated { format!("/{name}") } else { name }
        }
        Network::Series { parts, .. } => join(parts, " "),
        Network::Parallel { parts, .. } => format!("({})", join(parts, " | ")),
    }
}

fn drawn(body: &str) -> Vec<String> {
    let plc = plc(&fast("a, b, c, x : BOOL; n : INT; t : TON; k : CTU; e : F_TRIG; l : RS;", body));
    plc.rungs()
        .iter()
        .map(|rung| format!("{} > {:?} {}", sketch(&rung.network), rung.coil.kind, rung.coil.name))
        .collect()
}

#[test]
fn logic_becomes_series_and_parallel() {
    assert_eq!(drawn("x := (a OR x) AND NOT b AND (c AND n.2);"), ["(a | x) /b c n.2 > Assign x"]);
    assert_eq!(drawn("x := NOT (a AND NOT (b OR n  >\n 3));"), ["(/a | b | [n > 3]) > Assign x"]);
    assert_eq!(drawn("x := a XOR b; n := 1;"), ["(a /b | /a b) > Assign x"]);
    assert_eq!(drawn("x := a XOR b XOR c XOR a XOR b XOR c;"), ["[a XOR b XOR c XOR a XOR b XOR c] > Assign x"]);
}

#[test]
fn enclosing_conditions_stand_in_series() {
    let body = "IF a THEN x := TRUE; ELSIF b OR c THEN x := FALSE; ELSE x := c; END_IF x := a;";
    assert_eq!(drawn(body), ["a > Set x", "/a (b | c) > Reset x", "/a /b /c c > Assign x", "a > Assign x"]);
    let body = "CASE n OF 1, 3..4: x := a; ELSE x := FALSE; END_CASE";
    assert_eq!(drawn(body), ["[n = 1, 3..4] a > Assign x", "[n = ELSE] > Reset x"]);
}

#[test]
fn blocks_and_alarms_are_coils() {
    let body = "t(IN := a); k(CU := t.Q, R := b); e(); l(a, b); ALARM(c, 7, 'Jam', 'Clear it'); MESSAGE(c, 'Hi');";
    let expected = ["a > Timer t", "b > Assign k.R", "t.Q > Counter k", "e.CLK > Edge e", "b > Assign l.R1"];
    assert_eq!(drawn(body), [&expected[..], &["a > Latch l", "c > Alarm 7 Jam", "c > Message Hi"]].concat());
}

#[test]
fn a_rung_is_plain_data() {
    let text = "FUNCTION_BLOCK B VAR t : TON; END_VAR\nt(IN := NOT inputs.a, PT := T#1s); END_FUNCTION_BLOCK\n";
    let mut plc = scanned(&(text.to_string() + &fast("one : B;", "one();")));
    scan(&mut plc, 8, &[]);
    let expected = serde_json::json!([{
        "line": 2, "level": "fast", "instance": "one", "skipped": false,
        "network": {"type": "contact", "name": "inputs.a", "negated": true, "comparison": false, "conducts": true},
        "coil": {
            "name": "t", "kind": "timer", "state": false, "block": "TON",
            "value": {"time_ns": 8_000_000}, "preset": {"time_ns": 1_000_000_000},
        },
    }]);
    assert_eq!(serde_json::to_value(plc.rungs()).unwrap(), expected);
    let mut schemas = vec![("Rung".to_string(), Rung::schema())];
    Rung::schemas(&mut schemas);
    for wanted in ["Network", "Coil", "PlcValue", "PlcLevel"] {
        assert!(schemas.iter().any(|(name, _)| name == wanted), "{wanted}");
    }
}

#[test]
fn contacts_show_what_the_scan_saw_and_skipped_coils_hold() {
    let mut plc = scanned(&fast("x, y : BOOL;", "x := NOT x; IF inputs.a THEN RETURN; END_IF y := x;"));
    let seen =
        |plc: &Plc| plc.rungs().iter().map(|r| (r.network.conducts(), r.coil.state, r.skipped)).collect::<Vec<_>>();
    assert_eq!(seen(&plc), [(true, true, false), (true, true, false)]);
    scan(&mut plc, 8, &[true]);
    assert_eq!(seen(&plc), [(false, false, false), (true, true, true)]);
}

#[test]
fn steps_are_contacts_coils_and_calls() {
    let body = "x := (inputs.a OR x) AND n > 2; t(IN := x, PT := T#1s); IF t.Q THEN x := FALSE; END_IF";
    assert_eq!(plc(&fast("x : BOOL; n : INT; t : TON;", body)).steps(), 4 + 2 + 2);
}

/// An expression, and its truth table over the four inputs.
fn expression(random: &mut Rng, depth: u32) -> (String, u16) {
    const TABLES: [u16; 4] = [0xAAAA, 0xCCCC, 0xF0F0, 0xFF00];
    if depth == 0 {
        let input = random.usize(..4);
        return match random.u8(..10) {
            0 => ("TRUE".into(), u16::MAX),
            1 => (format!("BOOL_TO_INT({}) < 1", PORTS[input].0), !TABLES[input]),
            _ => (PORTS[input].0.into(), TABLES[input]),
        };
    }
    let ((left, a), other_depth) = (expression(random, depth - 1), random.u32(..depth));
    let (right, b) = expression(random, other_depth);
    match random.u8(..6) {
        0 => (format!("NOT ({left})"), !a),
        1 => (format!("({left}) AND ({right})"), a & b),
        2 => (format!("({left}) OR ({right}) OR inputs.a"), a | b | TABLES[0]),
        3 => (format!("({left}) XOR ({right})"), a ^ b),
        4 => (format!("({left}) XOR inputs.b XOR ({right})"), a ^ b ^ TABLES[1]),
        _ => (format!("({left}) = ({right})"), !(a ^ b)),
    }
}

/// Works the flow out from the contacts alone, checking each group's flag on the way.
fn flow(network: &Network) -> bool {
    let flows = |parts: &[Network]| parts.iter().map(flow).collect::<Vec<_>>();
    let flow = match network {
        Network::Contact { conducts, .. } => *conducts,
        Network::Series { parts, .. } => !flows(parts).contains(&false),
        Network::Parallel { parts, .. } => flows(parts).contains(&true),
    };
    assert_eq!(flow, network.conducts());
    flow
}

#[test]
fn the_flow_of_a_rung_equals_its_coil() {
    let mut random = Rng::with_seed(9);
    for _ in 0..200 {
        let [(e, x), (f, first), (g, second), (h, z)] = [5, 2, 2, 3].map(|depth| expression(&mut random, depth));
        let body = format!("x := {e}; IF {f} THEN y := TRUE; ELSIF {g} THEN z := {h}; ELSE y := FALSE; END_IF");
        let mut plc = plc(&fast("x, y, z : BOOL;", &body));
        for _ in 0..24 {
            let row = random.u32(..16);
            scan(&mut plc, 0, &[0, 1, 2, 3].map(|input| row >> input & 1 == 1));
            let ran = [u16::MAX, first, !first & second, !first & !second];
            let powered = [x, first, ran[2] & z, ran[3]];
            let rungs = plc.rungs();
            assert_eq!(rungs.len(), 4);
            for ((rung, ran), powered) in rungs.iter().zip(ran).zip(powered) {
                assert_eq!(
                    (flow(&rung.network), !rung.skipped),
                    (powered >> row & 1 == 1, ran >> row & 1 == 1),
                    "{body}"
                );
                assert_eq!(rung.coil.state, read(&plc, &rung.coil.name).as_bool(), "{body}");
                if !rung.skipped {
                    assert_eq!(rung.coil.state, flow(&rung.network) != (rung.coil.kind == CoilKind::Reset), "{body}");
                }
            }
        }
    }
}
