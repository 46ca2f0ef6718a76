//! JACK, whose library is loaded only if it is there. Each block is answered in its own cycle.

mod latency;
mod peers;
mod ports;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crossbeam_channel::{Sender, unbounded};
use jack::{
    AsyncClient, AudioIn, AudioOut, Client, ClientOptions, ClientStatus, Control, MidiIn, Port,
    PortFlags, PortId, ProcessScope,
};

use self::latency::Latency;
use self::peers::Peers;
use self::ports::{card, midi_sources, owner, ports};
use super::player::Player;
use super::running::{News, Running};
use crate::engine::borrow_all;
use crate::live::devices::Devices;
use crate::live::name::Name;
use crate::live::stage::input;

const CHUNK_FRAMES: usize = 4096;
const MIDI_PORT: &str = "midi_in";

fn client(name: &str) -> Result<Client, String> {
    static QUIET: std::sync::Once = std::sync::Once::new();
    if jack::jack_sys::library().is_err() {
        return Err("JACK's library is not installed; --backend system plays without it".into());
    }
    QUIET.call_once(|| jack::set_logger(jack::LoggerType::None));
    let opened = Client::new(name, ClientOptions::NO_START_SERVER);
    opened.map(|opened| opened.0).map_err(|_| "no JACK server is running".into())
}

pub(super) fn is_running() -> bool {
    client("afterring-probe").is_ok()
}

pub(super) fn usual_output() -> Option<String> {
    card(&client("afterring-probe").ok()?)
}

pub(super) fn list(own: &Name) -> [Vec<String>; 3] {
    let Ok(client) = client("afterring-probe") else { return Default::default() };
    let [inputs, outputs] = [0, 1].map(|side| {
        let mut names: Vec<String> = ports(&client, side, PortFlags::empty())
            .iter()
            .map(|port| owner(port).into())
            .collect();
        names.retain(|name| name != own.client());
        names.sort();
        names.dedup();
        names
    });
    [inputs, outputs, midi_sources(&client)]
}

struct Process {
    player: Arc<Player>,
    inputs: Vec<Port<AudioIn>>,
    outputs: Vec<Port<AudioOut>>,
    midi: Port<MidiIn>,
    /// A chunk of each channel. An input that is fed by one of our outputs has the very same
    /// buffer, so no output is written until all inputs have been read.
    buffers: Vec<Vec<f32>>,
}

impl jack::ProcessHandler for Process {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let frames = scope.n_frames() as usize;
        let has_played = self.player.callback(frames, |effect| {
            self.midi.iter(scope).for_each(|message| self.player.midi.hear(message.bytes));
            for start in (0..frames).step_by(CHUNK_FRAMES) {
                let part = start..frames.min(start + CHUNK_FRAMES);
                let mut channels =
                    borrow_all(self.buffers.iter_mut().map(|buffer| &mut buffer[..part.len()]));
                for (channel, input) in channels.iter_mut().zip(&self.inputs) {
                    channel.copy_from_slice(&input.as_slice(scope)[part.clone()]);
                }
                effect.process(&mut channels);
                for (channel, output) in channels.iter().zip(&mut self.outputs) {
                    output.as_mut_slice(scope)[part.clone()].copy_from_slice(channel);
                }
            }
        });
        if !has_played {
            self.outputs.iter_mut().for_each(|output| output.as_mut_slice(scope).fill(0.0));
        }
        Control::Continue
    }
}

struct Notices(Arc<Player>, Sender<(PortId, bool)>);

impl jack::NotificationHandler for Notices {
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.0.has_lost_server.store(true, Ordering::Relaxed);
    }

    fn sample_rate(&mut self, _: &Client, rate: u32) -> Control {
        if rate != self.0.stream().0 {
            self.0.fail(format!("the JACK server is changing to {rate} Hz"));
        }
        Control::Continue
    }

    fn port_registration(&mut self, _: &Client, port: PortId, has_come: bool) {
        _ = self.1.send((port, has_come));
    }

    fn xrun(&mut self, _: &Client) -> Control {
        self.0.count_dropout();
        Control::Continue
    }
}

