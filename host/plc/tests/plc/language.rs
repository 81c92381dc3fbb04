//! What valid programs compute.

use halfnut_plc::Value::{Bool, Int, Real, Unsigned};

use super::*;

const VARIABLES: &str = "i : INT := -7; d : DINT := 100000; w : WORD := 16#80F1; r : REAL := 0.1; two : USINT := 2; \
                         yes : BOOL := TRUE; t : TIME := T#1.5s; a : ARRAY[-1..3] OF INT := [5, 2(6), 7]; c : CTU;";

fn check(ty: &str, cases: &[(&str, Value)]) {
    for (expression, expected) in cases {
        let plc = scanned(&fast(&format!("{VARIABLES} x : {ty};"), &format!("x := {expression};")));
        assert_eq!(read(&plc, "x"), *expected, "{expression}");
    }
}

#[test]
fn literals_have_their_values() {
    check("DINT", &[("1_000", Int(1000)), ("16#fE", Int(254)), ("2#1010_1010", Int(170)), ("8#17", Int(15))]);
    check(
        "DINT",
        &[("INT#-5", Int(-5)), ("WORD#16#FF", Int(255)), ("16#E+1", Int(15)), ("-2147483648", Int(-1 << 31))],
    );
    check("LREAL", &[("1.5E-3", Real(0.0015)), ("2e3", Real(2000.0)), ("REAL#-1.5", Real(-1.5)), ("3", Real(3.0))]);
    check("LWORD", &[("16#FFFF_FFFF_FFFF_FFFF", Unsigned(u64::MAX)), ("NOT 1", Unsigned(u64::MAX - 1))]);
    check("TIME", &[("T#1d2h3m4s5ms", ms(93_784_005)), ("time#-1.25s", ms(-1250)), ("t#1m_30s", ms(90_000))]);
    check("BOOL", &[("1", Bool(true)), ("BOOL#0", Bool(false)), ("bool#true", Bool(true)), ("NOT 1", Bool(false))]);
}

#[test]
fn operators_bind_as_the_standard_says() {
    check("INT", &[("2 + 3 * two", Int(8)), ("10 - two - 3", Int(5)), ("(1 + two) * 3", Int(9)), ("- -i", Int(-7))]);
    check("INT", &[("i / two", Int(-3)), ("i MOD two", Int(-1)), ("a[-1] + a[two - 1] * a[two] + a[3]", Int(47))]);
    check("REAL", &[("-two ** 2", Real(-4.0)), ("2 ** -1", Real(0.5)), ("i * 1.5", Real(-10.5))]);
    check("BOOL", &[("yes OR yes AND FALSE", Bool(true)), ("yes XOR yes OR yes", Bool(true))]);
    check(
        "BOOL",
        &[("yes XOR yes & FALSE", Bool(true)), ("1 < two = yes", Bool(true)), ("NOT yes OR yes", Bool(true))],
    );
}

#[test]
fn mixed_types_meet_without_loss() {
    check("DINT", &[("i + d", Int(99_993)), ("i * 100000", Int(-700_000)), ("w + i", Int(33_002))]);
    check("BOOL", &[("i < w", Bool(true)), ("r = 0.1", Bool(true)), ("d > r", Bool(true)), ("two > -1", Bool(true))]);
    check("BOOL", &[("ULINT#16#FFFFFFFFFFFFFFFF > two", Bool(true)), ("t >= T#1500ms", Bool(true))]);
    check("INT", &[("c.CV + 1", Int(1)), ("SEL(yes, 10, 20)", Int(20))]);
    check("LREAL", &[("r", Real(0.1_f32.into())), ("r * r", Real((0.1_f32 * 0.1_f32).into()))]);
    check("TIME", &[("t * two", ms(3000)), ("2 * t", ms(3000)), ("t / 3", ms(500)), ("t * 0.5 - T#1s", ms(-250))]);
    check("TIME", &[("t / 1.5", ms(1000))]);
}

