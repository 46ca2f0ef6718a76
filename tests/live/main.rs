//! The standalone app on a real JACK server of its own, and on an ALSA device that is a file.
//!
//! It is a program of its own, since it names that server in its environment.

#![cfg(target_os = "linux")]

mod measuring;

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, ExitCode, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, channel};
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
    Running::new(
        Command::new(std::env::current_exe().unwrap()).arg("--nocapture").env(WATCHED, words),
    )
}

fn be_the_watched_app(words: &str) {
    let words = ["afterring-live", "--no-window"].into_iter().chain(words.split_whitespace());
    assert_eq!(afterring::run_live(words.map(Into::into)), ExitCode::SUCCESS);
    assert_eq!(CALLS.load(Ordering::Relaxed), 0);
}

fn client(name: &str) -> Client {
    wait_for("the server", || Client::new(name, ClientOptions::NO_START_SERVER).ok()).0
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

/// Plays noise into the second channel, with a change of buffer size half way. Returns the error of
/// what comes out in the same cycles.
fn error_through(taps: &[f32], gain: f64) -> f64 {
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
        ("source:out", "afterring:in_2"),
        ("source:out", "sink:straight"),
        ("afterring:out_2", "sink:through"),
    ] {
        wait_for(to, || source.as_client().connect_ports_by_name(from, to).ok());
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
    error_db(
        &through,
        &convolve(&straight, taps).iter().map(|sample| gain * sample).collect::<Vec<_>>(),
    )
}

fn it_is_exact_and_never_allocates(taps: &[f32]) {
    let (_server, mut app) = (server(), watched_app("--ir ir.wav --set Normalize=Off"));
    let error = error_through(taps, 1.0);
    println!("through JACK: {error:.0} dB");
    assert!(error <= -100.0, "{error} dB");
    assert_eq!(app.end(libc::SIGTERM), Some(0));
}

fn it_remembers_and_outlives_its_server(taps: &[f32]) {
    std::fs::remove_file("ir.wav").unwrap();
    let mut alone = app("");
    alone.logs("error: audio: no JACK server is running");
    assert_eq!(alone.0.wait().unwrap().code(), Some(1));

    let (first, mut app) = (server(), app("--set Output=-20 --channels 3"));
    app.logs("playing 3 channels at 48000 Hz on JACK, as afterring");
    drop(first);
    app.logs("the JACK server has stopped");
    let _second = server();
    app.logs("playing 3 channels");
    assert!(error_through(taps, 0.1) <= -100.0);
    assert_eq!(app.end(libc::SIGINT), Some(0));
}

fn it_plays_any_inputs_on_any_bus() {
    let (_server, probe) = (server(), client("probe"));
    let count = |way: &str| {
        probe.ports(Some(&format!("^afterring:{way}_")), None, jack::PortFlags::empty()).len()
    };
    // The right input of 7.1.4 reaches the right of stereo, and the right of stereo that of 7.1.4.
    for (words, said, ports) in [
        ("--input-bus 7.1.4 --bus stereo", "playing 12 channels into stereo", [12, 2]),
        ("--channels 2 --bus 7.1.4", "playing 2 channels into 7.1.4", [2, 12]),
        ("--input-bus ambix7", "playing 64 channels at", [64, 64]),
        ("--channels 2", "playing 2 channels at", [2, 2]),
    ] {
        write_wav(Path::new("half.wav"), 48_000, &[vec![0.5]]);
        let mut app = watched_app(&format!("--ir half.wav --set Normalize=Off {words}"));
        app.logs(said);
        assert_eq!(["in", "out"].map(count), ports);
        assert!(ports[0] == ports[1] || error_through(&[0.5], 1.0) <= -100.0, "{words}");
        assert_eq!(app.end(libc::SIGTERM), Some(0));
    }
}

/// A client with two inputs and two outputs, as a USB interface is.
fn interface() -> jack::AsyncClient<(), ()> {
    let client = client("usb");
    for number in 1..=2 {
        client.register_port(&format!("capture_{number}"), AudioOut::default()).unwrap();
        client.register_port(&format!("playback_{number}"), AudioIn::default()).unwrap();
    }
    client.activate_async((), ()).unwrap()
}

fn it_connects_again_to_a_client_that_comes_back() {
    let (_server, watcher, mut usb) = (server(), client("watcher"), interface());
    let wait_for_connections = || {
        let has = |port: &str, others: &[&str]| {
            watcher.port_by_name(port).is_some_and(|port| port.get_connections() == others)
        };
        wait_for("the connections", || {
            (has("desk:in_2", &["usb:capture_2"]) && has("desk:out_2", &["usb:playback_2"]))
                .then_some(())
        });
    };
    let app = app("--name desk --input usb --output usb");
    wait_for_connections();
    watcher.connect_ports_by_name("desk:out_1", "system:playback_1").unwrap();
    for is_noticed in [true, false] {
        drop(usb);
        if is_noticed {
            app.logs("the output “usb” has gone");
        }
        usb = interface();
        wait_for_connections();
    }
    app.logs("the output “usb” is back");
    assert!(
        watcher.port_by_name("desk:out_1").unwrap().is_connected_to("system:playback_1").unwrap()
    );
}

fn it_tells_the_server_its_latency() {
    let (_server, watcher) = (server(), client("watcher").activate_async((), ()).unwrap());
    write_wav("late.wav".as_ref(), 48_000, &[xtask::signal::impulse(700, 1401)]);
    let _app = app("--name late --ir late.wav --set ReportLatency=On --input system");
    let frames = |port: &str| {
        Some(
            watcher.as_client().port_by_name(port)?.get_latency_range(jack::LatencyType::Capture).1,
        )
    };
    wait_for("the latency", || {
        (frames("late:out_1")? == frames("system:capture_1")? + 700).then_some(())
    });
}

fn each_named_copy_has_its_own_client_and_settings(settings: &Path) {
    let (_server, usual) = (server(), std::fs::read(settings.join("live.json")).unwrap());
    for flags in [["--channels 1", "--channels 4"], ["", ""]] {
        let copies =
            [("left", 1, flags[0]), ("right", 4, flags[1])].map(|(name, channels, flags)| {
                let copy = app(&format!("--name {name} {flags}"));
                copy.logs(&format!("playing {channels} channels at 48000 Hz on JACK, as {name}"));
                copy
            });
        app("--name left").logs("already has a client named “left”");
        drop(copies);
    }
    assert!(settings.join("live-left.afterring").exists());
    assert_eq!(std::fs::read(settings.join("live.json")).unwrap(), usual);
    assert_eq!(app_command("--name ../up").output().unwrap().status.code(), Some(2));
}

fn a_signal_ends_it_with_a_frozen_server_but_not_an_ignored_hangup() {
    // One that waits for its clients would take a minute to give this one up.
    let mut server = server_with("--timeout 100");
    let script = "trap '' HUP; exec \"$0\" --no-window";
    let mut app =
        Running::new(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_afterring-live")]));
    app.logs("playing");
    app.signal(libc::SIGHUP);
    std::thread::sleep(Duration::from_millis(500));
    assert!(app.0.try_wait().unwrap().is_none());
    server.signal(libc::SIGSTOP);
    assert_eq!(app.end(libc::SIGTERM), Some(0));
    app.logs("the audio does not answer");
}

fn a_service_does_not_start_on_settings_that_cannot_be_read(settings: &Path) {
    let _server = server();
    let config = xtask::crossover::write(Path::new(""), "xo", 2000.0);
    let first = app(&format!("--name xo --ir {}", config.display()));
    first.logs("Protect");
    first.logs("playing");
    drop(first);
    for name in ["live-xo.json", "live-xo.afterring"] {
        let (path, whole) = (settings.join(name), std::fs::read(settings.join(name)).unwrap());
        std::fs::write(&path, &whole[..99]).unwrap();
        let listed = app_command("--name xo --list").output().unwrap();
        assert_eq!(String::from_utf8_lossy(&listed.stderr).contains(name), name.ends_with("json"));
        // A service is started again when it fails.
        for _ in 0..2 {
            let mut refused = app("--name xo");
            refused.logs(name);
            assert_eq!(refused.0.wait().unwrap().code(), Some(1));
        }
        std::fs::write(&path, whole).unwrap();
    }
    app("--name xo").logs("playing");
}

/// The input is a steady level, and the output is written to a file.
fn the_systems_input_is_muted_until_it_is_asked_for(folder: &Path) {
    let device = "pcm.!default { type asym; playback.pcm { type file; slave.pcm null; file out.raw }; capture.pcm { type file; slave.pcm null; file /dev/null; infile in.raw } }";
    std::fs::write(folder.join(".asoundrc"), device).unwrap();
    std::fs::write("in.raw", 0.25f32.to_le_bytes().repeat(1 << 22)).unwrap();
    std::fs::write(folder.join("afterring/live.afterring"), "damaged").unwrap();
    write_wav("wire.wav".as_ref(), 48_000, &[vec![1.0]]);
    for (words, said, wanted) in [
        ("--backend system --channels 2 --ir wire.wav --set Normalize=Off", "it is kept as", 0.0),
        ("", "The input is muted", 0.0),
        ("--unmute", "playing 2 channels", 0.25),
        ("", "playing 2 channels", 0.25),
    ] {
        _ = std::fs::remove_file("out.raw");
        let mut app = watched_app(words);
        app.logs(said);
        wait_for("output", || {
            std::fs::metadata("out.raw").ok().filter(|file| file.len() > 1 << 20)
        });
        assert_eq!(app.end(libc::SIGTERM), Some(0));
        let bytes = std::fs::read("out.raw").unwrap();
        let got: Vec<f32> =
            bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        assert!((wanted * 0.99..=wanted * 1.5).contains(&peak(&got)), "{words}: {}", peak(&got));
    }
    assert_eq!(std::fs::read(folder.join("afterring/live.afterring.1.bak")).unwrap(), b"damaged");
    let mut gone = app("--output Unplugged");
    gone.logs("the output “Unplugged” is not there");
    gone.0.wait().unwrap();
    assert!(
        !std::fs::read_to_string(folder.join("afterring/live.json")).unwrap().contains("Unplugged")
    );
}

/// An empty file stands before JACK's library, so that neither the loader nor the app can open that.
fn it_starts_with_no_jack_library(folder: &Path) {
    std::fs::write(folder.join("libjack.so.0"), "").unwrap();
    std::fs::remove_file(folder.join("afterring/live.json")).unwrap();
    let start = |words| Running::new(app_command(words).env("LD_LIBRARY_PATH", folder));
    start("--backend jack").logs("JACK's library is not installed");
    let mut app = start("");
    app.logs("The input is muted");
    assert_eq!(app.end(libc::SIGTERM), Some(0));
}

#[test]
fn it_plays_with_no_daw() {
    if let Ok(words) = std::env::var(WATCHED) {
        return be_the_watched_app(&words);
    }
    let (folder, taps) = (tempfile::tempdir().unwrap(), stereo(decaying_noise, 1, 9000));
    std::env::set_current_dir(&folder).unwrap();
    // SAFETY: this is the program's only test, and it has started no thread yet.
    unsafe {
        ["HOME", "XDG_CONFIG_HOME"]
            .into_iter()
            .for_each(|name| std::env::set_var(name, folder.path()));
        std::env::set_var("JACK_DEFAULT_SERVER", format!("afterring-test-{}", std::process::id()));
        std::env::set_var("JACK_NO_AUDIO_RESERVATION", "1");
    }
    // SAFETY: as above.
    let _screen = unsafe { xtask::window::VirtualScreen::start() }.unwrap();
    measuring::it_measures_a_known_room(&folder.path().join("afterring"));
    write_wav("ir.wav".as_ref(), 48_000, &taps);
    it_is_exact_and_never_allocates(&taps[1]);
    it_remembers_and_outlives_its_server(&taps[1]);
    it_connects_again_to_a_client_that_comes_back();
    it_tells_the_server_its_latency();
    it_plays_any_inputs_on_any_bus();
    each_named_copy_has_its_own_client_and_settings(&folder.path().join("afterring"));
    a_signal_ends_it_with_a_frozen_server_but_not_an_ignored_hangup();
    a_service_does_not_start_on_settings_that_cannot_be_read(&folder.path().join("afterring"));
    the_systems_input_is_muted_until_it_is_asked_for(folder.path());
    it_starts_with_no_jack_library(folder.path());
}
