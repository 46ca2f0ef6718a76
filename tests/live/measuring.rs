//! Measuring, with a client that plays a known room.

use std::sync::atomic::{AtomicBool, AtomicU32};

use xtask::signal::{gain_db, highest, read_wav};
use xtask::window::{Frame, Key};

use super::*;

const WORDS: &str = "--name measure --input room --output room";
const MEASURE_TAB: (i16, i16) = (316, 164);
const SPEAKERS_IN_A_ROOM: (i16, i16) = (290, 310);
const LEVEL_STEP: (i16, i16) = (70, 306);
const TEST_SIGNAL: (i16, i16) = (270, 310);
const SWEEP_STEP: (i16, i16) = (70, 344);
const START: (i16, i16) = (250, 354);

/// The peak that the room's speakers have been given, as its bits.
static LOUDEST: AtomicU32 = AtomicU32::new(0);

static IS_UNPLUGGED: AtomicBool = AtomicBool::new(false);

fn room() -> impl Drop {
    let client = client("room");
    let speakers =
        ["left", "right"].map(|name| client.register_port(name, AudioIn::default()).unwrap());
    let mut microphone = client.register_port("microphone", AudioOut::default()).unwrap();
    let mut convolver = afterring::Convolver::new(&xtask::room::speakers(), 256).unwrap().0;
    let play = jack::contrib::ClosureProcessHandler::new(move |_, scope| {
        let [mut left, mut right] = speakers.each_ref().map(|port| port.as_slice(scope).to_vec());
        LOUDEST.fetch_max((peak(&left).max(peak(&right)) as f32).to_bits(), Ordering::Relaxed);
        convolver.process(&mut [&mut left, &mut right]);
        microphone.as_mut_slice(scope).iter_mut().zip(left.iter().zip(right)).for_each(
            |(to, (a, b))| *to = if IS_UNPLUGGED.load(Ordering::Relaxed) { 0.0 } else { a + b },
        );
        std::thread::sleep(Duration::from_millis(1));
        Control::Continue
    });
    let client = client.activate_async((), play).unwrap();
    // The server then keeps the room's pace, which is about four times that of a sound card.
    // SAFETY: the client is open.
    assert_eq!(unsafe { jack::jack_sys::jack_set_freewheel(client.as_client().raw(), 1) }, 0);
    client
}

fn take_loudest_db() -> f32 {
    20.0 * f32::from_bits(LOUDEST.swap(0, Ordering::Relaxed)).log10()
}

fn assert_is_the_room(path: &Path) {
    let (got, wanted) = (read_wav(path).1, xtask::room::speakers());
    let third_db = |taps: &[f32], third: i32| {
        let power = |part: i32| {
            10f64.powf(
                gain_db(
                    taps,
                    1e3 * ((f64::from(third) + f64::from(part) / 9.0) / 3.0).exp2(),
                    48e3,
                ) / 10.0,
            )
        };
        10.0 * (-4..=4).map(power).sum::<f64>().log10()
    };
    let errors = got.iter().zip(&wanted).flat_map(|(got, wanted)| {
        (-15..=12).map(move |third| (third_db(got, third) - third_db(wanted, third)).abs())
    });
    let (worst_db, loudest_db) = (highest(errors), take_loudest_db());
    println!("{}: within {worst_db:.3} dB from 31 Hz to 16 kHz", path.display());
    assert!(
        got.len() == 2 && worst_db <= 0.2 && (loudest_db + 30.0).abs() < 0.01,
        "{worst_db} dB, at {loudest_db} dBFS"
    );
}

#[test]
fn it_measures_a_known_room() {
    alone(with_no_window)
}

#[test]
fn its_window_measures_a_known_room() {
    alone(in_the_window)
}

fn with_no_window(settings: &Path) {
    let (_server, _room) = (server(), room());
    // If the microphone were heard, this gain would make it howl.
    let mut app = watched_app(&format!("{WORDS} --set Output=24 --measure room.wav"));
    app.logs("measured room.wav");
    assert!(app.0.wait().unwrap().success() && !settings.join("live-measure.json").exists());
    assert_is_the_room("room.wav".as_ref());

    IS_UNPLUGGED.store(true, Ordering::Relaxed);
    let mut deaf = super::app(&format!("{WORDS} --measure room.wav --speakers 2"));
    deaf.logs("error: room.wav: nothing was written. The microphone is silent");
    assert_eq!(deaf.0.wait().unwrap().code(), Some(1));
    assert_is_the_room("room.wav".as_ref());
}

fn in_the_window(settings: &Path) {
    // SAFETY: no other thread reads the environment.
    let _screen = unsafe { xtask::window::VirtualScreen::start() }.unwrap();
    let (_server, _room) = (server(), room());
    let mut app =
        Running::new(Command::new(env!("CARGO_BIN_EXE_afterring-live")).args(WORDS.split(' ')));
    app.logs("playing 2 channels");
    let frame = wait_for("the window", || Frame::of_app().ok());
    wait_for("its picture", || {
        frame.photograph().ok()?.iter().any(|&level| level > 200).then_some(())
    });
    let click = |place| frame.drag(place, place).unwrap();
    [MEASURE_TAB, SPEAKERS_IN_A_ROOM, LEVEL_STEP, TEST_SIGNAL].into_iter().for_each(click);
    wait_for("the test signal", || (take_loudest_db() > -31.0).then_some(()));
    frame.press(Key::Escape).unwrap();
    wait_for("silence", || {
        std::thread::sleep(Duration::from_millis(400));
        (take_loudest_db() == f32::NEG_INFINITY).then_some(())
    });
    [SWEEP_STEP, START].into_iter().for_each(click);
    let take = settings.join("measurements/Seat 1.wav");
    wait_for("the take", || take.exists().then_some(()));
    assert_is_the_room(&take);
    wait_for("the correction", || {
        let sound = std::fs::read(settings.join("live-measure.afterring")).ok()?;
        String::from_utf8_lossy(&sound).contains("Correction").then_some(())
    });
    assert_eq!(app.end(libc::SIGTERM), Some(0));

    // The microphone is still on the input.
    let mut again = super::app(WORDS);
    again.logs("still muted from a measurement");
    again.logs("playing");
    assert_eq!(again.end(libc::SIGTERM), Some(0));
    assert_eq!(take_loudest_db(), f32::NEG_INFINITY);
}
