//! What the LV2's window tells its host.

#![cfg(target_os = "linux")]

use std::cell::RefCell;
use std::ffi::{c_char, c_void};
use std::ptr::{null, null_mut};

use lv2_sys::*;
use x11rb::connection::Connection;
use xtask::host::Format;
use xtask::window::Frame;

use super::{BYPASS, MIX_KNOB};

thread_local! {
    /// Each port that was touched or written, and the value if it was written.
    static TOLD: RefCell<Vec<(u32, Result<f32, bool>)>> = const { RefCell::new(Vec::new()) };
}

extern "C" fn map(_: *mut c_void, uri: *const c_char) -> u32 {
    uri as usize as u32
}

unsafe extern "C" fn write(_: *mut c_void, port: u32, _: u32, _: u32, value: *const c_void) {
    // SAFETY: a control port's value is a float.
    TOLD.with_borrow_mut(|told| told.push((port, Ok(unsafe { *value.cast() }))));
}

extern "C" fn touch(_: *mut c_void, port: u32, is_held: bool) {
    TOLD.with_borrow_mut(|told| told.push((port, Err(is_held))));
}

pub fn edits_reach_the_ports_inside_a_touch() {
    let (screen, map, touch) = (
        x11rb::connect(None).unwrap().0,
        LV2_URID_Map { handle: null_mut(), map: Some(map) },
        LV2UI_Touch { handle: null_mut(), touch: Some(touch) },
    );
    let feature = |uri: &[u8], data: *const c_void| LV2_Feature {
        URI: uri.as_ptr().cast(),
        data: data.cast_mut(),
    };
    let list =
        |all: &[LV2_Feature]| Vec::from_iter(all.iter().map(std::ptr::from_ref).chain([null()]));
    // SAFETY: the library is our own and is never unloaded, and all that it is given outlives its use.
    unsafe {
        let library = std::mem::ManuallyDrop::new(
            libloading::Library::new(Format::Clap.built().unwrap()).unwrap(),
        );
        let plugin = &*library
            .get::<extern "C" fn(u32) -> *const LV2_Descriptor>(b"lv2_descriptor")
            .unwrap()(0);
        let ui = &*library
            .get::<extern "C" fn(u32) -> *const LV2UI_Descriptor>(b"lv2ui_descriptor")
            .unwrap()(0);
        let instance = plugin.instantiate.unwrap()(
            plugin,
            48e3,
            null(),
            list(&[feature(LV2_URID__map, (&raw const map).cast())]).as_ptr(),
        );
        let features = [
            feature(LV2_UI__parent, screen.setup().roots[0].root as usize as _),
            feature(LV2_UI__touch, (&raw const touch).cast()),
            feature(LV2_INSTANCE_ACCESS_URI, instance),
        ];
        let mut widget = null_mut();
        let mut open = |features| {
            ui.instantiate.unwrap()(
                ui,
                plugin.URI,
                null(),
                Some(write),
                null_mut(),
                &mut widget,
                list(features).as_ptr(),
            )
        };
        assert!(open(&features[..2]).is_null(), "it needs the instance");
        let window = open(&features);
        let idle = (*ui.extension_data.unwrap()(LV2_UI__idleInterface.as_ptr().cast())
            .cast::<LV2UI_Idle_Interface>())
        .idle
        .unwrap();
        let wait_for = |is_done: &dyn Fn() -> bool| {
            let pause = || std::thread::sleep(std::time::Duration::from_millis(10));
            assert!(
                (0..3000).inspect(|_| pause()).any(|_| idle(window) == 0 && is_done()),
                "{:?}",
                TOLD.take()
            );
        };
        wait_for(&|| {
            Frame::of_app()
                .and_then(|own| own.photograph())
                .is_ok_and(|own| own.iter().any(|&level| level > 200))
        });
        let frame = Frame::of_app().unwrap();
        // The ports are `enabled` and `mix`.
        for (from, to, port) in
            [(BYPASS, BYPASS, 10), (MIX_KNOB, (MIX_KNOB.0, MIX_KNOB.1 + 300), 11)]
        {
            frame.drag(from, to).unwrap();
            wait_for(&|| TOLD.with_borrow(|told| told.ends_with(&[(port, Err(false))])));
            let told = TOLD.take();
            assert_eq!([told[0], told[told.len() - 2]], [(port, Err(true)), (port, Ok(0.0))]);
        }
        assert!(!widget.is_null());
        // Some hosts close the window only after its plugin.
        plugin.cleanup.unwrap()(instance);
        idle(window);
        ui.cleanup.unwrap()(window);
    }
}
