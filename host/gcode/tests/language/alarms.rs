//! The B-Series's alarm codes.

use crate::script::{alarm, check};

#[test]
fn each_cause_has_the_manuals_code() {
    let rough = "G71 U2. R1. H1\nG71 P1 Q2\nN1 G00 X60.\nG01 Z30.";
    for (program, code) in [
        ("G02.1 U0 R5. P3.", "102-01"),
        ("G03.1 W-20. R5. P3.", "103-02"),
        ("G03.1 W-2. R5.", "103-03"),
        ("G02.1 W-2. R5. P3. F0", "102-04"),
        ("G02.2 U0 P3.", "202-01"),
        ("G03.2 U4. W-2.", "203-02"),
        ("G03.2 W-2. P3.", "203-03"),
        ("G06.3 W-5. Q101 E101", "306-1"),
        ("G06.3 W-5. Q20000", "306-5"),
        ("G06.4 W-5. E20000", "406-6"),
        ("#100=100\n#101=0\n#102=50\nG06.4 W-5. Q100 E100", "406-2"),
        ("G03.4 U2. W-1. ,R1.", "COR-133"),
        ("G07.7 Z1001.", "1001-707/807"),
        ("G41\nG12.1", "112-1"),
        ("G12.1\nG41\nG13.1", "113-1"),
        ("G32 U0 F1.", "32-1"),
        ("G32 W-9. F0", "32-2"),
        ("G34 W-90. F1. K-0.5", "34-3"),
        ("G32 W-9. F1. Q361.", "32-4"),
        ("G34 W-9. F1. E8.", "34-5"),
        ("T1 G42 G02 W-2. R5.", "40/41/42-1"),
        ("G74 W-9.", "74-1"),
        ("G74 R2.\nG74 W-9. Q1500", "74-3"),
        ("G75 U-9. W-9. P1500", "75-4"),
        ("G75 U-9. W-9. P1500 Q1000 R1.2", "75-6"),
        ("G75 U-9. P1500 F0", "75-7"),
        (&format!("{rough}\nX70. Z35.\nN2 X100."), "71-2"),
        (&format!("{rough}\nX90. Z25.\nN2 X80. Z20."), "71-5"),
        ("G96 S0", "96-1"),
        ("G41\nG68.2 J45.", "P952"),
        ("G68.2 J45.\nG32 W-1. F1.", "P953"),
        ("G68.2 P1 Q122", "P954"),
        ("G68.2 P3 Q1 I1.\nG68.2 P3 Q2 I1.", "P955"),
    ] {
        let alarm = alarm("bseries; tools.1={radius=0.4}", format!("{program}\nM30"));
        assert!(alarm.cause.ends_with(&format!("({code})")), "{program}: {alarm}");
        let number = code.split(|it: char| !it.is_ascii_digit()).find_map(|digits| digits.parse().ok());
        assert_eq!(alarm.number, number, "{program}");
    }
}

#[test]
fn other_controls_let_those_things_pass() {
    check("fanuc", "G74 R2.\nG74 W-3. Q1500 F0.1 | line Z48.5, rapid Z50.5, line Z47, rapid Z50");
    check("bseries", "G74 W-0.4 Q400 | line Z49.6, rapid Z50");
}
