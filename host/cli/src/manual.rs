//! `halfnut completions` and `halfnut man-pages`: the command line, described for shells and for `man`.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use clap::Command;
use clap_complete::Shell;

use crate::diagnostic::Failure;

pub fn completions(shell: Shell, mut command: Command) -> Result<(), Failure> {
    // The generator panics on a closed pipe, so it is given memory to write in.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "halfnut", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

pub fn man_pages(folder: &Path, command: Command) -> Result<(), Failure> {
    fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(command, folder)).map_err(|error| {
        let cause = format!("the pages cannot be written: {error}");
        Failure::refused(&folder.display().to_string(), &cause, "name a folder that you may write")
    })
}
