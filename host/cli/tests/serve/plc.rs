//! The PLC's routes, and what it retains.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::HALFNUT;
use crate::daemon::{Client, Process, serve};

const MACHINE: &str = "plc.program = 'logic.st'\ninputs.estop.pin = 0\ninputs.part.pin = 1\noutputs.lamp.pin = 0\n";

fn counter(step: u8) -> String {
    format!(
        "VAR_GLOBAL RETAIN parts : DINT; END_VAR\nPROGRAM Fast\nVAR seen : R_TRIG; END_VAR\nseen(CLK := inputs.part);\n\
         IF seen.Q THEN parts := parts + {step}; END_IF;\noutputs.lamp := NOT inputs.part;\nEND_PROGRAM\n"
    )
}

fn folder() -> TempDir {
    let data = TempDir::new().unwrap();
    fs::write(data.path().join("lathe.toml"), MACHINE).unwrap();
    fs::write(data.path().join("logic.st"), counter(1)).unwrap();
    data
}

fn start(data: &TempDir) -> (Process, Client) {
    serve(HALFNUT, data.path(), &["--machine", data.path().join("lathe.toml").to_str().unwrap()])
}

fn parts(client: &Client) -> Value {
    client.ask("GET /api/v1/plc/variables?filter=PARTS", "")["variables"][0]["value"]["int"].clone()
}

fn count_a_part(client: &Client) {
    for on in [true, false] {
        client.give(json!({"command": "simulate", "input": "part", "on": on}));
        let seen = (0..3000).any(|_| client.ask("GET /api/v1/state", "")["outputs"]["lamp"] == !on);
        assert!(seen, "the PLC does not answer");
    }
}

#[test]
fn a_new_program_runs_and_is_written_only_if_it_is_accepted() {
    let data = folder();
    let ((_daemon, client), on_disk) = (start(&data), || fs::read_to_string(data.path().join("logic.st")).unwrap());
    let load = |token, text: &str| client.send_as(token, "PUT /api/v1/plc", text).unwrap();
    assert_eq!(load("token.setter", &counter(5)).0, 403);
    let (status, body) = load("token", "PROGRAM Fast\noutputs.lamp := nothing;\noutputs.none := TRUE;\nEND_PROGRAM");
    let refusal: Value = serde_json::from_str(&body).unwrap();
    assert_eq!((status, &refusal["line"], &refusal["errors"][1]["line"]), (422, &json!(2), &json!(3)), "{body}");

    client.ctl("do mode mode=jog | do spindle turning=forward rpm=200 | wait");
    assert_eq!(load("token", &counter(5)).0, 409);
    count_a_part(&client);
    assert_eq!((parts(&client), on_disk()), (json!(1), counter(1)));

    fs::write(data.path().join("new.st"), counter(5)).unwrap();
    client.ctl("do reset | wait | load-plc new.st");
    count_a_part(&client);
    assert_eq!((parts(&client), on_disk()), (json!(6), counter(5)));
    assert_eq!(client.ctl("get plc")["text"], counter(5));
    assert!(
        fs::read_dir(data.path()).unwrap().all(|it| !it.unwrap().file_name().to_string_lossy().starts_with(".tmp"))
    );

    let ladder = client.ask("GET /api/v1/plc/rungs?filter=inputs.part&skip=1&count=1", "");
    let rung = &ladder["rungs"][0];
    assert_eq!((&ladder["total"], &rung["line"], &rung["network"]["conducts"]), (&json!(2), &json!(6), &json!(true)));
    assert_eq!(client.send_as("token", "GET /api/v1/plc/rungs?count=x", "").unwrap().0, 400);
}

#[test]
fn retained_variables_outlast_a_kill_and_are_in_the_backup() {
    let data = folder();
    let (daemon, client) = start(&data);
    count_a_part(&client);
    let backup = client.ask("GET /api/v1/backup", "");
    count_a_part(&client);
    // Whatever is acknowledged takes them to the disk with it.
    client.ctl("do set_counters parts=7");
    drop(daemon);

    let (_daemon, client) = start(&data);
    assert_eq!(parts(&client), 2);
    client.ask("PUT /api/v1/backup", &backup.to_string());
    assert_eq!(parts(&client), 1);
}
