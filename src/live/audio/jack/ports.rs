//! The server's ports, and whose they are.

use jack::{Client, PortFlags};

const AUDIO: &str = "32 bit float mono audio";
const MIDI: &str = "8 bit raw midi";

/// The ports that could feed the input, or take the output.
pub(super) fn ports(client: &Client, side: usize, flags: PortFlags) -> Vec<String> {
    client.ports(None, Some(AUDIO), flags | [PortFlags::IS_OUTPUT, PortFlags::IS_INPUT][side])
}

pub(super) fn owner(port: &str) -> &str {
    port.split(':').next().unwrap_or(port)
}

pub(super) fn midi_sources(client: &Client) -> Vec<String> {
    client.ports(None, Some(MIDI), PortFlags::IS_OUTPUT)
}

/// The first sound card's client.
pub(super) fn card(client: &Client) -> Option<String> {
    ports(client, 1, PortFlags::IS_PHYSICAL).first().map(|port| owner(port).to_owned())
}
