//! What outlasts the daemon, however it ends.

use std::process::Command;
use std::time::Duration;

use serde_json::json;
use tempfile::TempDir;

use crate::daemon::serve;
use crate::{HALFNUT, start};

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
    assert!(Command::new("kill").arg(daemon.0.id().to_string()).status().unwrap().success());
    assert_eq!(daemon.0.wait().unwrap().code(), Some(0));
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
