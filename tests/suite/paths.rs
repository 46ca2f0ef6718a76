//! The command, on the names and habits of each system.

use crate::support::*;

const SCRIPTS: &str = "зал 大厅 قاعة 🎻";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.wav("ir.wav", 48_000, &[vec![0.5]]);
    folder
}

fn assert_halved(folder: &Folder, output: impl AsRef<std::ffi::OsStr>) {
    let got = read_wav(&folder.path(output)).1;
    assert_below!(worst_db(&got, &[vec![0.25, -0.125]], 0), -120.0);
}

fn input(folder: &Folder, name: impl AsRef<std::ffi::OsStr>) {
    std::fs::create_dir_all(folder.path(&name).parent().unwrap()).unwrap();
    folder.wav(name, 48_000, &[vec![0.5, -0.25]]);
}

const RENDER: &str = "render --ir ir.wav --set Normalize=Off";

#[test]
fn names_may_be_in_any_script_and_paths_of_any_length() {
    let (folder, separator) = (folder(), std::path::MAIN_SEPARATOR);
    let deep = format!("{}{separator}", "a long name for a folder ".repeat(3).trim()).repeat(4);
    for place in ["", &deep] {
        let (from, to) = (format!("{place}{SCRIPTS}.wav"), format!("{place}out{separator}"));
        input(&folder, &from);
        // The second time it replaces the first.
        for _ in 0..2 {
            exits(0, folder.command(RENDER).args([&from, &to]));
            assert_halved(&folder, format!("{to}{SCRIPTS}.wav"));
        }
        assert!(exits(0, folder.command("info").arg(&from)).0.contains(SCRIPTS));
    }
}

#[cfg(windows)]
#[test]
fn it_expands_patterns_itself() {
    let folder = folder();
    for name in ["take 1.wav", "Take 2.WAV", "take 10.wav", "._take 1.wav"] {
        input(&folder, format!(r"my [mix]\{name}"));
    }
    for (pattern, output, count) in [("*.wav", "all", 3), ("take ?.wav", "some", 2)] {
        exits(0, folder.command(RENDER).args([&format!(r"my [mix]\{pattern}"), output]));
        assert_eq!(folder.path(output).read_dir().unwrap().count(), count);
        assert_halved(&folder, format!(r"{output}\Take 2.wav"));
    }
    assert!(
        folder
            .exits(1, &format!("{RENDER} *.flac out.wav"))
            .1
            .contains("*.flac: no file matches it")
    );
}

#[cfg(windows)]
#[test]
fn a_quoted_folder_may_end_in_a_backslash() {
    use std::os::windows::process::CommandExt;
    let folder = folder();
    input(&folder, "in.wav");
    exits(
        0,
        folder.command("render in.wav").raw_arg(r#""my out\" --ir ir.wav --set "Normalize = Off""#),
    );
    assert_halved(&folder, r"my out\in.wav");
}

#[cfg(windows)]
#[test]
fn a_file_that_another_program_has_open_is_left_whole() {
    use std::os::windows::fs::OpenOptionsExt;
    let folder = folder();
    input(&folder, "in.wav");
    let path = folder.file("out.wav", "earlier");
    let (before, others_may_read) = (folder.names(), 1);
    let player =
        std::fs::File::options().read(true).share_mode(others_may_read).open(&path).unwrap();
    for call in [format!("{RENDER} in.wav out.wav"), "preset --ir ir.wav -o out.wav".into()] {
        assert!(folder.exits(1, &call).1.contains("out.wav: another program has it open"));
    }
    drop(player);
    assert_eq!((folder.names(), std::fs::read(path).unwrap()), (before, b"earlier".to_vec()));
}
