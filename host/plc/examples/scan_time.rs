//! Times the scan of a program of 12,000 ladder steps, and fails if the median is over a tenth of the fast level's 8 ms.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use halfnut_plc::{Kind, Level, Plc, Port, Value};

const STEPS: usize = 12_000;
const PERIOD: Duration = Duration::from_millis(8);
const SCANS: u32 = 5000;
const INPUTS: usize = 40;
/// Of one section below: 15 contacts, 3 coils and 2 block calls.
const SECTION_STEPS: usize = 20;

/// No rung is inside an `IF`, so every step runs in every scan.
fn program() -> String {
    let (mut declarations, mut body) = (String::new(), String::new());
    for n in 0..STEPS / SECTION_STEPS {
        let [a, b, c, d] = [1, 3, 7, 11].map(|stride| format!("inputs[{}]", (n * stride + stride) % INPUTS));
        declarations += &format!("run{n}, lamp{n}, full{n} : BOOL; delay{n} : TON; count{n} : CTU;\n");
        body += &format!(
            "run{n} := ({a} OR run{n}) AND NOT {b} AND ({c} OR NOT {d});
             delay{n}(IN := run{n} AND {c}, PT := T#20ms);
             count{n}(CU := delay{n}.Q AND NOT full{n}, R := {d} AND {b}, PV := 3);
             lamp{n} := delay{n}.Q OR (count{n}.CV > 1 AND {a}) OR count{n}.Q;\n"
        );
    }
    format!("PROGRAM Fast VAR {declarations} END_VAR {body} END_PROGRAM")
}

fn main() -> ExitCode {
    let ports = [Port { name: "inputs".into(), kind: Kind::Bool, length: Some(INPUTS), writable: false }];
    let (text, start) = (program(), Instant::now());
    let mut plc = Plc::compile(&text, &ports).expect("the program is valid");
    println!("{} steps, compiled in {:.1?}", plc.steps(), start.elapsed());

    let mut random = fastrand::Rng::with_seed(1);
    let mut times = Vec::new();
    for scan in 0..SCANS {
        (0..INPUTS).for_each(|input| plc.set(0, input, Value::Bool(random.bool())));
        let start = Instant::now();
        plc.scan(Level::Fast, PERIOD * scan).expect("the program has no fault");
        times.push(start.elapsed());
    }
    times.sort();
    let (median, slow) = (times[times.len() / 2], times[times.len() * 99 / 100]);
    println!("scan: median {median:.1?}, 99th percentile {slow:.1?}, target {:?}", PERIOD / 10);

    let start = Instant::now();
    println!("{} rungs drawn in {:.1?}", plc.rungs().len(), start.elapsed());

    let endless = "PROGRAM Fast VAR n : DINT; END_VAR WHILE n >= 0 DO n := n + 1; END_WHILE END_PROGRAM";
    let mut endless = Plc::compile(endless, &[]).expect("the program is valid");
    let cut_off = |_| {
        endless.restart();
        let start = Instant::now();
        endless.scan(Level::Fast, Duration::ZERO).expect_err("the loop never ends");
        start.elapsed()
    };
    println!("endless loop cut off after {:.1?}", (0..20).map(cut_off).min().unwrap_or_default());

    // The slowest scans measure how busy the computer is, so the median decides.
    if plc.steps() >= STEPS && median <= PERIOD / 10 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
