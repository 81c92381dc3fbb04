//! Blocks that need an answer from the machine.

use halfnut_gcode::{Action, Answer, Axis, Interpreter, Point};

use crate::script::{check, interpreter};

fn at(x_diameter: f64, z: f64) -> Point {
    Point([x_diameter / 2.0, 0.0, z, 0.0, 0.0, 0.0])
}

fn run_to(program: &mut Interpreter, asks: fn(&Action) -> bool) {
    assert!(program.any(|next| asks(&next.unwrap().action)));
}

fn next_end(program: &mut Interpreter) -> Point {
    program
        .find_map(|next| if let Action::Rapid { end, .. } = next.unwrap().action { Some(end) } else { None })
        .unwrap()
}

fn probes(action: &Action) -> bool {
    matches!(action, Action::Probe { .. })
}

#[test]
fn a_skip_move_stores_the_trip_and_goes_on_from_the_rest() {
    let mut program = interpreter("gsk988ta; work.1={z=10.0}", "G31 Z-20. F50\n#100=#5062\nG00 W1.\nM30");
    run_to(&mut program, probes);
    program.answer(Answer::Tripped { at: at(100.0, 4.0), rest: at(100.0, 3.9) });
    assert_eq!(next_end(&mut program), at(100.0, 4.9));
    assert_eq!(program.variables()[&100], -6.0);
}

#[test]
fn measuring_corrects_the_offset_for_the_next_t() {
    let text = "T0101\nG36 X20.\nT0101\nG00 X30.\nM30";
    let mut program = interpreter("gsk988ta; tools.1={x=4.0}", text);
    run_to(&mut program, probes);
    program.answer(Answer::Tripped { at: at(24.5, 50.0), rest: at(24.4, 50.0) });
    next_end(&mut program);
    assert_eq!(next_end(&mut program)[Axis::X], 34.5 / 2.0);
    assert_eq!(program.tools().tools[&1].wear_x, 0.5);

    for answer in [Answer::Missed, Answer::Tripped { at: at(27.0, 50.0), rest: at(27.0, 50.0) }] {
        let mut program = interpreter("k1000t; tools.1={x=4.0}", format!("G00 Z50.\n{text}"));
        run_to(&mut program, probes);
        program.answer(answer);
        assert_eq!(program.next().unwrap().unwrap_err().number, Some(80));
        assert_eq!(program.tools().tools[&1].x, 4.0);
    }
}

#[test]
fn a_loop_asks_for_the_inputs_each_time_round() {
    let mut program = interpreter("gsk988ta; max_repeats=10", "WHILE[#1003 EQ 0]DO1\nEND1\nG00 X#1032\nM30");
    for inputs in [0; 100].into_iter().chain([8, 9]) {
        assert!(matches!(program.next().unwrap().unwrap().action, Action::ReadMachine));
        program.answer(Answer::Inputs(inputs));
    }
    assert_eq!(next_end(&mut program), at(9.0, 50.0));
}

#[test]
fn a_jump_on_an_input_follows_the_answer() {
    for (inputs, x) in [(0, 1.0), (1 << 16, 2.0)] {
        let mut program = interpreter("k1000t", "M92 P5\nG00 X1.\nN5 G00 X2.\nM30");
        run_to(&mut program, |action| matches!(action, Action::ReadMachine));
        program.answer(Answer::Inputs(inputs));
        assert_eq!(next_end(&mut program), at(x, 50.0));
    }
}

#[test]
fn without_a_machine_inputs_are_off_but_waits_end() {
    check("gsk988ta", "#1=0\nWHILE[#1 LT 5]DO1\n#100=#100+#1000\n#1=#1+1\nEND1 | variable #100=0");
    check("gsk988ta", "WHILE[#1000 EQ 0]DO1 | warning waits\nEND1\nG00 X1. | rapid X1");
}

#[test]
fn the_inputs_are_read_before_the_block_even_under_compensation() {
    let text = "T0101\nG42 G01 X20. Z0. F100\nIF[#1000 EQ 1]GOTO 9\nZ-9.\nN9 G40 G00 X50.\nM30";
    let mut program = interpreter("gsk988ta; tools.1={radius=0.8}", text);
    run_to(&mut program, |action| matches!(action, Action::ReadMachine));
    program.answer(Answer::Inputs(1));
    assert_eq!(next_end(&mut program), at(50.0, 0.0));
}
