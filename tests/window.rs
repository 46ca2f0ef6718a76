//! The built CLAP's editor in a real window, while audio runs.
//!
//! It is a program of its own, since it sets `DISPLAY` and counts what the process holds.

#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::channel;
use std::time::Duration;

use xtask::host::{Host, Player};
use xtask::signal::write_wav;
use xtask::window::{Frame, VirtualScreen};

const BYPASS: (i16, i16) = (1040, 28);
const MIX_KNOB: (i16, i16) = (805, 660);
const SPACE: u8 = 65;
const RIGHT_ARROW: u8 = 114;

/// Gives the plugin its main thread until `is_done`, for 30 s at most.
fn wait_for(host: &mut Host, what: &str, mut is_done: impl FnMut(&mut Host) -> bool) {
    let is_done = |_| {
        host.idle();
        std::thread::sleep(Duration::from_millis(10));
        is_done(host)
    };
    assert!((0..3000).any(is_done), "{what} did not happen");
}

fn open(host: &mut Host, scale: f64) -> Frame {
    let frame = Frame::open(host, scale).unwrap();
    wait_for(host, "drawing", |_| frame.photograph().unwrap().iter().any(|&value| value > 200));
    frame
}

fn count_sockets() -> usize {
    let files = std::fs::read_dir("/proc/self/fd").unwrap();
    let targets = files.filter_map(|file| file.ok()?.path().read_link().ok());
    targets.filter(|target| target.to_string_lossy().starts_with("socket:")).count()
}

/// Threads, open files and allocated megabytes. The process's size would also count what has been
/// freed, which the C library keeps in an arena for each thread.
fn holdings() -> [usize; 3] {
    std::thread::sleep(Duration::from_millis(300));
    let count = |folder| std::fs::read_dir(folder).unwrap().count();
    // SAFETY: it only reads the allocator's counters.
    let heap = unsafe { libc::mallinfo2() };
    [count("/proc/self/task"), count("/proc/self/fd"), (heap.uordblks + heap.hblkhd) >> 20]
}

/// Plays a constant 0.25, and reports the output and how many events the plugin has sent.
fn play(player: &mut Player, stop: &AtomicBool, report: impl Fn((f32, u32))) {
    while !stop.load(Ordering::Relaxed) {
        let mut audio = vec![vec![0.25; 480]; 2];
        player.process(&mut audio, 0..480);
        report((audio[0][479], player.told.len()));
        std::thread::sleep(Duration::from_millis(10));
    }
}

struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

#[test]
fn the_editor_works_in_a_real_window() {
    let folder = tempfile::tempdir().unwrap();
    // SAFETY: this is the program's only test, and it has started no thread yet.
    let _screen = unsafe {
        std::env::set_var("XDG_CONFIG_HOME", folder.path());
        VirtualScreen::start().unwrap()
    };
    let [first, second] = ["cab 2 é.wav", "cab 10.wav"].map(|name| folder.path().join(name));
    write_wav(&first, 48_000, &[vec![-0.1]]);
    write_wav(&second, 48_000, &[vec![0.1]]);
    let host = &mut Host::built().unwrap();
    let (mut player, stop, (reports, heard)) =
        (host.start(48e3, 480), AtomicBool::new(false), channel());
    let hears = |host: &mut Host, what, wanted: f32, events: u32| {
        wait_for(host, what, |_| {
            heard
                .try_iter()
                .any(|(level, told): (f32, u32)| (level - wanted).abs() < 1e-3 && told >= events)
        });
    };
    std::thread::scope(|scope| {
        let _stop = SetOnDrop(&stop);
        scope.spawn(|| play(&mut player, &stop, move |report| reports.send(report).unwrap()));
        let mut frame = open(host, 1.0);

        frame.drop_file(&first, (200, 90)).unwrap();
        hears(host, "the dropped file, and a gesture that marks the project", -0.25, 3);
        frame.drag(BYPASS, BYPASS).unwrap();
        wait_for(host, "the click", |host| host.text("Bypass") == "On");
        hears(host, "the bypass, in a gesture", 0.25, 6);
        frame.drag(BYPASS, BYPASS).unwrap();
        hears(host, "the end of the bypass", -0.25, 9);
        frame.press(RIGHT_ARROW).unwrap();
        hears(host, "the next file", 0.25, 12);
        frame.drag(MIX_KNOB, (MIX_KNOB.0, MIX_KNOB.1 + 300)).unwrap();
        wait_for(host, "the drag", |host| host.text("Mix") == "0.0 %");
        frame.press(SPACE).unwrap();
        wait_for(host, "the space bar reaching the host", |_| frame.key_for_host() == Some(SPACE));

        frame.resize(host, (100, 100)).unwrap();
        assert_eq!(frame.size, (810, 540));
        frame.close(host);
        let mut other = Host::built().unwrap();
        assert!(other.load(&host.save()));
        let frame = open(&mut other, 2.0);
        assert_eq!(frame.size, (1620, 1080), "the saved size, at twice the scale");
        frame.close(&mut other);

        let mut cycle = |times: usize| {
            for _ in 0..times {
                let sockets = count_sockets();
                open(host, 1.0).close(host);
                assert_eq!(count_sockets(), sockets, "a closed editor is still connected to X");
            }
            holdings()
        };
        let (before, after) = (cycle(3), cycle(20));
        println!("threads, files and megabytes: {before:?}, and {after:?} after 20 more windows");
        assert!(
            after[..2] == before[..2] && after[2] <= before[2] + 10,
            "{before:?} became {after:?}"
        );
    });
    host.stop(player);
}
