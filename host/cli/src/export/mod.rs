//! `halfnut export`: writes the core and its documents for other people's tools.

mod header;
mod names;
mod ports;
mod registers;
mod tidy;
mod widths;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use halfnut_protocol::Layout;

use crate::diagnostic::Failure;
use crate::output::unwritable;
use crate::verilog;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const LICENCE: &str = env!("CARGO_PKG_LICENSE");

#[derive(Args)]
pub struct Arguments {
    /// The folder to write in; it is made if need be
    folder: PathBuf,
    #[command(flatten)]
    core: verilog::Arguments,
    /// Replace files that are there and differ
    #[arg(long)]
    force: bool,
}

pub fn run(Arguments { folder, core, force }: &Arguments) -> Result<(), Failure> {
    let emitted = core.emit("halfnut export")?;
    let layout @ Layout { axes, encoders, inputs, outputs, .. } = core.layout();
    let (build, ring_words) = (emitted.build, layout.ring_words());
    let title = format!(
        "Halfnut core {build:08x} (axes {axes}, encoders {encoders}, inputs {inputs}, outputs {outputs}, \
         ring of {ring_words} words)"
    );
    let notice = format!("Written by `halfnut export` {VERSION}.\nSPDX-License-Identifier: {LICENCE}");
    let comment = |mark: &str| notice.lines().map(|line| format!("{mark} {line}\n")).collect::<String>();
    let fusesoc = include_str!("fusesoc.yaml").replace("{version}", VERSION).replace("{title}", &title);
    let names = names::groups();
    let files = [
        ("halfnut.v", format!("// {title}.\n{}{}", comment("//"), tidy::tidy(&emitted.verilog))),
        ("ports.md", ports::table(&emitted.verilog, &layout, &title)),
        ("halfnut.h", comment("//") + &header::header(&names)),
        ("registers.md", registers::map(&names)),
        ("halfnut.core", fusesoc + &comment("#")),
    ]
    .map(|(name, text)| (folder.join(name), text));

    if let Some((path, _)) = files.iter().find(|(path, text)| !force && holds_other_than(path, text)) {
        let cause = "is there already and differs, so nothing was written";
        return Err(Failure::refused(&path.display().to_string(), cause, "name another folder, or give --force"));
    }
    fs::create_dir_all(folder).map_err(|error| unwritable(folder, &error))?;
    for (path, text) in &files {
        fs::write(path, text).map_err(|error| unwritable(path, &error))?;
    }
    Ok(writeln!(io::stdout(), "{title}: {} files in {}", files.len(), folder.display())?)
}

fn holds_other_than(path: &Path, text: &str) -> bool {
    // The length first, so that a huge file or a pipe is not read.
    let same = |length| length == text.len() as u64 && fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes());
    fs::metadata(path).is_ok_and(|file| !same(file.len()))
}
