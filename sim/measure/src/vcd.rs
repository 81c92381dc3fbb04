//! Writes one-bit signals as a value change dump, which GTKWave and PulseView open.

use std::io::{self, Write};

const BUFFER_BYTES: usize = 1 << 16;
/// Signals are coded in the printable ASCII characters.
const CODE_CHARACTERS: usize = 94;

struct Signal {
    /// Its code and a line end.
    tail: Vec<u8>,
    level: bool,
}

/// A buffered VCD writer with a timescale of 1 ns. Call [`Vcd::finish`], or the end is lost.
pub struct Vcd<W: Write> {
    out: W,
    buffer: Vec<u8>,
    signals: Vec<Signal>,
    now_ns: u64,
}

impl<W: Write> Vcd<W> {
    /// Begins a dump of these signals, each with its level at time 0. They are numbered in this order.
    pub fn new<S: AsRef<str>>(out: W, signals: impl IntoIterator<Item = (S, bool)>) -> io::Result<Self> {
        Self::starting_at(0, out, signals)
    }

    /// The same for a dump that leaves out all before `start_ns`.
    pub fn starting_at<S: AsRef<str>>(
        start_ns: u64,
        mut out: W,
        signals: impl IntoIterator<Item = (S, bool)>,
    ) -> io::Result<Self> {
        let mut header = String::from("$version Halfnut $end\n$timescale 1ns $end\n$scope module card $end\n");
        let mut levels = String::new();
        let mut declared = Vec::new();
        for (name, level) in signals {
            let code = code(declared.len());
            header += &format!("$var wire 1 {code} {} $end\n", identifier(name.as_ref()));
            levels += &format!("{}{code}\n", u8::from(level));
            declared.push(Signal { tail: format!("{code}\n").into_bytes(), level });
        }
        write!(out, "{header}$upscope $end\n$enddefinitions $end\n#{start_ns}\n$dumpvars\n{levels}$end\n")?;
        Ok(Self { out, buffer: Vec::with_capacity(BUFFER_BYTES + 64), signals: declared, now_ns: start_ns })
    }

    /// Sets a signal. An unknown signal, or a time before the last change, is an error.
    #[inline]
    pub fn change(&mut self, time_ns: u64, signal: usize, level: bool) -> io::Result<()> {
        let refuse = |cause: String| Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        match self.signals.get_mut(signal) {
            None => return refuse(format!("the waveform has no signal {signal}")),
            Some(_) if time_ns < self.now_ns => {
                return refuse(format!("a change at {time_ns} ns comes after one at {} ns", self.now_ns));
            }
            Some(signal) if signal.level == level => return Ok(()),
            Some(signal) => signal.level = level,
        }
        self.stamp(time_ns);
        self.buffer.push(b'0' + u8::from(level));
        self.buffer.extend_from_slice(&self.signals[signal].tail);
        if self.buffer.len() < BUFFER_BYTES {
            return Ok(());
        }
        let written = self.out.write_all(&self.buffer);
        self.buffer.clear();
        written
    }

    /// Marks the end of the capture, flushes, and gives the writer back.
    pub fn finish(mut self, end_ns: u64) -> io::Result<W> {
        self.stamp(end_ns);
        self.out.write_all(&self.buffer)?;
        self.out.flush()?;
        Ok(self.out)
    }

    #[inline]
    fn stamp(&mut self, time_ns: u64) {
        if time_ns <= self.now_ns {
            return;
        }
        self.now_ns = time_ns;
        let mut text = [b'\n'; 22];
        let (mut first, mut rest) = (text.len() - 1, time_ns);
        while rest > 0 {
            first -= 1;
            text[first] = b'0' + (rest % 10) as u8;
            rest /= 10;
        }
        text[first - 1] = b'#';
        self.buffer.extend_from_slice(&text[first - 1..]);
    }
}

fn code(number: usize) -> String {
    let last = char::from(b'!' + (number % CODE_CHARACTERS) as u8);
    if number < CODE_CHARACTERS { last.into() } else { format!("{}{last}", code(number / CODE_CHARACTERS)) }
}

/// Names come from the machine file, and a space or a `$` in one would break the header.
fn identifier(name: &str) -> String {
    let plain: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if plain.is_empty() { "_".into() } else { plain }
}
