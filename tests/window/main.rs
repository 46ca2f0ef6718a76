//! Both built plugins' editor in a real window, while audio runs.
//!
//! It is a program of its own, since it sets `DISPLAY` and counts what the process holds.

#![cfg(any(windows, target_os = "linux"))]

mod guest;
mod library;
mod lv2;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use xtask::SetOnDrop;
use xtask::heap::Holdings;
use xtask::host::vst3::Vst3;
use xtask::host::{Format, Host, Notice};
use xtask::signal::write_wav;
use xtask::window::{Frame, Key};

const BYPASS: (i16, i16) = (1040, 28);
const UNDO: (i16, i16) = (741, 28);
const MIX_KNOB: (i16, i16) = (805, 660);
const MIX_VALUE: (i16, i16) = (805, 692);
const MIX_VALUE_EDGE: (usize, usize) = (782, 692);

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
    wait_for(host, "filling the frame", |_| frame.editor_size() == Some(frame.size));
    wait_for(host, "drawing", |_| frame.photograph().unwrap().iter().any(|&value| value > 200));
    frame
}

fn pixel(frame: &Frame, (x, y): (usize, usize)) -> Vec<u8> {
    frame.photograph().unwrap()[3 * (y * frame.size.0 as usize + x)..][..3].to_vec()
}

/// On Windows it finds none.
fn count_sockets() -> usize {
    let files =
        std::fs::read_dir(if cfg!(windows) { "" } else { "/proc/self/fd" }).into_iter().flatten();
    let targets = files.filter_map(|file| file.ok()?.path().read_link().ok());
    targets.filter(|target| target.to_string_lossy().starts_with("socket:")).count()
}

/// Runs `work` while an audio thread plays a constant 0.25, and reports each block's output.
fn while_playing(
    host: &mut Host,
    automated: Option<&str>,
    work: impl FnOnce(&mut Host, Receiver<f32>),
) {
    let (id, mut player) = (automated.map(|name| host.param(name).id), host.start(48e3, 480));
    let (stop, (reports, heard)) = (AtomicBool::new(false), channel());
    std::thread::scope(|scope| {
        let _stop = SetOnDrop(&stop);
        scope.spawn(|| {
            for block in (0..).take_while(|_| !stop.load(Ordering::Relaxed)) {
                let mut audio = vec![vec![0.25; 480]; 2];
                id.inspect(|&id| player.automate(0, (id, f64::from(block % 100) / 100.0)));
                player.process(&mut audio, 0..480);
                _ = reports.send(audio[0][479]);
                std::thread::sleep(Duration::from_millis(if id.is_some() { 2 } else { 10 }));
            }
        });
        work(host, heard);
    });
    host.stop(player);
    assert_eq!(host.told.count(Notice::Misconduct), 0);
}

fn it_takes_drops_clicks_and_keys(format: Format, folder: &Path) {
    let [first, second] = ["cab 2 é.wav", "cab 10.wav"].map(|name| folder.join(name));
    write_wav(&first, 48_000, &[vec![-0.1]]);
    write_wav(&second, 48_000, &[vec![0.1]]);
    while_playing(&mut Host::built(format).unwrap(), None, |host, heard| {
        let hears = |host: &mut Host, what, wanted: f32, (notice, count): (Notice, u32)| {
            wait_for(host, what, |host| {
                heard.try_iter().any(|level| (level - wanted).abs() < 1e-3)
                    && host.told.count(notice) == count
            });
        };
        let mut frame = open(host, 1.0);
        frame.drop_file(&first, (200, 90)).unwrap();
        hears(host, "the dropped file, which marks the project", -0.25, (Notice::Dirty, 1));
        frame.drag(BYPASS, BYPASS).unwrap();
        wait_for(host, "the click", |host| host.text("Bypass") == "On");
        hears(host, "the bypass, in a gesture", 0.25, (Notice::Gesture, 1));
        frame.drag(BYPASS, BYPASS).unwrap();
        hears(host, "the end of the bypass", -0.25, (Notice::Gesture, 2));
        frame.press(Key::Right).unwrap();
        hears(host, "the next file", 0.25, (Notice::Dirty, 2));
        frame.drag(UNDO, UNDO).unwrap();
        hears(host, "undoing that", -0.25, (Notice::Dirty, 3));
        frame.drag(MIX_KNOB, (MIX_KNOB.0, MIX_KNOB.1 + 300)).unwrap();
        wait_for(host, "the drag", |host| host.text("Mix") == "0.0 %");
        // As a person does, it types once it sees the field.
        frame.point(MIX_VALUE).unwrap();
        let before = pixel(&frame, MIX_VALUE_EDGE);
        frame.drag(MIX_VALUE, MIX_VALUE).unwrap();
        wait_for(host, "the field", |_| pixel(&frame, MIX_VALUE_EDGE) != before);
        [Key::Four, Key::Four, Key::Enter].into_iter().for_each(|key| frame.press(key).unwrap());
        wait_for(host, "the typed value", |host| host.text("Mix") == "44.0 %");
        wait_for(host, "the field closing", |_| pixel(&frame, MIX_VALUE_EDGE) == before);
        frame.press(Key::Space).unwrap();
        wait_for(host, "the space bar reaching the host", |_| frame.host_got(Key::Space));

        if let Some(path) = std::env::var_os("AFTERRING_PHOTOGRAPH") {
            frame.save_photograph(path.as_ref()).unwrap();
        }
        frame.resize(host, (100, 100)).unwrap();
        assert_eq!(frame.size, (810, 540));
        frame.close(host);
        let mut other = Host::built(format).unwrap();
        assert!(other.load(&host.save()));
        let frame = open(&mut other, 2.0);
        assert_eq!(frame.size, (1620, 1080), "the saved size, at twice the scale");
        frame.close(&mut other);
        assert!(other.save() == host.save(), "opening it changed the state");
    });
}

