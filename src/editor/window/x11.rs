//! What baseview leaves undone on X11: XEmbed, passing keys on to the host, and waiting for the window's
//! thread to end.

use std::cell::Cell;
use std::error::Error;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use keyboard_types::{KeyState, KeyboardEvent, Modifiers};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ConnectionExt, EventMask, KEY_PRESS_EVENT, KEY_RELEASE_EVENT, KeyButMask, KeyPressEvent,
    PropMode,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::key_codes::evdev;

const EMBEDDING_TIME: Duration = Duration::from_millis(500);
const MODIFIERS: [(Modifiers, KeyButMask); 6] = [
    (Modifiers::SHIFT, KeyButMask::SHIFT),
    (Modifiers::CONTROL, KeyButMask::CONTROL),
    (Modifiers::ALT, KeyButMask::MOD1),
    (Modifiers::NUM_LOCK, KeyButMask::MOD2),
    (Modifiers::META, KeyButMask::MOD4),
    (Modifiers::CAPS_LOCK, KeyButMask::LOCK),
];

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

/// The window's ties to the host's, over a connection of our own.
pub(super) struct Embedding {
    connection: RustConnection,
    root: u32,
    window: u32,
    /// When the window was made, until it has said that it is mapped.
    made_at: Cell<Option<Instant>>,
}

pub(super) fn id_of(window: &impl HasWindowHandle) -> Option<u32> {
    match window.window_handle().ok()?.as_raw() {
        RawWindowHandle::Xlib(handle) => Some(handle.window as u32),
        RawWindowHandle::Xcb(handle) => Some(handle.window.get()),
        _ => None,
    }
}

impl Embedding {
    pub fn new(window: &impl HasWindowHandle) -> Option<Self> {
        let window = id_of(window)?;
        let (connection, screen) = x11rb::connect(None).ok()?;
        let own = Self {
            root: connection.setup().roots[screen].root,
            connection,
            window,
            made_at: Some(Instant::now()).into(),
        };
        _ = own.set_xembed_info(false);
        Some(own)
    }

    fn set_xembed_info(&self, is_mapped: bool) -> Result<(), Box<dyn Error>> {
        let (atom, version) =
            (self.connection.intern_atom(false, b"_XEMBED_INFO")?.reply()?.atom, 0);
        Ok(self
            .connection
            .change_property32(
                PropMode::REPLACE,
                self.window,
                atom,
                atom,
                &[version, is_mapped.into()],
            )?
            .check()?)
    }

    /// Is called many times a second. An embedder must first find the window unmapped, and cannot be
    /// heard through baseview, so it is given some time for that.
    pub fn poll(&self) {
        if self.made_at.get().is_some_and(|at| at.elapsed() >= EMBEDDING_TIME) {
            self.made_at.take();
            _ = self.set_xembed_info(true);
        }
    }

    /// Sends a key to the host's window. X11 gives a key to one window only, and baseview drops the
    /// ones that its handler ignores.
    pub fn pass_on(&self, event: &KeyboardEvent) -> Result<(), Box<dyn Error>> {
        let parent = self.connection.query_tree(self.window)?.reply()?.parent;
        let (response_type, mask) = match event.state {
            KeyState::Down => (KEY_PRESS_EVENT, EventMask::KEY_PRESS),
            KeyState::Up => (KEY_RELEASE_EVENT, EventMask::KEY_RELEASE),
        };
        let held = MODIFIERS.into_iter().filter(|one| event.modifiers.contains(one.0));
        let key = KeyPressEvent {
            response_type,
            detail: evdev(event.code).ok_or("the key has no number")? + 8,
            root: self.root,
            event: parent,
            state: held.fold(KeyButMask::default(), |all, one| all | one.1),
            same_screen: true,
            ..KeyPressEvent::default()
        };
        Ok(self.connection.send_event(true, parent, mask, key)?.check()?)
    }
}
