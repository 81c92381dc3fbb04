//! The simulation kit as a user meets it, and the project's own scenarios run through it.

mod captures;
#[path = "../common/mod.rs"]
mod common;
mod scenarios;
mod verilog;

use common::{command, finish, folder};

#[test]
fn the_project_s_scenarios_pass() {
    let mut test = command(&folder("project", &[]), "test --verbose");
    let done = finish(test.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/scenarios")));
    println!("{}", done.stdout);
    assert_eq!((done.status, done.stderr.as_str()), (0, ""));
    assert!(done.stdout.matches("\nok ").count() >= 70);
}
