//! The standalone app on a real JACK server of its own, and on an ALSA device that is a file.

#![cfg(target_os = "linux")]

mod devices;
mod jalv;
mod measuring;
mod stage;

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, ExitCode, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use jack::{AudioIn, AudioOut, Client, ClientOptions, Control};
use xtask::signal::{convolve, decaying_noise, error_db, noise, peak, stereo, write_wav};

/// Counts the calls of the app's callbacks, which are all that runs with denormals flushed.
struct Watched;
static CALLS: AtomicUsize = AtomicUsize::new(0);

fn note_call() {
    let is_flushed = (black_box(1e-30f32) * black_box(1e-10)).to_bits() == 0;
    CALLS.fetch_add(is_flushed.into(), Ordering::Relaxed);
}

// SAFETY: it passes every call on.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note_call();
        // SAFETY: the caller has promised the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        note_call();
        // SAFETY: the caller has promised the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static HEAP: Watched = Watched;

const WATCHED: &str = "AFTERRING_WATCHED";
const ALONE: &str = "AFTERRING_ALONE";
const FRAMES: usize = 48_000;

fn wait_for<T>(what: &str, mut find: impl FnMut() -> Option<T>) -> T {
    for _ in 0..1500 {
        match find() {
            Some(found) => return found,
            None => std::thread::sleep(Duration::from_millis(20)),
        }
    }
    panic!("{what} did not happen")
}

/// A program that is asked to end when this is dropped, and the lines that it logs.
struct Running(Child, Receiver<String>);

impl Running {
    fn new(command: &mut Command) -> Self {
        let (mut child, (lines, log)) =
            (command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap(), channel());
        let stderr = BufReader::new(child.stderr.take().unwrap());
        std::thread::spawn(move || {
            stderr.lines().map_while(Result::ok).for_each(|line| _ = lines.send(line))
        });
        Self(child, log)
    }

    fn logs(&self, text: &str) {
        wait_for(text, || {
            self.1.try_iter().inspect(|line| println!("{line}")).find(|line| line.contains(text))
        });
    }

    fn signal(&mut self, signal: i32) {
        if self.0.try_wait().unwrap().is_none() {
            // SAFETY: it is our own child, and has not been waited for.
            unsafe { libc::kill(self.0.id() as i32, signal) };
        }
    }

    fn end(&mut self, signal: i32) -> Option<i32> {
        self.signal(signal);
        wait_for("the end", || self.0.try_wait().unwrap()).code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        [libc::SIGCONT, libc::SIGTERM].into_iter().for_each(|signal| self.signal(signal));
        _ = self.0.wait();
    }
}

fn app_command(words: &str) -> Command {
    let mut app = Command::new(env!("CARGO_BIN_EXE_afterring-live"));
    app.arg("--no-window").args(words.split_whitespace());
    app
}

fn app(words: &str) -> Running {
    Running::new(&mut app_command(words))
}

/// The app inside this program, where its allocations are seen. It fails if a callback made any.
fn watched_app(words: &str) -> Running {
    Running::new(this_test().env(WATCHED, words))
}

fn be_the_watched_app(words: &str) {
    let words = ["afterring-live", "--no-window"].into_iter().chain(words.split_whitespace());
    assert_eq!(afterring::run_live(words.map(Into::into)), ExitCode::SUCCESS);
    assert_eq!(CALLS.load(Ordering::Relaxed), 0);
}

fn client(name: &str) -> Client {
    wait_for("the server", || Client::new(name, ClientOptions::NO_START_SERVER).ok()).0
}

/// Returns once sound and messages pass. The server accepts a connection at once, but makes it in a later cycle.
fn connect(client: &Client, from: &str, to: &str) {
    wait_for(to, || client.connect_ports_by_name(from, to).ok());
    wait_for(to, || client.port_by_name(from)?.is_connected_to(to).ok()?.then_some(()));
}

/// It waits for its clients, so a busy machine loses no block.
fn server() -> Running {
    server_with("--sync --timeout 5000")
}

fn server_with(flags: &str) -> Running {
    let words = format!("--no-realtime {flags} -d dummy -r 48000 -p 256");
    let server = Running::new(Command::new("jackd").args(words.split_whitespace()));
    drop(client("first"));
    server
}