fn a_knob_stays_where_it_is_turned_while_no_blocks_come(format: Format) {
    let host = &mut Host::built(format).unwrap();
    let mut player = host.start(48e3, 480);
    let frame = open(host, 1.0);
    frame.drag(MIX_KNOB, (MIX_KNOB.0, MIX_KNOB.1 + 300)).unwrap();
    wait_for(host, "the drag", |host| host.text("Mix") == "0.0 %");
    frame.close(host);
    player.play(vec![vec![0.25; 480]; 2], || 480);
    assert_eq!((host.text("Mix").as_str(), host.told.count(Notice::Gesture)), ("0.0 %", 1));
    host.stop(player);
}

fn it_opens_and_closes_under_automation_and_leaves_nothing_behind(format: Format) {
    while_playing(&mut Host::built(format).unwrap(), Some("Mix"), |host, _| {
        let mut cycle = |times: usize| {
            for _ in 0..times {
                let sockets = count_sockets();
                open(host, 1.0).close(host);
                assert_eq!(count_sockets(), sockets, "a closed editor is still connected to X");
            }
            std::thread::sleep(Duration::from_millis(300));
            Holdings::now()
        };
        let growth = Holdings::growth(&[cycle(3), cycle(10)]);
        println!("{format:?}: {growth:?} more after 10 more windows");
        assert!(growth.threads == 0 && growth.files == 0 && growth.bytes <= 5 << 20);
    });
}

/// Some hosts release a view only after its plugin, and with no call of `removed`.
fn a_view_may_outlive_its_plugin() {
    let mut host = Host::built(Format::Vst3).unwrap();
    let frame = open(&mut host, 1.0);
    let view = host.raw::<Vst3>().view.take();
    drop(host);
    frame.drag(BYPASS, BYPASS).unwrap();
    drop(view);
    assert!(
        (0..100).any(|_| frame.point((0, 0)).is_ok() && frame.editor_size().is_none()),
        "it is still open"
    );
}

#[test]
fn the_editor_works_in_a_real_window() {
    let folder = tempfile::tempdir().unwrap();
    // SAFETY: this is the program's only test, and it has started no thread yet.
    unsafe {
        ["APPDATA", "LOCALAPPDATA", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"]
            .into_iter()
            .for_each(|name| std::env::set_var(name, folder.path()))
    };
    // SAFETY: as above.
    #[cfg(target_os = "linux")]
    let _screen = unsafe { xtask::window::VirtualScreen::start() }.unwrap();
    if !xtask::has_screen() {
        return xtask::say_skipped("the window", "AFTERRING_NO_SCREEN is set");
    }
    for format in Format::ALL {
        it_opens_and_closes_under_automation_and_leaves_nothing_behind(format);
        a_knob_stays_where_it_is_turned_while_no_blocks_come(format);
        it_takes_drops_clicks_and_keys(format, folder.path());
        library::a_dropped_folder_is_searched_and_auditioned(format, folder.path());
        guest::the_host_gets_its_shortcuts_and_shows_its_menu(format);
    }
    guest::a_vst3_host_finds_knobs_offers_keys_and_gets_whole_edits();
    guest::a_vst3_views_size_changes_only_through_its_host();
    #[cfg(target_os = "linux")]
    lv2::edits_reach_the_ports_inside_a_touch();
    #[cfg(target_os = "linux")]
    guest::on_a_dense_screen_the_host_is_asked_for_room_and_the_window_speaks_xembed();
    a_view_may_outlive_its_plugin();
}
