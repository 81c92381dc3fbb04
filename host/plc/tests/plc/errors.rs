//! Each kind of error, with its place, cause and remedy.

use super::*;

const VARIABLES: &str = "i, zero : INT; b : BOOL; r : REAL; w : WORD; t : TON; a : ARRAY[1..3] OF INT; e : TIME;";

fn matches(error: &Error, line: u32, words: &str) -> bool {
    error.line == line && error.to_string().contains(words) && !error.remedy.is_empty()
}

fn refused(text: &str, line: u32, words: &str) {
    let errors = compile(text).expect_err(text);
    assert!(errors.len() == 1 && matches(&errors[0], line, words), "{text}\n{errors:#?}");
}

fn bodies_refused(cases: &[(&str, &str)]) {
    for (body, words) in cases {
        refused(&fast(VARIABLES, body), 2, words);
    }
}

#[test]
fn bad_tokens_are_refused() {
    bodies_refused(&[
        ("i := 1； ", "column 7: `；` has no meaning here; use plain ASCII"),
        ("b := %IX0;", "direct address"),
        ("(* open", "never ends"),
        ("MESSAGE(b, 'open);", "does not end on its line"),
        ("MESSAGE(b, '$q');", "escape"),
        ("i := 16#G;", "not a valid literal"),
        ("i := INT#40000;", "not a valid literal"),
        ("i := 99999999999999999999;", "not a valid literal"),
        ("e := T#5;", "not a valid literal"),
        ("e := T#1s1m;", "not a valid literal"),
        ("r := 1.0E999;", "not a valid literal"),
    ]);
}

#[test]
fn bad_syntax_is_refused() {
    bodies_refused(&[
        ("i := 1\nb := TRUE;", "column 7: expected `;`"),
        ("i = 1;", "assign with `:=`"),
        ("i := (1 + 2;", "expected `)`"),
        ("i := 1 + ;", "expected a value"),
        ("IF b i := 1; END_IF", "expected `THEN`"),
        ("IF b THEN i := 1; END_FOR", "close what line 2 opens with `END_IF`"),
    ]);
    refused("PROGRAM Fast\nIF TRUE THEN\n", 3, "the end of the text");
    refused("x := 1;", 1, "between `PROGRAM Fast`");
    refused("TYPE Mode : (A, B); END_TYPE", 1, "use constants");
}

#[test]
fn unknown_names_get_the_nearest_known_one() {
    bodies_refused(&[
        ("b := inputs.door_close;", "column 6: `inputs.door_close` is unknown; write `inputs.door_closed`"),
        ("b := input.door_closed;", "write `inputs.door_closed`"),
        ("i := zreo;", "write `zero`"),
        ("b := tt.Q;", "write `t.Q`"),
        ("b := unheard_of;", "is unknown; declare it"),
        ("i := LIMT(0, i, 1);", "write `LIMIT`"),
        ("b := t.DONE;", "use IN, PT, Q, ET"),
        ("b := t.M;", "no input or output `M`"),
    ]);
}

#[test]
fn what_is_read_only_cannot_be_written() {
    bodies_refused(&[
        ("inputs.a := TRUE;", "`inputs.a` is read-only"),
        ("macro_out[i] := 1.0;", "read-only"),
        ("request.m.0 := TRUE;", "read-only"),
        ("FOR request.m := 1 TO 2 DO END_FOR", "read-only"),
        ("t(Q => cnc.running);", "read-only"),
        ("t.Q := TRUE;", "output of a block"),
    ]);
    refused("PROGRAM Fast VAR CONSTANT k : INT := 1; END_VAR\nk := 2; END_PROGRAM", 2, "is a constant");
    let by_reference = "FUNCTION F VAR_IN_OUT x : BOOL; END_VAR x := TRUE; END_FUNCTION ";
    refused(&(by_reference.to_string() + &fast("", "F(inputs.a);")), 2, "read-only");
}

#[test]
fn types_are_checked() {
    bodies_refused(&[
        ("i := request.m;", "convert it with DINT_TO_INT"),
        ("i := 1.5;", "LREAL_TO_INT"),
        ("r := aux.to;", "LREAL_TO_REAL"),
        ("i := 40000;", "40000 does not fit in INT"),
        ("w := -1;", "does not fit in WORD"),
        ("IF i THEN END_IF", "expected BOOL but found INT"),
        ("b := 2;", "expected BOOL"),
        ("t(PT := 500);", "T#500ms"),
        ("b := e > 5;", "do not go together"),
        ("b := b AND i;", "do not go together"),
        ("b := b + b;", "expected a number"),
        ("r := r MOD 2;", "expected an integer"),
        ("r := NOT r;", "expected BOOL or an integer"),
        ("w := -w;", "a signed number"),
        ("w := ROL(1, i);", "width"),
        ("i := a;", "a whole ARRAY[1..3] OF INT"),
        ("a := macro_in;", "found ARRAY[0..3] OF DINT"),
        ("t := t;", "cannot be assigned"),
        ("i := a[r];", "expected an integer"),
        ("i := i[1];", "has no elements"),
        ("b := w.16;", "has no bit 16"),
        ("b := r.1;", "has no bits"),
        ("i := 'x';", "not a value"),
        ("i := a[4];", "index 4 is outside 1..3"),
        ("i := 1 / 0;", "division by zero"),
    ]);
}

