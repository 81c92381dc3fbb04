//! What outlasts the daemon, however it ends.

use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::json;
use tempfile::TempDir;

use crate::daemon::{LATHE, Process, serve};
use crate::{HALFNUT, start};

/// Sends SIGTERM, and returns the exit status.
pub fn terminate(process: &mut Process) -> Option<i32> {
    assert!(Command::new("sh").args(["-c", &format!("kill {}", process.0.id())]).status().unwrap().success());
    process.0.wait().unwrap().code()
}

#[test]
fn killing_the_daemon_200_times_loses_no_acknowledged_change() {
    let (data, mut rng) = (TempDir::new().unwrap(), fastrand::Rng::with_seed(7));
    // The last values acknowledged for a tool, a variable and a program. The one after may be stored too.
    let (mut acknowledged, mut sent) = ([0; 3], 0);
    for kill in 0..=200 {
        let (daemon, client) = serve(HALFNUT, data.path(), &[]);
        let backup = client.ask("GET /api/v1/backup", "");
        let program =
            std::fs::read_to_string(data.path().join("programs/a.nc")).map(|text| text.trim().parse().unwrap());
        let found = [backup["offsets"]["tools"]["1"]["z"].as_f64(), backup["variables"]["500"].as_f64(), program.ok()];
        for (found, known) in found.map(|it| it.unwrap_or(0.0) as usize).into_iter().zip(&mut acknowledged) {
            assert!(found == *known || found == sent, "after kill {kill}: found {found}, acknowledged {known}");
            *known = found;
        }
        let (acknowledgements, lasts) = (rng.usize(..3), Duration::from_micros(rng.u64(..15_000)));
        let (first, mut daemon) = (sent, Some(daemon));
        std::thread::scope(|scope| {
            loop {
                if let Some(daemon) = daemon.take_if(|_| sent == first + acknowledgements) {
                    scope.spawn(move || {
                        std::thread::sleep(lasts);
                        drop(daemon);
                    });
                }
                sent += 1;
                let (request, body) = match sent % 3 {
                    0 => ("POST /api/v1/commands", json!({"command": "set_tool", "offset": 1, "z": sent}).to_string()),
                    1 => (
                        "POST /api/v1/commands",
                        json!({"command": "set_variable", "number": 500, "value": sent}).to_string(),
                    ),
                    _ => ("PUT /api/v1/programs/a.nc", format!("{sent:>20000}")),
                };
                let Ok((status, text)) = client.send_as("token", request, &body) else { break };
                assert_eq!(status, 200, "{text}");
                acknowledged[sent % 3] = sent;
            }
        });
    }
    assert!(acknowledged.iter().all(|last| *last > 200));
}

#[test]
fn sigterm_stops_the_program_under_control_and_stores_what_it_did() {
    let (mut daemon, client, data) = start(&[]);
    client.ask("PUT /api/v1/programs/a.nc", "#510=4\nM03 S500\nG01 Z-900. F60\nM30");
    client.ctl("do select program=a.nc | do start");
    client.await_state(|state| state["axes"]["Z"]["machine"].as_f64() < Some(-0.05));
    assert_eq!(terminate(&mut daemon), Some(0));
    let (_daemon, client) = serve(HALFNUT, data.path(), &[]);
    let (state, variables) = (client.ctl("get state"), client.ctl("get variables"));
    assert!(
        state["program"] == "a.nc" && variables["510"] == 4.0 && state["counters"]["run_seconds"].as_f64() > Some(0.0)
    );
}

#[test]
fn a_backup_brings_one_daemons_data_to_another() {
    let [(_one, from, _from), (_other, to, folder)] = [start(&[]), start(&[])];
    from.ctl("do set_tool offset=3 x=-1.25 tip=3 | do set_variable number=600 value=0.1 | do set_counters parts=9");
    to.ctl("do set_tool offset=4 z=2");
    std::fs::write(folder.path().join("backup.json"), from.try_ctl("get backup").stdout).unwrap();
    assert_eq!(to.ctl("restore backup.json | get backup"), from.ctl("get backup"));
    assert_eq!(to.ctl("get offsets")["tools"]["3"]["x"], -1.25);
}

#[test]
fn two_daemons_cannot_share_a_data_folder() {
    let (_daemon, client, data) = start(&[]);
    let second = Command::new(HALFNUT).args(["serve", "--listen", &client.address, "--data"]).arg(data.path()).output();
    let second = second.unwrap();
    assert!(second.status.code() == Some(1) && String::from_utf8_lossy(&second.stderr).contains("another daemon"));
}

#[test]
fn a_card_on_a_link_serves_one_daemon_and_is_left_safe() {
    let [data, other] = [(); 2].map(|()| TempDir::new().unwrap());
    let [link, machine] = [("dma:", "card"), ("", "lathe.toml")]
        .map(|(kind, name)| format!("{kind}{}", data.path().join(name).display()));
    std::fs::write(&machine, LATHE).unwrap();
    let (mut card, _) = Process::start(Command::new(HALFNUT).args(["card", &link, "--wait-for-host"]), Stdio::null());
    let options = ["--card", &link, "--machine", &machine, "--reply-timeout-ms", "60000"];
    let (mut daemon, client) = serve(HALFNUT, data.path(), &options);
    assert_eq!(client.ctl("get state")["axes"]["X"]["homed"], false);
    client.ask("PUT /api/v1/programs/a.nc", "M03 S500\nG01 Z-900. F60\nM30");
    client.ctl("do home axis=X | do home axis=Z | do mode mode=auto | do select program=a.nc | do start");
    client.await_state(|state| state["axes"]["Z"]["machine"].as_f64() < Some(-0.05));

    let mut second = Command::new(HALFNUT);
    let second =
        second.args(["serve", "--listen", "127.0.0.1:0", "--data"]).arg(other.path()).args(options).output().unwrap();
    assert!(String::from_utf8_lossy(&second.stderr).contains("another"), "{second:?}");
    assert_eq!(client.ctl("get state")["activity"], "running");

    assert_eq!(terminate(&mut daemon), Some(0));
    terminate(&mut card);
    let report = std::io::read_to_string(card.0.stdout.take().unwrap()).unwrap();
    assert!(report.contains("at rest") && report.contains("spindle         off"), "{report}");
}

#[test]
fn the_log_is_one_json_object_a_line_with_commands_and_alarms_and_no_token() {
    let (mut daemon, client, data) = start(&[]);
    assert!(!client.try_ctl("--client bench do mdi text=\"\n{").status.success());
    client.ctl("--client bench do simulate input=estop on=true");
    client.await_state(|state| state["activity"] == "alarm");
    assert_eq!(terminate(&mut daemon), Some(0));
    let log = std::fs::read_to_string(data.path().join("log")).unwrap();
    let entries: Vec<serde_json::Value> = log.lines().map(|line| line.parse().expect(line)).collect();
    assert!(entries.iter().all(|it| ["timestamp", "level", "message"].iter().all(|key| it[key].is_string())), "{log}");
    let [ready, refused, .., stopped] = &entries[..] else { panic!("{log}") };
    assert_eq!((&ready["address"], &stopped["message"]), (&json!(client.address), &json!("stopped")));
    assert_eq!(
        (&refused["client"], &refused["refused"]),
        (&json!("bench"), &json!("this cannot be done in auto mode"))
    );
    let alarm = entries.iter().find(|it| it["level"] == "ERROR").expect(&log);
    assert_eq!(alarm["message"], "alarm: EmergencyStop: the emergency stop is pressed");
    assert!(!log.contains(&client.token("token")));
}
