//! JACK, whose library is loaded only if it is there. Each block is answered in its own cycle.

use std::any::Any;
use std::sync::Arc;

use jack::{
    AudioIn, AudioOut, Client, ClientOptions, ClientStatus, Control, Port, PortFlags, ProcessScope,
};

use super::player::Player;
use crate::live::devices::{Devices, MAX_CHANNELS};

const AUDIO: &str = "32 bit float mono audio";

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

/// The ports that could feed the input, or take the output.
fn ports(client: &Client, side: usize, flags: PortFlags) -> Vec<String> {
    client.ports(None, Some(AUDIO), flags | [PortFlags::IS_OUTPUT, PortFlags::IS_INPUT][side])
}

fn owner(port: &str) -> &str {
    port.split(':').next().unwrap_or(port)
}

pub(super) fn list() -> [Vec<String>; 2] {
    let Ok(client) = client("afterring-probe") else { return Default::default() };
    [0, 1].map(|side| {
        let mut names: Vec<String> = ports(&client, side, PortFlags::empty())
            .iter()
            .map(|port| owner(port).into())
            .collect();
        names.retain(|name| name != "afterring");
        names.sort();
        names.dedup();
        names
    })
}

struct Process {
    player: Arc<Player>,
    ports: Vec<(Port<AudioIn>, Port<AudioOut>)>,
}

impl jack::ProcessHandler for Process {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        self.player.callback(scope.n_frames() as usize, |effect| {
            let mut channels: [&mut [f32]; MAX_CHANNELS] = Default::default();
            for (channel, (input, output)) in channels.iter_mut().zip(&mut self.ports) {
                *channel = output.as_mut_slice(scope);
                // An input that is fed by its own output has the very same buffer.
                let input = input.as_slice(scope).as_ptr();
                // SAFETY: both have the block's frames.
                unsafe { channel.as_mut_ptr().copy_from(input, channel.len()) };
            }
            effect.process(&mut channels);
        });
        Control::Continue
    }
}

struct Notices(Arc<Player>);

impl jack::NotificationHandler for Notices {
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.0.fail("the JACK server has stopped".into());
    }

    fn sample_rate(&mut self, _: &Client, rate: u32) -> Control {
        if rate != self.0.stream().0 {
            self.0.fail(format!("the JACK server is changing to {rate} Hz"));
        }
        Control::Continue
    }

    fn xrun(&mut self, _: &Client) -> Control {
        self.0.count_dropout();
        Control::Continue
    }
}

pub(super) fn open(
    devices: &Devices,
    player: &Arc<Player>,
) -> Result<(String, Box<dyn Any>), String> {
    let (client, refused) =
        (client("afterring")?, |error: jack::Error| format!("JACK refuses ({error})"));
    let others = |side: usize| -> Result<Vec<String>, String> {
        let Some(name) = &devices.ends()[side].name else {
            let mut usual =
                if side == 1 { ports(&client, side, PortFlags::IS_PHYSICAL) } else { Vec::new() };
            let first = usual.first().map(|port| owner(port).to_owned());
            usual.retain(|port| Some(owner(port)) == first.as_deref());
            return Ok(usual);
        };
        let own: Vec<_> = ports(&client, side, PortFlags::empty())
            .into_iter()
            .filter(|port| owner(port) == name)
            .collect();
        if own.is_empty() {
            Err(format!("JACK has no {} named “{name}”", ["input", "output"][side]))
        } else {
            Ok(own)
        }
    };
    let (sources, sinks) = (others(0)?, others(1)?);
    let register = |number: usize| {
        let input = client.register_port(&format!("in_{number}"), AudioIn::default())?;
        Ok((input, client.register_port(&format!("out_{number}"), AudioOut::default())?))
    };
    let ports = (1..=devices.channels).map(register).collect::<Result<_, _>>().map_err(refused)?;
    player.activate(client.sample_rate(), devices.channels, client.buffer_size())?;
    let running = client
        .activate_async(Notices(player.clone()), Process { player: player.clone(), ports })
        .map_err(refused)?;

    let (client, name) = (running.as_client(), running.as_client().name());
    for (channel, source) in devices.sources(sources.len()).into_iter().enumerate() {
        let [input, output] = ["in", "out"].map(|way| format!("{name}:{way}_{}", channel + 1));
        let from = source.map(|source| (&sources[source], &input));
        let to = sinks.get(devices.ends()[1].first_channel + channel).map(|sink| (&output, sink));
        // A patchbay may have been quicker.
        from.into_iter()
            .chain(to)
            .for_each(|(from, to)| _ = client.connect_ports_by_name(from, to));
    }
    let hint =
        if sources.is_empty() { "; connect its inputs, or name one with --input" } else { "" };
    Ok((format!("on JACK, as {name}{hint}"), Box::new(running)))
}
