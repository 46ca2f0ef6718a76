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
use super::outputs::OutputDevice;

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

/// The output that these choices mean at this moment, if that can be told.
pub(super) fn output(devices: &Devices) -> Option<OutputDevice> {
    devices.output(if devices.backend() == Backend::Jack {
        &jack::usual_output
    } else {
        &system::usual_output
    })
}

/// The names of the inputs, of the outputs, and of the backend's own MIDI inputs.
pub(super) fn list(backend: Backend, own: &Name) -> [Vec<String>; 3] {
    match backend {
        Backend::Jack => jack::list(own),
        Backend::System => system::list(),
    }
}

/// No other stream may be open. `on_output` is told which output it will be, before anything plays there.
pub(super) fn open(
    devices: &Devices,
    name: &Name,
    player: &Arc<Player>,
    on_output: &dyn Fn(OutputDevice),
) -> Result<Stream, String> {
    player.take_failure();
    let on_usual =
        |usual: &dyn Fn() -> Option<String>| devices.output(usual).into_iter().for_each(on_output);
    let (description, running) = match devices.backend() {
        Backend::Jack => jack::open(devices, name, player, |card| on_usual(&|| card.clone()))?,
        Backend::System => {
            on_usual(&system::usual_output);
            system::open(devices, player)?
        }
    };
    Ok(Stream { description, player: player.clone(), seen: (player.blocks(), 0), running })
}