/// Plays noise into one of the app's ports, with a change of buffer size half way. Returns that, and what
/// comes out of the other port in the same cycles.
fn record_through([input_port, output_port]: [&str; 2]) -> (Vec<f32>, Vec<f32>) {
    let (source, sink, input) = (client("source"), client("sink"), noise(1, FRAMES));
    let mut out = source.register_port("out", AudioOut::default()).unwrap();
    let [straight, through] =
        ["straight", "through"].map(|name| sink.register_port(name, AudioIn::default()).unwrap());
    let ((mut to_play, mut playing), (mut recording, mut recorded)) =
        (rtrb::RingBuffer::new(FRAMES), rtrb::RingBuffer::new(60 * FRAMES));
    let play = jack::contrib::ClosureProcessHandler::new(move |_, scope| {
        out.as_mut_slice(scope).fill_with(|| playing.pop().unwrap_or(0.0));
        Control::Continue
    });
    let record = jack::contrib::ClosureProcessHandler::new(move |_, scope| {
        straight
            .as_slice(scope)
            .iter()
            .zip(through.as_slice(scope))
            .for_each(|(&a, &b)| _ = recording.push((a, b)));
        Control::Continue
    });
    let (source, _sink) =
        (source.activate_async((), play).unwrap(), sink.activate_async((), record).unwrap());
    for (from, to) in [
        ("source:out", &*format!("afterring:{input_port}")),
        ("source:out", "sink:straight"),
        (&*format!("afterring:{output_port}"), "sink:through"),
    ] {
        connect(source.as_client(), from, to);
    }
    let mut heard: Vec<(f32, f32)> = Vec::new();
    for (half, frames) in input.chunks(FRAMES / 2).zip([256, 64]) {
        source.as_client().set_buffer_size(frames).unwrap();
        std::thread::sleep(Duration::from_millis(200));
        to_play.push_entire_slice(half).unwrap();
        wait_for("the noise", || (to_play.slots() == FRAMES).then_some(()));
        std::thread::sleep(Duration::from_millis(400));
    }
    heard.extend(std::iter::from_fn(|| recorded.pop().ok()));
    let (straight, through): (Vec<f32>, Vec<f32>) = heard.into_iter().unzip();
    assert!(straight.iter().filter(|sample| sample.abs() > 0.0).count() >= FRAMES - 1);
    (straight, through)
}

/// The error of the second channel.
fn error_through(taps: &[f32], gain: f64) -> f64 {
    let (straight, through) = record_through(["in_2", "out_2"]);
    error_db(
        &through,
        &convolve(&straight, taps).iter().map(|sample| gain * sample).collect::<Vec<_>>(),
    )
}

/// A client with two inputs and two outputs, as a USB interface is.
fn interface(name: &str) -> jack::AsyncClient<(), ()> {
    let client = client(name);
    for number in 1..=2 {
        client.register_port(&format!("capture_{number}"), AudioOut::default()).unwrap();
        client.register_port(&format!("playback_{number}"), AudioIn::default()).unwrap();
    }
    client.activate_async((), ()).unwrap()
}

fn command(words: &str) {
    assert!(
        Command::new(env!("CARGO_BIN_EXE_afterring"))
            .args(words.split_whitespace())
            .status()
            .unwrap()
            .success()
    );
}

/// This program again, to run only the calling test.
fn this_test() -> Command {
    let mut again = Command::new(std::env::current_exe().unwrap());
    again.args([
        "--exact",
        "--include-ignored",
        "--nocapture",
        "--quiet",
        std::thread::current().name().unwrap(),
    ]);
    again
}

/// Runs a test in a process of its own, whose environment names a home folder and a JACK server that no other
/// test has. It is given the app's settings folder.
fn alone(test: impl FnOnce(&Path)) {
    if let Ok(words) = std::env::var(WATCHED) {
        return be_the_watched_app(&words);
    } else if std::env::var_os(ALONE).is_some() {
        return test(&std::env::current_dir().unwrap().join("afterring"));
    }
    // Two JACK clients of one name cannot be opened at once, even on different servers.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let (folder, mut own) = (tempfile::tempdir().unwrap(), this_test());
    let server = format!("afterring-test{}", folder.path().file_name().unwrap().display());
    own.current_dir(&folder).envs(
        ["HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", ALONE].map(|name| (name, folder.path())),
    );
    let done = own
        .env("JACK_DEFAULT_SERVER", server)
        .env("JACK_NO_AUDIO_RESERVATION", "1")
        .output()
        .unwrap();
    print!("{}", String::from_utf8_lossy(&done.stdout));
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
}
