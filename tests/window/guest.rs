//! The window as a guest in the host's: keys, menus, and who decides its size.

use xtask::host::vst3::sys::Steinberg::Vst::{IParameterFinder, IParameterFinderTrait};
use xtask::host::vst3::sys::Steinberg::{
    IPlugViewContentScaleSupport, IPlugViewContentScaleSupportTrait, IPlugViewTrait, ViewRect,
    kResultOk,
};

use super::*;

const REVERB: (i16, i16) = (880, 164);

fn hears(host: &mut Host, wanted: &str) {
    wait_for(host, wanted, |host| host.told.take_said().iter().any(|said| said == wanted));
}

pub fn the_host_gets_its_shortcuts_and_shows_its_menu(format: Format) {
    let host = &mut Host::built(format).unwrap();
    let (mix, frame) = (host.param("Mix").id, open(host, 1.0));
    frame.point(MIX_KNOB).unwrap();
    // Only on X11 does the pointer alone bring the keys.
    for has_focus in [cfg!(windows), true] {
        if has_focus {
            frame.drag(MIX_VALUE, MIX_VALUE).unwrap();
        }
        frame.press(Key::ControlS).unwrap();
        wait_for(host, "Ctrl+S reaching the host", |_| frame.host_got(Key::ControlS));
    }
    frame.right_click(MIX_KNOB).unwrap();
    hears(host, &format!("menu for {mix} at {}, {}", MIX_KNOB.0, MIX_KNOB.1));
    if format == Format::Clap {
        let item = (BYPASS.0 - 40, BYPASS.1 + 18);
        let (bypass, before) =
            (host.param("Bypass").id, pixel(&frame, (item.0 as usize, item.1 as usize)));
        host.told.only_lists_menus.store(true, Ordering::Relaxed);
        frame.right_click(BYPASS).unwrap();
        wait_for(host, "the editor's own menu", |_| {
            pixel(&frame, (item.0 as usize, item.1 as usize)) != before
        });
        frame.drag(item, item).unwrap();
        hears(host, &format!("action 7 for {bypass}"));
        assert!(host.resize_editor((100, 100)).is_err(), "that size was not taken");
    }
    assert_eq!(host.told.count(Notice::Misconduct), 0);
    frame.close(host);
}

pub fn a_vst3_host_finds_knobs_offers_keys_and_gets_whole_edits() {
    let host = &mut Host::built(Format::Vst3).unwrap();
    let (mix, mut player, frame) = (host.param("Mix").id, host.start(48e3, 64), open(host, 1.0));
    let view = host.raw::<Vst3>().view.clone().unwrap();
    let find = |(x, y): (i16, i16)| {
        let mut id = 0;
        // SAFETY: there is room.
        (unsafe {
            view.cast::<IParameterFinder>().unwrap().findParameter(x.into(), y.into(), &mut id)
        } == kResultOk)
            .then_some(id)
    };
    assert_eq!([MIX_KNOB, UNDO, (-50, -50)].map(find), [Some(mix), None, None]);

    frame.drag(REVERB, REVERB).unwrap();
    hears(host, "a group of 4 gestures");

    // A late echo must not move a knob that is being held.
    frame.point(MIX_KNOB).unwrap();
    frame.button(true).unwrap();
    [100, 300].into_iter().for_each(|by| frame.point((MIX_KNOB.0, MIX_KNOB.1 + by)).unwrap());
    wait_for(host, "the drag", |host| host.text("Mix") == "0.0 %");
    host.set((mix, 0.9));
    player.automate(63, (mix, 0.8));
    player.play(vec![vec![0.0; 64]; 2], || 64);
    assert_eq!(host.text("Mix"), "0.0 %");
    frame.button(false).unwrap();

    // SAFETY: it takes no pointers.
    let offer = |character: char, code: i16, held: i16| unsafe { view.onKeyDown(character as u16, code, held) } == kResultOk;
    let (enter, command) = (4, 4);
    frame.drag(MIX_VALUE, MIX_VALUE).unwrap();
    wait_for(host, "the field taking a digit", |_| offer('7', 0, 0));
    assert!(!offer('s', 0, command) && offer('\0', enter, 0));
    wait_for(host, "the offered keys", |host| host.text("Mix") == "7.0 %");
    frame.close(host);
}

fn size_of(host: &mut Host) -> (i32, i32) {
    let mut rect = ViewRect { left: 0, top: 0, right: 0, bottom: 0 };
    // SAFETY: there is room.
    unsafe { host.raw::<Vst3>().view.as_ref().unwrap().getSize(&mut rect) };
    (rect.right, rect.bottom)
}

pub fn a_vst3_views_size_changes_only_through_its_host() {
    let host = &mut Host::built(Format::Vst3).unwrap();
    let mut frame = open(host, 1.0);
    frame.resize(host, (900, 600)).unwrap();
    let smaller = host.save();
    frame.resize(host, (1080, 720)).unwrap();
    assert!(host.load(&smaller));
    assert_eq!((size_of(host), frame.editor_size()), ((1080, 720), Some((1080, 720))));
    let scalable =
        host.raw::<Vst3>().view.as_ref().unwrap().cast::<IPlugViewContentScaleSupport>().unwrap();
    // SAFETY: it takes no pointers.
    unsafe { scalable.setContentScaleFactor(1.5) };
    hears(host, "resize from (1080, 720) to (1620, 1080)");
    assert_eq!(size_of(host), (1620, 1080));
    frame.close(host);
}

#[cfg(target_os = "linux")]
pub fn on_a_dense_screen_the_host_is_asked_for_room_and_the_window_speaks_xembed() {
    xtask::window::set_resources("Xft.dpi:\t192\n").unwrap();
    let host = &mut Host::built(Format::Vst3).unwrap();
    let frame = Frame::open(host, xtask::host::NO_SCALE).unwrap();
    assert_eq!(host.told.take_said()[0], "resize from (1080, 720) to (2160, 1440)");
    assert!(frame.xembed_info().is_some());
    wait_for(host, "the window saying that it is mapped", |_| {
        frame.xembed_info() == Some(vec![0, 1])
    });
    frame.close(host);
    xtask::window::set_resources("").unwrap();
}