#[test]
fn bit_strings_wrap_shift_and_mask() {
    check("WORD", &[("w + w", Int(0x01E2)), ("NOT w", Int(0x7F0E)), ("w AND NOT 16#F0", Int(0x8001))]);
    check("WORD", &[("SHL(w, 4)", Int(0x0F10)), ("SHR(w, two)", Int(0x203C)), ("SHL(w, 99)", Int(0))]);
    check("WORD", &[("ROL(w, 1)", Int(0x01E3)), ("ROR(IN := w, N := 20)", Int(0x180F)), ("SHR(128, two)", Int(32))]);
    check("WORD", &[("w OR SHL(1, two)", Int(0x80F5)), ("w XOR 16#FFFF", Int(0x7F0E))]);
    check("BOOL", &[("w.15", Bool(true)), ("w.1", Bool(false)), ("a[two].2", Bool(true)), ("i.15", Bool(true))]);
    let plc = scanned(&fast(VARIABLES, "w.0 := FALSE; w.1 := yes; a[two].15 := TRUE; macro_in[1].31 := TRUE;"));
    assert_eq!((read(&plc, "w"), read(&plc, "a[2]")), (Int(0x80F2), Int(-32_761)));
    assert_eq!(plc.get(port("macro_in"), 1), Int(i32::MIN.into()));
}

#[test]
fn standard_functions_give_their_values() {
    check("INT", &[("ABS(i)", Int(7)), ("MIN(3, i, two)", Int(-7)), ("MAX(i, two)", Int(2)), ("MOVE(i)", Int(-7))]);
    check("INT", &[("LIMIT(-2, i, 5)", Int(-2)), ("LIMIT(MX := 1, IN := two, MN := 0)", Int(1))]);
    check("INT", &[("MUX(two, 4, 5, i)", Int(-7)), ("MUX(two - 2, 4, 5)", Int(4)), ("TRUNC(-2.7 - r)", Int(-2))]);
    check("INT", &[("ADD(1, two, i)", Int(-4)), ("SUB(MUL(two, 5), DIV(9, two))", Int(6))]);
    check("LREAL", &[("SQRT(two * 8)", Real(4.0)), ("LOG(100.0)", Real(2.0)), ("EXPT(two, 10)", Real(1024.0))]);
    check("LREAL", &[("LN(EXP(0.0)) + SIN(0.0) + TAN(0.0) + ASIN(0.0) + ACOS(1.0) + COS(0.0)", Real(1.0))]);
    check("LREAL", &[("ATAN2(1.0, 0.0) + 2 * ATAN(1.0)", Real(std::f64::consts::PI))]);
    check("BOOL", &[("GT(two, i) AND GE(i, i) AND LT(i, 0) AND LE(i, i) AND EQ(i, -7) AND NE(i, 7)", Bool(true))]);
}

#[test]
fn conversions_round_to_even_and_count_time_in_milliseconds() {
    check("INT", &[("REAL_TO_INT(2.5)", Int(2)), ("LREAL_TO_INT(-3.5)", Int(-4)), ("TO_INT(2.6)", Int(3))]);
    check("INT", &[("WORD_TO_INT(w)", Int(-32_527)), ("BOOL_TO_INT(yes)", Int(1)), ("TIME_TO_INT(t)", Int(1500))]);
    check(
        "WORD",
        &[("INT_TO_WORD(i)", Int(0xFFF9)), ("DINT_TO_BYTE(d)", Int(0xA0)), ("INT_TO_BCD(1234)", Int(0x1234))],
    );
    check("INT", &[("BCD_TO_INT(BYTE#16#12)", Int(12))]);
    check("TIME", &[("DINT_TO_TIME(d)", ms(100_000)), ("LREAL_TO_TIME(0.5)", Value::TimeNs(500_000))]);
    check("BOOL", &[("INT_TO_BOOL(i)", Bool(true)), ("REAL_TO_BOOL(0.0)", Bool(false))]);
    check("REAL", &[("DINT_TO_REAL(d)", Real(1e5)), ("TIME_TO_REAL(t)", Real(1500.0))]);
}

#[test]
fn branches_choose_one_body() {
    let body = "IF request.m < 0 THEN x := 1; ELSIF request.m < 5 THEN x := 2; ELSE x := 3; END_IF;
                CASE request.m OF -1, K: y := 1; 2..4, 9: y := 2; y := y + 10; K + 1: ; ELSE y := 3; END_CASE";
    let mut plc = plc(&format!("VAR_GLOBAL CONSTANT K : INT := 6; END_VAR {}", fast("x, y : INT;", body)));
    for (m, x, y) in [(-1, 1, 1), (2, 2, 12), (4, 2, 12), (5, 3, 3), (6, 3, 1), (7, 3, 1), (9, 3, 12)] {
        plc.set(port("request.m"), 0, Int(m));
        scan(&mut plc, 0, &[]);
        assert_eq!((read(&plc, "x"), read(&plc, "y")), (Int(x), Int(y)), "for {m}");
    }
}