struct Connected {
    client: AsyncClient<Notices, Process>,
    peers: Peers,
    /// The port that it has connected to `midi_in`.
    midi_source: Option<String>,
    /// It is dropped after the client.
    latency: Box<Latency>,
}

impl Running for Connected {
    fn tend(&mut self, look: bool) -> Vec<News> {
        self.latency.tell(self.client.as_client());
        self.peers.tend(self.client.as_client(), look)
    }

    fn has_input(&self) -> bool {
        let client = self.client.as_client();
        let own = ports(client, 1, PortFlags::empty())
            .into_iter()
            .filter(|port| owner(port) == client.name());
        own.filter_map(|name| client.port_by_name(&name))
            .any(|port| port.connected_count().is_ok_and(|count| count > 0))
    }

    fn listen_to_midi(&mut self, wanted: Option<&str>) -> Option<String> {
        let client = self.client.as_client();
        let own = format!("{}:{MIDI_PORT}", client.name());
        let source = wanted.and_then(|wanted| input::find(&midi_sources(client), wanted).cloned());
        if let Some(old) = self.midi_source.take().filter(|old| Some(old) != source.as_ref()) {
            _ = client.disconnect_ports_by_name(&old, &own);
        }
        self.midi_source = source.filter(|source| {
            let is_connected = client
                .port_by_name(&own)
                .is_some_and(|port| port.is_connected_to(source).unwrap_or(false));
            is_connected || client.connect_ports_by_name(source, &own).is_ok()
        });
        self.midi_source.clone()
    }

    fn is_whole(&self) -> bool {
        self.peers.are_all_there()
    }
}

/// `on_card` is told of the first sound card, before anything plays.
pub(super) fn open(
    devices: &Devices,
    name: &Name,
    player: &Arc<Player>,
    on_card: impl FnOnce(Option<String>),
) -> Result<(String, Box<dyn Running>), String> {
    let (client, refused) =
        (client(name.client())?, |error: jack::Error| format!("JACK refuses ({error})"));
    let mut description = format!("on JACK, as {}", client.name());
    if client.name() != name.client() {
        if name.is_given() {
            return Err(format!("JACK already has a client named “{}”", name.client()));
        }
        description += "; another copy runs and shares these settings, so give each a --name";
    }
    if devices.ends()[0].name.is_none() {
        description += "; connect its inputs, or name one with --input";
    }
    let (changed, changes) = unbounded();
    let mut peers = Peers::find(&client, devices, changes)?;
    on_card(card(&client));
    let bus = devices.bus();
    let input = |number| client.register_port(&format!("in_{number}"), AudioIn::default());
    let output = |number| client.register_port(&format!("out_{number}"), AudioOut::default());
    let inputs: Vec<_> = (1..=bus.inputs).map(input).collect::<Result<_, _>>().map_err(refused)?;
    let outputs: Vec<_> =
        (1..=bus.outputs).map(output).collect::<Result<_, _>>().map_err(refused)?;
    let midi = client.register_port(MIDI_PORT, MidiIn::default()).map_err(refused)?;
    player.activate(client.sample_rate(), bus, client.buffer_size())?;
    let sides = [
        inputs.iter().map(Port::clone_unowned).collect(),
        outputs.iter().map(Port::clone_unowned).collect(),
    ];
    let buffers = vec![vec![0.0; CHUNK_FRAMES]; bus.width()];
    // SAFETY: the client is closed if its activation fails, and otherwise is dropped first.
    let latency = unsafe { Latency::register(&client, sides, player.controls.clone()) };
    let client = client
        .activate_async(
            Notices(player.clone(), changed),
            Process { player: player.clone(), inputs, outputs, midi, buffers },
        )
        .map_err(refused)?;
    peers.connect(client.as_client());
    Ok((description, Box::new(Connected { client, peers, midi_source: None, latency })))
}
