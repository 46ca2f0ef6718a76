//! The system's own MIDI inputs: those of ALSA, Windows and Core MIDI.

use std::sync::Arc;

use midir::{MidiInput, MidiInputConnection};

use super::inbox::Inbox;

/// The input that a name means: the one of just that name, or else the first that holds it. A system may
/// number a device anew each time that it is plugged in.
pub(in crate::live) fn find<'a>(names: &'a [String], wanted: &str) -> Option<&'a String> {
    let holds = |name: &&String| name.to_lowercase().contains(&wanted.to_lowercase());
    names.iter().find(|name| *name == wanted).or_else(|| names.iter().find(holds))
}

/// ALSA ends each name with the numbers of its client and its port, such as ` 24:0`.
fn without_address(name: String) -> String {
    let is_address = |word: &str| {
        word.split_once(':').is_some_and(|(client, port)| {
            client.parse::<u8>().is_ok() && port.parse::<u8>().is_ok()
        })
    };
    name.rsplit_once(' ')
        .filter(|parts| is_address(parts.1))
        .map_or(name.clone(), |parts| parts.0.into())
}

pub(in crate::live) struct SystemMidi {
    /// `None` if the system has no MIDI.
    lister: Option<MidiInput>,
    /// The port's id, and the connection to it.
    connected: Option<(String, MidiInputConnection<()>)>,
}

impl SystemMidi {
    pub fn new() -> Self {
        Self { lister: MidiInput::new("afterring-probe").ok(), connected: None }
    }

    fn ports(&self) -> (Vec<String>, Vec<midir::MidiInputPort>) {
        let named =
            |lister: &MidiInput, port| Some((without_address(lister.port_name(&port).ok()?), port));
        self.lister
            .iter()
            .flat_map(|lister| {
                lister.ports().into_iter().filter_map(move |port| named(lister, port))
            })
            .unzip()
    }

    pub fn names(&self) -> Vec<String> {
        self.ports().0
    }

    /// Listens to this input and to no other. Returns its whole name, if it is there.
    pub fn listen(
        &mut self,
        wanted: Option<&str>,
        client: &str,
        inbox: &Arc<Inbox>,
    ) -> Option<String> {
        let (names, ports) = self.ports();
        let name = wanted.and_then(|wanted| find(&names, wanted));
        let port = names.iter().zip(&ports).find(|own| Some(own.0) == name).map(|own| own.1);
        self.connected.take_if(|(id, _)| port.is_none_or(|port| port.id() != *id));
        if self.connected.is_none() {
            let (port, inbox) = (port?, inbox.clone());
            let connection = MidiInput::new(client).ok()?.connect(
                port,
                "midi_in",
                move |_, message, ()| inbox.hear(message),
                (),
            );
            self.connected = Some((port.id(), connection.ok()?));
        }
        name.cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_is_found_by_a_part_of_its_name_whatever_its_address() {
        let names =
            ["Foot Pro:MIDI 1 24:0", "Foot", "Keys 2"].map(|name| without_address(name.into()));
        let found = ["Foot", "foot pro", "keys 2", "24:0"]
            .map(|wanted| find(&names, wanted).map(String::as_str));
        assert_eq!(found, [Some("Foot"), Some("Foot Pro:MIDI 1"), Some("Keys 2"), None]);
    }
}
