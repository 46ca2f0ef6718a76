//! What baseview leaves undone on X11: passing keys on to the host, and waiting for the window's
//! thread to end.

use std::cell::Cell;
use std::error::Error;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use keyboard_types::{Code, KeyState, KeyboardEvent};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ConnectionExt, EventMask, KEY_PRESS_EVENT, KEY_RELEASE_EVENT, KeyButMask, KeyPressEvent,
};

/// Lives as long as the window's thread. baseview may return from closing while that thread still
/// talks to the X server, and the host is then free to destroy the parent or unload the plugin.
pub(super) struct Lifeline(Sender<()>);

pub(super) struct ThreadEnd(Receiver<()>);

impl Lifeline {
    pub fn new() -> (Self, ThreadEnd) {
        let (sender, receiver) = crossbeam_channel::bounded(0);
        (Self(sender), ThreadEnd(receiver))
    }

    pub fn tie_to_this_thread(self) {
        thread_local!(static HELD: Cell<Option<Sender<()>>> = const { Cell::new(None) });
        HELD.set(Some(self.0));
    }
}

impl Drop for ThreadEnd {
    /// Waits, but gives up in the end, so that a graphics driver that hangs does not hang the host.
    fn drop(&mut self) {
        _ = self.0.recv_timeout(Duration::from_secs(10));
    }
}

/// Sends the space bar to the host's window, where it starts and stops the transport. X11 gives a
/// key to one window only, and baseview drops the ones that its handler ignores.
pub(super) fn pass_on(event: &KeyboardEvent, window: &impl HasWindowHandle) {
    let window = match window.window_handle().map(|handle| handle.as_raw()) {
        Ok(RawWindowHandle::Xlib(handle)) => handle.window as u32,
        Ok(RawWindowHandle::Xcb(handle)) => handle.window.get(),
        _ => return,
    };
    if event.code == Code::Space {
        // If the host cannot be reached, there is no one to tell.
        _ = send(event, window);
    }
}

fn send(event: &KeyboardEvent, window: u32) -> Result<(), Box<dyn Error>> {
    let (connection, screen) = x11rb::connect(None)?;
    let parent = connection.query_tree(window)?.reply()?.parent;
    let setup = connection.setup();
    let keys = connection
        .get_keyboard_mapping(setup.min_keycode, setup.max_keycode - setup.min_keycode + 1)?
        .reply()?;
    let space =
        keys.keysyms.iter().position(|&symbol| symbol == u32::from(b' ')).ok_or("no space bar")?;
    let (response_type, mask) = match event.state {
        KeyState::Down => (KEY_PRESS_EVENT, EventMask::KEY_PRESS),
        KeyState::Up => (KEY_RELEASE_EVENT, EventMask::KEY_RELEASE),
    };
    let held = [
        (event.modifiers.shift(), KeyButMask::SHIFT),
        (event.modifiers.ctrl(), KeyButMask::CONTROL),
    ];
    let key = KeyPressEvent {
        response_type,
        detail: setup.min_keycode + (space / usize::from(keys.keysyms_per_keycode)) as u8,
        root: setup.roots[screen].root,
        event: parent,
        state: held
            .into_iter()
            .filter(|held| held.0)
            .fold(KeyButMask::default(), |all, held| all | held.1),
        same_screen: true,
        ..KeyPressEvent::default()
    };
    Ok(connection.send_event(true, parent, mask, key)?.check()?)
}
