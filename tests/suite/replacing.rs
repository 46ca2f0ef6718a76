//! What happens to the command's files while it runs.

use std::io::Write;
use std::process::{Child, ChildStdin, Command, Stdio};

use crate::support::*;

const FRAMES: usize = 300_000;
/// How much of the input is given at first. It is more than a pipe holds, so the render has begun.
const BEGUN_BYTES: usize = 2_000_000;

fn folder() -> Folder {
    let folder = Folder::new();
    folder.wav("in.wav", 48_000, &stereo(noise, 1, FRAMES));
    folder.wav("ir.wav", 48_000, &[vec![1.0]]);
    folder
}

fn bytes(folder: &Folder, name: &str) -> Vec<u8> {
    std::fs::read(folder.path(name)).unwrap()
}

/// A render to `out.wav` that waits for the rest of its input.
struct Waiting(Child, ChildStdin, Vec<u8>);

impl Waiting {
    fn new(folder: &Folder) -> Self {
        Self::with(folder, &mut folder.command("render - out.wav --ir ir.wav"))
    }

    fn with(folder: &Folder, command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut pipe, mut input) = (child.stdin.take().unwrap(), bytes(folder, "in.wav"));
        let rest = input.split_off(BEGUN_BYTES);
        pipe.write_all(&input).unwrap();
        Self(child, pipe, rest)
    }

    /// Gives it the rest, and returns what it said.
    fn finish(self, code: i32) -> String {
        let Self(child, mut pipe, rest) = self;
        pipe.write_all(&rest).unwrap();
        drop(pipe);
        Self::said(child, code)
    }

    fn said(child: Child, code: i32) -> String {
        let done = child.wait_with_output().unwrap();
        let said = String::from_utf8_lossy(&done.stderr).into_owned();
        assert_eq!(done.status.code(), Some(code), "{said}");
        said
    }
}

fn make_read_only(folder: &Folder, name: &str) {
    let mut permissions = folder.path(name).metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(folder.path(name), permissions).unwrap();
}

#[test]
fn a_recording_that_appears_during_a_render_is_moved_aside() {
    let folder = folder();
    let render = Waiting::new(&folder);
    let take = std::fs::read(folder.wav("out.wav", 48_000, &[noise(5, 99)])).unwrap();
    assert!(render.finish(0).contains("out.wav.bak"));
    assert!(bytes(&folder, "out.wav.bak") == take && folder.read("out.wav")[0].len() == FRAMES);
}

#[test]
fn a_render_is_kept_if_the_file_at_its_name_is_moved_meanwhile() {
    let folder = folder();
    folder.wav("out.wav", 48_000, &[noise(5, 99)]);
    let render = Waiting::new(&folder);
    std::fs::rename(folder.path("out.wav"), folder.path("take.wav")).unwrap();
    assert_eq!((render.finish(0), folder.read("out.wav")[0].len()), (String::new(), FRAMES));
    assert_eq!(folder.names(), ["in.wav", "ir.wav", "out.wav", "take.wav"]);
}

#[test]
fn a_read_only_output_is_refused_unless_it_is_forced_and_finished_work_is_kept() {
    let folder = folder();
    let render = Waiting::new(&folder);
    folder.file("out.wav", "earlier");
    make_read_only(&folder, "out.wav");
    assert!(render.finish(1).contains("kept as out.new.wav"));
    assert_eq!(folder.read("out.new.wav")[0].len(), FRAMES);

    let before = folder.names();
    for words in
        ["render in.wav out.wav --ir ir.wav", "preset --ir ir.wav -o out.wav", "sweep out.wav"]
    {
        assert!(folder.exits(1, words).1.contains("out.wav: it is read-only"), "{words}");
    }
    assert_eq!((folder.names(), bytes(&folder, "out.wav")), (before, b"earlier".to_vec()));
    folder.run("render in.wav out.wav --ir ir.wav --force");
    assert_eq!(folder.read("out.wav")[0].len(), FRAMES);
}

#[test]
fn a_pipe_that_ends_early_replaces_no_earlier_render() {
    let folder = folder();
    folder.run("render in.wav out.wav --ir ir.wav");
    let (before, mut render) = (bytes(&folder, "out.wav"), Waiting::new(&folder));
    render.2.clear();
    assert!(render.finish(1).contains("standard input: it is cut short"));
    assert!(bytes(&folder, "out.wav") == before && folder.names().len() == 3);
}

#[test]
fn a_file_that_is_cut_short_while_it_is_read_is_an_error() {
    let folder = folder();
    // The sidechain is a file, and is read in step with the input that is held back.
    std::fs::copy(folder.path("in.wav"), folder.path("key.wav")).unwrap();
    folder.file("out.wav", "earlier");
    let words = "render - out.wav --ir ir.wav --sidechain key.wav --set Duck=6";
    let Waiting(child, mut pipe, rest) = Waiting::with(&folder, &mut folder.command(words));
    std::fs::File::options()
        .write(true)
        .open(folder.path("key.wav"))
        .unwrap()
        .set_len(999)
        .unwrap();
    // It may end before it has taken all.
    _ = pipe.write_all(&rest);
    drop(pipe);
    let said = Waiting::said(child, 1);
    assert!(said.contains("key.wav: it was cut short while it was read"), "{said}");
    assert_eq!(bytes(&folder, "out.wav"), b"earlier");
}

#[test]
fn the_part_that_a_killed_render_left_is_removed_and_a_running_ones_is_not() {
    let folder = folder();
    let parts = || folder.names().iter().filter(|name| name.ends_with(".part")).count();
    let (running, mut killed) = (Waiting::new(&folder), Waiting::new(&folder));
    killed.0.kill().unwrap();
    killed.0.wait().unwrap();
    folder.file("download.part", "not ours");
    assert_eq!(parts(), 3);
    folder.run("render in.wav other.wav --ir ir.wav");
    assert_eq!(parts(), 2);
    running.finish(0);
    assert_eq!(folder.names(), ["download.part", "in.wav", "ir.wav", "other.wav", "out.wav"]);
}

#[cfg(unix)]
#[test]
fn a_hangup_ends_a_render_only_without_nohup() {
    let folder = folder();
    let hang_up = |render: &Waiting| {
        exits(0, Command::new("sh").args(["-c", &format!("kill -HUP {}", render.0.id())]))
    };
    let mut ignoring = Command::new("sh");
    let script = "trap '' HUP; exec $AFTERRING_RUNNER \"$0\" render - out.wav --ir ir.wav";
    ignoring.args(["-c", script, env!("CARGO_BIN_EXE_afterring")]).current_dir(folder.path(""));
    let render = Waiting::with(&folder, &mut ignoring);
    hang_up(&render);
    render.finish(0);

    // The tests themselves may be running under nohup.
    let mut plain = folder.command("render - out.wav --ir ir.wav");
    // SAFETY: the closure makes one call, which is allowed between fork and exec.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(&mut plain, || {
            Ok(_ = libc::signal(libc::SIGHUP, libc::SIG_DFL))
        })
    };
    let mut render = Waiting::with(&folder, &mut plain);
    hang_up(&render);
    assert_eq!(render.0.wait().unwrap().code(), Some(130));
}
