//! The files that a command writes.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::diagnostic::Failure;

/// Refuses to write over one of the command's `inputs`.
pub fn create(path: &Path, inputs: &[&Path]) -> Result<File, Failure> {
    let target = path.canonicalize().ok();
    if target.is_some() && inputs.iter().any(|input| input.canonicalize().ok() == target) {
        return Err(Failure::usage(&path.display().to_string(), "this run reads that file", "name another to write"));
    }
    File::create(path).map_err(|error| unwritable(path, &error))
}

pub fn unwritable(path: &Path, error: &io::Error) -> Failure {
    let cause = format!("cannot be written: {error}");
    Failure::refused(&path.display().to_string(), &cause, "check the folder and its free space")
}
