//! No text makes the compiler or a scan panic, hang or overflow its stack.

use fastrand::Rng;

use super::*;

/// Half of what a thread has by default.
const STACK_BYTES: usize = 1 << 20;

fn on_small_stack(test: fn()) {
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(test).unwrap().join().unwrap();
}

fn repeated(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

#[test]
fn each_limit_is_named_when_passed() {
    on_small_stack(|| {
        let body = |body: String| fast("b : BOOL; a : ARRAY[0..1] OF INT;", &body);
        let functions = |count, calls: usize| {
            let chain =
                repeated(count, |n| format!("FUNCTION F{n} {} END_FUNCTION\n", format!("F{}();", n + 1).repeat(calls)));
            format!("{chain} FUNCTION F{count} END_FUNCTION")
        };
        let blocks = |count| {
            let chain =
                repeated(count, |n| format!("FUNCTION_BLOCK B{n} VAR x : B{}; END_VAR END_FUNCTION_BLOCK\n", n + 1));
            format!("{chain} FUNCTION_BLOCK B{count} END_FUNCTION_BLOCK")
        };
        for (text, words) in [
            (" ".repeat((1 << 20) + 1), "longer than 1048576 bytes"),
            (body("n".repeat(65)), "longer than 64"),
            (body(format!("MESSAGE(b, '{}');", "字".repeat(201))), "longer than 200"),
            (body(format!("b := {};", "(".repeat(50_000))), "more than 40 deep"),
            (body(format!("b := {}b;", "NOT ".repeat(50_000))), "more than 40 deep"),
            (body(format!("b := {};", "a[ABS(".repeat(50_000))), "more than 40 deep"),
            (body(format!("b := {};", "b OR b XOR b AND b = b < b + b * b ** (".repeat(99))), "more than 40 deep"),
            (body("IF b THEN ".repeat(50_000)), "more than 40 deep"),
            (body(format!("b := {}b{};", "b OR b XOR b AND b = b < (".repeat(37), ")".repeat(37))), "160 levels"),
            (functions(1000, 1), "160 levels"),
            (functions(60, 2), "250000 instructions"),
            (blocks(9), "8 instances"),
            (blocks(1000), "160 levels"),
            (fast("a : ARRAY[-2147483648..2147483647] OF TON;", ""), "100000 variables"),
            (fast("a, b : ARRAY[1..60000] OF BOOL;", ""), "100000 variables"),
            (repeated(11, |n| format!("FUNCTION F{n} VAR a : ARRAY[1..99999] OF INT; END_VAR END_FUNCTION ")), "cells"),
            (body(format!("IF b THEN {} END_IF", "b := b; ELSIF b THEN ".repeat(1100))), "500000 contacts"),
        ] {
            let errors = compile(&text).expect_err(words);
            assert!(errors.len() == 1 && errors[0].cause.contains(words), "{words}: {errors:#?}");
        }
    });
}

#[test]
fn long_chains_and_deep_nesting_within_the_limits_run() {
    on_small_stack(|| {
        let (sum, any) = (" + 1".repeat(20_000), " OR b".repeat(20_000));
        let deep = format!("{}b{}", "b OR NOT b AND (".repeat(37), ")".repeat(37));
        let plc = scanned(&fast("n : INT; b : BOOL;", &format!("n := n{sum}; b := {deep}; b := n > 0{any};")));
        assert_eq!((read(&plc, "n"), plc.rungs()[1].network.conducts()), (Value::Int(20_000), true));
    });
}

#[test]
fn copying_arrays_counts_against_the_scan() {
    let mut plc = plc(&fast("a, b : ARRAY[1..40000] OF INT;", &"a := b;".repeat(200)));
    assert!(plc.scan(Level::Fast, Duration::ZERO).unwrap_err().cause.contains("did not end"));
}

/// Words are apart, so that a mutation can swap them.
const SAMPLE: &str = "
    VAR_GLOBAL CONSTANT N : INT := 3 ; K : ARRAY [ 1 .. N ] OF INT := [ 2 ( 7 ) , 1 ] ; END_VAR
    VAR_GLOBAL RETAIN i : INT := 1 ; w : WORD ; r : REAL ; e : TIME ; b : BOOL ; u : ULINT ; END_VAR
    FUNCTION F : INT VAR_INPUT x : INT ; END_VAR VAR_IN_OUT y : WORD ; END_VAR y . 3 := x > 1 ; F := x * 2 ; END_FUNCTION
    FUNCTION_BLOCK B VAR_INPUT go : BOOL ; END_VAR VAR_OUTPUT q : BOOL ; END_VAR VAR t : TON := ( PT := T#1s ) ; END_VAR
        t ( IN := go XOR b , Q => q ) ; ALARM ( q , N , '卡盘' , 'b' ) ; END_FUNCTION_BLOCK
    PROGRAM Fast VAR m : ARRAY [ 1 .. N ] OF B ; c : CTUD ; END_VAR
        FOR i := 1 TO N BY 1 DO m [ i ] ( go := NOT inputs.a ) ; macro_in [ i ] := K [ i ] MOD 2 ; END_FOR
        CASE F ( i , w ) OF 1 , 2 .. 5 : r := r / 2.0 ; 8 : u := u + 1 ; ELSE RETURN ; END_CASE
        IF b AND w . 1 THEN b := FALSE ; ELSIF e < T#2s THEN e := e * 2 + INT_TO_TIME ( i ) ; END_IF (* note *)
        WHILE i > 0 DO i := i - 1 ; w := ROL ( w , i ) OR 16#F0 ; END_WHILE c ( CU := b , PV := MUX ( i , 1 , N ) ) ;
        REPEAT aux.to := LIMIT ( 0 , r ** 2 , 9 ) ; EXIT ; UNTIL b END_REPEAT MESSAGE ( m [ 1 ] . q , 'x' ) ;
    END_PROGRAM";

const EXTRA: &str = "-1 0 2147483647 9223372036854775807 16#FFFFFFFFFFFFFFFF 1.0E308 T#106751d LWORD LINT SINT LREAL \
                     VAR_TEMP VAR_EXTERNAL CONTINUE TRUNC SHR SEL ABS TO_TIME INT_TO_BCD / < ' $ # { é ß";

fn mutated(random: &mut Rng) -> String {
    let mut words: Vec<_> = SAMPLE.split_whitespace().collect();
    let pool: Vec<_> = words.iter().copied().chain(EXTRA.split_whitespace().cycle().take(120)).collect();
    let is_value =
        |word: &str| word.starts_with(|first: char| first.is_ascii_digit()) || word.len() == 1 && word >= "a";
    for _ in 0..random.usize(1..3) {
        let (at, new) = (random.usize(..words.len()), pool[random.usize(..pool.len())]);
        match random.u8(..8) {
            0 => drop(words.remove(at)),
            1 => words.insert(at, new),
            2 => words[at] = new,
            // One value for another mostly passes the parser, and so reaches the checker and the scan.
            _ => {
                let new = pool.iter().cycle().skip(random.usize(..pool.len())).find(|word| is_value(word)).unwrap();
                words.iter_mut().skip(at).filter(|word| is_value(word)).take(1).for_each(|word| *word = new);
            }
        }
    }
    let mut text: Vec<_> = words.join(" ").chars().collect();
    let at = random.usize(..text.len());
    match random.u8(..12) {
        0 => text.truncate(at),
        1 => text[at] = random.char(..),
        2 => text.retain(|&character| character != ' ' || random.u8(..50) > 0),
        _ => {}
    }
    text.into_iter().collect()
}

#[test]
fn mutated_programs_run_or_are_refused() {
    scanned(SAMPLE);
    let mut random = Rng::with_seed(61131);
    let (mut ran, mut faulted, mut refused) = (0, 0, 0);
    for _ in 0..4000 {
        let text = mutated(&mut random);
        match compile(&text) {
            Ok(mut plc) => {
                let result = (0..3).try_for_each(|second| plc.scan(Level::Fast, Duration::from_secs(second)));
                *if result.is_ok() { &mut ran } else { &mut faulted } += 1;
                plc.rungs().iter().for_each(|rung| assert!(rung.line > 0));
                let retained = plc.retained();
                plc.restart();
                assert_eq!(plc.retained(), retained, "{text}");
            }
            Err(errors) => {
                refused += 1;
                assert!((1..=20).contains(&errors.len()), "{text}");
                assert!(errors.iter().all(|e| e.line > 0 && e.column > 0 && !e.remedy.is_empty()), "{text}");
            }
        }
    }
    assert!(ran > 200 && faulted > 10 && refused > 200, "{ran} ran, {faulted} faulted, {refused} refused");
}
