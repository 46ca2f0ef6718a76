//! The two ways to a sound card.

mod bridge;
mod jack;
pub(super) mod player;
pub(super) mod running;
mod system;

use std::sync::Arc;

use self::player::Player;
use self::running::Running;
use super::devices::{Backend, Devices};
use super::name::Name;

/// It plays until it is dropped.
pub(super) struct Stream {
    pub description: String,
    player: Arc<Player>,
    /// How many blocks had been played at the last look, and at how many looks that was so.
    seen: (u32, u32),
    pub running: Box<dyn Running>,
}

impl Stream {
    /// Why it has ended, if it has. Some devices vanish with no word, so a `look` every few seconds
    /// tells whether blocks still come.
    pub fn failure(&mut self, look: bool) -> Option<String> {
        if look {
            let blocks = self.player.blocks();
            self.seen = (blocks, if blocks == self.seen.0 { self.seen.1 + 1 } else { 0 });
        }
        self.player
            .take_failure()
            .or_else(|| (self.seen.1 > 2).then(|| "the device has stopped".into()))
    }
}

pub(super) fn usual_backend() -> Backend {
    if jack::is_running() { Backend::Jack } else { Backend::System }
}

/// The names of the inputs and of the outputs.
pub(super) fn list(backend: Backend, own: &Name) -> [Vec<String>; 2] {
    match backend {
        Backend::Jack => jack::list(own),
        Backend::System => system::list(),
    }
}

/// No other stream may be open.
pub(super) fn open(devices: &Devices, name: &Name, player: &Arc<Player>) -> Result<Stream, String> {
    player.take_failure();
    let (description, running) = match devices.backend() {
        Backend::Jack => jack::open(devices, name, player)?,
        Backend::System => system::open(devices, player)?,
    };
    Ok(Stream { description, player: player.clone(), seen: (player.blocks(), 0), running })
}
