//! The MTConnect documents, held to what version 1.3 of the standard's schemas asks of each element that they use.

use std::collections::BTreeSet;

use roxmltree::{Document, Node};
use serde_json::json;

use crate::daemon::Client;
use crate::start;

const COMPONENTS: &str = "Axes Linear Rotary Controller Path";
const SAMPLES: &str = "Position Angle RotaryVelocity PathFeedrate";
const EVENTS: &str = "Availability EmergencyStop Execution ControllerMode Program Line PartCount ToolNumber";
const CONDITIONS: &str = "Normal Fault";
const TYPES: &str = "POSITION ANGLE ROTARY_VELOCITY PATH_FEEDRATE AVAILABILITY EMERGENCY_STOP EXECUTION \
    CONTROLLER_MODE PROGRAM LINE PART_COUNT TOOL_NUMBER SYSTEM";

fn among(words: &str, word: &str) -> bool {
    words.split(' ').any(|it| it == word)
}

/// The attributes that an element needs, those that it may have, and the children that it may have.
fn rule(element: &str, root: &str) -> [&'static str; 3] {
    match element {
        "MTConnectDevices" => ["", "", "Header Devices"],
        "MTConnectStreams" => ["", "", "Header Streams"],
        "Header" if root == "MTConnectDevices" => {
            ["version creationTime instanceId sender bufferSize assetBufferSize assetCount", "", ""]
        }
        "Header" => {
            ["version creationTime instanceId sender bufferSize firstSequence lastSequence nextSequence", "", ""]
        }
        "Devices" => ["", "", "Device"],
        "Device" => ["id name uuid", "", "DataItems Components"],
        "Components" => ["", "", COMPONENTS],
        "DataItems" => ["", "", "DataItem"],
        "DataItem" => ["id type category", "units", ""],
        "Streams" => ["", "", "DeviceStream"],
        "DeviceStream" => ["name uuid", "", "ComponentStream"],
        "ComponentStream" => ["component componentId", "name", "Samples Events Condition"],
        "Samples" => ["", "", SAMPLES],
        "Events" => ["", "", EVENTS],
        "Condition" => ["", "", CONDITIONS],
        _ if among(COMPONENTS, element) => ["id", "name", "DataItems Components"],
        _ if among(CONDITIONS, element) => ["dataItemId timestamp sequence type", "", ""],
        _ => ["dataItemId timestamp sequence", "", ""],
    }
}

fn is_allowed(name: &str, value: &str) -> bool {
    match name {
        "type" => among(TYPES, value),
        "category" => among("SAMPLE EVENT CONDITION", value),
        "units" => among("MILLIMETER MILLIMETER/SECOND DEGREE REVOLUTION/MINUTE", value),
        "id" | "componentId" | "dataItemId" => {
            value.starts_with(char::is_alphabetic) && value.chars().all(|c| c.is_alphanumeric() || c == '_')
        }
        "timestamp" | "creationTime" => value.replace(char::is_numeric, "0") == "0000-00-00T00:00:00.000Z",
        "instanceId" | "bufferSize" | "assetBufferSize" => value.parse::<u64>().is_ok_and(|it| it > 0),
        _ if name.ends_with("equence") => value.parse::<u64>().is_ok_and(|it| it > 0),
        _ if value == "UNAVAILABLE" => true,
        "Availability" => value == "AVAILABLE",
        "EmergencyStop" => among("ARMED TRIGGERED", value),
        "Execution" => among("READY INTERRUPTED ACTIVE STOPPED FEED_HOLD PROGRAM_STOPPED", value),
        "ControllerMode" => among("AUTOMATIC MANUAL MANUAL_DATA_INPUT", value),
        "Line" | "PartCount" => value.parse::<u64>().is_ok(),
        _ => !among(SAMPLES, name) || value.parse::<f64>().is_ok_and(f64::is_finite),
    }
}

fn check(document: &Document) {
    let (root, mut ids) = (document.root_element().tag_name().name(), BTreeSet::new());
    for node in document.descendants().filter(Node::is_element) {
        let name = node.tag_name().name();
        let [needed, optional, children] = rule(name, root);
        assert_eq!(node.tag_name().namespace(), Some(format!("urn:mtconnect.org:{root}:1.3").as_str()));
        assert!(needed.split_whitespace().all(|it| node.has_attribute(it)), "{node:?}");
        for (key, value) in node.attributes().map(|it| (it.name(), it.value())) {
            assert!((among(needed, key) || among(optional, key)) && is_allowed(key, value), "{key} of {node:?}");
            assert!(!among("id componentId", key) || ids.insert(value), "{value} is not unique");
        }
        assert!(is_allowed(name, node.text().unwrap_or_default()), "{node:?}: {:?}", node.text());
        let place = |child: Node| children.split(' ').position(|it| child.has_tag_name(it)).expect(name);
        let places: Vec<usize> = node.children().filter(Node::is_element).map(place).collect();
        let is_list = among("Devices Components DataItems Streams DeviceStream Samples Events Condition", name);
        assert!(if is_list { !places.is_empty() } else { places.is_sorted_by(|a, b| a < b) }, "{node:?}");
    }
}

/// Checks both documents and these observations, and returns the first sequence number and the one after the last.
fn read(client: &Client, expected: &[(&str, &str)]) -> [u64; 2] {
    let texts = ["probe", "current"].map(|it| client.ask(&format!("GET /mtconnect/{it}"), ""));
    let [probe, current] = texts.each_ref().map(|text| Document::parse(text.as_str().unwrap()).unwrap());
    [&probe, &current].into_iter().for_each(check);
    let described: BTreeSet<_> =
        probe.descendants().filter(|node| node.has_tag_name("DataItem")).flat_map(|it| it.attribute("id")).collect();
    assert_eq!(described, current.descendants().flat_map(|node| node.attribute("dataItemId")).collect());
    for (id, value) in expected {
        let observation = current.descendants().find(|node| node.attribute("dataItemId") == Some(id));
        assert_eq!(observation.unwrap().text(), Some(*value));
    }
    let header = current.root_element().first_child().unwrap();
    ["firstSequence", "nextSequence"].map(|key| header.attribute(key).unwrap().parse().unwrap())
}

#[test]
fn mtconnect_keeps_to_its_schema_and_observes_every_item_that_it_describes() {
    let (_daemon, client, _data) = start(&["--start", "X=40,Z=-12.5", "--set", "axis.C.steps_per_mm=100"]);
    client.ask("PUT /api/v1/programs/a%3Cb%3E&.nc", "M03 S300\nM00\nM30");
    client.give(json!({"command": "select", "program": "a<b>&.nc"}));
    let idle = read(&client, &[("X_Position", "20"), ("path_Program", "a<b>&.nc"), ("path_Execution", "READY")]);
    client.ctl("do start | wait");
    let waiting = read(&client, &[("path_Execution", "PROGRAM_STOPPED"), ("path_Line", "2"), ("C_Angle", "0")]);
    assert!(waiting[0] >= idle[1]);
    client.ctl("do mode mode=jog | wait");
    read(&client, &[("path_Execution", "INTERRUPTED"), ("path_ControllerMode", "MANUAL")]);
    client.ctl("do simulate input=estop on=true");
    client.await_state(|state| state["activity"] == "alarm");
    let cause = "EmergencyStop: the emergency stop is pressed";
    read(&client, &[("controller_EmergencyStop", "TRIGGERED"), ("system", cause)]);
}
