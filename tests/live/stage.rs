//! A footswitch and a pedal through JACK's MIDI, and a sound for each output.

use jack::{MidiOut, RawMidi};
use xtask::signal::click_db;

use super::*;

/// The peak of the tone, whose cycle has 96 frames.
const FULL: f64 = 0.5;

/// A client that plays a tone into the app, sends it MIDI, and records what comes out.
struct Pedalboard {
    _client: Box<dyn std::any::Any>,
    to_send: rtrb::Producer<Vec<u8>>,
    /// Each sample, and whether a message went out with it.
    heard: rtrb::Consumer<(f32, bool)>,
}

impl Pedalboard {
    fn new() -> Self {
        let (source, sink) = (client("foot"), client("sink"));
        let (mut out, mut midi) = (
            source.register_port("out", AudioOut::default()).unwrap(),
            source.register_port("switch", MidiOut::default()).unwrap(),
        );
        let (back, echo) = (
            sink.register_port("in", AudioIn::default()).unwrap(),
            sink.register_port("midi", jack::MidiIn::default()).unwrap(),
        );
        let ((to_send, mut sending), (mut hearing, heard)) =
            (rtrb::RingBuffer::<Vec<u8>>::new(9), rtrb::RingBuffer::new(60 * FRAMES));
        let mut samples = (0..96u8)
            .map(|frame| 0.5 * (f32::from(frame) * std::f32::consts::TAU / 96.0).sin())
            .cycle();
        let play = jack::contrib::ClosureProcessHandler::new(move |_, scope| {
            out.as_mut_slice(scope).fill_with(|| samples.next().unwrap());
            let mut writer = midi.writer(scope);
            sending
                .pop()
                .into_iter()
                .for_each(|bytes| writer.write(&RawMidi { time: 0, bytes: &bytes }).unwrap());
            Control::Continue
        });
        let record = jack::contrib::ClosureProcessHandler::new(move |_, scope| {
            let has_message = echo.iter(scope).next().is_some();
            back.as_slice(scope)
                .iter()
                .zip(0..)
                .for_each(|(&sample, frame)| _ = hearing.push((sample, has_message && frame == 0)));
            Control::Continue
        });
        let (source, sink) =
            (source.activate_async((), play).unwrap(), sink.activate_async((), record).unwrap());
        for (from, to) in [
            ("foot:out", "afterring:in_1"),
            ("afterring:out_1", "sink:in"),
            ("foot:switch", "sink:midi"),
        ] {
            connect(source.as_client(), from, to);
        }
        Self { _client: Box::new((source, sink)), to_send, heard }
    }

    /// Sends a message. Returns what is heard from then on, until the tone has had this gain for a quarter of a second.
    fn send(&mut self, message: &[u8], gain: f64) -> Vec<f32> {
        let (mut heard, wanted) = (Vec::new(), gain * FULL);
        self.to_send.push(message.into()).unwrap();
        wait_for(&format!("a gain of {gain} after {message:?}"), || {
            while let Ok((sample, is_sent)) = self.heard.pop() {
                heard.extend((is_sent || !heard.is_empty()).then_some(sample));
            }
            let mut cycles = heard.get(heard.len().checked_sub(12_000)?..)?.chunks(96);
            cycles.all(|cycle| (peak(cycle) - wanted).abs() < 1e-3).then_some(())
        });
        heard
    }
}

/// A preset whose response is a cabinet's length, and only a gain.
fn preset(name: &str, gain: f32, flags: &str) {
    let mut taps = vec![0.0; 2048];
    (taps[0], taps[2047]) = (gain, 1e-5);
    write_wav("cab.wav".as_ref(), 48_000, &[taps]);
    command(&format!("preset --ir cab.wav --set Normalize=Off {flags} -o songs/{name}.afterring"));
}

/// The app with three presets and a damaged one, whose folder is gone once it has started.
fn on_stage() -> (Running, Running, Pedalboard) {
    std::fs::create_dir("songs").unwrap();
    preset("1-clean", 0.8, "");
    preset("2-crunch", 0.4, "");
    std::fs::write("songs/3-broken.afterring", "RIFF").unwrap();
    preset("10-lead", 2.0, "--set Output=-20 --set LowCut=70");
    let (server, app) =
        (server(), watched_app("--setlist songs --midi-input foot --controller Output=11"));
    app.logs("Program 2 will change nothing. 3-broken.afterring: it is not an Afterring preset");
    app.logs("The MIDI input “foot” is not there");
    std::fs::remove_dir_all("songs").unwrap();
    let board = Pedalboard::new();
    app.logs("listening to the MIDI input “foot:switch”");
    (server, app, board)
}

