//! The protocol as a register map in Markdown.

use halfnut_protocol::units::VERSION;

use super::names::{Group, Name, Value};

pub fn map(groups: &[Group]) -> String {
    let mut text = format!(
        "# Halfnut's register map, protocol version {VERSION}\n\n\
         Registers have no addresses: a Set record in a frame writes one, and the status in each reply is all that\n\
         can be read. Words have 32 bits and are sent least byte first. A field may run on into the next word.\n\
         In `halfnut.h` each name starts with `HALFNUT_`.\n"
    );
    for Group { title, names } in groups {
        let columns = match names.first().map(|name| &name.value) {
            Some(Value::Field(_)) => &["Name", "Word", "Lowest bit", "Bits", "Meaning"][..],
            _ => &["Name", "Number", "Meaning"],
        };
        text += &format!("\n## {title}\n\n| {} |\n|{}\n", columns.join(" | "), " --- |".repeat(columns.len()));
        for Name { name, value, meaning } in names {
            let value = match value {
                Value::Number(number) => number.to_string(),
                Value::Field(field) => format!("{} | {} | {}", field.word(), field.low(), field.bits()),
            };
            text += &format!("| `{name}` | {value} | {meaning} |\n");
        }
    }
    text
}
