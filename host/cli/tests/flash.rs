//! `halfnut flash` against a mock openFPGALoader, from a folder far from the sources.

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

const CRATE: &str = env!("CARGO_MANIFEST_DIR");
/// The image is the CRC's standard check text.
const RECORD: &str = r#"{"image": "mine.fs", "image_crc32": "cbf43926", "loader_board": "tang", "build": "0badf00d"}"#;

struct Bench(TempDir);

impl Bench {
    fn new() -> Self {
        let bench = Self(TempDir::new().unwrap());
        bench.write("mine.fs", "123456789");
        bench.write("mine.json", RECORD);
        bench
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn loaded(&self) -> Option<Vec<u8>> {
        fs::read(self.0.path().join("loaded")).ok()
    }

    fn options(&self) -> String {
        fs::read_to_string(self.0.path().join("options")).unwrap()
    }

    #[track_caller]
    fn flash(&self, arguments: &str, environment: &[(&str, &str)], status: i32, says: &str) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_halfnut"));
        command.arg("flash").args(arguments.split(' ')).current_dir(&self.0);
        command.env("PATH", format!("{CRATE}/tests/mock:/usr/bin:/bin")).envs(environment.iter().copied());
        let output = command.output().unwrap();
        let messages = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "{messages}");
        assert!(messages.contains(says) && output.stdout.is_empty(), "{messages}");
    }
}

#[test]
fn each_shipped_image_reaches_the_loader_whole() {
    for (board, extension, loader_board) in [
        ("ulx3s-25f", "bit", "ulx3s"),
        ("colorlight-i5", "bit", "colorlight-i5"),
        ("colorlight-5a-75b", "bit", "colorlight"),
        ("tang-nano-20k", "fs", "tangnano20k"),
    ] {
        let (bench, arguments) = (Bench::new(), format!("{board} --cable ft232"));
        let image = fs::read(Path::new(CRATE).join(format!("../../bitstreams/images/{board}.{extension}"))).ok();
        // That every image is there is for scripts/check-bitstreams to say.
        if image.is_some() {
            bench.flash(&arguments, &[], 0, "until the power goes off");
            assert!(bench.options().starts_with(&format!("--board {loader_board} --cable ft232 --write-sram ")));
            assert!(bench.options().ends_with(&format!(".{extension}\n")));
        } else {
            bench.flash(&arguments, &[], 1, "built without the board's image");
        }
        assert!(bench.loaded() == image, "{board}");
    }
}

#[test]
fn a_users_image_can_go_to_flash_memory_with_more_options() {
    let bench = Bench::new();
    bench.flash("mine.fs --permanent -- --verify", &[], 0, "build 0badf00d in its flash memory");
    assert!(bench.options().starts_with("--board tang --write-flash --verify "), "{}", bench.options());
    assert_eq!(bench.loaded().unwrap(), b"123456789");
}

#[test]
fn what_is_refused_never_reaches_the_loader() {
    let bench = Bench::new();
    bench.flash("ulx3", &[], 2, "ulx3s-25f");
    bench.flash("other.bit", &[], 1, "other.bit");
    bench.write("mine.json", &RECORD.replace("tang", "colorlight"));
    bench.flash("mine.fs", &[], 2, "--cable");
    bench.write("mine.json", &RECORD.replace('{', r#"{"format": 2, "#));
    bench.flash("mine.fs", &[], 1, "format 2");
    bench.write("mine.json", RECORD);
    bench.write("mine.fs", "12345678");
    bench.flash("mine.fs", &[], 1, "not the one that its record describes");
    bench.write("mine.json", "{");
    bench.flash("mine.fs", &[], 1, "record is damaged");
    bench.write("lone.bit", "123456789");
    bench.flash("lone.bit", &[], 1, "lone.json");
    assert_eq!(bench.loaded(), None);
}

#[test]
fn a_missing_or_failing_loader_is_named() {
    let bench = Bench::new();
    bench.flash("mine.fs", &[("PATH", bench.0.path().to_str().unwrap())], 1, "apt install openfpgaloader");
    let unplugged = [("MOCK_COMPLAINT", "unable to open ftdi device")];
    bench.flash("mine.fs", &unplugged, 1, "unable to open ftdi device\nerror: openFPGALoader failed");
}
