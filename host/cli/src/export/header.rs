//! The protocol as a C header.

use crc::CRC_32_ISO_HDLC;

use super::names::{Group, Name, Value};

pub fn header(groups: &[Group]) -> String {
    let mut names = String::new();
    for group in groups {
        names += &format!("// ---- {}\n\n", group.title);
        for Name { name, value, meaning } in &group.names {
            let value = match value {
                Value::Number(number) => number.to_string(),
                Value::Field(field) => format!("HALFNUT_FIELD({}, {}, {})", field.word(), field.low(), field.bits()),
            };
            names += &format!("// {meaning}\n#define HALFNUT_{name} {value}\n");
        }
        names += "\n";
    }
    let polynomial = format!("{:#x}u", CRC_32_ISO_HDLC.poly.reverse_bits());
    include_str!("header.h.in").replace("{names}\n", &names).replace("{polynomial}", &polynomial)
}