#[test]
fn loops_make_the_right_turns() {
    for (body, expected) in [
        ("FOR i := 1 TO 4 DO x := x * 10 + i; END_FOR; x := x * 10 + i;", 12345),
        ("FOR u := 5 TO 0 BY -2 DO x := x * 10 + u; END_FOR", 531),
        ("FOR i := 1 TO 0 DO x := 1; END_FOR", 0),
        ("FOR u := 0 TO 255 DO x := x + 1; END_FOR", 256),
        ("u := 3; FOR i := 1 TO u DO u := 9; x := x + 1; END_FOR", 3),
        ("FOR i := 1 TO 3 DO FOR u := 1 TO 9 DO IF u > 2 THEN EXIT; END_IF x := x + 1; END_FOR END_FOR", 6),
        ("FOR i := 1 TO 4 DO IF i = 2 THEN CONTINUE; END_IF x := x * 10 + i; END_FOR", 134),
        ("WHILE x < 7 DO x := x + 3; END_WHILE; WHILE FALSE DO x := 0; END_WHILE", 9),
        ("REPEAT x := x + 1; UNTIL TRUE END_REPEAT; REPEAT x := x * 2; UNTIL x > 9 END_REPEAT", 16),
        ("x := 1; WHILE TRUE DO RETURN; END_WHILE x := 2;", 1),
    ] {
        assert_eq!(read(&scanned(&fast("x : DINT; i : INT; u : USINT;", body)), "x"), Int(expected), "{body}");
    }
}

#[test]
fn functions_start_afresh_and_blocks_remember() {
    let text = "
        VAR_GLOBAL calls : INT; shared : Total; END_VAR
        FUNCTION Scale : INT
            VAR_INPUT n : INT; factor : INT := 10; END_VAR VAR_OUTPUT odd : BOOL; END_VAR VAR fresh : INT := 1; END_VAR
            VAR_EXTERNAL calls : INT; END_VAR
            calls := calls + 1; odd := n.0; fresh := fresh * factor; Scale := n * fresh;
            IF n > 0 THEN RETURN; END_IF
            Scale := -1;
        END_FUNCTION
        FUNCTION Swap VAR_IN_OUT p, q : INT; END_VAR VAR t : INT; END_VAR t := p; p := q; q := t; END_FUNCTION
        FUNCTION_BLOCK Total
            VAR_INPUT parts : ARRAY[1..2] OF INT; END_VAR VAR_OUTPUT sum : INT; END_VAR
            VAR_TEMP i : INT; once : INT := 100; END_VAR
            FOR i := 1 TO 2 DO once := once + parts[i]; END_FOR
            sum := sum + once;
        END_FUNCTION_BLOCK
        PROGRAM Fast
            VAR x, y, z, k : INT; odd : BOOL; pair : ARRAY[1..2] OF INT := [1, 2]; totals : ARRAY[0..1] OF Total; END_VAR
            x := calls + Scale(Scale(2, 3), 2) + Scale(n := 5, odd => odd); y := Scale(0, 1);
            k := 1; Swap(pair[k], pair[k + 1]);
            shared(parts := pair); totals[k].parts[k] := 5; totals[k](sum => z);
        END_PROGRAM";
    let mut plc = scanned(text);
    assert_eq!(["x", "y", "calls", "pair[1]", "odd"].map(|name| read(&plc, name).as_int()), [62, -1, 4, 2, 1]);
    scan(&mut plc, 8, &[]);
    assert_eq!(["x", "shared.sum", "z", "totals[0].sum"].map(|name| read(&plc, name).as_int()), [66, 206, 210, 0]);
}

#[test]
fn case_comments_and_line_ends_do_not_matter() {
    let text = "\u{feff}(* a (* nested *) 注释 *) program FAST // ignored (*\n{attribute 'x'} var 计数, Count : int; end_var\n\
                /* x := 1; */ COUNT := count\u{a0}+ 1; 计数 := 2; Outputs.LAMP := true; end_program";
    for end in ["\n", "\r\n", "\r"] {
        let plc = scanned(&text.replace('\n', end));
        assert_eq!(
            [read(&plc, "Count"), read(&plc, "计数"), plc.get(port("outputs.lamp"), 0)],
            [Int(1), Int(2), Bool(true)]
        );
        assert_eq!(plc.rungs()[0].line, 3);
    }
}
