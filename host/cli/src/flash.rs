//! `halfnut flash`: loads an image into a board through openFPGALoader.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use clap::Args;
use serde_json::Value;

use crate::diagnostic::Failure;

const LOADER: &str = "openFPGALoader";
/// The loader's name for the one shipped board that has no JTAG adapter of its own.
const NEEDS_CABLE: &str = "colorlight";
const RECORD_FORMAT: u64 = 1;
const SHIPPED: &[Shipped] = include!(concat!(env!("OUT_DIR"), "/shipped.rs"));

struct Shipped {
    name: &'static str,
    /// The record and the image, if they were there when this program was compiled.
    built: Option<(&'static str, &'static [u8])>,
}

#[derive(Args)]
pub struct Arguments {
    #[arg(help = format!("One of {}; or an image that scripts/build-bitstream made", names()))]
    board: String,
    /// Write the board's flash memory, so that the image outlasts a power cycle
    #[arg(long)]
    permanent: bool,
    /// The JTAG adapter, as `openFPGALoader --list-cables` names it
    #[arg(long)]
    cable: Option<String>,
    /// More options for openFPGALoader
    #[arg(last = true)]
    loader_options: Vec<OsString>,
}

/// An image that matches its record.
struct Image {
    bytes: Vec<u8>,
    /// The loader tells the format by this.
    extension: String,
    loader_board: String,
    build: String,
}

fn names() -> String {
    SHIPPED.iter().map(|board| board.name).collect::<Vec<_>>().join(", ")
}

impl Image {
    fn find(board: &str, shipped: &[Shipped]) -> Result<Self, Failure> {
        if let Some(Shipped { built, .. }) = shipped.iter().find(|shipped| shipped.name == board) {
            let remedy = format!("run `scripts/build-bitstream {board}`, then build halfnut again");
            let absent = || Failure::refused(board, "this halfnut was built without the board's image", &remedy);
            let (record, bytes) = built.ok_or_else(absent)?;
            return Self::checked(board, record, bytes.to_vec());
        }
        let file = Path::new(board);
        if !file.extension().is_some_and(|extension| extension == "bit" || extension == "fs") {
            let remedy = format!("give one of {}; or the .bit or .fs file that scripts/build-bitstream made", names());
            return Err(Failure::usage(board, "this is neither a shipped board nor an image", &remedy));
        }
        let unreadable = |file: &Path, error: io::Error| {
            let remedy = "scripts/build-bitstream writes an image and its .json record side by side; keep both";
            Failure::refused(&file.to_string_lossy(), &format!("the file cannot be read: {error}"), remedy)
        };
        let bytes = fs::read(file).map_err(|error| unreadable(file, error))?;
        let record = file.with_extension("json");
        Self::checked(board, &fs::read_to_string(&record).map_err(|error| unreadable(&record, error))?, bytes)
    }

    fn checked(subject: &str, record: &str, bytes: Vec<u8>) -> Result<Self, Failure> {
        let refused = |cause: &str| Failure::refused(subject, cause, "build it again with scripts/build-bitstream");
        let record: Value = serde_json::from_str(record).unwrap_or_default();
        let text = |key: &str| record[key].as_str().map(String::from).ok_or_else(|| refused("its record is damaged"));
        if let Some(format) = record["format"].as_u64().filter(|format| *format != RECORD_FORMAT) {
            return Err(refused(&format!("its record has format {format}, and this Halfnut reads {RECORD_FORMAT}")));
        }
        let crc = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&bytes);
        if text("image_crc32")? != format!("{crc:08x}") {
            return Err(refused("the image is not the one that its record describes"));
        }
        let extension = Path::new(&text("image")?).extension().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { bytes, extension, loader_board: text("loader_board")?, build: text("build")? })
    }

    /// The loader reads only files.
    fn written(&self) -> io::Result<tempfile::NamedTempFile> {
        let mut file =
            tempfile::Builder::new().prefix("halfnut-").suffix(&format!(".{}", self.extension)).tempfile()?;
        file.write_all(&self.bytes)?;
        Ok(file)
    }
}

pub fn run(Arguments { board, permanent, cable, loader_options }: &Arguments) -> Result<(), Failure> {
    let image = Image::find(board, SHIPPED)?;
    if cable.is_none() && ["", NEEDS_CABLE].contains(&image.loader_board.as_str()) {
        let remedy = "name yours, as in `--cable ft232`; `openFPGALoader --list-cables` lists them";
        return Err(Failure::usage(board, "the board has no JTAG adapter of its own", remedy));
    }
    let file = image.written().map_err(|error| {
        let cause = format!("the image cannot be written here: {error}");
        Failure::refused(&env::temp_dir().to_string_lossy(), &cause, "set TMPDIR to a folder with room")
    })?;
    let mut loader = Command::new(LOADER);
    if !image.loader_board.is_empty() {
        loader.args(["--board", &image.loader_board]);
    }
    loader.args(cable.iter().flat_map(|cable| ["--cable", cable]));
    loader.arg(if *permanent { "--write-flash" } else { "--write-sram" }).args(loader_options).arg(file.path());
    // What it prints is progress, not data.
    let status = loader.stdout(io::stderr()).status().map_err(|error| {
        let missing = error.kind() == io::ErrorKind::NotFound;
        let cause = if missing { "it is not on PATH".into() } else { error.to_string() };
        let remedy = "install it, for example with `apt install openfpgaloader`";
        Failure::refused(board, &format!("{LOADER} cannot be run: {cause}"), remedy)
    })?;
    if !status.success() {
        let remedy = "see its message above; check the board's power, the USB and JTAG cables, and that its udev rules \
            let you open the adapter";
        return Err(Failure::refused(board, &format!("{LOADER} failed ({status})"), remedy));
    }
    let kept = if *permanent { "in its flash memory" } else { "until the power goes off; --permanent keeps it" };
    writeln!(io::stderr(), "{board}: the board holds build {} {kept}", image.build)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_board_whose_image_was_not_built_says_so() {
        let Err(Failure::Refused(text)) = Image::find("bare", &[Shipped { name: "bare", built: None }]) else {
            panic!("it was not refused");
        };
        assert!(text.contains("without the board's image") && text.contains("build-bitstream bare"), "{text}");
    }
}
