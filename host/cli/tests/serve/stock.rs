//! The stock in `halfnut check` and in the API, and the table of codes.

use std::process::Command;

use serde_json::json;

use super::{HALFNUT, start};

const CRASH: &str = "G00 X42. Z2.\nG90 X36. Z-20. F100\nG00 X37.\nZ-25.\nG01 X50.\nZ-52.\nG28 U0 W0\nG53 X0 Z0\nM30\n";

#[test]
fn check_warns_of_collisions_when_given_the_stock() {
    let folder = tempfile::TempDir::new().unwrap();
    std::fs::write(folder.path().join("a.nc"), CRASH).unwrap();
    let check = |options: &str| {
        let output =
            Command::new(HALFNUT).current_dir(&folder).args(["check", "a.nc"]).args(options.split(' ')).output();
        let output = output.unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let (status, said) = check("--stock-diameter 40 --stock-length 70 --jaws-z -50");
    assert_eq!(status, 0);
    for part in ["collisions      3", "stock at X37.0", "a.nc, line 4", "chuck at X50.00 Z-50.0", "a.nc, line 6"] {
        assert!(said.contains(part), "{part}: {said}");
    }
    assert!(check("--stock-diameter 36 --stock-length 70").1.contains("collisions      0"));
    let (status, said) = check("--stock-diameter 40 --stock-length 70 --stock-bore 41");
    assert!(status == 2 && said.contains("--stock-bore"), "{said}");
    assert_eq!(check("--stock-diameter 40").0, 2);
}

#[test]
fn the_api_turns_the_stock_that_it_is_given() {
    let (_daemon, client, _data) = start(&["--start", "X=100,Z=50"]);
    let (program, stock) =
        (CRASH.replace("G28 U0 W0\nG53 X0 Z0\n", ""), "stock_diameter=40&stock_length=70&jaws_z=-50");
    assert_eq!(client.ask("POST /api/v1/check", &program)["warnings"], json!([]));
    let warnings = &client.ask(&format!("POST /api/v1/check?{stock}"), &program)["warnings"];
    assert_eq!([&warnings[0]["line"], &warnings[1]["line"], &warnings[2]], [&json!(4), &json!(6), &json!(null)]);

    let path = client.ask(&format!("POST /api/v1/path?{stock}"), &program);
    let (hit, cuts) = (&path["stock"]["collisions"][0], &path["stock"]["cuts"]);
    assert_eq!(
        (&hit["obstacle"], &path["lines"][hit["point"].as_u64().unwrap() as usize]),
        (&json!("stock"), &json!(4))
    );
    assert_eq!([&cuts["from_x"][0], &cuts["to_z"][0]], [36.0, -20.0]);
    for query in ["stock_diameter=40", "stock_diameter=x", "stock_diameter=NaN&stock_length=9", "diameter=40"] {
        let (status, text) = client.send_as("token", &format!("POST /api/v1/check?{query}"), "M30").unwrap();
        assert!(status == 400 && text.contains("remedy"), "{query}: {text}");
    }
}

#[test]
fn codes_are_those_of_the_machine() {
    let codes = |options: &[&str]| {
        let (_daemon, client, _data) = start(options);
        client.ask("GET /api/v1/codes", "")["meanings"].clone()
    };
    let plain = codes(&["--dialect", "k1000t"]);
    assert_eq!(
        [&plain["G92"], &plain["M10"], &plain["G83"]],
        [&json!("threading pass"), &json!("`chuck` on"), &json!(null)]
    );
    let own = codes(&["--set", "program.code_system=B", "--set", "program.m_codes.13={same_as=[3,8]}"]);
    assert_eq!([&own["G90"], &own["M13"], &own["G50"]], [&json!("absolute"), &json!("same as M03 M08"), &json!(null)]);
}
