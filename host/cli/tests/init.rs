//! `halfnut init`, for every shipped board, and what else sets a user up.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use halfnut_machine::Machine;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

fn halfnut(folder: &Path, arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_halfnut")).current_dir(folder).args(arguments).output().unwrap()
}

#[test]
fn each_board_gets_a_file_that_loads_names_its_pins_and_runs_the_first_move() {
    let boards: Vec<_> = fs::read_dir(format!("{ROOT}/bitstreams/boards")).unwrap().flatten().collect();
    assert!(boards.len() >= 4);
    for board in boards.iter().map(|entry| entry.path()) {
        let name = board.file_stem().unwrap().to_str().unwrap();
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("init").join(name);
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(&folder).unwrap();
        assert!(halfnut(&folder, &["init", name]).status.success(), "{name}");
        let file = folder.join("lathe.toml");
        let text = fs::read_to_string(&file).unwrap();
        // A pin that the board lacks would leave its placeholder.
        assert!(!text.replace("{ pin", "").contains('{'), "{text}");
        let step = text.split_once("# Step: ").unwrap().1.split_once(". ").unwrap().0;
        assert!(fs::read_to_string(&board).unwrap().split("step = ").nth(1).unwrap().contains(step), "{step}");

        let first_move = format!("{ROOT}/examples/first-move.nc");
        let ran = halfnut(&folder, &["run", &first_move, "--machine", "lathe.toml", "--start", "X=0,Z=0"]);
        assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));

        let all_wired = text.replace("# feed_", "feed_").replace("# cycle_", "cycle_");
        fs::write(&file, all_wired.replace("# x_", "x_").replace("# z_", "z_")).unwrap();
        assert_eq!(halfnut(&folder, &["init", name]).status.code(), Some(1), "it must not overwrite");
        assert_eq!(Machine::load(Some(&file), &[]).unwrap().inputs.len(), 7);
    }
}

#[test]
fn completions_and_man_pages_know_each_command_and_its_options() {
    let folder = tempfile::tempdir().unwrap();
    assert!(String::from_utf8(halfnut(folder.path(), &["completions", "bash"]).stdout).unwrap().contains("--scenario"));
    assert!(halfnut(folder.path(), &["man-pages", "man"]).status.success());
    assert!(fs::read_to_string(folder.path().join("man/halfnut-serve.1")).unwrap().contains("listen"));
    assert_eq!(halfnut(folder.path(), &["man-pages", "man/halfnut.1"]).status.code(), Some(1));
}
