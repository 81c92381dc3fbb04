//! The daemon and a card on a real link.

use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::daemon::{LATHE, Process, serve};
use crate::lasting::terminate;
use crate::{HALFNUT, place};

fn card(link: &str) -> (Process, String) {
    card_with(link, &[])
}

fn card_with(link: &str, options: &[&str]) -> (Process, String) {
    let mut command = Command::new(HALFNUT);
    let (card, line) = Process::start(command.args(["card", link, "--wait-for-host"]).args(options), Stdio::null());
    (card, line.split_whitespace().last().expect("it prints its address").into())
}

#[test]
fn a_lost_card_is_an_alarm_and_is_taken_over_again_without_moving() {
    let data = TempDir::new().unwrap();
    let machine = data.path().join("lathe.toml");
    std::fs::write(&machine, LATHE).unwrap();
    let (first, link) = card("udp:0");
    let options = ["--card", &link, "--machine", machine.to_str().unwrap(), "--reply-timeout-ms", "200"];
    let (mut daemon, client) = serve(HALFNUT, data.path(), &options);
    client.ask("PUT /api/v1/programs/a.nc", "M03 S500\nG01 Z-900. F60\nM30");
    client.ctl("do home axis=X | do home axis=Z | do mode mode=auto | do select program=a.nc | do override feed=90");
    client.ctl("do start");
    client.await_state(|state| state["axes"]["Z"]["machine"].as_f64() < Some(-0.05));

    drop(first);
    let is_lost = |state: &Value| state["link"]["connected"] == false;
    client.await_state(is_lost);
    let state = client.ctl("do reset | do stop | do set_tool offset=1 z=2");
    assert!(is_lost(&state) && state["alarms"][0]["problem"]["cause"].as_str().unwrap().starts_with("CardLost"));
    assert_eq!((&state["activity"], &state["axes"]["Z"]["homed"]), (&json!("alarm"), &json!(false)));
    assert_eq!((&state["run"], &state["broken_off"]["line"]), (&Value::Null, &json!(2)));
    assert!(String::from_utf8_lossy(&client.try_ctl("do start").stderr).contains("CardLost"));
    assert!(client.ask("GET /mtconnect/current", "").as_str().unwrap().contains(">UNAVAILABLE</Availability>"));

    let (mut second, _) = card(&link);
    let state = client.await_state(|state| !is_lost(state));
    assert_eq!((&state["activity"], &state["overrides"]["feed"]), (&json!("alarm"), &json!(90.0)));
    client.ctl("do reset | wait");
    assert!(String::from_utf8_lossy(&client.try_ctl("do start").stderr).contains("position of X is not known"));
    client.ctl("do mode mode=homing | do home axis=X | do home axis=Z | do mode mode=mdi");
    assert_eq!(place(&client.ctl("do mdi text=G00Z1. | wait"), "machine"), [0.0, 1.0]);
    terminate(&mut second);
    let report = std::io::read_to_string(second.0.stdout.take().unwrap()).unwrap();
    assert!(report.contains("spindle         off") && report.contains("X0.000 Z1.000"), "{report}");

    client.await_state(is_lost);
    assert_eq!(terminate(&mut daemon), Some(0));
    let log = std::fs::read_to_string(data.path().join("log")).unwrap();
    assert_eq!(log.matches("\"alarm: CardLost").count(), 2, "{log}");
}

#[test]
fn with_a_card_that_is_back_the_turret_is_read_anew_and_the_plc_retains() {
    let machine = ["--machine", concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/machines/turret-lathe.toml")];
    let (data, (first, link)) = (TempDir::new().unwrap(), card_with("udp:0", &machine));
    let options = [&machine[..], &["--card", &link, "--reply-timeout-ms", "200"]].concat();
    let (_daemon, client) = serve(HALFNUT, data.path(), &options);
    client.ctl("do home axis=X | do home axis=Z | do mode mode=mdi | do mdi text=M70 | wait");
    assert_eq!(client.ctl("do mdi text=T0202 | wait")["modal"]["tool"], 2);
    drop(first);
    client.await_state(|state| state["link"]["connected"] == false);
    assert!(!client.try_ctl("do output name=chuck on=true").status.success());
    // This lathe's turret stands at its first station.
    let _second = card_with(&link, &machine);
    client.await_state(|state| state["link"]["connected"] == true && state["modal"]["tool"] == 1);
    assert_eq!(client.ask("GET /api/v1/plc/variables?filter=blasts", "")["variables"][0]["value"]["int"], 1);
}

#[test]
fn a_real_card_is_not_run_on_the_built_in_lathes_scales() {
    let data = TempDir::new().unwrap();
    let link = format!("dma:{}", data.path().join("no-card").display());
    for (machine, said) in [
        (None, "needs its machine's file"),
        (Some(""), "axis.X.steps_per_mm: it is not given"),
        (Some("# to do\n[axis.X]\nsteps_per_mm = 400.0\n[axis.Z]\nmin = -5.0"), "axis.Z.steps_per_mm: it is not given"),
    ] {
        let mut command = Command::new(HALFNUT);
        command.args(["serve", "--listen", "127.0.0.1:0", "--data", ".", "--card", &link]).current_dir(data.path());
        if let Some(text) = machine {
            std::fs::write(data.path().join("lathe.toml"), text).unwrap();
            command.args(["--machine", "lathe.toml"]);
        }
        let output = command.output().unwrap();
        assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains(said), "{output:?}");
    }
}