#[test]
fn statements_and_calls_are_checked() {
    bodies_refused(&[
        ("EXIT;", "outside any loop"),
        ("CASE i OF 1..5: ; 7, 3: ; END_CASE", "two branches for 3"),
        ("CASE i OF 5..1: ; END_CASE", "is empty"),
        ("CASE i OF zero: ; END_CASE", "not constant"),
        ("FOR r := 1 TO 2 DO END_FOR", "plain integer"),
        ("TON(IN := b);", "declare an instance"),
        ("b := t(IN := b);", "gives no value"),
        ("t(b);", "has 2 inputs"),
        ("t(b, PT := e);", "name all"),
        ("t(IN := b, IN := b);", "twice"),
        ("t(Q := b);", "no input `Q`"),
        ("t(Q => TRUE);", "expected a variable"),
        ("i := LIMIT(1, 2);", "write LIMIT(MN, IN, MX)"),
        ("ALARM(b, 1, 'cause');", "write ALARM(condition, number, 'cause', 'remedy')"),
        ("ALARM(b, 0, 'cause', 'remedy');", "1 to 9999"),
        ("MESSAGE(b, i);", "expected a text"),
    ]);
}

#[test]
fn declarations_are_checked() {
    for (variables, words) in [
        ("x : INT; X : BOOL;", "declared twice"),
        ("x : DINNT;", "write `DINT`"),
        ("x : STRING;", "no type `STRING`"),
        ("macro_in : INT;", "the machine's"),
        ("inputs : TON;", "the machine's"),
        ("x : ARRAY[2..1] OF INT;", "no elements"),
        ("x : ARRAY[1..2, 1..2] OF INT;", "one dimension"),
        ("x : ARRAY[1..2] OF INT := [1, 2(0)];", "more values"),
        ("x : INT := [1];", "does not suit"),
        ("x : DINT := request.m;", "not constant"),
        ("by : INT;", "not a keyword"),
    ] {
        refused(&fast(variables, ""), 1, words);
    }
    for (text, words) in [
        ("PROGRAM Main END_PROGRAM", "name it Fast or Slow"),
        ("PROGRAM Fast END_PROGRAM PROGRAM FAST END_PROGRAM", "already taken"),
        ("FUNCTION_BLOCK Ton END_FUNCTION_BLOCK", "already taken"),
        ("PROGRAM Fast VAR_INPUT x : INT; END_VAR END_PROGRAM", "no inputs"),
        ("PROGRAM Fast VAR_EXTERNAL x : INT; END_VAR END_PROGRAM", "unknown"),
        ("VAR_GLOBAL x : BOOL; END_VAR PROGRAM Fast VAR_EXTERNAL x : INT; END_VAR END_PROGRAM", "is BOOL"),
        ("FUNCTION F VAR t : TON; END_VAR END_FUNCTION", "must last"),
        ("FUNCTION F VAR RETAIN x : INT; END_VAR END_FUNCTION", "cannot be retained"),
        ("FUNCTION F G(); END_FUNCTION FUNCTION G F(); END_FUNCTION", "calls itself"),
        ("FUNCTION_BLOCK B VAR inner : B; END_VAR END_FUNCTION_BLOCK", "contains itself"),
        ("FUNCTION F VAR_IN_OUT x : INT; END_VAR END_FUNCTION PROGRAM Slow F(); END_PROGRAM", "not given"),
        ("FUNCTION_BLOCK Unused oops := 1; END_FUNCTION_BLOCK", "unknown"),
    ] {
        refused(text, 1, words);
    }
}

#[test]
fn several_errors_come_at_once_and_each_only_once() {
    let lines = |text: &str| compile(text).unwrap_err().iter().map(|error| error.line).collect::<Vec<_>>();
    assert_eq!(lines(&fast(VARIABLES, "i := ;\ni := 1;\nIF b THEN b = 1; END_IF")), [2, 4]);
    let text =
        "FUNCTION F no := 1; END_FUNCTION\n".to_string() + &fast(VARIABLES, "IF i THEN\ni := r; END_IF\nF(); F();");
    assert_eq!(lines(&text), [1, 3, 4]);
    assert_eq!(lines(&fast("", &"no := 1;\n".repeat(100))).len(), 20);
}

#[test]
fn a_failed_scan_names_its_line() {
    for (body, words) in [
        ("WHILE TRUE DO\ni := 1;\nEND_WHILE", "did not end"),
        ("REPEAT\ni := 1;\nUNTIL b END_REPEAT", "did not end"),
        ("FOR i := 1 TO 2 DO\ni := 1;\nEND_FOR", "did not end"),
        ("FOR i := 1 TO 2 BY zero DO END_FOR", "step"),
        ("i := 1 / zero;", "column 8: division by zero"),
        ("i := 1 MOD zero;", "division by zero"),
        ("r := 1.0 / r;", "division by zero"),
        ("e := e / r;", "division by zero"),
        ("i := a[zero];", "index 0 is outside 1..3"),
        ("macro_in[zero + 4] := 1;", "index 4 is outside 0..3"),
        ("i := MUX(zero + 2, 1, 2);", "index 2 is outside 0..1"),
        ("i := 32767; i := i + 1;", "beyond the range of INT"),
        ("i := -32768; i := ABS(i);", "beyond the range of INT"),
        ("r := SQRT(r - 1);", "not a finite REAL"),
        ("r := 1.0E30; r := r * r;", "not a finite REAL"),
        ("i := REAL_TO_INT(r + 32767.5);", "32767.5 does not fit in INT"),
        ("w := INT_TO_UINT(zero - 1);", "-1 does not fit in UINT"),
        ("i := SEL(b, 40000, 1);", "does not fit in INT"),
        ("i := BCD_TO_INT(w + 16#1A);", "BCD"),
        ("w := SHL(w, zero - 1);", "negative"),
    ] {
        let error = plc(&fast(VARIABLES, body)).scan(Level::Fast, Duration::ZERO).expect_err(body);
        assert!(matches(&error, 2, words), "{body}: {error}");
    }
}
