//! `halfnut doctor`: checks a card's link, inputs and encoders, moving nothing.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Duration;

use clap::Args;
use halfnut_doctor::{Doctor, LinkTrial, SpindleWatch};
use halfnut_link::{Address, Card};
use halfnut_machine::Machine;
use halfnut_protocol::units::VERSION;
use halfnut_protocol::{Layout, Status};

use crate::diagnostic::Failure;
use crate::link::{self, LinkOptions};

#[derive(Args)]
pub struct Arguments {
    /// The card: spi:DEVICE, ftdi:ID, dma:FILE or udp:ADDRESS
    #[arg(long)]
    card: Address,
    /// Also judge the wiring against this machine file
    #[arg(long, value_name = "FILE")]
    machine: Option<PathBuf>,
    /// How long to watch the inputs and encoders; Ctrl-C ends that early
    #[arg(long, default_value_t = 20)]
    seconds: u32,
    #[command(flatten)]
    link: LinkOptions,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let address = &arguments.card;
    let failed = |error| link::failure(address, &error);
    let machine = arguments.machine.as_deref().map(|path| Machine::load(Some(path), &[])).transpose()?;
    let feeder = arguments.link.connect(address)?;
    let found = *feeder.status();
    print_identity(&found)?;
    link::check_gateware(address, &found)?;
    machine.iter().try_for_each(|machine| halfnut_control::check_layout(machine, &found.layout)).map_err(failed)?;

    let mut doctor = Doctor::new(feeder, machine.as_ref()).map_err(failed)?;
    print_trial(&doctor.try_link().map_err(failed)?)?;
    watch(&mut doctor, arguments, machine.as_ref())?;
    writeln!(io::stdout(), "index           {}", describe_index(doctor.spindle()))?;

    let mut faults = String::new();
    for finding in doctor.findings() {
        faults += &format!("fault: {}\n   = remedy: {}\n", finding.cause, finding.remedy);
    }
    if !faults.is_empty() {
        return Err(Failure::Refused(faults));
    }
    Ok(writeln!(io::stdout(), "faults          none found")?)
}

fn print_identity(status: &Status) -> io::Result<()> {
    let Layout { axes, encoders, inputs, outputs, .. } = status.layout;
    let (mut out, words) = (io::stdout().lock(), status.layout.ring_words());
    writeln!(out, "identity        protocol {VERSION}, build {:08x}", status.build)?;
    writeln!(
        out,
        "layout          {axes} axes, {encoders} encoders, {inputs} inputs, {outputs} outputs, {words} words"
    )?;
    let faults: Vec<String> = status.faults.iter().map(|fault| format!("{fault:?}")).collect();
    if !faults.is_empty() {
        writeln!(out, "last stop       {}", faults.join(", "))?;
    }
    Ok(())
}

fn print_trial(&LinkTrial { frames, bytes, bad_frames, bad_replies, median, worst }: &LinkTrial) -> io::Result<()> {
    let (mut out, [median, worst]) = (io::stdout().lock(), [median, worst].map(|time| time.as_secs_f64() * 1e3));
    writeln!(out, "round trip      {median:.2} ms median, {worst:.2} ms at worst")?;
    writeln!(
        out,
        "errors          {bad_frames} refused and {bad_replies} bad replies in {frames} frames, {bytes} bytes"
    )
}

/// Redraws one line on a terminal; elsewhere prints it once a second if it has changed.
fn watch(doctor: &mut Doctor<impl Card>, arguments: &Arguments, machine: Option<&Machine>) -> Result<(), Failure> {
    let stop = link::catch_stop_signals()?;
    let terminal = io::stderr().is_terminal();
    let (period, before, after) = if terminal { (50, "\r\x1b[K", "") } else { (1000, "", "\n") };
    writeln!(io::stderr(), "Work each switch, and turn the spindle forward three turns by hand. Ctrl-C ends this.")?;
    let end = doctor.now() + Duration::from_secs(arguments.seconds.into());
    let (mut shown, mut due) = (String::new(), Duration::ZERO);
    loop {
        let status = doctor.watch().map_err(|error| link::failure(&arguments.card, &error))?;
        let (inputs, counts) = (describe_inputs(&status, machine), describe_counts(&status));
        if doctor.now() >= end || stop.load(Ordering::Relaxed) {
            write!(io::stderr(), "{before}")?;
            return Ok(writeln!(io::stdout(), "inputs          {inputs}\nencoder counts  {counts}")?);
        }
        let line = format!("inputs {inputs}  counts {counts}");
        if doctor.now() >= due && line != shown {
            write!(io::stderr(), "{before}{line}{after}")?;
            (shown, due) = (line, doctor.now() + Duration::from_millis(period));
        }
    }
}

/// The level of each pin from input 0 on, then the names of those that are on.
fn describe_inputs(status: &Status, machine: Option<&Machine>) -> String {
    let high = |pin: u8| status.inputs >> pin & 1 == 1;
    let mut text = String::new();
    for pin in 0..status.layout.inputs {
        text += if pin > 0 && pin % 4 == 0 { " " } else { "" };
        text.push(if high(pin) { '1' } else { '0' });
    }
    let named = machine.into_iter().flat_map(|machine| &machine.inputs);
    named.filter(|(_, input)| high(input.pin) != input.active_low).fold(text, |text, (name, _)| text + " " + name)
}

fn describe_counts(status: &Status) -> String {
    let counts = status.counts.iter().take(status.layout.encoders.into());
    counts.map(i32::to_string).collect::<Vec<_>>().join(" ")
}

fn describe_index(spindle: &SpindleWatch) -> String {
    let (spacings, turned) = (spindle.spacings(), spindle.turned_counts());
    let Some((least, most)) = spacings.iter().min().zip(spacings.iter().max()) else {
        return format!("not checked: the spindle turned {turned} counts, and no two pulses in a row were seen");
    };
    let counts = if least == most { least.to_string() } else { format!("{least} to {most}") };
    let sense = if turned < 0 { "down; if that was forward, change spindle.encoder_reverse" } else { "up" };
    format!("{counts} counts apart over {} turns, counting {sense}", spacings.len())
}
