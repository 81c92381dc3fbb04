//! Finds Verilator, builds a core into a shared library, and keeps that in the user's cache.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use super::RtlError;

const OPTIONS: &[&str] = &[
    "--cc",
    "-O3",
    "--top-module",
    "halfnut",
    "--x-assign",
    "0",
    "--x-initial",
    "0",
    "--no-timing",
    // rust-hdl writes unsized numbers, and one `always` block for a whole module.
    "-Wno-WIDTH",
    "-Wno-UNOPTFLAT",
];
const COMPILE: &[&str] = &["-std=c++17", "-O2", "-fPIC", "-shared", "-fvisibility=hidden", "-pthread", "-w"];
const HOW_TO_GET_IT: &str = "run scripts/tools, which installs one, or put Verilator 5 on PATH \
    (`apt install verilator g++`), or set VERILATOR_ROOT; `--card model` needs none";

/// `HALFNUT_CACHE`, or `halfnut` in the user's cache folder. `scripts/tools` installs there too.
fn cache_folder() -> Result<PathBuf, RtlError> {
    let folder = env::var_os("HALFNUT_CACHE").map(PathBuf::from).or(dirs::cache_dir().map(|it| it.join("halfnut")));
    folder.ok_or_else(|| RtlError::new("there is no cache folder for the compiled core", "set HALFNUT_CACHE to one"))
}

/// The program, and the folder of its headers.
fn find_verilator(cache: &Path) -> Result<(Command, PathBuf), RtlError> {
    let installed = env::var_os("VERILATOR_ROOT").map(PathBuf::from).into_iter().chain([cache.join("verilator")]);
    if let Some(root) = installed.into_iter().find(|root| root.join("bin/verilator_bin").is_file()) {
        let mut command = Command::new(root.join("bin/verilator_bin"));
        command.env("VERILATOR_ROOT", &root);
        return Ok((command, root.join("include")));
    }
    let asked = Command::new("verilator").args(["--getenv", "VERILATOR_ROOT"]).output();
    let answer = asked.ok().filter(|answer| answer.status.success());
    let answer =
        answer.ok_or_else(|| RtlError::new("the rtl card needs Verilator, and there is none", HOW_TO_GET_IT))?;
    Ok((Command::new("verilator"), Path::new(String::from_utf8_lossy(&answer.stdout).trim()).join("include")))
}

/// The library for this Verilog and the C++ that clocks it. `building` is told when that will take a while.
pub fn library_for(verilog: &str, harness: &str, building: impl FnOnce()) -> Result<PathBuf, RtlError> {
    let cache = cache_folder()?;
    let recipe = [verilog, harness, &OPTIONS.concat(), &COMPILE.concat()].concat();
    let key = crc::Crc::<u64>::new(&crc::CRC_64_XZ).checksum(recipe.as_bytes());
    let library = cache.join(format!("cores/{key:016x}.so"));
    if library.is_file() {
        return Ok(library);
    }
    let (mut verilator, include) = find_verilator(&cache)?;
    let unwritable = |error: io::Error| {
        RtlError::new(
            format!("cannot write in {}: {error}", cache.display()),
            "set HALFNUT_CACHE to a folder with room",
        )
    };
    fs::create_dir_all(cache.join("cores")).map_err(unwritable)?;
    // Runs that want the same core wait for the first to build it.
    let lock = fs::File::create(library.with_extension("lock")).map_err(unwritable)?;
    lock.lock().map_err(unwritable)?;
    if library.is_file() {
        return Ok(library);
    }
    building();
    let work = tempfile::tempdir_in(cache.join("cores")).map_err(unwritable)?;
    fs::write(work.path().join("halfnut.v"), verilog).map_err(unwritable)?;
    run(verilator.args(OPTIONS).args(["--Mdir", ".", "halfnut.v"]), work.path(), "mend the Verilog")?;
    fs::write(work.path().join("all.cpp"), one_source(work.path(), harness).map_err(unwritable)?)
        .map_err(unwritable)?;
    let mut compiler = Command::new(env::var_os("CXX").unwrap_or(OsString::from("c++")));
    compiler.args(COMPILE).arg("-I").arg(&include).arg("-I").arg(include.join("vltstd"));
    run(compiler.args(["all.cpp", "-o", "core.so"]), work.path(), "install a C++ compiler such as g++, or set CXX")?;
    fs::rename(work.path().join("core.so"), &library).map_err(unwritable)?;
    Ok(library)
}

/// The harness, the core and Verilator's runtime as one file, which needs no `make`.
fn one_source(folder: &Path, harness: &str) -> io::Result<String> {
    let mut names = vec!["verilated.cpp".to_string(), "verilated_threads.cpp".to_string()];
    for entry in fs::read_dir(folder)? {
        names.extend(entry?.file_name().into_string().ok().filter(|name| name.ends_with(".cpp")));
    }
    names.sort();
    let includes: Vec<String> = names.iter().map(|name| format!("#include \"{name}\"\n")).collect();
    Ok(format!("#define VL_TIME_CONTEXT\n{}{harness}", includes.concat()))
}

fn run(command: &mut Command, folder: &Path, remedy: &str) -> Result<(), RtlError> {
    let program = command.get_program().to_string_lossy().into_owned();
    match command.current_dir(folder).output() {
        Ok(output) if output.status.success() => Ok(()),
        Ok(output) => {
            let complaints = String::from_utf8_lossy(&output.stderr);
            let first: Vec<&str> = complaints.lines().take(12).collect();
            Err(RtlError::new(format!("{program} failed:\n{}", first.join("\n")), remedy))
        }
        Err(error) => Err(RtlError::new(format!("cannot run {program}: {error}"), remedy)),
    }
}