#[test]
fn a_footswitch_steps_through_a_set_list_with_no_gap_or_click() {
    alone(|_| {
        let (_server, mut app, mut board) = on_stage();
        let mut before = 0.8;
        board.send(&[0xF8], before);
        for (program, gain) in [(1, 0.4), (3, 0.2), (2, 0.2), (99, 0.2), (0, 0.8)] {
            let heard = board.send(&[0xC5, program], gain);
            let between = f64::min(before, gain) - 0.01..f64::max(before, gain) + 0.01;
            assert!(
                heard.chunks_exact(96).all(|cycle| between.contains(&(peak(cycle) / FULL))),
                "{program}"
            );
            assert!(click_db(&heard, 48e3) < -80.0, "{program}: {} dB", click_db(&heard, 48e3));
            before = gain;
        }
        board.send(&[0xB0, 11, 0], 0.0);
        // The pedal stays down through a program change, and then rises to that preset's own level.
        assert_eq!(peak(&board.send(&[0xC0, 3], 0.0)), 0.0);
        board.send(&[0xB0, 11, 127], 0.2);
        assert_eq!(app.end(libc::SIGTERM), Some(0));
        super::app("--setlist songs").logs("error: ");
    })
}

#[test]
#[ignore = "a benchmark, which `cargo xtask bench stage` runs"]
fn how_soon_a_program_change_is_heard() {
    alone(|_| {
        let (_server, _app, mut board) = on_stage();
        for (name, programs) in [
            ("another cabinet", [(1, 0.4), (0, 0.8)]),
            ("another cabinet, Output and Low Cut", [(3, 0.2), (0, 0.8)]),
        ] {
            let mut worst_ms = [0; 2];
            for (program, gain) in programs.repeat(10) {
                let heard = board.send(&[0xC0, program], gain);
                let left = |cycle: &[f32]| {
                    (peak(cycle) / FULL - gain).abs() / (programs[1].1 - programs[0].1)
                };
                for (worst, share) in worst_ms.iter_mut().zip([0.5, 0.01]) {
                    *worst = (*worst).max(
                        2 * (1 + heard.chunks(96).position(|cycle| left(cycle) < share).unwrap()),
                    );
                }
            }
            println!(
                "A program change to {name}, the slowest of 20: half there after {} ms, and 99 % after {} ms",
                worst_ms[0], worst_ms[1]
            );
        }
    })
}

#[test]
fn a_footswitch_never_ends_the_protection() {
    alone(|_| {
        std::fs::create_dir("songs").unwrap();
        preset("wire", 1.0, "");
        let (_server, config) = (server(), xtask::crossover::write(Path::new(""), "xo", 2000.0));
        let app = app(&format!("--ir {} --bus 4 --setlist songs", config.display()));
        app.logs("Program 0 will change nothing while Protect is on");
        app.logs("playing");
        let (patchbay, mut board) = (client("patchbay"), Pedalboard::new());
        connect(&patchbay, "foot:switch", "afterring:midi_in");
        board.to_send.push(vec![0xC0, 0]).unwrap();
        app.logs("“wire” was not played, since it would end the protection");
    })
}

#[test]
fn another_output_that_may_be_the_same_interface_does_not_end_the_protection() {
    alone(|settings| {
        let (_server, _interfaces, config) = (
            server(),
            ["usb", "other"].map(interface),
            xtask::crossover::write(Path::new(""), "xo", 2000.0),
        );
        for (words, said, is_protected) in [
            ("--output usb --ir builtin:room", "playing", false),
            (&format!("--output system --bus 4 --ir {}", config.display()), "playing", true),
            ("--output usb", "The crossover plays on", true),
            ("--channels 2", "playing", false),
            ("--output system", "playing", true),
            // A sound that is chosen for the other output does not replace the crossover's.
            ("--output usb --bus 4 --set Protect=Off", "playing", false),
            ("--output system", "playing", true),
            (&format!("--output other --ir {}", config.display()), "playing", true),
            ("--output usb --ir builtin:room", "playing", false),
            ("--output other", "playing", true),
        ] {
            app(words).logs(said);
            let sound = std::fs::read(settings.join("live.afterring")).unwrap();
            assert_eq!(
                String::from_utf8_lossy(&sound).contains(r#""protect":{"bool":true}"#),
                is_protected,
                "{words}"
            );
        }
    })
}

#[test]
fn each_output_keeps_its_own_sound() {
    alone(|settings| {
        let (_server, _usb) = (server(), interface("usb"));
        let plays = |words: &str, gain: f64| {
            let mut app = app(words);
            app.logs("playing");
            Pedalboard::new().send(&[0xF8], gain);
            assert_eq!(app.end(libc::SIGTERM), Some(0));
        };
        write_wav("half.wav".as_ref(), 48_000, &[vec![0.5]]);
        plays("--ir half.wav --set Normalize=Off", 0.5);
        // An output that is new starts with the last sound.
        plays("--output usb --set Output=-20", 0.05);
        plays("--output system", 0.5);
        app("--output Unplugged").logs("JACK has no output named");
        plays("--output usb", 0.05);

        for file in settings.join("live.outputs").read_dir().unwrap() {
            std::fs::write(file.unwrap().path(), "damaged").unwrap();
        }
        app("--output system").logs("It does not start without its settings");
        plays("", 0.05);
    })
}
